"""A file as a header and chunks of text cells, whatever its format; and the limits on what is read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from fleetlife.reading.notes import Note, Trace
from fleetlife.reading.vocabulary import split_header
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import NEEDS
from fleetlife.schemas.judgements import Switch
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key

# These limits lie far above any real export. They stop a damaged file from taking all the memory or the disk.
MAX_FILE_BYTES = 16 * 2**30
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_PACKING_RATIO = 200
MAX_LINE_CHARACTERS = 2**20
MAX_COLUMNS = 2000
MAX_WORKBOOK_BYTES = 2**30
MAX_WORKBOOK_CELLS = 20_000_000
MAX_MARKUP_BYTES = 2**28
MAX_MEMBERS = 1000

LONGEST_HEADER = 200
"""A cell of so many characters is prose, and is not matched against the names of fields."""
HEAD_ROWS = 300
"""The first rows, by which columns that the source does not name are judged."""
CHUNK_ROWS = 245_760  # Two whole row groups of DuckDB, which it stores much faster than odd amounts.
CHUNK_CHARACTERS = 30_000_000
"""A chunk of long rows ends sooner, to bound the memory."""
PART_LINES = 2**40
"""Where a file has several parts, this many times a part's number is added to its lines."""
PIECE_LINES = 2**32
"""Where a line gives several records, this many times each one's number is added to it."""

LIST_COLUMN = "(list)"
"""A column that a sheet of lists side by side gains, with the name of each row's list."""

Row = tuple[int, Sequence[str] | str]
"""A line number, with the row's cells or the reason that it has none."""


class Typed(str):
    """The spelling of a value that the file holds as a number or a date, and that so has only one reading."""

    __slots__ = ()


class Merged(str):
    """The text of a cell that is merged with the one above."""

    __slots__ = ()


class MergedTyped(Merged, Typed):
    __slots__ = ()


def merged(cell: str) -> str:
    return MergedTyped(cell) if isinstance(cell, Typed) else Merged(cell)


class StartAgainError(Exception):
    """The quick way of reading did not suit the file. The next call of `chunks` takes the careful way."""


@dataclass(frozen=True)
class Chunk:
    """Some rows of a sheet, as text cells by column number.

    `faults` gives the reason for each row that is broken as a whole, by its position. `typed` and `merged` mark such
    cells, in the columns that have any. Where several rows come from one line, `shares` has each row's share of the
    cells that they have in common.
    """

    lines: np.typing.NDArray[np.int64]
    cells: dict[int, pa.Array]
    faults: dict[int, str] = field(default_factory=dict)
    typed: dict[int, np.typing.NDArray[np.bool_]] = field(default_factory=dict)
    merged: dict[int, np.typing.NDArray[np.bool_]] = field(default_factory=dict)
    shares: dict[int, np.typing.NDArray[np.float64]] = field(default_factory=dict)

    def where(self, keep: np.typing.NDArray[np.bool_]) -> "Chunk":
        if keep.all():
            return self
        places = np.cumsum(keep) - 1
        return Chunk(
            self.lines[keep],
            {number: cells.filter(keep) for number, cells in self.cells.items()},
            {int(places[row]): why for row, why in self.faults.items() if keep[row]},
            {number: marks[keep] for number, marks in self.typed.items()},
            {number: marks[keep] for number, marks in self.merged.items()},
            {number: shares[keep] for number, shares in self.shares.items()},
        )


