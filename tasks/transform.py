"""Transform: from records to lives and bin shares, on each clock, now and at the dates of the back-tests."""

from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from fleetlife import sql
from fleetlife.backtests.dates import past_dates
from fleetlife.checks.given_lives import GIVEN_LIFE
from fleetlife.records.clocks.calendar import up_to_date, with_unread_usage
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import DAYS, MAIN
from fleetlife.schemas.config.operations import Backtest
from fleetlife.schemas.config.scopes import RECORDS, within
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.loader import unread_fields
from fleetlife.storage.outcomes import open_cache
from fleetlife.storage.transforms.clock import ageing_clocks, all_clocks, with_clock
from fleetlife.storage.transforms.fragments import fragments, summed_clock
from fleetlife.storage.transforms.lives import take_snapshot
from fleetlife.storage.transforms.sums import drop_kept_sums, sum_usage
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.record_tables import clock_tables, fleet_tables, of_all_clocks, settings_notes
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Stage, stage_mark

PRESENT = "present"
NOTES = "notes"
OUTDATED = "outdated outlook"
"""A stage that has an outcome from when the records or the settings change until the outlook has run again."""
_ON = " on "
"""In the name of an outcome, between its date and any clock but the main one."""


@dataclass(frozen=True)
class _Needs:
    """What the rest of the settings ask of the records: the clocks to put them on, today and at the back-tests'
    dates, and whether usage is wanted by type.
    """

    clocks: list[str]
    past_clocks: list[str]
    backtest: Backtest
    wants_types: bool

    @classmethod
    def of(cls, config: Config) -> "_Needs":
        return cls(all_clocks(config), ageing_clocks(config), config.backtest, config.has_mix)


def transform(run: Run) -> None:
    stage = Stage(run, "transform")
    with open_warehouse(run.workspace) as db:
        files = [replace(entry, file_id=0, stamp="") for entry in catalog.entries(db)]
        config = with_clock(run.config, db)
        of_records, needs = within(config, RECORDS), _Needs.of(config)
        if stage.keeps(PRESENT, of_records, needs, files):
            stage.keep_all_but(NOTES)
            snapshot = None
        else:
            _require_ingested(run, db)
            run.progress("Working out the lives")
            if run.force:
                drop_kept_sums(db)
            snapshot = _Transform(stage, db, of_records, needs, files).run()
    if not stage.keeps(NOTES, run.config, stage.mark(PRESENT)):
        notes = settings_notes(snapshot or load_snapshot(run), config, run.config.fleet)
        stage.put(NOTES, notes)
        # Such a life can make the simulation very long, so it is queried before that starts.
        for message in notes["warnings"].loc[notes["warnings"]["kind"] == GIVEN_LIFE, "message"]:
            run.progress(message)
        # A program that runs the steps one by one may leave the outlook out, and must not then publish an old one.
        outdated = Stage(run, OUTDATED)
        outdated.keeps_all()
        outdated.store()
    stage.store()


def _require_ingested(run: Run, db: Connection) -> None:
    if unread := unread_fields(db, run.stated):
        raise FleetlifeError(
            f'fleet.toml names "{unread[0][1].name}", which has not been read from the files yet. Run the step '
            "ingest first, or refresh."
        )


