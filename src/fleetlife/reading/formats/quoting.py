"""Splitting text into rows of cells, so that a stray or escaped quote never swallows a row."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache

from fleetlife.reading.formats.sheet import MAX_LINE_CHARACTERS, Row
from fleetlife.schemas.errors import RefusedError


def split_rows(text: Iterable[str], separator: str, width: int = 0) -> Iterator[Row]:
    """`width` is the header's, where that is known. It settles a line that can be read in two ways."""
    lines = iter(text)
    waiting = deque[str]()
    number = 0
    while (line := waiting.popleft() if waiting else next(lines, None)) is not None:
        number += 1
        if '"' not in line:
            yield number, line.split() if separator == " " else line.rstrip("\n").split(separator)
        elif (cells := _one_line(line.rstrip("\n"), separator, width)) is not None:
            yield number, cells
        else:
            cells, taken = _several_lines(line, lines, waiting, separator, width, number)
            yield number, cells
            number += taken


@cache
def _cell(separator: str, kind: str) -> re.Pattern[str]:
    """A cell and what ends it. A `plain` one doubles its quotes, an `escaped` one has backslashes, and the rest are
    loose.
    """
    mark = re.escape(separator)
    inside = {"plain": '(?:[^"]|"")*+', "escaped": r'(?:[^"\\]|\\.|"")*+'}.get(kind, ".*?")
    bare = f"[^{mark}\n]*+" if kind == "stray" else f'(?!")[^{mark}\n]*+'
    padding = "" if separator == " " else " *+"
    return re.compile(f' *+(?:"({inside})"{padding}|({bare}))({mark}|\\Z)', re.S)


def _split(text: str, separator: str, kind: str) -> list[str] | None:
    pattern = _cell(separator, kind)
    cells = []
    at = 0
    while match := pattern.match(text, at):
        quoted = match[1] if kind != "escaped" or match[1] is None else match[1].replace('\\"', '""')
        cells.append(match[2] if quoted is None else quoted.replace('""', '"'))
        if not match[3]:
            return cells
        at = match.end()
    return None


def _one_line(line: str, separator: str, width: int) -> list[str] | None:
    if (plain := _split(line, separator, "plain")) is not None and width in (0, len(plain)):
        return plain
    escaped = _split(line, separator, "escaped") if '\\"' in line else None
    literal = line.split(separator)
    ditto = (
        literal
        if sum(cell.strip() == '"' for cell in literal) > 1 == max(cell.count('"') for cell in literal)
        else None
    )
    readings = [each for each in (plain, escaped, ditto, _split(line, separator, "loose")) if each is not None]
    if fitting := [each for each in readings if len(each) == width]:
        return fitting[0]
    # A loose reading that leaves cells short may be the start of a cell that goes on to the next line.
    return plain or escaped or (readings[0] if readings and line.count('"') % 2 == 0 else None)


def _several_lines(
    line: str, lines: Iterator[str], waiting: deque[str], separator: str, width: int, number: int
) -> tuple[list[str], int]:
    """The cells of a row with an open quote, and the further lines that it takes. A quote that is stray takes none."""
    first_cells = _split(line.rstrip("\n"), separator, "stray") or []
    more: list[str] = []
    size = len(line)
    while (
        size <= MAX_LINE_CHARACTERS and (following := waiting.popleft() if waiting else next(lines, None)) is not None
    ):
        more.append(following)
        size += len(following)
        if len(first_cells) >= width and _is_like(
            first_cells, _split(following.rstrip("\n"), separator, "stray") or []
        ):
            waiting.extendleft(reversed(more))
            return _unquoted(first_cells), 0
        if '"' in following.replace('""', ""):
            whole = (line + "".join(more)).rstrip("\n")
            if (
                cells := _split(whole, separator, "plain")
                or _split(whole, separator, "escaped")
                or _split(whole, separator, "loose")
            ):
                if not _swallows_rows(cells, separator):
                    return cells, len(more)
                break
    if line.endswith("\n") and len(first_cells) == width and not any(map(str.isalnum, "".join(more))):
        waiting.extendleft(reversed(more))
        return _unquoted(first_cells), 0
    raise RefusedError(
        f"Line {number:,} opens a quote that is not closed. The file may be cut short; else mend that line."
    )


def _unquoted(cells: list[str]) -> list[str]:
    """The cells, less any quote that opens one and is never closed. A ditto mark stays."""
    return [cell[1:] if cell.rfind('"') == 0 and cell[1:].strip() else cell for cell in cells]


def _is_like(row: list[str], other: list[str]) -> bool:
    """Whether a line is another row, and no more of the text: it has as many cells, and figures in the same ones."""
    pairs = [
        (one.strip()[0].isdigit(), two.strip()[0].isdigit())
        for one, two in zip(row, other, strict=False)
        if one.strip() and two.strip() and '"' not in one + two
    ]
    wide = len(other) >= max(len(row) - 1, 3) or len(other) == len(row) > 1
    return wide and (True, True) in pairs and sum(one != two for one, two in pairs) <= len(pairs) // 4


def _swallows_rows(cells: list[str], separator: str) -> bool:
    inner = [line for cell in cells for line in cell.split("\n")[1:-1]]
    return separator != " " and bool(inner) and all(line.count(separator) >= max(len(cells) - 1, 2) for line in inner)
