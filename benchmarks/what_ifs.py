"""What-ifs on a loaded fleet of 60 simulated assets and 12 components, beside a release's refresh of it."""

import shutil
import statistics
import time

import numpy as np
import pandas as pd
from commands import rebuild
from release import PYTHON, scratch_and_release
from timing import report

import fleetlife

ASSETS, COMPONENTS, DAYS = 60, 12, 1461
START = pd.Timestamp("2020-01-01")
SETTINGS = """
alerts.stale_days = 0
sources.log = { kind = "logbook", files = "inbox/log.csv" }
sources.usage = { kind = "usage", files = "inbox/usage.csv" }
sources.parts = { kind = "parts", files = "inbox/parts.csv" }
"""
WHAT_IFS = {
    "more usage": {"outlook.tempo": 1.2},
    "ten more assets": {"outlook.add_assets": 10},
    "a budget": {"readiness.budget": 20_000},
    "an interval": {"components.part03.replace_at": 1500},
    "more spares": {"components.part00.on_hand": 30},
    "a slow supplier": {"components.part01.lead_days": 120},
}
TABLES = ("year_forecast", "readiness", "orders", "due")


def write_fleet(root):
    """About 470 failures a year, and a shelf of three for each component."""
    (root / "inbox").mkdir(parents=True)
    rng, log, usage = np.random.default_rng(1), [], []
    names = [f"part{number:02}" for number in range(COMPONENTS)]
    for asset in (f"T{number}" for number in range(ASSETS)):
        tempo = rng.uniform(4, 8)
        usage += [(asset, day, round(tempo * day, 1)) for day in [*range(0, DAYS, 60), DAYS]]
        for number, name in enumerate(names):
            scale, shape = 2000 + 400 * number, 1 + 0.7 * (number % 4)
            ends = np.ceil(scale * rng.weibull(shape, 40) / tempo).cumsum()
            log += [(asset, 0, name, "install"), *((asset, end, name, "failure") for end in ends[ends < DAYS])]
    exports = {
        "log": pd.DataFrame(log, columns=["asset", "time", "component", "action"]),
        "usage": pd.DataFrame(usage, columns=["asset", "time", "meter"]),
    }
    for name, rows in exports.items():
        rows.assign(time=START + pd.to_timedelta(rows["time"], "D")).to_csv(root / f"inbox/{name}.csv", index=False)
    parts = pd.DataFrame({"component": names, "on_hand": 3, "lead_days": 30, "repair_time": 20, "replace_time": 4})
    parts.assign(price=300 * (1 + parts.index)).to_csv(root / "inbox/parts.csv", index=False)
    (root / "fleet.toml").write_text(SETTINGS)


def seconds_to_answer(fleet, changes):
    """For its changes, and for those with four of its tables."""
    began = time.perf_counter()
    answer = fleet.what_if(changes)
    for_changes = time.perf_counter() - began
    for name in TABLES:
        assert len(answer.tables[name])
    return for_changes, time.perf_counter() - began


def main():
    with scratch_and_release() as (scratch, release):
        write_fleet(root := scratch / "fleet")
        old = shutil.copytree(root, scratch / "old")
        ours, theirs = rebuild(root), rebuild(old, *PYTHON, env=release)
        total = "SELECT failures FROM year_forecast WHERE component IS NULL"
        assert np.allclose(fleetlife.query(root, total), fleetlife.query(old, total), rtol=0.03)
        began = time.perf_counter()
        fleet = fleetlife.load(root)
        loading = time.perf_counter() - began
        times = {name: seconds_to_answer(fleet, changes) for name, changes in WHAT_IFS.items()}
    print(f"     A refresh takes {ours.seconds:.1f} s, the release's {theirs.seconds:.1f} s, a load {loading:.1f} s.")
    for name, (for_changes, with_tables) in times.items():
        detail = f"{for_changes:.2f} s, and {with_tables:.2f} s with four tables"
        report(f"A what-if of {name}, share of that refresh", for_changes / theirs.seconds, 0.05, detail, at_most=True)
    median = statistics.median(with_tables for _, with_tables in times.values())
    report("The median with four tables, share of it", median / theirs.seconds, 0.05, f"{median:.2f} s", at_most=True)
