"""From rows of cells to a sheet: finding the header, and leaving out what is no record."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise, zip_longest

from fleetlife.reading.formats.sheet import HEAD_ROWS, MAX_COLUMNS, Chunk, Request, Row, Sheet, chunks_of, numbered
from fleetlife.reading.notes import Note
from fleetlife.reading.vocabulary import unit_of
from fleetlife.schemas.names import match_key

HEADER_SEARCH_ROWS = 100
FOOTER_ROWS = 5
_TOTAL = re.compile(r"(grand |sub ?-?)?(totals?|sum|summe|gesamt|gesamtsumme)\s*:?(\s*\(.*\)|\s+\d+( \w+)?)?", re.I)
_WORDS = (
    r"(?:grand |sub ?-?)?(?:totals?|sum|summe|gesamt|ergebnis|average|avg|mean|median|count|min|max|minimum|"
    r"maximum|std ?dev)"
)
_SUMMARY = re.compile(rf"\*+|{_WORDS}\s*:?|(.+?)[ :-]+{_WORDS}:?|{_WORDS}[ :-]+(?:for |of )?(.+?):?", re.I)
_FIGURE = re.compile(r"[-+(]?\d[\d,.' ]*(:\d\d){0,2}[-)%]?( ?[a-z]{1,5})?|#[A-Z/0!?]+", re.I)
RULE = re.compile(r"[-=_+|:*\s\u2500-\u257f]*[-=_\u2500\u2550]{3}[-=_+|:*\s\u2500-\u257f]*")
_FURNITURE = re.compile(
    RULE.pattern + r"|\(?\d+ rows?( affected| selected)?\.?\)?|(page|seite) \d+( ?(of|von|/) ?\d+)?", re.I
)


def header_score(cells: Sequence[str], request: Request) -> tuple[int, int]:
    """How like the header a row is: the wanted names in it, then its cells that are words."""
    keys = {match_key(cell) for cell in cells[: MAX_COLUMNS + 1]}
    return len(request.found(cells[: MAX_COLUMNS + 1])), sum(any(letter.isalpha() for letter in key) for key in keys)


def find_header(rows: Iterable[Row], request: Request) -> tuple[int, Sequence[str]]:
    """The line on which the header ends, and its names: the first row near the top that is most like one.

    A header may take two rows. With none, the line is 0; and there are no names either if the rows are all empty.
    """
    filled = [(line, cells) for line, cells in islice(rows, HEADER_SEARCH_ROWS) if any(cell.strip() for cell in cells)]
    if not request.header:
        return 0, numbered(max((len(cells) for _, cells in filled), default=0))
    if not filled:
        return 0, []
    best = max(range(len(filled)), key=lambda at: header_score(filled[at][1], request))
    found, score = filled[best], header_score(filled[best][1], request)
    for (first, upper), (second, lower) in pairwise(filled[max(best - 1, 0) : best + 2]):
        if second == first + 1 and not any(cell.strip()[:1].isdigit() for cell in lower):
            names = _two_rows(upper, lower, request)
            matched, words = header_score(names, request)
            gaps = sum(bool(one.strip()) for one in upper) > 1 and not all(cell.strip() for cell in lower[: len(names)])
            if (
                matched > score[0]
                or (first == found[0] and _only_units(lower))
                or (not request.keys and gaps and words > score[1])
            ):
                return second, names
    return found


def _only_units(cells: Sequence[str]) -> bool:
    filled = [cell.strip(" ()[]") for cell in cells if cell.strip(" -")]
    return bool(filled) and all(map(unit_of, filled))


def _two_rows(upper: Sequence[str], lower: Sequence[str], request: Request) -> list[str]:
    """Each column's wanted name, from either row or both. A title over several columns is written once."""
    names, title = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above.strip() or title
        if above.strip() and _only_units([below]) and not request.found([below]):
            names.append(f"{above} ({below.strip(' ()[]')})")
        else:
            choices = (f"{title} {below}", below, above) if below.strip() else (above,)
            names.append(next((each for each in choices if match_key(each) in request.keys), below.strip() or above))
    return names


