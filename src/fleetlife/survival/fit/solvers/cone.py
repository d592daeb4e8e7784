"""Inference on steps that cannot be negative, where the usual normal theory fails at zero."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import positive_definite
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood

LEAST_STEP_SCALE = 1.5
"""The least deviation of a step's half-normal prior. It is wide, so that the data set a step that is not zero."""
WARM_UP = 50
"""The Gibbs sweeps that are thrown away. The chains start at the optimum, so few are needed."""
DRAWS_A_CHAIN = 8
"""Many short chains run as one array, which is quicker than one long chain."""
SWEEPS_A_DRAW = 4
"""Neighbouring sweeps are alike, so only one in so many is kept."""


def cone_weights(covariance: FloatArray, rng: np.random.Generator, trials: int) -> FloatArray:
    """Returns the chances that 0, 1, 2, ... fitted steps are above zero when every true step is zero."""
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    whiten = (vectors / np.sqrt(np.maximum(values, 1e-12))).T
    noise = rng.standard_normal((trials, len(spread)))
    positive = [np.count_nonzero(scipy.optimize.nnls(whiten, row, maxiter=50 * len(spread))[0]) for row in noise]
    return np.bincount(positive, minlength=len(spread) + 1) / trials


def cone_tail(statistic: float, weights: FloatArray) -> float:
    """Returns the p-value of a likelihood-ratio statistic: a mixture of chi-squared tails."""
    if statistic <= 1e-9:
        return 1.0
    return float(weights[1:] @ special.chdtrc(np.arange(1, len(weights)), statistic))


def cone_critical(weights: FloatArray, tail: float) -> float:
    """Returns the statistic whose `cone_tail` is `tail`."""
    if weights[1:].sum() <= tail:
        return 0.0
    return float(scipy.optimize.brentq(lambda statistic: cone_tail(statistic, weights) - tail, 0, 1000))


@dataclass(frozen=True)
class TiedSteps:
    """A proposal from a widened quadratic model of the log-likelihood.

    Each step is zero or half-normal at even prior odds. The weight at zero keeps limits honest when bins are truly
    tied.
    """

    likelihood: WeibullLikelihood
    widening: float = 1.3

    enough: ClassVar[float] = 0.1

    @property
    def centre(self) -> FloatArray:
        return self.likelihood.optimum.point

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Returns points, and their log densities over the steps' prior."""
        optimum = self.likelihood.optimum
        free = self.likelihood.low < self.likelihood.high
        information = positive_definite(optimum.information, free) / self.widening
        gradient = optimum.gradient / self.widening
        shape_and_scale = np.flatnonzero(free[:2])
        given_steps = np.linalg.inv(information[np.ix_(shape_and_scale, shape_and_scale)])
        drag = given_steps @ information[shape_and_scale, 2:]
        precision = information[2:, 2:] - information[2:, shape_and_scale] @ drag
        fitted = optimum.point[2:]
        steps = _gibbs(precision, gradient[2:] + precision @ fitted, fitted, math.ceil(count / DRAWS_A_CHAIN), rng)
        offsets = np.zeros((len(steps), len(free)))
        offsets[:, 2:] = steps - fitted
        noise = rng.standard_normal((len(steps), len(shape_and_scale))) @ np.linalg.cholesky(given_steps).T
        offsets[:, shape_and_scale] = noise - offsets[:, 2:] @ drag.T
        points = optimum.point + offsets
        points[:, 2:] = steps
        return points, offsets @ gradient - ((offsets @ information) * offsets).sum(axis=1) / 2

    def normal(self, count: int, rng: np.random.Generator) -> FloatArray:
        return rng.permutation(replace(self, widening=1.0).draw(count, rng)[0])[:count]

    def improved(self, points: FloatArray, weights: FloatArray) -> "TiedSteps":
        return replace(self, widening=2 * self.widening)


def _gibbs(
    precision: FloatArray, pull: FloatArray, start: FloatArray, chains: int, rng: np.random.Generator
) -> FloatArray:
    """Draws steps s with density exp(pull.s - s.precision.s/2) times their prior, from many short chains at once."""
    scale = max(LEAST_STEP_SCALE, float(start.max()))
    steps = np.tile(start[:, None], chains)
    spread = 1 / np.sqrt(np.diag(precision) + scale**-2)
    kept = []
    for sweep in range(1, WARM_UP + DRAWS_A_CHAIN * SWEEPS_A_DRAW + 1):
        for index, (choice, place) in enumerate(1 - rng.random((len(start), 2, chains))):
            steps[index] = 0
            distance = spread[index] * (pull[index] - precision[index] @ steps)
            log_above = special.log_ndtr(distance)
            log_odds = np.log(2 * spread[index] / scale) + distance**2 / 2 + log_above
            size = spread[index] * (distance - special.ndtri_exp(log_above + np.log(place)))
            steps[index] = np.where(choice < special.expit(log_odds), np.maximum(size, 0), 0)
        if sweep > WARM_UP and (sweep - WARM_UP) % SWEEPS_A_DRAW == 0:
            kept.append(steps.T.copy())
    return np.concatenate(kept)
