"""Wide fleets, beside a release and beside ourselves."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
from commands import rebuild
from timing import HERE, report
from wide_data import write_wide_fleet

import fleetlife

RELEASE = "8340aba"
PYTHON = (sys.executable, "-P", "-m", "fleetlife")
DATED = ("runs", "run_inputs", "fit_history", "parameter_history", "forecast_history", "forecast_ledger", "run_changes")


@contextmanager
def scratch_and_release(commit=RELEASE):
    """A folder, and an environment in which the package is the release's, on today's libraries."""
    with tempfile.TemporaryDirectory() as folder:
        source, installed = Path(folder, "source"), Path(folder, "release")
        source.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target", installed, source]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
        yield Path(folder), os.environ | {"PYTHONPATH": str(installed)}


def check_against_truth(root, truths):
    query = "FROM life_summary SEMI JOIN (FROM fits WHERE selected) USING (subject, model) WHERE measure = 'b10'"
    found = fleetlife.query(root, f"{query} AND repairs = 0").set_index("subject").reindex(truths.index)
    b10 = truths["scale"] * (-np.log(0.9)) ** (1 / truths["shape"])
    held = ((found["lower"] <= b10) & ~(found["upper"] < b10)).mean()
    predicted, seen = fleetlife.query(root, "SELECT sum(failures), sum(observed) FROM backtest_months").iloc[0]
    assert held > 0.9, held
    assert abs(predicted / seen - 1) < 0.05, (predicted, seen)
    return f"the limits on B10 hold {held:.1%}"


def digests(root):
    with duckdb.connect(root / "results.duckdb", read_only=True) as db:
        names = [name for (name,) in db.sql("SHOW TABLES").fetchall() if name not in DATED]
        return {name: db.sql(f"SELECT sum(hash(*COLUMNS(*))) FROM {name}").fetchall() for name in names}


def wide_fleet(scratch, release):
    truths = write_wide_fleet(root := scratch / "wide", 300)
    old, alone = (shutil.copytree(root, scratch / name) for name in ("old", "alone"))
    with (alone / "fleet.toml").open("a") as settings:
        settings.write("[compute]\nworkers = 1\n")
    ours, theirs, one = rebuild(root), rebuild(old, *PYTHON, env=release), rebuild(alone)
    shapes = "SELECT estimate FROM parameters WHERE model = 'weibull' AND parameter = 'shape' ORDER BY subject"
    assert np.allclose(fleetlife.query(root, shapes), fleetlife.query(old, shapes), rtol=1e-5)
    assert digests(root) == digests(alone)
    detail = f"{ours.seconds:.0f} s against {theirs.seconds:.0f} s; {check_against_truth(root, truths)}"
    report("The wide fleet, share of the release's time", ours.seconds / theirs.seconds, 0.75, detail, at_most=True)
    report("The wide fleet, peak GB", ours.gigabytes, 1.5, "all processes together", at_most=True)
    report("The wide fleet, two workers against one", one.seconds / ours.seconds, 1.6, f"{one.seconds:.0f} s on one")
    size = (root / "report.html").stat().st_size / 1e6
    report("The wide fleet's report, MB", size, 15, "one file", at_most=True)


def main():
    with scratch_and_release() as (scratch, release):
        wide_fleet(scratch, release)


def wider():
    """3,000 components, once."""
    with tempfile.TemporaryDirectory() as folder:
        roots = {size: Path(folder, str(size)) for size in (300, 3000)}
        truths = {size: write_wide_fleet(root, size) for size, root in roots.items()}
        few, many = (rebuild(root) for root in roots.values())
        detail = f"{many.seconds:.0f} s; {check_against_truth(roots[3000], truths[3000])}"
        report("From 300 to 3,000 components, times as long", many.seconds / few.seconds, 11, detail, at_most=True)
        report("3,000 components, peak GB", many.gigabytes, 4, "all processes together", at_most=True)
