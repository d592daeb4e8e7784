"""What a logistic fit says of units in store."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.fits import Band, Fit, band_at_estimate, band_at_mean
from fleetlife.numerics.logits import expit
from fleetlife.products.models.data import Terms, design

AGE_STEPS = 500
"""The grid on which the age at the target is sought. With a term such as age^2, the pass rate need not fall steadily.
"""
LOTS_AT_ONCE = 500
"""So many lots by draws are in memory at once."""


def pass_probabilities(fit: Fit, terms: Terms, variables: Mapping[str, ArrayLike]) -> FloatArray:
    """Returns the chances of passing, as rows by the estimate and then each draw."""
    coefficients = np.vstack([[parameter.estimate for parameter in fit.parameters], fit.draws])
    return expit(design(variables, terms) @ coefficients.T)


def summarise(fit: Fit, values: FloatArray, confidence: float) -> Band:
    """Returns the band of these values: about the draws' mean for `logistic_bayes`, and else about the estimate."""
    return (band_at_mean if fit.model == "logistic_bayes" else band_at_estimate)(values, confidence)


def age_at_target(
    fit: Fit, terms: Terms, typical: Mapping[str, float], target: float, horizon: float, confidence: float
) -> Band:
    """Returns the first age at which the pass probability is below `target`; infinite if that is past `horizon`."""
    ages = np.linspace(0, horizon, AGE_STEPS + 1)
    passing = pass_probabilities(fit, terms, {**typical, "age": ages})
    margin = special.logit(np.clip(passing, 1e-300, 1 - 1e-16)) - special.logit(target)
    first = (margin < 0).argmax(axis=0)
    draw = np.arange(margin.shape[1])
    above = margin[np.maximum(first - 1, 0), draw]
    below = margin[first, draw]
    crossing = ages[first] - ages[1] * np.divide(below, below - above, out=np.zeros_like(below), where=first > 0)
    return band_at_estimate(np.where(below < 0, crossing, np.inf), confidence)


def failing_units(fit: Fit, terms: Terms, variables: Mapping[str, FloatArray], units: FloatArray) -> FloatArray:
    """Returns the expected number that would fail a test, for the estimate and then each draw."""
    total = np.zeros(len(fit.draws) + 1)
    for lots in batches(len(units), LOTS_AT_ONCE):
        total += units[lots] @ (
            1 - pass_probabilities(fit, terms, {name: column[lots] for name, column in variables.items()})
        )
    return total
