"""From a sheet's chunks to accepted records and quarantined cells."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.censoring import with_censoring
from fleetlife.reading.formats.sheet import Chunk, Sheet, StartAgainError
from fleetlife.reading.headers import locate_columns, locate_rule_columns
from fleetlife.reading.notes import Note
from fleetlife.reading.parsing.cells import DITTO, NUL, PADDING, Distinct, Mask, Parsed, as_text, parse_code, parse_text
from fleetlife.reading.parsing.formats import Evidence, Formats
from fleetlife.reading.parsing.numbers import NumberColumn
from fleetlife.reading.parsing.times import TIMESTAMP, TimeColumn, with_clock
from fleetlife.reading.rules import NO_RULE, RuleNumbers, apply_rules
from fleetlife.reading.understanding import Understanding
from fleetlife.reading.vocabulary import split_header, unit_of
from fleetlife.schemas.config.sources import Scalar
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import IDENTITIES, InputField
from fleetlife.schemas.inputs import judge
from fleetlife.schemas.layout import Layout, column_name

Column = TimeColumn | NumberColumn | Distinct

LONGEST_SHOWN = 200
UNRULED = "is empty, and no rule sets it. Add a rule that does, or a default."
_TYPES = {"number": pa.float64(), "integer": pa.float64(), "time": TIMESTAMP, "flag": pa.bool_()}
_QUARANTINE = pa.schema(
    [("line", pa.int64()), *((name, pa.string()) for name in ("field", "value", "reason", "effect", "kind"))]
)


@dataclass(frozen=True)
class Judged:
    """`due` is the earliest future date among the dropped rows: when it comes, the file is read again.

    `skipped` has a row for each that a rule left out, with its identity and dates where records have versions.
    """

    accepted: pa.Table
    quarantine: pa.Table
    dropped: int
    due: datetime | None
    skipped: pa.Table


@dataclass(frozen=True)
class _Fault:
    """It drops the `voids` columns of its rows, or the rows if there are none."""

    field: InputField
    reason: str
    rows: Mask
    voids: tuple[str, ...]
    kind: str | None = None


class RecordReader:
    """Reads with the formats that the first chunk suggests, and starts again if the whole file says otherwise.

    Once it is read, `notes` has what was assumed, and `units` those that its numbers or their headers name.
    """

    def __init__(self, sheet: Sheet, layout: Layout, now: datetime) -> None:
        understood = Understanding(sheet, layout)
        layout, self._assumed = understood.layout, list(understood.notes())
        self._sheet, self._layout, self._now = sheet, layout, now
        self.notes: list[Note] = []
        self.units: dict[str, str] = {}
        self._columns, self._rule_columns = locate_columns(sheet, layout), locate_rule_columns(sheet, layout)
        self._given = {*(field.name for field in self._columns), *layout.source.named}
        self._settled: Formats | None = None

    def __iter__(self) -> Iterator[Judged]:
        evidence, formats = Evidence(), self._settled
        needed = {*self._rule_columns.values(), *(number for each in self._columns.values() for number in each)}
        for whole in self._sheet.chunks(sorted(needed)):
            rulings = apply_rules(self._layout.source, whole, self._rule_columns)
            chunk = whole.where(~rulings.skipped)
            setters = {name: numbers[~rulings.skipped] for name, numbers in rulings.setters.items()}
            cells = {field: self._cells(field, chunk) for field in self._columns}
            for field in (field for field in cells if field.name in setters):
                cells[field] = pc.if_else(setters[field.name] == NO_RULE, cells[field], None)
            split = {field: self._observed(field, text, evidence) for field, text in cells.items()}
            formats = formats or self._decide(evidence)
            parsed = self._values(split, setters, formats, len(chunk.lines))
            yield self._judge(chunk, cells, parsed, self._skipped(whole.where(rulings.skipped), formats))
        final = self._decide(evidence)
        if final.doubts:
            raise RefusedError(" ".join(final.doubts))
        if formats is not None and final != formats:
            self._settled = final
            raise StartAgainError
        for field, numbers in self._columns.items():
            named = [*evidence.numbers[field.name].units, split_header(self._sheet.headers[numbers[0]])[1]]
            if field.type == "number" and (unit := next(filter(None, named), None)):
                self.units[field.name] = unit
        self.notes = list(dict.fromkeys([*self._assumed, *self._sheet.notes, *final.notes, *self._other_units()]))

    @property
    def columns(self) -> list[str]:
        """The fields that the file itself gives, or that rules set from it."""
        return sorted({*(field.name for field in self._columns), *self._layout.source.ruled})

    def _other_units(self) -> Iterator[Note]:
        for name, unit in self.units.items():
            if (expected := unit_of(self._layout.units.get(name, ""))) not in (None, unit):
                yield Note(
                    "units",
                    f"Its {name} is in {unit}, and is taken as written to be in {expected}. Convert it, or correct "
                    "the unit in fleet.toml.",
                )

    def _decide(self, evidence: Evidence) -> Formats:
        return evidence.decide(self._layout, self._sheet.separator, self._now.date())

    def _values(
        self, split: dict[InputField, Column], setters: Mapping[str, RuleNumbers], formats: Formats, rows: int
    ) -> dict[InputField, Parsed]:
        parsed = {}
        for field in self._layout.fields:
            column = self._parse(field, split[field], formats) if field in split else self._absent(field, rows)
            parsed[field.name] = self._ruled(field, column, setters[field.name]) if field.name in setters else column
        if any(field.type == "censoring" and field.name in self._given for field in self._layout.fields):
            parsed |= with_censoring(parsed, "failed" in self._given)
        return {field: parsed[field.name] for field in self._layout.fields}

    def _ruled(self, field: InputField, column: Parsed, setters: RuleNumbers) -> Parsed:
        """The rule's value, else the cell's, else the default."""
        source = self._layout.source
        constants = [
            self._constant(field, rule.set.get(field.name), f"rules[{number}].set")
            for number, rule in enumerate(source.rules, start=1)
        ]
        ruled = pa.array(constants, column.values.type).take(pa.array(setters, mask=setters == NO_RULE))
        default = self._constant(field, source.defaults.get(field.name), "defaults")
        values = pc.coalesce(ruled, column.values, pa.scalar(default, column.values.type))
        return replace(column, values=pc.if_else(column.unread, None, values))

    def _skipped(self, chunk: Chunk, formats: Formats) -> pa.Table:
        identity = IDENTITIES.get(self._layout.source.kind)
        columns = {"line": pa.array(chunk.lines)}
        for field in self._columns if identity and len(chunk.lines) else ():
            if field.name == identity or field.type == "time":
                column = self._observed(field, self._cells(field, chunk), Evidence())
                columns[field.name] = self._parse(field, column, formats).values
        return pa.table(columns)

    def _cells(self, field: InputField, chunk: Chunk) -> pa.Array:
        columns = [chunk.cells[number] for number in self._columns[field]]
        if len(columns) == 1:
            return columns[0]
        parts = [column.texts.take(column.places) for column in map(Distinct.of, columns)]
        if field.type == "time":
            return pc.utf8_trim(
                with_clock(*parts) if len(parts) == 2 else pc.binary_join_element_wise(*parts, " "), PADDING
            )
        # Half an identifier is none.
        return pc.binary_join_element_wise(*(pc.if_else(pc.equal(part, ""), None, part) for part in parts), "/")

    def _observed(self, field: InputField, cells: pa.Array, evidence: Evidence) -> Column:
        """The column ready for parsing, having added what it shows of its format to the evidence."""
        if field.type == "time":
            (times := TimeColumn(as_text(cells))).observe(evidence.times[field.name])
            return times
        if field.type in ("number", "integer"):
            (numbers := NumberColumn(cells)).observe(evidence.numbers[field.name])
            return numbers
        return Distinct.of(cells)

    def _parse(self, field: InputField, column: Column, formats: Formats) -> Parsed:
        if isinstance(column, TimeColumn):
            period = {"logbook": "day", "assets": "day", "usage": "month"}.get(self._layout.source.kind)
            return column.parse(
                formats.times[field.name], self._now.date(), self._layout.time_zone, period, field.planned
            )
        if isinstance(column, NumberColumn):
            return column.parse(
                formats.marks[field.name], self._sheet.separator is None, self._layout.units.get(field.name)
            )
        return (parse_text if field.type == "text" else parse_code)(column, field, self._layout)

    def _absent(self, field: InputField, rows: int) -> Parsed:
        """The value of a field that has no column."""
        value = self._constant(field, self._layout.source.defaults.get(field.name), "defaults")
        if value is None:
            value = 1 if field.name == "amount" and "meter" not in self._given else field.absent
        return Parsed(pa.repeat(pa.scalar(value, _TYPES.get(field.type, pa.string())), rows), np.zeros(rows, bool), "")

    def _constant(self, field: InputField, given: Scalar | None, key: str) -> object:
        """A value from fleet.toml, read as a cell would be."""
        if given is None:
            return None
        evidence = Evidence()
        column = self._observed(field, pa.array([str(given)]), evidence)
        formats = replace(self._decide(evidence), marks={field.name: "."})
        if formats.doubts and field.type == "time":
            raise RefusedError(formats.doubts[0])
        one = self._parse(field, column, formats)
        if one.unread[0]:
            raise RefusedError(f'sources.{self._layout.name}.{key}.{field.name}: "{given}" {one.reason}')
        return one.values[0].as_py()

    def _judge(
        self, chunk: Chunk, cells: dict[InputField, pa.Array], parsed: dict[InputField, Parsed], skipped: pa.Table
    ) -> Judged:
        values = {column_name(field): column.values for field, column in parsed.items()}
        fields = {field.name: field for field in parsed}
        faults = [
            _Fault(field, column.reason, column.unread, (column_name(field),) if field.dispensable else ())
            for field, column in parsed.items()
            if column.unread.any()
        ]
        due = []
        for rule, rows in judge(
            pa.table(values).to_pandas(split_blocks=True),
            self._layout,
            self._now,
            self._given | ({"failed"} if "censoring" in self._given else set()),
        ):
            field = fields[rule.field]
            if field not in cells and fields.get("meter") in cells and rule.field in ("amount", "time"):
                field = fields["meter"]
            if rule.field == "failed" and field not in cells:
                field = next((other for other in cells if other.type == "censoring"), field)
            unruled = rule.kind == "empty" and field.name in self._layout.source.ruled
            faults.append(_Fault(field, UNRULED if unruled else rule.reason, rows, rule.voids, rule.kind))
            if rule.kind == "future_date":
                due.append(pc.min(values[rule.field].filter(rows)).as_py())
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
            for mask in [voided[name] for name in fault.voids] or [dropped]:
                mask |= rows
            quarantine.append(self._listed(chunk, cells.get(fault.field), replace(fault, rows=rows)))
        kept = {
            name: pc.if_else(voided[name], None, column) if voided[name].any() else column
            for name, column in values.items()
        }
        accepted = pa.table({"line": chunk.lines, **kept})
        accepted = accepted.filter(~dropped) if dropped.any() else accepted
        return Judged(accepted, pa.concat_tables(quarantine), int(dropped.sum()), min(due, default=None), skipped)

    def _listed(self, chunk: Chunk, cells: pa.Array | None, fault: _Fault) -> pa.Table:
        count, field = int(fault.rows.sum()), fault.field
        shown = pa.repeat("", count) if cells is None else as_text(cells.filter(fault.rows)).fill_null("")
        shown = pc.replace_substring(pc.utf8_slice_codeunits(shown, 0, LONGEST_SHOWN), "\0", NUL)
        header = "/".join(self._sheet.headers[number].strip() for number in self._columns.get(field, ())) or field.name
        reason = pc.if_else(
            pc.match_substring_regex(shown, DITTO), "is a ditto mark. Write the value out.", fault.reason
        )
        reason = pc.if_else(
            pc.match_substring(shown, NUL), f"holds a NUL character, shown as {NUL}. Take it out.", reason
        )
        message = pc.binary_join_element_wise(f'"{header}": "', shown, '" ', reason, "")
        labels = (field.name, "value_dropped" if fault.voids else "row_dropped", fault.kind)
        name, effect, kind = (pa.repeat(pa.scalar(each, pa.string()), count) for each in labels)
        return pa.table([chunk.lines[fault.rows], name, shown, message, effect, kind], schema=_QUARANTINE)
