"""`stress_bins`: ln scale = intercept + sum of a_j share_j, with a_1 >= ... >= a_n and the baseline's a = 0.

The model and the procedure that merges bins are from Kosaka (2013).
"""

from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.fit.solution import Merge, Solution
from fleetlife.survival.fit.solvers import ordered
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.fit.solvers.ordered import OrderedBins
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.effects.stress import StressShares


class ShareLikelihood(WeibullLikelihood):
    """The covariate of a step is the share of usage on its far side from the baseline."""

    def __init__(self, data: LifeData, options: LifeOptions) -> None:
        self.ladder = OrderedBins.of(data.bins, data.shares.sum(axis=0) > 0, options.baseline)
        super().__init__(data, (data.shares @ self.ladder.matrix).T, options.shape, standardise=False)
        self.low[2:] = 0
        self.high[2:] = ordered.LARGEST_STEP

    def natural(self, points: FloatArray) -> FloatArray:
        steps = super().natural(points)
        return np.column_stack([steps[:, :2], steps[:, 2:] @ self.ladder.matrix.T])


def solve(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    used = ordered.with_shares(data)
    if np.ptp(used.shares, axis=0).max() < 1e-9:
        raise NotFittedError("Every life has the same bin shares, so they explain nothing. Try cumulative_damage.")
    likelihood = ShareLikelihood(used, options)
    likelihood.require_optimum("The shares vary too little between lives, or there are too few failures: merge bins.")
    solution = ordered.solution(
        StressShares, likelihood, likelihood.ladder, data, options, rng, likelihood.overdispersion(used)
    )
    return replace(solution, merges=merge_steps(likelihood) if options.profile else ())


def merge_steps(likelihood: ShareLikelihood) -> tuple[Merge, ...]:
    """Follows Kosaka's procedure: fit with no constraint, tie the pair most out of order, and repeat until none is.

    It usually ends at the constrained optimum, but nothing guarantees that. It stops early at a fit with no maximum.
    """
    low = likelihood.low.copy()
    high = likelihood.high.copy()
    low[2:] = -np.inf
    high[2:] = np.inf
    merges = []
    while True:
        optimum = likelihood.maximum(low, high)
        is_out_of_order = optimum.verified and optimum.point[2:].min() < 0
        if not is_out_of_order:
            break
        steps = optimum.point[2:] * likelihood.spread / optimum.point[0]
        worst = steps.argmin()
        apart = low[2:] < high[2:]
        groups = likelihood.ladder.groups(apart.astype(float))
        place = apart[:worst].sum()
        merges.append(Merge(groups[place], groups[place + 1], float(-steps[worst]), optimum.value))
        low[worst + 2] = high[worst + 2] = 0
    return tuple(merges)
