"""The fleet's failures of all components together. Limits do not add up, so their simulated futures are added."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import grid
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.renewals import quantiles

YEAR = "year"


def stored_paths(periods: Sequence[str], failures: FloatArray) -> pd.DataFrame:
    """`failures` is paths by these periods, each of which is a month's first day or `YEAR`."""
    return pd.DataFrame({"period": periods, "paths": [each.astype(np.float32).tobytes() for each in failures.T]})


def with_count_limits(failures: FloatArray, confidence: float, name: str, prefix: str = "") -> dict[str, FloatArray]:
    lower, upper = quantiles(failures, tails(confidence))
    return {name: failures.mean(axis=0), f"{prefix}lower": lower, f"{prefix}upper": upper}


@dataclass(frozen=True)
class TotalsJob:
    """`paths` is by the `periods`, and `means` has their exact means."""

    periods: tuple[str, ...]
    paths: FloatArray
    means: FloatArray
    confidence: float

    key = JobKey("fleet total")

    @classmethod
    def of(cls, stored: pd.DataFrame, confidence: float) -> "TotalsJob":
        """A component that has fewer paths than another repeats them."""
        places, periods = pd.factorize(stored["period"], sort=True)
        own = [np.frombuffer(each, np.float32) for each in stored["paths"]]
        paths, means = np.zeros((max(map(len, own)), len(periods))), np.zeros(len(periods))
        for place, counts in zip(places, own, strict=True):
            paths[:, place] += np.resize(counts, len(paths))
            means[place] += counts.mean(dtype=float)
        return cls(tuple(periods), paths, means, confidence)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        is_month = np.array(self.periods) != YEAR
        each = with_count_limits(self.paths, self.confidence, "failures") | {"failures": self.means}
        so_far = with_count_limits(self.paths[:, is_month].cumsum(axis=1), self.confidence, "cumulative", "cumulative_")
        months = grid(
            {"month": np.array(self.periods)[is_month].astype("datetime64[us]")},
            **{name: values[is_month] for name, values in each.items()},
            **so_far | {"cumulative": self.means[is_month].cumsum()},
        )
        return {"fleet_total": months, "year_forecast": pd.DataFrame(each)[~is_month]}
