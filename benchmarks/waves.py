"""The coming year's total on simulated fleets whose rate wanders, wears out or is steady, beside the truth.

Usage: python benchmarks/waves.py [WORLD...]
Each fleet is one component. All its parts are new on the first day, and are renewed when they fail.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import fleetlife

START, STEP, YEAR, FUTURES = pd.Timestamp("2020-01-01"), 5, 365, 100
LATE_WAVE = np.exp(np.array([4, 6, 2, -4, -7, -2, 1, -5, -8, -3, 5, 9]) / 10)
"""The rate in each two months. It wanders fivefold, and ends at its highest."""
SETTINGS = """
backtest.dates = 0
fleet.observed = {{ to = {today:%Y-%m-%d} }}
sources.log = {{ kind = "logbook", files = "log.csv" }}
"""


@dataclass(frozen=True)
class World:
    """`levels` gives the factor on the hazard for each step of the record and of the year after it."""

    assets: int
    days: int
    scale: float
    shape: float
    levels: Callable[[np.ndarray, np.random.Generator], np.ndarray] = lambda days, _: np.ones(len(days))
    fleets: int = 12


def late_wave(days, _):
    return np.append(LATE_WAVE, LATE_WAVE.mean())[np.minimum(days // 60, len(LATE_WAVE))]


def quarterly_waves(days, rng):
    return rng.gamma(10, 0.1, len(days))[days // 90]


WORLDS = {
    "late wave, 5,000 assets": World(5000, 720, 10_000, 1, late_wave),
    "late wave, 12,000 assets": World(12_000, 720, 10_000, 1, late_wave),
    "young wear-out": World(400, 730, 1200, 3),
    "young wear-out with waves": World(2000, 730, 1200, 3, quarterly_waves),
    "falling rate": World(200, 1825, 400, 1, lambda days, _: 0.5 ** (days / 730)),
    "steady": World(60, 1825, 400, 2, fleets=40),
}


def failures(world, ages, levels, rng):
    """For each step, which parts fail. `ages` is changed."""
    for level in levels:
        hazards = level * (((ages + STEP) / world.scale) ** world.shape - (ages / world.scale) ** world.shape)
        failed = rng.exponential(size=ages.shape) < hazards
        ages[:] = np.where(failed, STEP / 2, ages + STEP)
        yield failed


def fleet(world, name, rng):
    """Its logbook, and the totals of some futures."""
    days, ages = np.arange(0, world.days + YEAR, STEP), np.zeros(world.assets)
    levels, past = world.levels(days, rng), world.days // STEP
    step, asset = np.nonzero(list(failures(world, ages, levels[:past], rng)))
    failed = pd.DataFrame({"asset": asset, "day": STEP * (step + rng.random(len(step))), "action": "failure"})
    installed = pd.DataFrame({"asset": np.arange(world.assets), "day": 0, "action": "install"})
    totals = []
    for _ in range(FUTURES if world.assets < 5000 else FUTURES // 10):
        totals.append(np.sum(list(failures(world, ages.copy(), world.levels(days, rng)[past:], rng))))
    return pd.concat([installed, failed]).assign(component=name), np.array(totals)


def forecasts(world, root):
    rng = np.random.default_rng(1)
    fleets = {f"part {number}": fleet(world, f"part {number}", rng) for number in range(world.fleets)}
    log = pd.concat(rows for rows, _ in fleets.values())
    log = log.assign(asset="A" + log["asset"].astype(str), time=START + pd.to_timedelta(log.pop("day"), "D"))
    log.to_csv(root / "log.csv", index=False, date_format="%Y-%m-%d %H:%M")
    (root / "fleet.toml").write_text(SETTINGS.format(today=START + pd.Timedelta(days=world.days - 1)))
    fleetlife.refresh(root)
    said = fleetlife.query(root, "FROM year_forecast WHERE component IS NOT NULL").set_index("component")
    for name, (_, totals) in fleets.items():
        mean, lower, upper = said.loc[name, ["failures", "lower", "upper"]]
        yield mean / totals.mean(), np.mean((lower <= totals) & (totals <= upper)), (upper - lower) / totals.mean()


def main(names=()):
    for name in (each for each in WORLDS if not names or any(each.startswith(one) for one in names)):
        with tempfile.TemporaryDirectory() as scratch:
            ratios, held, widths = np.array(list(forecasts(WORLDS[name], Path(scratch)))).T
        detail = (
            f"lowest {ratios.min():.2f}, mean |ln| {np.abs(np.log(ratios)).mean():.2f}; the limits held "
            f"{held.mean():.0%}, and span {widths.mean():.2f} of the truth"
        )
        report(f"{name}: the highest forecast over the truth", ratios.max(), 3, detail, at_most=True)


if __name__ == "__main__":
    main(sys.argv[1:])
