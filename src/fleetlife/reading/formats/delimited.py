"""CSV and its kin, and printed lists. A large regular file is read in batches; the rest is read line by line."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from fleetlife.reading.formats import grid, sheet, totals
from fleetlife.reading.formats.furniture import RULE
from fleetlife.reading.formats.quoting import split_rows
from fleetlife.reading.formats.regular import Regular
from fleetlife.reading.formats.sheet import Chunk, Request, Row, Sheet, StartAgainError
from fleetlife.reading.notes import Trace
from fleetlife.schemas.errors import RefusedError

SEPARATORS = (",", ";", "\t", "|", " ")
NO_SEPARATOR = "\x1f"
QUICK_FROM_LINES = 5000
"""A shorter file is read line by line in about the time that it takes to set up the batches."""
TRIED_LINES = 300
"""Under a wrong separator a quote may never seem to close, and the search for its end grows as the square of this."""
LONGEST_RULE = 10_000
"""A longer line is not tried as a printed rule, since the pattern is slow on long lines."""
TAIL_BYTES = 2**14
"""So much of the end of a file is searched for totals."""

Cut = str | tuple[int, ...]
"""A separator, or the places at which the columns of a printed list start."""


def open_delimited(path: Path, lines: int, request: Request) -> Sheet:
    """Finds the separator and the header of a file in UTF-8 that has so many `lines`."""
    with path.open(encoding="utf-8", newline="\n") as file:
        top = list(islice(file, grid.HEADER_SEARCH_ROWS))
    rules = [line for line in top if len(line) < LONGEST_RULE and RULE.fullmatch(line)]
    cuts: list[Cut] = [*_column_starts(rules), *SEPARATORS]
    heads = {cut: list[Row]() for cut in cuts}
    for cut, head in heads.items():
        with suppress(RefusedError):  # A fault further down is named when the rows are read.
            head.extend(islice(_rows(path, cut, most=TRIED_LINES), grid.HEADER_SEARCH_ROWS))
    header_by_cut = {cut: grid.find_header(head, request) for cut, head in heads.items()}

    def is_regular(cut: Cut) -> bool:
        line, headers = header_by_cut[cut]
        widths = [len(cells) for at, cells in heads[cut] if at > line and any(cells)]
        is_wanted = not request.keys or request.keys_among(headers)
        return bool(len(headers) > 1 and is_wanted and 2 * widths.count(len(headers)) > len(widths))

    # Any note has spaces, and may have the name of a field between them.
    has_a_separator = any(is_regular(cut) for cut in SEPARATORS if cut != " ")

    def merit(cut: Cut) -> tuple[int, bool, int]:
        """Ranks the ways of cutting the lines. Later members of the tuple break ties."""
        if not request.header:  # The separator that most rows have equally often; a comma may be a decimal one.
            widths = [len(cells) for _, cells in heads[cut] if len(cells) > 1]
            regular_rows = max(map(widths.count, widths), default=0)
            if cut == " ":
                regular_rows = min(regular_rows, 1)
            return regular_rows, cut != ",", 0
        matched, words = grid.header_score(header_by_cut[cut][1], request)
        if cut == " " and has_a_separator:
            matched = 0
        return matched, cut != " ", words

    cut = max(heads, key=merit)
    line, headers = header_by_cut[cut]
    if not headers:
        raise RefusedError("It is empty, or has no header near its top. Export it again, or take it out of the inbox.")
    cut = cut if len(headers) > 1 else NO_SEPARATOR
    is_quick = lines >= QUICK_FROM_LINES and not rules
    return _Table(path, cut, headers, line, lines, request, is_quick).sheet


def _column_starts(rules: Sequence[str]) -> Iterator[tuple[int, ...]]:
    """Yields where the columns start under each rule that is broken into runs, such as `----- ---`."""
    for rule in rules:
        starts = tuple(run.start() for run in re.finditer(r"[-=]+", rule))
        if len(starts) > 1 and re.fullmatch(r"[-= ]+\n?", rule):
            yield starts


def _rows(path: Path, cut: Cut, width: int = 0, most: int | None = None) -> Iterator[Row]:
    with path.open(encoding="utf-8", newline="\n") as file:
        if isinstance(cut, str):
            yield from split_rows(islice(file, most), cut, width)
        else:
            for line, text in enumerate(file, start=1):
                yield line, [text.lstrip("\f")[start:end].strip() for start, end in pairwise([0, *cut[1:], None])]


class _Table:
    """A delimited file whose separator and header are known."""

    def __init__(
        self, path: Path, cut: Cut, headers: Sequence[str], header_line: int, lines: int, request: Request, quick: bool
    ) -> None:
        self.path = path
        self.separator = cut
        self.request = request
        self.quick = quick
        self.headers = headers
        self.header_line = header_line
        self.lines = lines
        separator = cut if isinstance(cut, str) else " "
        if separator == NO_SEPARATOR:
            separator = ""
        self.sheet = Sheet(headers, header_line, lines, self.chunks, self.head, separator)

    def head(self) -> list[Sequence[str]]:
        return grid.first_records(lambda: self._carefully(True), self.sheet, self.request)

    def chunks(self, columns: Sequence[int], trace: Trace) -> Iterator[Chunk]:
        with self.path.open("rb") as file:
            file.seek(max(self.path.stat().st_size - TAIL_BYTES, 0))
            tail = file.read().decode(errors="replace")
        grid.note_rows_above(_rows(self.path, self.separator), self.sheet, trace)
        if self.quick and isinstance(self.separator, str) and self.separator != " ":
            footer = (line.replace('"', "").split(self.separator) for line in tail.splitlines()[-totals.FOOTER_ROWS :])
            if "totals" in self.request.as_written or not any(map(totals.could_be_total, footer)):
                return self._quickly(self.separator, columns)
        ends_line = tail.endswith("\n")
        rows = grid.records(lambda: self._carefully(ends_line), self.sheet, self.request, trace, self.sheet.notes)
        return sheet.chunks_of(rows, len(self.headers), columns)

    def _carefully(self, ends_line: bool) -> Iterator[Row]:
        """Yields the rows one by one. A file whose last line is unended and shorter than any other is refused."""
        narrowest = len(self.headers)
        for line, cells in _rows(self.path, self.separator, len(self.headers)):
            is_cut = line == self.lines and not ends_line and 1 < len(cells) < narrowest
            if is_cut and not (totals.could_be_total(cells) or RULE.fullmatch("".join(cells))):
                raise RefusedError(f"It stops in the middle of line {line:,}, so it looks cut short. Copy it again.")
            if line > self.header_line and len(cells) < narrowest and any(cells):
                narrowest = len(cells)
            yield line, cells

    def _quickly(self, separator: str, columns: Sequence[int]) -> Iterator[Chunk]:
        """Reads in batches. Rows can be numbered only if every line is one whole row, so anything else starts again."""
        size = min(sheet.CHUNK_ROWS, max(sheet.CHUNK_CHARACTERS * self.lines // self.path.stat().st_size, 1))
        line = self.header_line + 1
        for batch in Regular(self.path, separator, self.header_line, len(self.headers)).batches(columns, size):
            if all(cells.null_count for cells in batch.columns):
                break
            yield Chunk(np.arange(line, line + len(batch)), dict(zip(columns, batch.columns, strict=True)))
            line += len(batch)
        if line != self.lines + 1:
            self.quick = False
            raise StartAgainError
