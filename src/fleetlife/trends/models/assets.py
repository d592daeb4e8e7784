"""Each asset's rate over the fleet's: Poisson counts with a gamma factor for each asset, weighed against none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray, stratified_uniforms
from fleetlife.numerics.gamma import ASSET_DRAWS
from fleetlife.trends.models.data import TrendData, TrendFit

ASSETS_DIFFER_ODDS = 0.3
"""The prior odds that assets differ."""
SELECTED_PROBABILITY = 0.7
"""From this chance that assets differ, each has its own estimate. It is about the margin that a life model's term
needs.
"""
CARRIED_PROBABILITY = 0.1
"""From this chance the assets' limits allow for it, as a life's limits carry its rivals."""


@dataclass(frozen=True)
class AssetRatios:
    """Each asset's rate of failures over the fleet's.

    `ratios` is assets by the estimate and then the draws. `probability` is the posterior's, that assets differ.
    """

    failures: FloatArray
    expected: FloatArray
    probability: float
    ratios: FloatArray

    @property
    def differ(self) -> bool:
        return self.probability > SELECTED_PROBABILITY


def asset_rates(data: TrendData, fit: TrendFit, names: Sequence[str], rng: np.random.Generator) -> AssetRatios | None:
    """Returns the assets' ratios, or None where fewer than two assets have usage or there is no failure."""
    if data.asset is None or fit.expected is None or (data.end > data.start).sum() < 2 or not len(data.failures):
        return None
    failures = np.bincount(data.asset, minlength=len(data.end)).astype(float)
    expected = fit.expected(data.end) - fit.expected(data.start)
    mean, deviation = gamma.LOG_VARIANCE
    standard = np.linspace(-5, 3.5, 86)
    variance = np.exp(mean + deviation * standard)[:, None]
    level = np.ones((len(standard), 1))
    for _ in range(8):
        weights = 1 / (1 + variance * level * expected)
        level = (weights @ failures / (weights @ expected))[:, None]
    # The fleet's level has a flat prior in its logarithm, and is integrated out by Laplace's method.
    information = (level * expected * (1 + variance * failures) / (1 + variance * level * expected) ** 2).sum(axis=1)
    evidence = gamma.evidence(variance, failures, level * expected).sum(axis=1) + failures.sum() * np.log(level[:, 0])
    evidence += special.log_softmax(-(standard**2) / 2) - np.log(information / failures.sum()) / 2 + expected.sum()
    probability = float(special.expit(special.logsumexp(evidence) + np.log(ASSETS_DIFFER_ODDS)))
    picks = rng.choice(len(standard), ASSET_DRAWS, p=special.softmax(evidence))
    levels = level[picks] * np.exp(rng.standard_normal(ASSET_DRAWS) / np.sqrt(information[picks]))[:, None]
    drawn = gamma.draw(variance[picks], failures, levels * expected, gamma.random_variates(0, names, ASSET_DRAWS))
    # The fit's own draws carry the doubt about the fleet's rate, so these leave it as it is.
    drawn = drawn * expected.sum() / (drawn @ expected)[:, None]
    drawn[stratified_uniforms(ASSET_DRAWS, rng) > probability] = 1
    estimate = drawn.mean(axis=0) if probability > SELECTED_PROBABILITY else np.ones(len(failures))
    return AssetRatios(failures, expected, probability, np.vstack([estimate, drawn]).T)
