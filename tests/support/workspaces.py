"""Small real workspaces for tests."""

import os
import shutil
import subprocess
import sys
import tempfile
import weakref
import zlib
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import duckdb
import numpy as np
import pandas as pd
from analysis import Analysis, held_warehouse

import fleetlife
from fleetlife.cli import main
from fleetlife.flows.steps import STEPS
from fleetlife.schemas.config.operations import Backtest
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.operations import HISTORY
from fleetlife.serving.launch import launch
from fleetlife.storage.inbox import stamp
from fleetlife.storage.inventory import input_tables
from fleetlife.storage.stamp import input_stamp, output_stamp, read_state, write_state
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.pool import Pool
from fleetlife.tasks.run import begin
from fleetlife.tasks.stage import stored_table
from fleetlife.tasks.transform import load_snapshot

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-P", "-m", "fleetlife"]
SOURCES = {
    kind: f'[sources.{kind}]\nkind = "{kind}"\nfiles = "inbox/{kind}/*"\n'
    for kind in ("usage", "logbook", "tests", "lives", "assets")
}
LOGGED = SOURCES["usage"] + SOURCES["logbook"]
OF_INGEST = ("files", "quarantine")
OF_TRANSFORM = ("intervals", "assets", "adjustments", "reconciliation", "unfitted_failures", "warnings")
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
    rows, tables = ingested_tables(root, kind)
    return rows, tables["files"], tables["quarantine"]


def ingested_tables(root, kind):
    """Ingest alone: the rows that count, and by name the files, the quarantine and the warnings."""
    run = begin(Workspace(root))
    with held_warehouse(run.workspace) as db:
        STEPS["ingest"](run, None)
        return _counted_rows(db, kind), input_tables(db, run.workspace, run.config, run.config_text)


def _counted_rows(db, kind):
    query = f"SELECT * EXCLUDE (file_id, duplicate) FROM {kind}_rows WHERE NOT duplicate ORDER BY file_id, line"
    return db.sql(query).df()


def _trial(root):
    """The last trial is kept until a file changes."""
    files = (file for file in root.rglob("*") if file.is_file() and ".fleetlife" not in file.parts)
    return _trial_of(root, tuple((file, stamp(file), zlib.crc32(file.read_bytes())) for file in sorted(files)))


@lru_cache(maxsize=1)
def _trial_of(root, contents):
    return _Trial(root)


class _Trial:
    """The files, ingested in a warehouse apart. They are transformed once a table needs that."""

    def __init__(self, root):
        private = Path(tempfile.mkdtemp(prefix="fleetlife-"))
        weakref.finalize(self, shutil.rmtree, private)
        run = begin(Workspace(root, private))
        self._run = replace(run, stated=run.stated.model_copy(update={"backtest": Backtest(dates=0)}))
        self._held = ExitStack()
        weakref.finalize(self, self._held.close)
        db = self._held.enter_context(held_warehouse(run.workspace))
        STEPS["ingest"](self._run, None)
        self._of_inputs = input_tables(db, run.workspace, self._run.config, run.config_text)

    def table(self, name):
        if name in OF_INGEST:
            return self._of_inputs[name]
        frames = [stored_table(self._transformed, "transform", name)]
        if name == "warnings":
            frames.append(self._of_inputs["warnings"])
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def _transformed(self):
        with self._held:
            STEPS["transform"](self._run, None)
        return self._run


class _Accounts:
    def __init__(self, trial):
        self._trial = trial

    def __getattr__(self, name):
        if name not in OF_INGEST + OF_TRANSFORM:
            raise AttributeError(name)
        return self._trial.table(name).reindex(columns=[each.name for each in TABLES[name].columns])


def accounts(root):
    """Its attributes are the tables of ingest and transform, from one trial run on the files as they are now."""
    return _Accounts(_trial(root))


def transformed(root, table):
    """One published table of the transform step, with no fits."""
    return _trial(root).table(table)


def snapshot_of(root):
    return load_snapshot(_trial(root)._transformed)


def refreshed(root, **options):
    outcome = fleetlife.refresh(root, **options)
    assert outcome.problems == (), outcome.problems
    return root


def without_report():
    """A refresh within it publishes its tables and an empty report, which spares a fifth of a small one's time."""
    return patch("fleetlife.tasks.publish.render", return_value="")


def steps_said(root, *steps):
    """Run only these steps of a refresh, and give the lines of its progress."""
    said = []
    run = begin(Workspace(root), progress=said.append)
    with held_warehouse(run.workspace), closing(Pool(1, starts_here=True)) as pool:
        for step in steps:
            STEPS[step](run, pool)
    return said


def copied(root, target):
    """A copy of a refreshed workspace, whose results are current."""
    copy = Workspace(shutil.copytree(root, target))
    # Copied files have new stamps. A refresh would go through every step, only to note those.
    state = read_state(copy)
    write_state(copy, replace(state, inputs=input_stamp(copy, state.patterns), outputs=output_stamp(copy)))
    return copy.root


def frame(source, sql, **options):
    """`source` is a refreshed workspace, or what `analysed` gives."""
    return source.query(sql, **options) if isinstance(source, Analysis) else fleetlife.query(source, sql, **options)


def rows(source, sql, **options):
    return [tuple(row) for row in frame(source, sql, **options).astype(object).to_numpy().tolist()]


def value(source, sql):
    [(only,)] = rows(source, sql)
    return only


def all_tables(file, leave_out=()):
    """Every table that depends on the records and settings alone."""
    skipped = {*(table.name for table in HISTORY), "forecast_ledger", "run_changes", "alerts", *leave_out}
    with duckdb.connect() as db:
        db.execute(f"ATTACH '{file}' AS results (READ_ONLY); USE results")
        names = [name for (name,) in db.sql("SHOW TABLES").fetchall() if name not in skipped]
        return {name: db.sql(f"FROM {name} ORDER BY ALL").fetchall() for name in names}


def rebuilt(root, target):
    """The results of a new workspace with the same settings and inbox."""
    shutil.copytree(root, target, ignore=shutil.ignore_patterns(".fleetlife", "results*", "report*"))
    with without_report():
        return refreshed(target) / "results.duckdb"


def cli(*arguments, timeout=600, **options):
    """The command in a new process, which takes seconds to import what it needs. `cli_here` is quicker."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)


def cli_here(*arguments):
    """As `cli`, but in this process, and so are the jobs of a refresh. Not for one that would start Prefect."""
    status = 0
    with (
        captured("stdout", 1) as stdout,
        captured("stderr", 2) as stderr,
        patch.dict(os.environ),
        patch("sys.argv", ["fleetlife", *map(str, arguments)]),
        patch("fleetlife.serving.launch.launch", partial(launch, starts_here=True)),
    ):
        try:
            main()
        except SystemExit as ending:
            status = ending.code
    return subprocess.CompletedProcess(arguments, status, stdout.text, stderr.text)


@contextmanager
def captured(name, descriptor):
    """Both Python's stream and the descriptor, since a refresh writes its progress to a copy of that."""
    output, original = SimpleNamespace(), os.dup(descriptor)
    with tempfile.TemporaryFile() as file:
        os.dup2(file.fileno(), descriptor)
        try:
            with open(descriptor, "w", encoding="utf-8", closefd=False) as stream, patch.object(sys, name, stream):
                yield output
        finally:
            os.dup2(original, descriptor)
            os.close(original)
        file.seek(0)
        output.text = file.read().decode()
