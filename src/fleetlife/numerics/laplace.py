"""The nearest mode of a likelihood times a normal prior, as closely as Laplace's approximation needs it.

`newton.maximise` proves an optimum within bounds, which a published maximum-likelihood fit needs. A search among models
fits hundreds, many with ridges and saddles. So this method is damped, and stops as soon as the evidence is known well
enough, or is known to be hopeless.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import Derivatives

MOST_DAMPED_STEPS = 60
"""A search that has not ended by then is following a ridge, and has reached no mode."""
LONGEST_DAMPED_STEP = 1.5
"""No coordinate moves by more deviations of its prior in one step, since the quadratic is a poor guide further out."""
STRIDES = np.array([1.0, 0.5, 0.2, 0.05, 0.005, 2.0])
"""The shares of a step that are tried together, in one evaluation of the likelihood."""
MOST_GAIN_RATIO = 4.0
"""The whole search is taken to gain at most this many times what the quadratic promises."""
NEGLIGIBLE_GAIN = 0.01
"""A further gain in log posterior below this would change a model's weight by under 1%."""
RIDGE_CURVATURE = 0.3
"""A prior's curvature is 1 or more. A flatter direction is a ridge, on which the evidence would be overstated."""
TRUSTED_GAINS = (0.5, 1.4)
"""A whole step that gains between these multiples of what the quadratic promised is kept, with no other stride tried.
"""


class Likelihood(Protocol):
    """A log-likelihood over standardised coordinates."""

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        """Returns the value at each row of `points`."""

    def derivatives(self, point: FloatArray) -> Derivatives: ...


@dataclass(frozen=True)
class PosteriorMode:
    """The highest point of the likelihood times a normal prior, which has this `precision` in each coordinate."""

    point: FloatArray
    value: float
    information: FloatArray
    precision: FloatArray
    reached: bool

    @property
    def log_likelihood(self) -> float:
        return self.value + float(self.precision @ self.point**2) / 2


def posterior_mode(
    likelihood: Likelihood,
    point: FloatArray,
    precision: FloatArray,
    tolerance: float = NEGLIGIBLE_GAIN,
    least_curvature: float = RIDGE_CURVATURE,
    least_evidence: float = -np.inf,
    is_quadratic: bool = False,
) -> PosteriorMode:
    """Takes damped Newton steps, until one would gain less than `tolerance` or `least_evidence` is out of reach.

    Where the log-likelihood `is_quadratic`, or nearly, whole steps are taken without trying other strides, and the last
    is not checked. Otherwise every stride is tried, since one may lead to a higher peak.
    """
    reached = False
    value = -np.inf
    information: FloatArray = np.eye(len(point))

    def derivatives(at: FloatArray) -> Derivatives:
        value, gradient, information = likelihood.derivatives(at)
        return value - float(precision @ at**2) / 2, gradient - precision * at, information + np.diag(precision)

    with np.errstate(all="ignore"):
        here = derivatives(point)
        is_trusted = is_quadratic
        for number in range(MOST_DAMPED_STEPS):
            value, gradient, information = here
            if not np.isfinite(value + information.sum()):
                break
            eigenvalues, axes = np.linalg.eigh(information)
            curvatures = np.maximum(np.abs(eigenvalues), least_curvature)
            information = (axes * curvatures) @ axes.T
            step = axes @ (gradient @ axes / curvatures)
            gain = float(gradient @ step) / 2
            reached = gain < tolerance
            if reached:
                if is_quadratic and eigenvalues[0] > least_curvature:
                    point = point + step
                    value = value + gain
                break
            if number and value + MOST_GAIN_RATIO * gain - np.log(curvatures).sum() / 2 < least_evidence:
                break
            trials = point + STRIDES[:, None] * step * min(LONGEST_DAMPED_STEP / np.abs(step).max(), 1)
            after_whole_step = derivatives(trials[0]) if is_trusted else None
            if after_whole_step and TRUSTED_GAINS[0] < (after_whole_step[0] - value) / gain < TRUSTED_GAINS[1]:
                point = trials[0]
                here = after_whole_step
                continue
            heights = np.nan_to_num(likelihood.log_likelihood(trials) - trials**2 @ precision / 2, nan=-np.inf)
            if heights.max() <= value:
                # No stride gains anything. That is a mode if little was promised, and else a fault of the derivatives.
                reached = gain < 25 * min(tolerance, NEGLIGIBLE_GAIN)
                break
            point = trials[heights.argmax()]
            is_trusted = is_quadratic and bool(heights.argmax() == 0)
            here = after_whole_step if after_whole_step and is_trusted else derivatives(point)
    return PosteriorMode(point, value, information, precision, reached)
