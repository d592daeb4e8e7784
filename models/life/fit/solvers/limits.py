"""Standard errors, profile-likelihood limits and parameter draws for any life surface."""

import math

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.fit.solvers.log_hazards import Surface
from fleetlife.models.newton import Derivatives, Optimum, maximise, positive_definite
from fleetlife.models.sampling import DRAWS, Proposal, importance_draws, in_batches

TOGETHER_STEPS = 10
CLOSE_ENOUGH = 0.02
"""A step of this many standard errors leaves an error of about its square."""
NORMAL_FROM_FAILURES = 1000
"""With this many failures the likelihood is as good as quadratic, and draws need no weights."""


def covariance(surface: Surface, optimum: Optimum) -> FloatArray:
    """The inverse information, with zeros for coordinates that are held fixed."""
    free = surface.low < surface.high
    result = np.zeros_like(optimum.information)
    result[np.ix_(free, free)] = np.linalg.pinv(
        positive_definite(optimum.information, free)[free][:, free], 1e-14, True
    )
    return result


def natural_jacobian(surface: Surface, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The natural parameters at a point, and their derivatives (coordinates by parameters)."""
    step = 1e-6 * (1e-2 + np.abs(point))
    found = surface.natural(np.vstack([point, point + np.diag(step), point - np.diag(step)]))
    return found[0], (found[1 : len(point) + 1] - found[len(point) + 1 :]) / (2 * step[:, None])


def standard_errors(surface: Surface, optimum: Optimum) -> FloatArray:
    """Of the natural parameters, by the delta method."""
    _, jacobian = natural_jacobian(surface, optimum.point)
    errors: FloatArray = np.sqrt(np.abs((jacobian * (covariance(surface, optimum) @ jacobian)).sum(axis=0)))
    return errors


def profile_limit(surface: Surface, optimum: Optimum, index: int, reach: float, critical: float) -> float:
    """Where the likelihood-ratio statistic of one natural parameter reaches `critical`; NaN if it never does.

    `reach` is a first guess at the signed distance. A spring pulls the parameter towards a target; wherever it comes
    to rest is exactly on the profile, so no equality constraint is needed. If a bound holds it at 0, that is the limit.
    """
    estimate = float(surface.natural(optimum.point[None])[0, index])
    stiffness, goal = 10 * critical / reach**2, math.sqrt(critical)
    inner, outer = (0.0, estimate, 0.0), None
    pull, point = reach * 1.1, optimum.point

    def sprung(at: FloatArray) -> Derivatives:
        value, gradient, information = surface.derivatives(at)
        natural, jacobian = natural_jacobian(surface, at)
        stretch, slope = natural[index] - estimate - pull, jacobian[:, index]
        return (
            value - stiffness * stretch**2 / 2,
            gradient - stiffness * stretch * slope,
            information + stiffness * np.outer(slope, slope),
        )

    for _ in range(30):
        point = maximise(sprung, point, surface.low, surface.high, tolerance=1e-5).point
        reached = float(surface.natural(point[None])[0, index])
        root = math.sqrt(max(2 * (optimum.value - float(surface.values(point[None])[0])), 0))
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
            pull = inner[0] + (outer[0] - inner[0]) * float(
                np.clip((goal - inner[2]) / (outer[2] - inner[2]), 0.02, 0.98)
            )
    return math.nan if outer is None else outer[1]


def profile_limits(surface: Surface, optimum: Optimum, index: int, confidence: float) -> tuple[float, float]:
    critical = float(special.chdtri(1, 1 - confidence))
    reach = math.sqrt(critical) * standard_errors(surface, optimum)[index]
    if reach == 0:
        fixed = float(surface.natural(optimum.point[None])[0, index])
        return fixed, fixed
    return (
        profile_limit(surface, optimum, index, -reach, critical),
        profile_limit(surface, optimum, index, reach, critical),
    )


def all_limits(surface: LinearSurface, optimum: Optimum, confidence: float) -> list[tuple[float, float]]:
    """The profile limits of every natural parameter, sought together.

    Each step takes the surface for a quadratic with the optimum's curvature, through the value and gradient where it
    stands, and goes to the highest value of the parameter on the critical contour. Any limit that this leaves is sought
    by itself.
    """
    critical, spread = float(special.chdtri(1, 1 - confidence)), covariance(surface, optimum)
    estimate, jacobian = natural_jacobian(surface, optimum.point)
    index, sign = np.tile(np.arange(len(estimate)), 2), np.repeat([-1.0, 1.0], len(estimate))
    errors = np.sqrt(np.abs((jacobian * (spread @ jacobian)).sum(axis=0)))[index]
    limits, left = np.where(errors > 0, np.nan, estimate[index]), np.flatnonzero(errors > 0)
    points = np.tile(optimum.point, (len(left), 1))
    drop: FloatArray = np.zeros(len(left))
    gradients: FloatArray = np.zeros(points.shape)
    with np.errstate(all="ignore"):
        for _ in range(TOGETHER_STEPS):
            towards = sign[left, None] * surface.natural_slopes(points, index[left])
            room = critical - 2 * drop + (gradients @ spread * gradients).sum(axis=1)
            moves = (gradients + towards * np.sqrt(room / (towards @ spread * towards).sum(axis=1))[:, None]) @ spread
            points = points + moves
            near = (moves @ optimum.information * moves).sum(axis=1) < CLOSE_ENOUGH**2
            limits[left[near]] = surface.natural(points[near])[np.arange(near.sum()), index[left[near]]]
            going = ~near & (points[:, 0] >= surface.low[0])
            if not len(left := left[going]):
                break
            values, gradients = surface.gradients(points := points[going])
            drop = optimum.value - values
    for place in np.flatnonzero(np.isnan(limits)):
        reach = sign[place] * math.sqrt(critical) * errors[place]
        limits[place] = profile_limit(surface, optimum, int(index[place]), reach, critical)
    return [(float(lower), float(upper)) for lower, upper in limits.reshape(2, -1).T]


def matching_draws(
    surface: Surface, optimum: Optimum, rng: np.random.Generator, count: int = DRAWS
) -> tuple[FloatArray, float]:
    """Natural parameters drawn under the prior that is flat in ln shape and in the coefficients of ln scale.

    For a location-scale model its credible limits are exact confidence limits with complete or failure-censored
    lives, and close to exact otherwise. Also returns the draws' effective number.
    """
    spread = covariance(surface, optimum)
    if surface.likelihood.failures >= NORMAL_FROM_FAILURES:
        return surface.natural(rng.multivariate_normal(optimum.point, spread, count, check_valid="ignore")), DRAWS

    def log_density(points: FloatArray) -> FloatArray:
        density = surface.values(points) - points.shape[1] * np.log(points[:, 0])
        return np.where(points[:, 0] >= surface.low[0], density, -np.inf)

    density = in_batches(log_density, len(surface.likelihood.life))
    points, effective = importance_draws(density, Proposal(optimum.point, spread), rng, count)
    return surface.natural(points), effective
