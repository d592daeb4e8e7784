"""A simulated fleet with a store of spares, followed day by day. It shares no code with the product."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

START = pd.Timestamp("2018-01-01")


@dataclass(frozen=True)
class Part:
    """A Weibull life in days. A job keeps its asset down for `days`."""

    scale: float
    shape: float
    price: float
    lead: int
    on_hand: int
    days: int = 1


AGEING = {
    "valve": Part(300, 1.5, 200, 45, 2),
    "pump": Part(900, 2.5, 3000, 60, 1),
    "gearbox": Part(1500, 3.5, 20_000, 90, 0, days=3),
    "radio": Part(700, 1.0, 1500, 30, 1),
    "brake": Part(450, 3.0, 400, 20, 0),
}


def true_lives(parts):
    """As settings."""
    life = '{}.life = {{ distribution = "weibull", scale = {}, shape = {} }}\n'
    return "[components]\n" + "".join(life.format(name, each.scale, each.shape) for name, each in parts.items())


def history(parts, assets, days, seed):
    """The logbook of a fleet that never waited, and by component the ages that it ends with."""
    rng, log, ages = np.random.default_rng(seed), [], {name: np.zeros(assets) for name in parts}
    for name, part in parts.items():
        for asset in range(assets):
            ends = np.ceil(part.scale * rng.weibull(part.shape, 200)).cumsum()
            ends = ends[ends <= days]
            log += [(asset, name, 0, "install"), *((asset, name, end, "failure") for end in ends)]
            log += [(asset, name, days, "inspection")]
            ages[name][asset] = days - ends.max(initial=0)
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    return log.assign(asset="T" + log["asset"].astype(str), time=START + pd.to_timedelta(log["time"], "D")), ages


def catalogue(parts):
    rows = [(name, each.price, each.lead, each.on_hand, 24 * each.days) for name, each in parts.items()]
    return pd.DataFrame(rows, columns=["component", "price", "lead_days", "on_hand", "repair_time"])


def followed(parts, ages, arrivals, days, runs=300, rests=False, seed=1):
    """By run and day, the share of the assets that are up. `arrivals` has each purchase's day and count.

    If the fleet `rests`, no part of an asset ages while it is down. Else only an empty position does not.
    """
    rng, shape = np.random.default_rng(seed), (runs, len(next(iter(ages.values()))))
    age = {name: np.broadcast_to(ages[name], shape).copy() for name in parts}
    since = {name: np.full(shape, np.inf) for name in parts}
    shelf = {name: np.full(runs, part.on_hand) for name, part in parts.items()}
    due = {name: np.zeros((days + part.lead, runs), int) for name, part in parts.items()}
    work, up, was_up = np.zeros(shape), np.zeros((runs, days)), np.ones(shape, bool)
    for name, (day, count) in arrivals.items():
        due[name][day] += count
    for day in range(days):
        for name, part in parts.items():
            runs_today = np.isinf(since[name]) & (was_up | (not rests))
            hazard = ((age[name] + 1) / part.scale) ** part.shape - (age[name] / part.scale) ** part.shape
            fails = runs_today & (rng.standard_exponential(shape) < hazard)
            age[name] += runs_today
            since[name][fails] = day + rng.random(fails.sum())
            due[name][day + part.lead] += fails.sum(axis=1)
            shelf[name] += due[name][day]
            fitted = np.isfinite(since[name]) & (since[name].argsort().argsort() < shelf[name][:, None])
            shelf[name] -= fitted.sum(axis=1)
            since[name][fitted], age[name][fitted] = np.inf, 0
            work += fitted * part.days
        was_up = np.isinf(list(since.values())).all(axis=0) & (work <= 0)
        up[:, day], work = was_up.mean(axis=1), np.maximum(work - 1, 0)
    return up


def installed(names, assets=10, positions=(None,)):
    every = [(f"T{asset}", name, place) for asset in range(assets) for name in names for place in positions]
    log = pd.DataFrame(every, columns=["asset", "component", "position"])
    return pd.concat(
        [log.assign(time="2022-01-01", action="install"), log.assign(time="2022-03-31", action="inspection")]
    )
