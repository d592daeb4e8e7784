"""Do the outlook's limits hold six months' failures, and how long does a large plan take? Simulated fleets, seeded.

Usage: python benchmarks/outlook.py [--fleets 500]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import fleetlife

ASSETS, DAYS, AHEAD = 30, pd.date_range("2021-01-01", "2023-12-31"), 182
LOGS = '[backtest]\ndates = 0\n[sources.log]\nkind = "logbook"\nfiles = "log.csv"\n'


def coverage(root: Path, fleets: int) -> None:
    """Each fleet is one component with a life of its own. The yardstick is the limits that its true life gives."""
    rng, names = np.random.default_rng(1), [f"A{each}" for each in range(ASSETS)]
    tempo, events, truth = rng.uniform(2, 8, ASSETS).round(1), [], {}
    for name in (f"P{number}" for number in range(fleets)):
        scale, shape = np.exp(rng.uniform(6.3, 8.8)), rng.uniform(0.8, 3.5)
        clocks = (scale * rng.weibull(shape, (ASSETS, 80))).cumsum(axis=1)
        past = clocks < (end := tempo[:, None] * len(DAYS))
        events += [(each, name, "install", DAYS[0], 0) for each in names]
        events += [
            (names[at], name, "failure", DAYS[int(clocks[at, nth] / tempo[at])], clocks[at, nth])
            for at, nth in np.argwhere(past)
        ]
        age = end - np.where(past, clocks, 0).max(axis=1, keepdims=True)
        first = scale * ((age / scale) ** shape + rng.exponential(size=(1000, ASSETS, 1))) ** (1 / shape) - age
        futures = np.concatenate([first, scale * rng.weibull(shape, (1000, ASSETS, 12))], axis=2).cumsum(axis=2)
        counts = (futures < tempo[:, None] * AHEAD).sum(axis=(1, 2))
        truth[name] = (
            ((clocks < end + tempo[:, None] * AHEAD) & ~past).sum(),
            *np.quantile(counts, [0.025, 0.975], method="inverted_cdf"),
        )
    pd.DataFrame(events, columns=["asset", "component", "action", "time", "meter"]).to_csv(
        root / "log.csv", index=False
    )
    usage = {"asset": np.repeat(names, len(DAYS)), "time": np.tile(DAYS, ASSETS), "amount": tempo.repeat(len(DAYS))}
    pd.DataFrame(usage).to_csv(root / "usage.csv", index=False)
    (root / "fleet.toml").write_text(f'{LOGS}[sources.usage]\nkind = "usage"\nfiles = "usage.csv"\n')
    fleetlife.refresh(root)
    found = (
        fleetlife.query(root, "FROM fleet_forecast WHERE month = '2024-06-01'").set_index("component").loc[list(truth)]
    )
    seen, low, high = np.array(list(truth.values())).T
    lower, upper = found["cumulative_lower"], found["cumulative_upper"]
    print(f"{fleets} fleets: the limits hold {((lower <= seen) & (seen <= upper)).mean():.1%} (target 93%)")
    print(f"The true lives' own limits hold {((low <= seen) & (seen <= high)).mean():.1%}")
    print(
        f"Ours are {(upper - lower + 1).sum() / (high - low + 1).sum():.2f} times as wide; forecast over seen is "
        f"{found['cumulative'].sum() / seen.sum():.3f}"
    )


def large_plans(root: Path) -> None:
    rng, parts = np.random.default_rng(1), [f"P{each}" for each in range(30)]
    events = [(f"A{each}", part, "install", rng.uniform(0, 2000)) for each in range(100) for part in parts]
    events += [(f"A{each}", parts[0], "inspection", 2000) for each in range(100)]
    pd.DataFrame(events, columns=["asset", "component", "action", "meter"]).to_csv(root / "log.csv", index=False)
    lives = "".join(
        f"{part} = "
        f'{{ life = {{ distribution = "weibull", scale = {rng.uniform(2500, 6000)}, shape = {rng.uniform(1.5, 4)} }}, '
        f"replace_time = {rng.uniform(1, 8):.1f} }}\n"
        for part in parts
    )
    settings = f"{LOGS}[components]\n{lives}[systems.s]\nseries = {parts}\nmfop = 50\n"
    (root / "fleet.toml").write_text(settings)
    fleetlife.refresh(root)
    for need in (12, 10):
        (root / "fleet.toml").write_text(
            f'{settings}[plans.p]\nsystem = "s"\nsend = 12\nneed = {need}\nusage = 100\nhours = 80\n'
        )
        start = time.perf_counter()
        fleetlife.refresh(root)
        took, [plan] = time.perf_counter() - start, fleetlife.query(root, "FROM plan_summary").to_dict("records")
        print(
            f"{need} of 12 from 100 assets: {plan['success']:.4f}, proven {plan['proven']}, in a refresh of "
            f"{took:.1f} s"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=500)
    fleets = parser.parse_args().fleets
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        large_plans(Path(first))
        coverage(Path(second), fleets)
