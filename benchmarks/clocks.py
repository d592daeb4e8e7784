"""How often the comparison of clocks names the true one, and how often a false one. Simulated fleets, seeded.

Usage: python benchmarks/clocks.py [--fleets 40]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from fleetlife.components.clock_comparison import CLEAR_ODDS, LEAST_COMPARED_FAILURES
from fleetlife.survival.choose.clocks import clock_scores
from fleetlife.survival.lives.data import LifeData

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from aircraft import aircraft

CLOCKS = ("hours", "landings", "days")
WEARING = {"a": ("hours", 1500, 2.5), "b": ("landings", 1800, 2.5), "c": ("days", 300, 2.5)}
RANDOM = {name: (clock, scale, 1.0) for name, (clock, scale, _) in WEARING.items()}
STUDIES = {
    "assets are used differently": {"parts": WEARING},
    "the same, with no wear-out": {"parts": RANDOM},
    "assets are used alike": {"parts": WEARING, "spread": 0},
    "usage comes in bursts": {"parts": WEARING, "bursts": True},
    "bursts, with no wear-out": {"parts": RANDOM, "bursts": True},
    "assets also differ in quality": {"parts": WEARING, "frailty": 0.4},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=40)
    for name, options in STUDIES.items():
        found, misled, failures = [], [], []
        for seed in range(parser.parse_args().fleets):
            fleet = aircraft(1000 + seed, **options)
            for part, (clock, _, _) in options["parts"].items():
                if (lives := fleet.own(part))["failed"].sum() >= LEAST_COMPARED_FAILURES:
                    data = [LifeData.of(lives[each], lives["failed"], asset=lives["asset"]) for each in CLOCKS]
                    scores, true = clock_scores(data), CLOCKS.index(clock)
                    leads = scores[true] - np.delete(scores, true)
                    found += list(leads > np.log(CLEAR_ODDS))
                    misled.append(leads.min() < -np.log(CLEAR_ODDS))
                    failures.append(lives["failed"].sum())
        print(
            f"{name}, {np.median(failures):.0f} failures: the true clock clearly beats a false one {np.mean(found):.1%}"
            f"; it is clearly beaten in {sum(misled)} of {len(misled)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
