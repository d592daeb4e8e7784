"""Is a fleet that buys what is listed as available as was published? Simulated fleets, seeded.

Usage: python benchmarks/readiness.py [--fleets 20]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import fleetlife

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from stores import AGEING, START, catalogue, followed, history, true_lives

DAYS, BUDGET_AN_ASSET = 1095, 1000
SETTINGS = """
alerts.stale_days = 0
backtest.dates = 0
sources.log = { kind = "logbook", files = "log.csv" }
sources.parts = { kind = "parts", files = "parts.csv" }
"""
STUDIES = {
    "30 assets, lives given": (30, true_lives(AGEING)),
    "30 assets, lives fitted": (30, ""),
    "120 assets, lives fitted": (120, ""),
}


def one_fleet(root, assets, lives, seed):
    """The year's availability as published less that which came, and the share of months within the limits."""
    log, ages = history(AGEING, assets, DAYS, seed)
    log.to_csv(root / "log.csv", index=False)
    catalogue(AGEING).to_csv(root / "parts.csv", index=False)
    (root / "fleet.toml").write_text(f"{SETTINGS}readiness.budget = {BUDGET_AN_ASSET * assets}\n{lives}")
    fleetlife.refresh(root)
    today, months = START + pd.Timedelta(days=DAYS + 1), fleetlife.query(root, "FROM readiness")
    orders = fleetlife.query(root, "SELECT component, order_by, buy FROM orders WHERE buy > 0").to_numpy()
    arrivals = {name: ((day - today).days + AGEING[name].lead, count) for name, day, count in orders}
    up = pd.DataFrame(followed(AGEING, ages, arrivals, 365, runs=150, rests=True).T, pd.date_range(today, periods=365))
    came = up.resample("MS").mean().to_numpy()
    held = (months[["lower"]].to_numpy() <= came) & (came <= months[["upper"]].to_numpy())
    return months["availability"].mean() - came.mean(), held.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=20)
    fleets = parser.parse_args().fleets
    for name, (assets, lives) in STUDIES.items():
        with tempfile.TemporaryDirectory() as folder:
            gaps, held = np.array([one_fleet(Path(folder), assets, lives, seed) for seed in range(fleets)]).T
        print(
            f"{name}: published less came is {gaps.mean():+.3f} ({gaps.min():+.3f} to {gaps.max():+.3f}); "
            f"{(abs(gaps) <= 0.02).sum()} of {fleets} within two points; the limits hold {held.mean():.0%} of months",
            flush=True,
        )


if __name__ == "__main__":
    main()
