"""Transform: from records to lives and bin shares, now and at the dates of the back-tests."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.analyses.backtests.dates import past_dates
from fleetlife.analyses.diagnosis import diagnosed, setup_warnings
from fleetlife.analyses.scenarios import scenario_tables
from fleetlife.models.proportions import wilson
from fleetlife.schemas.config import Config, Fleet
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.inventory import MOST_WARNINGS
from fleetlife.storage.outcomes import Outcome, open_outcomes
from fleetlife.storage.transforms.accounts import account_tables
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.transforms.fragments import fragments
from fleetlife.storage.transforms.lives import life_records, take_snapshot
from fleetlife.storage.transforms.stresses import stress_tables
from fleetlife.storage.transforms.sums import sum_usage
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.run import Run

PRESENT = "present"


def transform(run: Run, meanwhile: Callable[[], None] = lambda: None) -> None:
    """`meanwhile` is called as soon as a new snapshot of the present can be loaded."""
    stage = run.stage("transform")
    with open_outcomes(run.workspace) as outcomes, open_warehouse(run.workspace) as db:
        config = with_clock(run.config, db)
        files = [
            (entry.source, entry.path, entry.sha256, entry.n_rows, entry.dropped, entry.due)
            for entry in catalog.entries(db)
        ]
        layouts = [Layout.of(name, config) for name in config.sources]
        pieces = fragments(config, run.cutoff)
        signature = fingerprint(
            files, layouts, pieces, config.scenarios, config.backtest, config.fleet.confidence, diagnosed(run.config)
        )
        if (done := outcomes.fingerprints(stage)).get(PRESENT) == signature:
            return
        run.progress("Working out the lives")
        sum_usage(db, pieces, keep=not run.as_of)
        snapshot = take_snapshot(db, config, run.cutoff)
        present = Outcome.of(PRESENT, signature, snapshot.tables())
        # As it will be read back, so that the jobs' fingerprints are those of any later run.
        snapshot = run.kept("snapshot", lambda: Snapshot.from_tables(present.tables()))
        meanwhile()
        published = Outcome.of(PRESENT, signature, _published(db, snapshot, config, pieces, run.config.fleet))
        results, kept = [replace(present, packed={**present.packed, **published.packed})], []
        starts = snapshot.assets["first_time"]
        if since := config.fleet.observed.from_:
            starts = starts.mask(starts < pd.Timestamp(since), pd.Timestamp(since))
        dates = past_dates(starts, snapshot.events["time"], config.backtest)
        # The factors of launches are in no sum, so with those any change of a usage file counts.
        summed = {"logbook", *["usage"] * (not config.factors("usage"))}
        others = [file for file in files if file[0] not in config.sources or config.sources[file[0]].kind not in summed]
        for number, date in enumerate(reversed(dates), start=1):
            run.advance(number, len(dates) + 1)
            then = fragments(config, date)
            if db.sql(sql.read("transforms/hindsight").format(**then)).fetchall():
                sum_usage(db, then, keep=False)
            mark = fingerprint(
                db.execute(sql.read("transforms/known_by").format(**then)).fetchall(), others, layouts, then
            )
            if done.get(date.isoformat()) == mark and not run.force:
                kept.append(date.isoformat())
            else:
                results.append(Outcome.of(date.isoformat(), mark, take_snapshot(db, config, date, past=True).tables()))
        # A program that runs the steps one by one may leave this one out, and must not then publish an old outlook.
        outcomes.store(run.stage("outlook"), [])
        outcomes.store(stage, results, keep=kept)


def load_snapshot(run: Run) -> Snapshot:
    return run.kept("snapshot", lambda: stored_snapshot(run, PRESENT))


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
        "intervals": lives.drop(columns=["logged", "unrecorded_start"]),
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
