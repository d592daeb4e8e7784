"""Holding a chunk's parsed rows to the rules: which stay, and what the quarantine says of the others."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import Chunk
from fleetlife.reading.parsing.cells import DITTO, NUL, Mask, Parsed, as_text
from fleetlife.reading.parsing.times import PLACEHOLDER_REASON
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.inputs import judge
from fleetlife.schemas.layout import Layout, column_name

LONGEST_SHOWN = 200
"""Characters of a bad cell that the quarantine keeps, which is enough to find it."""
UNRULED = "is empty, and no rule sets it. Add a rule that does, or a default."
PARTLY_READ = "has a cell that is no amount of money, or is in another currency. The others count. Correct it."
_QUARANTINE = pa.schema(
    [("line", pa.int64()), *((name, pa.string()) for name in ("field", "value", "reason", "effect", "kind"))]
)


@dataclass(frozen=True)
class Judged:
    """The rows of a chunk, sorted by what becomes of them.

    `dropped` has what could be read of the rows that are left out for a fault. `skipped` has the rows that a rule left
    out, with their identity, asset, dates and cost where records have versions. `due` is the earliest future date that
    matters: when it comes, the file is read again.
    """

    accepted: pa.Table
    quarantine: pa.Table
    dropped: pa.Table
    due: datetime | None
    skipped: pa.Table


@dataclass(frozen=True)
class _Fault:
    """A fault in some rows. It empties their `voids` columns or, if it names none, drops the rows."""

    field: InputField
    reason: str
    rows: Mask
    voids: tuple[str, ...]
    kind: str | None = None


@dataclass(frozen=True)
class Judge:
    """The judge of one sheet's rows. `given` are the fields that the file or its source gives."""

    layout: Layout
    now: datetime
    given: Collection[str]
    headers: Mapping[InputField, str]

    def judged(
        self, chunk: Chunk, cells: dict[InputField, pa.Array], parsed: dict[InputField, Parsed], skipped: pa.Table
    ) -> Judged:
        values = {column_name(field): column.values for field, column in parsed.items()}
        rule_faults, due = self._rule_faults(values, cells, parsed)
        faults = [*_unreadable(parsed), *rule_faults]
        dropped = np.zeros(len(chunk.lines), bool)
        dropped[list(chunk.faults)] = True
        broken = [
            {"line": chunk.lines[row], "reason": why, "effect": "row_dropped"} for row, why in chunk.faults.items()
        ]
        quarantine = [pa.Table.from_pylist(broken, _QUARANTINE)]
        voided = {name: np.zeros(len(dropped), bool) for name in values}
        # A dropped row is listed once, for its first fault; a dropped value once, and only in a row that stays.
        for fault in sorted(faults, key=lambda fault: bool(fault.voids)):
            rows = fault.rows & ~dropped & ~voided[column_name(fault.field)]
            if fault.voids:
                for name in fault.voids:
                    voided[name] |= rows
            else:
                dropped |= rows
            quarantine.append(self._listed(chunk, cells.get(fault.field), replace(fault, rows=rows)))
        for field, column in parsed.items():
            if column.partly_read.any():
                fault = _Fault(field, PARTLY_READ, column.partly_read & ~dropped, (column_name(field),))
                quarantine.append(self._listed(chunk, cells[field], fault))
        kept = {
            name: pc.if_else(voided[name], None, column) if voided[name].any() else column
            for name, column in values.items()
        }
        whole = pa.table({"line": chunk.lines, **kept})
        accepted = whole.filter(~dropped) if dropped.any() else whole
        for field in parsed:
            if field.planned:
                planned = accepted[column_name(field)]
                if soonest := pc.min(planned.filter(pc.greater(planned, self.now))).as_py():
                    due.append(soonest)
        return Judged(accepted, pa.concat_tables(quarantine), whole.filter(dropped), min(due, default=None), skipped)

    def _rule_faults(
        self, values: dict[str, pa.Array], cells: dict[InputField, pa.Array], parsed: dict[InputField, Parsed]
    ) -> tuple[list[_Fault], list[datetime]]:
        """Returns a fault for each rule of the schema that is broken, and the earliest of each rule's future dates."""
        fields = {field.name: field for field in parsed}
        given = {*self.given, "failed"} if "censoring" in self.given else {*self.given}
        faults = []
        due = []
        for rule, rows in judge(pa.table(values).to_pandas(split_blocks=True), self.layout, self.now, given):
            # A field that has no column is reported under the column that it was derived from.
            field = fields[rule.field]
            if field not in cells and fields.get("meter") in cells and rule.field in ("amount", "time"):
                field = fields["meter"]
            if rule.field == "failed" and field not in cells:
                field = next((candidate for candidate in cells if candidate.type == "censoring"), field)
            is_unruled = rule.kind == "empty" and field.name in self.layout.source.ruled
            faults.append(_Fault(field, UNRULED if is_unruled else rule.reason, rows, rule.voids, rule.kind))
            if rule.kind == "future_date":
                due.append(pc.min(values[rule.field].filter(rows)).as_py())
        return faults, due

    def _listed(self, chunk: Chunk, cells: pa.Array | None, fault: _Fault) -> pa.Table:
        """Returns the quarantine's rows for one fault."""
        count = int(fault.rows.sum())
        field = fault.field
        shown = pa.repeat("", count) if cells is None else as_text(cells.filter(fault.rows)).fill_null("")
        shown = pc.replace_substring(pc.utf8_slice_codeunits(shown, 0, LONGEST_SHOWN), "\0", NUL)
        header = self.headers.get(field, field.name)
        reason = pc.if_else(
            pc.match_substring_regex(shown, DITTO), "is a ditto mark. Write the value out.", fault.reason
        )
        reason = pc.if_else(
            pc.match_substring(shown, NUL), f"holds a NUL character, shown as {NUL}. Take it out.", reason
        )
        message = pc.binary_join_element_wise(f'"{header}": "', shown, '" ', reason, "")
        labels = (field.name, "value_dropped" if fault.voids else "row_dropped", fault.kind)
        name, effect, kind = (pa.repeat(pa.scalar(label, pa.string()), count) for label in labels)
        return pa.table([chunk.lines[fault.rows], name, shown, message, effect, kind], schema=_QUARANTINE)


def _unreadable(parsed: Mapping[InputField, Parsed]) -> list[_Fault]:
    """Returns the faults of cells that could not be read. Placeholders come first, so that their reason is given."""
    faults: list[_Fault] = []
    for field, column in parsed.items():
        if not column.unread.any():
            continue
        voids = (column_name(field),) if field.dispensable else ()
        kind = "new_code" if field.filled and field.type in ("action", "flag") else None
        faults.append(_Fault(field, column.reason, column.unread, voids, kind))
        if column.placeholders.any():
            faults.insert(0, _Fault(field, PLACEHOLDER_REASON, column.unread & column.placeholders, voids, kind))
    return faults
