"""The history of runs: copied into each new results file, and added to by it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import pyarrow as pa

from fleetlife import __version__, sql
from fleetlife.schemas.problems import Problem
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft
from fleetlife.storage.stamp import now
from fleetlife.storage.warehouse import transaction


@dataclass(frozen=True)
class RunRecord:
    """`as_of` is the date asked for, or that of the latest record. A run that `looks_back` starts with no history."""

    run_id: str
    started_at: datetime
    as_of: datetime | None
    config_text: str
    seed: int
    looks_back: bool


def add_history(
    db: Connection, results: Connection, run: RunRecord, problems: Sequence[Problem]
) -> dict[str, pa.Table]:
    """Returns this run's rows of each history table."""
    for table in () if run.looks_back else HISTORY:
        draft.insert(results, table, [db.table(table.name).to_arrow_table()])
    results.execute(
        "INSERT INTO runs SELECT ?, ?, ?, ?, ?, ?, ?, ?, (SELECT coalesce(sum(n_rows), 0) FROM files), (SELECT "
        "count(*) FROM quarantine), ?",
        [
            run.run_id,
            run.started_at,
            now(),
            run.as_of,
            __version__,
            hashlib.sha256(run.config_text.encode()).hexdigest(),
            run.config_text,
            run.seed,
            "\n".join(each.message for each in problems) or None,
        ],
    )
    results.execute(sql.read("record_history").format(run_id=sql.literal(run.run_id)))
    own = f"WHERE run_id = {sql.literal(run.run_id)}"
    return {table.name: results.sql(f"FROM {table.name} {own}").to_arrow_table() for table in HISTORY}


def keep_history(db: Connection, added: dict[str, pa.Table]) -> None:
    with transaction(db):
        for name, rows in added.items():
            db.from_arrow(rows).insert_into(name)
