"""The latest outcome of every job, kept in the warehouse as Arrow so that unchanged work is not done again."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage.warehouse import transaction

BATCH_ROWS = 500_000
COMPRESSED_FROM = 20_000
"""Bytes. A smaller table is not worth the time."""


@dataclass(frozen=True)
class Outcome:
    """`packed` has each table as bytes. `trace` is the traceback of an error that is no fault of the user's."""

    job: str
    fingerprint: str
    packed: Mapping[str, bytes] = field(default_factory=dict)
    error: str | None = None
    trace: str | None = None

    @classmethod
    def of(cls, job: str, fingerprint: str, tables: Tables) -> "Outcome":
        return cls(
            job,
            fingerprint,
            {name: _packed(rows, name) for name, rows in tables.items() if len(rows) or name[0] == "_"},
        )


def fingerprints(db: Connection, stage: str) -> dict[str, str]:
    """Of the jobs that succeeded."""
    return dict(db.execute("SELECT job, fingerprint FROM jobs WHERE stage = ? AND error IS NULL", [stage]).fetchall())


def store(db: Connection, stage: str, results: Iterable[Outcome], keep: Collection[str]) -> None:
    """Make the stage hold these outcomes and those of the jobs in `keep`, and no others."""
    jobs, blobs = [], []
    for outcome in results:
        jobs.append({"stage": stage, "job": outcome.job, "fingerprint": outcome.fingerprint, "error": outcome.error})
        blobs += [
            {"stage": stage, "job": outcome.job, "name": name, "rows": rows} for name, rows in outcome.packed.items()
        ]
    with transaction(db):
        for table, fresh in (("jobs", jobs), ("outcomes", blobs)):
            db.execute(
                f"DELETE FROM {table} WHERE stage = ? AND job NOT IN (SELECT unnest(?::TEXT[]))", [stage, list(keep)]
            )
            if fresh:
                db.from_arrow(pa.Table.from_pylist(fresh)).insert_into(table)


def load_job(db: Connection, stage: str, job: str, only: str = "_") -> Tables:
    """One job's unpublished tables, or those whose names start with `only`."""
    query = "SELECT name, parquet FROM outcomes WHERE stage = ? AND job = ? AND name ^@ ?"
    return {name: _frame(_unpacked(blob)) for name, blob in db.execute(query, [stage, job, only]).fetchall()}


class Stored:
    """The publishable tables of some stages, fetched in one pass. Each can be unpacked once, and is then let go."""

    def __init__(self, db: Connection, stages: Collection[str]) -> None:
        query = "SELECT stage, job, name, parquet FROM outcomes WHERE list_contains(?, stage) AND NOT name ^@ '_'"
        self._blobs: dict[str, list[tuple[str, bytes]]] = {}
        for _, job, name, blob in sorted(db.execute(query, [list(stages)]).fetchall()):
            self._blobs.setdefault(name, []).append((job, blob))

    def batches(self, name: str) -> Iterator[dict[str, pa.Table]]:
        """Each job's rows, so many jobs at a time."""
        batch, rows = {}, 0
        for job, blob in self._blobs.pop(name, ()):
            batch[job] = _unpacked(blob)
            if (rows := rows + len(batch[job])) > BATCH_ROWS:
                yield batch
                batch, rows = {}, 0
        if batch:
            yield batch


def load_table(db: Connection, stage: str, name: str) -> pd.DataFrame:
    """All the stage's rows of one table. With none, it has no columns."""
    query = "SELECT job, parquet FROM outcomes WHERE stage = ? AND name = ?"
    parts = [_unpacked(blob) for _, blob in sorted(db.execute(query, [stage, name]).fetchall())]
    return _frame(pa.concat_tables(parts, promote_options="permissive")) if parts else pd.DataFrame()


def _packed(rows: pd.DataFrame, name: str) -> bytes:
    """An unpublished table keeps pandas' own types too, since it is read back as a frame."""
    if name[0] == "_":
        table = pa.Table.from_pandas(rows, preserve_index=False, nthreads=1)
    else:
        table = pa.table({column: pa.array(values, from_pandas=True) for column, values in rows.items()})
    options = pa.ipc.IpcWriteOptions(compression="zstd" if table.nbytes > COMPRESSED_FROM else None, use_threads=False)
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _unpacked(blob: bytes) -> pa.Table:
    if blob.startswith(b"PAR1"):  # As the first release stored them, which gave the column its name.
        from pyarrow import parquet

        return parquet.ParquetFile(pa.BufferReader(blob)).read(use_threads=False)
    return pa.ipc.open_stream(blob, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame
