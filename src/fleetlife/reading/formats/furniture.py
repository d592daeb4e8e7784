"""What a printed list repeats on each page: rules, page numbers, the header and the titles above it."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from fleetlife.reading.formats.sheet import Row
from fleetlife.reading.notes import Trace

RULE = re.compile(r"[-=_+|:*\s\u2500-\u257f]*[-=_`\u2500\u2550]{3}[-=_+|:*\s\u2500-\u257f]*")
_PAGE = re.compile(r"\b(page|seite) \d+( ?(of|von|/) ?\d+)?", re.I)
_COUNTER = re.compile(rf"\(?\d+ rows?( affected| selected)?\.?\)?|{_PAGE.pattern}", re.I)
_TITLE = "It repeats a title of the first page, and is left out."


def without_furniture(rows: Iterable[Row], header_line: int, headers: Sequence[str], trace: Trace) -> Iterator[Row]:
    """The filled rows after the header.

    A record can be as like a title as the next page's title is, figures aside. So a title must also come with its page:
    before the header again, after a form feed, or with a page number.
    """
    names = {_squeezed(headers)}
    titles = set[str]()
    outlines = set[tuple[tuple[int, str], ...]]()
    widths = set[int]()
    waiting = deque[Row]()
    for line, cells in rows:
        if not (text := "".join(cells).strip()):
            continue
        if line == header_line:
            names.add(_squeezed(cells))
        elif line < header_line:
            titles.add(text)
            outlines.add(_outline(cells))
            widths.add(_filled(cells))
        elif RULE.fullmatch(text) or (_COUNTER.fullmatch(text) and _filled(cells) == 1):
            trace.leave_out("page_furniture", "It is a rule, or counts pages or rows, and is left out.", line)
        elif any(name[:1] == text[0] for name in names) and _squeezed(cells) in names:
            while waiting:
                trace.leave_out("page_furniture", _TITLE, waiting.popleft()[0])
            trace.leave_out("page_furniture", "It repeats the header, and is left out.", line)
        elif not (widths and _filled(cells) in widths and _outline(cells) in outlines):
            while waiting:
                yield waiting.popleft()
            yield line, cells
        elif (text in titles and _filled(cells) < len(headers)) or cells[0].startswith("\f") or _PAGE.search(text):
            trace.leave_out("page_furniture", _TITLE, line)
        else:
            waiting.append((line, cells))
            if len(waiting) > len(titles):
                yield waiting.popleft()
    yield from waiting


def _squeezed(cells: Sequence[str]) -> str:
    return "".join("".join(cells).split())


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _outline(cells: Sequence[str]) -> tuple[tuple[int, str], ...]:
    return tuple((at, re.sub(r"[\d\s]+", "", cell)) for at, cell in enumerate(cells) if cell.strip())
