"""From rows of cells to a sheet: finding the header, and the records below it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise, takewhile, zip_longest

from fleetlife.reading.formats.furniture import count_filled, without_furniture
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
    """Scores a row as a header: first by the wanted names in it, and then by its cells that are words."""
    cells = cells[: MAX_COLUMNS + 1]
    keys = set(map(match_key, cells))
    words = sum(any(map(str.isalpha, key)) for key in keys)
    return len(request.keys_among(cells)), words


def find_header(rows: Iterable[Row], request: Request) -> tuple[int, Sequence[str]]:
    """Returns the line on which the header ends, and its names. It is the first row near the top that scores best.

    A header may take two rows. If there is none, the line is 0. If the rows are all empty, there are no names either.
    """
    filled = [(line, cells) for line, cells in islice(rows, HEADER_SEARCH_ROWS) if any(cell.strip() for cell in cells)]
    if not request.header:
        return 0, numbered(max((len(cells) for _, cells in filled), default=0))
    if not filled:
        return 0, []
    if request.header_line:
        return next((row for row in filled if row[0] == request.header_line), (0, []))
    best = max(range(len(filled)), key=lambda at: header_score(filled[at][1], request))
    best_line, best_cells = filled[best]
    best_matched, best_words = header_score(best_cells, request)
    for (upper_line, upper), (lower_line, lower) in pairwise(filled[max(best - 1, 0) : best + 2]):
        if lower_line != upper_line + 1 or _has_figures(lower):
            continue
        names = _two_rows(upper, lower, request)
        matched, words = header_score(names, request)
        has_units_below = upper_line == best_line and _only_units(lower)
        fills_gaps = count_filled(upper) > 1 and not all(cell.strip() for cell in lower[: len(names)])
        if matched > best_matched or has_units_below or (not request.keys and fills_gaps and words > best_words):
            return lower_line, names
    return best_line, best_cells


def _has_figures(cells: Sequence[str]) -> bool:
    return any(cell.strip()[:1].isdigit() for cell in cells)


def _only_units(cells: Sequence[str]) -> bool:
    filled = [cell.strip(" ()[]") for cell in cells if cell.strip(" -")]
    return bool(filled) and all(map(unit_of, filled))


def _two_rows(upper: Sequence[str], lower: Sequence[str], request: Request) -> list[str]:
    """Names each column from either row or both. A title over several columns is written only above the first."""
    names = []
    title = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above.strip() or title
        if above.strip() and _only_units([below]) and not request.keys_among([below]):
            names.append(f"{above} ({below.strip(' ()[]')})")
        else:
            choices = (f"{title} {below}", below, above) if below.strip() else (above,)
            wanted = (choice for choice in choices if match_key(choice) in request.keys)
            names.append(next(wanted, below.strip() or above))
    return names


def records(rows: Rows, sheet: Sheet, request: Request, trace: Trace, notes: list[Note]) -> Iterator[Row]:
    """Yields the rows after the header, less empty ones, totals, and what a printed list repeats on each page."""

    def body(trace: Trace) -> Iterator[Row]:
        if "page_furniture" in request.as_written:
            return ((line, cells) for line, cells in rows() if line > sheet.header_line and "".join(cells).strip())
        return without_furniture(rows(), sheet.header_line, sheet.headers, trace)

    if "totals" in request.as_written:
        return body(trace)
    return without_totals(body(trace), lambda: body(Trace()), trace, notes)


def note_rows_above(rows: Iterable[Row], sheet: Sheet, trace: Trace) -> None:
    """Reports rows above the header that may be records: those as full as the header, with figures in them."""
    width = max(count_filled(sheet.headers), 2)
    above = takewhile(lambda row: row[0] < sheet.header_line, rows)
    full = [line for line, cells in above if count_filled(cells) >= width and _has_figures(cells)]
    for line in full:
        trace.leave_out("above_header", "It is above the header, and is not read.", line)
    if len(full) > 1:
        message = f"{len(full)} rows above the header on line {sheet.header_line} are not read."
        sheet.notes.append(Note("unread_part", f"{message} {REMEDIES['above_header']}", full[0]))


def sheet_of(rows: Rows, lines: int, request: Request) -> Sheet:
    """Makes a sheet of these rows, for a format whose cells are typed."""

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
    """Returns the cells of the first rows, less those that are broken."""
    return [cells for _, cells in islice(rows, HEAD_ROWS) if not isinstance(cells, str)]
