"""The history of runs: copied into each new results file, and added to by it."""

import hashlib

import pandas as pd
import pyarrow as pa

from fleetlife import __version__, sql
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft, outcomes
from fleetlife.storage.stamp import now
from fleetlife.storage.warehouse import transaction
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import PRESENT


def add_history(db: Connection, results: Connection, run: Run, problems: list[str]) -> dict[str, pa.Table]:
    """Returns this run's rows of each history table."""
    for table in () if run.as_of else HISTORY:
        draft.insert(results, table, db.table(table.name).to_arrow_table())
    as_of = outcomes.load_job(db, run.stage("transform"), PRESENT, only="_as_of")["_as_of"]["as_of"][0]
    results.execute(
        "INSERT INTO runs SELECT ?, ?, ?, ?, ?, ?, ?, ?, (SELECT coalesce(sum(n_rows), 0) FROM files), (SELECT "
        "count(*) FROM quarantine), ?",
        [
            run.run_id,
            run.started_at,
            now(),
            None if pd.isna(as_of) else as_of.to_pydatetime(),
            __version__,
            hashlib.sha256(run.config_text.encode()).hexdigest(),
            run.config_text,
            run.config.fleet.seed,
            "\n".join(problems) or None,
        ],
    )
    results.execute(sql.read("record_history").format(run_id=sql.literal(run.run_id)))
    own = f"WHERE run_id = {sql.literal(run.run_id)}"
    return {table.name: results.sql(f"FROM {table.name} {own}").to_arrow_table() for table in HISTORY}


def keep_history(db: Connection, added: dict[str, pa.Table]) -> None:
    with transaction(db):
        for name, rows in added.items():
            db.from_arrow(rows).insert_into(name)
