"""Reading one archived file into the warehouse, whole or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pyarrow.compute as pc

from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.layout import Layout
from fleetlife.storage import catalog
from fleetlife.storage.catalog import Entry
from fleetlife.storage.database import Connection
from fleetlife.storage.readers.formats import open_sheet
from fleetlife.storage.readers.sheet import StartAgainError
from fleetlife.storage.records import Judged, RecordReader
from fleetlife.storage.warehouse import transaction
from fleetlife.storage.workspace import Workspace

TOLERATED_ROWS, TOLERATED_SHARE = 5, 0.1
EXAMPLES = 3


def load(
    db: Connection, workspace: Workspace, entry: Entry, layout: Layout, now: datetime, replaces: Sequence[Entry]
) -> None:
    """Store the file's rows in place of those of `replaces`. If it is refused, nothing changes."""
    original = workspace.archive / entry.sha256
    if not original.exists():
        raise RefusedError("Its archived copy is missing. Put the file in the inbox again, or forget it.")
    with tempfile.TemporaryDirectory(dir=workspace.scratch) as scratch:
        sheet = open_sheet(original, Path(scratch), layout.wanted, layout.source.encoding, layout.source.sheet)
        reader = RecordReader(sheet, layout, now)
        while True:
            try:
                with transaction(db):
                    for old in replaces:
                        catalog.remove(db, old)
                    loaded = _insert(db, entry, layout, reader)
                    if not loaded.n_rows and any(old.n_rows for old in replaces):
                        raise RefusedError("It now has a header and no rows. Export it again, or forget it.")
                    catalog.save(db, loaded)
                    catalog.unsettle(db, loaded)
                return
            except StartAgainError:
                continue


def _read_ahead(chunks: Iterator[Judged]) -> Iterator[Judged]:
    """Parse the next chunk while this one is stored."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, chunks, None)
        while judged := coming.result():
            coming = pool.submit(next, chunks, None)
            yield judged


def _insert(db: Connection, entry: Entry, layout: Layout, reader: RecordReader) -> Entry:
    rows, dropped = 0, 0
    times: list[datetime] = []
    due: list[datetime] = []
    for judged in _read_ahead(iter(reader)):
        for table, fresh, tag in (
            (f"{layout.source.kind}_rows", judged.accepted, "false AS duplicate,"),
            ("quarantined", judged.quarantine, ""),
        ):
            if len(fresh):
                db.register("fresh", fresh)
                db.execute(f"INSERT INTO {table} BY NAME SELECT {entry.file_id} AS file_id, {tag} * FROM fresh")
                db.unregister("fresh")
        rows, dropped = rows + len(judged.accepted) + judged.dropped, dropped + judged.dropped
        due += [judged.due] if judged.due else []
        for name in {"time", "test_date", "inspection_date"}.intersection(judged.accepted.column_names):
            times += filter(None, pc.min_max(judged.accepted[name]).as_py().values())
    if dropped > max(TOLERATED_ROWS, TOLERATED_SHARE * rows):
        examples = db.execute(
            """SELECT min(line), arg_min(reason, line) FROM quarantined WHERE file_id = ? AND effect = 'row_dropped'
            GROUP BY field, value ORDER BY count(*) DESC, 1 LIMIT ?""",
            [entry.file_id, EXAMPLES],
        ).fetchall()
        shown = " ".join(f"Line {line}, {reason}" for line, reason in examples)
        raise RefusedError(f"{dropped:,} of its {rows:,} rows are bad, which is more than a tenth. {shown}")
    return replace(
        entry,
        status="loaded",
        reason=None,
        ever_loaded=True,
        n_rows=rows,
        dropped=dropped,
        first_time=min(times, default=None),
        last_time=max(times, default=None),
        due=min(due, default=None),
    )
