"""Stock at ten sites beside one store, and a work plan of 1,000 jobs beside the demo's refresh. All is simulated.

Times are processor seconds of one process.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import fleetlife
from fleetlife.demo.workspace import write_demo

TODAY = pd.Timestamp("2025-01-06")
HEAD = """
alerts.stale_days = 0
backtest.dates = 0
compute.workers = 1
sources.log = { kind = "logbook", files = "log.csv" }
sources.register = { kind = "assets", files = "register.csv" }
"""
WORKSHOP = '[workshop]\nbays = {}\nhours = 8\ndays = ["mon", "tue", "wed", "thu", "fri"]\nvisit_hours = 2\n'


def seconds_of(work):
    began, answer = time.process_time(), work()
    return time.process_time() - began, answer


def write_fleet(root, parts, ages, settings="", done=(), days_on=0):
    """`parts` has each one's scale, shape and further settings, and `ages` is assets by parts, in days."""
    root.mkdir(exist_ok=True)
    assets = [f"A{number}" for number in range(len(ages))]
    log = [(assets[asset], f"P{part}", -age - 1, "install") for (asset, part), age in np.ndenumerate(ages)]
    log += [*done, *((asset, "P0", days_on - 1, "inspection") for asset in assets)]
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    log.assign(time=TODAY + pd.to_timedelta(log["time"], "D")).to_csv(root / "log.csv", index=False)
    sites = [f"site{number % 10}" for number in range(len(assets))]
    pd.DataFrame({"asset": assets, "site": sites}).to_csv(root / "register.csv", index=False)
    life = 'P{} = {{ life = {{ distribution = "weibull", scale = {}, shape = {} }}, {} }}\n'
    lives = "".join(life.format(number, *each) for number, each in enumerate(parts))
    (root / "fleet.toml").write_text(f"{HEAD}{settings}\n[components]\n{lives}")
    return root


def stock():
    """The outlook alone is timed, since the rest of a refresh is the same for both."""
    rng, parts = np.random.default_rng(1), []
    for _ in range(300):
        price, lead = np.ceil(2000 * rng.lognormal(0, 1.3)), rng.integers(20, 120)
        supply = f"price = {price}, lead_days = {lead}, on_hand = {rng.integers(3)}, repair_time = 4"
        parts.append((2500 * rng.lognormal(0, 0.6), rng.uniform(1, 2.5), supply))
    bases = {f"site{number}": {"supplied_by": "site0", "ship_days": 1 + number % 4} for number in range(1, 10)}
    with tempfile.TemporaryDirectory() as folder:
        root = write_fleet(Path(folder), parts, rng.integers(1500, size=(40, 300)))
        whole, _ = seconds_of(lambda: fleetlife.refresh(root))
        fleet = fleetlife.load(root)
        for aim, changes in {"a fill rate": {}, "a budget": {"readiness.budget": 3_000_000}}.items():
            # Another tempo leaves no simulation that could be used again.
            one, ten = (
                seconds_of(lambda asked=asked: dict(fleet.what_if(asked | {"outlook.tempo": 1.01}).tables))[0]
                for asked in (changes, changes | {"sites": {"site0": {}, **bases}})
            )
            detail = f"{ten:.0f} s against {one:.0f} s; a whole refresh with one store takes {whole:.0f} s"
            report(f"300 components at 10 sites for {aim}, times one store", ten / one, 2, detail, at_most=True)


def planned(root):
    fleetlife.refresh(root)
    return fleetlife.query(root, "FROM work_plan").set_index("work_order")


def serviced_fleet(assets):
    """Each has 14 parts, at intervals of 150 to 600 days. A third of those are life limits."""
    rng, every = np.random.default_rng(1), np.linspace(150, 600, 14).round()
    hours, keys = rng.integers(1, 10, len(every)) / 2, np.resize(["life_limit", "replace_at", "replace_at"], len(every))
    parts = [
        (4 * age, 3, f"{key} = {age}, repair_time = {own}") for age, key, own in zip(every, keys, hours, strict=True)
    ]
    return parts, ((every - 3) * rng.random((assets, len(every)))).astype(int)


def plan():
    with tempfile.TemporaryDirectory() as folder:
        published = planned(root := write_fleet(Path(folder, "fleet"), *serviced_fleet(262), WORKSHOP.format(10)))
        tables = fleetlife.load(root).what_if({}).tables
        seconds, summary = seconds_of(lambda: tables["work_plan_summary"].iloc[0])
        assert set(tables["work_plan"][["work_order", "day"]].itertuples(index=False)) == set(published["day"].items())
        detail = (
            f"{summary.jobs:,} jobs in {summary.visits} visits, {summary.late} late, with {summary.room:g} hours a day"
        )
        report("A work plan's gap to its bound", summary.gap, 0.05, detail, at_most=True)

        write_demo(demo := Path(folder, "demo"))
        with (demo / "fleet.toml").open("a") as settings:
            settings.write("[compute]\nworkers = 1\n")
        whole, _ = seconds_of(lambda: fleetlife.refresh(demo))
        report(
            "Making it, times the demo's refresh", seconds / whole, 1, f"{seconds:.0f} s against {whole:.0f} s", True
        )


def steadiness():
    """The first day's jobs are done, one part in 1,000 fails, and the plan is made again."""
    for assets, bays in ((262, 10), (40, 2), (50, 2)):
        rng, (parts, ages) = np.random.default_rng(2), serviced_fleet(assets)
        with tempfile.TemporaryDirectory() as folder:
            before = planned(write_fleet(Path(folder, "before"), parts, ages, WORKSHOP.format(bays)))
            done = [(job.asset, job.component, 0, "preventive") for job in before[before["day"] == TODAY].itertuples()]
            failed = rng.integers(ages.shape, size=(round(ages.size / 1000), 2))
            done += [(f"A{asset}", f"P{part}", 0, "failure") for asset, part in failed]
            after = planned(write_fleet(Path(folder, "after"), parts, ages, WORKSHOP.format(bays), done, days_on=1))
        moved = (after["day"] - before["day"]).dropna().dt.days.abs()
        hours = before["hours"].sum() + 2 * len(before.drop_duplicates(["asset", "day"]))
        detail = f"of {len(moved):,}, which fill {hours / (65 * 8 * bays):.0%} of {bays} bays"
        detail += f"; {(moved > 7).mean():.1%} move by over a week"
        report("The share of a plan's jobs that a day's records move", (moved > 0).mean(), 0.1, detail, at_most=True)


def main():
    stock()
    plan()
    steadiness()
