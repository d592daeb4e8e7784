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


def joined(parts: Mapping[str, Sheet], request: Request, what: str) -> Sheet:
    """Every part that has the columns needed. If none has, the likeliest, so that its fault is named."""
    if not (filled := {name: part for name, part in parts.items() if part.headers}):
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
    whole = next(iter(used.values())) if len(used) == 1 and not extra else _stacked(used, extra, what)
    for name in (name for name in filled if name not in used):
        whole.unread[f'Its {what} "{name}" lacks the columns needed, and is not read.'] = filled[name].lines
        if scores[name][0] >= max(2, scores[best][0] - 2):
            message = f'Its {what} "{name}" has only some of the columns needed, and is not read.'
            whole.notes.append(Note("unread_part", f"{message} Mend its header, or remove it."))
    return whole


def _keys(part: Sheet) -> list[tuple[str, int]]:
    """A header that a part repeats is told apart by its count."""
    keys = list(map(match_key, part.headers))
    return [(key, keys[:at].count(key)) for at, key in enumerate(keys)]


def _stacked(parts: Mapping[str, Sheet], extra: list[str], what: str) -> Sheet:
    notes: list[Note] = []
    headers: dict[tuple[str, int], str] = {}
    for part in parts.values():
        headers |= {key: name for key, name in zip(_keys(part), part.headers, strict=True) if key not in headers}
    places = [{list(headers).index(key): at for at, key in enumerate(_keys(part))} for part in parts.values()]

    def chunks(columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        for number, ((name, part), in_part) in enumerate(zip(parts.items(), places, strict=True), start=1):
            of_part = Trace()
            stacked = {at: each for each, at in in_part.items()}
            try:
                for chunk in part.chunks(sorted(in_part[each] for each in columns if each in in_part) or [0], of_part):
                    cells = {
                        each: chunk.cells[in_part[each]]
                        if each in in_part
                        else pa.repeat(name if each == len(headers) else "", len(chunk.lines))
                        for each in columns
                    }
                    typed, merged = ({stacked[at]: each[at] for at in each} for each in (chunk.typed, chunk.merged))
                    yield Chunk(chunk.lines + number * PART_LINES, cells, chunk.faults, typed, merged)
            except RefusedError as error:
                raise RefusedError(f'In its {what} "{name}": {error}') from None
            trace.include(of_part, number * PART_LINES)
            notes.extend(note._replace(line=(note.line or 0) + number * PART_LINES) for note in part.notes)

    def head() -> list[Sequence[str]]:
        rows = (
            (row, in_part)
            for part, in_part in zip(list(parts.values())[:5], places, strict=False)
            for row in part.head()
        )
        return [
            [row[in_part[each]] if in_part.get(each, len(row)) < len(row) else "" for each in range(len(headers))]
            for row, in_part in rows
        ]

    first = next(iter(parts.values()))
    lines = sum(part.lines for part in parts.values())
    named = {f'{what.capitalize()} "{name}"': part for name, part in parts.items()}
    unread = {reason: count for part in parts.values() for reason, count in part.unread.items()}
    return Sheet(
        [*headers.values(), *extra], first.header_line, lines, chunks, head, first.separator, notes, named, unread
    )
