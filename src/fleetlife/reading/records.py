"""From a sheet's chunks to accepted records and quarantined cells."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.currency import in_one_currency
from fleetlife.reading.fields import CellColumn, FieldReader
from fleetlife.reading.formats.sheet import PART_LINES, Chunk, Sheet, StartAgainError
from fleetlife.reading.headers import locate_columns, locate_rule_columns
from fleetlife.reading.inference import InferredLayout
from fleetlife.reading.judging import Judge, Judged
from fleetlife.reading.lives import LifeEndings
from fleetlife.reading.merged import without_repeats
from fleetlife.reading.notes import Note, Trace
from fleetlife.reading.parsing.cells import Distinct, Parsed
from fleetlife.reading.parsing.formats import Evidence, Formats
from fleetlife.reading.parsing.times import within_first_year
from fleetlife.reading.rules import NO_RULE, RuleNumbers, apply_rules
from fleetlife.reading.unit_notes import UnitNotes
from fleetlife.reading.unused import UnusedColumns
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import IDENTITIES, InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key


class RecordReader:
    """An iterator over a sheet's judged chunks.

    It reads with the formats that the first chunk suggests, and raises `StartAgainError` if the whole file says
    otherwise.

    Once the sheet is read, `notes` has what was assumed, `trace` what was changed, and `units` the unconverted units
    that its numbers or their headers name. `labels` has the cells of each unused column that names whole parts, by its
    key and the part's number.
    """

    def __init__(self, sheet: Sheet, layout: Layout, now: datetime) -> None:
        self._inferred = InferredLayout(sheet, layout)
        self._sheet = sheet
        self._layout = self._inferred.layout
        self._now = now
        self._columns = locate_columns(sheet, self._layout)
        self._rule_columns = locate_rule_columns(sheet, self._layout)
        named = self._layout.source.named
        self._given = {field.name for field in self._layout.fields if field in self._columns or field.name in named}
        self._headers = {
            field: "/".join(sheet.headers[at].strip() for at in numbers) for field, numbers in self._columns.items()
        }
        self._units = UnitNotes(self._layout, self._headers)
        self._fields = FieldReader(
            self._layout, self._columns, sheet.separator, now, self._units.headers, self._inferred.unit_columns
        )
        self._judge = Judge(self._layout, now, self._given, self._headers)
        self._settled: Formats | None = None
        self.notes: list[Note] = []
        self.trace = Trace()
        self.units: dict[str, str] = {}
        self.labels: dict[tuple[str, int], set[str]] = {}

    def __iter__(self) -> Iterator[Judged]:
        evidence = Evidence()
        formats = self._settled
        labels = self._inferred.labels
        self.notes = list(self._inferred.notes())
        self.trace = Trace()
        self.labels = {}
        needed = set(self._rule_columns.values()).union(*self._columns.values())
        unit_columns = self._inferred.unit_columns.values()
        unused = UnusedColumns(self._sheet, self._inferred.head.rows, self._layout, self._columns, unit_columns)
        to_read = sorted({*needed, *labels.values(), *unit_columns, *unused.columns})
        for whole in self._sheet.chunks(to_read, self.trace):
            self._collect_labels(whole, labels)
            whole = without_repeats(whole, needed, self._columns, self._layout, self.trace)
            rulings = apply_rules(self._layout.source, whole, self._rule_columns)
            chunk = whole.where(~rulings.skipped)
            unused.observe(chunk)
            setters = {name: numbers[~rulings.skipped] for name, numbers in rulings.setters.items()}
            cells = {field: self._fields.cells(field, chunk) for field in self._columns}
            for field in cells:
                if field.name in setters:  # A cell that a rule overrides is not parsed.
                    cells[field] = pc.if_else(setters[field.name] == NO_RULE, cells[field], None)
            observed = {field: self._fields.observed(field, text, evidence, chunk) for field, text in cells.items()}
            formats = formats or self._fields.decide(evidence)
            parsed = self._values(observed, setters, formats, chunk)
            judged = self._judge.judged(chunk, cells, parsed, self._skipped(whole.where(rulings.skipped), formats))
            yield (
                self._with_named_by(judged, chunk, observed, setters) if self._layout.source.parts_from_text else judged
            )
        final = self._fields.decide(evidence)
        if final.doubts:
            raise RefusedError(" ".join(final.doubts))
        if formats is not None and final != formats:
            self._settled = final
            raise StartAgainError
        self._trace_readings(final)
        self.units = self._units.unconverted(evidence)
        doubts = [*self._sheet.notes, *final.notes, *self._units.notes(self.units), *unused.notes()]
        self.notes = list(dict.fromkeys([*self.notes, *doubts]))

    @property
    def columns(self) -> list[str]:
        """The fields that the file itself gives, or that rules set from it."""
        return sorted({*(field.name for field in self._columns), *self._layout.source.ruled})

    def _with_named_by(
        self,
        judged: Judged,
        chunk: Chunk,
        observed: Mapping[InputField, CellColumn],
        setters: Mapping[str, RuleNumbers],
    ) -> Judged:
        """Adds what named each row's part. Rows left to the default are named from their texts once all are stored."""
        named_by = np.full(len(chunk.lines), "default", object)
        for field, column in observed.items():
            if field.name == "component" and isinstance(column, Distinct):
                named_by[~column.blank[column.places]] = "column"
        for number in set(np.unique(setters.get("component", NO_RULE))) - {NO_RULE}:
            named_by[setters["component"] == number] = f"rule {number + 1}"
        kept = named_by[np.isin(chunk.lines, judged.accepted["line"])]
        return replace(judged, accepted=judged.accepted.append_column("named_by", pa.array(kept, pa.string())))

    def _collect_labels(self, chunk: Chunk, labels: Mapping[str, int]) -> None:
        if not len(chunk.lines):
            return
        part = int(chunk.lines[0]) // PART_LINES
        for key, number in labels.items():
            values = self.labels.setdefault((key, part), set())
            values.update(map(match_key, Distinct.of(chunk.cells[number]).texts[:2].to_pylist()))

    def _trace_readings(self, formats: Formats) -> None:
        """Traces to the header's line each judgement that concerns a whole column."""
        line = max(self._sheet.header_line, 1)
        if self._sheet.parts:
            line += PART_LINES
        for reason in self._inferred.taken:
            self.trace.add("column_names", reason, line)
        for name, cell in formats.grouped.items():
            reason = f'In {name}, the point in "{cell}" parts thousands, since other cells have no decimals.'
            self.trace.add("decimal", reason, line)

    def _values(
        self, observed: dict[InputField, CellColumn], setters: Mapping[str, RuleNumbers], formats: Formats, chunk: Chunk
    ) -> dict[InputField, Parsed]:
        """Returns the values of every field, from its cells, the rules and the defaults."""
        parsed = {}
        rows = len(chunk.lines)
        for field in self._layout.fields:
            if field in observed:
                column = self._fields.parse(field, observed[field], formats, chunk)
                self.notes += self._units.minutes_note(field, column)
            else:
                column = self._absent(field, rows)
            for rule, reason, changed in column.adjusted:
                self.trace.add_lines(rule, f"Its {field.name} {reason}", chunk.lines[changed])
            # A blank part is then no fault, since the row's text may name it.
            is_open = field.name == "component" and self._layout.source.parts_from_text
            numbers = setters.get(field.name, np.full(rows, NO_RULE, np.int32) if is_open else None)
            parsed[field.name] = column if numbers is None else self._ruled(field, column, numbers)
        for field in self._columns:
            if field.unit_in and (written := parsed[field.name].units) is not None:
                units = parsed[field.unit_in]
                parsed[field.unit_in] = replace(units, values=pc.coalesce(units.values, written))
            if field.is_money and self._layout.has("currency"):
                parsed[field.name], parsed["currency"] = in_one_currency(
                    parsed[field.name], parsed["currency"], self._headers[field], self._layout.source
                )
        bounds = [field.name for field in self._layout.fields if field.bound]
        if len(bounds) == 2:
            parsed[bounds[0]] = within_first_year(*(parsed[name] for name in bounds))
        if self._layout.source.kind == "lives":
            built_in = {field.name for field in self._layout.fields if not field.extra}
            lives = LifeEndings(parsed, self._given & built_in, self._layout)
            for rule, reason, changed in lives.complete():
                self.trace.add_lines(rule, reason, chunk.lines[changed])
            self.notes += lives.notes
        return {field: parsed[field.name] for field in self._layout.fields}

    def _ruled(self, field: InputField, column: Parsed, setters: RuleNumbers) -> Parsed:
        """Gives each row its rule's value, or else its cell's, or else the default."""
        source = self._layout.source
        constants = [
            self._fields.constant(field, rule.set.get(field.name), f"rules[{number}].set")
            for number, rule in enumerate(source.rules, start=1)
        ]
        ruled = pa.array(constants, column.values.type).take(pa.array(setters, mask=setters == NO_RULE))
        default = self._fields.constant(field, source.defaults.get(field.name), "defaults")
        values = pc.coalesce(ruled, column.values, pa.scalar(default, column.values.type))
        return replace(column, values=pc.if_else(column.unread, None, values))

    def _skipped(self, chunk: Chunk, formats: Formats) -> pa.Table:
        """Returns enough of each skipped row to tell which earlier version of a record it replaces."""
        identity = IDENTITIES.get(self._layout.source.kind)
        columns = {"line": pa.array(chunk.lines)}
        if not identity or not len(chunk.lines):
            return pa.table(columns)
        for field in self._columns:
            if field.name in (identity, "asset") or field.type == "time" or field.is_money:
                column = self._fields.observed(field, self._fields.cells(field, chunk), Evidence(), chunk)
                columns[field.name] = self._fields.parse(field, column, formats, chunk).values
        return pa.table(columns)

    def _absent(self, field: InputField, rows: int) -> Parsed:
        """Returns the values of a field that has no column."""
        value = self._fields.constant(field, self._layout.source.defaults.get(field.name), "defaults")
        if value is None:
            value = 1 if field.name == "amount" and "meter" not in self._given else field.absent
        return Parsed(pa.repeat(pa.scalar(value, self._fields.type_of(field)), rows), np.zeros(rows, bool), "")
