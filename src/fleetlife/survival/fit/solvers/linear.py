"""Weibull lives whose log scale is linear in covariates.

With y the standardised log age, z = k y - g0 - sum of g_j x_j is linear in (k, g), and the log-likelihood is concave
there unless lives enter late. A local optimum is then the global one, under linear constraints too.
"""

from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, batches
from fleetlife.numerics.fits import NotFittedError
from fleetlife.numerics.newton import Derivatives, Optimum, maximise
from fleetlife.survival.fit.solvers.log_hazards import LogHazards
from fleetlife.survival.lives.data import LifeData

LEAST_SHAPE = 1e-3
"""The floor that keeps a shape positive. A fit that ends on it has no true maximum."""
FIRST_SHAPES = (1.28, 0.2, 5.0)
"""Values of k to start from. The first is its value for complete lives with no covariate: pi over the root of 6."""


class WeibullLikelihood:
    """The log-likelihood of a Weibull regression, with its exact derivatives.

    `covariates` is covariates by lives. They are centred here, and scaled too if `standardise` is set.

    Each row of `shrunk` is a combination of the effects on ln hazard that has a standard normal prior.
    """

    def __init__(
        self,
        data: LifeData,
        covariates: FloatArray | None = None,
        shape: float | None = None,
        standardise: bool = True,
        shrunk: FloatArray | None = None,
    ) -> None:
        covariates = np.empty((0, len(data.duration))) if covariates is None else covariates
        self.log_hazards = LogHazards(data)
        log_age = self.log_hazards.log_age
        self.centre = float(log_age.mean())
        spread = float(log_age.std())
        self.spread = spread if spread > 1e-9 else 1.0
        self.means = covariates.mean(axis=1)
        self.scales = np.array([values.std() for values in covariates]) if standardise else np.ones(len(covariates))
        self.design = np.empty((len(covariates) + 2, len(log_age)))
        self.design[0] = (log_age - self.centre) / self.spread
        self.design[1] = -1
        covariates.take(self.log_hazards.life, axis=1, out=self.design[2:], mode="clip")
        self.design[2:] -= self.means[:, None]
        self.design[2:] *= -1 / self.scales[:, None]
        self.low = np.full(len(self.design), -np.inf)
        self.high = np.full(len(self.design), np.inf)
        self.low[0] = LEAST_SHAPE * self.spread
        if shape is not None:
            self.low[0] = self.high[0] = shape * self.spread
        self.exact = float(self.log_hazards.exact.sum())
        self.shrunk: FloatArray | None = None
        if shrunk is not None and len(shrunk):
            self.shrunk = np.pad(shrunk / self.scales, ((0, 0), (2, 0)))
        self._has_late_entry = bool(data.entry.any())

    @classmethod
    def plain(cls, data: LifeData, shape: float | None) -> "WeibullLikelihood":
        """Returns the likelihood with no covariate. Most models start from it, so it is solved once and kept."""
        key = ("plain", shape)
        if key not in data.derived:
            data.derived[key] = cls(data, shape=shape)
        likelihood: WeibullLikelihood = data.derived[key]
        return likelihood

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        total = self.log_hazards.log_likelihood(points @ self.design)
        return total + self.density_term(points[:, 0]) - self.penalty(points)

    def penalty(self, points: FloatArray) -> FloatArray | float:
        """Returns minus the log prior of the `shrunk` effects."""
        return 0.0 if self.shrunk is None else ((points @ self.shrunk.T) ** 2).sum(axis=-1) / 2

    def derivatives(self, point: FloatArray) -> Derivatives:
        value, gradient, information = self.log_hazards.derivatives(point @ self.design, self.design)[0]
        if self.shrunk is not None:
            precision = self.shrunk.T @ self.shrunk
            value = value - float(self.penalty(point))
            gradient = gradient - precision @ point
            information = information + precision
        return self.with_density_term((value, gradient, information), point[0])

    def gradients(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the value and the gradient at each point."""
        values = np.empty(len(points))
        gradients = np.empty(points.shape)
        size = max(2**17 // self.design.shape[1], 1)
        for batch in batches(len(points), size):
            values[batch], slopes = self.log_hazards.with_slopes(points[batch] @ self.design)
            gradients[batch] = slopes @ self.design.T
        gradients[:, 0] += self.exact / points[:, 0]
        if self.shrunk is not None:
            gradients -= points @ self.shrunk.T @ self.shrunk
        return values + self.density_term(points[:, 0]) - self.penalty(points), gradients

    def natural(self, points: FloatArray) -> FloatArray:
        """Returns ln shape, the intercept of ln scale, and its slopes, for each point."""
        shape = points[:, :1] / self.spread
        slopes = points[:, 2:] / shape / self.scales
        intercept = self.centre + points[:, 1] / shape[:, 0] - slopes @ self.means
        return np.column_stack([np.log(shape), intercept, slopes])

    def natural_slopes(self, points: FloatArray, index: IntArray) -> FloatArray:
        """Returns, for each point, the gradient of one of its natural parameters."""
        weights = np.zeros((points.shape[1], points.shape[1]))
        weights[1, 1] = 1
        weights[1, 2:] = -self.means / self.scales
        weights[2:, 2:] = np.diag(1 / self.scales)
        slopes = weights[index] * self.spread / points[:, :1]
        slopes[:, 0] = np.where(index == 0, 1, -(slopes * points).sum(axis=1)) / points[:, 0]
        return slopes

    def density_term(self, k: FloatArray) -> FloatArray:
        """Returns the sum of ln(dz/dt) over exact failures."""
        return np.asarray(self.exact * np.log(k / self.spread) - self.log_hazards.log_age_of_failures)

    def with_density_term(self, derivatives: Derivatives, k: FloatArray) -> Derivatives:
        value, gradient, information = derivatives
        gradient[0] += self.exact / k
        information[0, 0] += self.exact / k**2
        return value + float(self.density_term(k)), gradient, information

    def maximum(self, low: FloatArray, high: FloatArray) -> Optimum:
        """Returns the optimum within the bounds. Late entry can make several, so three shapes are then tried."""
        optima = []
        is_shape_free = low[0] < high[0]
        first_shapes = FIRST_SHAPES if self._has_late_entry and is_shape_free else FIRST_SHAPES[:1]
        for k in first_shapes:
            start = np.zeros(len(low))
            start[0] = np.clip(k, low[0], high[0])
            start[1] = self.log_hazards.level(start[0] * self.design[0])
            optima.append(maximise(self.derivatives, start, low, high))
        return max(optima, key=lambda optimum: np.nan_to_num(optimum.value, nan=-np.inf) + 1e-6 * optimum.verified)

    @cached_property
    def optimum(self) -> Optimum:
        return self.maximum(self.low, self.high)

    @cached_property
    def estimate(self) -> FloatArray:
        return np.asarray(self.natural(self.optimum.point[None])[0])

    @cached_property
    def no_effect(self) -> Optimum:
        """The optimum with every coefficient at zero: the plain Weibull on the same lives."""
        low = self.low.copy()
        high = self.high.copy()
        low[2:] = high[2:] = 0
        return self.maximum(low, high)

    @property
    def verified(self) -> bool:
        """Whether the optimum is a true one, and not a shape that ran down to its floor."""
        return self.optimum.verified and (self.optimum.point[0] > self.low[0] or self.low[0] == self.high[0])

    def require_optimum(self, likely_cause: str) -> None:
        if not self.verified:
            raise NotFittedError(f"The likelihood has no maximum that could be verified. {likely_cause}")

    @property
    def gain(self) -> float:
        """The log-likelihood above that of `no_effect`."""
        return max(self.optimum.value - self.no_effect.value, 0.0)

    def overdispersion(self, data: LifeData) -> float:
        """Returns the divisor of the gain, for covariates that are averages over each life.

        A short life averages few launches, so its shares and means scatter more, and would show effects that are not
        there. This is the score's observed variance along the fitted effect over the model's, and at least 1.
        """
        log_shape, log_scale = self.natural(self.no_effect.point[None])[0, :2]
        at_end, at_entry = (np.array([data.likely_end, data.entry]) / np.exp(log_scale)) ** np.exp(log_shape)
        expected = at_end - at_entry
        effect = np.zeros(len(expected))
        effect[self.log_hazards.life] = self.optimum.point[2:] @ self.design[2:]
        squares = data.count * (effect - np.average(effect, weights=data.count * expected)) ** 2
        modelled = squares @ expected
        return max(float(squares @ (data.failed - expected) ** 2 / modelled), 1.0) if modelled > 0 else 1.0
