"""Simulated users follow each kind of action but intervals, and are told what they truly gained.

Usage: python benchmarks/actions.py [WORLD...]
Every fleet breaks the models' assumptions a little: jobs come in bursts, a few are very dear, and prices rise unsaid.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import fleetlife

MONTHS = pd.date_range("2020-01-01", "2025-01-01", freq="MS")
ASSETS, PRICE, JOB, INFLATION = 60, 40_000, 800, 0.03
FITTED_IN = 36
SETTINGS = """
fleet.observed = {{ from = 2020-01-01, to = 2024-12-31 }}
backtest.dates = 0
compute.workers = 1
money = {{ asset_price = {price}, discount_rate = 0 }}
sources.log = {{ kind = "logbook", files = "log.csv" }}
sources.usage = {{ kind = "usage", files = "usage.csv" }}
sources.register = {{ kind = "assets", files = "register.csv" }}
modifications.kit = {{ from = 2022-12-31, assets = {fitted} }}
"""
KINDS = ("interval", "bad_actor", "retire", "modification")


@dataclass(frozen=True)
class World:
    """`bad` assets fail three times as often, and all differ by `spread` and `wander`, in ln rate. The failures a year
    rise by `ageing` with each year of age. The kit goes to the third that failed most last year, and has this `ratio`.
    """

    kind: str | None
    bad: int = 0
    spread: float = 0.0
    wander: float = 0.0
    ageing: float = 0.0
    ratio: float = 1.0
    fleets: int = 8


WORLDS = {
    "nothing to find": World(None, fleets=30),
    "a useless kit on assets whose rates wander": World(None, spread=0.3, wander=0.3, fleets=20),
    "bad actors": World("bad_actor", bad=4, spread=0.15),
    "ageing": World("retire", ageing=1.2, spread=0.15),
    "a kit that works": World("modification", ratio=0.6, spread=0.3, wander=0.2),
}


class Fleet:
    def __init__(self, world, rng):
        self.world, self.names = world, np.array([f"A{number:02}" for number in range(ASSETS)])
        self.pace = rng.lognormal(-0.08, 0.4, ASSETS)
        self.age = rng.uniform(5, 16, ASSETS)
        self.factor = rng.lognormal(-(world.spread**2) / 2, world.spread, ASSETS)
        self.factor[: world.bad] *= 3
        wander, jobs = rng.normal(0, world.wander, ASSETS), np.zeros((ASSETS, len(MONTHS) - 1), int)
        self.has_kit = np.zeros(ASSETS, bool)
        for month in range(jobs.shape[1]):
            wander = 0.95 * wander + rng.normal(0, world.wander * np.sqrt(1 - 0.95**2), ASSETS)
            if month == FITTED_IN:
                self.has_kit[np.argsort(-jobs[:, month - 12 : month].sum(axis=1) / self.pace)[: ASSETS // 3]] = True
            rates = self.failures(self.age - (jobs.shape[1] - month) / 12) * self.factor * np.exp(wander)
            bursts = rng.gamma(2, 0.5, ASSETS)
            jobs[:, month] = rng.poisson(rates * bursts * np.where(self.has_kit, world.ratio, 1) / 12)
        # Three quarters of today's wandering is left, on average, in the coming year.
        self.coming = self.factor * np.exp(0.75 * wander + 0.22 * world.wander**2)
        asset, month = (np.repeat(each.ravel(), jobs.ravel()) for each in np.indices(jobs.shape))
        costs = rng.lognormal(-0.32, 0.8, len(asset)) * np.where(rng.random(len(asset)) < 0.01, 16, 1) / 1.15
        self.log = pd.DataFrame(
            {
                "asset": self.names[asset],
                "component": rng.choice(["engine", "gearbox", "frame"], len(asset)),
                "time": MONTHS[month] + pd.to_timedelta(rng.integers(0, 28, len(asset)), "D"),
                "action": "failure",
                "cost": (JOB * costs * (1 + INFLATION) ** (month / 12 - 5)).round(2),
            }
        )

    def failures(self, age):
        """A year's on each asset, were it like the others."""
        return self.pace * (2 + self.world.ageing * age if self.world.ageing else 6)

    def write(self, root):
        self.log.to_csv(root / "log.csv", index=False)
        usage = [
            (name, day - pd.Timedelta(days=1), 100 * pace)
            for name, pace in zip(self.names, self.pace, strict=True)
            for day in MONTHS[1:]
        ]
        usage += [(name, MONTHS[0], 0) for name in self.names]
        pd.DataFrame(usage, columns=["asset", "time", "amount"]).to_csv(root / "usage.csv", index=False)
        in_service = (MONTHS[-1] - pd.to_timedelta(self.age * 365.25, "D")).floor("D")
        pd.DataFrame({"asset": self.names, "in_service": in_service}).to_csv(root / "register.csv", index=False)
        costs = "".join(f"components.{name}.replace_cost = {JOB / 4}\n" for name in set(self.log["component"]))
        (root / "fleet.toml").write_text(SETTINGS.format(price=PRICE, fitted=self.names[self.has_kit].tolist()) + costs)

    def cost(self):
        """Of the coming year, at today's prices."""
        kit = np.where(self.has_kit, self.world.ratio, 1)
        return JOB * (self.failures(self.age + 0.5) * self.coming * kit).sum()

    def gain(self, kind, asset):
        """In the coming year, at today's prices."""
        like = JOB * self.failures(self.age + 0.5)
        if kind == "modification":
            return (1 - self.world.ratio) * (like * self.coming)[~self.has_kit].sum()
        row = self.names.tolist().index(asset)
        if kind == "bad_actor":
            return like[row] * (self.coming[row] - np.median(self.coming))
        lives = np.arange(1, 40, 0.1)
        of_new = PRICE / lives + JOB * self.pace[row] * (2 + self.world.ageing * lives / 2)
        return like[row] * self.coming[row] - of_new.min()


