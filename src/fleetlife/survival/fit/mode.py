"""The posterior mode of a life model, sought as closely as its number of failures calls for."""

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.laplace import NEGLIGIBLE_GAIN, RIDGE_CURVATURE, PosteriorMode, posterior_mode
from fleetlife.numerics.newton import LEAST_CURVATURE
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.fit.solution import NEARLY_NORMAL

TOLERANCE_A_FAILURE = 1e-4
"""The more failures there are, the more of the remaining gain can be left to the quadratic."""
ROUGHEST_TOLERANCE = 0.3
"""However many there are, no more than this is left to it."""
FINEST_TOLERANCE = 1e-6
"""Derivatives by differences of a large sum cannot show a smaller gain."""


def find_mode(
    likelihood: LogLikelihood,
    start: FloatArray,
    precision: FloatArray,
    tolerance: float | None = None,
    least_evidence: float = -np.inf,
) -> PosteriorMode:
    """Returns the mode that is nearest to `start`. With a `precision` of zero, that is the maximum likelihood."""
    failures = likelihood.lives.data.failures
    is_quadratic = failures >= NEARLY_NORMAL
    if is_quadratic and tolerance:
        tolerance = max(tolerance, FINEST_TOLERANCE)
    elif is_quadratic:
        tolerance = min(TOLERANCE_A_FAILURE * failures, ROUGHEST_TOLERANCE)
    return posterior_mode(
        likelihood,
        start,
        np.where(likelihood.spreads > 0, precision, 1.0),  # A held coordinate has no curvature but its prior's.
        tolerance or NEGLIGIBLE_GAIN,
        RIDGE_CURVATURE if precision.any() else LEAST_CURVATURE,
        least_evidence,
        is_quadratic,
    )
