"""Weibull draws for few failures, from a grid under a prior for the shape; and `borrowed_shape`, which is made of them.

For each shape, the scale is set by the failures that all the lives together were expected to have. That number has
Jeffreys' prior, so there is an answer with no failure at all, and it does not depend on the unit of usage.
"""

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import NotFittedError, described
from fleetlife.models.life.lives.data import LifeData, LifeOptions, ShapePrior
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.result import LifeFit
from fleetlife.models.sampling import DRAWS, normalise, resample

SHAPES, LEVELS = 160, 90
CELLS = 100_000
LEAST_DONORS, LEAST_SPREAD = 3, 0.25


def grid_draws(data: LifeData, mean: float, deviation: float, rng: np.random.Generator) -> FloatArray:
    """Draws of ln shape and ln scale, where the prior of ln shape is normal."""
    shapes, density = mean + deviation * np.linspace(-5, 5, SHAPES), np.empty(0)
    reach = 1 / np.sqrt(data.failures + 0.5)
    levels = np.log(data.failures + 0.5) + np.linspace(
        -5 * reach - 3 * reach**2, 4 * reach + 2 * data.ranged.any(), LEVELS
    )
    for zoom in range(2):
        if zoom:  # The second grid spans only the shapes that the first found possible.
            possible = np.flatnonzero(density.max(axis=1) > density.max() - 15)
            shapes = np.linspace(shapes[max(possible[0] - 1, 0)], shapes[min(possible[-1] + 1, SHAPES - 1)], SHAPES)
        at_once = max(CELLS // (len(data.count) + LEVELS * int(data.ranged.sum())), 1)
        found = [_log_likelihoods(data, np.exp(shapes[at : at + at_once]), levels) for at in range(0, SHAPES, at_once)]
        likelihoods, exposures = (np.concatenate(each) for each in zip(*found, strict=True))
        density = likelihoods + levels / 2 - ((shapes[:, None] - mean) / (deviation or 1)) ** 2 / 2
    cells = resample(np.indices(density.shape).reshape(2, -1).T.astype(float), normalise(density.ravel())[0], rng)
    cells += rng.random((DRAWS, 2)) - 0.5
    log_shape, level, log_exposure = (
        np.interp(cells[:, axis], np.arange(len(knots)), knots)
        for axis, knots in ((0, shapes), (1, levels), (0, exposures))
    )
    return np.column_stack([log_shape, np.log(data.duration.max()) + (log_exposure - level) / np.exp(log_shape)])


def _log_likelihoods(data: LifeData, shapes: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Shapes by each ln of the expected failures; and ln of each shape's exposure, with the longest life as unit."""
    longest, ranged, exact, shape = data.duration.max(), data.ranged, data.failed & ~data.ranged, shapes[:, None]
    end = (data.duration / longest) ** shape
    exposure = np.maximum((end - (data.entry / longest) ** shape if data.entry.any() else end) @ data.count, 1e-300)
    opened = (np.fmax(data.after, data.entry)[ranged] / longest) ** shape
    rate, gaps = np.exp(levels) / exposure[:, None], np.maximum(end[:, ranged] - opened, 1e-300)
    log_ages = data.count[exact] @ np.log(data.duration[exact] / longest)
    failing = data.count[exact].sum() * np.log(rate * shape) + shape * log_ages
    between = np.log(np.maximum(-np.expm1(-rate[..., None] * gaps[:, None]), 1e-300)) @ data.count[ranged]
    return failing + between - rate * (exposure - gaps @ data.count[ranged])[:, None], np.log(exposure)


def fit_borrowed(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    if (prior := options.shape_prior) is None:
        raise NotFittedError(f"It needs `shape_range`, or {LEAST_DONORS} other components that have enough failures.")
    if data.n == 0:
        raise NotFittedError("No life has a known start.")
    draws = grid_draws(data, prior.mean, prior.deviation, rng)
    log_shape = np.median(draws[:, 0])
    # The estimate pairs the median shape with the median hazard at the longest life, where the data say most.
    top = np.log(data.duration.max())
    estimate = [log_shape, top - np.median((top - draws[:, 1]) * np.exp(draws[:, 0])) / np.exp(log_shape)]
    log_shapes, log_scales = np.vstack([estimate, draws]).T
    named = {"shape": np.exp(log_shapes), "scale": np.exp(np.minimum(log_scales, 700))}
    parameters, shown = described(named, options.confidence)
    low, high = np.exp(prior.mean + np.array([-1, 1]) * special.ndtri(0.975) * prior.deviation)
    return LifeFit(
        model="borrowed_shape",
        status="ok",
        reason=f"Its shape is taken to be {low:.2g} to {high:.2g}, as {prior.source}, and its own failures refine "
        "that.",
        n=data.n,
        failures=data.failures,
        interval_method="posterior median and quantiles",
        parameters=parameters,
        draws=shown,
        free_parameters=2,
        life=FittedLife.weibull("borrowed_shape", log_scales, np.exp(log_shapes)),
    )


def fleet_shape(log_shapes: FloatArray) -> ShapePrior | None:
    """What other components' shapes say of one more. It is rounded, so that small changes in them refit nothing."""
    if (count := len(log_shapes)) < LEAST_DONORS:
        return None
    # The few-donor widening is that of Student's t, at 95%.
    widening = np.sqrt(1 + 1 / count) * special.stdtrit(count + 1, 0.975) / special.ndtri(0.975)
    spread = max(float(log_shapes.std(ddof=1)), LEAST_SPREAD) * float(widening)
    return ShapePrior(
        round(float(log_shapes.mean()), 2), round(spread, 2), "in the fleet's other components", given=False
    )
