"""The rows of one table as columns, from one file or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.parts import PART_COLUMN
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import as_text
from fleetlife.schemas.names import match_key
from fleetlife.setup.sample_column import SampleColumn, parsed_numbers, parsed_times


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of one table, from one file or several. `file` names the first, and `parts` name its sheets."""

    file: str
    columns: list[SampleColumn]
    parts: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.file.partition(".")[0] or self.file

    @classmethod
    def of(cls, file: str, tables: Sequence[Mapping[str, Sheet]]) -> "Sample":
        """Returns the sheets of all the tables as one sample, stacked by header."""
        pieces: dict[str, list[pa.Array]] = {}
        names: dict[str, tuple[str, str]] = {}
        rows = 0
        for part, sheet in chain.from_iterable(table.items() for table in tables):
            named = _named(sheet.headers)
            for chunk in sheet.chunks(list(named), Trace()):
                cells = {named[at]: as_text(chunk.cells[at]) for at in named}
                if any(len(table) > 1 for table in tables):
                    cells[PART_COLUMN, "sheet"] = pa.repeat(part, len(chunk.lines))
                for (header, title), piece in cells.items():
                    key = match_key(header)
                    names.setdefault(key, (header, title))
                    pieces[key] = [*_padded(pieces.get(key, []), rows), piece]
                rows += len(chunk.lines)
        stacked = {key: pa.concat_arrays(_padded(column_pieces, rows)) for key, column_pieces in pieces.items()}
        columns = [SampleColumn((header,), stacked[key], title) for key, (header, title) in names.items()]
        return cls(file, columns, tuple(dict.fromkeys(part for table in tables for part in table)))

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def column(self, headers: str | int | Sequence[str | int]) -> SampleColumn | None:
        """Returns the column with this header or number, or several that a field joins."""
        wanted = [headers] if isinstance(headers, str | int) else list(headers)
        if (key := tuple(map(str, wanted))) not in self._found:
            by_key = {match_key(f"column {at}"): column for at, column in enumerate(self.columns, start=1)}
            by_key |= {match_key(column.header): column for column in self.columns}
            keys = [match_key(f"column {header}" if isinstance(header, int) else header) for header in wanted]
            self._found[key] = _together([by_key[key] for key in keys]) if by_key.keys() >= set(keys) else None
        return self._found[key]

    @cached_property
    def _found(self) -> dict[tuple[str, ...], SampleColumn | None]:
        return {}


def are_values(headers: Sequence[str]) -> bool:
    """Returns whether a row that was taken for the header is a record: it has a date, or is mostly numbers."""
    cells = pa.array([header for header in headers if header.strip()], pa.string())
    are_numbers = parsed_numbers(cells).is_valid()
    dates = pc.and_(parsed_times(cells, "dmy").is_valid(), pc.match_substring_regex(cells, r"\d[-/.]\d+[-/.]\d"))
    return bool(dates.true_count == 1 or 2 * are_numbers.true_count >= len(cells))


def _together(columns: list[SampleColumn]) -> SampleColumn:
    first, *others = columns
    if not others:
        return first
    if first.times is not None:  # The time of day adds nothing to the evidence.
        return SampleColumn(tuple(column.header for column in columns), first.cells, first.title)
    return first.joined(*others, mark=" " if any(column.is_year for column in columns) else "/")


def _named(headers: Sequence[str]) -> dict[int, tuple[str, str]]:
    """Returns each column's header and title, by position. A header that is empty or repeated gives way to a number."""
    keys = list(map(match_key, headers))
    names = {}
    for at, header in enumerate(headers):
        is_distinct = keys[at] and keys.count(keys[at]) == 1
        names[at] = (header.strip(), "") if is_distinct else (f"column {at + 1}", header or "unnamed")
    return names


def _padded(pieces: list[pa.Array], rows: int) -> list[pa.Array]:
    """Returns the pieces of a column with nulls after them, to make up so many rows."""
    return [*pieces, pa.nulls(rows - sum(map(len, pieces)), pa.string())]
