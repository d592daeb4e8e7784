"""Confidence limits of a proportion."""

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import Band


def wilson(share: FloatArray, trials: FloatArray, confidence: float) -> Band:
    """Returns Wilson's score limits, which stay within [0, 1] and keep their width at a share of 0 or 1."""
    lower, upper = _limits(share * trials, trials, confidence, "wilson")
    return Band(share, np.clip(lower, 0, share), np.clip(upper, share, 1))


def clopper_pearson(count: FloatArray, trials: FloatArray, confidence: float) -> tuple[FloatArray, FloatArray]:
    """Returns the exact limits of a share. They suit a count that is too small for Wilson's."""
    return _limits(np.clip(count, 0, trials), trials, confidence, "beta")


def _limits(count: FloatArray, trials: FloatArray, confidence: float, method: str) -> tuple[FloatArray, FloatArray]:
    """Returns statsmodels' limits. It is slow to import, so only a job that needs it pays for that."""
    if not np.size(count):
        return count, count
    from statsmodels.stats.proportion import proportion_confint

    lower, upper = proportion_confint(count, trials, 1 - confidence, method=method)
    return lower, upper


def grouped_rates(
    values: FloatArray, succeeded: BoolArray, count: FloatArray, groups: int, confidence: float
) -> tuple[FloatArray, FloatArray, Band]:
    """Sorts trials into about equal groups by `values`.

    Returns each group's mean value, its size, and its share of successes.
    """
    edges = np.quantile(values, np.arange(1, groups) / groups, weights=count, method="inverted_cdf")
    _, group = np.unique(np.searchsorted(edges, values), return_inverse=True)
    trials, total, successes = (np.bincount(group, count * column).astype(float) for column in (1, values, succeeded))
    return total / trials, trials, wilson(successes / trials, trials, confidence)
