"""A Poisson regression under normal priors, with its evidence. statsmodels has neither the priors nor the evidence.

The posterior is concave, so plain Newton steps reach its mode. The screens of candidates and signals make thousands of
these fits, and through `newton.maximise` each takes up to twice as long.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray

MOST_POISSON_STEPS = 40
"""The log-likelihood is concave, so a few steps do. This only bounds the loop."""
LONGEST_POISSON_STEP = 1.5
"""No coefficient moves further in one step, since a log-linear mean overshoots from a poor start."""
POISSON_TOLERANCE = 1e-3
"""The fit ends when a step's square, in standard errors, is under this."""


@dataclass(frozen=True)
class Clusters:
    """Rows that share a gamma factor of this `variance`. `members` is clusters by rows."""

    members: sparse.csr_array
    variance: float


@dataclass(frozen=True)
class PoissonFit:
    """The first coefficient is the intercept. `evidence` is Laplace's, up to a constant of the counts alone."""

    coefficients: FloatArray
    covariance: FloatArray
    expected: FloatArray
    evidence: float


def fit_poisson(
    observed: FloatArray,
    expected: FloatArray,
    columns: FloatArray,
    deviations: FloatArray,
    clusters: Clusters | None = None,
) -> PoissonFit:
    """Fits counts whose means are `expected` times exp(intercept + coefficients @ columns).

    The coefficients have normal priors with these `deviations`, and the intercept's prior is flat.
    """
    design = np.vstack([np.ones(len(observed)), columns])
    precision = np.append(0, deviations**-2.0)
    point = np.zeros(len(design))
    point[0] = np.log(observed.sum() / expected.sum())
    for _ in range(MOST_POISSON_STEPS):
        index = np.minimum(point @ design, 30)
        means = expected * np.exp(index)
        survived, gradient, information = _survival(observed, means, design, clusters)
        value = observed @ index + survived - precision @ point**2 / 2
        gradient = gradient + design @ observed - precision * point
        information = information + np.diag(precision)
        step = np.linalg.solve(information, gradient)
        if gradient @ step < POISSON_TOLERANCE:
            break
        point = point + step * min(LONGEST_POISSON_STEP / np.abs(step).max(), 1)
    evidence = value - np.log(deviations).sum() - np.linalg.slogdet(information)[1] / 2
    return PoissonFit(point, np.linalg.inv(information).astype(float), means, float(evidence))


def _survival(
    observed: FloatArray, means: FloatArray, design: FloatArray, clusters: Clusters | None
) -> tuple[float, FloatArray, FloatArray]:
    """Returns the part of the log-likelihood that the means make, with its gradient and information."""
    if clusters is None:
        return -float(means.sum()), -design @ means, (design * means) @ design.T
    members = clusters.members
    variance = clusters.variance
    counts = members @ observed
    totals = members @ means
    factors = (1 + variance * counts) / (1 + variance * totals)
    weighted = means * (factors @ members)
    sums = members @ (design * means).T
    shared = (sums.T * (factors * variance / (1 + variance * totals))) @ sums
    value = gamma.evidence(np.array(variance), counts, totals).sum()
    return float(value), -design @ weighted, (design * weighted) @ design.T - shared
