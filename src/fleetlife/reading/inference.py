"""Columns that the source does not map: those that plainly are a field, and those that a default might hide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from fleetlife.reading import vocabulary
from fleetlife.reading.alike import telling_apart
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.head import Head
from fleetlife.reading.measures import PRICED_PER, holds_units, pieces_in
from fleetlife.reading.notes import Note
from fleetlife.reading.qualifiers import KEYS, MOST_VALUES, are_labels
from fleetlife.schemas.currencies import currency_of
from fleetlife.schemas.fields import ACTIONS, InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import unit_of

MOSTLY = 0.8
"""A column fits a pattern if over this share of its cells do, which leaves room for notes among the numbers."""
_NUMBER = r"[\d.,:' ]+[a-z]*\.?"
_STATUS_HEADER = f"{vocabulary.FAILED}|{vocabulary.SURVIVED}|{vocabulary.STATUS}"
_TWO_VALUED = {
    *vocabulary.TRUE_CELLS,
    *vocabulary.FALSE_CELLS,
    *vocabulary.FAILED_CELLS,
    *vocabulary.SURVIVED_CELLS,
    "f",
    "s",
    "c",
}


class InferredLayout:
    """A source's `layout`, with the mappings and codes added that one file's headers and first rows make plain.

    `taken` has a sentence for each such inference, for the trace.
    """

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet = sheet
        self.head = Head(sheet)
        self.layout = layout
        self.taken: list[str] = []
        if layout.allows("column_names"):
            self._map_by_bare_headers()
            self._ignore_misleading_headers()
            self._map_by_cells()
        if layout.source.kind == "lives":
            self._choose_dates_or_durations()
        if layout.source.kind in ("lives", "tests") and layout.allows("column_names"):
            if layout.source.kind == "lives":
                self._find_status()
            self._find_identifier()
            self._find_count()

    def _find_identifier(self) -> None:
        if not self._lacks("identifier"):
            return
        for pattern in vocabulary.UNIT_NAMES:
            for header in sorted(self._unused(pattern), key=match_key):
                if self.head.names_units(header):
                    self._map("identifier", header)
                    return

    def _find_count(self) -> None:
        quantities = self._unused(vocabulary.QUANTITY, r"\d+(\.0*)?") if self._lacks("count") else []
        if len(quantities) == 1 and self.head.counts_units(quantities[0]):
            self._map("count", quantities[0], f'"{quantities[0]}" holds whole numbers, and is read as count.')

    @cached_property
    def labels(self) -> dict[str, int]:
        """Unused columns that name the whole of a sheet or file, as a shift or a site does, by their keys.

        Two files may be one export made twice, so there the header must say that it parts the work. Nobody saves one
        export twice in a workbook, so there it is enough that the sheets differ in it.
        """
        if not self.layout.allows("column_names"):
            return {}
        heads = [(part.headers, part.head()) for part in self._sheet.parts.values()]
        of_the_work = self._unused(vocabulary.OF_THE_WORK)
        labels = {}
        for header in set(self._unused(".*")) - set(self._unused(vocabulary.OF_AN_EXPORT)):
            by_part = [_values(header, *head) for head in heads or [(self._sheet.headers, self.head.rows)]]
            values = set[str]().union(*by_part)
            is_constant = all(len(in_part) <= 1 for in_part in by_part)
            has_figures = re.search(r"\d{3}|\d[-/.:]\d", " ".join(values))
            if is_constant and not has_figures and (header in of_the_work or len(values) > 1):
                labels[match_key(header)] = self.head.number_of(header)
        return labels

    @cached_property
    def unit_columns(self) -> dict[str, int]:
        """The column that gives each row's unit, or the pieces that its price is for, by field."""
        if not self.layout.allows("units"):
            return {}
        numbers = {
            field: self.head.number_of(header)
            for field in self.layout.fields
            if field.type == "number" and not field.is_money and (header := self._header_of(field.name))
        }
        places: dict[str, int] = {}
        for header in [*self._unused(".*"), *filter(None, map(self.head.as_spelled, self.layout.source.rule_headers))]:
            at = self.head.number_of(header)
            cells = set(self.head.cells(header))
            if self.layout.source.kind == "parts" and re.fullmatch(PRICED_PER, vocabulary.words(header)):
                if cells and all(map(pieces_in, cells)):
                    places["price"] = at
            elif holds_units(header, cells):
                takers = [
                    field for field in numbers if self._could_take_units(field, cells, abs(numbers[field] - at) == 1)
                ]
                if takers:  # The half breaks a tie in favour of the number to the left of the units.
                    nearest = min(takers, key=lambda field: abs(numbers[field] + 0.5 - at))
                    places[nearest.name] = at
        return places

    def _could_take_units(self, field: InputField, units: set[str], is_adjacent: bool) -> bool:
        """Says whether these could be the field's units.

        A meter or duration may share its column with meters of other kinds. Any other field must stand beside its
        units, and be convertible from them all.
        """
        if field.unit_in:
            return is_adjacent and "pieces" not in map(unit_of, units)
        factors = [self.layout.factor(field, unit) for unit in units]
        is_stated = field.name in (*self.layout.source.units, *self.layout.source.reading_units)
        if is_stated and all(factors):
            return True
        if field.name in ("meter", "amount", "duration"):
            return any(factors)
        return is_adjacent and all(factors)

    def _ignore_misleading_headers(self) -> None:
        """Ignores a column that has only a field's name, such as prose under "Action", or "high" under "Cost"."""
        source = self.layout.source
        for field in self.layout.fields:
            header = None if field.name in source.columns else self.head.as_spelled(field.name)
            if not header or not (cells := self.head.cells(header)):
                continue
            if field.type == "action" and field.name in source.defaults and field.name not in source.values:
                is_belied = set(cells).isdisjoint(ACTIONS) and len(set(cells)) > MOST_VALUES
            else:
                is_mostly_filled = 2 * len(cells) > len(self.head.rows)
                is_belied = (
                    field.is_money and field.yields and is_mostly_filled and not re.search(r"\d", "".join(cells))
                )
            if is_belied and match_key(header) not in map(match_key, source.ignore):
                self.taken.append(f'"{header}" holds no {field.name} in its first rows, and is not read as that.')
                source = source.model_copy(update={"ignore": [*source.ignore, header]})
        self.layout = replace(self.layout, source=source)

    def _map_by_cells(self) -> None:
        """Maps a column of currencies to `currency`, and one that tells a day's readings apart to `point`."""
        unused = {header: cells for header in self._unused(".*") if (cells := set(self.head.cells(header)))}
        if self._lacks("currency"):
            for header, cells in unused.items():
                are_codes = all(len(cell) > 2 or not cell.isalpha() for cell in cells)  # R and KR are other things too.
                if are_codes and all(map(currency_of, cells)):
                    self._map("currency", header, f'"{header}" holds currencies, and is read as currency.')
                    break
        if self._lacks("point"):
            key_fields = [field for field in self.layout.fields if field.name in KEYS["readings"]]
            key_headers = [
                self.head.as_spelled(header) for field in key_fields for header in self.layout.headers(field)
            ]
            keys = [self.head.column(header) for header in key_headers if header]
            labels = {header: self.head.column(header) for header, cells in unused.items() if are_labels(cells)}
            for header in telling_apart(keys, labels)[:1]:
                self._map("point", header, f'"{header}" tells apart the readings of one day, so the most worn counts.')

    def notes(self) -> Iterator[Note]:
        """Warns of each default that an unused column may contradict, and of a flag that may be read backwards."""
        source = f"sources.{self.layout.name}"
        for field, assumed, default, headers in self._defaults_in_doubt():
            if headers:
                shown = " or ".join(f'"{header}"' for header in list(dict.fromkeys(headers))[:3])
                remedy = (
                    f'Set {source}.columns.{field} = "{headers[0]}" or, if that is right, defaults.{field} = {default}.'
                )
                yield Note("defaulted", f"{assumed}, though {shown} may be the column for {field}. {remedy}")
        if self.layout.source.kind != "lives" or "failed" in self.layout.source.values:
            return
        header = self._header_of("failed")
        if (
            header
            and re.fullmatch(vocabulary.SURVIVED, vocabulary.words(header))
            and vocabulary.status_codes(header, set(self.head.cells(header)))
        ):
            remedy = (
                f"If it means that the life did not fail, set {source}.values.failed = {{ true = [0], false = [1] }}."
            )
            yield Note("defaulted", f'A yes or 1 in "{header}" is taken for a failure. {remedy}')

    def _defaults_in_doubt(self) -> Iterator[tuple[str, str, str, list[str]]]:
        """Yields each defaulted field, what is assumed of it, its default, and the headers that may be its column."""
        kind = self.layout.source.kind
        if kind == "lives" and self._lacks("failed") and self._lacks("censoring"):
            named = self._unused(f"{_STATUS_HEADER}|.*(fail|censor|suspen).*")
            coded = [header for header in self._unused(".*") if set() < set(self.head.cells(header)) <= _TWO_VALUED]
            yield "failed", "Every life is taken to have failed", "true", [*named, *coded]
        if kind in ("lives", "tests", "logbook") and self._lacks("count"):
            named = self._unused(vocabulary.MAYBE_QUANTITY, _NUMBER)
            yield "count", "Every row counts once", "1", list(filter(self.head.could_count, named))
        if kind == "usage" and self._lacks("amount") and self._lacks("meter"):
            named = self._unused(vocabulary.MAYBE_USAGE, _NUMBER)
            in_usage_units = [
                header
                for header in self._unused(".*", _NUMBER)
                if vocabulary.split_header(header)[1] in ("hours", "cycles", "miles", "km")
            ]
            yield "amount", "Every row counts as one unit of usage", "1", [*named, *in_usage_units]

    def _map_by_bare_headers(self) -> None:
        """Maps headers that match but for a unit or punctuation, such as `Amount (hrs)` and `Failed?`."""
        for field in self.layout.fields:
            wanted = self.layout.source.columns.get(field.name, field.name)
            if (
                not isinstance(wanted, str)
                or match_key(wanted) in self.head.places
                or field.name in self.layout.source.defaults
            ):
                continue
            wanted_key, wanted_unit = vocabulary.split_header(wanted)
            matches = []
            for header in self._unused(".*"):
                key, unit = vocabulary.split_header(header)
                # A column called `Time (hrs)` is no date, and one in other units than were asked for is another column.
                suits_unit = unit is None or (field.type in ("number", "integer") and wanted_unit in (None, unit))
                if key == wanted_key and suits_unit:
                    matches.append(header)
            if len(matches) == 1 and (field.name in self.layout.source.columns or self._lacks(field.name)):
                self._map(field.name, matches[0])

    def _choose_dates_or_durations(self) -> None:
        """Drops the start and end dates of lives, unless they are to give the durations.

        They do so only if there are both. Beside a full column of durations, the source must also map them.
        """
        dates = {field.name for field in self.layout.fields if field.bound}
        header = self._header_of("duration")
        has_both = sum(not self._lacks(name) for name in dates) == 2
        are_mapped = dates <= set(self.layout.source.named)
        if has_both and (are_mapped or not header or len(self.head.cells(header)) < len(self.head.rows)):
            return
        self.layout = replace(self.layout, fields=tuple(field for field in self.layout.fields if not field.bound))

    def _find_status(self) -> None:
        """Finds the column that says which lives failed, and what its codes mean."""
        if "failed" in self.layout.source.values:
            return
        if header := self._header_of("failed"):
            if "f" in self.head.cells(header) and (
                codes := vocabulary.status_codes(header, set(self.head.cells(header)))
            ):
                self._map("failed", header, codes=codes)
        elif self._lacks("failed") and self._lacks("censoring"):
            clear = {}
            for header in self._unused(_STATUS_HEADER):
                codes = vocabulary.status_codes(header, set(self.head.cells(header)))
                if codes is not None:
                    clear[header] = codes
            if len(clear) == 1:
                header, codes = clear.popitem()
                self._map("failed", header, f'"{header}" holds the words of a status, and is read as failed.', codes)

    def _header_of(self, name: str) -> str | None:
        mapped = self.layout.source.columns.get(name, name)
        places = self.head.places.get(match_key(mapped), []) if isinstance(mapped, str) else []
        return self._sheet.headers[places[0]] if places else None

    def _lacks(self, name: str) -> bool:
        """Says whether the source has such a field, and neither the file nor the settings give it."""
        source = self.layout.source
        is_a_header = match_key(name) in self.head.places.keys() - set(map(match_key, source.ignore))
        is_given = name in (*source.columns, *source.defaults, *source.ruled) or is_a_header
        return not is_given and any(field.name == name for field in self.layout.fields)

    def _unused(self, pattern: str, cells: str | None = None) -> list[str]:
        """Returns the headers that nothing reads, whose words match `pattern` and whose cells match `cells`."""
        keys = {*self.layout.wanted, *map(match_key, self.layout.source.ignore)}
        used = {at for key in keys for at in self.head.places.get(key, [])}
        free = (
            header
            for at, header in enumerate(self._sheet.headers)
            if at not in used and len(self.head.places[match_key(header)]) == 1
        )
        named = [header for header in free if header.strip() and re.fullmatch(pattern, vocabulary.words(header))]
        return [header for header in named if cells is None or _mostly(cells, self.head.cells(header))]

    def _map(self, field: str, header: str, why: str = "", codes: dict[str, list[str]] | None = None) -> None:
        if why:
            self.taken.append(why)
        source = self.layout.source
        values = source.values | {field: codes} if codes else source.values
        changed = source.model_copy(update={"columns": source.columns | {field: header}, "values": values})
        self.layout = replace(self.layout, source=changed)


def _values(header: str, headers: Sequence[str], rows: list[Sequence[str]]) -> set[str]:
    places = [at for at, name in enumerate(headers) if name == header]
    return {row[at].strip() if at < len(row) else "" for at in places for row in rows}


def _mostly(pattern: str, cells: list[str]) -> bool:
    """Says whether most of the cells fit the pattern."""
    return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > MOSTLY * len(cells)
