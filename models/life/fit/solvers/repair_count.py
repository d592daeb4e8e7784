"""`repair_count`: after N repairs, scale = scale_0 exp(scale_c N) and shape = shape_0 exp(shape_c N).

Sampled by MCMC or, where nobody named it and the data do not support it, by importance resampling.
"""

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import NotFittedError, Statistic, sentences
from fleetlife.models.life.fit.solvers.limits import covariance
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.result import (
    LifeFit,
    LifeModel,
    chi_squared_tail,
    is_spared,
    left_out,
    require_failures,
    require_optimum,
    screen,
)
from fleetlife.models.life.terms.effects.repairs import Repairs
from fleetlife.models.newton import Derivatives, maximise
from fleetlife.models.sampling import Proposal, in_batches, run_chains, weighted_draws

NAMES = ("shape_0", "scale_0", "scale_c", "shape_c")


class RepairSurface:
    """Coordinates are ln shape_0, ln scale_0, and both trends over the whole range of N."""

    def __init__(self, data: LifeData, plain: LinearSurface) -> None:
        self.likelihood = plain.likelihood
        self.most_repairs = int(data.repairs.max())
        self._levels, self._level = np.unique(data.repairs[self.likelihood.life], return_inverse=True)
        self._repairs = self._levels[self._level] / self.most_repairs
        exact = self.likelihood.exact
        self._density_slope = np.array([exact.sum(), 0, 0, exact @ self._repairs[: len(exact)]])
        self.start = np.append(plain.natural(plain.optimum.point[None])[0], [0, 0])
        fixed = np.array([True, False, False, True]) & (plain.low[0] == plain.high[0])
        self.low, self.high = np.where(fixed, self.start, -np.inf), np.where(fixed, self.start, np.inf)

    def values(self, points: FloatArray) -> FloatArray:
        levels = self._levels / self.most_repairs
        shape = np.exp(points[:, :1] + points[:, 3:] * levels).take(self._level, axis=1)
        z = self.likelihood.log_age - (points[:, 1:2] + points[:, 2:3] * levels).take(self._level, axis=1)
        z *= shape
        total: FloatArray = self.likelihood.values(z) + points @ self._density_slope
        return total - self.likelihood.log_age_of_failures

    def derivatives(self, point: FloatArray) -> Derivatives:
        none, ones = np.zeros_like(self._repairs), np.ones_like(self._repairs)
        of_shape, of_scale = np.array([ones, none, none, self._repairs]), np.array([none, ones, self._repairs, none])
        shape = np.exp(point @ of_shape)
        z = shape * (self.likelihood.log_age - point @ of_scale)
        (value, gradient, information), slope = self.likelihood.derivatives(z, z * of_shape - shape * of_scale)
        mixed = (of_shape * (slope * shape)) @ of_scale.T
        information += mixed + mixed.T - (of_shape * (slope * z)) @ of_shape.T
        value += point @ self._density_slope - self.likelihood.log_age_of_failures
        return value, gradient + self._density_slope, information

    def natural(self, points: FloatArray) -> FloatArray:
        return np.column_stack([points[:, :2], points[:, 2:] / self.most_repairs])


def weak_prior(surface: RepairSurface) -> tuple[FloatArray, FloatArray]:
    """Means and precisions of independent normals. The scale's is centred on the data, so units do not matter."""
    trend = min(0.75 * surface.most_repairs, 3.0)
    return np.array([0.3, surface.start[1], 0, 0]), np.array([1.5, 3.0, trend, trend]) ** -2


def fit_repair_count(lives: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    data = lives.where(lives.repairs >= 0)
    if len(np.unique(data.repairs)) < 2:
        raise NotFittedError("Every life has the same repair count, so the effect of repairs cannot be seen.")
    require_failures(data, 4)
    plain = LinearSurface(data, shape=options.shape)
    require_optimum(plain, "The lives support no Weibull fit at all.")
    surface = RepairSurface(data, plain)
    best = maximise(surface.derivatives, surface.start, surface.low, surface.high)
    rich_levels = (np.bincount(data.repairs, data.count * data.failed) >= 3).sum()
    mean, precision = weak_prior(surface)
    if options.prior == "reference":
        if not best.verified or (rich_levels < 2 and len(np.unique(data.repairs[data.failed])) < 5):
            raise NotFittedError('With so few failures the reference prior may be improper. Use prior = "weak".')
        precision = np.zeros(4)

    def posterior(point: FloatArray) -> Derivatives:
        value, gradient, information = surface.derivatives(point)
        offset = point - mean
        return value - float(precision @ offset**2) / 2, gradient - precision * offset, information + np.diag(precision)

    def published(points: FloatArray) -> FloatArray:
        return np.column_stack([np.exp(points[:, :2]), surface.natural(points)[:, 2:]])

    mode = maximise(posterior, surface.start, surface.low, surface.high)
    if not mode.verified:
        raise NotFittedError("The posterior has no mode that could be verified. Hold the shape with `shape`.")
    free = int((surface.low < surface.high).sum())
    log_likelihood = best.value if best.verified else float(surface.values(mode.point[None])[0])
    gain = log_likelihood - plain.optimum.value
    # The divisor takes out the statistic's excess in small samples, as Bartlett's factor does.
    p_value = screen(chi_squared_tail(2 * gain / (1 + free / data.failures), free // 2), options)
    density = in_batches(lambda points: surface.values(points) - (points - mean) ** 2 @ precision / 2, len(data.count))
    guess = Proposal(mode.point, covariance(surface, mode))
    if is_spared(p_value, options):
        chains = weighted_draws(density, guess, published, rng)
    else:
        chains = run_chains(density, guess, published, rng)
    parameters, draws = chains.parameters(NAMES, options.confidence), chains.thinned(rng)
    table = np.vstack([[parameter.estimate for parameter in parameters], draws])
    effect = Repairs.of(data, options.shape is not None), table[:, 2:]
    return LifeFit(
        model="repair_count",
        status="ok" if chains.mixed else "doubtful",
        reason=sentences(chains.doubt, left_out(lives, data, "repair count")),
        n=data.n,
        failures=data.failures,
        log_likelihood=log_likelihood,
        interval_method=f"posterior quantiles under the {options.prior} prior",
        parameters=parameters,
        draws=draws,
        statistics=(
            Statistic("probability_repairs_raise_life", float((chains.values[..., 2] > 0).mean())),
            Statistic("probability_repairs_lower_shape", float((chains.values[..., 3] < 0).mean())),
        ),
        free_parameters=free,
        gain=gain,
        p_value=p_value,
        life=FittedLife.weibull("repair_count", np.log(table[:, 1]), table[:, 0], effect, surface.most_repairs),
    )


MODEL = LifeModel("repair_count", lambda data: len(np.unique(data.repairs[data.repairs >= 0])) > 1, fit_repair_count)
