"""From rows of cells to a sheet: finding the header, and the records below it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise, takewhile, zip_longest

from fleetlife.reading.formats.furniture import without_furniture
from fleetlife.reading.formats.sheet import HEAD_ROWS, MAX_COLUMNS, Chunk, Request, Row, Sheet, chunks_of, numbered
from fleetlife.reading.formats.totals import without_totals
from fleetlife.reading.notes import Note, Trace
from fleetlife.schemas.judgements import REMEDIES
from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import unit_of

HEADER_SEARCH_ROWS = 100
"""The titles and parameters above a report take a page at most."""

Rows = Callable[[], Iterable[Row]]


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
    if request.header_line:
        return next((row for row in filled if row[0] == request.header_line), (0, []))
    best = max(range(len(filled)), key=lambda at: header_score(filled[at][1], request))
    found = filled[best]
    score = header_score(filled[best][1], request)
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
    names = []
    title = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above.strip() or title
        if above.strip() and _only_units([below]) and not request.found([below]):
            names.append(f"{above} ({below.strip(' ()[]')})")
        else:
            choices = (f"{title} {below}", below, above) if below.strip() else (above,)
            names.append(next((each for each in choices if match_key(each) in request.keys), below.strip() or above))
    return names


def records(rows: Rows, sheet: Sheet, request: Request, trace: Trace, notes: list[Note]) -> Iterator[Row]:
    """The rows after the header, less empty ones, totals, and what a printed list repeats on each page."""

    def body(trace: Trace) -> Iterator[Row]:
        if "page_furniture" in request.as_written:
            return ((line, cells) for line, cells in rows() if line > sheet.header_line and "".join(cells).strip())
        return without_furniture(rows(), sheet.header_line, sheet.headers, trace)

    if "totals" in request.as_written:
        return body(trace)
    return without_totals(body(trace), lambda: body(Trace()), trace, notes)


def note_rows_above(rows: Iterable[Row], sheet: Sheet, trace: Trace) -> None:
    """A title has a cell or two. Rows as full as the header, with figures in them, may be records."""
    width = max(sum(bool(name.strip()) for name in sheet.headers), 2)
    full = [
        line
        for line, cells in takewhile(lambda row: row[0] < sheet.header_line, rows)
        if sum(bool(cell.strip()) for cell in cells) >= width and any(cell.strip()[:1].isdigit() for cell in cells)
    ]
    for line in full:
        trace.leave_out("above_header", "It is above the header, and is not read.", line)
    if len(full) > 1:
        message = f"{len(full)} rows above the header on line {sheet.header_line} are not read."
        sheet.notes.append(Note("unread_part", f"{message} {REMEDIES['above_header']}", full[0]))


def sheet_of(rows: Rows, lines: int, request: Request) -> Sheet:
    """A sheet of these rows, for a format whose cells are typed."""

    def chunks(columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        note_rows_above(rows(), sheet, trace)
        return chunks_of(records(rows, sheet, request, trace, sheet.notes), len(headers), columns)

    line, headers = find_header(rows(), request)
    sheet: Sheet = Sheet(headers, line, lines, chunks, lambda: first_records(rows, sheet, request))
    return sheet


def first_records(rows: Rows, sheet: Sheet, request: Request) -> list[Sequence[str]]:
    top = list(islice(rows(), HEAD_ROWS + HEADER_SEARCH_ROWS))
    return head_of(records(lambda: top, sheet, request, Trace(), []))


def head_of(rows: Iterable[Row]) -> list[Sequence[str]]:
    return [cells for _, cells in islice(rows, HEAD_ROWS) if not isinstance(cells, str)]
