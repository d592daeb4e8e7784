"""One model at its posterior mode, with its evidence by Laplace's approximation."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.laplace import PosteriorMode
from fleetlife.numerics.sampling import StudentProposal, in_batches
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.fit.mode import find_mode
from fleetlife.survival.fit.solution import Posterior, Solution
from fleetlife.survival.fit.summed import likelihood_of
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.spec import ModelSpec, Values
from fleetlife.survival.terms.term import Term

NO_MODE = "No mode of its posterior could be found. Use a simpler model."
REGULAR = {"lognormal", "loglogistic", "regression", "weibull"}
"""Models of these terms alone are estimated by maximum likelihood, as other programs estimate them."""
MOST_OFF_CENTRE = 3.0
"""Assets' factors should average 1. A model whose factors are out by this ratio is using them to bend its baseline."""


@dataclass(frozen=True, eq=False)
class CandidateModel:
    """One model at its posterior mode.

    `score` is the log of its posterior probability, up to a constant that all models of these lives share.
    `log_scale_average` is what the log evidence gains by averaging over the scales of its terms' priors.
    """

    likelihood: LogLikelihood
    mode: PosteriorMode
    log_scale_average: float = 0.0

    @property
    def spec(self) -> ModelSpec:
        return self.likelihood.spec

    @cached_property
    def score(self) -> float:
        volume = np.log(self.mode.precision[1:]).sum() - np.linalg.slogdet(self.mode.information)[1]
        evidence = self.mode.value + volume / 2 + self.log_scale_average
        return float(evidence - self._rounding_gain() + sum(term.log_odds for term in self.spec.terms))

    @cached_property
    def _asset_factors(self) -> FloatArray:
        return self.likelihood.asset_factors(self.values)

    def _rounding_gain(self) -> float:
        """Returns what the likelihood gains by taking rounded ages as exact.

        Many lives of just one day would otherwise favour any model that can put a spike there.
        """
        data = self.likelihood.lives.data
        if not (step := data.rounding):
            return 0.0
        ends = np.maximum(data.duration + step * np.array([[-0.5], [0], [1e-4], [0.5]]), data.entry)
        with np.errstate(all="ignore"):
            hazards = self.spec.curves(self.values, self.spec.columns(data)).cumulative_hazard(ends)
            low, at, just_after, high = hazards * self.residuals().factor
            claimed = np.log((just_after - at) / 1e-4) - at
            gain = claimed - (np.log(-np.expm1(low - high)) - low)
        is_counted = data.failed & ~data.interval_censored & np.isfinite(gain)
        return float(data.count @ np.where(is_counted, np.maximum(gain, 0), 0))

    @property
    def is_centred(self) -> bool:
        """Whether the assets' factors average about 1, as those of the fleet do by definition.

        With few assets and many lives, making them all tiny or huge is a cheap way to bend a baseline that does not
        fit. A part on an average asset would then be nonsense.
        """
        return self.spec.frailty is None or bool(1 / MOST_OFF_CENTRE < self._asset_factors.mean() < MOST_OFF_CENTRE)

    @cached_property
    def values(self) -> Values:
        return self.likelihood.values(self.mode.point[None])

    @property
    def working(self) -> dict[Hashable, FloatArray]:
        """The coordinates of each term at the mode, by the term's key."""
        coordinates = self.likelihood.means + self.mode.point * self.likelihood.spreads
        return {term.key: coordinates[at] for term, at in zip(self.spec.terms, self.likelihood.places, strict=True)}

    @cached_property
    def _residuals(self) -> Residuals:
        return self.spec.residuals(self.values, self.likelihood.lives.data)

    def residuals(self, without: Term | None = None) -> Residuals:
        """Returns the residuals at the mode. An effect may be taken out, and the rest are then left as they are."""
        if without is None:
            return self._residuals
        kept = [number for number, term in enumerate(self.spec.terms) if term is not without]
        values = Values(self.values.log_scale, tuple(self.values.blocks[number] for number in kept))
        spec = replace(ModelSpec.of([self.spec.terms[number] for number in kept]), on_hazard=self.spec.on_hazard)
        return spec.residuals(values, self.likelihood.lives.data)

    def solution(self, plain: "CandidateModel | None" = None) -> Solution:
        """Returns the model as a `Solution`.

        A rival needs only draws. A model that is to be published is given the `plain` model to be compared with.
        """
        likelihood = self.likelihood
        mode = self.mode
        free = self.likelihood.spreads > 0
        estimate = mode
        method = "posterior mode, and quantiles under weak priors"
        if plain and {term.name for term in self.spec.terms} <= REGULAR:
            likeliest = find_mode(likelihood, mode.point, 0 * mode.precision, tolerance=1e-10)
            # The maximum is used only where the data say at least half as much as the prior does, in every direction.
            if likeliest.reached and np.linalg.eigvalsh(likeliest.information)[0] > 0.5:
                estimate = likeliest
                method = "maximum likelihood, and posterior quantiles under weak priors"
        density = in_batches(lambda at: likelihood.log_likelihood(at) - at**2 @ mode.precision / 2, likelihood.cells)
        proposal = StudentProposal(mode.point, np.linalg.inv(mode.information) * np.outer(free, free))
        return Solution(
            model=self.spec.name,
            posterior=Posterior(self.spec, likelihood.lives.data, density, likelihood.values, proposal),
            estimate=likelihood.values(estimate.point[None]),
            published=self.spec.published,
            method=method,
            free_parameters=int(free.sum()),
            log_likelihood=estimate.log_likelihood,
            gain=estimate.log_likelihood - (plain or self).mode.log_likelihood,
        )


