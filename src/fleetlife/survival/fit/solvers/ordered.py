"""What the two models of ordered stress bins share.

The order a_1 >= ... >= a_n is written as steps down from each bin to the next, so each constraint is a step >= 0.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import NotFittedError, sentences
from fleetlife.survival.fit.solution import Solution, doubt_about, left_out, require_failures
from fleetlife.survival.fit.solvers.cone import TiedSteps, cone_critical, cone_tail, cone_weights
from fleetlife.survival.fit.solvers.limits import (
    covariance,
    profile_limit,
    profile_limits,
    published_limits,
    standard_errors,
)
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.fit.solvers.regression import matching_posterior, with_intercept
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.effects.stress import StressShares

LARGEST_STEP = 60.0
"""A step in ln scale that reaches this bound has no finite estimate."""
TIE_TOLERANCE = 1e-7
"""Effects that differ by less than the optimiser's tolerance are equal."""


@dataclass(frozen=True)
class OrderedBins:
    """Stress bins whose effects are `matrix` @ steps.

    A bin that is not `measured` shares the effect of the next heavier one that is.
    """

    bins: tuple[str, ...]
    measured: BoolArray
    matrix: FloatArray

    @classmethod
    def of(cls, bins: tuple[str, ...], measured: BoolArray, baseline: str | None) -> "OrderedBins":
        steps = np.count_nonzero(measured) - 1
        if steps < 1:
            raise NotFittedError("The data can tell no two bins apart. Check the bins' ranges against the usage log.")
        rung = np.minimum(np.cumsum(measured) - measured, steps)
        below = (np.arange(steps) < rung[:, None]).astype(float)
        return cls(bins, measured, below[bins.index(baseline or bins[0])] - below)

    def groups(self, steps: FloatArray) -> tuple[tuple[str, ...], ...]:
        """Returns the runs of bins whose effects are equal."""
        edges = np.flatnonzero(np.abs(np.diff(self.matrix @ steps)) > TIE_TOLERANCE) + 1
        return tuple(self.bins[start:end] for start, end in pairwise([0, *edges, len(self.bins)]))


def with_shares(data: LifeData) -> LifeData:
    """Returns the lives that have bin shares, or raises `NotFittedError` if they are too few."""
    used = data.where(data.binned)
    if used.n == 0:
        raise NotFittedError("No life has bin shares. Give [stress] bins, and usage or share columns that fill them.")
    require_failures(used, 3)
    return used


def solution(
    kind: type[StressShares],
    likelihood: WeibullLikelihood,
    ladder: OrderedBins,
    data: LifeData,
    options: LifeOptions,
    rng: np.random.Generator,
    discount: float = 1.0,
) -> Solution:
    """Returns the solution of a likelihood whose natural coefficients are the bins' effects.

    `discount` divides its gain.
    """
    used = data.where(data.binned)
    optimum = likelihood.optimum
    gain = likelihood.gain
    if optimum.point[2:].max() >= LARGEST_STEP:
        raise NotFittedError("A bin's effect has no finite estimate: its usage and the failures never meet. Merge it.")
    weights = cone_weights(covariance(likelihood, likelihood.no_effect)[2:, 2:], rng, options.sample // 2)
    limits = [(math.nan, math.nan)] * (len(data.bins) + 2)
    if options.profile:
        limits[:2] = [profile_limits(likelihood, index, options.confidence) for index in range(2)]
        for index in np.flatnonzero(ladder.measured).tolist():
            limits[index + 2] = effect_limits(likelihood, ladder, index, options.confidence, rng)
    unmeasured = np.flatnonzero(~ladder.measured).tolist()
    errors = {index + 2: math.nan for index in unmeasured}
    borrowed = ", ".join(data.bins[at] for at in unmeasured)
    effect = kind(data.bins, ladder.matrix, used.typical_shares(), gain - gain / discount)
    posterior = matching_posterior(likelihood, used, effect, TiedSteps(likelihood))
    groups = ladder.groups(optimum.point[2:])
    free = len(groups) + (options.shape is None)
    return Solution(
        model=kind.name,
        posterior=posterior,
        estimate=posterior.values(optimum.point[None]),
        published=partial(with_intercept, posterior.spec, effect),
        method="profile likelihood for parameters; draws averaged over ties for the rest",
        free_parameters=free,
        log_likelihood=optimum.value,
        profile=published_limits(["shape", "intercept", *data.bins], limits, errors, likelihood.estimate),
        doubt=doubt_about(data, used, free),
        notes=sentences(
            left_out(data, used, "binned usage"),
            borrowed and f"The data say too little of {borrowed}; each such bin takes a neighbour's effect.",
        ),
        gain=gain,
        p_value=cone_tail(2 * gain / discount, weights),
        groups=groups,
    )


def effect_limits(
    likelihood: WeibullLikelihood, ladder: OrderedBins, index: int, confidence: float, rng: np.random.Generator
) -> tuple[float, float]:
    """Returns the profile limits of one bin's effect.

    An effect of zero holds several steps at zero at once, and noise alone lifts some of them. So the limit on the
    side of zero uses the critical value of that mixture, which is larger than the usual one.
    """
    path = np.flatnonzero(ladder.matrix[index])
    if not len(path):
        return 0.0, 0.0
    optimum = likelihood.optimum
    outward = float(ladder.matrix[index, path[0]])
    usual_critical = float(special.chdtri(1, 1 - confidence))
    weights = cone_weights(covariance(likelihood, likelihood.no_effect)[2:, 2:][np.ix_(path, path)], rng, trials=300)
    near_critical = max(cone_critical(weights, (1 - confidence) / 2), usual_critical)
    reach = outward * min(math.sqrt(usual_critical) * standard_errors(likelihood)[index + 2], 10)
    far = profile_limit(likelihood, index + 2, reach, usual_critical)
    near = profile_limit(likelihood, index + 2, -reach, near_critical) if optimum.point[2:][path].any() else 0.0
    return (near, far) if outward > 0 else (far, near)
