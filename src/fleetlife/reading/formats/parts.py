"""The sheets of a workbook, the tables of a page or the files of an archive, as one sheet."""

from collections.abc import Iterator, Mapping, Sequence

import pyarrow as pa

from fleetlife.reading.formats.grid import header_score
from fleetlife.reading.formats.sheet import PART_LINES, Chunk, Request, Sheet
from fleetlife.reading.notes import Note, Trace
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key

PART_COLUMN = "(sheet)"
"""A column that any such file has, with the name of each row's part."""
MOST_PARTS_IN_HEAD = 5
"""The first rows of so many parts stand for them all."""
MOST_COLUMNS_LACKING = 2
"""A part that lacks no more of the best part's columns than this was probably meant to be read, so it is warned of."""


def joined(parts: Mapping[str, Sheet], request: Request, part_kind: str) -> Sheet:
    """Joins every part that has the columns needed. If none has, returns the likeliest, so that its fault is named.

    `part_kind` is what messages call a part: "sheet", "table" or "file".
    """
    filled = {name: part for name, part in parts.items() if part.headers}
    if not filled:
        raise RefusedError("It is empty. Export it again, or take it out of the inbox.")
    wants_names = match_key(PART_COLUMN) in request.keys and not request.every_part
    extra = [PART_COLUMN] if wants_names else []
    scores = {name: header_score(part.headers, request) for name, part in filled.items()}
    best = max(filled, key=scores.__getitem__)
    used = {
        name: part
        for name, part in filled.items()
        if request.every_part or (scores[name][0] and request.is_enough([*part.headers, *extra]))
    }
    for name, part in filled.items():
        part.name = name
    used = used or {best: filled[best]}
    whole = next(iter(used.values())) if len(used) == 1 and not extra else _stacked(used, extra, part_kind)
    for name, part in filled.items():
        if name in used:
            continue
        whole.unread[f'Its {part_kind} "{name}" lacks the columns needed, and is not read.'] = part.lines
        if scores[name][0] >= max(2, scores[best][0] - MOST_COLUMNS_LACKING):
            message = f'Its {part_kind} "{name}" has only some of the columns needed, and is not read.'
            whole.notes.append(Note("unread_part", f"{message} Mend its header, or remove it."))
    return whole


def _keys(part: Sheet) -> list[tuple[str, int]]:
    """Returns a key for each header: its match key, and how often that has come before in the part."""
    keys = list(map(match_key, part.headers))
    return [(key, keys[:at].count(key)) for at, key in enumerate(keys)]


def _stacked(parts: Mapping[str, Sheet], extra: list[str], part_kind: str) -> Sheet:
    """Puts the parts one below another, with their columns matched by header."""
    notes: list[Note] = []
    headers: dict[tuple[str, int], str] = {}
    for part in parts.values():
        headers |= {key: name for key, name in zip(_keys(part), part.headers, strict=True) if key not in headers}
    # For each part, this maps the number of a stacked column to its number in the part.
    places = [{list(headers).index(key): at for at, key in enumerate(_keys(part))} for part in parts.values()]
    name_column = len(headers)

    def chunks(columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        for number, ((name, part), in_part) in enumerate(zip(parts.items(), places, strict=True), start=1):
            part_trace = Trace()
            offset = number * PART_LINES
            in_stack = {at: column for column, at in in_part.items()}
            wanted = sorted(in_part[column] for column in columns if column in in_part) or [0]
            try:
                for chunk in part.chunks(wanted, part_trace):
                    cells = {}
                    for column in columns:
                        if column in in_part:
                            cells[column] = chunk.cells[in_part[column]]
                        else:
                            cells[column] = pa.repeat(name if column == name_column else "", len(chunk.lines))
                    typed = {in_stack[at]: marks for at, marks in chunk.typed.items()}
                    merged = {in_stack[at]: marks for at, marks in chunk.merged.items()}
                    yield Chunk(chunk.lines + offset, cells, chunk.faults, typed, merged)
            except RefusedError as error:
                raise RefusedError(f'In its {part_kind} "{name}": {error}') from None
            trace.include(part_trace, offset)
            notes.extend(note._replace(line=(note.line or 0) + offset) for note in part.notes)

    def head() -> list[Sequence[str]]:
        rows: list[Sequence[str]] = []
        for part, in_part in zip(parts.values(), places[:MOST_PARTS_IN_HEAD], strict=False):
            for row in part.head():
                cells = {column: row[at] for column, at in in_part.items() if at < len(row)}
                rows.append([cells.get(column, "") for column in range(len(headers))])
        return rows

    first = next(iter(parts.values()))
    lines = sum(part.lines for part in parts.values())
    named = {f'{part_kind.capitalize()} "{name}"': part for name, part in parts.items()}
    unread = {reason: count for part in parts.values() for reason, count in part.unread.items()}
    return Sheet(
        [*headers.values(), *extra], first.header_line, lines, chunks, head, first.separator, notes, named, unread
    )
