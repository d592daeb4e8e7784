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
    sheet = renamed(sheet, source.also_called)
    if source.side_by_side:
        return _Lists(sheet, source.side_by_side).sheet
    for header, marks in source.split.items():
        return _Split(sheet, _place(sheet, header), marks).sheet
    return sheet


def renamed(sheet: Sheet, also_called: Mapping[str, Sequence[str]]) -> Sheet:
    """A header is changed only if the sheet lacks the one that it stands for."""
    if not also_called:
        return sheet
    present = set(map(match_key, sheet.headers))
    usual = {
        match_key(each): name
        for name, aliases in also_called.items()
        if match_key(name) not in present
        for each in aliases
    }
    return replace(sheet, headers=[usual.get(match_key(header), header) for header in sheet.headers])


def _place(sheet: Sheet, header: str) -> int:
    if len(places := column_places(sheet).get(match_key(header), [])) > 1:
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
    """Each row gives a record for each of its pieces. A line that gives several is counted as so many lines."""

    def __init__(self, whole: Sheet, headers: Sequence[str]) -> None:
        self._whole = whole
        self.sheet = replace(whole, headers=headers, chunks=self._chunks, head=self._head)

    def _needs(self, columns: Sequence[int]) -> Collection[int]:
        raise NotImplementedError

    def _pieces(self, chunk: Chunk, columns: Sequence[int]) -> list[tuple[Chunk, Mask]]:
        """Each has all the chunk's rows, and says which of them have such a piece."""
        raise NotImplementedError

    def _own_columns(self) -> Collection[int]:
        """The columns in which each piece has a cell of its own."""
        raise NotImplementedError

    def _chunks(self, columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        lines = self._whole.lines
        for chunk in self._whole.chunks(sorted(self._needs(columns)), trace):
            made = self._records(chunk, columns)
            lines += len(made.lines) - len(np.unique(made.lines & ~(MOST_PIECES * PIECE_LINES)))
            yield made
        self.sheet.lines = lines

    def _records(self, chunk: Chunk, columns: Sequence[int]) -> Chunk:
        """The chunk's records, in the order of its lines. A row that is broken as a whole is reported once."""
        pieces = self._pieces(chunk, columns)
        present = np.array([rows for _, rows in pieces])
        present[0, list(chunk.faults)] = True
        rows, numbers = np.nonzero(present.T)
        places = numbers * len(chunk.lines) + rows
        nowhere = np.zeros(len(chunk.lines), bool)

        def marks(of_pieces: list[dict[int, Mask]]) -> dict[int, Mask]:
            marked = set[int]().union(*of_pieces) & set(columns)
            return {at: np.concatenate([each.get(at, nowhere) for each in of_pieces])[places] for at in marked}

        shares = 1 / present.sum(axis=0)[rows]
        return Chunk(
            chunk.lines[rows] + numbers * PIECE_LINES,
            {at: pa.concat_arrays([as_text(each.cells[at]) for each, _ in pieces]).take(places) for at in columns},
            {int(np.searchsorted(rows, row)): why for row, why in chunk.faults.items()},
            marks([each.typed for each, _ in pieces]),
            marks([each.merged for each, _ in pieces]),
            {at: shares for at in columns if at not in self._own_columns()},
        )

    def _head(self) -> list[Sequence[str]]:
        rows = self._whole.head()
        width = len(self._whole.headers)
        cells = {at: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) for at in range(width)}
        made = self._records(Chunk(np.arange(len(rows)), cells), range(len(self.sheet.headers)))
        return list(zip(*(cells.fill_null("").to_pylist() for cells in made.cells.values()), strict=True))


class _Lists(_Pieces):
    """Each list's columns are read as those of the first. The others' headers are emptied, and keep their numbers."""

    def __init__(self, whole: Sheet, lists: Mapping[str, Sequence[str]]) -> None:
        self._lists = {name: [_place(whole, header) for header in members] for name, members in lists.items()}
        self._first, *others = self._lists.values()
        self._later = {at for members in others for at in members}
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
            origins = {at: at for at in chunk.cells if at not in self._later} | dict(
                zip(self._first, members, strict=True)
            )
            cells = dict.fromkeys(self._later, empty) | {at: chunk.cells[origin] for at, origin in origins.items()}
            cells[len(self._whole.headers)] = pa.repeat(name, len(chunk.lines))
            typed, merged = (
                {at: marks[origin] for at, origin in origins.items() if origin in marks}
                for marks in (chunk.typed, chunk.merged)
            )
            is_filled = np.logical_or.reduce([_is_filled(chunk.cells[at]) for at in members])
            pieces.append((Chunk(chunk.lines, cells, {}, typed, merged), is_filled))
        return pieces


class _Split(_Pieces):
    def __init__(self, whole: Sheet, column: int, marks: Sequence[str]) -> None:
        self._column = column
        self._pattern = splitter(marks)
        super().__init__(whole, whole.headers)

    def _needs(self, columns: Sequence[int]) -> Collection[int]:
        return {*columns, self._column}

    def _own_columns(self) -> Collection[int]:
        return {self._column}

    def _pieces(self, chunk: Chunk, columns: Sequence[int]) -> list[tuple[Chunk, Mask]]:
        column = Distinct.of(chunk.cells[self._column])
        names = [
            [text] if is_blank else [each for each in self._pattern.split(text, MOST_PIECES) if each] or [text]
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
    """A mark that is a word, such as "and", parts names only where it stands alone. A/C is one name."""
    choices = (
        rf"\b{mark}\b" if mark.isalpha() else rf"(?<!\b\w){re.escape(mark)}|{re.escape(mark)}(?!\w\b)" for mark in marks
    )
    return re.compile(rf"\s*(?:{'|'.join(choices)})\s*", re.I)
