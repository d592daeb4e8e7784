"""Newton's method within bounds, with a check of the optimum.

SciPy's bounded optimisers use no Hessian, and cost ten times as much on problems this small.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.linalg import lapack

from fleetlife.numerics.arrays import BoolArray, FloatArray

Derivatives = tuple[float, FloatArray, FloatArray]
"""A value, its gradient, and its information (minus the Hessian)."""

DIFFERENCE_STEP = 2e-4
"""The step of finite differences, in coordinates whose uncertainty is about 1 or less."""
MOST_NEWTON_STEPS = 100
"""Newton's method needs about ten. A fit that has not ended by now is running off to infinity, and is not verified."""
LEAST_CURVATURE = 1e-6
"""A direction that curves less than this is flat to within rounding, so the data do not determine it."""


@dataclass(frozen=True)
class Optimum:
    """Where a search for a maximum ended.

    `verified`: no feasible step gains anything, and the surface curves down in every free direction.
    """

    point: FloatArray
    value: float
    gradient: FloatArray
    information: FloatArray
    verified: bool


def maximise(
    objective: Callable[[FloatArray], Derivatives],
    start: FloatArray,
    low: FloatArray,
    high: FloatArray,
    tolerance: float = 1e-7,
) -> Optimum:
    """Returns the maximum within the bounds that Newton's method reaches from `start`.

    Equal bounds hold a coordinate.
    """
    point = np.clip(start, low, high)
    movable = low < high
    with np.errstate(all="ignore"):
        value, gradient, information = objective(point)
        for _ in range(MOST_NEWTON_STEPS):
            if not math.isfinite(value + information.sum()):
                break
            pinned = ((point <= low) & (gradient <= 0)) | ((point >= high) & (gradient >= 0)) | ~movable
            step = _bounded_step(gradient, information, low - point, high - point, pinned)
            # Where the likelihood rises for ever the gradient fades but the step does not, so the step is the test.
            if (np.abs(step) <= tolerance * (1 + np.abs(point))).all():
                return Optimum(point, value, gradient, information, _curves_down(information, point, ~pinned))
            for _ in range(40):
                trial = np.minimum(np.maximum(point + step, low), high)
                at_trial = objective(trial)
                if at_trial[0] >= value - 1e-12 * (1 + abs(value)):
                    break
                step = step / 2
            else:
                break
            point = trial
            value, gradient, information = at_trial
    return Optimum(point, value, gradient, information, verified=False)


def positive_definite(information: FloatArray, free: BoolArray) -> FloatArray:
    """Returns the information, with its `free` block made positive definite if it is not."""
    block = information if free.all() else information[free][:, free]
    try:
        np.linalg.cholesky(block)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(block)
        values = np.maximum(np.abs(values), 1e-10 * max(np.abs(values).max(), 1))
        information = information.copy()
        information[np.ix_(free, free)] = (vectors * values) @ vectors.T
    return information


def _bounded_step(
    gradient: FloatArray, information: FloatArray, low: FloatArray, high: FloatArray, pinned: BoolArray
) -> FloatArray:
    """Follows the quadratic model uphill, holding each coordinate at the first bound that it meets."""
    step = np.zeros(len(gradient))
    free = (~pinned).nonzero()[0]
    while len(free):
        block = information.take(free, 0).take(free, 1)
        slope = (gradient - information @ step).take(free)
        # LAPACK directly: at this size NumPy's wrappers cost more than the arithmetic.
        _, move, indefinite = lapack.dposv(block, slope)
        if indefinite:
            move = np.linalg.lstsq(positive_definite(block, np.ones(len(free), bool)), slope)[0]
        bound = np.where(move < 0, low.take(free), high.take(free))
        room = np.where(move == 0, np.inf, (bound - step.take(free)) / move)
        first = room.argmin()
        step[free] += min(room[first], 1) * move
        if room[first] >= 1:
            break
        step[free[first]] = bound[first]
        free = free[free != free[first]]
    return step


def _curves_down(information: FloatArray, point: FloatArray, free: BoolArray) -> bool:
    """Returns whether every eigenvalue, scaled to the point, is above the least. A Cholesky factor then exists."""
    block = information if free.all() else information[free][:, free]
    return not lapack.dpotrf(block - np.diag(LEAST_CURVATURE / (1 + np.abs(point[free])) ** 2))[1]


@cache
def stencil(size: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Returns offsets from a point, and the weights that turn the values there into a gradient and a Hessian."""
    eye = np.eye(size)
    pairs = list(combinations(range(size), 2))
    offsets = np.vstack([np.zeros(size), eye, -eye, *(eye[row] + eye[column] for row, column in pairs)])
    pick = np.eye(len(offsets))
    up = pick[1 : size + 1]
    down = pick[size + 1 : 2 * size + 1]
    second = np.zeros((size, size, len(offsets)))
    second[range(size), range(size)] = up + down - 2 * pick[0]
    for place, (row, column) in enumerate(pairs, start=2 * size + 1):
        second[row, column] = second[column, row] = pick[place] - up[row] - up[column] + pick[0]
    return DIFFERENCE_STEP * offsets, (up - down) / (2 * DIFFERENCE_STEP), second / DIFFERENCE_STEP**2


def differenced(values_at: Callable[[FloatArray], FloatArray], point: FloatArray) -> Derivatives:
    """Returns derivatives by finite differences, of a function that takes many points as the rows of one array."""
    offsets, first, second = stencil(len(point))
    values = values_at(point + offsets)
    return float(values[0]), first @ (values - values[0]), -second @ (values - values[0])
