"""Simulated fleets of Weibull components: a small one, and one as wide as a maintenance system's export."""

import json

import numpy as np
import pandas as pd

SOURCES = """
[sources.usage]
kind = "usage"
files = "inbox/usage.csv"

[sources.log]
kind = "logbook"
files = "inbox/log.csv"

[alerts]
stale_days = 0
"""


def write_wide_fleet(root, components, years=6):
    """100 aircraft fly for so many years, and many of their components fail too seldom to be fitted alone.

    Returns the true scale and shape of each that failed at all.
    """
    rng = np.random.default_rng(1)
    days = pd.date_range(f"{2025 - years}-01-01", "2024-12-31")
    assets = [f"N{100 + number}" for number in range(100)]
    hours = rng.gamma(4, 1.0, (len(assets), len(days))).round(1) + 0.1
    clocks, failures, truths = hours.cumsum(axis=1), [], {}
    for name in (f"P{number:04}" for number in range(components)):
        scale, shape = np.exp(rng.uniform(8.3, 11.5)), rng.uniform(0.8, 3)
        for asset, clock in zip(assets, clocks, strict=True):
            at = 0.0
            while (at := at + scale * rng.weibull(shape)) < clock[-1]:
                failures.append((asset, days[np.searchsorted(clock, at)], name, "failure"))
                truths[name] = scale, shape
    (root / "inbox").mkdir(parents=True)
    usage = {
        "asset": np.repeat(assets, len(days)),
        "time": np.tile(days, len(assets)),
        "amount": hours.ravel().round(1),
    }
    pd.DataFrame(usage).to_csv(root / "inbox/usage.csv", index=False)
    pd.DataFrame(failures, columns=["asset", "time", "component", "action"]).to_csv(root / "inbox/log.csv", index=False)
    parts = "".join(f"{name} = {{ new_at_start = true }}\n" for name in truths)
    system = f'series = {json.dumps(list(truths))}\nmfop = 10\ngoal = {{ mfops = 0.5, minimise = "replacements" }}'
    (root / "fleet.toml").write_text(f"{SOURCES}\n[components]\n{parts}\n[systems.aircraft]\n{system}\n")
    return pd.DataFrame(truths, ["scale", "shape"]).T


def write_small_fleet(root):
    """Eight trucks with three components, and three years of weekly hours."""
    rng, weeks = np.random.default_rng(1), pd.date_range("2022-01-01", periods=156, freq="7D")
    lives = {"pump": (2500, 2.5), "hose": (1200, 1.0), "bearing": (4000, 3.0)}
    usage, log = [], []
    for asset in (f"T{number}" for number in range(8)):
        hours = rng.gamma(10, 5, len(weeks)).round(1)
        usage.append(pd.DataFrame({"asset": asset, "time": weeks, "amount": hours}))
        for name, (scale, shape) in lives.items():
            ends = (scale * rng.weibull(shape, 30)).cumsum()
            failed_in = np.searchsorted(hours.cumsum(), ends[ends < hours.sum()])
            log += [(asset, weeks[week], name, "failure") for week in failed_in]
    (root / "inbox").mkdir(parents=True)
    pd.concat(usage).to_csv(root / "inbox/usage.csv", index=False)
    pd.DataFrame(log, columns=["asset", "time", "component", "action"]).to_csv(root / "inbox/log.csv", index=False)
    parts = "".join(f"{name} = {{ new_at_start = true }}\n" for name in lives)
    (root / "fleet.toml").write_text(f"{SOURCES}\n[components]\n{parts}")
