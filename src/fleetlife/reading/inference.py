"""Columns that the source does not map: those that plainly are a field, and those that a default might hide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import pyarrow as pa

from fleetlife.reading import vocabulary
from fleetlife.reading.alike import telling_apart
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.headers import column_places
from fleetlife.reading.measures import PRICED_PER, holds_units, pieces_in
from fleetlife.reading.notes import Note
from fleetlife.reading.parsing.cells import NOTHING
from fleetlife.reading.qualifiers import KEYS, MOST_VALUES, are_labels
from fleetlife.schemas.currencies import currency_of
from fleetlife.schemas.fields import ACTIONS, InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import unit_of

_NOTHING = frozenset(NOTHING.to_pylist())
_NUMBER = r"[\d.,:' ]+[a-z]*\.?"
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
    """`layout` is the source's, with the mappings and codes that this file's headers and first rows make plain.

    `taken` says why each column that the source does not name is read.
    """

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet = sheet
        self.layout = layout
        self.taken: list[str] = []
        if layout.allows("column_names"):
            self._by_bare_headers()
            self._against_headers()
            self._by_cells()
        if layout.source.kind == "lives":
            self._by_durations()
        if layout.source.kind in ("lives", "tests") and layout.allows("column_names"):
            if layout.source.kind == "lives":
                self._by_status()
            named = (each for words in vocabulary.UNIT_NAMES for each in sorted(self._unused(words), key=match_key))
            if self._lacks("identifier") and (header := next(filter(self._names_units, named), None)):
                self._map("identifier", header)
            quantities = self._unused(vocabulary.QUANTITY, r"\d+(\.0*)?") if self._lacks("count") else []
            if len(quantities) == 1 and self._counts_units(quantities[0]):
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
        found = {}
        for header in set(self._unused(".*")) - set(self._unused(vocabulary.OF_AN_EXPORT)):
            values = [_values(header, *head) for head in heads or [(self._sheet.headers, self.head)]]
            seen = set[str]().union(*values)
            is_a_name = all(len(each) <= 1 for each in values) and not re.search(r"\d{3}|\d[-/.:]\d", " ".join(seen))
            if is_a_name and (header in of_the_work or len(seen) > 1):
                found[match_key(header)] = self._places[match_key(header)][0]
        return found

    @cached_property
    def unit_columns(self) -> dict[str, int]:
        """The column that gives each row's unit, or the pieces that its price is for, by field."""
        if not self.layout.allows("units"):
            return {}
        numbers = {
            each: self._places[match_key(header)][0]
            for each in self.layout.fields
            if each.type == "number" and not each.is_money and (header := self._header_of(each.name))
        }
        places: dict[str, int] = {}
        for header in [*self._unused(".*"), *filter(None, map(self._as_spelled, self.layout.source.rule_headers))]:
            at = self._places[match_key(header)][0]
            cells = set(self._cells(header))
            if self.layout.source.kind == "parts" and re.fullmatch(PRICED_PER, vocabulary.words(header)):
                places |= {"price": at} if cells and all(map(pieces_in, cells)) else {}
            elif holds_units(header, cells):
                takers = [each for each in numbers if self._takes(each, cells, abs(numbers[each] - at) == 1)]
                places |= {min(takers, key=lambda each: abs(numbers[each] + 0.5 - at)).name: at} if takers else {}
        return places

    def _takes(self, field: InputField, units: set[str], is_adjacent: bool) -> bool:
        """A clock may be mixed with other meters. Any other field must stand beside its units, and suit them all."""
        if field.unit_in:
            return is_adjacent and "pieces" not in map(unit_of, units)
        factors = [self.layout.factor(field, unit) for unit in units]
        is_stated = field.name in (*self.layout.source.units, *self.layout.source.reading_units) and all(factors)
        return is_stated or (
            any(factors) if field.name in ("meter", "amount", "duration") else is_adjacent and all(factors)
        )

    def _as_spelled(self, header: str) -> str | None:
        places = self._places.get(match_key(header), [])
        return self._sheet.headers[places[0]] if len(places) == 1 else None

    def _against_headers(self) -> None:
        """A column that has only a field's name is not read as it: prose under "Action", or "high" under "Cost"."""
        source = self.layout.source
        for field in (each for each in self.layout.fields if each.name not in source.columns):
            if not (header := self._as_spelled(field.name)) or not (cells := self._cells(header)):
                continue
            if field.type == "action" and field.name in source.defaults and field.name not in source.values:
                is_belied = set(cells).isdisjoint(ACTIONS) and len(set(cells)) > MOST_VALUES
            else:
                is_belied = field.is_money and field.yields and not re.search(r"\d", "".join(cells))
                is_belied &= 2 * len(cells) > len(self.head)
            if is_belied and match_key(header) not in map(match_key, source.ignore):
                self.taken.append(f'"{header}" holds no {field.name} in its first rows, and is not read as that.')
                source = source.model_copy(update={"ignore": [*source.ignore, header]})
        self.layout = replace(self.layout, source=source)

    def _by_cells(self) -> None:
        """A column of currencies is the currency. One that tells a day's readings apart is the place of each."""
        unused = {header: cells for header in self._unused(".*") if (cells := set(self._cells(header)))}
        if self._lacks("currency"):
            for header, cells in unused.items():
                are_codes = all(len(cell) > 2 or not cell.isalpha() for cell in cells)  # R and KR are other things too.
                if are_codes and all(map(currency_of, cells)):
                    self._map("currency", header, f'"{header}" holds currencies, and is read as currency.')
                    break
        if self._lacks("point"):
            mapped = (self.layout.headers(each) for each in self.layout.fields if each.name in KEYS["readings"])
            keys = [
                self._column(spelled) for headers in mapped for spelled in map(self._as_spelled, headers) if spelled
            ]
            labels = {header: self._column(header) for header, cells in unused.items() if are_labels(cells)}
            for header in telling_apart(keys, labels)[:1]:
                self._map("point", header, f'"{header}" tells apart the readings of one day, so the most worn counts.')

    def _column(self, header: str) -> pa.Array:
        at = self._places[match_key(header)][0]
        return pa.array([row[at] if at < len(row) else "" for row in self.head], pa.string())

    def notes(self) -> Iterator[Note]:
        kind = self.layout.source.kind
        source = f"sources.{self.layout.name}"
        suspects = {}
        if kind == "lives" and self._lacks("failed") and self._lacks("censoring"):
            named = self._unused(
                f"{vocabulary.FAILED}|{vocabulary.SURVIVED}|{vocabulary.STATUS}|.*(fail|censor|suspen).*"
            )
            coded = [each for each in self._unused(".*") if set() < set(self._cells(each)) <= _TWO_VALUED]
            suspects["failed"] = ("Every life is taken to have failed", "true", [*named, *coded])
        if kind in ("lives", "tests", "logbook") and self._lacks("count"):
            suspects["count"] = (
                "Every row counts once",
                "1",
                [each for each in self._unused(vocabulary.MAYBE_QUANTITY, _NUMBER) if self._could_count(each)],
            )
        if kind == "usage" and self._lacks("amount") and self._lacks("meter"):
            named = [
                each
                for each in self._unused(".*", _NUMBER)
                if vocabulary.split_header(each)[1] in ("hours", "cycles", "miles", "km")
            ]
            suspects["amount"] = (
                "Every row counts as one unit of usage",
                "1",
                [*self._unused(vocabulary.MAYBE_USAGE, _NUMBER), *named],
            )
        for field, (assumed, default, headers) in suspects.items():
            if headers:
                shown = " or ".join(f'"{each}"' for each in list(dict.fromkeys(headers))[:3])
                remedy = (
                    f'Set {source}.columns.{field} = "{headers[0]}" or, if that is right, defaults.{field} = {default}.'
                )
                yield Note("defaulted", f"{assumed}, though {shown} may be the column for {field}. {remedy}")
        header = self._header_of("failed") if kind == "lives" and "failed" not in self.layout.source.values else None
        if (
            header
            and re.fullmatch(vocabulary.SURVIVED, vocabulary.words(header))
            and vocabulary.status_codes(header, set(self._cells(header)))
        ):
            remedy = (
                f"If it means that the life did not fail, set {source}.values.failed = {{ true = [0], false = [1] }}."
            )
            yield Note("defaulted", f'A yes or 1 in "{header}" is taken for a failure. {remedy}')

    def _by_bare_headers(self) -> None:
        """`Amount (hrs)` is the amount, and `Failed?` says whether it failed."""
        for field in self.layout.fields:
            wanted = self.layout.source.columns.get(field.name, field.name)
            if (
                not isinstance(wanted, str)
                or match_key(wanted) in self._places
                or field.name in self.layout.source.defaults
            ):
                continue
            bare, own_unit = vocabulary.split_header(wanted)
            split = {each: vocabulary.split_header(each) for each in self._unused(".*")}
            # A column called `Time (hrs)` is no date, and one in other units than were asked for is another column.
            found = [
                each
                for each, (key, unit) in split.items()
                if key == bare and (unit is None or (field.type in ("number", "integer") and own_unit in (None, unit)))
            ]
            if len(found) == 1 and (field.name in self.layout.source.columns or self._lacks(field.name)):
                self._map(field.name, found[0])

    def _by_durations(self) -> None:
        """Dates give the lives if there are both. Beside a full column of durations, the source must also map them."""
        dates = {each.name for each in self.layout.fields if each.bound}
        header = self._header_of("duration")
        has_both = sum(not self._lacks(name) for name in dates) == 2
        if has_both and (
            dates <= {*self.layout.source.named} or not header or len(self._cells(header)) < len(self.head)
        ):
            return
        self.layout = replace(self.layout, fields=tuple(each for each in self.layout.fields if not each.bound))

    def _could_count(self, header: str) -> bool:
        return vocabulary.split_header(header)[1] in (None, "pieces") and set(self._cells(header)) != {"1"}

    def _counts_units(self, header: str) -> bool:
        """A row that names its own unit stands for no others."""
        serials = (each for each in self._sheet.headers if re.fullmatch(vocabulary.ONE_UNIT, vocabulary.words(each)))
        if any(self._names_units(each) and len(set(self._cells(each))) == len(self.head) for each in serials):
            return False
        return self._could_count(header) and vocabulary.could_be_counts(header, set(self._cells(header)))

    def _by_status(self) -> None:
        if "failed" in self.layout.source.values:
            return
        if header := self._header_of("failed"):
            if "f" in self._cells(header) and (codes := vocabulary.status_codes(header, set(self._cells(header)))):
                self._map("failed", header, codes=codes)
        elif self._lacks("failed") and self._lacks("censoring"):
            named = self._unused(f"{vocabulary.FAILED}|{vocabulary.SURVIVED}|{vocabulary.STATUS}")
            clear = {
                each: codes
                for each in named
                if (codes := vocabulary.status_codes(each, set(self._cells(each)))) is not None
            }
            if len(clear) == 1:
                header, codes = clear.popitem()
                self._map("failed", header, f'"{header}" holds the words of a status, and is read as failed.', codes)

    def _names_units(self, header: str) -> bool:
        """Row numbers start again in every export, so they do not."""
        cells = self._cells(header)
        return bool(cells) and not any(cells == [str(first + each) for each in range(len(cells))] for first in (0, 1))

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        return column_places(self._sheet)

    @cached_property
    def head(self) -> list[Sequence[str]]:
        return self._sheet.head()

    def _cells(self, header: str) -> list[str]:
        """The keys of a column's filled cells, in the first rows."""
        at = max(at for at, each in enumerate(self._sheet.headers) if each == header)
        keys = (match_key(row[at]) for row in self.head if at < len(row))
        return [key for key in keys if key not in _NOTHING]

    def _header_of(self, name: str) -> str | None:
        mapped = self.layout.source.columns.get(name, name)
        places = self._places.get(match_key(mapped), []) if isinstance(mapped, str) else []
        return self._sheet.headers[places[0]] if places else None

    def _lacks(self, name: str) -> bool:
        """Whether the source has such a field, and neither the file nor the settings give it."""
        source = self.layout.source
        is_a_header = match_key(name) in self._places.keys() - set(map(match_key, source.ignore))
        said = name in (*source.columns, *source.defaults, *source.ruled) or is_a_header
        return not said and any(field.name == name for field in self.layout.fields)

    def _unused(self, pattern: str, cells: str | None = None) -> list[str]:
        """Headers that no field or rule reads, whose words and, if it is given, whose cells match."""
        keys = {*self.layout.wanted, *map(match_key, self.layout.source.ignore)}
        used = {at for key in keys for at in self._places.get(key, [])}
        free = (
            each
            for at, each in enumerate(self._sheet.headers)
            if at not in used and len(self._places[match_key(each)]) == 1
        )
        named = [each for each in free if each.strip() and re.fullmatch(pattern, vocabulary.words(each))]
        return [each for each in named if cells is None or _mostly(cells, self._cells(each))]

    def _map(self, field: str, header: str, why: str = "", codes: dict[str, list[str]] | None = None) -> None:
        if why:
            self.taken.append(why)
        source = self.layout.source
        values = source.values | {field: codes} if codes else source.values
        changed = source.model_copy(update={"columns": source.columns | {field: header}, "values": values})
        self.layout = replace(self.layout, source=changed)


def _values(header: str, headers: Sequence[str], rows: list[Sequence[str]]) -> set[str]:
    places = [at for at, each in enumerate(headers) if each == header]
    return {row[at].strip() if at < len(row) else "" for at in places for row in rows}


def _mostly(pattern: str, cells: list[str]) -> bool:
    """Whether over four cells in five fit, which leaves room for notes among the numbers."""
    return sum(bool(re.fullmatch(pattern, each)) for each in cells) > 0.8 * len(cells)
