"""The logistic fits of a product, the choice between them, and the comparison of links.

`logistic` and `logistic_bayes` are one model with two kinds of limits, so posterior odds cannot choose between them as
they do among life models. They do decide whether lots differ.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.factors import Coding, coding_notes
from fleetlife.numerics.fits import Fit, NotFittedError, sentences
from fleetlife.products.models import lots
from fleetlife.products.models.bayes import Prior, fit_bayes
from fleetlife.products.models.data import PassFailData, Terms, design
from fleetlife.products.models.levels import with_thin_levels_shrunk
from fleetlife.products.models.logistic import Link, estimate, fit_logistic, log_likelihood

OUTCOMES_PER_COEFFICIENT = 5
"""Wald's limits need so many of the rarer outcome for each coefficient. With fewer, the Bayesian fit is selected."""
LATER_SHARE = 0.3
"""The latest share of the tests, on which the links are scored."""


@dataclass(frozen=True)
class LinkScore:
    """How well one link fits.

    `aic` is from all the tests. The scores are means over the later ones, from a fit to the earlier; low is good.
    """

    link: str
    aic: float
    earlier: int
    later: int
    brier: float
    log_score: float


def fit_tests(
    data: PassFailData,
    terms: Terms,
    confidence: float,
    seed: int,
    prior: Prior | None = None,
    codings: Sequence[Coding] = (),
) -> tuple[Fit, ...]:
    """Fits the logistic models, and marks one as selected if any is sound."""
    fitted, thin = with_thin_levels_shrunk(data, codings)

    def passing_under(fit: Fit) -> FloatArray:
        coefficients = [parameter.estimate for parameter in fit.parameters]
        return np.asarray(special.expit(design(data.variables, terms) @ coefficients))

    def attempt(model: str, fit: Callable[[np.random.Generator], Fit]) -> Fit:
        try:
            result = fit(random_stream(seed, model))
        except NotFittedError as error:
            reason = str(error) if data.n or prior is None else "It has no test of its own."
            return Fit(model=model, status="not_fitted", reason=reason, n=data.n, failures=data.failures)
        return replace(
            result,
            n=data.n,
            failures=data.failures,
            log_likelihood=log_likelihood(passing_under(result), data),
            reason=sentences(result.reason, coding_notes(codings, thin, "passes or failures")),
        )

    classical = attempt("logistic", lambda rng: fit_logistic(fitted, terms, confidence, rng))
    bayes = attempt("logistic_bayes", lambda rng: fit_bayes(fitted, terms, confidence, rng, prior))
    if bayes.status == "ok" and lots.passes_score_test(data, passing_under(bayes)):
        by_lot = lots.fit_lots(data, terms, confidence, random_stream(seed, "lots"), prior)
        if by_lot and by_lot.probability > 0.5:
            why = "lots differ by more than chance, so their tests are not independent"
            return classical, bayes, _chosen(by_lot, why)
    is_ample = min(data.failures, data.n - data.failures) >= OUTCOMES_PER_COEFFICIENT * (len(terms) + 1)
    if bayes.status == "ok" and prior:
        return classical, _chosen(bayes, f"it carries what is known of {prior.name}")
    if bayes.status == "ok" and not (is_ample and classical.status == "ok"):
        return classical, _chosen(bayes, "the tests are too few or too one-sided for large-sample limits")
    if classical.status == "ok":
        why = "the tests are enough without a prior" if is_ample else "it is the only sound fit"
        return _chosen(classical, why), bayes
    return classical, bayes


def _chosen(fit: Fit, why: str) -> Fit:
    return replace(fit, selected=True, reason=sentences(f"Selected: {why}.", fit.reason))


def compare_links(data: PassFailData, terms: Terms) -> tuple[LinkScore, ...]:
    """Scores each link, and the pooled pass rate, on the latest tests."""
    if data.n == 0:
        return ()
    cut = np.quantile(data.order, 1 - LATER_SHARE, weights=data.count, method="inverted_cdf")
    earlier = data.where(data.order <= cut)
    later = data.where(data.order > cut)

    def predict(link: Link | None, known: PassFailData, judged: PassFailData) -> FloatArray:
        if link is None:
            return np.full(len(judged.count), 1 - known.failures / known.n)
        try:
            return estimate(known, terms, link).pass_probability(design(judged.variables, terms))
        except NotFittedError:
            return np.full(len(judged.count), math.nan)

    scores = []
    for link in (*get_args(Link), None):
        aic = 2 * (len(terms) + 1 if link else 1) - 2 * log_likelihood(predict(link, data, data), data)
        passing = predict(link, earlier, later)
        tests = later.n or math.nan
        brier = float(later.count @ (passing - later.passed) ** 2) / tests
        scores.append(
            LinkScore(link or "pooled", aic, earlier.n, later.n, brier, -log_likelihood(passing, later) / tests)
        )
    return tuple(scores)
