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
    """`levels` gives the factor on the hazard for each step of the record and of the year after it.

    The hazard's logarithm swings by `season` either way in a year. The assets' rates have the variance `spread`.
    """

    assets: int
    days: int
    scale: float
    shape: float
    levels: Callable[[np.ndarray, np.random.Generator], np.ndarray] = lambda days, _: np.ones(len(days))
    fleets: int = 12
    season: float = 0.0
    spread: float = 0.0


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
    "season, frequent failures": World(50, 1095, 90, 1, fleets=24, season=0.7),
    "season, rare failures": World(400, 1095, 900, 1.3, fleets=24, season=0.7),
    "season, and a rate that doubles": World(50, 1095, 90, 1, lambda days, _: 1 + (days > 600), 24, season=0.7),
    "unlike assets": World(150, 1825, 400, 1, fleets=24, spread=1.5),
}


def failures(world, ages, rates, levels, rng):
    """For each step, which parts fail. `ages` is changed."""
    for level in levels:
        hazards = ((ages + STEP) / world.scale) ** world.shape - (ages / world.scale) ** world.shape
        failed = rng.exponential(size=ages.shape) < level * rates * hazards
        ages[:] = np.where(failed, STEP / 2, ages + STEP)
        yield failed


def fleet(world, name, rng):
    """Its logbook, and the totals of some futures."""
    days, ages = np.arange(0, world.days + YEAR, STEP), np.zeros(world.assets)
    season = np.exp(world.season * np.sin(2 * np.pi * (days / 365.25 + rng.random()))) if world.season else 1
    rates = rng.gamma(1 / world.spread, world.spread, world.assets) if world.spread else 1
    levels, past = season * world.levels(days, rng), world.days // STEP
    step, asset = np.nonzero(list(failures(world, ages, rates, levels[:past], rng)))
    failed = pd.DataFrame({"asset": asset, "day": STEP * (step + rng.random(len(step))), "action": "failure"})
    installed = pd.DataFrame({"asset": np.arange(world.assets), "day": 0, "action": "install"})
    totals = []
    for _ in range(FUTURES if world.assets < 5000 else FUTURES // 10):
        coming = (season * world.levels(days, rng))[past:]
        totals.append(np.sum(list(failures(world, ages.copy(), rates, coming, rng))))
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
