"""A DataFrame as a sheet, so that it is judged as a file of it would be. Its first row is line 2."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import HEAD_ROWS, Chunk, Sheet
from fleetlife.reading.notes import Trace
from fleetlife.reading.records import RecordReader
from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.tables import TEXT

MOST_BAD_ROWS_SHOWN = 5
"""Bad rows that one error names, so that it can be read."""


def judged_rows(frame: pd.DataFrame, layout: Layout, now: datetime) -> pa.Table:
    """Returns the frame's rows under the names of its fields. Any bad row or value is an error."""
    headers = [str(name) for name in frame.columns]

    def chunks(columns: Sequence[int], _: Trace) -> Iterator[Chunk]:
        wanted = {number: frame.iloc[:, number] for number in columns}
        cells = {number: _cells(column) for number, column in wanted.items()}
        typed = {number: _typed(column) for number, column in wanted.items()}
        chunk = Chunk(np.arange(len(frame)) + 2, cells, typed=typed)
        could_be_empty = all(cells.null_count for cells in chunk.cells.values())
        yield chunk.where(frame.notna().any(axis=1).to_numpy()) if could_be_empty else chunk

    def head() -> list[Sequence[str]]:
        rows = frame[:HEAD_ROWS].to_numpy(dtype=object)
        return [list(map(str, row)) for row in np.where(pd.isna(rows), "", rows).tolist()]

    try:
        reader = RecordReader(Sheet(headers, 1, len(frame) + 1, chunks, head, ","), layout, now)
        [judged] = reader
    except RefusedError as error:
        faults = [str(error)]
    else:
        listed = judged.quarantine.sort_by("line")[:MOST_BAD_ROWS_SHOWN].to_pylist() if len(judged.quarantine) else []
        faults = [f"Line {row['line']}, {row['reason']}" for row in listed]
        # Next month's export may lack a column, but a caller who names one has made a slip.
        missing = (note.message for note in reader.notes if note.kind == "missing_column")
        faults += [message.partition(" Its rows are read")[0] for message in missing]
    if faults:
        raise FleetlifeError(f"The frame cannot be used (its first row is line 2). {' '.join(faults)}")
    for note in reader.notes:
        warnings.warn(note.message.partition(" Set sources.")[0], stacklevel=4)
    rows = judged.accepted
    # A life that began on the latest date has yet to run.
    return rows.filter(pc.greater(rows["duration"], 0)) if "started" in rows.column_names else rows


def _typed(column: pd.Series) -> np.typing.NDArray[np.bool_]:
    if column.dtype == object:
        return np.array([not isinstance(cell, str) for cell in column], bool)
    return np.full(len(column), column.dtype.kind in "fM")


def _cells(column: pd.Series) -> pa.Array:
    """Copies the column, with numbers and flags left typed and all else as text."""
    if isinstance(column.dtype, np.dtype) and (column.dtype.kind in "biu" or column.dtype == np.float64):
        return pa.array(column.to_numpy(copy=True), from_pandas=True)
    texts = pa.array(column.astype(TEXT).mask(column.isna()), from_pandas=True).cast(pa.string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
