"""Between cumulative hazards and chances, with all the digits of a small one."""

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import mean_of_draws


def hazard_of(failing: FloatArray, lasting: FloatArray) -> FloatArray:
    """Returns -ln of the chance of lasting, from whichever of the two chances is the more precise."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(failing < 0.5, -np.log1p(-failing), -np.log(np.maximum(lasting, 1e-300)))


def mean_hazard(hazards: FloatArray) -> FloatArray:
    """Returns -ln of the mean, over the draws, of the chance of lasting."""
    failing = -mean_of_draws(np.expm1(-hazards))
    return hazard_of(failing, mean_of_draws(np.exp(-hazards))) if failing.max(initial=0) >= 0.5 else -np.log1p(-failing)