class _Transform:
    """The warehouse's temporary tables hold one clock at a time, so each clock's work is done before the next's."""

    def __init__(self, stage: Stage, db: Connection, config: Config, needs: _Needs, files: list[catalog.Entry]) -> None:
        self.stage, self.db, self.config, self.needs, self.files = stage, db, config, needs, files
        self.cutoff = stage.run.cutoff

    def run(self) -> Snapshot:
        config, snapshots, tables, dates = self.config, dict[str, Snapshot](), dict[str, Tables](), list[datetime]()
        for clock in self.needs.clocks:
            summed = summed_clock(clock)
            sum_usage(
                self.db, fragments(config, self.cutoff, clock=summed), summed == MAIN and not self.stage.run.as_of
            )
            snapshots[clock] = self._snapshot(clock, self.cutoff, main=snapshots.get(MAIN))
            tables[clock] = clock_tables(self.db, snapshots[clock], config, self.cutoff, clock)
            if clock == MAIN:
                dates = _backtest_dates(snapshots[MAIN], config, self.needs.backtest)
                tables[MAIN] |= fleet_tables(self.db, snapshots[MAIN], config, self.cutoff)
            elif not self.stage.keeps(name := _named(PRESENT, clock), config, self.needs, self.files):
                self.stage.put(name, snapshots[clock].tables())
            self._add_past_snapshots(clock, dates if clock in self.needs.past_clocks else [])
        whole = snapshots.pop(MAIN).beside(snapshots, config)
        self.stage.put(PRESENT, whole.tables() | of_all_clocks(tables, whole))
        return whole

    def _snapshot(
        self, clock: str, date: datetime | None, past: bool = False, main: Snapshot | None = None
    ) -> Snapshot:
        snapshot = take_snapshot(self.db, self.config, date, past, clock, self.needs.wants_types and not past)
        if clock == DAYS or (clock == MAIN and self.config.fleet.clock == "calendar"):
            return snapshot
        snapshot = up_to_date(snapshot, main, self.config) if main else snapshot
        return with_unread_usage(snapshot, self.config, date if past else None)

    def _add_past_snapshots(self, clock: str, dates: list[datetime]) -> None:
        """One is kept while the dated records known by then, and all other files, are the same."""
        config, db = self.config, self.db
        # The factors of launches are in no sum, so with those any change of a usage file counts.
        dated = {"logbook"} if config.factors("usage") else {"logbook", "usage"}
        marked = {name for name, source in config.sources.items() if source.kind in dated}
        other_files = [file for file in self.files if file.source not in marked]
        for number, date in enumerate(reversed(dates), start=1):
            self.stage.run.advance(number, len(dates) + 1)
            pieces, name = fragments(config, date, clock=summed_clock(clock)), _named(date.isoformat(), clock)
            if db.sql(sql.read("transforms/hindsight").format(**pieces)).fetchall():
                sum_usage(db, pieces, keep=False)
            known = db.execute(sql.read("transforms/known_by").format(**pieces)).fetchall()
            if not self.stage.keeps(name, config, known, other_files):
                self.stage.put(name, self._snapshot(clock, date, past=True).tables())


def _backtest_dates(snapshot: Snapshot, config: Config, settings: Backtest) -> list[datetime]:
    starts = snapshot.assets["first_time"]
    if since := config.fleet.observed.from_:
        starts = starts.mask(starts < pd.Timestamp(since), pd.Timestamp(since))
    return past_dates(starts, snapshot.events["time"], settings)


def _named(when: str, clock: str) -> str:
    return when + (_ON + clock) * (clock != MAIN)


def load_snapshot(run: Run) -> Snapshot:
    return run.loaded("snapshot", lambda: stored_snapshot(run, PRESENT))


def stored_snapshot(run: Run, when: str) -> Snapshot:
    stage = run.stage("transform")
    with open_cache(run.workspace) as outcomes:
        names = [job.partition(_ON) for job in outcomes.fingerprints(stage)]
        clocks = [MAIN, *(clock for date, _, clock in names if date == when and clock)]
        found = {clock: Snapshot.from_tables(outcomes.of_job(stage, _named(when, clock))) for clock in clocks}
    return found.pop(MAIN).beside(found, run.config)


def past_assets(run: Run, date: datetime, clock: str) -> pd.DataFrame | None:
    """That one frame of a past snapshot; None if the clock is not in use."""
    with open_cache(run.workspace) as outcomes:
        return outcomes.of_job(run.stage("transform"), _named(date.isoformat(), clock), "_assets").get("_assets")


def present_mark(run: Run) -> str | None:
    """The fingerprint of all that the present snapshot rests on."""
    return stage_mark(run, "transform").get(PRESENT)


def past_marks(run: Run) -> dict[datetime, str]:
    """The date of each past snapshot, with the fingerprints of the records that it rests on."""
    marks = stage_mark(run, "transform")
    found: dict[datetime, str] = {}
    for job, mark in sorted(marks.items()):
        if (when := job.partition(_ON)[0]) not in (PRESENT, NOTES):
            date = datetime.fromisoformat(when)
            found[date] = found.get(date, "") + mark
    return found
