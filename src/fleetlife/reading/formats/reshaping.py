"""A sheet with its headers as the source knows them, and with one record in each row."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import LIST_COLUMN, PIECE_LINES, Chunk, Sheet
from fleetlife.reading.headers import column_places
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import Distinct, Mask, as_text
from fleetlife.schemas.config.sources import MOST_PIECES, Source
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key, suggestion


def reshaped(sheet: Sheet, source: Source) -> Sheet:
    """Applies the source's `also_called`, and then its `side_by_side` or `split`."""
    sheet = renamed(sheet, source.also_called)
    if source.side_by_side:
        return _Lists(sheet, source.side_by_side).sheet
    for header, marks in source.split.items():
        return _Split(sheet, _place(sheet, header), marks).sheet
    return sheet


def renamed(sheet: Sheet, also_called: Mapping[str, Sequence[str]]) -> Sheet:
    """Gives each header its usual name, unless the sheet already has a column of that name."""
    if not also_called:
        return sheet
    present = set(map(match_key, sheet.headers))
    usual_names: dict[str, str] = {}
    for name, aliases in also_called.items():
        if match_key(name) not in present:
            usual_names |= {match_key(alias): name for alias in aliases}
    return replace(sheet, headers=[usual_names.get(match_key(header), header) for header in sheet.headers])


def _place(sheet: Sheet, header: str) -> int:
    places = column_places(sheet).get(match_key(header), [])
    if len(places) > 1:
        raise RefusedError(f'It has "{header}" twice. Give the numbers of the columns in side_by_side or split.')
    if not places:
        raise RefusedError(
            f'It has no column "{header}".{suggestion(header, sheet.headers)} '
            "Correct the source's side_by_side or split in fleet.toml, or the file."
        )
    return places[0]


def _is_filled(cells: pa.Array) -> Mask:
    column = Distinct.of(cells)
    return ~column.blank[column.places]


class _Pieces:
    """A sheet in which a row holds several records, its pieces. Each piece is counted as a line."""

    def __init__(self, whole: Sheet, headers: Sequence[str]) -> None:
        self._whole = whole
        self.sheet = replace(whole, headers=headers, chunks=self._chunks, head=self._head)

    def _needs(self, columns: Sequence[int]) -> Collection[int]:
        """Returns the columns of the whole sheet that must be read to give these."""
        raise NotImplementedError

    def _pieces(self, chunk: Chunk, columns: Sequence[int]) -> list[tuple[Chunk, Mask]]:
        """Returns a chunk for the first piece of every row, one for the second and so on, each with the rows that have
        it.
        """
        raise NotImplementedError

    def _own_columns(self) -> Collection[int]:
        """Returns the columns in which each piece has a cell of its own."""
        raise NotImplementedError

    def _chunks(self, columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        lines = self._whole.lines
        for chunk in self._whole.chunks(sorted(self._needs(columns)), trace):
            records = self._records(chunk, columns)
            lines += len(records.lines) - len(np.unique(records.lines & ~(MOST_PIECES * PIECE_LINES)))
            yield records
        self.sheet.lines = lines

    def _records(self, chunk: Chunk, columns: Sequence[int]) -> Chunk:
        """Returns the chunk's records, in the order of its lines. A row that is broken as a whole is reported once."""
        pieces = self._pieces(chunk, columns)
        present = np.array([rows for _, rows in pieces])
        present[0, list(chunk.faults)] = True
        rows, numbers = np.nonzero(present.T)
        places = numbers * len(chunk.lines) + rows
        nowhere = np.zeros(len(chunk.lines), bool)

        def marks(of_pieces: list[dict[int, Mask]]) -> dict[int, Mask]:
            marked = set[int]().union(*of_pieces) & set(columns)
            return {at: np.concatenate([piece.get(at, nowhere) for piece in of_pieces])[places] for at in marked}

        shares = 1 / present.sum(axis=0)[rows]
        return Chunk(
            chunk.lines[rows] + numbers * PIECE_LINES,
            {at: pa.concat_arrays([as_text(piece.cells[at]) for piece, _ in pieces]).take(places) for at in columns},
            {int(np.searchsorted(rows, row)): why for row, why in chunk.faults.items()},
            marks([piece.typed for piece, _ in pieces]),
            marks([piece.merged for piece, _ in pieces]),
            {at: shares for at in columns if at not in self._own_columns()},
        )

    def _head(self) -> list[Sequence[str]]:
        rows = self._whole.head()
        width = len(self._whole.headers)
        cells = {at: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) for at in range(width)}
        records = self._records(Chunk(np.arange(len(rows)), cells), range(len(self.sheet.headers)))
        return list(zip(*(cells.fill_null("").to_pylist() for cells in records.cells.values()), strict=True))


