"""The latest outcome of every job, kept as Arrow so that unchanged work is not done again.

They are in SQLite, which writes a blob as it comes and once. DuckDB would hold them all in memory, and write them all
again at each checkpoint.
"""

import sqlite3
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import pyarrow as pa

from fleetlife.schemas.tables import Tables
from fleetlife.storage.files import replace_file
from fleetlife.storage.values import decoded, encoded
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace

_SCHEMA = """
    PRAGMA page_size = 16384;
    BEGIN;
    CREATE TABLE jobs (stage TEXT, job TEXT, fingerprint TEXT, error TEXT, PRIMARY KEY (stage, job));
    CREATE TABLE outcomes (stage TEXT, job TEXT, name TEXT, rows BLOB, PRIMARY KEY (stage, job, name));
    CREATE INDEX by_name ON outcomes (stage, name, job);"""
_CHECKED = b"CRC1"
_HEAD_BYTES = 8
"""A table's bytes open with that mark and their checksum, of four bytes each."""
_UNCHECKED = (b"PAR1", b"\xff\xff\xff\xff")
"""How those of formats 2 and 3 open."""
_NO_DAMAGE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_FULL)
ROWS_PUBLISHED_AT_ONCE = 250_000
"""So many rows are checked and published together, which bounds the memory."""
PATIENCE_SECONDS = 60
"""A step waits so long for another that is storing its outcomes."""
COMPRESSED_FROM = 20_000
"""A table of fewer bytes is not worth the time that it takes to compress."""


@dataclass(frozen=True)
class CachedResult:
    """What one job gave. `packed` has each table, and the values of each class, as bytes.

    `trace` is the traceback of an error that is no fault of the user's.
    """

    job: str
    fingerprint: str
    packed: Mapping[str, bytes] = field(default_factory=dict)
    error: str | None = None
    trace: str | None = None

    @classmethod
    def of(cls, job: str, fingerprint: str, tables: Tables, values: Sequence[object] = ()) -> "CachedResult":
        packed = {name: _packed(rows, name) for name, rows in tables.items() if len(rows) or name[0] == "_"}
        for kind in dict.fromkeys(map(type, values)):
            packed[kind.__name__] = packed_values([value for value in values if type(value) is kind])
        return cls(job, fingerprint, packed)


class ResultCache:
    """The stored results of jobs, by stage, job and name.

    A snapshot's frames have names that start with an underscore. Values go by the names of their classes.
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def jobs(self, stage: str) -> list[CachedResult]:
        """Returns the stage's outcomes in order, without their tables."""
        rows = self._db.execute("SELECT job, fingerprint, error FROM jobs WHERE stage = ? ORDER BY job", [stage])
        return [CachedResult(job, fingerprint, error=error) for job, fingerprint, error in rows]

    def fingerprints(self, stage: str) -> dict[str, str]:
        """Returns the fingerprints of the jobs that succeeded."""
        return {result.job: result.fingerprint for result in self.jobs(stage) if result.error is None}

    def store(self, stage: str, results: Iterable[CachedResult], keep: Collection[str] = ()) -> None:
        """Makes the stage hold just these outcomes and those of the jobs in `keep`. On an error, nothing changes.

        They come slowly, and another step may need the file meanwhile. So they are gathered in a temporary table.
        """
        gone = [(stage, stored.job) for stored in self.jobs(stage) if stored.job not in keep]
        jobs = []
        with self._db:
            self._db.execute("CREATE TEMP TABLE IF NOT EXISTS gathered (job TEXT, name TEXT, rows BLOB)")
            for result in results:
                jobs.append((stage, result.job, result.fingerprint, result.error))
                blobs = ((result.job, name, rows) for name, rows in result.packed.items())
                self._db.executemany("INSERT INTO gathered VALUES (?, ?, ?)", blobs)
            for table in ("jobs", "outcomes"):
                self._db.executemany(f"DELETE FROM {table} WHERE stage = ? AND job = ?", gone)
            self._db.executemany("INSERT INTO jobs VALUES (?, ?, ?, ?)", jobs)
            self._db.execute("INSERT INTO outcomes SELECT ?, job, name, rows FROM gathered", [stage])
            self._db.execute("DELETE FROM gathered")

    def of_job(self, stage: str, job: str, only: str = "_") -> Tables:
        """Returns one job's tables whose names start with `only`."""
        query = "SELECT name, rows FROM outcomes WHERE stage = ? AND job = ? AND instr(name, ?) = 1"
        return {name: _frame(_unpacked(blob)) for name, blob in self._db.execute(query, [stage, job, only])}

    def by_job(self, stage: str, name: str) -> Iterator[tuple[str, pa.Table]]:
        query = "SELECT job, rows FROM outcomes WHERE stage = ? AND name = ? ORDER BY job"
        return ((job, _unpacked(blob)) for job, blob in self._db.execute(query, [stage, name]))

    def packed(self, stage: str, name: str) -> list[bytes]:
        """Returns each job's table or values of this name, as they are stored."""
        query = "SELECT rows FROM outcomes WHERE stage = ? AND name = ? ORDER BY job"
        return [blob for (blob,) in self._db.execute(query, [stage, name])]

    def batches(self, stages: Iterable[str], name: str) -> Iterator[dict[str, pa.Table]]:
        """Yields each job's rows of one table, for as many jobs at a time as fill a batch."""
        batch = {}
        count = 0
        for stage in sorted(stages):
            for job, rows in self.by_job(stage, name):
                batch[job] = rows
                count += len(rows)
                if count > ROWS_PUBLISHED_AT_ONCE:
                    yield batch
                    batch = {}
                    count = 0
        if batch:
            yield batch

    def table(self, stage: str, name: str) -> pd.DataFrame:
        """Returns all the stage's rows of one table. If there are none, it has no columns."""
        parts = [rows for _, rows in self.by_job(stage, name)]
        return _frame(pa.concat_tables(parts, promote_options="permissive")) if parts else pd.DataFrame()


