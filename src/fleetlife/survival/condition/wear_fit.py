"""The fleet's wear: each kind of path at its posterior mode, weighed by Laplace's evidence, and draws from them all."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, stratified_uniforms
from fleetlife.numerics.fits import NotFittedError
from fleetlife.numerics.laplace import PosteriorMode, posterior_mode
from fleetlife.numerics.newton import Derivatives, differenced
from fleetlife.survival.condition.path import EXPONENTIAL, GROWTH, PATHS, POWER, PRIOR, STRAIGHT, WearPaths
from fleetlife.survival.condition.tracks import NO_WEAR, Tracks

MOST_TRACKS = 300
"""The fleet's values are fitted to so many. Every part's own readings are then used."""
BENT_ODDS = 0.3
"""The prior odds of each curved path against the straight one."""
WEAR_RIDGE_CURVATURE = 0.5
"""The draws are normal and are not weighted, so no direction may spread them much further than the prior does."""
MEANS, DEVIATIONS = np.array(list(PRIOR.values())).T


@dataclass(frozen=True)
class WearFit:
    """The first of the `paths` is the estimate, and the rest are draws. `weights` are by the name of a path."""

    paths: WearPaths
    weights: dict[str, float]
    log_likelihood: float

    @property
    def path(self) -> str:
        return PATHS[int(self.paths.kind[0])]


@dataclass(frozen=True)
class _PathLikelihood:
    """The likelihood of the `tracks` under one `kind` of path. Its coordinates are in deviations of the prior."""

    kind: int
    tracks: Tracks
    typical: float
    growth: float

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        paths = WearPaths(np.full(len(points), self.kind), MEANS + DEVIATIONS * points, self.typical, self.growth)
        values = paths.filtered(self.tracks)[0]
        return np.where(np.isnan(values), -np.inf, values)

    def derivatives(self, point: FloatArray) -> Derivatives:
        return differenced(self.log_likelihood, point)


def fit_wear(tracks: Tracks, draws: int, rng: np.random.Generator) -> WearFit:
    """Fits every kind of path that the tracks allow, and draws from each in proportion to its weight."""
    typical = _typical_life(tracks)
    growth = tracks.limit / tracks.start - 1 if tracks.start else -1.0
    sample = tracks.take(np.sort(rng.permutation(len(tracks.life))[:MOST_TRACKS]))
    has_logarithm = growth > -1 and np.nanmin(1 + growth * tracks.worn) > 0
    kinds = [STRAIGHT, EXPONENTIAL, POWER, GROWTH] if has_logarithm else [STRAIGHT, EXPONENTIAL, POWER]

    def mode_of(kind: int, start: FloatArray) -> PosteriorMode:
        likelihood = _PathLikelihood(kind, sample, typical, growth)
        return posterior_mode(likelihood, start, np.ones(len(PRIOR)), least_curvature=WEAR_RIDGE_CURVATURE)

    straight = mode_of(STRAIGHT, np.zeros(len(PRIOR)))
    modes = [straight, *(mode_of(kind, straight.point) for kind in kinds[1:])]
    weights = special.softmax([_log_posterior(kind, mode) for kind, mode in zip(kinds, modes, strict=True)])
    best = int(weights.argmax())
    picks = np.minimum(np.searchsorted(np.cumsum(weights), stratified_uniforms(draws, rng)), len(modes) - 1)
    drawn = [rng.multivariate_normal(modes[pick].point, np.linalg.inv(modes[pick].information)) for pick in picks]
    points = np.array([modes[best].point, *drawn])
    paths = WearPaths(np.array(kinds, float)[[best, *picks]], MEANS + DEVIATIONS * points, typical, growth)
    by_name = dict.fromkeys(PATHS, 0.0)
    for kind, weight in zip(kinds, weights.tolist(), strict=True):
        by_name[PATHS[kind]] += weight
    return WearFit(paths, by_name, modes[best].log_likelihood)


def _log_posterior(kind: int, mode: PosteriorMode) -> float:
    """Returns ln of a path's prior odds times its evidence, which is -inf if its likelihood has no derivatives."""
    if not np.isfinite(mode.information).all():
        return -np.inf
    odds = 1.0 if kind == STRAIGHT else BENT_ODDS
    return float(mode.value - np.linalg.slogdet(mode.information)[1] / 2 + np.log(odds))


def _typical_life(tracks: Tracks) -> float:
    """Returns the usage to the limit, at the mean rate between each track's first and last readings."""
    last = (~np.isnan(tracks.age)).sum(axis=0) - 1, np.arange(len(tracks.life))
    gained = (tracks.worn[last] - tracks.worn[0]).sum()
    run = (tracks.age[last] - tracks.age[0]).sum()
    if gained <= 0 or run <= 0:
        raise NotFittedError(NO_WEAR)
    return float(run / gained)