class _Lists(_Pieces):
    """Lists side by side, each read as if it stood in the columns of the first.

    The headers of the later lists are emptied, so that all columns keep their numbers.
    """

    def __init__(self, whole: Sheet, lists: Mapping[str, Sequence[str]]) -> None:
        self._lists = {name: [_place(whole, header) for header in members] for name, members in lists.items()}
        self._first, *later_lists = self._lists.values()
        self._later = {at for members in later_lists for at in members}
        headers = ["" if at in self._later else header for at, header in enumerate(whole.headers)]
        super().__init__(whole, [*headers, LIST_COLUMN])

    def _needs(self, columns: Sequence[int]) -> Collection[int]:
        return {*columns, *self._own_columns()} - {len(self._whole.headers)}

    def _own_columns(self) -> Collection[int]:
        return {*self._first, *self._later}

    def _pieces(self, chunk: Chunk, columns: Sequence[int]) -> list[tuple[Chunk, Mask]]:
        pieces = []
        empty = pa.nulls(len(chunk.lines), pa.string())
        for name, members in self._lists.items():
            origins = {at: at for at in chunk.cells if at not in self._later}
            origins.update(zip(self._first, members, strict=True))
            cells = dict.fromkeys(self._later, empty) | {at: chunk.cells[origin] for at, origin in origins.items()}
            cells[len(self._whole.headers)] = pa.repeat(name, len(chunk.lines))
            typed = {at: chunk.typed[origin] for at, origin in origins.items() if origin in chunk.typed}
            merged = {at: chunk.merged[origin] for at, origin in origins.items() if origin in chunk.merged}
            is_filled = np.logical_or.reduce([_is_filled(chunk.cells[at]) for at in members])
            pieces.append((Chunk(chunk.lines, cells, {}, typed, merged), is_filled))
        return pieces


class _Split(_Pieces):
    """A sheet in which a cell of one column names several things, each of which gets a record."""

    def __init__(self, whole: Sheet, column: int, marks: Sequence[str]) -> None:
        self._column = column
        self._pattern = splitter(marks)
        super().__init__(whole, whole.headers)

    def _needs(self, columns: Sequence[int]) -> Collection[int]:
        return {*columns, self._column}

    def _own_columns(self) -> Collection[int]:
        return {self._column}

    def _names_in(self, text: str) -> list[str]:
        return [name for name in self._pattern.split(text, MOST_PIECES) if name] or [text]

    def _pieces(self, chunk: Chunk, columns: Sequence[int]) -> list[tuple[Chunk, Mask]]:
        column = Distinct.of(chunk.cells[self._column])
        names = [
            [text] if is_blank else self._names_in(text)
            for text, is_blank in zip(column.texts.to_pylist(), column.blank, strict=True)
        ]
        pieces = []
        for number in range(max(map(len, names), default=1)):
            cells = pa.array([members[number] if number < len(members) else None for members in names], pa.string())
            cells = cells.take(column.places)
            is_named = pc.is_valid(cells).to_numpy(zero_copy_only=False)
            pieces.append((replace(chunk, cells=chunk.cells | {self._column: cells}), is_named))
        return pieces


def splitter(marks: Sequence[str]) -> re.Pattern[str]:
    """Returns the pattern that parts names. A word such as "and" must stand alone to do so, and A/C is one name."""
    choices = []
    for mark in marks:
        sign = re.escape(mark)
        choices.append(rf"\b{mark}\b" if mark.isalpha() else rf"(?<!\b\w){sign}|{sign}(?!\w\b)")
    return re.compile(rf"\s*(?:{'|'.join(choices)})\s*", re.I)
