"""`cumulative_damage`: usage in bin j adds exp(-a_j) to an effective age, which is Weibull.

This is Nelson's cumulative exposure model. The density of a failure holds the rate of damage at that moment, which is
that of the failing launch's bin. Where that bin is unknown, the life's mean rate stands in.
"""

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.newton import Derivatives
from fleetlife.survival.fit.solution import Solution
from fleetlife.survival.fit.solvers import ordered
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.fit.solvers.ordered import OrderedBins
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.effects.stress import Damage


class DamageLikelihood(WeibullLikelihood):
    """The likelihood of the damage model, in the coordinates k, g0 and the steps.

    Rates are relative to that of the mean mix, which keeps g0 steady.
    """

    def __init__(self, data: LifeData, options: LifeOptions) -> None:
        self.ladder = OrderedBins.of(data.bins, _measured_bins(data), options.baseline)
        no_covariates = np.zeros((self.ladder.matrix.shape[1], len(data.duration)))
        super().__init__(data, no_covariates, options.shape, standardise=False)
        self.low[2:] = 0
        self.high[2:] = ordered.LARGEST_STEP
        shares = data.shares / data.shares.sum(axis=1, keepdims=True)
        self._mixes = shares[self.log_hazards.life]
        self._mean_mix = shares.mean(axis=0, keepdims=True)
        last = data.last_bin[self.log_hazards.life[: len(self.log_hazards.exact)]]
        self._failures_in_known_bin = np.zeros(len(self._mixes))
        self._failures_in_known_bin[: len(last)] = self.log_hazards.exact * (last >= 0)
        self._failures_by_bin = np.bincount(last[last >= 0], self.log_hazards.exact[last >= 0], len(data.bins))

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        effects = points[:, 2:] @ self.ladder.matrix.T
        rates = np.exp(-effects)
        log_rate = np.log(rates @ self._mixes.T)
        log_age = self.design[0] + (log_rate - np.log(rates @ self._mean_mix.T)) / self.spread
        at_failure = -effects @ self._failures_by_bin - log_rate @ self._failures_in_known_bin
        z = points[:, :1] * log_age - points[:, 1:2]
        return np.asarray(self.log_hazards.with_slopes(z)[0] + self.density_term(points[:, 0]) + at_failure)

    def derivatives(self, point: FloatArray) -> Derivatives:
        matrix = self.ladder.matrix
        shape = point[0] / self.spread
        effects = matrix @ point[2:]
        damage = np.vstack([self._mixes, self._mean_mix]) * np.exp(-effects)
        rate = damage.sum(axis=1)
        damage /= rate[:, None]
        log_rate = np.log(rate)
        rate_slope = -damage @ matrix
        log_age = self.design[0] + (log_rate[:-1] - log_rate[-1]) / self.spread
        relative_slope = (rate_slope[:-1] - rate_slope[-1]).T
        jacobian = np.vstack([log_age, self.design[1], shape * relative_slope])
        (value, gradient, information), slope = self.log_hazards.derivatives(point[0] * log_age - point[1], jacobian)
        # What z's curvature and the rate at failure add. Each row's ln rate has Hessian M'(diag(q) - qq')M.
        weight = np.append(shape * slope - self._failures_in_known_bin, -shape * slope.sum())
        information[2:, 2:] -= (matrix.T * (weight @ damage)) @ matrix - (rate_slope.T * weight) @ rate_slope
        information[0, 2:] -= relative_slope @ slope / self.spread
        information[2:, 0] = information[0, 2:]
        gradient[2:] -= self._failures_by_bin @ matrix + self._failures_in_known_bin @ rate_slope[:-1]
        value -= self._failures_by_bin @ effects + self._failures_in_known_bin @ log_rate[:-1]
        return self.with_density_term((value, gradient, information), point[0])

    def natural(self, points: FloatArray) -> FloatArray:
        shape = points[:, 0] / self.spread
        effects = points[:, 2:] @ self.ladder.matrix.T
        intercept = self.centre + points[:, 1] / shape + np.log(np.exp(-effects) @ self._mean_mix[0])
        return np.column_stack([np.log(shape), intercept, effects])


def _measured_bins(data: LifeData) -> BoolArray:
    """Marks the bins with usage, from the mildest that has a failure. Below that, the best fit is no damage at all."""
    last = data.last_bin[data.failed & (data.last_bin >= 0)]
    return data.shares.any(axis=0) & (np.arange(len(data.bins)) >= (last.min() if len(last) else 0))


def solve(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    likelihood = DamageLikelihood(ordered.with_shares(data), options)
    likelihood.require_optimum("There may be too few failures for so many bins: merge some.")
    return ordered.solution(Damage, likelihood, likelihood.ladder, data, options, rng)
