"""Parquet. Rows are numbered from 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fleetlife.reading.formats.sheet import CHUNK_CHARACTERS, CHUNK_ROWS, HEAD_ROWS, MAX_UNPACKED_BYTES, Chunk, Sheet
from fleetlife.schemas.errors import RefusedError

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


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
                cells = {column: _as_text(batch[names[column]]) for column in columns}
                yield Chunk(np.arange(line, line + len(batch)), cells)
                line += len(batch)

    def head() -> list[Sequence[str]]:
        with _opened(path) as file:
            batch = next(file.iter_batches(HEAD_ROWS), None)
        return [] if batch is None else list(zip(*map(_shown, batch.columns), strict=True))

    return Sheet(names, 0, chunks, head)


def _as_text(cells: pa.Array) -> pa.Array:
    if not pa.types.is_duration(cells.type):
        return cells.cast(pa.string())
    seconds = pc.divide(cells.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[cells.type.unit])
    return pc.binary_join_element_wise("0:00:", pc.round(seconds, 3).cast(pa.decimal128(30, 3)).cast(pa.string()), "")


def _shown(cells: pa.Array) -> list[str]:
    try:
        return [each or "" for each in _as_text(cells).to_pylist()]
    except pa.ArrowException:  # A nested column that no field reads does no harm.
        return [""] * len(cells)
