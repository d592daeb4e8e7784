"""A file as a header and chunks of text cells, whatever its format; and the limits on what is read."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pyarrow as pa

from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key

MAX_FILE_BYTES = 16 * 2**30
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_PACKING_RATIO = 200
MAX_LINE_CHARACTERS = 2**20
MAX_COLUMNS = 2000
MAX_WORKBOOK_BYTES = 2**30
MAX_WORKBOOK_CELLS = 20_000_000

HEADER_SEARCH_ROWS = 100
CHUNK_ROWS = 245_760  # Two whole row groups of DuckDB, which it stores much faster than odd amounts.
CHUNK_CHARACTERS = 30_000_000
FOOTER_ROWS = 5
TOTAL = re.compile(r"(grand |sub ?-?)?(totals?|sum|summe|gesamt|gesamtsumme)\s*:?(\s*\(.*\)|\s+\d+( \w+)?)?", re.I)

Row = tuple[int, Sequence[str] | str]
"""A line number, with the row's cells or the reason that it has none."""


class StartAgainError(Exception):
    """The quick way of reading did not suit the file. The next call of `chunks` takes the careful way."""


@dataclass(frozen=True)
class Chunk:
    """Text cells by column number. `faults` names rows, by position, that are broken as a whole."""

    lines: np.typing.NDArray[np.int64]
    cells: dict[int, pa.Array]
    faults: dict[int, str] = field(default_factory=dict)

    def where(self, keep: np.typing.NDArray[np.bool_]) -> "Chunk":
        if keep.all():
            return self
        places = np.cumsum(keep) - 1
        faults = {int(places[row]): why for row, why in self.faults.items() if keep[row]}
        return Chunk(self.lines[keep], {number: cells.filter(keep) for number, cells in self.cells.items()}, faults)


@dataclass(frozen=True)
class Sheet:
    """`separator` is None for a format with typed cells, and empty for text with one column."""

    headers: Sequence[str]
    header_line: int
    chunks: Callable[[Sequence[int]], Iterator[Chunk]]
    separator: str | None = None

    def __post_init__(self) -> None:
        check_width(len(self.headers))


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise RefusedError(f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export only those needed.")


def header_score(cells: Sequence[str], wanted: frozenset[str]) -> tuple[int, int]:
    """How like the header a row is: the wanted names in it, then its cells that are words."""
    keys = {match_key(cell) for cell in cells[: MAX_COLUMNS + 1]}
    return len(keys & wanted), sum(any(letter.isalpha() for letter in key) for key in keys)


def find_header(rows: Iterable[Row], wanted: frozenset[str]) -> tuple[int, Sequence[str]]:
    """The first of the rows near the top that is most like a header; line 0 if they are all empty."""
    filled = [(line, cells) for line, cells in islice(rows, HEADER_SEARCH_ROWS) if any(cell.strip() for cell in cells)]
    return max(filled, key=lambda row: header_score(row[1], wanted), default=(0, []))


def total_label(cells: Sequence[str]) -> str | None:
    first = next((cell.strip() for cell in cells if cell.strip()), "")
    return first if TOTAL.fullmatch(first) else None


def chunks_of(rows: Iterable[Row], width: int, columns: Sequence[int]) -> Iterator[Chunk]:
    """Gather rows into chunks, leaving out empty rows and a totals row."""
    kept: list[Row] = []
    size = 0
    for line, cells in _without_totals(row for row in rows if "".join(row[1]).strip()):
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
            kept, size = [], 0
    if kept:
        yield _chunk(kept, columns)


def _without_totals(rows: Iterable[Row]) -> Iterator[Row]:
    """A row near the end that opens with a word such as Total is no record, unless others open with it too."""
    waiting: deque[Row] = deque()
    for row in rows:
        waiting.append(row)
        if len(waiting) > FOOTER_ROWS:
            yield waiting.popleft()
    labels = [None if isinstance(cells, str) else total_label(cells) for _, cells in waiting]
    yield from (row for row, label in zip(waiting, labels, strict=True) if not label or labels.count(label) > 1)


def _chunk(rows: list[Row], columns: Sequence[int]) -> Chunk:
    faults = {index: cells for index, (_, cells) in enumerate(rows) if isinstance(cells, str)}
    blank = [""] * len(columns)
    by_column = zip(*(blank if isinstance(cells, str) else cells for _, cells in rows), strict=True)
    arrays = {column: pa.array(cells, pa.string()) for column, cells in zip(columns, by_column, strict=True)}
    return Chunk(np.array([line for line, _ in rows]), arrays, faults)
