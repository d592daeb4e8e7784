"""Reading a large delimited file in which every line is one whole row. Any other yields too few rows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
from pyarrow import csv

from fleetlife.reading.formats.sheet import MAX_LINE_CHARACTERS
from fleetlife.sql import literal
from fleetlife.sql.connection import connect

LONGEST_LINE = 4 * MAX_LINE_CHARACTERS
"""In bytes, of which a character takes four at most."""


@dataclass(frozen=True)
class Regular:
    """A delimited file that is expected to have one whole row on each line."""

    path: Path
    separator: str
    header_line: int
    width: int

    def batches(self, columns: Sequence[int], size: int) -> Iterator[pa.RecordBatch]:
        """Yields the cells as text, or null if empty. It stops early at a line that is not one whole row.

        Arrow is three times quicker than DuckDB, but would pass over a stray quote, so it reads only files with no
        quotes.
        """
        with self.path.open("rb") as file:
            is_quoted = any(b'"' in block for block in iter(lambda: file.read(2**20), b""))
        with suppress(duckdb.Error, pa.ArrowInvalid, OSError):
            yield from (self._quoted if is_quoted else self._bare)([f"c{column}" for column in columns], size)

    @property
    def _names(self) -> list[str]:
        return [f"c{column}" for column in range(self.width)]

    def _bare(self, names: list[str], size: int) -> Iterator[pa.RecordBatch]:
        reading = csv.ReadOptions(
            use_threads=False, block_size=LONGEST_LINE, skip_rows=self.header_line, column_names=self._names
        )
        converting = csv.ConvertOptions(
            check_utf8=False,
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
            include_columns=names,
        )
        parsing = csv.ParseOptions(delimiter=self.separator, quote_char=False)
        with pa.OSFile(str(self.path)) as file, csv.open_csv(file, reading, parsing, converting) as reader:
            waiting = reader.schema.empty_table()
            for batch in reader:
                waiting = pa.concat_tables([waiting, pa.table(batch)])
                while len(waiting) >= size:
                    yield from waiting[:size].combine_chunks().to_batches()
                    waiting = waiting[size:]
            yield from filter(len, waiting.combine_chunks().to_batches())

    def _quoted(self, names: list[str], size: int) -> Iterator[pa.RecordBatch]:
        # DuckDB takes the path as a pattern, and the workspace's own name may hold brackets.
        pattern = "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(self.path))
        query = f"""
            SELECT {", ".join(names)}
            FROM read_csv(
                {literal(pattern)}, delim = {literal(self.separator)}, skip = {self.header_line}, header = false,
                columns = {{{", ".join(f"{name}: 'TEXT'" for name in self._names)}}},
                quote = '"', escape = '"', auto_detect = false, strict_mode = true,
                max_line_size = {LONGEST_LINE}, buffer_size = {2**23}
            )"""
        with connect(memory_limit="500MB") as db:
            yield from db.sql(query).to_arrow_reader(size)
