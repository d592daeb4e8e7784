"""The tables in a workspace's files, read once and held in memory so that many readings of them can be tried."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock

from fleetlife.reading.formats.choice import open_sheet
from fleetlife.reading.formats.sheet import Chunk, Request, Sheet, StartAgainError
from fleetlife.reading.notes import Trace
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key
from fleetlife.storage.inbox import stamp

MOST_HELD_ROWS = 200_000
"""No further chunk of a file is held once it has so many rows, so that each choice is counted in seconds."""

MOST_HELD_CELLS = 10_000_000
"""A wide sheet is cut short at so many cells, for the same reason."""
ALIKE = 0.7
"""Sheets are of one table if they share this much of their headers."""


@dataclass(frozen=True)
class HeldFile:
    """The first rows of a file, in memory.

    `parts` are its sheets by name. A plain file has one, with no name. The parts of a zip archive are its files, among
    which `sheet` cannot choose.
    """

    parts: dict[str, Sheet]
    rows: dict[str, int]
    is_whole: bool
    is_workbook: bool

    def tables(self) -> list[dict[str, Sheet]]:
        """Returns the parts in groups with like headers, the largest first."""
        groups: list[dict[str, Sheet]] = []
        for name in sorted(self.parts, key=lambda name: -self.rows[name]):
            part = self.parts[name]
            group = next((known for known in groups if _are_alike(part, next(iter(known.values())))), None)
            if group is None:
                groups.append({name: part})
            else:
                group[name] = part
        groups.sort(key=lambda group: -sum(map(self.rows.__getitem__, group)))
        return [{name: part for name, part in self.parts.items() if name in group} for group in groups]


class HeldFiles:
    """A cache of files. One is read again only if it changes, or a setting that concerns its format does.

    In an `exact` cache, the headers that a source wants are such a setting too, since they help to find the header row.
    """

    def __init__(self, exact: bool = False) -> None:
        self._exact = exact
        self._held: dict[tuple[Path, str, Request], HeldFile | RefusedError] = {}
        self._originals: dict[tuple[Path, str], tuple[Path, str]] = {}
        self._refusals: dict[Path, RefusedError] = {}
        self._lock = Lock()

    def share(self, file: Path, copy: Path) -> None:
        """Spares the copy a reading of its own."""
        self._originals[copy, stamp(copy)] = (file, stamp(file))

    def refuse(self, file: Path, error: RefusedError) -> None:
        """Makes every later request for the file raise this error."""
        self._refusals[file] = error

    def get(self, file: Path, request: Request) -> HeldFile:
        if file in self._refusals:
            raise self._refusals[file]
        version = self._originals.get((file, stamp(file)), (file, stamp(file)))
        key = (*version, request if self._exact else replace(request, keys=frozenset(), needs=(), tab=None))
        with self._lock:
            if key not in self._held:
                try:
                    self._held[key] = _read(file, replace(request, tab=None, every_part=True))
                except RefusedError as error:
                    self._held[key] = error
                except OSError as error:
                    raise RefusedError(f"It cannot be opened: {error.strerror}.") from None
        held = self._held[key]
        if isinstance(held, RefusedError):
            raise held
        return held if request.tab is None or not held.is_workbook else _only(held, request.tab)


def _only(file: HeldFile, tab: str | int) -> HeldFile:
    """Returns the workbook with only the sheet of this name or number."""
    for number, (name, part) in enumerate(file.parts.items(), start=1):
        if tab == number or match_key(str(tab)) == match_key(name):
            return replace(file, parts={name: part})
    raise RefusedError(f'It has no visible sheet "{tab}". Its sheets are: {", ".join(file.parts)}.')


def _read(file: Path, request: Request) -> HeldFile:
    parts = {}
    rows = dict[str, int]()
    is_whole = True
    with tempfile.TemporaryDirectory() as scratch:
        whole = open_sheet(file, Path(scratch), request)
        for part in whole.parts.values() or [whole]:
            chunks, ended = _first_chunks(part, MOST_HELD_ROWS - sum(rows.values()))
            parts[part.name] = _held(part, chunks)
            rows[part.name] = sum(len(chunk.lines) for chunk in chunks)
            is_whole &= ended
    return HeldFile(parts, rows, is_whole, any(not name.startswith("File") for name in whole.parts))


def _first_chunks(sheet: Sheet, room: int) -> tuple[list[Chunk], bool]:
    """Returns the chunks that fit in the room, and whether they are all that the sheet has."""
    chunks: list[Chunk] = []
    room = min(room, MOST_HELD_CELLS // max(len(sheet.headers), 1))
    try:
        for chunk in sheet.chunks(range(len(sheet.headers)), Trace()):
            if sum(len(earlier.lines) for earlier in chunks) >= room:
                return chunks, False
            chunks.append(chunk)
    except StartAgainError:
        return _first_chunks(sheet, room)
    return chunks, True


def _held(sheet: Sheet, held: list[Chunk]) -> Sheet:
    """Returns a sheet that gives these chunks, and no longer needs its file."""

    def chunks(columns: Sequence[int], _: Trace) -> Iterator[Chunk]:
        for chunk in held:
            cells = {at: chunk.cells[at] for at in columns}
            typed = {at: chunk.typed[at] for at in columns if at in chunk.typed}
            merged = {at: chunk.merged[at] for at in columns if at in chunk.merged}
            yield Chunk(chunk.lines, cells, chunk.faults, typed, merged)

    head = sheet.head()
    return replace(sheet, chunks=chunks, head=lambda: head, notes=[], unread={})


def _are_alike(first: Sheet, second: Sheet) -> bool:
    first_keys = set(map(match_key, first.headers)) - {""}
    second_keys = set(map(match_key, second.headers)) - {""}
    return len(first_keys & second_keys) >= ALIKE * max(len(first_keys), len(second_keys))
