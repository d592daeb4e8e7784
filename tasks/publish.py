"""Publish: gather every job's rows, check them, and put the new results and report in place of the old."""

import hashlib
import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pyarrow as pa

from fleetlife import __version__, sql
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.schemas.results.table import Table
from fleetlife.schemas.results.validation import InvalidResultError, conform, validate
from fleetlife.storage import draft, outcomes
from fleetlife.storage.database import Connection
from fleetlife.storage.files import replace_file, write_text
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.inbox import stamp
from fleetlife.storage.outcomes import Tables
from fleetlife.storage.stamp import now, read_state
from fleetlife.storage.warehouse import open_warehouse, transaction
from fleetlife.tasks.inputs import input_tables, refusals
from fleetlife.tasks.run import Run

STAGES = ("transform", "refit", "systems", "assets", "past fits", "back-tests")
RENAME_ATTEMPTS = 10
log = logging.getLogger("fleetlife")


@dataclass(frozen=True)
class Published:
    """`changed` is false if the results in place were already these.

    At `due`, the passing of time alone changes them.
    """

    changed: bool
    problems: list[str]
    signature: str
    due: datetime | None


def publish(run: Run) -> Published:
    workspace, stages = run.workspace, [run.stage(stage) for stage in STAGES]
    with open_warehouse(workspace) as db:
        own = input_tables(db, run)
        jobs = db.execute(
            "SELECT job, fingerprint, error FROM jobs WHERE list_contains(?, stage) ORDER BY ALL", [stages]
        ).fetchall()
        problems = refusals(own["files"]) + [
            f"{job[0].upper()}{job[1:]} failed. {error}" for job, _, error in jobs if error
        ]
        due = _next_change(db, own["files"], run)
        content = fingerprint(jobs, own, run.config_text, due)

        def signature() -> str:
            return " ".join(
                [content, *(stamp(file, copies_alike=True) for file in (workspace.results(), workspace.report()))]
            )

        if not (run.force or run.as_of) and (state := read_state(workspace)).published == signature():
            return Published(False, state.problems, signature(), due)
        run.progress("Publishing")
        file = workspace.scratch / "results.duckdb"
        file.unlink(missing_ok=True)
        with draft.new_results(file) as results:
            for table, rows in _checked(outcomes.Stored(db, stages), own | _labels(run), problems):
                draft.insert(results, table, rows)
            _add_history(db, results, run, problems)
            _add_alerts(results, run)
            html = _render(results, problems)
            added = {
                table.name: results.sql(f"FROM {table.name} WHERE run_id = '{run.run_id}'").to_arrow_table()
                for table in HISTORY
            }
        report = workspace.scratch / "report.html"
        write_text(report, html, workspace.scratch)
        # History first: a run that is recorded and not shown does less harm than one that is shown and not recorded.
        with transaction(db):
            for name, rows in () if run.as_of else added.items():
                db.from_arrow(rows).insert_into(name)
    _replace_patiently(file, workspace.results(run.as_of))
    _replace_patiently(report, workspace.report(run.as_of))
    return Published(True, problems, signature(), due)


def _checked(stored: outcomes.Stored, own: Tables, problems: list[str]) -> Iterator[tuple[Table, pa.Table]]:
    """Each table's rows. Those of a job that break the schema are left out and reported, and the rest go on."""
    for name, table in TABLES.items():
        parts = {}
        sources = [("The inbox", own[name])] if name in own else []
        for job, rows in (*sources, *stored.table(name)):
            parts[job] = conform(rows, table)
        if not parts:
            continue
        try:
            validate(pa.concat_tables(parts.values()), table)
        except InvalidResultError:
            for job in list(parts):
                try:
                    validate(parts[job], table)
                except InvalidResultError as error:
                    problems.append(f"Rows of {job} failed their check and are left out. {error}")
                    del parts[job]
        if parts:
            yield table, pa.concat_tables(parts.values())


def _labels(run: Run) -> Tables:
    config, fleet = run.config, run.config.fleet
    units = {
        name: each.unit for group in (config.components, config.trends, config.systems) for name, each in group.items()
    }
    return {
        "fleet": pd.DataFrame(
            [{"name": fleet.name, "unit": fleet.unit, "confidence": fleet.confidence, "stale_days": _stale_days(run)}]
        ),
        "units": pd.DataFrame(units.items(), columns=["subject", "unit"]).dropna(),
    }


def _stale_days(run: Run) -> int:
    return 0 if run.cutoff else run.config.alerts.stale_days


def _next_change(db: Connection, files: pd.DataFrame, run: Run) -> datetime | None:
    """When a source goes stale, or a row that was dated in the future no longer is."""
    times = [time for (time,) in db.execute("SELECT due FROM inbox_files WHERE due IS NOT NULL").fetchall()]
    if _stale_days(run):
        latest = files.groupby("source")["last_time"].max().dropna()
        times += [time.to_pydatetime() + timedelta(days=_stale_days(run)) for time in latest]
    return min((time for time in times if time > run.started_at), default=None)


def _add_history(db: Connection, results: Connection, run: Run, problems: list[str]) -> None:
    for table in () if run.as_of else HISTORY:
        draft.insert(results, table, db.table(table.name).to_arrow_table())
    as_of = outcomes.load_job(db, run.stage("transform"), "present", only="_as_of")["_as_of"]["as_of"][0]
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


def _add_alerts(results: Connection, run: Run) -> None:
    settings = {
        "recent_months": run.config.stress.recent_months,
        "drift": run.config.alerts.drift,
        "now": run.started_at,
    }
    for kind, query in sql.folder("alerts").items():
        results.execute(
            f"INSERT INTO alerts SELECT {sql.literal(kind)}, subject, message FROM (\n{query.format(**settings)}) "
            "ORDER BY ALL"
        )


def _render(results: Connection, problems: list[str]) -> str:
    from fleetlife.report.page import render  # The plotting library is slow to import.

    try:
        return render(results)
    except Exception as error:
        log.exception("The report failed")
        problems.append(f"The report failed. {type(error).__name__}: {error} (see .fleetlife/log)")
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
