"""Do the limits on remaining life hold, and is a signal kept only if it says something? Simulated fleets, seeded.

Usage: python benchmarks/condition.py [--fleets 30]
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetlife.numerics.distributions import Weibull
from fleetlife.survival.condition.features import Features
from fleetlife.survival.condition.monitored import ConditionState
from fleetlife.survival.condition.series import ReadingSeries
from fleetlife.survival.condition.signals import WatchedLives, fit_signals
from fleetlife.survival.condition.tracks import tracks_of
from fleetlife.survival.condition.wear_fit import fit_wear

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from wearing import LIMIT, PATHS, START, worn_fleet

DAYS = 1200


def held(seed: int, path: str) -> np.ndarray:
    """For each installed part with a reading: whether it outlasts its lower limit, its upper, and its inspection."""
    log, checks, left = worn_fleet(seed, path, days=DAYS)
    fitted = log[log["action"] != "inspection"].reset_index(drop=True).rename_axis("life").reset_index()
    rows = pd.merge_asof(
        checks.sort_values("time"),
        fitted.assign(since=fitted["time"]).sort_values("time"),
        on="time",
        by="asset",
        allow_exact_matches=False,
    ).sort_values(["life", "time"])
    ages = (rows["time"] - rows["since"]).dt.days.to_numpy(float)
    series = ReadingSeries(rows["life"].to_numpy(), ages, rows["thickness"].to_numpy(), np.ones(len(rows)))
    tracks = tracks_of(series, LIMIT, np.ones(len(fitted), bool), np.full(len(fitted), np.nan))
    paths = fit_wear(tracks, 100, np.random.default_rng(seed)).paths
    installed = fitted.drop_duplicates("asset", keep="last")
    installed = installed[tracks.last_of(installed["life"].to_numpy()) >= 0]
    own = tracks.take(tracks.last_of(installed["life"].to_numpy()))
    quantiles = paths.to_level(paths.filtered(own)[1]).transpose(2, 0, 1)
    seen = ConditionState(quantiles, own.origin + own.last_age, *np.zeros((3, len(installed))), ())
    true = DAYS - (installed["time"] - START).dt.days.to_numpy() + left[installed["asset"]].to_numpy()
    return np.array([true >= np.floor(seen.worn_out_at(share)) for share in (0.025, 0.975, 0.05)])


def noise_is_kept(seed: int, lives: int) -> bool:
    """Four signals: white noise, one that wanders, one with a level of each part's own, and a fault code."""
    rng = np.random.default_rng(seed)
    life, watched = 200 * rng.weibull(2, lives), rng.uniform(50, 500, lives)
    end, rows = np.minimum(life, watched), np.arange(lives)
    owner = np.repeat(rows, (end // 4).astype(int))
    age = 4.0 * (1 + np.arange(len(owner)) - np.searchsorted(owner, owner))
    white = ReadingSeries(owner, age, rng.normal(size=len(age)), np.ones(len(age)))
    signals = {
        "white": white,
        "wandering": replace(white, value=np.convolve(rng.normal(size=len(age) + 19), np.ones(20), "valid")),
        "own level": replace(white, value=rng.normal(size=lives)[owner] + rng.normal(0, 0.3, len(age))),
        "code": replace(white, value=np.full(len(age), np.nan)).where(rng.random(len(age)) < 0.03),
    }
    model, typical = Weibull(np.array([[200.0]]), np.array([[2.0]])), float(np.median(end))
    seen = WatchedLives(rows, 0 * end, end, life <= watched, lambda _: model)
    features = {name: Features(each, typical) for name, each in signals.items()}
    return fit_signals(seen, features, typical, 2, rng)[0] is not None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=30)
    fleets = parser.parse_args().fleets
    for path in PATHS:
        early, late, inspected = np.hstack([held(seed, path) for seed in range(fleets)]).mean(axis=1)
        print(f"{path}: the 95% limits hold {early - late:.1%}; {1 - inspected:.1%} pass the limit before inspection")
    for lives in (40, 300):
        kept = np.mean([noise_is_kept(seed, lives) for seed in range(5 * fleets)])
        print(f"{lives} lives: a signal that is pure noise is kept in {kept:.1%} of {5 * fleets} fleets", flush=True)


if __name__ == "__main__":
    main()
