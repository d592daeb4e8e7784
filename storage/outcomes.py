"""The latest outcome of every job, kept in the warehouse as Parquet so that unchanged work is not done again."""

import io
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage.warehouse import transaction


@dataclass(frozen=True)
class Outcome:
    job: str
    fingerprint: str
    tables: Tables = field(default_factory=dict)
    error: str | None = None


def fingerprints(db: Connection, stage: str) -> dict[str, str]:
    """Of the jobs that succeeded."""
    return dict(db.execute("SELECT job, fingerprint FROM jobs WHERE stage = ? AND error IS NULL", [stage]).fetchall())


def store(db: Connection, stage: str, results: Iterable[Outcome], keep: Collection[str]) -> None:
    """Make the stage hold these outcomes and those of the jobs in `keep`, and no others."""
    jobs, blobs = [], []
    for outcome in results:
        jobs.append({"stage": stage, "job": outcome.job, "fingerprint": outcome.fingerprint, "error": outcome.error})
        for name, rows in outcome.tables.items():
            if len(rows) or name.startswith("_"):
                buffer = io.BytesIO()
                pq.write_table(pa.Table.from_pandas(rows, preserve_index=False, nthreads=1), buffer)
                blobs.append({"stage": stage, "job": outcome.job, "name": name, "parquet": buffer.getvalue()})
    with transaction(db):
        for table, fresh in (("jobs", jobs), ("outcomes", blobs)):
            db.execute(
                f"DELETE FROM {table} WHERE stage = ? AND NOT list_contains(?::TEXT[], job)", [stage, list(keep)]
            )
            if fresh:
                db.from_arrow(pa.Table.from_pylist(fresh)).insert_into(table)


def load_job(db: Connection, stage: str, job: str, only: str = "_") -> Tables:
    """One job's unpublished tables, or those whose names start with `only`."""
    query = "SELECT name, parquet FROM outcomes WHERE stage = ? AND job = ? AND name ^@ ?"
    return {name: _frame(blob) for name, blob in db.execute(query, [stage, job, only]).fetchall()}


class Stored:
    """The publishable tables of some stages, fetched in one pass and unpacked one at a time."""

    def __init__(self, db: Connection, stages: Collection[str]) -> None:
        query = (
            "SELECT name, job, parquet FROM outcomes WHERE list_contains(?, stage) AND NOT name ^@ '_' ORDER BY "
            "stage, job"
        )
        self._rows = db.execute(query, [list(stages)]).fetchall()

    def table(self, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each job's rows."""
        return ((job, _frame(blob)) for table, job, blob in self._rows if table == name)


def load_unpublished(db: Connection, stage: str, name: str) -> Iterator[pd.DataFrame]:
    """Each job's rows of one table."""
    query = "SELECT parquet FROM outcomes WHERE stage = ? AND name = ? ORDER BY job"
    return (_frame(blob) for (blob,) in db.execute(query, [stage, name]).fetchall())


def _frame(blob: bytes) -> pd.DataFrame:
    frame: pd.DataFrame = pq.ParquetFile(pa.BufferReader(blob)).read(use_threads=False).to_pandas(use_threads=False)
    return frame
