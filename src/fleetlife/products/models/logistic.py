"""`logistic`: logit P(pass) = intercept + sum of b_j x_j, by maximum likelihood, with statsmodels."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import Fit, NotFittedError, Parameter, Statistic, tails
from fleetlife.numerics.sampling import DRAWS
from fleetlife.products.models.data import PassFailData, Terms, design, standardiser

Link = Literal["logit", "probit", "cloglog"]

_INVERSES: dict[Link, Callable[[FloatArray], FloatArray]] = {
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda index: -np.expm1(-np.exp(np.minimum(index, 700))),
}
STEEP_SPREAD = 3.0
"""A fit whose logits have this standard deviation may be almost separated, and is checked."""
EXTREME_SPREAD = 8.0
"""A fit whose logits have this standard deviation is surely almost separated."""


@dataclass(frozen=True)
class Estimate:
    """The maximum-likelihood coefficients under one link, with their covariance."""

    link: Link
    coefficients: FloatArray
    covariance: FloatArray

    def pass_probability(self, rows: FloatArray) -> FloatArray:
        return np.asarray(_INVERSES[self.link](rows @ self.coefficients))


def log_likelihood(passing: FloatArray | float, data: PassFailData) -> float:
    return float(data.count @ np.log(np.maximum(np.where(data.passed, passing, 1 - passing), 1e-300)))


def separated(rows: FloatArray, data: PassFailData) -> bool:
    """Returns whether some line has every pass on one side and every failure on the other: a linear program."""
    signed = np.unique(rows * np.where(data.passed, 1, -1)[:, None], axis=0)
    best = scipy.optimize.linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    return best.fun is not None and -best.fun > 1e-5


def estimate(data: PassFailData, terms: Terms, link: Link = "logit") -> Estimate:
    """Returns the maximum-likelihood estimate, or raises `NotFittedError` with the reason that there is none."""
    if data.failures in (0, data.n):
        raise NotFittedError(
            f"Every test {'failed' if data.failures else 'passed'}, so there is no maximum likelihood."
        )
    rows = design(data.variables, terms)
    scaling = standardiser(rows, data.count)
    standard = rows @ scaling
    for index, name in enumerate(terms, start=2):
        if np.linalg.matrix_rank(standard[:, :index], rtol=1e-7) < index:
            raise NotFittedError(f"{name} is constant, or a combination of the terms before it. Leave it out.")
    if separated(standard, data):
        alone = [name for index, name in enumerate(terms, start=1) if separated(standard[:, [0, index]], data)]
        raise NotFittedError(
            f"Passes and failures are separated by {alone[0] if alone else 'the terms together'}, so the coefficients "
            "have no finite estimate. Use logistic_bayes, whose prior penalises them."
        )
    coefficients, covariance = _maximum_likelihood(standard, data, link)
    return Estimate(link, scaling @ coefficients, scaling @ covariance @ scaling.T)


def _maximum_likelihood(rows: FloatArray, data: PassFailData, link: Link) -> tuple[FloatArray, FloatArray]:
    """Fits with statsmodels, which takes a second to import, so only a job that fits tests pays for it."""
    from statsmodels.genmod.families import Binomial, links
    from statsmodels.genmod.generalized_linear_model import GLM

    family = Binomial({"logit": links.Logit, "probit": links.Probit, "cloglog": links.CLogLog}[link]())
    model = GLM(data.passed.astype(float), rows, family, freq_weights=data.count)
    with warnings.catch_warnings(action="ignore"):  # Of separation, which is judged here more exactly.
        result = model.fit(maxiter=500, tol=1e-10, rtol=1e-13)
        covariance = result.cov_params()
    if not (result.converged and np.isfinite(covariance).all()):
        raise NotFittedError("The fit did not converge: passes and failures are almost separated. Use logistic_bayes.")
    return result.params, covariance


def fit_logistic(data: PassFailData, terms: Terms, confidence: float, rng: np.random.Generator) -> Fit:
    best = estimate(data, terms)
    rows = design(data.variables, terms)
    errors = np.sqrt(np.diag(best.covariance))
    reach = special.ndtri(tails(confidence)[1]) * errors
    columns = zip(best.coefficients, errors, best.coefficients - reach, best.coefficients + reach, strict=True)
    fitted = log_likelihood(best.pass_probability(rows), data)
    pooled = 1 - data.failures / data.n
    gain = 2 * max(fitted - log_likelihood(pooled, data), 0)
    doubt = _almost_separated(best, rows, data)
    noise = rng.multivariate_normal(0 * errors, best.covariance / np.outer(errors, errors), DRAWS, check_valid="ignore")
    return Fit(
        model="logistic",
        status="doubtful" if doubt else "ok",
        reason=doubt or "",
        n=data.n,
        failures=data.failures,
        log_likelihood=fitted,
        interval_method="Wald, on the logit scale",
        parameters=tuple(
            Parameter(name, *map(float, row)) for name, row in zip(["intercept", *terms], columns, strict=True)
        ),
        statistics=(
            Statistic("aic", 2 * len(errors) - 2 * fitted),
            Statistic("pooled_pass_rate", pooled),
            Statistic("likelihood_ratio", gain, float(special.chdtrc(len(terms), gain))),
        ),
        draws=best.coefficients + noise * errors,
    )


def _almost_separated(best: Estimate, rows: FloatArray, data: PassFailData) -> str | None:
    """Returns a doubt about a fit that is extremely steep, or is steep and kept finite by one record alone."""
    index = rows @ best.coefficients
    spread = np.sqrt(np.cov(index, aweights=data.count, bias=True))
    if spread < STEEP_SPREAD:
        return None
    others = np.arange(len(index)) != np.where(data.passed, index, -index).argmin()
    standard = rows @ standardiser(rows, data.count)
    if spread < EXTREME_SPREAD and not (data.count[~others] == 1 and separated(standard[others], data.where(others))):
        return None
    return "Passes and failures are almost separated, so a few tests set the coefficients. Use logistic_bayes."
