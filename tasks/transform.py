"""Transform: from records to lives and bin shares, now and at the dates of the back-tests."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.analyses.backtests.dates import past_dates
from fleetlife.analyses.diagnosis import setup_warnings
from fleetlife.analyses.outlook.calendar import with_unread_usage
from fleetlife.analyses.scenarios import scenario_tables
from fleetlife.models.proportions import wilson
from fleetlife.schemas.config import Config, Fleet
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.inventory import MOST_WARNINGS
from fleetlife.storage.outcomes import open_outcomes
from fleetlife.storage.transforms.accounts import account_tables
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.transforms.fragments import fragments
from fleetlife.storage.transforms.lives import life_records, take_snapshot
from fleetlife.storage.transforms.stresses import stress_tables
from fleetlife.storage.transforms.sums import drop_kept_sums, sum_usage
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Stage

PRESENT = "present"


def transform(run: Run) -> None:
    stage = Stage(run, "transform")
    with open_warehouse(run.workspace) as db:
        files = [replace(entry, file_id=0, stamp="") for entry in catalog.entries(db)]
        if stage.keeps(PRESENT, files):
            return
        run.progress("Working out the lives")
        config = with_clock(run.config, db)
        pieces = fragments(config, run.cutoff)
        if run.force:
            drop_kept_sums(db)
        sum_usage(db, pieces, keep=not run.as_of)
        snapshot = with_unread_usage(take_snapshot(db, config, run.cutoff), config)
        stage.put(PRESENT, snapshot.tables() | _published(db, snapshot, config, pieces, run.config.fleet))
        _add_past_snapshots(stage, db, config, _backtest_dates(snapshot, config), files)
    # A program that runs the steps one by one may leave the outlook out, and must not then publish an old one.
    Stage(run, "outlook").store()
    stage.store()


def _backtest_dates(snapshot: Snapshot, config: Config) -> list[datetime]:
    starts = snapshot.assets["first_time"]
    if since := config.fleet.observed.from_:
        starts = starts.mask(starts < pd.Timestamp(since), pd.Timestamp(since))
    return past_dates(starts, snapshot.events["time"], config.backtest)


def _add_past_snapshots(
    stage: Stage, db: Connection, config: Config, dates: list[datetime], files: list[catalog.Entry]
) -> None:
    """One is kept while the dated records known by then, and all other files, are the same."""
    # The factors of launches are in no sum, so with those any change of a usage file counts.
    dated = {"logbook"} if config.factors("usage") else {"logbook", "usage"}
    marked = {name for name, source in config.sources.items() if source.kind in dated}
    other_files = [file for file in files if file.source not in marked]
    for number, date in enumerate(reversed(dates), start=1):
        stage.run.advance(number, len(dates) + 1)
        pieces = fragments(config, date)
        if db.sql(sql.read("transforms/hindsight").format(**pieces)).fetchall():
            sum_usage(db, pieces, keep=False)
        known = db.execute(sql.read("transforms/known_by").format(**pieces)).fetchall()
        if not stage.keeps(date.isoformat(), known, other_files, config.fleet.clock):
            stage.put(
                date.isoformat(), with_unread_usage(take_snapshot(db, config, date, past=True), config, date).tables()
            )


def load_snapshot(run: Run) -> Snapshot:
    return run.loaded("snapshot", lambda: stored_snapshot(run, PRESENT))


def stored_snapshot(run: Run, job: str) -> Snapshot:
    with open_outcomes(run.workspace) as outcomes:
        return Snapshot.from_tables(outcomes.of_job(run.stage("transform"), job))


def past_marks(run: Run) -> dict[datetime, str]:
    """The date of each past snapshot, with the fingerprint of the records that it rests on."""
    with open_outcomes(run.workspace) as outcomes:
        marks = outcomes.fingerprints(run.stage("transform"))
    return {datetime.fromisoformat(job): mark for job, mark in marks.items() if job != PRESENT}


def _published(db: Connection, snapshot: Snapshot, config: Config, pieces: dict[str, str], stated: Fleet) -> Tables:
    lives = snapshot.lives[snapshot.lives["duration"] != 0]
    shares = _long(snapshot.shares, lives, "bin", "share").assign(
        usage=_long(snapshot.bin_usage, lives, "bin", "usage")["usage"]
    )
    monthly = db.sql(sql.read("transforms/monthly_bins").format(**pieces)).to_arrow_table().to_pandas()
    limits = wilson(monthly["share"].to_numpy(), monthly.pop("trials").to_numpy(), config.fleet.confidence)
    scenarios = scenario_tables(snapshot, config)
    return {
        "intervals": lives.drop(columns=["logged", "unrecorded_start", "unscheduled"]),
        "interval_bins": shares,
        "interval_covariates": _long(snapshot.covariates, lives, "covariate", "value").dropna(),
        "interval_factors": snapshot.factors[pd.Index(lives["interval_id"]).get_indexer(snapshot.factors.index) >= 0]
        .melt(var_name="factor", value_name="level", ignore_index=False)
        .dropna()
        .reset_index(),
        "interval_records": life_records(db, config, pieces),
        **account_tables(db, config, pieces),
        **stress_tables(db, config),
        "bin_usage": monthly.assign(lower=limits.lower, upper=limits.upper),
        "assets": snapshot.assets,
        "stress_bins": pd.DataFrame(enumerate(config.stress.names, start=1), columns=["rank", "bin"]),
        "scenario_bins": scenarios["scenario_bins"],
        "warnings": pd.concat(
            [record_warnings(db, pieces), scenarios["warnings"], setup_warnings(snapshot, config, stated)]
        ),
    }


def _long(wide: pd.DataFrame, lives: pd.DataFrame, name: str, value: str) -> pd.DataFrame:
    kept = wide[pd.Index(lives["interval_id"]).get_indexer(wide.index) >= 0] if wide.size else wide[:0]
    columns = {
        "interval_id": kept.index.repeat(len(kept.columns)),
        name: kept.columns.take(np.tile(np.arange(kept.shape[1]), len(kept))),
    }
    return pd.DataFrame({**columns, value: kept.to_numpy(dtype=float).ravel()})


def record_warnings(db: Connection, pieces: dict[str, str]) -> pd.DataFrame:
    """Each file of sql/transforms/warnings is one kind."""
    in_parts = sql.read("in_parts")
    queries = [
        f"""(SELECT {sql.literal(kind)} AS kind, subject, path, own_line AS line, part || message AS message
        FROM ({in_parts.format(rows=f"({query.format(**pieces)})")}) JOIN inbox_files USING (file_id) ORDER BY path,
            line, message
        LIMIT {MOST_WARNINGS})"""
        for kind, query in sql.folder("transforms/warnings").items()
    ]
    frames: list[pd.DataFrame] = [db.sql(query).df() for query in queries]
    return pd.concat(frames)
