"""`logistic_lots`: the logistic model with a normal effect on the log odds of each lot.

Its coefficients are those of a unit from a lot drawn at random, as the other models' are. They are the coefficients
within a lot over the root of 1 + 0.346 sigma^2, since a logistic curve is nearly a normal one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse, special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import Fit, Statistic, summarise_parameters
from fleetlife.numerics.logits import expit, log_expit
from fleetlife.numerics.newton import Optimum, differenced, maximise
from fleetlife.numerics.sampling import DRAWS, LogDensity, StudentProposal, importance_draws, in_batches
from fleetlife.products.models.bayes import Prior, standard_prior
from fleetlife.products.models.data import PassFailData, Terms, design

LOG_SIGMA = (-0.6, 0.7)
"""The mean and deviation of the prior of ln sigma: 0.14 to 2.2 at 95%."""
LOTS_DIFFER_ODDS = 0.5
"""The prior odds that lots differ."""
LEAST_LOTS = 3
"""Fewer lots cannot show a variance."""
LOT_DRAWS = 400
"""The draws of each lot's effect that give its limits. Ten of them lie beyond each 95% limit."""
HERMITE_NODES, HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
"""The nodes are centred and scaled on each lot's posterior, which is nearly normal, so five are enough."""


@dataclass(frozen=True, kw_only=True)
class LotsFit(Fit):
    """A fit with an effect for each lot.

    `probability` is the posterior's, that lots differ. `odds_ratios` of failing are lots by draws.
    """

    probability: float
    odds_ratios: FloatArray


def passes_score_test(data: PassFailData, passing: FloatArray) -> bool:
    """Returns whether the lots' failures scatter more than chance, about each test's chance of `passing`."""
    if data.lot is None or len(data.lots) < LEAST_LOTS or data.failures in (0, data.n):
        return False
    spread = passing * (1 - passing)
    misses = data.passed - passing
    excess, variance, squares, kurtosis = (
        np.bincount(data.lot, data.count * column) for column in (misses, spread, misses**2, spread**2)
    )
    return bool((excess**2 - squares).sum() > 0.1 * np.sqrt(2 * max((variance**2 - kurtosis).sum(), 0)) + 1e-9)


class _Posterior:
    """The posterior over the standardised coefficients, and then the standardised ln sigma."""

    def __init__(self, data: PassFailData, terms: Terms, prior: Prior | None) -> None:
        assert data.lot is not None
        self.rows = design(data.variables, terms)
        self.data = data
        self.shift, self.scaling = standard_prior(data, self.rows, prior)
        self.lot = data.lot
        self.sign = np.where(data.passed, 1.0, -1.0)
        self.members = sparse.csr_array((data.count, (data.lot, np.arange(len(data.lot)))))

    def natural(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the coefficients within a lot, and sigma."""
        return self.shift + points[:, :-1] @ self.scaling.T, np.exp(LOG_SIGMA[0] + LOG_SIGMA[1] * points[:, -1])

    def effects(self, points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Returns each test's log odds without its lot's effect, and that effect's mode and deviation by lot.

        Each mode is one number, so Newton's steps are taken for them all together, as arrays.
        """
        coefficients, sigma = self.natural(points)
        index = self.rows @ coefficients.T
        mode = np.zeros((self.members.shape[0], len(points)))
        for _ in range(7):
            passing = expit(index + mode[self.lot])
            information = self.members @ (passing * (1 - passing)) + sigma**-2
            score = self.members @ (self.data.passed[:, None] - passing) - mode / sigma**2
            mode += np.clip(score / information, -1.5, 1.5)
        return index, mode, information**-0.5

    def with_lots(self, points: FloatArray) -> FloatArray:
        """Returns the log posterior, with each lot's effect integrated out by adaptive Gauss-Hermite quadrature."""
        index, mode, width = self.effects(points)
        sigma = self.natural(points)[1]
        heights = []
        for node in HERMITE_NODES:
            effect = mode + node * width
            of_tests = self.members @ log_expit(self.sign[:, None] * (index + effect[self.lot]))
            heights.append(of_tests + (node**2 - (effect / sigma) ** 2) / 2)
        weights = HERMITE_WEIGHTS[:, None, None] / np.sqrt(2 * np.pi)
        lots = special.logsumexp(heights, axis=0, b=weights) + np.log(width / sigma)
        return np.asarray(lots.sum(axis=0) - (points**2).sum(axis=1) / 2)

    def without_lots(self, points: FloatArray) -> FloatArray:
        index = self.natural(points)[0] @ self.rows.T
        return np.asarray(log_expit(self.sign * index) @ self.data.count - (points**2).sum(axis=1) / 2)


def fit_lots(
    data: PassFailData, terms: Terms, confidence: float, rng: np.random.Generator, prior: Prior | None
) -> LotsFit | None:
    """Fits the model, with the probability that lots differ. Returns None if a mode cannot be verified."""
    posterior = _Posterior(data, terms, prior)
    density = in_batches(posterior.with_lots, 4 * len(data.count))
    plain = _mode(in_batches(posterior.without_lots, len(data.count)), np.zeros(len(terms) + 2))
    mode = _mode(density, plain.point)
    if not (mode.verified and plain.verified):
        return None
    with_lots, without_lots = (
        optimum.value - np.linalg.slogdet(optimum.information)[1] / 2 for optimum in (mode, plain)
    )
    probability = float(special.expit(with_lots - without_lots + np.log(LOTS_DIFFER_ODDS)))
    proposal = StudentProposal(mode.point, np.linalg.inv(mode.information).astype(float))
    points = np.vstack([mode.point, importance_draws(density, proposal, DRAWS // 2, rng)[0]])
    within, sigma = posterior.natural(points)
    averaged = within / np.sqrt(1 + 0.346 * sigma**2)[:, None]
    parameters, draws = summarise_parameters(dict(zip(["intercept", *terms], averaged.T, strict=True)), confidence)
    _, centre, width = posterior.effects(points[1 : LOT_DRAWS + 1])
    return LotsFit(
        model="logistic_lots",
        status="ok",
        n=data.n,
        failures=data.failures,
        log_likelihood=mode.value + float(mode.point @ mode.point) / 2,
        interval_method="posterior mode and quantiles, averaged over lots",
        parameters=parameters,
        draws=draws,
        statistics=(Statistic("lot_sigma", float(sigma[0])), Statistic("probability_lots_differ", probability)),
        probability=probability,
        odds_ratios=np.exp(-centre - width * rng.standard_normal(centre.shape)),
    )


def _mode(density: LogDensity, start: FloatArray) -> Optimum:
    unbounded = np.full(len(start), np.inf)
    return maximise(partial(differenced, density), start, -unbounded, unbounded, tolerance=1e-3)
