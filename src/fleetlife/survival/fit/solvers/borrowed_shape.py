"""A Weibull for few failures, under a prior for the shape; and `borrowed_shape`, which is that.

For each shape, the scale is set by the failures that all the lives together were expected to have. That number has
Jeffreys' prior, so there is an answer with no failure at all, and it does not depend on the unit of usage.
"""

from functools import partial

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.numerics.sampling import StudentProposal, in_batches, normalise
from fleetlife.survival.fit.solution import Posterior, Solution
from fleetlife.survival.fit.solvers.log_hazards import LogHazards
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.spec import ModelSpec, Values

EXPOSURE_SHAPES = 200
"""The lives' exposure is worked out at so many shapes, and a spline gives it between them."""
SHAPE_DEVIATIONS = 6
"""Those shapes lie within so many deviations of the prior's mean, beyond which it has no weight."""
LEAST_DONORS = 3
"""Fewer other components say too little of how shapes vary in the fleet."""


def few_failures_posterior(data: LifeData, mean: float, deviation: float) -> Posterior:
    """Returns the posterior under a normal prior for ln shape. A `deviation` of 0 holds the shape at the mean.

    Its coordinates are ln shape, and ln of the failures expected.
    """
    longest = data.duration.max()
    failed = data.where(data.failed)
    log_hazards = LogHazards(failed)
    shapes = mean + max(deviation, 1e-3) * np.linspace(-SHAPE_DEVIATIONS, SHAPE_DEVIATIONS, EXPOSURE_SHAPES)

    def exposure(lives: LifeData, log_shapes: FloatArray) -> FloatArray:
        power = np.exp(log_shapes)[:, None]
        return np.asarray(((lives.duration / longest) ** power - (lives.entry / longest) ** power) @ lives.count)

    exposures = in_batches(partial(exposure, data), len(data.count))(shapes)
    log_exposure = scipy.interpolate.CubicSpline(shapes, np.log(np.maximum(exposures, 1e-300)))

    def values(points: FloatArray) -> Values:
        shape = np.exp(points[:, 0])
        return Values(np.log(longest) + (log_exposure(points[:, 0]) - points[:, 1]) / shape, (shape[:, None],))

    def log_density(points: FloatArray) -> FloatArray:
        log_shape, log_expected = points.T
        at_points = values(points)
        z = at_points.blocks[0] * (log_hazards.log_age - at_points.log_scale[:, None])
        failing = log_hazards.log_likelihood(z) + log_hazards.exact.sum() * log_shape
        survivors = np.exp(log_expected) * (1 - exposure(failed, log_shape) / np.exp(log_exposure(log_shape)))
        prior = log_expected / 2 - ((log_shape - mean) / (deviation or 1)) ** 2 / 2
        return np.where((shapes[0] <= log_shape) & (log_shape <= shapes[-1]), failing - survivors + prior, -np.inf)

    density = in_batches(log_density, len(log_hazards.life))
    expected = data.failures + 0.5
    weights = normalise(density(np.column_stack([shapes, np.full(EXPOSURE_SHAPES, np.log(expected))])))[0]
    centre = weights @ shapes if deviation else mean
    variance = weights @ (shapes - centre) ** 2 + (shapes[1] - shapes[0]) ** 2 if deviation else 0.0
    proposal = StudentProposal(
        np.array([centre, special.digamma(expected)]), np.diag([variance, special.zeta(2, expected)])
    )
    return Posterior(ModelSpec(WeibullBaseline()), data, density, values, proposal, rough=True)


def solve(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    if (prior := options.shape_prior) is None:
        raise NotFittedError(f"It needs `shape_range`, or {LEAST_DONORS} other components that have enough failures.")
    if data.n == 0:
        raise NotFittedError("No life has a known start.")
    posterior = few_failures_posterior(data, prior.mean, prior.deviation)
    low, high = np.exp(prior.mean + np.array([-1, 1]) * special.ndtri(0.975) * prior.deviation)
    return Solution(
        model="borrowed_shape",
        posterior=posterior,
        estimate=partial(_median, float(np.log(data.duration.max()))),
        published=posterior.spec.published,
        method="posterior median and quantiles",
        free_parameters=2,
        notes=f"Its shape is taken to be {low:.2g} to {high:.2g}, as {prior.source}, and its own failures refine that.",
    )


def _median(log_longest: float, draws: Values) -> Values:
    """Returns the median shape, with the median hazard at the longest life, where the data say most."""
    shapes = draws.blocks[0]
    log_hazard = np.median((log_longest - draws.log_scale) * shapes[:, 0])
    shape = np.median(shapes, keepdims=True)
    return Values(log_longest - log_hazard / shape[0], (shape,))
