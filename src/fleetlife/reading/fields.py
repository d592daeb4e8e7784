"""From the cells of one field to its values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import Chunk
from fleetlife.reading.measures import as_whole_amounts, in_its_unit
from fleetlife.reading.parsing.cells import PADDING, Distinct, Parsed, as_mask, as_text, parse_code, parse_text
from fleetlife.reading.parsing.dates import PLANNED_YEARS, years_on
from fleetlife.reading.parsing.formats import Evidence, Formats
from fleetlife.reading.parsing.money import MoneyColumn
from fleetlife.reading.parsing.numbers import NumberColumn
from fleetlife.reading.parsing.patterns import by_pattern
from fleetlife.reading.parsing.times import TIMESTAMP, TimeColumn, with_clock
from fleetlife.schemas.config.sources import Scalar
from fleetlife.schemas.currencies import code_of
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.units import unit_of

CellColumn = TimeColumn | NumberColumn | MoneyColumn | Distinct

_TYPES = {"number": pa.float64(), "integer": pa.float64(), "time": TIMESTAMP, "flag": pa.bool_()}
_PERIODS = {"logbook": "day", "assets": "day", "readings": "day", "usage": "month"}
_JOB_TOTALS = ("cost", "man_hours", "downtime")
_UNFITTING = "?"
"""Stands for a date that does not fit the source's pattern, so that no other reading is tried."""


