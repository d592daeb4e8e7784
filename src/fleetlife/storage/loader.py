"""Reading one archived file into the warehouse, whole or not at all."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife import sql
from fleetlife.reading.formats.choice import open_sheet
from fleetlife.reading.formats.reshaping import reshaped
from fleetlife.reading.formats.sheet import PART_LINES, Request, Sheet, StartAgainError
from fleetlife.reading.records import RecordReader
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import FIELDS, IDENTITIES, InputField
from fleetlife.schemas.layout import Layout, column_name, fields_of
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.catalog import Entry
from fleetlife.storage.duplicates import RESOLUTIONS
from fleetlife.storage.prefetch import prefetched
from fleetlife.storage.versions import DATE_LEEWAY, VERSIONED
from fleetlife.storage.warehouse import transaction
from fleetlife.storage.workspace import Workspace

TOLERATED_ROWS = 5
"""So many bad rows never refuse a file, since in a short one they would be a large share."""
MOST_FAULTS_SHOWN = 3
"""A refusal quotes so many bad rows, so that it can be read."""
_FAILURES = {
    "logbook": ("line, component, 1 AS failures", "action = 'failure'"),
    "lives": ("line, component, if(count BETWEEN 0 AND 1e9, count, 1) AS failures", "failed"),
}
NO_ROWS = "It now has a header and no rows. Export it again, or forget it."
NO_REPLY = "The query now gives no rows. Check it and the database, or forget the source's rows."


class BadRowsError(RefusedError):
    """A refusal for too many bad rows. At `due`, a row's future date has come, so the file is worth reading again."""

    def __init__(self, message: str, due: datetime | None) -> None:
        super().__init__(message)
        self.due = due


def add_named_columns(db: Connection, config: Config) -> None:
    for kind, field in unread_fields(db, config):
        column = sql.identifier(column_name(field))
        sql_type = {"text": "TEXT", "time": "TIMESTAMP"}.get(field.type, "DOUBLE")
        db.execute(f"ALTER TABLE {kind}_rows ADD COLUMN IF NOT EXISTS {column} {sql_type}")


def unread_fields(db: Connection, config: Config) -> list[tuple[str, InputField]]:
    """Returns the fields that the settings name and the warehouse has no column for, each with its kind of source."""
    named = ((kind, field) for kind in FIELDS for field in fields_of(config, kind) if field.extra)
    return [(kind, field) for kind, field in named if column_name(field) not in db.table(f"{kind}_rows").columns]


def load(
    db: Connection, workspace: Workspace, entry: Entry, layout: Layout, now: datetime, replaces: Sequence[Entry]
) -> None:
    """Stores the file's rows in place of those of `replaces`. If it is refused, nothing changes."""
    original = workspace.archive / entry.sha256
    with tempfile.TemporaryDirectory(dir=workspace.scratch) as scratch:
        store(db, open_sheet(original, Path(scratch), Request.of(layout)), entry, layout, now, replaces)


def store(
    db: Connection, sheet: Sheet, entry: Entry, layout: Layout, now: datetime, replaces: Sequence[Entry]
) -> Entry:
    """Stores the rows of a file that is open, and returns its entry with its counts."""
    sheet = reshaped(sheet, layout.source)
    reader = RecordReader(sheet, layout, now)
    while True:
        with suppress(StartAgainError), transaction(db):
            for old in replaces:
                catalog.remove(db, old)
            _note(db, entry, [("part", name, PART_LINES * at) for at, name in enumerate(sheet.parts, start=1)])
            loaded = _account(db, _insert(db, entry, layout, reader, now), sheet, reader)
            if not loaded.n_rows and any(old.n_rows for old in replaces):
                raise RefusedError(NO_REPLY if layout.source.database else NO_ROWS)
            catalog.save(db, loaded)
            catalog.unsettle(db, loaded)
            return loaded


def has_too_many_bad(layout: Layout, dropped: int, rows: int) -> bool:
    return dropped > max(TOLERATED_ROWS, layout.source.max_bad_share * rows)


