"""What is owed to the assets of a site that orders for itself, and of the sites that it supplies.

The supplier's parts that are away have their simulated law. What it owes is shared among the sites as their demand is.
A supplied site then waits for its share of that, and for its own parts in transit or being mended. That count is given
the law which has its mean and variance, as in Sherbrooke's VARI-METRIC.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.decisions.pipeline import owed_by, tails_of
from fleetlife.numerics.arrays import FloatArray, IntArray

LEAST_CHANCE = 1e-4
"""A smaller chance of running out is taken for none, as the simulated paths of one store would have it."""
DEVIATIONS = 7
"""A count is followed so far past its mean, and this many sets further."""
SCARCE_STOCKS, LIKELY_STOCKS = 8, 32
"""The supplier's stocks that are tried: so many of those that always run out, and so many of the rest."""


@dataclass(frozen=True)
class Echelons:
    """Counts are in sets, and the first of the `sites` is the supplier. `away` has its parts, in paths by times.

    `shares` and `in_transit` are the other sites by times: each one's share of the supplier's demand, and the mean
    number that are on their way to it or being mended there. `batch` is the mean size of the job that a set is for.
    """

    sites: tuple[int, ...]
    away: IntArray
    shares: FloatArray
    in_transit: FloatArray
    batch: float = 1.0

    @cached_property
    def supplier_tails(self) -> FloatArray:
        return tails_of(self.away)

    @property
    def own_share(self) -> FloatArray:
        """By time, the share of the supplier's demand that is its own assets'."""
        return np.asarray(np.maximum(1 - self.shares.sum(axis=0), 0))

    @cached_property
    def supplier_stocks(self) -> IntArray:
        """Those that are tried. The best is not monotone in the total, so adding one part at a time would miss it."""
        fewest, most = int(self.away.min()), int(self.away.max())
        if len(self.sites) == 1:
            return np.arange(most + 1)
        stocks = np.append(np.linspace(0, fewest, SCARCE_STOCKS), np.linspace(fewest, most, LIKELY_STOCKS))
        return np.unique(stocks.round().astype(np.int64))

    def owed_to_own(self, stocks: IntArray) -> FloatArray:
        """The supplier's stocks by times: what its own assets wait for."""
        return np.asarray(self._owed(stocks)[0] * self.own_share)

    def supplied_tails(self, stocks: IntArray) -> Iterator[FloatArray]:
        """For each other site, the supplier's stocks by times by its own: the chance that it has run out."""
        owed, owed_variance = self._owed(stocks)
        mean, variance = self.away.mean(axis=0), self.away.var(axis=0)
        # The doubt that all the assets share, as the squared coefficient of variation of their rate.
        doubt = (variance - self.batch * mean) / np.maximum(mean, 1e-9) ** 2
        for share, in_transit in zip(self.shares, self.in_transit, strict=True):
            of_owed = share * (1 - share) * self.batch * owed + share**2 * owed_variance
            in_transit_variance = in_transit * np.maximum(self.batch + in_transit * doubt, 0)
            yield tails_with(share * owed + in_transit, of_owed + in_transit_variance)

    def _owed(self, stocks: IntArray) -> tuple[FloatArray, FloatArray]:
        """Stocks by times: the mean and the variance of what the supplier owes."""
        owed = owed_by(self.supplier_tails)
        squared = 2 * owed_by(owed) - owed
        at = np.minimum(stocks, owed.shape[1] - 1)
        return owed.T[at], np.maximum(squared - owed**2, 0).T[at]


def tails_with(mean: FloatArray, variance: FloatArray) -> FloatArray:
    """Along a new last axis, the chance of more than each count from 0. It ends with 0.

    The law is the binomial, Poisson or negative binomial that has these moments. Katz's recursion gives all three.
    """
    dispersion = variance / np.maximum(mean, 1e-300)
    # A binomial has a whole number of trials, so its variance is the nearest that is no less.
    trials = np.maximum(np.ceil(mean / np.maximum(1 - dispersion, 1e-9) - 1e-9), 1)
    is_binomial, chance = dispersion < 1, np.minimum(mean / trials, 1 - 1e-6)
    mean, dispersion = np.where(is_binomial, trials * chance, mean), np.where(is_binomial, 1 - chance, dispersion)
    counts = np.arange(int((mean + DEVIATIONS * np.sqrt(variance)).max()) + DEVIATIONS)
    ratios = (mean[..., None] + (dispersion[..., None] - 1) * counts) / dispersion[..., None] / (counts + 1)
    logs = np.zeros((*mean.shape, len(counts) + 1))
    np.cumsum(np.log(np.maximum(ratios, 1e-30)), axis=-1, out=logs[..., 1:])
    chances = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -60))
    so_far = np.cumsum(chances, axis=-1)
    tails = 1 - so_far / so_far[..., -1:]
    tails[tails < LEAST_CHANCE] = 0
    return np.asarray(tails[..., : int(tails.any(axis=tuple(range(mean.ndim))).sum()) + 1])