@dataclass(frozen=True)
class FieldReader:
    """The reader of each field's cells in one sheet.

    `columns` has the column numbers of each field, and `separator` is the sheet's. `headers` are those from which each
    field takes its unit, and `unit_columns` the columns that give it row by row.
    """

    layout: Layout
    columns: Mapping[InputField, list[int]]
    separator: str | None
    now: datetime
    headers: Mapping[InputField, str]
    unit_columns: Mapping[str, int]

    @staticmethod
    def type_of(field: InputField) -> pa.DataType:
        return _TYPES.get(field.type, pa.string())

    def cells(self, field: InputField, chunk: Chunk) -> pa.Array:
        """Returns the field's cells, joined into one column if it is mapped to several."""
        parts = self._parts(field, chunk)
        if len(parts) == 1:
            return parts[0]
        if field.type == "time":
            joined = with_clock(*parts) if len(parts) == 2 else pc.binary_join_element_wise(*parts, " ")
            return pc.utf8_trim(joined, PADDING)
        if field.is_money:
            return pc.binary_join_element_wise(*parts, " + ")
        # An identifier of several parts is empty if any of them is.
        return pc.binary_join_element_wise(*(pc.if_else(pc.equal(part, ""), None, part) for part in parts), "/")

    def observed(
        self, field: InputField, cells: pa.Array, evidence: Evidence, chunk: Chunk | None = None
    ) -> CellColumn:
        """Returns the column ready for parsing, and adds what it shows of its format to the evidence."""
        typed = chunk.typed.get(self.columns[field][0]) if chunk else None
        if field.type == "time":
            cells = as_text(cells)
            if chunk and (pattern := self.layout.source.date_format):
                cells = pc.if_else(cells.is_valid(), self._by_pattern(field, chunk, pattern), None)
            times = TimeColumn(cells)
            times.observe(evidence.times[field.name])
            evidence.times[field.name].typed |= typed is not None and bool(typed.any())
            return times
        if field.is_money:
            return self._money(field, cells, evidence, chunk)
        if field.type in ("number", "integer"):
            numbers = NumberColumn(cells, typed)
            numbers.observe(evidence.numbers[field.name])
            return numbers
        return Distinct.of(cells)

    def decide(self, evidence: Evidence) -> Formats:
        return evidence.decide(self.layout, self.separator, self.now.date())

    def parse(self, field: InputField, column: CellColumn, formats: Formats, chunk: Chunk | None = None) -> Parsed:
        source = self.layout.source
        header = self.headers[field] if chunk else ""
        beside = chunk.cells[self.unit_columns[field.name]] if chunk and field.name in self.unit_columns else None
        if isinstance(column, TimeColumn):
            format = formats.times[field.name]
            period = _PERIODS.get(source.kind)
            times = column.parse(format, self.now.date(), self.layout.time_zone, period, field.bound)
            unfitting = f'does not fit the date_format "{source.date_format}", or stands for no date. Correct either.'
            return replace(times, reason=unfitting) if source.date_format else times
        if isinstance(column, MoneyColumn):
            money = column.parse(formats.marks[field.name], self.separator is None)
            return self._shared(field, as_whole_amounts(money, self.layout, beside, header), chunk)
        if isinstance(column, NumberColumn):
            numbers = column.parse(formats.marks[field.name], self.separator is None)
            return self._shared(field, in_its_unit(numbers, field, self.layout, beside, header), chunk)
        return (parse_text if field.type == "text" else parse_code)(column, field, self.layout)

    def constant(self, field: InputField, given: Scalar | None, key: str) -> object:
        """Reads a value from fleet.toml as a cell would be read. `key` says where it stands, for a message."""
        if given is None:
            return None
        evidence = Evidence()
        column = self.observed(field, pa.array([str(given)]), evidence)
        formats = replace(self.decide(evidence), marks={field.name: "."})
        if formats.doubts and field.type == "time":
            raise RefusedError(formats.doubts[0])
        parsed = self.parse(field, column, formats)
        if parsed.unread[0]:
            raise RefusedError(f'sources.{self.layout.name}.{key}.{field.name}: "{given}" {parsed.reason}')
        return parsed.values[0].as_py()

    def _shared(self, field: InputField, numbers: Parsed, chunk: Chunk | None) -> Parsed:
        """Shares a job's cost, labour or downtime equally between the rows that its line gives."""
        shares = chunk.shares.get(self.columns[field][0]) if chunk and field.name in _JOB_TOTALS else None
        return numbers if shares is None else replace(numbers, values=pc.multiply(numbers.values, shares))

    def _money(self, field: InputField, cells: pa.Array, evidence: Evidence, chunk: Chunk | None) -> MoneyColumn:
        """Observes a column of money. Unless rows can each have a currency, mixed currencies count as mixed units."""
        if chunk:
            parts = [pc.if_else(cells.is_valid(), part, None) for part in self._parts(field, chunk)]
            money = MoneyColumn(parts, [chunk.typed.get(number) for number in self.columns[field]])
        else:
            money = MoneyColumn([cells], [None])
        column_evidence = evidence.numbers[field.name]
        money.observe(column_evidence)
        if not self.layout.has("currency"):
            column_evidence.units |= {
                unit_of(code_of(name)) or code_of(name): cell for name, cell in money.examples().items()
            }
        return money

    def _parts(self, field: InputField, chunk: Chunk) -> list[pa.Array]:
        columns = [chunk.cells[number] for number in self.columns[field]]
        if len(columns) == 1:
            return columns
        return [column.texts.take(column.places) for column in map(Distinct.of, columns)]

    def _by_pattern(self, field: InputField, chunk: Chunk, pattern: str) -> pa.Array:
        """Returns the dates in ISO form.

        Where they take two columns, the pattern may be that of both or of the first.
        """
        parts = [as_text(part) for part in self._parts(field, chunk)]
        typed = chunk.typed.get(self.columns[field][0], np.zeros(len(chunk.lines), bool))
        whole = pc.utf8_trim(pc.binary_join_element_wise(*parts, " "), PADDING)
        latest = years_on(self.now.date(), PLANNED_YEARS.get(field.name, 0))
        read, unfitting = by_pattern(whole, typed, pattern, latest)
        if len(parts) == 2:
            days, _ = by_pattern(parts[0], typed, pattern, latest)
            read = pc.coalesce(pc.utf8_trim(with_clock(days, parts[1]), PADDING), read)
        return pc.if_else(unfitting & as_mask(read.is_null()), _UNFITTING, read)