def fit_model(
    spec: ModelSpec,
    lives: PreparedLives,
    parent: CandidateModel | None = None,
    least: float = -np.inf,
    starts: Mapping[Hashable, FloatArray] = {},
) -> CandidateModel | None:
    """Fits a model to the lives. Returns None if no mode is found, or none near the `least` score.

    Terms that the parent has start at its values, and others at any `starts` that are given under their keys.
    """
    likelihood = likelihood_of(spec, lives)
    candidates = []
    known = {**starts, **(parent.working if parent else {})}
    working = likelihood.means.copy()
    if parent:
        working[0] += parent.mode.point[0] * parent.likelihood.spreads[0]
    for term, at in zip(spec.terms, likelihood.places, strict=True):
        working[at] = known.get(term.key, working[at])
    least -= sum(term.log_odds for term in spec.terms)
    shape = float(np.exp(known["weibull"][0])) if "weibull" in known else lives.shape
    baseline_key = spec.baseline.key
    baseline_starts = [known[baseline_key]] if baseline_key in known else spec.baseline.starts(shape)
    for start in baseline_starts:
        working[likelihood.places[0]] = start
        precision = np.append(0.0, np.ones(len(working) - 1))
        mode = find_mode(likelihood, likelihood.point(working), precision, least_evidence=least)
        if mode.reached:
            candidates.append(_at_best_prior_scales(likelihood, mode))
    sound = (candidate for candidate in candidates if candidate.mode.reached and candidate.is_centred)
    return max(sound, key=lambda candidate: candidate.score, default=None) if len(candidates) > 1 else next(sound, None)


def _at_best_prior_scales(likelihood: LogLikelihood, mode: PosteriorMode) -> CandidateModel:
    """Shrinks each term whose prior has several sizes as far as the data ask. The likelihood is taken as quadratic."""
    curvature = mode.information - np.diag(mode.precision)
    pull = mode.information @ mode.point
    precision = mode.precision
    log_scale_average = 0.0

    def evidence(trial: FloatArray) -> float:
        information = curvature + np.diag(trial)
        volume = np.log(trial[1:]).sum() - np.linalg.slogdet(information)[1]
        return float(pull @ np.linalg.solve(information, pull) + volume) / 2

    for term, at in zip(likelihood.spec.terms, likelihood.places, strict=True):
        if len(term.prior_scales) > 1:
            trials = np.tile(precision, (len(term.prior_scales), 1))
            trials[:, at[term.shrunk]] = np.array(term.prior_scales)[:, None] ** -2
            evidences = np.array([evidence(trial) for trial in trials])
            precision = trials[evidences.argmax()]
            log_scale_average += float(np.log(np.exp(evidences - evidences.max()).mean()))
    if (precision != mode.precision).any():
        mode = find_mode(likelihood, np.linalg.solve(curvature + np.diag(precision), pull), precision)
    return CandidateModel(likelihood, mode, log_scale_average)
