"""The number of failures when each failed part is renewed at once."""

import numpy as np
from scipy import fft

from fleetlife.models.arrays import FloatArray
from fleetlife.models.system.distributions import Ages, Life

SETTLED_AFTER = 60
"""Mean lives, past which failures come at their long-run rate."""
MOST_STEPS = 8192
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def failure_moments(
    life: Life, age: Ages, spare: Life, horizon: Ages, fineness: int = 8
) -> tuple[FloatArray, FloatArray]:
    """The mean and variance of the failures in `horizon`, starting with a part of this `life` and `age`.

    The spare's life is put on a lattice in a way that keeps its mean, which is what keeps shapes below 1 accurate.
    The renewal equation is then a division of Fourier transforms, damped so that nothing wraps round.
    """
    mean, spread = spare.moments()
    span = np.minimum(horizon, SETTLED_AFTER * (mean + spread**2 / mean))
    span = np.broadcast_to(span, np.broadcast_shapes(span.shape, np.shape(age), life.size.shape, life.form.shape))
    # Life past the span matters only as a whole, so a long tail does not call for fine steps; a sharp peak does.
    detail = np.minimum(spread, spare.age_at(np.log(2)))
    steps = 2 ** int(np.ceil(np.log2(np.clip(1.5 * fineness * (span / detail).max(), 4 * fineness, MOST_STEPS))))
    column = (-1, *[1] * span.ndim)
    step = span / steps

    def failed_by(times: FloatArray) -> FloatArray:
        return -np.expm1(-spare.hazard(times))

    halves = failed_by(np.arange(2 * steps + 3).reshape(column) / 2 * step)
    lattice = (halves[:-2:2] + 4 * halves[1::2] + halves[2::2]) / 6
    graded = (_NODES + 1) / 2
    lattice[0] = np.tensordot(2 * _WEIGHTS * graded**3, failed_by(graded.reshape(column) ** 4 * step), 1)
    damping = (1e-5 ** (np.arange(steps + 1) / steps)).reshape(column)
    one_life = fft.rfft(np.diff(lattice, axis=0, prepend=0) * damping, 2 * steps, axis=0)
    first_by = -np.expm1(-life.hazard_over(age, np.arange(steps, -1, -1).reshape(column) * step)) / damping
    renewals = 1 / (1 - one_life)
    count, pairs = (
        (fft.irfft(transform, axis=0)[: steps + 1] * first_by).sum(axis=0)
        for transform in (renewals, one_life * renewals**2)
    )
    later = (horizon - span) / mean
    return np.maximum(count, 0) + later, np.maximum(2 * pairs + count - count**2, 0) + later * (spread / mean) ** 2


def renewal_function(life: Life, horizon: Ages) -> FloatArray:
    """H: the expected failures in `horizon`, starting with a new part."""
    return failure_moments(life, 0.0, life, horizon, fineness=64)[0]
