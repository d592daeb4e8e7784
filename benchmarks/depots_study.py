"""Is a fleet at several sites, which holds the advised stock and follows the work plan, as available as was published?

Usage: python benchmarks/depots_study.py [--fleets 20] [--assets 60] [--fitted]
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fleetlife

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from depots import HEAD, RECORD_DAYS, Fleet, published_and_came
from workspaces import write

RUNS = 60


def one_fleet(root, assets, is_fitted, seed):
    """A third of the fleets stock to a fill rate, a third to a budget and a third to a goal."""
    rng = np.random.default_rng(seed)
    fleet = Fleet.drawn(rng, assets)
    files, ages = fleet.files(rng, RECORD_DAYS)
    aim = ["", f"readiness.budget = {assets * rng.integers(800, 2000)}", "readiness.availability = 0.9"][seed % 3]
    fleetlife.refresh(write(root, f"{HEAD}{aim}\n{fleet.settings(not is_fitted)}", **files))
    published, came = published_and_came(partial(fleetlife.query, root), fleet, ages, rng, RUNS)
    print(f"fleet {seed}, {aim or 'fill'}: {published:.3f} was published, and {came.mean():.3f} came", flush=True)
    return published - came.mean(), (abs(published - came) <= 0.02).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=20)
    parser.add_argument("--assets", type=int, default=60)
    parser.add_argument("--fitted", action="store_true", help="Fit the lives to five years of records.")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        fleets = [one_fleet(Path(folder, str(seed)), asked.assets, asked.fitted, seed) for seed in range(asked.fleets)]
    gaps, years = np.array(fleets).T
    print(
        f"Published less came is {gaps.mean():+.3f} ({gaps.min():+.3f} to {gaps.max():+.3f}). Within two points are "
        f"{(abs(gaps) <= 0.02).sum()} of {len(gaps)} fleets, and {years.mean():.0%} of their single years."
    )


if __name__ == "__main__":
    main()