def could_be_summary(cells: Sequence[str]) -> bool:
    return bool(_TOTAL.fullmatch(label := _label(cells)) or _SUMMARY.fullmatch(label))


def records(rows: Iterable[Row], header_line: int, headers: Sequence[str], notes: list[Note]) -> Iterator[Row]:
    """The rows after the header, less empty ones, totals, and what a printed list repeats on each page."""
    return _without_summaries(_without_furniture(rows, header_line, headers), notes)


def sheet_of(rows: Callable[[], Iterable[Row]], request: Request) -> Sheet:
    """For a format with typed cells."""
    (line, headers), notes = find_header(rows(), request), list[Note]()

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        return chunks_of(records(rows(), line, headers, notes), len(headers), columns)

    return Sheet(headers, line, chunks, lambda: head_of(records(rows(), line, headers, [])), notes=notes)


def head_of(rows: Iterable[Row]) -> list[Sequence[str]]:
    return [cells for _, cells in islice(rows, HEAD_ROWS) if not isinstance(cells, str)]


def _without_furniture(rows: Iterable[Row], header_line: int, headers: Sequence[str]) -> Iterator[Row]:
    """A page's title differs from the first page's only in its figures."""
    titles, header = set[str](), "".join("".join(headers).split())
    for line, cells in rows:
        if not (text := "".join(cells).strip()):
            continue
        if line <= header_line:
            titles |= {_outline(text)} - {""}
        elif isinstance(cells, str) or not (
            (text[0] == header[:1] and "".join(text.split()) == header)
            or _FURNITURE.fullmatch(text)
            or (len(titles) > 1 and _outline(text) in titles)
        ):
            yield line, cells


def _outline(text: str) -> str:
    return re.sub(r"[\d\s]+", "", text)


def _without_summaries(rows: Iterable[Row], notes: list[Note]) -> Iterator[Row]:
    """A row near the end that opens with Total is no record, unless others open with it too.

    Nor is any row that has only figures beside a label such as Average, or `pump Total` after rows of a pump. But
    rows that follow each other with one label are records of something with that name.
    """
    left_out: list[tuple[int, str]] = []
    before: Sequence[str] = ()
    last_label = ""
    labelled = ((row, "" if isinstance(row[1], str) else _label(row[1])) for row in rows)
    ahead = deque(islice(labelled, FOOTER_ROWS))
    footer: list[str] = []
    while ahead:
        if (coming := next(labelled, None)) is not None:
            ahead.append(coming)
        else:
            footer = footer or [label for _, label in ahead]
        (line, cells), label = ahead.popleft()
        if footer.count(label) == 1 and _TOTAL.fullmatch(label):
            continue
        if label != last_label and _is_summary(label, cells, before) and not (ahead and ahead[0][1] == label):
            left_out.append((line, label))
        else:
            before, last_label = cells, label
            yield line, cells
    if left_out:
        line, label = left_out[0]
        message = (
            f'{len(left_out):,} rows such as "{label}" are taken for totals or averages, and left out. If they '
            "are records, rename them."
        )
        notes.append(Note("summary_rows", message, line))


def _label(cells: Sequence[str]) -> str:
    return next(filter(None, map(str.strip, cells)), "")


def _is_summary(label: str, cells: Sequence[str], before: Sequence[str]) -> bool:
    if len(label) > 80 or not (found := _SUMMARY.fullmatch(label)):
        return False
    others = [cell.strip() for cell in cells if cell.strip()][1:]
    if not all(_FIGURE.fullmatch(cell) and not re.fullmatch(r"\d\d?\.\d\d?\.\d+", cell) for cell in others):
        return False
    subject = found[1] or found[2]
    return not subject or len(others) + 1 < sum(map(bool, before)) or match_key(subject) in map(match_key, before)
