"""The records as they were known at each date of the back-tests."""

from datetime import datetime

import pandas as pd

from fleetlife import sql
from fleetlife.backtests.dates import past_dates
from fleetlife.records.clocks.calendar import with_unread_usage
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.scopes import RECORDS, within
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.sql.connection import Connection
from fleetlife.storage.outcomes import open_cache
from fleetlife.storage.transforms.clock import ageing_clocks, with_clock
from fleetlife.storage.transforms.fragments import fragments, summed_clock
from fleetlife.storage.transforms.lives import take_snapshot
from fleetlife.storage.transforms.sums import sum_usage
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import PLAN, Stage, stage_mark
from fleetlife.tasks.transform import (
    ON,
    counts_usage,
    present_mark,
    put_on_clock,
    require_ingested,
    snapshot_name,
    stored_files,
    stored_snapshot,
)

STAGE = "past snapshots"


def take_past_snapshots(run: Run, present: Snapshot) -> None:
    stage = Stage(run, STAGE)
    dates = _backtest_dates(present, run.config)
    if not stage.keeps_all(present_mark(run), dates, ageing_clocks(run.config)) and dates:
        run.progress("Working out the lives at past dates")
        with open_warehouse(run.workspace) as db:
            require_ingested(run, db)
            config = with_clock(run.config, db)
            for clock in ageing_clocks(config):
                _take_on_clock(stage, db, within(config, RECORDS), clock, dates)
    stage.store()


def _backtest_dates(present: Snapshot, config: Config) -> list[datetime]:
    starts = present.assets["first_time"]
    if since := config.fleet.observed.from_:
        starts = starts.mask(starts < pd.Timestamp(since), pd.Timestamp(since))
    return past_dates(starts, present.events["time"], config.backtest)


def _take_on_clock(stage: Stage, db: Connection, config: Config, clock: str, dates: list[datetime]) -> None:
    """A snapshot is kept while the dated records that were known by then, and all other files, are the same."""
    # The factors of launches are in no sum, so with those any change of a usage file counts.
    dated_kinds = {"logbook"} if config.factors("usage") else {"logbook", "usage"}
    dated_sources = {name for name, source in config.sources.items() if source.kind in dated_kinds}
    other_files = [file for file in stored_files(db) if file.source not in dated_sources]
    put_on_clock(stage.run, db, config, clock)
    for number, date in enumerate(reversed(dates)):
        stage.run.advance(number, len(dates))
        pieces = fragments(config, date, clock=summed_clock(clock))
        if db.sql(sql.read("transforms/hindsight").format(**pieces)).fetchall():
            sum_usage(db, pieces, keep=False)
        known = db.execute(sql.read("transforms/known_by").format(**pieces)).fetchall()
        if not stage.keeps(name := snapshot_name(date, clock), config, known, other_files):
            snapshot = take_snapshot(db, config, date, past=True, clock=clock)
            if counts_usage(config, clock):
                snapshot = with_unread_usage(snapshot, config, date)
            stage.put(name, snapshot.tables())


def past_snapshot(run: Run, date: datetime) -> Snapshot:
    return stored_snapshot(run, STAGE, date.isoformat())


def past_assets(run: Run, date: datetime, clock: str) -> pd.DataFrame | None:
    """That one frame of a past snapshot; None if the clock is not in use."""
    with open_cache(run.workspace) as outcomes:
        return outcomes.of_job(run.stage(STAGE), snapshot_name(date, clock), "_assets").get("_assets")


def past_marks(run: Run) -> dict[datetime, str]:
    """The date of each past snapshot, with the fingerprints of the records that it rests on."""
    marks: dict[datetime, str] = {}
    for name, mark in sorted(stage_mark(run, STAGE).items()):
        if name != PLAN:
            date = datetime.fromisoformat(name.partition(ON)[0])
            marks[date] = marks.get(date, "") + mark
    return marks
