"""Whole refreshes beside a release's, and refreshes after a small change beside one from nothing."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from checks import check_pipes, check_wide_fleet, digests
from commands import FLEETLIFE, measure, median, rebuild
from large_data import write_pipes
from release import PYTHON, scratch_and_release
from timing import report
from wide_data import write_small_fleet, write_wide_fleet

import fleetlife
from fleetlife.demo.workspace import write_demo

REPEATS = 3
WRITE_DEMO = "import sys, pathlib, fleetlife.demo.workspace as demo; demo.write_demo(pathlib.Path(sys.argv[1]))"
SHAPES = "SELECT estimate FROM parameters WHERE model = 'weibull' AND parameter = 'shape' ORDER BY subject"
EDITS = {
    "a shelf": ("[components.water_brake]\n", "[components.water_brake]\non_hand = 9\n"),
    "a price": ("[components.shuttle_slipper]\n", "[components.shuttle_slipper]\nprice = 1234\n"),
    "a goal": ("availability = 0.95", "availability = 0.9"),
}


def beside_release(name, root, release, target, repeats=1):
    """Both refresh the same files in turn, and must find the same Weibull shapes."""
    old = shutil.copytree(root, root.with_name(f"{root.name}-old"))
    pairs = [(rebuild(root), rebuild(old, *PYTHON, env=release)) for _ in range(repeats)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    assert np.allclose(fleetlife.query(root, SHAPES), fleetlife.query(old, SHAPES), rtol=0.01, equal_nan=True)
    peak = max(run.gigabytes for run, _ in pairs)
    detail = f"{ours:.1f} s against {theirs:.1f} s, in {peak:.1f} GB"
    report(f"{name}, share of the release's time", ours / theirs, target, detail, at_most=True)
    return ours, peak


def small():
    with scratch_and_release() as (scratch, release):
        write_small_fleet(root := scratch / "small")
        beside_release("A small fleet", root, release, 0.5, REPEATS)


def demo():
    with scratch_and_release() as (scratch, release):
        subprocess.run([sys.executable, "-P", "-c", WRITE_DEMO, scratch / "demo"], env=release, check=True)
        beside_release("The release's demo", scratch / "demo", release, 0.6, REPEATS)


def wide():
    with scratch_and_release() as (scratch, release):
        truths = write_wide_fleet(root := scratch / "wide", 300)
        seconds, _ = beside_release("100 assets of 300 components", root, release, 0.6)
        check_wide_fleet(root, truths)
        fleet = fleetlife.load(root)
        began = time.perf_counter()
        changes = fleet.what_if({"components.P0021.replace_at": 2000}).changes
        took = time.perf_counter() - began
        assert len(changes)
        report("A what-if on one of them, share of a refresh", took / seconds, 0.01, f"{took:.2f} s", at_most=True)


def large():
    with scratch_and_release() as (scratch, release):
        write_pipes(root := scratch / "pipes", 100_000)
        _, peak = beside_release("100,000 assets", root, release, 0.6)
        check_pipes(root)
        report("100,000 assets, peak GB", peak, 3, "all processes together", at_most=True)


def add_a_day(root):
    """The last day of launches, again on the day after."""
    launches = pd.read_csv(root / "inbox/launches/simulated_2.csv", parse_dates=["Launch Time"], dtype={"Ship": str})
    days = launches["Launch Time"].dt.normalize()
    last = launches[days == days.max()]
    later = last.assign(**{"Launch Time": last["Launch Time"] + pd.Timedelta(days=1)})
    later.to_csv(root / "inbox/launches/simulated_3.csv", index=False)


def changes():
    """Each change is made on top of the last. The results must then be those of a new workspace."""
    with tempfile.TemporaryDirectory() as scratch:
        write_demo(root := Path(scratch, "demo"))
        whole, settings = rebuild(root).seconds, root / "fleet.toml"

        def refresh_after(change, target):
            seconds = measure(FLEETLIFE, "refresh", root, "--direct").seconds
            detail = f"{seconds:.1f} s of {whole:.1f} s"
            report(f"The demo after {change}, share of a whole refresh", seconds / whole, target, detail, at_most=True)

        settings.write_text(f"{settings.read_text()}\n# A comment changes no job, and is only published.\n")
        least = measure(FLEETLIFE, "refresh", root, "--direct").seconds
        print(f"     With no job to do again, a refresh takes {least:.1f} s, or {least / whole:.2f} of a whole one.")
        for name, (before, after) in EDITS.items():
            assert before in settings.read_text()
            settings.write_text(settings.read_text().replace(before, after))
            refresh_after(name, 0.25)
        add_a_day(root)
        refresh_after("a day of launches", 0.3)
        kept = digests(root)
        rebuild(root)
        assert kept == digests(root)


def main():
    for benchmark in (small, demo, wide, large, changes):
        benchmark()
