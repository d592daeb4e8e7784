"""Transform: from the records to today's lives and bin shares, on each clock."""

from dataclasses import dataclass, replace
from datetime import datetime

from fleetlife.checks.given_lives import GIVEN_LIFE
from fleetlife.records.clocks.calendar import up_to_date, with_unread_usage
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import DAYS, MAIN
from fleetlife.schemas.config.scopes import RECORDS, within
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.loader import unread_fields
from fleetlife.storage.outcomes import open_cache
from fleetlife.storage.transforms.clock import all_clocks, with_clock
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
ON = " on "
"""The name of a stored snapshot has this between its date and any clock but the main one."""


@dataclass(frozen=True)
class _Inputs:
    """All that today's snapshot rests on. `wants_types` asks for the usage of each type of aircraft or load."""

    config: Config
    files: list[catalog.Entry]
    clocks: list[str]
    wants_types: bool


def transform(run: Run) -> None:
    stage = Stage(run, "transform")
    with open_warehouse(run.workspace) as db:
        config = with_clock(run.config, db)
        inputs = _Inputs(within(config, RECORDS), stored_files(db), all_clocks(config), config.has_mix)
        if stage.keeps(PRESENT, inputs):
            stage.keep_all_but(NOTES)
            snapshot = None
        else:
            require_ingested(run, db)
            run.progress("Working out the lives")
            if run.force:
                drop_kept_sums(db)
            snapshot = _take_present(stage, db, inputs)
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


def stored_files(db: Connection) -> list[catalog.Entry]:
    """The files that were ingested, known by their content and not by when they came."""
    return [replace(entry, file_id=0, stamp="") for entry in catalog.entries(db)]


def require_ingested(run: Run, db: Connection) -> None:
    if unread := unread_fields(db, run.stated):
        raise FleetlifeError(
            f'fleet.toml names "{unread[0][1].name}", which has not been read from the files yet. Run the step '
            "ingest first, or refresh."
        )


def _take_present(stage: Stage, db: Connection, inputs: _Inputs) -> Snapshot:
    """The warehouse's temporary tables hold one clock at a time, so each clock's work is done before the next's."""
    config = inputs.config
    cutoff = stage.run.cutoff
    snapshots: dict[str, Snapshot] = {}
    tables: dict[str, Tables] = {}
    for clock in inputs.clocks:
        put_on_clock(stage.run, db, config, clock)
        snapshot = take_snapshot(db, config, cutoff, clock=clock, wants_types=inputs.wants_types)
        if counts_usage(config, clock):
            snapshot = snapshot if clock == MAIN else up_to_date(snapshot, snapshots[MAIN], config)
            snapshot = with_unread_usage(snapshot, config, None)
        snapshots[clock] = snapshot
        tables[clock] = clock_tables(db, snapshot, config, cutoff, clock)
        if clock == MAIN:
            tables[MAIN] |= fleet_tables(db, snapshot, config, cutoff)
        elif not stage.keeps(name := snapshot_name(PRESENT, clock), inputs):
            stage.put(name, snapshot.tables())
    whole = snapshots.pop(MAIN).beside(snapshots, config)
    stage.put(PRESENT, whole.tables() | of_all_clocks(tables, whole))
    return whole


def put_on_clock(run: Run, db: Connection, config: Config, clock: str) -> None:
    """Fill the connection's temporary tables with the usage by this clock, from which snapshots are taken."""
    summed = summed_clock(clock)
    sum_usage(db, fragments(config, run.cutoff, clock=summed), keep=summed == MAIN and not run.as_of)


def counts_usage(config: Config, clock: str) -> bool:
    """Every clock does, but one that counts days."""
    return clock != DAYS and not (clock == MAIN and config.fleet.clock == "calendar")


def snapshot_name(when: str | datetime, clock: str) -> str:
    name = when if isinstance(when, str) else when.isoformat()
    return name if clock == MAIN else name + ON + clock


def load_snapshot(run: Run) -> Snapshot:
    return run.loaded("snapshot", lambda: stored_snapshot(run, "transform", PRESENT))


def stored_snapshot(run: Run, stage: str, when: str) -> Snapshot:
    """Returns a snapshot on every clock that the stage has it on."""
    stage = run.stage(stage)
    with open_cache(run.workspace) as outcomes:
        names = [job.partition(ON) for job in outcomes.fingerprints(stage)]
        clocks = [MAIN, *(clock for date, _, clock in names if date == when and clock)]
        by_clock = {clock: Snapshot.from_tables(outcomes.of_job(stage, snapshot_name(when, clock))) for clock in clocks}
    return by_clock.pop(MAIN).beside(by_clock, run.config)


def present_mark(run: Run) -> str | None:
    """The fingerprint of all that the present snapshot rests on."""
    return stage_mark(run, "transform").get(PRESENT)
