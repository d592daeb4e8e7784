"""Parquet. Rows are numbered from 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fleetlife.reading.formats.sheet import CHUNK_CHARACTERS, CHUNK_ROWS, HEAD_ROWS, MAX_UNPACKED_BYTES, Chunk, Sheet
from fleetlife.reading.notes import Trace
from fleetlife.schemas.errors import RefusedError

TYPED = "(typed) "
"""A database's reply is saved as text, since the type may vary within a column. Beside each column stands one with this
prefix, which marks the cells that were typed."""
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
        all_names = file.schema_arrow.names
        metadata = file.metadata
    names = [name for name in all_names if not (name.startswith(TYPED) and name.removeprefix(TYPED) in all_names)]
    stored_bytes = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    if max(stored_bytes, 8 * metadata.num_rows * len(names)) > MAX_UNPACKED_BYTES:
        raise RefusedError(f"It unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. Split it.")
    chunk_rows = min(CHUNK_ROWS, max(CHUNK_CHARACTERS * metadata.num_rows // max(stored_bytes, 1), 1))

    def chunks(columns: Sequence[int], _: Trace) -> Iterator[Chunk]:
        line = 1
        wanted = [names[column] for column in columns]
        marks = [TYPED + name for name in wanted if TYPED + name in all_names]
        with _opened(path) as file:
            for batch in file.iter_batches(chunk_rows, columns=[*wanted, *marks]):
                cells = {column: _as_text(batch[names[column]]) for column in columns}
                typed = {column: _typed(batch, names[column]) for column in columns}
                yield Chunk(np.arange(line, line + len(batch)), cells, typed=typed)
                line += len(batch)

    def head() -> list[Sequence[str]]:
        with _opened(path) as file:
            batch = next(file.iter_batches(HEAD_ROWS, columns=names), None)
        return [] if batch is None else list(zip(*map(_shown, batch.columns), strict=True))

    return Sheet(names, 0, metadata.num_rows, chunks, head)


def _typed(batch: pa.RecordBatch, name: str) -> np.typing.NDArray[np.bool_]:
    """Marks the cells of a column that are fractions or times, and so have only one reading."""
    if TYPED + name in batch.schema.names:
        return np.asarray(batch[TYPED + name].cast(pa.bool_()).fill_null(False))
    kind = batch[name].type
    return np.full(len(batch), pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_temporal(kind))


def _as_text(cells: pa.Array) -> pa.Array:
    if not pa.types.is_duration(cells.type):
        return cells.cast(pa.string())
    seconds = pc.divide(cells.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[cells.type.unit])
    return pc.binary_join_element_wise("0:00:", pc.round(seconds, 3).cast(pa.decimal128(30, 3)).cast(pa.string()), "")


def _shown(cells: pa.Array) -> list[str]:
    try:
        return [text or "" for text in _as_text(cells).to_pylist()]
    except pa.ArrowException:  # A nested column that no field reads does no harm.
        return [""] * len(cells)
