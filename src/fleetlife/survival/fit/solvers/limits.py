"""Standard errors and profile-likelihood limits."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import Derivatives, Optimum, maximise, positive_definite
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood

TOGETHER_STEPS = 10
"""A limit that the joint search has not found in so many steps is left to the slower, surer one."""
CLOSE_ENOUGH = 0.02
"""A step of this many standard errors leaves an error of about its square."""


def covariance(likelihood: WeibullLikelihood, optimum: Optimum) -> FloatArray:
    """The inverse information, with zeros for coordinates that are held fixed."""
    free = likelihood.low < likelihood.high
    result = np.zeros_like(optimum.information)
    result[np.ix_(free, free)] = np.linalg.pinv(
        positive_definite(optimum.information, free)[free][:, free], 1e-14, True
    )
    return result


def natural_jacobian(likelihood: WeibullLikelihood, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The natural parameters at a point, and their derivatives (coordinates by parameters)."""
    step = 1e-6 * (1e-2 + np.abs(point))
    natural = likelihood.natural(np.vstack([point, point + np.diag(step), point - np.diag(step)]))
    return natural[0], (natural[1 : len(point) + 1] - natural[len(point) + 1 :]) / (2 * step[:, None])


def standard_errors(likelihood: WeibullLikelihood) -> FloatArray:
    """Returns the standard errors of the natural parameters, by the delta method."""
    _, jacobian = natural_jacobian(likelihood, likelihood.optimum.point)
    return np.asarray(np.sqrt(np.abs((jacobian * (covariance(likelihood, likelihood.optimum) @ jacobian)).sum(axis=0))))


def profile_limit(likelihood: WeibullLikelihood, index: int, reach: float, critical: float) -> float:
    """Where the likelihood-ratio statistic of one natural parameter reaches `critical`; NaN if it never does.

    `reach` is a first guess at the signed distance. A spring pulls the parameter towards a target; wherever it comes
    to rest is exactly on the profile, so no equality constraint is needed. If a bound holds it at 0, that is the limit.
    """
    optimum = likelihood.optimum
    estimate = float(likelihood.estimate[index])
    if reach == 0:
        return estimate
    stiffness = 10 * critical / reach**2
    goal = math.sqrt(critical)
    inner = (0.0, estimate, 0.0)
    outer = None
    pull = reach * 1.1
    point = optimum.point

    def sprung(at: FloatArray) -> Derivatives:
        value, gradient, information = likelihood.derivatives(at)
        natural, jacobian = natural_jacobian(likelihood, at)
        stretch = natural[index] - estimate - pull
        slope = jacobian[:, index]
        bent = information + stiffness * np.outer(slope, slope)
        return value - stiffness * stretch**2 / 2, gradient - stiffness * stretch * slope, bent

    for _ in range(30):
        point = maximise(sprung, point, likelihood.low, likelihood.high, tolerance=1e-5).point
        reached = float(likelihood.natural(point[None])[0, index])
        root = math.sqrt(max(2 * (optimum.value - float(likelihood.log_likelihood(point[None])[0])), 0))
        if abs(root - goal) < 2e-3:
            return estimate + (reached - estimate) * goal / root
        if root < goal and abs(reached) < 1e-12:
            return 0.0
        if root < goal:
            inner = (pull, reached, root)
        else:
            outer = (pull, reached, root)
        if outer is None:
            pull *= min(goal / max(root, 1e-9) * 1.02, 4)
            if abs(pull) > 200 * abs(reach):
                return math.nan
        else:
            share = (goal - inner[2]) / (outer[2] - inner[2])
            pull = inner[0] + (outer[0] - inner[0]) * min(max(share, 0.02), 0.98)
    return math.nan if outer is None else outer[1]


def profile_limits(likelihood: WeibullLikelihood, index: int, confidence: float) -> tuple[float, float]:
    critical = float(special.chdtri(1, 1 - confidence))
    reach = math.sqrt(critical) * standard_errors(likelihood)[index]
    return profile_limit(likelihood, index, -reach, critical), profile_limit(likelihood, index, reach, critical)


def all_limits(likelihood: WeibullLikelihood, confidence: float) -> list[tuple[float, float]]:
    """The profile limits of every natural parameter, sought together.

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
    left = np.flatnonzero(errors > 0)
    points = np.tile(optimum.point, (len(left), 1))
    drop: FloatArray = np.zeros(len(left))
    gradients: FloatArray = np.zeros(points.shape)
    with np.errstate(all="ignore"):
        for _ in range(TOGETHER_STEPS):
            towards = sign[left, None] * likelihood.natural_slopes(points, index[left])
            room = critical - 2 * drop + (gradients @ spread * gradients).sum(axis=1)
            moves = (gradients + towards * np.sqrt(room / (towards @ spread * towards).sum(axis=1))[:, None]) @ spread
            points = points + moves
            near = (moves @ optimum.information * moves).sum(axis=1) < CLOSE_ENOUGH**2
            limits[left[near]] = likelihood.natural(points[near])[np.arange(near.sum()), index[left[near]]]
            going = ~near & (points[:, 0] >= likelihood.low[0])
            if not len(left := left[going]):
                break
            values, gradients = likelihood.gradients(points := points[going])
            drop = optimum.value - values
    for place in np.flatnonzero(np.isnan(limits)):
        reach = sign[place] * math.sqrt(critical) * errors[place]
        limits[place] = profile_limit(likelihood, int(index[place]), reach, critical)
    return [(float(lower), float(upper)) for lower, upper in limits.reshape(2, -1).T]


def published_limits(
    names: Sequence[str], limits: Sequence[tuple[float, float]], errors: Mapping[int, float], natural: FloatArray
) -> dict[str, dict[str, float]]:
    """The figures of the natural parameters as users know them: `shape` and `scale` lose their logarithms."""
    figures = {}
    for index, (name, (lower, upper)) in enumerate(zip(names, limits, strict=True)):
        unit = 1.0
        if index < 2 and name != "intercept":
            with np.errstate(over="ignore"):
                unit, lower, upper = np.exp([natural[index], lower, upper]).tolist()
        figures[name] = {"lower": lower, "upper": upper if upper < math.inf else math.nan}
        figures[name] |= {"std_error": unit * errors[index]} if index in errors else {}
    return figures
