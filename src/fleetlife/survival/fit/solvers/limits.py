"""Standard errors and profile-likelihood limits."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import Derivatives, Optimum, maximise, positive_definite
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood

TOGETHER_STEPS = 10
"""A limit that the joint search has not found in so many steps is left to the slower, surer one."""
CLOSE_ENOUGH = 0.02
"""A step of this many standard errors leaves an error of about its square."""
ROOT_TOLERANCE = 2e-3
"""A limit is found once the root of its statistic is this near the goal. The root is nearly linear in the parameter, so
scaling takes up the rest.
"""
FARTHEST_PULL = 200
"""A limit that is not within so many times the first guess at its distance is taken not to exist."""


class _SpringTrial(NamedTuple):
    """Where the parameter came to rest under one `pull`, and the `root` of the likelihood-ratio statistic there."""

    pull: float
    reached: float
    root: float


def covariance(likelihood: WeibullLikelihood, optimum: Optimum) -> FloatArray:
    """Returns the inverse information, with zeros for coordinates that are held fixed."""
    free = likelihood.low < likelihood.high
    result = np.zeros_like(optimum.information)
    result[np.ix_(free, free)] = np.linalg.pinv(
        positive_definite(optimum.information, free)[free][:, free], 1e-14, True
    )
    return result


def natural_jacobian(likelihood: WeibullLikelihood, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Returns the natural parameters at a point, and their derivatives (coordinates by parameters)."""
    step = 1e-6 * (1e-2 + np.abs(point))
    natural = likelihood.natural(np.vstack([point, point + np.diag(step), point - np.diag(step)]))
    return natural[0], (natural[1 : len(point) + 1] - natural[len(point) + 1 :]) / (2 * step[:, None])


def standard_errors(likelihood: WeibullLikelihood) -> FloatArray:
    """Returns the standard errors of the natural parameters, by the delta method."""
    _, jacobian = natural_jacobian(likelihood, likelihood.optimum.point)
    return np.asarray(np.sqrt(np.abs((jacobian * (covariance(likelihood, likelihood.optimum) @ jacobian)).sum(axis=0))))


def profile_limit(likelihood: WeibullLikelihood, index: int, reach: float, critical: float) -> float:
    """Returns where the likelihood-ratio statistic of one natural parameter reaches `critical`; NaN if it never does.

    `reach` is a first guess at the signed distance. A spring pulls the parameter towards a target; wherever it comes
    to rest is exactly on the profile, so no equality constraint is needed. If a bound holds it at 0, that is the limit.
    """
    optimum = likelihood.optimum
    estimate = float(likelihood.estimate[index])
    if reach == 0:
        return estimate
    stiffness = 10 * critical / reach**2
    goal = math.sqrt(critical)
    inner = _SpringTrial(0.0, estimate, 0.0)
    outer = None
    pull = reach * 1.1
    point = optimum.point

    def with_spring(at: FloatArray) -> Derivatives:
        value, gradient, information = likelihood.derivatives(at)
        natural, jacobian = natural_jacobian(likelihood, at)
        stretch = natural[index] - estimate - pull
        slope = jacobian[:, index]
        bent = information + stiffness * np.outer(slope, slope)
        return value - stiffness * stretch**2 / 2, gradient - stiffness * stretch * slope, bent

    for _ in range(30):
        point = maximise(with_spring, point, likelihood.low, likelihood.high, tolerance=1e-5).point
        reached = float(likelihood.natural(point[None])[0, index])
        root = math.sqrt(max(2 * (optimum.value - float(likelihood.log_likelihood(point[None])[0])), 0))
        if abs(root - goal) < ROOT_TOLERANCE:
            return estimate + (reached - estimate) * goal / root
        if root < goal and abs(reached) < 1e-12:
            return 0.0
        if root < goal:
            inner = _SpringTrial(pull, reached, root)
        else:
            outer = _SpringTrial(pull, reached, root)
        if outer is None:
            pull *= min(goal / max(root, 1e-9) * 1.02, 4)
            if abs(pull) > FARTHEST_PULL * abs(reach):
                return math.nan
        else:
            share = (goal - inner.root) / (outer.root - inner.root)
            pull = inner.pull + (outer.pull - inner.pull) * min(max(share, 0.02), 0.98)
    return math.nan if outer is None else outer.reached


def profile_limits(likelihood: WeibullLikelihood, index: int, confidence: float) -> tuple[float, float]:
    critical = float(special.chdtri(1, 1 - confidence))
    reach = math.sqrt(critical) * standard_errors(likelihood)[index]
    return profile_limit(likelihood, index, -reach, critical), profile_limit(likelihood, index, reach, critical)


def all_limits(likelihood: WeibullLikelihood, confidence: float) -> list[tuple[float, float]]:
    """Returns the profile limits of every natural parameter, sought together.

    Each step takes the surface for a quadratic with the optimum's curvature, through the value and gradient where it
    stands, and goes to the highest value of the parameter on the critical contour. Any limit that this leaves is sought
    by itself.
    """
    optimum = likelihood.optimum
    estimate = likelihood.estimate
    critical = float(special.chdtri(1, 1 - confidence))
    index = np.tile(np.arange(len(estimate)), 2)
    sign = np.repeat([-1.0, 1.0], len(estimate))
    spread = covariance(likelihood, optimum)
    errors = standard_errors(likelihood)[index]
    limits = np.where(errors > 0, np.nan, estimate[index])
    pending = np.flatnonzero(errors > 0)
    points = np.tile(optimum.point, (len(pending), 1))
    drop: FloatArray = np.zeros(len(pending))
    gradients: FloatArray = np.zeros(points.shape)
    with np.errstate(all="ignore"):
        for _ in range(TOGETHER_STEPS):
            towards = sign[pending, None] * likelihood.natural_slopes(points, index[pending])
            room = critical - 2 * drop + (gradients @ spread * gradients).sum(axis=1)
            moves = (gradients + towards * np.sqrt(room / (towards @ spread * towards).sum(axis=1))[:, None]) @ spread
            points = points + moves
            near = (moves @ optimum.information * moves).sum(axis=1) < CLOSE_ENOUGH**2
            limits[pending[near]] = likelihood.natural(points[near])[np.arange(near.sum()), index[pending[near]]]
            going = ~near & (points[:, 0] >= likelihood.low[0])
            pending = pending[going]
            if not len(pending):
                break
            points = points[going]
            values, gradients = likelihood.gradients(points)
            drop = optimum.value - values
    for place in np.flatnonzero(np.isnan(limits)):
        reach = sign[place] * math.sqrt(critical) * errors[place]
        limits[place] = profile_limit(likelihood, int(index[place]), reach, critical)
    return [(float(lower), float(upper)) for lower, upper in limits.reshape(2, -1).T]


def published_limits(
    names: Sequence[str], limits: Sequence[tuple[float, float]], errors: Mapping[int, float], natural: FloatArray
) -> dict[str, dict[str, float]]:
    """Returns the figures of the natural parameters as users know them: `shape` and `scale` lose their logarithms."""
    figures = {}
    for index, (name, (lower, upper)) in enumerate(zip(names, limits, strict=True)):
        unit = 1.0
        if index < 2 and name != "intercept":
            with np.errstate(over="ignore"):
                unit, lower, upper = np.exp([natural[index], lower, upper]).tolist()
        figures[name] = {"lower": lower, "upper": upper if upper < math.inf else math.nan}
        if index in errors:
            figures[name]["std_error"] = unit * errors[index]
    return figures