@dataclass(frozen=True)
class Request:
    """What a source asks of its files.

    `keys` are the match keys of the headers that it reads. A sheet must have one key from each group in `needs`, or it
    is passed over. With `every_part`, no sheet is passed over, whatever its columns.
    """

    keys: frozenset[str] = frozenset()
    needs: tuple[frozenset[str], ...] = ()
    encoding: str | None = None
    tab: str | int | None = None
    header: bool = True
    header_line: int | None = None
    as_written: frozenset[Switch] = frozenset()
    every_part: bool = False

    @classmethod
    def of(cls, layout: Layout) -> "Request":
        source = layout.source
        first_keys = {field.name: match_key(layout.headers(field)[0]) for field in layout.fields}
        groups = (group for group in NEEDS[source.kind] if {*source.defaults, *source.ruled}.isdisjoint(group))
        needs = tuple(frozenset(first_keys[name] for name in group if name in first_keys) for group in groups)
        for header, aliases in source.also_called.items():
            alias_keys = set(map(match_key, aliases))
            needs = tuple(keys | alias_keys if match_key(header) in keys else keys for keys in needs)
        needs = tuple(keys for keys in needs if match_key(LIST_COLUMN) not in keys)
        switches = frozenset(source.as_written)
        return cls(layout.wanted, needs, source.encoding, source.sheet, source.has_header, source.header_line, switches)

    def keys_among(self, headers: Iterable[str]) -> frozenset[str]:
        """Returns the wanted keys that these headers match, with or without their units."""
        short = (header for header in headers if len(header) < LONGEST_HEADER)
        return self.keys & {key for header in short for key in (match_key(header), split_header(header)[0])}

    def is_enough(self, headers: Sequence[str]) -> bool:
        """Says whether a sheet with these headers has every column that is needed."""
        present = self.keys_among([*headers, *numbered(len(headers))])
        return all(group & present for group in self.needs)


def numbered(count: int) -> list[str]:
    """Returns the names by which columns are picked by number."""
    return [f"column {number}" for number in range(1, count + 1)]


@dataclass
class Sheet:
    """A table that is open for reading."""

    headers: Sequence[str]
    header_line: int
    lines: int
    """The lines of all the parts that are read."""
    chunks: Callable[[Sequence[int], Trace], Iterator[Chunk]]
    """Reads the columns with these numbers. It adds what it leaves out to the trace, and what it doubts to `notes`."""
    head: Callable[[], list[Sequence[str]]]
    """Gives the first rows, with all their columns."""
    separator: str | None = None
    """None for a format with typed cells, and empty for text with one column."""
    notes: list[Note] = field(default_factory=list)
    parts: dict[str, "Sheet"] = field(default_factory=dict)
    """The sheets, tables or files that it is stacked from, if any, by the name that messages give them."""
    unread: dict[str, int] = field(default_factory=dict)
    """The lines of each part that is not read, by the reason."""
    name: str = ""
    """Its own name, if it is one part of a file."""

    def __post_init__(self) -> None:
        check_width(len(self.headers))


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise RefusedError(f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export only those needed.")


def chunks_of(rows: Iterable[Row], width: int, columns: Sequence[int]) -> Iterator[Chunk]:
    """Gathers the given columns of the rows into chunks. A row with cells beyond the header's `width` is broken."""
    kept: list[Row] = []
    size = 0
    for line, cells in rows:
        if isinstance(cells, str):
            kept.append((line, cells))
        elif len(cells) > width and "".join(cells[width:]).strip():
            kept.append((line, f"The row has {len(cells)} cells and the header {width}. Put quotes round text."))
        else:
            picked = [cells[column] if column < len(cells) else "" for column in columns]
            kept.append((line, picked))
            size += sum(map(len, picked))
        if len(kept) >= CHUNK_ROWS or size >= CHUNK_CHARACTERS:
            yield _chunk(kept, columns)
            kept = []
            size = 0
    if kept:
        yield _chunk(kept, columns)


def _chunk(rows: list[Row], columns: Sequence[int]) -> Chunk:
    faults = {index: cells for index, (_, cells) in enumerate(rows) if isinstance(cells, str)}
    blank = [""] * len(columns)
    by_column = zip(*(blank if isinstance(cells, str) else cells for _, cells in rows), strict=True)
    chunk = Chunk(np.array([line for line, _ in rows]), {}, faults)
    for column, cells in zip(columns, by_column, strict=True):
        chunk.cells[column] = pa.array(cells, pa.string())
        kinds = set(map(type, cells))
        for kind, marks in ((Typed, chunk.typed), (Merged, chunk.merged)):
            if kinds & {kind, MergedTyped}:
                marks[column] = np.array([isinstance(cell, kind) for cell in cells])
    return chunk
