"""A sheet's first rows, and what they show of each column."""

import re
from collections.abc import Sequence
from functools import cached_property

import pyarrow as pa

from fleetlife.reading import vocabulary
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.headers import column_places
from fleetlife.reading.parsing.cells import NOTHING
from fleetlife.schemas.names import match_key

_NOTHING = frozenset(NOTHING.to_pylist())


class Head:
    """The first rows of a sheet, which are read when they are first needed."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet

    @cached_property
    def places(self) -> dict[str, list[int]]:
        """The numbers of the columns with each match key."""
        return column_places(self._sheet)

    @cached_property
    def rows(self) -> list[Sequence[str]]:
        return self._sheet.head()

    def number_of(self, header: str) -> int:
        return self.places[match_key(header)][0]

    def as_spelled(self, header: str) -> str | None:
        """Returns the header as the sheet spells it, if just one column matches it."""
        places = self.places.get(match_key(header), [])
        return self._sheet.headers[places[0]] if len(places) == 1 else None

    def column(self, header: str) -> pa.Array:
        at = self.number_of(header)
        return pa.array([row[at] if at < len(row) else "" for row in self.rows], pa.string())

    def cells(self, header: str) -> list[str]:
        """Returns the match keys of a column's filled cells, in the first rows."""
        at = max(at for at, name in enumerate(self._sheet.headers) if name == header)
        keys = (match_key(row[at]) for row in self.rows if at < len(row))
        return [key for key in keys if key not in _NOTHING]

    def names_units(self, header: str) -> bool:
        """Says whether the column identifies units. Row numbers do not, since they start again in every export."""
        cells = self.cells(header)
        row_numbers = [str(number) for number in range(len(cells) + 1)]
        return bool(cells) and cells not in (row_numbers[:-1], row_numbers[1:])

    def could_count(self, header: str) -> bool:
        """Says whether the column has no unit but pieces, and holds something other than 1."""
        return vocabulary.split_header(header)[1] in (None, "pieces") and set(self.cells(header)) != {"1"}

    def counts_units(self, header: str) -> bool:
        """Says whether the column counts the units in each row. It does not if each row names a unit of its own."""
        serials = (
            serial for serial in self._sheet.headers if re.fullmatch(vocabulary.ONE_UNIT, vocabulary.words(serial))
        )
        if any(self.names_units(serial) and len(set(self.cells(serial))) == len(self.rows) for serial in serials):
            return False
        return self.could_count(header) and vocabulary.could_be_counts(header, set(self.cells(header)))