def _insert(db: Connection, entry: Entry, layout: Layout, reader: RecordReader, now: datetime) -> Entry:
    """Stores each chunk's rows and faults. Returns the file's entry, with its counts and dates."""
    rows = 0
    dropped = 0
    skipped = 0
    resolution = len(RESOLUTIONS) - 1
    times: list[datetime] = []
    reach: list[datetime] = []
    due: list[datetime] = []
    identity = IDENTITIES.get(layout.source.kind)
    for judged in prefetched(iter(reader)):
        _append(db, f"{layout.source.kind}_rows", entry, judged.accepted, "false AS duplicate, *")
        _append(db, "quarantined", entry, judged.quarantine, "*")
        if identity in judged.skipped.column_names:
            _append(db, "skipped_records", entry, judged.skipped, _skipped_columns(identity, judged.skipped))
        if layout.source.kind in _FAILURES:
            _append(db, "dropped_failures", entry, judged.dropped, *_FAILURES[layout.source.kind])
        for step, unused in (("skipped", judged.skipped), ("bad_row", judged.dropped)):
            if "cost" in unused.column_names:
                _append(db, "unused_costs", entry, unused, f"line, '{step}' AS step, cost", "cost IS NOT NULL")
        rows += len(judged.accepted) + len(judged.dropped)
        dropped += len(judged.dropped)
        skipped += len(judged.skipped)
        if judged.due:
            due.append(judged.due)
        for name in {"time", "test_date", "inspection_date"}.intersection(judged.accepted.column_names):
            times += filter(None, pc.min_max(judged.accepted[name]).as_py().values())
            resolution = _finest(judged.accepted[name], resolution)
        if layout.source.kind in VERSIONED:
            reach += _latest_past_dates(judged.accepted, now) + _latest_past_dates(judged.skipped, now)
    if has_too_many_bad(layout, dropped, rows) or 0 < dropped == rows + skipped:
        raise BadRowsError(_too_many_bad(db, entry, layout, dropped, rows), min(due, default=None))
    _note(db, entry, [*reader.notes, *(("unit", f"{name} is in {unit}", None) for name, unit in reader.units.items())])
    return replace(
        entry,
        status="loaded",
        reason=None,
        ever_loaded=True,
        n_rows=rows + skipped,
        dropped=dropped,
        first_time=min(times, default=None),
        last_time=max(times, default=None),
        due=min(due, default=None),
        skipped=skipped,
        reach=max(reach, default=None),
        columns=reader.columns,
        resolution=list(RESOLUTIONS)[resolution],
    )


def _latest_past_dates(rows: pa.Table, now: datetime) -> list[datetime]:
    """Returns the latest date that has come in each column, which shows how recent the export is."""
    # A retirement may have been a plan when the file was made, so it says nothing of when that was.
    columns = [rows[name] for name in ("time", "in_service", "started", "ended") if name in rows.column_names]
    latest = (pc.max(dates.filter(pc.less(dates, now + DATE_LEEWAY))).as_py() for dates in columns)
    return list(filter(None, latest))


def _skipped_columns(identity: str | None, skipped: pa.Table) -> str:
    return ", ".join([f"{identity} AS identity", *{"line", "asset", "time"}.intersection(skipped.column_names)])


def _account(db: Connection, entry: Entry, sheet: Sheet, reader: RecordReader) -> Entry:
    """Stores what the reader changed or left out, and the labels of the file's parts."""
    runs = [*reader.trace, *(("unread_part", reason, None, None) for reason in sheet.unread)]
    labels = [(part, header, min(cells)) for (header, part), cells in reader.labels.items() if len(cells) == 1]
    for table, names, rows in (
        ("file_adjustments", ("rule", "reason", "line", "last_line"), runs),
        ("file_labels", ("part", "header", "label"), labels),
    ):
        _append(db, table, entry, pa.Table.from_pylist([dict(zip(names, row, strict=True)) for row in rows]), "*")
    unread = sum(sheet.unread.values())
    return replace(entry, n_lines=sheet.lines + unread, left_out=reader.trace.left_out + unread)


def _finest(times: pa.ChunkedArray, coarsest: int) -> int:
    """Returns the index in `RESOLUTIONS` of the coarsest that all the times keep to. A day may be dated at its end."""
    stamps = times.drop_null().cast(pa.int64()).to_numpy()
    if coarsest:
        is_end_of_day = stamps % RESOLUTIONS["day"] == RESOLUTIONS["day"] - 1
        stamps = np.where(is_end_of_day, stamps + 1, stamps)
    steps = list(RESOLUTIONS.values())
    return next(at for at in range(coarsest, -1, -1) if at == 0 or not (stamps % steps[at]).any())


def _note(db: Connection, entry: Entry, notes: Sequence[tuple[str, str, int | None]]) -> None:
    for note in notes:
        db.execute("INSERT INTO file_notes VALUES (?, ?, ?, ?)", [entry.file_id, *note])


def _append(db: Connection, table: str, entry: Entry, rows: pa.Table, columns: str, where: str = "true") -> None:
    if len(rows):
        db.register("fresh", rows)
        db.execute(f"INSERT INTO {table} BY NAME SELECT {entry.file_id} AS file_id, {columns} FROM fresh WHERE {where}")
        db.unregister("fresh")


def commonest_faults(db: Connection, entry: Entry) -> list[tuple[int, str]]:
    """Returns the line and the reason of a few of the file's bad rows."""
    return db.execute(
        f"""SELECT arg_min(own_line, line), arg_min(part || reason, line)
        FROM ({sql.read("in_parts").format(rows="quarantined")}) WHERE file_id = ? AND effect = 'row_dropped'
        GROUP BY field, value ORDER BY count(*) DESC, 1 LIMIT ?""",
        [entry.file_id, MOST_FAULTS_SHOWN],
    ).fetchall()


def _too_many_bad(db: Connection, entry: Entry, layout: Layout, dropped: int, rows: int) -> str:
    shown = " ".join(f"Line {line}, {reason}" for line, reason in commonest_faults(db, entry))
    if dropped == rows:
        return f"None of its {rows:,} rows is good. {shown}"
    return (
        f"{dropped:,} of its {rows:,} rows are bad, which is more than {100 * layout.source.max_bad_share:g}%. {shown} "
        f"To go on without such rows, skip them with a rule, or raise sources.{layout.name}.max_bad_share."
    )
