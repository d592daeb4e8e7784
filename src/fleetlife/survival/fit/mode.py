"""The nearest mode of a model's likelihood times its prior.

`numerics.newton.maximise` proves an optimum within bounds, for the published maximum-likelihood fits. A search fits
hundreds of models, so this one stops as soon as the evidence is known well enough, or is known to be hopeless.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import Derivatives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.fit.solution import NEARLY_NORMAL

MOST_STEPS = 60
LONGEST_STEP = 1.5
STRIDES = np.array([1.0, 0.5, 0.2, 0.05, 0.005, 2.0])
HOPE = 4.0
"""The search is taken to gain at most this many times what the quadratic promises."""
CLOSE, CLOSE_A_FAILURE, ROUGHEST = 0.01, 1e-4, 0.3
"""The gain at which the search ends. The more failures there are, the more of it can be left to the quadratic."""
FINEST = 1e-6
LEAST_CURVATURE = 0.3
"""The prior's is 1 or more, so a flatter direction is a ridge on which the quadratic would overstate the evidence."""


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


def maximise(
    likelihood: LogLikelihood,
    point: FloatArray,
    precision: FloatArray,
    close: float | None = None,
    least: float = -np.inf,
) -> PosteriorMode:
    """Damped Newton steps, until one would gain less than `close` or the log evidence cannot reach the `least`.

    With many failures the log-likelihood is nearly quadratic, so whole steps are taken without trying other strides,
    and the last is not checked. With few, every stride is cheap to try, and may lead to a higher peak.
    """
    failures = likelihood.lives.data.failures
    if is_quadratic := failures >= NEARLY_NORMAL:
        close = max(close, FINEST) if close else min(CLOSE_A_FAILURE * failures, ROUGHEST)
    close = close or CLOSE
    flattest = LEAST_CURVATURE if precision.any() else 1e-6
    precision = np.where(likelihood.spreads > 0, precision, 1.0)
    reached = False
    value = -np.inf
    information: FloatArray = np.eye(len(point))

    def derivatives(at: FloatArray) -> Derivatives:
        value, gradient, information = likelihood.derivatives(at)
        return value - float(precision @ at**2) / 2, gradient - precision * at, information + np.diag(precision)

    with np.errstate(all="ignore"):
        here = derivatives(point)
        is_trusted = is_quadratic
        for number in range(MOST_STEPS):
            value, gradient, information = here
            if not np.isfinite(value + information.sum()):
                break
            found, axes = np.linalg.eigh(information)
            sizes = np.maximum(np.abs(found), flattest)
            information = (axes * sizes) @ axes.T
            step = axes @ (gradient @ axes / sizes)
            gain = float(gradient @ step) / 2
            is_peaked = found[0] > flattest
            if reached := gain < close:
                point, value = (point + step, value + gain) if is_peaked and is_quadratic else (point, value)
                break
            if number and value + HOPE * gain - np.log(sizes).sum() / 2 < least:
                break
            trials = point + STRIDES[:, None] * step * min(LONGEST_STEP / np.abs(step).max(), 1)
            whole = derivatives(trials[0]) if is_trusted else None
            if whole and 0.5 < (whole[0] - value) / gain < 1.4:
                point = trials[0]
                here = whole
                continue
            heights = np.nan_to_num(likelihood.log_likelihood(trials) - trials**2 @ precision / 2, nan=-np.inf)
            if heights.max() <= value:
                reached = gain < 25 * min(close, CLOSE)
                break
            point = trials[heights.argmax()]
            is_trusted = is_quadratic and bool(heights.argmax() == 0)
            here = whole if whole and is_trusted else derivatives(point)
    return PosteriorMode(point, value, information, precision, reached)
