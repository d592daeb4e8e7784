"""Small real workspaces for tests."""

import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd

import fleetlife
from fleetlife.flows.steps import trial_run
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.storage.inventory import input_tables
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.ingest import ingest
from fleetlife.tasks.run import begin
from fleetlife.tasks.stage import stored_table

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-P", "-m", "fleetlife"]
SOURCES = {
    kind: f'[sources.{kind}]\nkind = "{kind}"\nfiles = "inbox/{kind}/*"\n'
    for kind in ("usage", "logbook", "tests", "lives", "assets")
}
LOGGED = SOURCES["usage"] + SOURCES["logbook"]
FLEET = f"""
[alerts]
stale_days = 0
[backtest]
dates = 0
{LOGGED}
[stress]
bins = [{{ name = "light", when = [{{ weight = [0, 40] }}] }}, {{ name = "heavy", when = [{{ weight = [40, inf] }}] }}]
[components.brake]
models = ["weibull", "stress_bins"]
[components.piston]
models = ["weibull"]
[systems.catapult]
series = ["brake", "piston"]
mfop = 5
cycles = 3
"""


def write(root, config=None, **files):
    """`usage_a="..."` is written to inbox/usage/a.csv; a DataFrame is written as CSV."""
    root.mkdir(parents=True, exist_ok=True)
    if config is not None:
        (root / "fleet.toml").write_text(config, encoding="utf-8")
    for name, content in files.items():
        kind, _, stem = name.partition("_")
        file = root / "inbox" / kind / f"{stem or kind}.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    return root


def fleet_logs(seed=1, days=400, assets=("A", "B", "C")):
    """A launch a day for each asset, and the logbook of two parts with Weibull lives."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2020-01-01 08:00", periods=days)
    usage = pd.concat(
        pd.DataFrame({"asset": name, "time": dates, "weight": rng.integers(10, 70, days)}) for name in assets
    )
    events = []
    for asset in assets:
        for part, scale, shape in (("brake", 40, 3), ("piston", 60, 1.2)):
            events.append((asset, dates[0] - pd.Timedelta(hours=1), part, "install"))
            ends = np.ceil(scale * rng.weibull(shape, days)).cumsum().astype(int)
            events += [(asset, dates[end - 1] + pd.Timedelta(hours=1), part, "failure") for end in ends[ends < days]]
    return usage.reset_index(drop=True), pd.DataFrame(events, columns=["asset", "time", "component", "action"])


def write_fleet(root, config=FLEET, **options):
    usage, logbook = fleet_logs(**options)
    return write(root, config, usage=usage, logbook=logbook)


def ingested(root, kind):
    """Ingest alone: the rows that count, the files and the quarantine."""
    run = begin(Workspace(root))
    ingest(run)
    with open_warehouse(run.workspace) as db:
        rows = db.sql(
            f"SELECT * EXCLUDE (file_id, duplicate) FROM {kind}_rows WHERE NOT duplicate ORDER BY file_id, line"
        ).df()
        tables = input_tables(db, run.workspace, run.config, run.config_text)
    return rows, tables["files"], tables["quarantine"]


def accounts(root):
    """The tables of ingest and transform that say what became of the records, from one trial run."""
    names = ("intervals", "assets", "adjustments", "reconciliation", "unfitted_failures", "warnings")
    with trial_run(root) as run, open_warehouse(run.workspace) as db:
        read = input_tables(db, run.workspace, run.config, run.config_text)
        found = {name: stored_table(run, "transform", name) for name in names}
    found = read | found | {"warnings": pd.concat([found["warnings"], read["warnings"]])}
    return SimpleNamespace(
        **{name: rows.reindex(columns=[each.name for each in TABLES[name].columns]) for name, rows in found.items()}
    )


def transformed(root, table):
    """One published table of the transform step, with no fits."""
    with trial_run(root) as run, open_warehouse(run.workspace) as db:
        frames = [stored_table(run, "transform", table)]
        frames += (
            [input_tables(db, run.workspace, run.config, run.config_text)["warnings"]] if table == "warnings" else []
        )
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def refreshed(root, **options):
    outcome = fleetlife.refresh(root, **options)
    assert outcome.problems == (), outcome.problems
    return root


def rows(root, sql, **options):
    return [tuple(row) for row in fleetlife.query(root, sql, **options).astype(object).to_numpy().tolist()]


def value(root, sql):
    [(only,)] = rows(root, sql)
    return only


def all_tables(file, leave_out=()):
    """Every table that depends on the records and settings alone."""
    skipped = {*(table.name for table in HISTORY), "alerts", *leave_out}
    with duckdb.connect() as db:
        db.execute(f"ATTACH '{file}' AS results (READ_ONLY); USE results")
        names = [name for (name,) in db.sql("SHOW TABLES").fetchall() if name not in skipped]
        return {name: db.sql(f"FROM {name} ORDER BY ALL").fetchall() for name in names}


def rebuilt(root, target):
    """The results of a new workspace with the same settings and inbox."""
    shutil.copytree(root, target, ignore=shutil.ignore_patterns(".fleetlife", "results*", "report*"))
    return refreshed(target) / "results.duckdb"


def cli(*arguments, timeout=600, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)
