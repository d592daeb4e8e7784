"""From a sheet's chunks to accepted records and quarantined cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import NEEDS, InputField
from fleetlife.schemas.inputs import FUTURE, judge
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.storage.parsing.cells import PADDING, Distinct, Mask, Parsed, parse_code, parse_text
from fleetlife.storage.parsing.formats import Evidence, Formats
from fleetlife.storage.parsing.numbers import parse_numbers
from fleetlife.storage.parsing.times import TIMESTAMP, TimeColumn
from fleetlife.storage.readers.sheet import Chunk, Sheet, StartAgainError

LONGEST_SHOWN = 200
_TYPES = {"number": pa.float64(), "integer": pa.float64(), "time": TIMESTAMP, "flag": pa.bool_()}
_QUARANTINE = pa.schema(
    [("line", pa.int64()), *((name, pa.string()) for name in ("field", "value", "reason", "effect"))]
)


@dataclass(frozen=True)
class Judged:
    """`due` is the earliest future date among the dropped rows: when it comes, the file is read again."""

    accepted: pa.Table
    quarantine: pa.Table
    dropped: int
    due: datetime | None


class RecordReader:
    """Reads with the formats that the first chunk suggests, and starts again if the whole file says otherwise."""

    def __init__(self, sheet: Sheet, layout: Layout, now: datetime) -> None:
        self._sheet, self._layout, self._now = sheet, layout, now
        self._columns = locate_columns(sheet, layout)
        self._settled: Formats | None = None

    def __iter__(self) -> Iterator[Judged]:
        evidence, formats = Evidence(), self._settled
        needed = sorted({number for numbers in self._columns.values() for number in numbers})
        for chunk in self._sheet.chunks(needed):
            cells = {field: self._cells(field, chunk) for field in self._columns}
            times = {field: TimeColumn(text) for field, text in cells.items() if field.type == "time"}
            numbers = {field: Distinct.of(text) for field, text in cells.items() if field.type in ("number", "integer")}
            for field, column in times.items():
                column.observe(evidence.times[field.name])
            for field, distinct in numbers.items():
                evidence.numbers[field.name].observe(distinct)
            formats = formats or self._decide(evidence)
            parsed = {}
            for field in self._layout.fields:
                if field in times:
                    parsed[field] = self._parse_time(times[field], field, formats)
                elif field in numbers:
                    parsed[field] = parse_numbers(
                        numbers[field], formats.marks[field.name], self._sheet.separator is None
                    )
                elif field in cells:
                    parsed[field] = (parse_text if field.type == "text" else parse_code)(
                        cells[field], field, self._layout
                    )
                else:
                    parsed[field] = self._absent(field, len(chunk.lines))
            yield self._judge(chunk, cells, parsed)
        final = self._decide(evidence)
        if final.doubts:
            raise RefusedError(" ".join(final.doubts))
        if formats is not None and final != formats:
            self._settled = final
            raise StartAgainError

    def _decide(self, evidence: Evidence) -> Formats:
        return evidence.decide(self._layout, self._sheet.separator, self._now.date())

    def _cells(self, field: InputField, chunk: Chunk) -> pa.Array:
        columns = [chunk.cells[number] for number in self._columns[field]]
        if len(columns) == 1:
            return columns[0]
        parts = [column.texts.take(column.places) for column in map(Distinct.of, columns)]
        if field.type == "time":
            return pc.utf8_trim(pc.binary_join_element_wise(*parts, " "), PADDING)
        # Half an identifier is none.
        return pc.binary_join_element_wise(*(pc.if_else(pc.equal(part, ""), None, part) for part in parts), "/")

    def _parse_time(self, column: TimeColumn, field: InputField, formats: Formats) -> Parsed:
        period = {"logbook": "day", "usage": "month"}.get(self._layout.source.kind)
        return column.parse(formats.times[field.name], self._now.date(), self._layout.time_zone, period)

    def _absent(self, field: InputField, rows: int) -> Parsed:
        """The value of a field that has no column."""
        default = self._layout.source.defaults.get(field.name)
        type = _TYPES.get(field.type, pa.string())
        if default is None:
            counts_one = field.name == "amount" and not any(other.name == "meter" for other in self._columns)
            return Parsed(pa.repeat(pa.scalar(1 if counts_one else field.absent, type), rows), np.zeros(rows, bool), "")
        text = pa.array([str(default)])
        if field.type == "time":
            column, evidence = TimeColumn(text), Evidence()
            column.observe(evidence.times[field.name])
            if (formats := self._decide(evidence)).doubts:
                raise RefusedError(formats.doubts[0])
            one = self._parse_time(column, field, formats)
        elif type == pa.float64():
            one = parse_numbers(Distinct.of(text), ".", either=False)
        else:
            one = (parse_text if field.type == "text" else parse_code)(text, field, self._layout)
        if one.unread[0]:
            raise RefusedError(f'sources.{self._layout.name}.defaults.{field.name}: "{default}" {one.reason}')
        return Parsed(pa.repeat(one.values[0], rows), np.zeros(rows, bool), "")

    def _judge(self, chunk: Chunk, cells: dict[InputField, pa.Array], parsed: dict[InputField, Parsed]) -> Judged:
        values = {column_name(field): column.values for field, column in parsed.items()}
        fields = {field.name: field for field in parsed}
        faults: list[tuple[InputField, str, Mask, tuple[str, ...]]] = [
            (field, column.reason, column.unread, (column_name(field),) if field.dispensable else ())
            for field, column in parsed.items()
            if column.unread.any()
        ]
        due = []
        for rule, rows in judge(pa.table(values).to_pandas(), self._layout, self._now):
            field = fields[rule.field]
            if field not in cells and fields.get("meter") in cells and rule.field in ("amount", "time"):
                field = fields["meter"]
            faults.append((field, rule.reason, rows, rule.voids))
            if rule.reason == FUTURE:
                due.append(pc.min(values[rule.field].filter(rows)).as_py())
        dropped = np.zeros(len(chunk.lines), bool)
        dropped[list(chunk.faults)] = True
        broken = [
            {"line": chunk.lines[row], "reason": why, "effect": "row_dropped"} for row, why in chunk.faults.items()
        ]
        quarantine = [pa.Table.from_pylist(broken, _QUARANTINE)]
        voided = {name: np.zeros(len(dropped), bool) for name in values}
        # A dropped row is listed once, for its first fault; a dropped value once, and only in a row that stays.
        for field, reason, rows, voids in sorted(faults, key=lambda fault: bool(fault[3])):
            rows = rows & ~dropped & ~voided[column_name(field)]
            for mask in [voided[name] for name in voids] or [dropped]:
                mask |= rows
            quarantine.append(self._listed(chunk, cells.get(field), field, reason, rows, bool(voids)))
        kept = {
            name: pc.if_else(voided[name], None, column) if voided[name].any() else column
            for name, column in values.items()
        }
        accepted = pa.table({"line": chunk.lines, **kept})
        accepted = accepted.filter(~dropped) if dropped.any() else accepted
        return Judged(accepted, pa.concat_tables(quarantine), int(dropped.sum()), min(due, default=None))

    def _listed(
        self, chunk: Chunk, cells: pa.Array | None, field: InputField, reason: str, rows: Mask, row_stays: bool
    ) -> pa.Table:
        count = int(rows.sum())
        shown = pa.repeat("", count) if cells is None else cells.filter(rows).fill_null("")
        shown = pc.utf8_slice_codeunits(shown, 0, LONGEST_SHOWN)
        header = "/".join(self._sheet.headers[number].strip() for number in self._columns.get(field, ())) or field.name
        message = pc.binary_join_element_wise(f'"{header}": "', shown, f'" {reason}', "")
        effect = "value_dropped" if row_stays else "row_dropped"
        columns = [chunk.lines[rows], pa.repeat(field.name, count), shown, message, pa.repeat(effect, count)]
        return pa.table(columns, schema=_QUARANTINE)


def locate_columns(sheet: Sheet, layout: Layout) -> dict[InputField, list[int]]:
    """The column numbers of each field that the file has."""
    places: dict[str, list[int]] = {}
    for number, header in enumerate(sheet.headers):
        places.setdefault(match_key(header), []).append(number)
    source, where = layout.source, f"The header on line {sheet.header_line}" if sheet.header_line else "The file"
    claimed = {
        match_key(header) for field in layout.fields if field.name in source.columns for header in layout.headers(field)
    }
    columns, problems = {}, []
    for field in layout.fields:
        choices = [layout.headers(field)] * (field.name in source.columns)
        choices += [[field.name]] * (match_key(field.name) not in claimed)
        headers = next((names for names in choices if all(match_key(name) in places for name in names)), [])
        if repeated := [name for name in headers if len(places[match_key(name)]) > 1]:
            problems.append(f'{where} has "{repeated[0]}" twice. Rename one.')
        if headers:
            columns[field] = [places[match_key(name)][0] for name in headers]
        elif field.name in source.columns and field.name not in source.defaults:
            missing = next(name for name in layout.headers(field) if match_key(name) not in places)
            problems.append(
                f'{where} has no column "{missing}".{suggestion(missing, sheet.headers)} '
                f"Correct sources.{layout.name}.columns.{field.name} in fleet.toml, or the file."
            )
    known = {field.name for field in columns} | source.defaults.keys() | source.columns.keys()
    if needed := [" or ".join(group) for group in NEEDS[source.kind] if known.isdisjoint(group)]:
        shown = ", ".join(f'"{header[:40]}"' for header in sheet.headers[:15])
        problems.append(
            f"{where} has no column for {', nor for '.join(needed)}. It has {shown}. "
            f"Name the column in sources.{layout.name}.columns in fleet.toml, or give a default."
        )
    if problems or not columns:
        raise RefusedError(" ".join(problems) or f"{where} has no column of a {source.kind} source. Take it out.")
    return columns
