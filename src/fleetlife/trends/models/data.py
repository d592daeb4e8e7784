"""Failures of whole assets against their service life."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import Band, Fit


@dataclass(frozen=True)
class TrendData:
    """The clock at each failure, and the clocks between which each asset was watched.

    `ends_at_failure`: the record stops at its last failure, which is then no free observation. `asset` numbers the
    asset of each failure, as a place in `start`.
    """

    failures: FloatArray
    start: FloatArray
    end: FloatArray
    ends_at_failure: bool = False
    asset: IntArray | None = None

    @property
    def usage(self) -> float:
        return float((self.end - self.start).sum())

    def pooled_usage(self) -> FloatArray:
        """Returns the total time on test: at each failure in order, the usage of all assets up to that service life."""
        clocks = np.sort(self.failures)

        def past(edges: FloatArray) -> FloatArray:
            edges = np.sort(edges)
            passed = np.searchsorted(edges, clocks)
            return np.asarray(passed * clocks - np.append(0, np.cumsum(edges))[passed], float)

        return past(self.start) - past(self.end)


@dataclass(frozen=True, kw_only=True)
class TrendFit(Fit):
    """A fit of one trend model, with the functions by which it forecasts.

    `reliability(mission sizes, service life)` gives a band. `hazards`, of the same, is -ln reliability under the
    estimate and then each draw. `expected(service lives)` is an asset's failures by then.
    """

    reliability: Callable[[FloatArray, float], Band] | None = None
    hazards: Callable[[FloatArray, float], FloatArray] | None = None
    expected: Callable[[FloatArray], FloatArray] | None = None
