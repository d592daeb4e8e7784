"""What each asset's own record says of its failure rate, whatever is known of its parts' ages.

Each asset has a gamma factor on its hazard. Its failures and its expected failures fade with time, so that its recent
record counts for more. The gamma's variance and the half-life are those that best foretold each period from the last.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR

FRAILTY_VARIANCES = 0.025 * 2.0 ** np.arange(9)
"""The variances that are weighed, from assets that are nearly alike to ones that differ many times over."""
HALF_LIVES = {np.inf: 0.3, 8.0: 0.1, 4.0: 0.15, 2.0: 0.2, 1.0: 0.15, 0.5: 0.1}
"""The half-lives that are weighed, in years, each with its prior chance."""
FADING_YEARS = 4.0
"""A record with a half-life this short says something that a lasting frailty, fitted to all the years, does not."""
ALIKE_ODDS = 2.0
"""The prior odds that assets do not differ at all."""
MOST_RECORD_PERIODS = 20
"""The months are gathered into at most so many periods, since the cost grows with their square."""
MOST_SOUND = 2000
"""Of the assets that never failed, so many stand for all while the variance and the half-life are found."""


@dataclass(frozen=True)
class AssetRates:
    """The assets' records, and the variance of their factors.

    `failures` and `expected` are each asset's, faded to today. It `is_fading` if the half-life is likely to be four
    years or less.
    """

    variance: float
    failures: FloatArray
    expected: FloatArray
    is_fading: bool

    @classmethod
    def of(cls, observed: FloatArray, expected: FloatArray) -> "AssetRates | None":
        """Learns the rates from counts of assets by months.

        Returns None if the assets are more likely alike than not.
        """
        months = -(-observed.shape[1] // MOST_RECORD_PERIODS)
        observed, expected = (_by_period(counts, months) for counts in (observed * (expected > 0), expected))
        # The level is the whole fleet's, and is not an asset's doing.
        expected = expected * observed.sum(axis=0) / np.maximum(expected.sum(axis=0), 1e-300)
        fadings = 0.5 ** (months / MONTHS_A_YEAR / np.array(list(HALF_LIVES)))
        rows, counts = _sample(observed)
        evidence = np.array([_gains(observed[rows], expected[rows], fading) @ counts for fading in fadings])
        evidence += np.log(list(HALF_LIVES.values()))[:, None] - np.log(len(FRAILTY_VARIANCES))
        if special.logsumexp(evidence) < np.log(ALIKE_ODDS):
            return None
        weights = special.softmax(evidence)
        kept = weights.sum(axis=1) @ fadings[:, None] ** np.arange(observed.shape[1])[::-1]
        is_fading = bool(weights[np.array(list(HALF_LIVES)) <= FADING_YEARS].sum() > 0.5)
        return cls(float(weights.sum(axis=0) @ FRAILTY_VARIANCES), observed @ kept, expected @ kept, is_fading)

    @property
    def factors(self) -> FloatArray:
        return (1 + self.variance * self.failures) / (1 + self.variance * self.expected)


def _by_period(by_month: FloatArray, months: int) -> FloatArray:
    """The last period ends with the last month."""
    starts = np.unique(np.arange(by_month.shape[1] - months, -months, -months).clip(min=0))
    return np.asarray(np.add.reduceat(by_month, starts, axis=1), float)


def _sample(observed: FloatArray) -> tuple[np.typing.NDArray[np.intp], FloatArray]:
    """Returns the rows of some assets, and how many assets each stands for."""
    has_failed = observed.any(axis=1)
    failed = np.flatnonzero(has_failed)
    sound = np.flatnonzero(~has_failed)
    sampled = sound[:: len(sound) // MOST_SOUND + 1]
    weights = np.full(len(sampled), len(sound) / max(len(sampled), 1))
    return np.append(failed, sampled), np.append(np.ones(len(failed)), weights)


def _gains(observed: FloatArray, expected: FloatArray, fading: float) -> FloatArray:
    """Variances by assets: the ln chance of each period given those before it, over that if the assets were alike."""
    lags = np.arange(observed.shape[1]) - np.arange(observed.shape[1])[:, None]
    kept = np.where(lags > 0, fading ** np.maximum(lags - 1, 0), 0)
    orders, rates = (1 / FRAILTY_VARIANCES[:, None, None] + counts @ kept for counts in (observed, expected))
    gains = expected - orders * np.log1p(expected / rates)
    asset, period = np.nonzero(observed)
    failures = observed[asset, period]
    orders = orders[:, asset, period]
    rates = (rates + expected)[:, asset, period]
    gains[:, asset, period] += special.gammaln(orders + failures) - special.gammaln(orders) - failures * np.log(rates)
    return np.asarray(gains.sum(axis=2))
