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
    """Yields the filled rows after the header, less what is repeated on each page.

    Figures aside, a record can look as much like a title as the next page's title does. So a title is left out only if
    it comes with a new page: before the header again, after a form feed, or with a page number.
    """
    header_texts = {_squeezed(headers)}
    titles = set[str]()
    title_outlines = set[tuple[tuple[int, str], ...]]()
    title_widths = set[int]()
    possible_titles = deque[Row]()
    for line, cells in rows:
        if not (text := "".join(cells).strip()):
            continue
        if line == header_line:
            header_texts.add(_squeezed(cells))
        elif line < header_line:
            titles.add(text)
            title_outlines.add(_outline(cells))
            title_widths.add(count_filled(cells))
        elif RULE.fullmatch(text) or (_COUNTER.fullmatch(text) and count_filled(cells) == 1):
            trace.leave_out("page_furniture", "It is a rule, or counts pages or rows, and is left out.", line)
        elif any(header[:1] == text[0] for header in header_texts) and _squeezed(cells) in header_texts:
            while possible_titles:
                trace.leave_out("page_furniture", _TITLE, possible_titles.popleft()[0])
            trace.leave_out("page_furniture", "It repeats the header, and is left out.", line)
        elif not (title_widths and count_filled(cells) in title_widths and _outline(cells) in title_outlines):
            while possible_titles:
                yield possible_titles.popleft()
            yield line, cells
        elif (text in titles and count_filled(cells) < len(headers)) or cells[0].startswith("\f") or _PAGE.search(text):
            trace.leave_out("page_furniture", _TITLE, line)
        else:
            possible_titles.append((line, cells))
            if len(possible_titles) > len(titles):
                yield possible_titles.popleft()
    yield from possible_titles


def _squeezed(cells: Sequence[str]) -> str:
    return "".join("".join(cells).split())


def count_filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _outline(cells: Sequence[str]) -> tuple[tuple[int, str], ...]:
    """Returns the place and text of each filled cell, less the digits and spaces that vary from page to page."""
    return tuple((at, re.sub(r"[\d\s]+", "", cell)) for at, cell in enumerate(cells) if cell.strip())
