"""Simulated renewal histories in worlds that are not one Weibull, with the truth about each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.lives.data import LifeData

AGES = np.append(0, np.geomspace(1e-7, 1e3, 3000))
SCALE, DAYS, START = 500.0, 1500, pd.Timestamp("2020-01-01")
TENTH = -np.log(0.9)


@dataclass(frozen=True)
class World:
    """Ages are in scales. `assets` and `vintage`, of the share of the record gone by, are factors on the hazard."""

    hazard: Callable = lambda age: age**2.2
    assets: Callable = lambda rng, count: np.ones(count)
    vintage: Callable = lambda share: 1.0
    kept: float = 0.0
    per_repair: float = 1.0

    def new_b10(self):
        factors = np.sort(self.assets(np.random.default_rng(0), 10_000))[25::50] * self.vintage(1.0)
        return SCALE * np.interp(0.1, 1 - np.exp(-np.outer(self.hazard(AGES), factors)).mean(axis=1), AGES)


def _spread(rng, count):
    return rng.gamma(2.5, 0.4, count)


def _batch(share):
    return 4.5 if share > 0.65 else 1.0


LOGNORMAL = World(lambda age: -stats.lognorm.logsf(age, 0.65, scale=0.8))
WORLDS = {
    "weibull": World(),
    "lognormal": LOGNORMAL,
    "loglogistic": World(lambda age: np.log1p((age / 0.75) ** 3)),
    "bathtub": World(lambda age: (age / 8) ** 0.6 + (age / 1.1) ** 4.5),
    "weak parts": World(lambda age: -np.logaddexp(np.log(0.25) - (8 * age) ** 1.7, np.log(0.75) - age**3.5)),
    "assets differ": World(assets=_spread),
    "lognormal assets": World(assets=lambda rng, count: rng.lognormal(-0.3, 0.8, count)),
    "lemons": World(assets=lambda rng, count: np.where(rng.random(count) < 0.12, 8.0, 1.0)),
    "imperfect repair": World(kept=0.45),
    "each repair harms": World(per_repair=1.15),
    "bad batch": World(vintage=_batch),
    "redesign": World(vintage=lambda share: 1.0 if share > 0.45 else 5.0),
    "passing batch": World(vintage=lambda share: 5.0 if 0.3 < share < 0.6 else 1.0),
    "drift": World(vintage=lambda share: 5.0**share),
    "assets and batch": World(assets=_spread, vintage=_batch),
    "assets and repair": World(assets=_spread, kept=0.45),
    "lognormal and batch": replace(LOGNORMAL, vintage=_batch),
}


@dataclass(frozen=True)
class Fleet:
    """`lives` has a row for each life. Those of installed parts have `left`, their true B10 life from now."""

    lives: pd.DataFrame

    @property
    def data(self):
        lives = self.lives
        history = Covariates.of(list(lives["conditions"])).as_lives().history
        known = {name: lives[name] for name in ("repairs", "asset")} | {"installed_on": lives["fitted"]}
        watched = lives[["fitted", "ended"]].to_numpy()
        return LifeData.of(lives["duration"], lives["failed"], history=history, watched=watched, **known)

    @property
    def installed(self):
        return self.lives[~self.lives["failed"]]

    def logbook(self, component="pump"):
        lives = self.lives
        ends = lives.assign(action=np.where(lives["failed"], "failure", "inspection"), day=lives["ended"])
        ends["meter"] = lives.groupby("asset")["duration"].cumsum()
        last = ends.drop_duplicates("asset", keep="last")
        readings = [last.assign(day=DAYS * share, meter=last["meter"] * share) for share in np.arange(1, 50) / 50]
        rows = pd.concat([last.assign(action="install", day=0.0, meter=0.0), ends, *readings])
        time = (START + pd.to_timedelta(rows["day"], "D")).dt.round("s")
        return rows[["asset", "action", "meter"]].round(3).assign(component=component, time=time)


def simulate(world, rng, assets=30, length=4.5):
    """Each asset runs for about `length` scales."""
    hazards, rows = world.hazard(AGES), []

    def lasts(age, hazard):
        return np.interp(np.interp(age, AGES, hazards) + hazard, hazards, AGES) - age

    for number, own in enumerate(world.assets(rng, assets)):
        end, clock, age, history = length * rng.uniform(0.8, 1.2), 0.0, 0.0, ()
        while clock < end:
            factor, fitted = (
                own * world.vintage(clock / end) * world.per_repair ** min(len(history), 30),
                DAYS * clock / end,
            )
            life = max(lasts(age, rng.exponential() / factor), 1e-5)
            duration, failed = min(life, end - clock), clock + life < end
            conditions = Conditions(repairs=len(history), asset=f"A{number}", installed_on=fitted, history=history)
            left = np.nan if failed else SCALE * lasts(age + duration, TENTH / factor)
            clock, age, history = clock + life, world.kept * (age + life), (SCALE * life, *history)
            known = (conditions.asset, conditions.repairs, fitted, DAYS * min(clock / end, 1))
            rows.append((*known, SCALE * duration, failed, left, conditions))
    columns = ["asset", "repairs", "fitted", "ended", "duration", "failed", "left", "conditions"]
    return Fleet(pd.DataFrame(rows, columns=columns))


def awkward_lives(rng, size=60):
    """Right, left and interval censoring, late entry, counts, shares and repairs, all at once."""
    life = 100 * rng.weibull(rng.uniform(0.7, 3), size)
    failed = rng.random(size) < 0.7
    after = np.where(failed & (rng.random(size) < 0.4), life * rng.choice([0, 0.6], size), np.nan)
    return LifeData.of(
        life,
        failed,
        count=rng.integers(1, 4, size),
        entry=life * rng.choice([0, 0, 0.3], size),
        after=after,
        repairs=rng.integers(0, 4, size),
        shares=dict(zip("abcd", rng.dirichlet([2] * 4, size).T, strict=True)),
        last_bin=rng.integers(-1, 4, size),
    )
