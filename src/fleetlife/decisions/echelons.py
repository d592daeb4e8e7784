"""The backorders of a site that orders for itself, and of the sites that it supplies.

The supplier's pipeline has its simulated distribution. Its backorders B are shared among the sites as their demand is.
A site with the share f has a pipeline of that share, and of its own parts T in transit or in repair:

    mean = f E(B) + E(T)        variance = f (1 - f) E(B) + f^2 Var(B) + Var(T)

That pipeline is given the distribution which has these two moments, as in Sherbrooke's VARI-METRIC.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.decisions.pipeline import expected_backorders, tails_of
from fleetlife.numerics.arrays import FloatArray, IntArray

LEAST_CHANCE = 1e-4
"""A smaller chance of running out is taken for none, as the simulated paths of one store would have it."""
DEMAND_TAIL_DEVIATIONS = 7
"""A count is followed so many deviations past its mean, and as many sets further, to reach `LEAST_CHANCE`."""
SCARCE_STOCKS = 8
"""So many of the supplier's stocks that always run out are tried. Its backorders are linear there, so few will do."""
LIKELY_STOCKS = 32
"""So many of its other stocks are tried, which is all of them unless the demand is large."""


@dataclass(frozen=True)
class Echelons:
    """The first of the `sites` supplies the others. Its `pipeline` is in paths by times. Counts are in sets.

    `shares` and `in_transit` are the other sites by times: each one's share of the supplier's demand, and the mean
    number that are on their way to it or being mended there. `batch` is the mean size of the job that a set is for.
    """

    sites: tuple[int, ...]
    pipeline: IntArray
    shares: FloatArray
    in_transit: FloatArray
    batch: float = 1.0

    @cached_property
    def supplier_tails(self) -> FloatArray:
        return tails_of(self.pipeline)

    @property
    def own_share(self) -> FloatArray:
        """By time, the share of the supplier's demand that is its own assets'."""
        return np.asarray(np.maximum(1 - self.shares.sum(axis=0), 0))

    @cached_property
    def supplier_stocks(self) -> IntArray:
        """The stocks that are tried. The best is not monotone in the total, so one part at a time would miss it."""
        fewest = int(self.pipeline.min())
        most = int(self.pipeline.max())
        if len(self.sites) == 1:
            return np.arange(most + 1)
        stocks = np.append(np.linspace(0, fewest, SCARCE_STOCKS), np.linspace(fewest, most, LIKELY_STOCKS))
        return np.unique(stocks.round().astype(np.int64))

    def own_backorders(self, stocks: IntArray) -> FloatArray:
        """Returns what the supplier's own assets wait for, as its stocks by times."""
        return np.asarray(self._backorder_moments(stocks)[0] * self.own_share)

    def supplied_tails(self, stocks: IntArray) -> Iterator[FloatArray]:
        """Yields each other site's chance of having run out, as the supplier's stocks by times by the site's stocks."""
        backorders, backorder_variance = self._backorder_moments(stocks)
        mean = self.pipeline.mean(axis=0)
        variance = self.pipeline.var(axis=0)
        # The squared coefficient of variation of the rate that all the assets share.
        overdispersion = (variance - self.batch * mean) / np.maximum(mean, 1e-9) ** 2
        for share, in_transit in zip(self.shares, self.in_transit, strict=True):
            variance_of_share = share * (1 - share) * self.batch * backorders + share**2 * backorder_variance
            in_transit_variance = in_transit * np.maximum(self.batch + in_transit * overdispersion, 0)
            yield tails_with(share * backorders + in_transit, variance_of_share + in_transit_variance)

    def _backorder_moments(self, stocks: IntArray) -> tuple[FloatArray, FloatArray]:
        """Returns the mean and the variance of the supplier's backorders, as stocks by times."""
        backorders = expected_backorders(self.supplier_tails)
        squared = 2 * expected_backorders(backorders) - backorders
        columns = np.minimum(stocks, backorders.shape[1] - 1)
        return backorders.T[columns], np.maximum(squared - backorders**2, 0).T[columns]


def tails_with(mean: FloatArray, variance: FloatArray) -> FloatArray:
    """Returns the chance of more than each count from 0, along a new last axis that ends with 0.

    The distribution is the binomial, Poisson or negative binomial with these moments. Katz's recursion gives all three:

        P(k + 1) / P(k) = (mean + (d - 1) k) / (d (k + 1)),  with d = variance / mean
    """
    dispersion = variance / np.maximum(mean, 1e-300)
    # A binomial has a whole number of trials, so its variance is the nearest that is no less.
    trials = np.maximum(np.ceil(mean / np.maximum(1 - dispersion, 1e-9) - 1e-9), 1)
    is_binomial = dispersion < 1
    chance = np.minimum(mean / trials, 1 - 1e-6)
    mean = np.where(is_binomial, trials * chance, mean)
    dispersion = np.where(is_binomial, 1 - chance, dispersion)
    counts = np.arange(int((mean + DEMAND_TAIL_DEVIATIONS * np.sqrt(variance)).max()) + DEMAND_TAIL_DEVIATIONS)
    ratios = (mean[..., None] + (dispersion[..., None] - 1) * counts) / dispersion[..., None] / (counts + 1)
    logs = np.zeros((*mean.shape, len(counts) + 1))
    np.cumsum(np.log(np.maximum(ratios, 1e-30)), axis=-1, out=logs[..., 1:])
    chances = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -60))
    cumulative = np.cumsum(chances, axis=-1)
    tails = 1 - cumulative / cumulative[..., -1:]
    tails[tails < LEAST_CHANCE] = 0
    is_possible = tails.any(axis=tuple(range(mean.ndim)))
    return np.asarray(tails[..., : int(is_possible.sum()) + 1])