@contextmanager
def open_cache(workspace: Workspace) -> Iterator[ResultCache]:
    """Opens the cache. The caller holds the workspace's lock, and uses the cache from one thread at a time."""
    if not workspace.outcomes.exists():
        _create(workspace)
    with closing(sqlite3.connect(workspace.outcomes, PATIENCE_SECONDS, check_same_thread=False)) as db:
        yield ResultCache(db)


def discard_if_damaged(workspace: Workspace, progress: Callable[[str], None]) -> None:
    """Deletes a cache that fails any check, since every outcome can be made again. The caller holds the lock."""
    if workspace.outcomes.exists() and not _is_sound(workspace):
        progress("The work kept from the last refresh is damaged, so it is done again")
        workspace.outcomes.unlink()


def _is_sound(workspace: Workspace) -> bool:
    """Checks the file's pages, which SQLite does, and the checksums of what they hold."""
    try:
        with closing(sqlite3.connect(workspace.outcomes)) as db:
            tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
            if not tables >= {"jobs", "outcomes"} or db.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
                return False
            return all(_is_whole(blob) for (blob,) in db.execute("SELECT rows FROM outcomes"))
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorcode", None) in _NO_DAMAGE:
            raise
        return False


def _is_whole(blob: object) -> bool:
    if not isinstance(blob, bytes):
        return False
    return blob.startswith(_UNCHECKED) or blob[:_HEAD_BYTES] == _head(memoryview(blob)[_HEAD_BYTES:])


def _head(content: memoryview) -> bytes:
    return _CHECKED + zlib.crc32(content).to_bytes(4)


def _create(workspace: Workspace) -> None:
    """Makes the file, with any outcomes that the warehouse has, which is where format 2 kept them."""
    draft = workspace.scratch / "outcomes.sqlite"
    with open_warehouse(workspace) as warehouse:
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as db, db:
            db.executescript(f"PRAGMA synchronous = OFF; {_SCHEMA}")
            for table in ("jobs", "outcomes"):
                rows = warehouse.execute(f"FROM {table}").fetchall()
                db.executemany(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?, ?)", rows)
        # The journal of a deleted file may be left behind, and SQLite would play it into the new one.
        workspace.outcomes.with_name(f"{workspace.outcomes.name}-journal").unlink(missing_ok=True)
        replace_file(draft, workspace.outcomes)
        warehouse.execute("DELETE FROM jobs; DELETE FROM outcomes")


def packed_values(values: Sequence[object]) -> bytes:
    texts, arrays = zip(*map(encoded, values), strict=True)
    return _as_bytes(
        pa.table({"text": pa.array(texts, pa.large_string()), "arrays": pa.array(arrays, pa.large_binary())})
    )


def unpacked_values(blob: bytes) -> list[Any]:
    return [decoded(row["text"], row["arrays"]) for row in _unpacked(blob).to_pylist()]


def _packed(rows: pd.DataFrame, name: str) -> bytes:
    """Returns the frame as bytes. A snapshot's frame keeps pandas' own types too, since it is read back as a frame."""
    if name[0] == "_":
        table = pa.Table.from_pandas(rows, preserve_index=False, nthreads=1)
    else:
        table = pa.table({column: pa.array(values, from_pandas=True) for column, values in rows.items()})
    return _as_bytes(table)


def _as_bytes(table: pa.Table) -> bytes:
    options = pa.ipc.IpcWriteOptions(compression="lz4" if table.nbytes > COMPRESSED_FROM else None, use_threads=False)
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    content = memoryview(sink.getvalue())
    return _head(content) + content


def _unpacked(blob: bytes) -> pa.Table:
    if blob.startswith(b"PAR1"):  # As format 2 stored them.
        from pyarrow import parquet

        return parquet.ParquetFile(pa.BufferReader(blob)).read(use_threads=False)
    stream = memoryview(blob)[_HEAD_BYTES if blob.startswith(_CHECKED) else 0 :]
    return pa.ipc.open_stream(pa.py_buffer(stream), options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame
