"""Publish: gather every job's rows, check them, and put the new results and report in place of the old."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from fleetlife import sql
from fleetlife.jobs.job import JobKey
from fleetlife.model.fleet import FleetModel
from fleetlife.outlook.advice import Advice
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.operations import Notify
from fleetlife.schemas.problems import Problem
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft
from fleetlife.storage.files import replace_file, write_text
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.history import RunRecord, add_history, recorded, rows_of_run, settle
from fleetlife.storage.inbox import stamp
from fleetlife.storage.inventory import input_problems, input_tables
from fleetlife.storage.outcomes import ResultCache, open_cache, packed_values
from fleetlife.storage.published_model import store_model
from fleetlife.storage.stamp import read_state
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.alerts import add_alerts, flag_doubts
from fleetlife.tasks.gather import gather
from fleetlife.tasks.review import Present, review
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import explain, stage_mark
from fleetlife.tasks.transform import NOTES, OUTDATED
from fleetlife.web.report.page import render

OUTLOOK_STAGES = ("model", "removals", "outlook", "what-ifs", "costs", "actions")
STAGES = (
    "transform",
    "refit",
    "scenarios",
    "systems",
    "assets",
    *OUTLOOK_STAGES,
    "past fits",
    "past outlooks",
    "back-tests",
    "scores",
)
RENAME_ATTEMPTS = 10
"""The attempts are half a second apart, which gives time for a reader's query to end."""


@dataclass(frozen=True)
class Published:
    """`changed` is false if the results in place were already these.

    At `due`, the passing of time alone changes them.
    """

    changed: bool
    problems: list[Problem]
    signature: str
    due: datetime | None


def publish(run: Run) -> Published:
    workspace = run.workspace
    is_outdated = bool(stage_mark(run, OUTDATED))
    stages = [run.stage(stage) for stage in STAGES if not (is_outdated and stage in OUTLOOK_STAGES)]
    with open_cache(workspace) as outcomes, open_warehouse(workspace) as db:
        settle(db, workspace)
        of_run = input_tables(db, workspace, run.stated, run.config_text)
        jobs = sorted(
            (outcome.job, outcome.fingerprint, outcome.error) for stage in stages for outcome in outcomes.jobs(stage)
        )
        noted = outcomes.of_job(stages[0], NOTES, only="warnings").get("warnings", of_run["warnings"])
        problems = input_problems(of_run["files"], noted, run.config)
        problems += [Problem("failed", job, f"The {job} failed. {error}") for job, _, error in jobs if error]
        due = _next_change(db, of_run["files"], run)
        content = fingerprint(jobs, of_run, run.config_text, due)

        def signature() -> str:
            return " ".join(
                [content, *(stamp(file, copies_alike=True) for file in (workspace.results(), workspace.report()))]
            )

        if not (run.force or run.as_of) and (state := read_state(workspace)).published == signature():
            return Published(False, state.problems, signature(), due)
        run.progress("Publishing")
        file = workspace.scratch / "results.duckdb"
        report = workspace.scratch / "report.html"
        file.unlink(missing_ok=True)
        with draft.new_results(workspace, file) as results:
            of_run |= _labels(run, with_clock(run.config, db))
            problems += gather(run, outcomes, stages, of_run, results)
            present = Present.of(outcomes, stages)
            add_history(db, results, _record(run, present), problems)
            review(results, run, present)
            added = rows_of_run(results, run.run_id)
            add_alerts(results, run)
            results.execute(f"INSERT INTO component_summary BY NAME {sql.read('transforms/component_summary')}")
            flag_doubts(results)
            store_model(results, _model(outcomes, stages, run.config))
            write_text(report, _render(results, problems))
        with nullcontext() if run.as_of else recorded(db, workspace, added, file):
            # A reader that opened the old file for writing may have left its log, which DuckDB would replay.
            workspace.results(run.as_of).with_suffix(".duckdb.wal").unlink(missing_ok=True)
            _replace_patiently(file, workspace.results(run.as_of))
            _replace_patiently(report, workspace.report(run.as_of))
    return Published(True, problems, signature(), due)


def _model(outcomes: ResultCache, stages: list[str], config: Config) -> dict[str, bytes]:
    """All that a what-if starts from. It has no use for the addresses that are notified."""
    names = (FleetModel.__name__, Advice.__name__)
    stored = {name: blob for name in names for stage in stages for blob in outcomes.packed(stage, name)}
    return stored | {Config.__name__: packed_values([config.model_copy(update={"notify": Notify()})])}


def _record(run: Run, present: Present) -> RunRecord:
    dates = (run.started_at, present.as_of, present.first_day)
    return RunRecord(run.run_id, *dates, run.config_text, run.config.fleet.seed, bool(run.as_of))


def _labels(run: Run, config: Config) -> Tables:
    fleet = config.fleet
    clocks = config.clocks
    limits = []
    units = {name: settings.unit for group in (config.trends, config.systems) for name, settings in group.items()}
    for name, settings in config.components.items():
        part_clock = clocks.key(settings.clock)
        units[name] = units.get(name) or settings.unit or part_clock or None
        limits += [
            (name, limit, clocks.name(key), key == part_clock)
            for key, limit in clocks.limits(part_clock, settings.life_limit).items()
        ]
    return {
        "fleet": pd.DataFrame(
            [{**fleet.model_dump(include={"name", "unit", "confidence", "clock"}), "stale_days": _stale_days(run)}]
        ),
        "life_limits": pd.DataFrame(limits, columns=["component", "life_limit", "clock", "is_own"]),
        "units": pd.DataFrame(units.items(), columns=["subject", "unit"]).dropna(),
    }


def _stale_days(run: Run) -> int:
    return 0 if run.cutoff or run.config.fleet.observed.to else run.config.alerts.stale_days


def _next_change(db: Connection, files: pd.DataFrame, run: Run) -> datetime | None:
    """When a source goes stale, or a row that was dated in the future no longer is."""
    times = [time for (time,) in db.execute("SELECT due FROM inbox_files WHERE due IS NOT NULL").fetchall()]
    if _stale_days(run):
        latest = files.groupby("source")["last_time"].max().dropna()
        times += [time.to_pydatetime() + timedelta(days=_stale_days(run)) for time in latest]
    return min((time for time in times if time > run.started_at), default=None)


def _render(results: Connection, problems: list[Problem]) -> str:
    try:
        return render(results)
    except Exception as error:
        problems.append(Problem("failed", "report", f"The report failed. {explain(JobKey('report'), error)}"))
        return (
            "<!doctype html><title>No report</title><p>The report could not be drawn. "
            "The tables in results.duckdb are current."
        )


def _replace_patiently(finished: Path, target: Path) -> None:
    """Windows refuses to replace a file that a reader has open, and the reader may soon close it."""
    for _ in range(RENAME_ATTEMPTS - 1):
        try:
            return replace_file(finished, target)
        except PermissionError:
            time.sleep(0.5)
    return replace_file(finished, target)
