"""The simulated files of the how-to pages on money: forty loaders, with five years of work orders and their costs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetlife.numerics.dates import DAYS_A_YEAR

START, DAYS, LOADERS = pd.Timestamp("2020-01-01"), 1826, 40
GUARDED_ON = 1096
"""The day on which every third loader was given a hose guard, which halves the hose's failures."""
BAD_ACTOR = 6
"""The frame of this loader fails three times as often as its age explains."""
COSTS = {"pump": 6000, "hose": 400, "frame": 1200, "service": 700}
Job = tuple[str, str, float]
"""A component, an action and a day."""


def loaders(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    names = [f"L{number:02}" for number in range(1, LOADERS + 1)]
    first_ages = rng.uniform(0, 7, LOADERS)
    has_guard = np.arange(LOADERS) % 3 == 0
    rows = [
        (name, *job)
        for number, name in enumerate(names)
        for job in _jobs(first_ages[number], has_guard[number], 3 if number == BAD_ACTOR else 1, rng)
    ]
    log = pd.DataFrame(rows, columns=["asset", "component", "action", "time"]).sort_values("time", kind="stable")
    costs = log["component"].map(COSTS) * rng.lognormal(-0.125, 0.5, len(log))
    log = log.assign(time=_dates(log["time"]), cost=costs.round(2).where(log["action"] != "install"))
    register = {
        "asset": names,
        "in_service": _dates(pd.Series(-DAYS_A_YEAR * first_ages)),
        "guard_fitted": _dates(pd.Series(np.where(has_guard, GUARDED_ON, np.nan))),
    }
    return {"orders": log, "register": pd.DataFrame(register)}


def _jobs(first_age: float, has_guard: bool, frailty: float, rng: np.random.Generator) -> Iterator[Job]:
    """A pump wears out, a hose fails at random, and a frame fails once more a year for each year of its age."""
    yield "pump", "install", 0
    yield from (("pump", "failure", day) for day in (700 * rng.weibull(3, 20)).cumsum() if day < DAYS)
    days = np.arange(DAYS)
    yearly = {
        "hose": np.where(has_guard & (days > GUARDED_ON), 3, 6),
        "frame": frailty * (0.5 + first_age + days / DAYS_A_YEAR),
    }
    for component, rate in yearly.items():
        yield from ((component, "failure", day) for day in days[rng.random(DAYS) < rate / DAYS_A_YEAR].tolist())
    yield from (("service", "inspection", day) for day in range(rng.integers(182), DAYS, 182))


def _dates(days: "pd.Series[float]") -> "pd.Series[pd.Timestamp]":
    return pd.Series(START + pd.to_timedelta(np.ceil(days), "D"))
