"""Each asset's rate over its expected one, shrunk as far as its record is short.

The prior is a mixture whose weights are learnt from the whole fleet (Stephens, 2017). If the assets are alike it is
narrow, so the worst of many is not taken for a bad one. If a few stand out, they are not pulled back to the rest.
An asset may change, as when it is overhauled, so each period's ratio is the last one's or else a new draw.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.fits import tails

_LOGS = np.arange(-4.5, 3.5, 0.05)
RATIOS = np.exp(_LOGS)
"""The grid on which each posterior is worked out, in steps of 5% from about a hundredth to thirty."""
_MEANS, _VARIANCES, _SUPPOSED = np.array(
    [(1, 0.01, 4), (1, 0.04, 1), (1, 0.16, 0.5), (1, 0.5, 0.25), (1, 1.5, 0.1), (3, 0.2, 0.1)]
).T
"""The gamma distributions of the mixture, each with the assets that it is supposed to have before any is seen."""
_SHAPES = special.softmax((_LOGS - RATIOS / _MEANS[:, None]) / _VARIANCES[:, None], axis=1)
"""Each gamma's chances on the grid. Its density in ln x is in proportion to exp((ln x - x / mean) / variance)."""
YEARLY_CHANGE_CHANCE = 0.01
"""The chance in a year that an asset becomes another kind of asset."""
POSTERIORS_AT_ONCE = 5000
"""So many assets' posteriors are in memory at once, and a sample of so many is enough to learn the prior."""
EM_ROUNDS = 50
"""The rounds that learn the prior. It has only six weights, and they need not be exact."""


@dataclass(frozen=True)
class Ratios:
    """Each asset's posterior mean ratio, its limits, and the chance that it is over the threshold asked for."""

    mean: FloatArray
    lower: FloatArray
    upper: FloatArray
    chance_over: FloatArray


def shrunk(observed: FloatArray, expected: FloatArray, years: float, threshold: float, confidence: float) -> Ratios:
    """Returns the ratios of the last period, from Poisson counts in assets by periods of so many `years` each."""
    sample = slice(None, None, len(observed) // POSTERIORS_AT_ONCE + 1)
    prior = _prior(observed[sample].sum(axis=1), expected[sample].sum(axis=1))
    figures = []
    for rows in batches(len(observed), POSTERIORS_AT_ONCE):
        posterior = prior[None]
        for counts, means in zip(observed[rows].T, expected[rows].T, strict=True):
            posterior = (posterior + YEARLY_CHANGE_CHANCE * years * (prior - posterior)) * _likelihood(counts, means)
            posterior /= posterior.sum(axis=1, keepdims=True)
        limits = (_quantile(posterior, level) for level in tails(confidence))
        figures.append([posterior @ RATIOS, *limits, posterior @ (threshold < RATIOS)])
    return Ratios(*np.concatenate(figures, axis=1))


def _likelihood(counts: FloatArray, means: FloatArray) -> FloatArray:
    """Returns the likelihood of each ratio, as assets by ratios, scaled to a highest value of 1."""
    logs = np.outer(counts, _LOGS) - np.outer(means, RATIOS)
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def _prior(counts: FloatArray, means: FloatArray) -> FloatArray:
    """Learns the mixture's weights by expectation and maximisation, and returns the prior chance of each ratio."""
    evidence = _likelihood(counts, means) @ _SHAPES.T + 1e-300
    weights = _SUPPOSED / _SUPPOSED.sum()
    for _ in range(EM_ROUNDS):
        assets = weights * (evidence / (evidence @ weights)[:, None]).sum(axis=0) + _SUPPOSED
        weights = assets / assets.sum()
    return np.asarray(weights @ _SHAPES + 1e-200)


def _quantile(posterior: FloatArray, level: float) -> FloatArray:
    """Returns a quantile of each posterior, with each ratio's chance spread evenly over its cell of the grid."""
    so_far = posterior.cumsum(axis=1)
    place = np.minimum((so_far < level).sum(axis=1), len(RATIOS) - 1)
    rows = np.arange(len(place))
    beyond = (so_far[rows, place] - level) / posterior[rows, place]
    return np.asarray(np.exp(_LOGS[place] + (0.5 - beyond) * (_LOGS[1] - _LOGS[0])))
