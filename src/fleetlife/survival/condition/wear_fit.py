"""The fleet's wear: each kind of path at its posterior mode, weighed by Laplace's evidence, and draws from them all."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.numerics.newton import stencil
from fleetlife.survival.condition.path import EXPONENTIAL, GROWTH, PATHS, POWER, PRIOR, STRAIGHT, WearPaths
from fleetlife.survival.condition.tracks import NO_WEAR, Tracks

MOST_TRACKS = 300
"""The fleet's values are fitted to so many. Every part's own readings are then used."""
BENT_ODDS = 0.3
MOST_STEPS, STRIDES, LEAST_CURVATURE = 60, np.array([1.0, 0.5, 0.2, 0.05, 0.01, 2.0]), 0.5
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
class _Mode:
    """In deviations of the prior."""

    kind: int
    point: FloatArray
    information: FloatArray
    value: float

    @property
    def score(self) -> float:
        odds = 1.0 if self.kind == STRAIGHT else BENT_ODDS
        return float(self.value - np.linalg.slogdet(self.information)[1] / 2 + np.log(odds))


def fit_wear(tracks: Tracks, draws: int, rng: np.random.Generator) -> WearFit:
    typical = _typical_life(tracks)
    growth = tracks.limit / tracks.start - 1 if tracks.start else -1.0
    some = tracks.take(np.sort(rng.permutation(len(tracks.life))[:MOST_TRACKS]))
    has_log = growth > -1 and np.nanmin(1 + growth * tracks.worn) > 0

    def paths(kinds: FloatArray, points: FloatArray) -> WearPaths:
        return WearPaths(kinds, MEANS + DEVIATIONS * points, typical, growth)

    def mode(kind: int, start: FloatArray) -> _Mode:
        def heights(points: FloatArray) -> FloatArray:
            found = paths(np.full(len(points), kind), points).filtered(some)[0] - (points**2).sum(axis=1) / 2
            return np.where(np.isnan(found), -np.inf, found)

        offsets, first, second = stencil(len(PRIOR))
        point = start
        information = np.eye(len(start))
        for _ in range(MOST_STEPS):
            near = heights(point + offsets)
            if not np.isfinite(near).all():
                break
            sizes, axes = np.linalg.eigh(-second @ near)
            sizes = np.maximum(np.abs(sizes), LEAST_CURVATURE)
            gradient = first @ near
            information = (axes * sizes) @ axes.T
            step = axes @ (gradient @ axes / sizes)
            trials = point + STRIDES[:, None] * step * min(1 / np.abs(step).max(), 1)
            if gradient @ step < 0.02 or (found := heights(trials)).max() <= near[0]:
                break
            point = trials[found.argmax()]
        return _Mode(kind, point, information, float(heights(point[None])[0]))

    with np.errstate(all="ignore"):
        modes = [mode(STRAIGHT, np.zeros(len(PRIOR)))]
        modes += [mode(kind, modes[0].point) for kind in (EXPONENTIAL, POWER, *[GROWTH] * bool(has_log))]
    weights = special.softmax([each.score for each in modes])
    best = modes[weights.argmax()]
    picks = np.searchsorted(np.cumsum(weights), (rng.permutation(draws) + 0.5) / draws)
    drawn = [modes[min(pick, len(modes) - 1)] for pick in picks]
    points = [rng.multivariate_normal(each.point, np.linalg.inv(each.information)) for each in drawn]
    by_name = dict.fromkeys(PATHS, 0.0)
    for each, weight in zip(modes, weights.tolist(), strict=True):
        by_name[PATHS[each.kind]] += weight
    found = paths(np.array([each.kind for each in (best, *drawn)], float), np.array([best.point, *points]))
    return WearFit(found, by_name, best.value + float(best.point @ best.point) / 2)


def _typical_life(tracks: Tracks) -> float:
    """At the mean rate between each track's first and last readings."""
    last = (~np.isnan(tracks.age)).sum(axis=0) - 1, np.arange(len(tracks.life))
    gained = (tracks.worn[last] - tracks.worn[0]).sum()
    run = (tracks.age[last] - tracks.age[0]).sum()
    if gained <= 0 or run <= 0:
        raise NotFittedError(NO_WEAR)
    return float(run / gained)
