"""Splitting text into rows of cells, so that a stray or escaped quote never swallows a row."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache

from fleetlife.reading.formats.sheet import MAX_LINE_CHARACTERS, Row
from fleetlife.schemas.errors import RefusedError


def split_rows(text: Iterable[str], separator: str, width: int = 0) -> Iterator[Row]:
    """Yields the rows of the text. `width` is the header's, if known, and settles a line that has two readings."""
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
    """Returns the pattern of a cell and what ends it, for one kind of quoting.

    Within quotes, a "plain" cell doubles its quotes, an "escaped" one may put a backslash before them, and a "loose"
    one may hold anything. A "stray" cell is a loose one that may also open a quote and never close it.
    """
    mark = re.escape(separator)
    inside = {"plain": '(?:[^"]|"")*+', "escaped": r'(?:[^"\\]|\\.|"")*+'}.get(kind, ".*?")
    bare = f"[^{mark}\n]*+" if kind == "stray" else f'(?!")[^{mark}\n]*+'
    padding = "" if separator == " " else " *+"
    return re.compile(f' *+(?:"({inside})"{padding}|({bare}))({mark}|\\Z)', re.S)


def _split(text: str, separator: str, kind: str) -> list[str] | None:
    """Returns the cells under one kind of quoting, or None if the text does not fit it."""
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
    """Returns the cells of a line with quotes, or None if a quoted cell may go on to the next line."""
    if (plain := _split(line, separator, "plain")) is not None and width in (0, len(plain)):
        return plain
    escaped = _split(line, separator, "escaped") if '\\"' in line else None
    literal = line.split(separator)
    is_ditto = sum(cell.strip() == '"' for cell in literal) > 1 and max(cell.count('"') for cell in literal) == 1
    ditto = literal if is_ditto else None
    readings = [cells for cells in (plain, escaped, ditto, _split(line, separator, "loose")) if cells is not None]
    for cells in readings:
        if len(cells) == width:
            return cells
    # A loose reading that leaves cells short may be the start of a cell that goes on to the next line.
    return plain or escaped or (readings[0] if readings and line.count('"') % 2 == 0 else None)


def _several_lines(
    line: str, lines: Iterator[str], waiting: deque[str], separator: str, width: int, number: int
) -> tuple[list[str], int]:
    """Returns the cells of a row with an open quote, and how many further lines it takes.

    If the quote proves to be stray, the lines that were read ahead are put back into `waiting`.
    """
    first_cells = _with_stray_quotes(line, separator)
    read_ahead: list[str] = []
    size = len(line)
    while size <= MAX_LINE_CHARACTERS:
        following = waiting.popleft() if waiting else next(lines, None)
        if following is None:
            break
        read_ahead.append(following)
        size += len(following)
        if len(first_cells) >= width and _is_like(first_cells, _with_stray_quotes(following, separator)):
            waiting.extendleft(reversed(read_ahead))
            return _unquoted(first_cells), 0
        if '"' in following.replace('""', ""):
            whole = (line + "".join(read_ahead)).rstrip("\n")
            cells = (
                _split(whole, separator, "plain")
                or _split(whole, separator, "escaped")
                or _split(whole, separator, "loose")
            )
            if cells:
                if not _swallows_rows(cells, separator):
                    return cells, len(read_ahead)
                break
    if line.endswith("\n") and len(first_cells) == width and not any(map(str.isalnum, "".join(read_ahead))):
        waiting.extendleft(reversed(read_ahead))
        return _unquoted(first_cells), 0
    raise RefusedError(
        f"Line {number:,} opens a quote that is not closed. The file may be cut short; else mend that line."
    )


def _with_stray_quotes(line: str, separator: str) -> list[str]:
    return _split(line.rstrip("\n"), separator, "stray") or []


def _unquoted(cells: list[str]) -> list[str]:
    """Returns the cells, less any quote that opens one and is never closed. A ditto mark stays."""
    return [cell[1:] if cell.rfind('"') == 0 and cell[1:].strip() else cell for cell in cells]


def _is_like(row: list[str], next_row: list[str]) -> bool:
    """Says whether the next line is a row of its own: it has about as many cells, and figures in the same ones."""
    are_figures = [
        (above.strip()[0].isdigit(), below.strip()[0].isdigit())
        for above, below in zip(row, next_row, strict=False)
        if above.strip() and below.strip() and '"' not in above + below
    ]
    is_as_wide = len(next_row) >= max(len(row) - 1, 3) or len(next_row) == len(row) > 1
    mismatches = sum(above != below for above, below in are_figures)
    return is_as_wide and (True, True) in are_figures and mismatches <= len(are_figures) // 4


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Says whether the lines inside a quoted cell have so many separators that they must be rows."""
    inner = [line for cell in cells for line in cell.split("\n")[1:-1]]
    return separator != " " and bool(inner) and all(line.count(separator) >= max(len(cells) - 1, 2) for line in inner)
