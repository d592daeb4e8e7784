"""The history of runs: copied into each new results file, and added to by it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pyarrow as pa

from fleetlife import __version__, sql
from fleetlife.schemas.problems import Problem
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.schemas.secrets import settings_without_secrets
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft
from fleetlife.storage.inbox import stamp
from fleetlife.storage.stamp import code_signature, now
from fleetlife.storage.warehouse import transaction
from fleetlife.storage.workspace import Workspace

_UNPUBLISHED = ("publications", "figures")
"""The results are made from these, and have them only as temporary tables."""
_KEPT = (*(table.name for table in HISTORY), *_UNPUBLISHED)


@dataclass(frozen=True)
class RunRecord:
    """What the history keeps of a run. One that `looks_back` starts with no history.

    `as_of` is the date asked for, or that of the latest record. The run's forecasts, if any, begin on `first_day`.
    """

    run_id: str
    started_at: datetime
    as_of: datetime | None
    first_day: date | None
    config_text: str
    seed: int
    looks_back: bool


def add_history(db: Connection, results: Connection, run: RunRecord, problems: Sequence[Problem]) -> None:
    """Copies the history to the results, with this run's own rows, but for its figures."""
    _hide_secrets(db)
    if not run.looks_back:
        for table in HISTORY:
            draft.insert(results, table, [db.table(table.name).to_arrow_table()])
    for name in _UNPUBLISHED:
        # Read in batches, since years of daily forecasts are millions of rows.
        results.register("incoming", db.sql(f"FROM {name} WHERE NOT {run.looks_back}").to_arrow_reader(100_000))
        results.execute(f"CREATE TEMP TABLE {name} AS FROM incoming")
        results.unregister("incoming")
    results.execute(
        "INSERT INTO runs SELECT ?, ?, ?, ?, ?, ?, ?, ?, (SELECT coalesce(sum(n_rows), 0) FROM files), (SELECT "
        "count(*) FROM quarantine), ?, "
        "(SELECT arg_max(run_id, finished_at) FROM runs JOIN publications USING (run_id))",
        [
            run.run_id,
            run.started_at,
            now(),
            run.as_of,
            __version__,
            hashlib.sha256(run.config_text.encode()).hexdigest(),
            settings_without_secrets(run.config_text),
            run.seed,
            "\n".join(problem.message for problem in problems) or None,
        ],
    )
    results.execute("INSERT INTO publications VALUES (?, ?, ?, NULL)", [run.run_id, run.first_day, code_signature()])
    results.execute(sql.read("history/record").format(run_id=sql.literal(run.run_id)))


def _hide_secrets(db: Connection) -> None:
    """Masks secrets in the stored settings, which earlier releases kept as they were written."""
    for (text,) in db.execute("SELECT DISTINCT config FROM runs WHERE config IS NOT NULL").fetchall():
        hidden = settings_without_secrets(text)
        if hidden != text:
            db.execute("UPDATE runs SET config = ? WHERE config = ?", [hidden, text])


def rows_of_run(results: Connection, run_id: str) -> dict[str, pa.Table]:
    return {name: results.sql(f"FROM {name} WHERE run_id = {sql.literal(run_id)}").to_arrow_table() for name in _KEPT}


@contextmanager
def recorded(db: Connection, workspace: Workspace, rows: dict[str, pa.Table], finished: Path) -> Iterator[None]:
    """Keeps a run's rows, if the block puts its `finished` results in place.

    They are written first, with that file's stamp. So even if the process is killed, `settle` can tell what happened.
    """
    with transaction(db):
        for name, added in rows.items():
            db.from_arrow(added).insert_into(name)
        awaited = [stamp(finished, copies_alike=True), rows["publications"]["run_id"][0].as_py()]
        db.execute("UPDATE publications SET awaited = ? WHERE run_id = ?", awaited)
    try:
        yield
    finally:
        settle(db, workspace)


def settle(db: Connection, workspace: Workspace) -> None:
    """Strikes out a run whose results never replaced the old. If they did, the next run is compared with it."""
    for run_id, awaited in db.execute("SELECT run_id, awaited FROM publications WHERE awaited IS NOT NULL").fetchall():
        with transaction(db):
            if awaited == stamp(workspace.results(), copies_alike=True):
                db.execute("DELETE FROM figures WHERE month IS NULL AND run_id <> ?", [run_id])
                db.execute("UPDATE publications SET awaited = NULL WHERE run_id = ?", [run_id])
            else:
                for name in _KEPT:
                    db.execute(f"DELETE FROM {name} WHERE run_id = ?", [run_id])
