"""What the two models of ordered stress bins share.

The order a_1 >= ... >= a_n is written as steps down from each bin to the next, so each constraint is a step >= 0.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.fits import NotFittedError, sentences
from fleetlife.models.life import result as shared
from fleetlife.models.life.fit.solvers.cone import cone_critical, cone_tail, cone_weights, ordered_draws
from fleetlife.models.life.fit.solvers.limits import covariance, profile_limit, profile_limits, standard_errors
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.result import LifeFit
from fleetlife.models.life.terms.effects.stress import StressShares
from fleetlife.models.sampling import FEW_DRAWS

LARGEST_STEP = 60.0
TIED = 1e-7


@dataclass(frozen=True)
class Ladder:
    """Effects = `matrix` @ steps. A bin that is not `measured` shares the effect of the next heavier one that is."""

    bins: tuple[str, ...]
    measured: BoolArray
    matrix: FloatArray

    @classmethod
    def of(cls, bins: tuple[str, ...], measured: BoolArray, baseline: str | None) -> "Ladder":
        if (steps := np.count_nonzero(measured) - 1) < 1:
            raise NotFittedError("The data can tell no two bins apart. Check the bins' ranges against the usage log.")
        rung = np.minimum(np.cumsum(measured) - measured, steps)
        below = (np.arange(steps) < rung[:, None]).astype(float)
        return cls(bins, measured, below[bins.index(baseline or bins[0])] - below)

    def groups(self, steps: FloatArray) -> tuple[tuple[str, ...], ...]:
        """Runs of bins whose effects are equal."""
        edges = np.flatnonzero(np.abs(np.diff(self.matrix @ steps)) > TIED) + 1
        return tuple(self.bins[start:end] for start, end in pairwise([0, *edges, len(self.bins)]))


def with_shares(data: LifeData) -> LifeData:
    used = data.where(data.binned)
    if used.n == 0:
        raise NotFittedError("No life has bin shares. Give [stress] bins, and usage or share columns that fill them.")
    shared.require_failures(used, 3)
    return used


def bound_steps(surface: LinearSurface) -> None:
    surface.low[2:], surface.high[2:] = 0, LARGEST_STEP


def summarise(
    kind: type[StressShares],
    surface: LinearSurface,
    ladder: Ladder,
    data: LifeData,
    options: LifeOptions,
    rng: np.random.Generator,
    discount: float = 1.0,
) -> LifeFit:
    """The fit of a surface whose natural coefficients are the bins' effects. `discount` divides its test statistic."""
    used, optimum = data.where(data.binned), surface.optimum
    if optimum.point[2:].max() >= LARGEST_STEP:
        raise NotFittedError("A bin's effect has no finite estimate: its usage and the failures never meet. Merge it.")
    gain = max(optimum.value - surface.no_effect.value, 0)
    weights = cone_weights(covariance(surface, surface.no_effect)[2:, 2:], rng, options.sample // 2)
    p_value = shared.screen(cone_tail(2 * gain / discount, weights), options)
    estimate = surface.natural(optimum.point[None])[0]
    count = FEW_DRAWS if shared.is_spared(p_value, options) else options.sample
    draws, effective = ordered_draws(surface, optimum, count, rng)
    limits = [(math.nan, math.nan)] * len(estimate)
    if options.profile:
        limits[:2] = [profile_limits(surface, optimum, index, options.confidence) for index in range(2)]
        for index in np.flatnonzero(ladder.measured).tolist():
            limits[index + 2] = effect_limits(surface, ladder, index, options.confidence, rng)
    errors = np.where(np.ptp(draws, axis=0) > 0, draws.std(axis=0), 0)
    errors[2:][~ladder.measured] = math.nan
    parameters, shown = shared.published(["shape", "intercept", *data.bins], estimate, errors, limits, draws)
    table, effect = np.vstack([estimate, draws]), kind(data.bins, ladder.matrix, used.typical_shares())
    log_scale = table[:, 1] + effect.stress(table[:, 2:], effect.typical[:, None])[:, 0]
    groups = ladder.groups(optimum.point[2:])
    free = len(groups) + (options.shape is None)
    doubt = shared.doubt_about(data, used, free, effective)
    borrowed = ", ".join(name for name, measured in zip(data.bins, ladder.measured, strict=True) if not measured)
    return LifeFit(
        model=kind.name,
        status="doubtful" if doubt else "ok",
        reason=sentences(
            doubt,
            shared.left_out(data, used, "binned usage"),
            borrowed and f"The data say too little of {borrowed}; each such bin takes a neighbour's effect.",
        ),
        n=used.n,
        failures=used.failures,
        log_likelihood=optimum.value,
        interval_method="profile likelihood for parameters; draws averaged over ties for the rest",
        parameters=parameters,
        draws=shown,
        free_parameters=free,
        gain=gain,
        p_value=p_value,
        groups=groups,
        life=FittedLife.weibull(kind.name, log_scale, np.exp(table[:, 0]), (effect, table[:, 2:])),
    )


def effect_limits(
    surface: LinearSurface, ladder: Ladder, index: int, confidence: float, rng: np.random.Generator
) -> tuple[float, float]:
    """Profile limits of one bin's effect.

    An effect of zero holds several steps at zero at once, and noise alone lifts some of them. So the limit on the
    side of zero uses the critical value of that mixture, which is larger than the usual one.
    """
    path = np.flatnonzero(ladder.matrix[index])
    if not len(path):
        return 0.0, 0.0
    optimum, outward = surface.optimum, float(ladder.matrix[index, path[0]])
    usual = float(special.chdtri(1, 1 - confidence))
    weights = cone_weights(covariance(surface, surface.no_effect)[2:, 2:][np.ix_(path, path)], rng, trials=300)
    inner = max(cone_critical(weights, (1 - confidence) / 2), usual)
    reach = outward * min(math.sqrt(usual) * standard_errors(surface, optimum)[index + 2], 10)
    far = profile_limit(surface, optimum, index + 2, reach, usual)
    near = profile_limit(surface, optimum, index + 2, -reach, inner) if optimum.point[2:][path].any() else 0.0
    return (near, far) if outward > 0 else (far, near)
