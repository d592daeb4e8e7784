"""Simulated fleets whose parts wear, or give warning. Each part's true remaining life is known."""

import numpy as np
import pandas as pd

START, NEW, LIMIT = pd.Timestamp("2020-01-01"), 12.0, 3.0
DAYS = np.arange(4000.0)
PATHS = {
    "straight": lambda u, rng: u,
    "exponential": lambda u, rng: np.expm1(2.5 * np.minimum(u, 9)) / np.expm1(2.5),
    "power": lambda u, rng: u**0.6,
    "bedding in, then a knee": lambda u, rng: (
        0.15 * -np.expm1(-20 * u) + 0.45 * u + 0.4 * np.clip(u - 0.7, 0, None) / 0.3
    ),
    "shocks": lambda u, rng: np.cumsum(rng.gamma(np.diff(u, prepend=0) * 30, 1 / 30)),
    "seasons": lambda u, rng: u + 0.06 * (np.sin(DAYS / 58 + (phase := rng.uniform(0, 7))) - np.sin(phase)),
}
"""The share of the way to the limit, by age over the part's own life."""


def worn_fleet(seed=1, path="straight", assets=20, days=1200, noise=0.2, gap=30, changed_at=0.85, other_rate=0.0):
    """The logbook, the readings, and by asset the days that its part has left.

    Checks come at random, `gap` days apart on average. A part is changed when one reads over `changed_at` of the way.
    """
    rng, log, checks, left = np.random.default_rng(seed), [], [], {}
    for asset in (f"B{number:02}" for number in range(assets)):
        fitted, action = int(rng.integers(0, 200)), "install"
        while fitted <= days:
            log.append((asset, "pad", START + pd.Timedelta(days=fitted), action))
            worn = PATHS[path](DAYS / (400 * rng.lognormal(0, 0.3)), rng)
            worn_out = max(int(np.argmax(worn >= 1)), 1)
            end, action = min(worn_out, 1 + int(rng.exponential(1 / max(other_rate, 1e-9)))), "failure"
            for age in np.cumsum(1 + rng.gamma(2, gap / 2, 200).astype(int)):
                if age >= end or fitted + age > days:
                    break
                seen = worn[age] + rng.normal(0, noise / (NEW - LIMIT))
                checks.append((asset, START + pd.Timedelta(days=fitted + age), round(NEW - (NEW - LIMIT) * seen, 2)))
                if seen > changed_at:
                    end, action = int(age), "preventive"
            left[asset], fitted = fitted + worn_out - days, fitted + end
        log.append((asset, "pad", START + pd.Timedelta(days=days), "inspection"))
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    return log, pd.DataFrame(checks, columns=["asset", "time", "thickness"]), pd.Series(left)


def warned_fleet(seed=1, assets=30, days=900):
    """The logbook, long readings, and by asset the days to its next failure.

    `heat` climbs in a part's last 40 days, and the code `E1` comes 3 days before half of the failures. `hum`, which
    wanders slowly, and the code `E2` say nothing.
    """
    rng, log, readings, left = np.random.default_rng(seed), [], [], {}
    for asset in (f"M{number:02}" for number in range(assets)):
        ends = np.ceil(250 * rng.weibull(1.3, 40)).cumsum().astype(int)
        log += [(asset, "pump", 0, "install"), (asset, "pump", days, "inspection")]
        log += [(asset, "pump", day, "failure") for day in ends[ends <= days]]
        every = np.arange(2, days + 1, 2)
        to_go = ends[np.searchsorted(ends, every)] - every
        heat = rng.normal(0, 1, len(every)) + 4 * np.clip(1 - to_go / 40, 0, 1)
        hum = np.convolve(rng.normal(0, 1, len(every) + 29), np.ones(30) / 5, "valid")
        for name, values in (("heat", heat), ("hum", hum)):
            readings += [(asset, day, name, round(value, 2)) for day, value in zip(every, values, strict=True)]
        codes = {"E1": (ends - 3)[rng.random(40) < 0.5], "E2": rng.integers(1, days, 8)}
        readings += [(asset, day, name, None) for name, own in codes.items() for day in own if 0 < day <= days]
        left[asset] = ends[ends > days][0] - days
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    readings = pd.DataFrame(readings, columns=["asset", "time", "signal", "value"])
    log, readings = (each.assign(time=START + pd.to_timedelta(each["time"], "D")) for each in (log, readings))
    return log, readings, pd.Series(left)
