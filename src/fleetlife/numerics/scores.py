"""Scores of probability forecasts, and prediction limits of a count."""

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import tails


def brier(success: FloatArray, succeeded: BoolArray, count: FloatArray) -> float:
    return float(np.average((success - succeeded) ** 2, weights=count))


def log_score(success: FloatArray, succeeded: BoolArray, count: FloatArray) -> float:
    return float(np.average(-np.log(np.clip(np.where(succeeded, success, 1 - success), 1e-300, 1)), weights=count))


def count_limits(means: FloatArray, confidence: float) -> tuple[int, int]:
    """Returns equal-tailed limits of a Poisson count whose mean is any of these, with equal chance."""

    def quantile(level: float) -> int:
        mean = float(means.mean())
        spread = float(np.sqrt(means.mean() + means.var()))
        # Cantelli's inequality brackets it.
        low = max(int(min(mean - spread * np.sqrt((1 - level) / level), 1e15)) - 2, -1)
        high = int(min(mean + spread * np.sqrt(level / (1 - level)), 2e15)) + 1
        while high - low > 1:
            middle = (low + high) // 2
            if special.pdtr(middle, means).mean() >= level:
                high = middle
            else:
                low = middle
        return high

    return quantile(tails(confidence)[0]), quantile(tails(confidence)[1])


def count_tail(means: FloatArray, observed: int) -> float:
    """Returns twice the lesser tail of the count of `count_limits`, at the one observed."""
    above = special.pdtrc(observed - 1, means).mean() if observed else 1.0
    return float(min(2 * special.pdtr(observed, means).mean(), 2 * above, 1))


def moment_tail(mean: FloatArray, variance: FloatArray, observed: FloatArray) -> FloatArray:
    """Returns `count_tail` for the negative binomial of this mean and variance, which is at least a Poisson's."""
    mean = np.maximum(mean, 1e-3)
    share = mean / np.maximum(variance, mean * (1 + 1e-6))
    order = mean * share / (1 - share)
    above = np.where(observed > 0, special.betaincc(order, np.maximum(observed, 1), share), 1)
    return np.asarray(np.minimum(2 * np.minimum(special.betainc(order, observed + 1, share), above), 1))
