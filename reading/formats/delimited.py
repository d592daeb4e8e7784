"""CSV and its kin. DuckDB reads a large regular file; Python's csv module, which knows line numbers, reads the rest."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import duckdb
import numpy as np

from fleetlife.reading.formats import sheet
from fleetlife.reading.formats.sheet import Chunk, Row, Sheet, StartAgainError
from fleetlife.schemas.errors import RefusedError
from fleetlife.sql import literal
from fleetlife.sql.connection import connect

SEPARATORS = (",", ";", "\t", "|", " ")
NO_SEPARATOR = "\x1f"
QUICK_FROM_LINES = 5000
END = "\x1e"

csv.field_size_limit(sheet.MAX_LINE_CHARACTERS)


def open_delimited(path: Path, lines: int, wanted: frozenset[str]) -> Sheet:
    found = {}
    for separator in SEPARATORS:
        head: list[Row] = []
        with suppress(RefusedError):  # A fault further down is named when the rows are read.
            head.extend(islice(_rows(path, separator), sheet.HEADER_SEARCH_ROWS))
        found[separator] = sheet.find_header(head, wanted)

    def merit(separator: str) -> tuple[int, bool, int]:
        matched, words = sheet.header_score(found[separator][1], wanted)
        return matched, separator != " ", words

    separator = max(SEPARATORS, key=merit)
    line, headers = found[separator]
    if not headers:
        raise RefusedError("It is empty, or has no header near its top. Export it again, or take it out of the inbox.")
    table = _Table(
        path, separator if len(headers) > 1 else NO_SEPARATOR, headers, line, lines, lines >= QUICK_FROM_LINES
    )
    return Sheet(headers, line, table.chunks, separator if len(headers) > 1 else "")


def _rows(path: Path, separator: str) -> Iterator[Row]:
    with path.open(encoding="utf-8", newline="\n") as file:
        reader = csv.reader(chain(file, [END]), delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells == [END]:
                    return
                if reader.line_num > line and _swallows_rows(cells, separator):
                    break
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            pass
    raise RefusedError(
        f"Line {line:,} opens a quote that is not closed. The file may be cut short; else mend that line."
    )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell runs to the end of the file, or holds lines that look like whole rows."""
    inner = [line for cell in cells for line in cell.split("\n")[1:-1]]
    whole = separator != " " and inner and all(line.count(separator) >= max(len(cells) - 1, 2) for line in inner)
    return cells[-1].endswith(END) or bool(whole)


@dataclass
class _Table:
    path: Path
    separator: str
    headers: Sequence[str]
    header_line: int
    lines: int
    quick: bool

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        with self.path.open("rb") as file:
            file.seek(max(self.path.stat().st_size - 2**14, 0))
            tail = file.read().decode(errors="replace")
        footer = (line.replace('"', "").split(self.separator) for line in tail.splitlines()[-sheet.FOOTER_ROWS :])
        if self.quick and self.separator != " " and not any(map(sheet.total_label, footer)):
            return self._quickly(columns)
        return sheet.chunks_of(self._carefully(tail.endswith("\n")), len(self.headers), columns)

    def _carefully(self, ends_line: bool) -> Iterator[Row]:
        narrowest = len(self.headers)
        for line, cells in _rows(self.path, self.separator):
            if line == self.lines and not ends_line and 1 < len(cells) < narrowest and not sheet.total_label(cells):
                raise RefusedError(f"It stops in the middle of line {line:,}, so it looks cut short. Copy it again.")
            if line > self.header_line:
                narrowest = min(narrowest, len(cells)) if any(cells) else narrowest
                yield line, cells

    def _quickly(self, columns: Sequence[int]) -> Iterator[Chunk]:
        """Row numbers are line numbers only if every line is one whole row, so anything else starts again."""
        # DuckDB takes the path as a pattern, and the workspace's own name may hold brackets.
        pattern = "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(self.path))
        query = f"""
            SELECT {", ".join(f"c{column}" for column in columns)}
            FROM read_csv(
                {literal(pattern)}, delim = {literal(self.separator)}, skip = {self.header_line}, header = false,
                columns = {{{", ".join(f"c{column}: 'TEXT'" for column in range(len(self.headers)))}}},
                quote = '"', escape = '"', auto_detect = false, strict_mode = true,
                max_line_size = {4 * sheet.MAX_LINE_CHARACTERS}, buffer_size = {2**23}
            )"""
        size = min(sheet.CHUNK_ROWS, max(sheet.CHUNK_CHARACTERS * self.lines // self.path.stat().st_size, 1))
        line = self.header_line + 1
        with connect(memory_limit="500MB") as db, suppress(duckdb.Error, OSError):
            for batch in db.sql(query).to_arrow_reader(size):
                if all(cells.null_count for cells in batch.columns):
                    break
                yield Chunk(np.arange(line, line + len(batch)), dict(zip(columns, batch.columns, strict=True)))
                line += len(batch)
        if line != self.lines + 1:
            self.quick = False
            raise StartAgainError
