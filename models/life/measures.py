"""What follows from a Weibull scale and shape. Arguments broadcast, so draws pass straight through."""

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray


def hazard(age: FloatArray | float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    """The cumulative hazard, kept finite so that differences are defined."""
    with np.errstate(over="ignore"):
        return np.minimum((age / scale) ** shape, 1e300)


def reliability(age: FloatArray | float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    return np.exp(-hazard(age, scale, shape))


def remaining_quantile(failing: float, age: FloatArray | float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    """The further usage by which a fraction `failing` of parts of this age will have failed."""
    with np.errstate(over="ignore"):
        return np.asarray(
            np.maximum(scale * (hazard(age, scale, shape) - np.log1p(-failing)) ** (1 / shape) - age, 0), float
        )


def remaining_mean(age: FloatArray | float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    """The mean further usage of a part of this age: the integral of R from there on, over R there."""
    used, order = hazard(age, scale, shape), 1 / shape
    with np.errstate(all="ignore"):
        exact = scale * np.exp(special.gammaln(1 + order) + np.log(special.gammaincc(order, used)) + used)
        # Far in the tail the incomplete gamma function underflows, and its asymptotic series is exact enough.
        return np.where(used < 500, exact, age * order / used * (1 + (order - 1) / used))