def outcomes(world):
    rng = np.random.default_rng(1)
    for number in range(world.fleets):
        fleet = Fleet(world, rng)
        with tempfile.TemporaryDirectory() as scratch:
            fleet.write(Path(scratch))
            assert not fleetlife.refresh(scratch).problems
            actions = fleetlife.query(scratch, "SELECT kind, asset, saving, lower, upper FROM actions")
            [budget] = fleetlife.query(scratch, "SELECT next_year FROM money_summary")["next_year"]
        gains = [fleet.gain(kind, asset) if kind == world.kind else np.nan for kind, asset in actions.to_numpy()[:, :2]]
        yield actions.assign(fleet=number, gain=gains), budget / fleet.cost()


def main(names=()):
    for name in (each for each in WORLDS if not names or any(each.startswith(one) for one in names)):
        world = WORLDS[name]
        frames, budgets = zip(*outcomes(world), strict=True)
        actions = pd.concat(frames)
        print(
            f"     {name}: the budget was {np.mean(budgets):.2f} of the truth, {min(budgets):.2f} to {max(budgets):.2f}"
        )
        if world.kind is None:
            for kind in ("modification",) if world.spread else KINDS:
                share = actions.loc[actions["kind"] == kind, "fleet"].nunique() / world.fleets
                report(f"{name}: the fleets with any {kind}", share, 0.1, f"of {world.fleets}", at_most=True)
            continue
        own = actions[actions["kind"] == world.kind]
        ratio, held = own["saving"].sum() / own["gain"].sum(), own["gain"].between(own["lower"], own["upper"]).mean()
        detail = (
            f"{ratio:.2f} times the gain was promised, in {len(own)} actions on {world.fleets} fleets; the limits held "
            f"{held:.0%}, and {(own['gain'] <= 0).mean():.0%} gained nothing"
        )
        report(f"{name}: the promise's error, as a factor", max(ratio, 1 / ratio), 1.3, detail, at_most=True)


if __name__ == "__main__":
    main(sys.argv[1:])
