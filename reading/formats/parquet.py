"""Parquet. Rows are numbered from 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetlife.reading.formats.sheet import CHUNK_CHARACTERS, CHUNK_ROWS, MAX_UNPACKED_BYTES, Chunk, Sheet
from fleetlife.schemas.errors import RefusedError


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        cause = str(error).splitlines()[0].replace(str(path), "")
        raise RefusedError(
            f"It is cut short, damaged or not a flat Parquet table ({cause}). Export it again."
        ) from None


def open_parquet(path: Path) -> Sheet:
    with _opened(path) as file:
        names, metadata = file.schema_arrow.names, file.metadata
    stored = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    if max(stored, 8 * metadata.num_rows * len(names)) > MAX_UNPACKED_BYTES:
        raise RefusedError(f"It unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    size = min(CHUNK_ROWS, max(CHUNK_CHARACTERS * metadata.num_rows // max(stored, 1), 1))

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        line = 1
        with _opened(path) as file:
            for batch in file.iter_batches(size, columns=[names[column] for column in columns]):
                cells = {column: batch[names[column]].cast(pa.string()) for column in columns}
                yield Chunk(np.arange(line, line + len(batch)), cells)
                line += len(batch)

    return Sheet(names, 0, chunks)
