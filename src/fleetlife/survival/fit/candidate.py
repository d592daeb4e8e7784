"""One form at its posterior mode, with its evidence by Laplace's approximation."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.sampling import Proposal, in_batches
from fleetlife.survival.fit.climb import Peak, climb
from fleetlife.survival.fit.layout import Lives
from fleetlife.survival.fit.likelihood import Surface
from fleetlife.survival.fit.solution import Posterior, Solution
from fleetlife.survival.fit.summed import surface_of
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.form import Form, Values
from fleetlife.survival.terms.term import Term

NO_MODE = "No mode of its posterior could be found. Use a simpler model."
REGULAR = {"lognormal", "loglogistic", "regression", "weibull"}
"""Forms of these terms alone are estimated by maximum likelihood, as other programs estimate them."""
MOST_OFF_CENTRE = 3.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """`score` is the log of its posterior probability, up to a constant that all forms of these lives share.

    `other_sizes` is what the log evidence gains by averaging over the sizes of its terms' priors.
    """

    surface: Surface
    peak: Peak
    other_sizes: float = 0.0

    @property
    def form(self) -> Form:
        return self.surface.form

    @cached_property
    def score(self) -> float:
        volume = np.log(self.peak.precision[1:]).sum() - np.linalg.slogdet(self.peak.information)[1]
        evidence = self.peak.value + volume / 2 + self.other_sizes
        return float(evidence - self._overclaim() + sum(term.log_odds for term in self.form.terms))

    @cached_property
    def _asset_factors(self) -> FloatArray:
        return self.surface.asset_factors(self.values)

    def _overclaim(self) -> float:
        """What the likelihood gains by taking rounded ages as exact.

        Many lives of just one day would otherwise favour any form that can put a spike there.
        """
        data = self.surface.lives.data
        if not (step := data.rounding):
            return 0.0
        ends = np.maximum(data.duration + step * np.array([[-0.5], [0], [1e-4], [0.5]]), data.entry)
        with np.errstate(all="ignore"):
            hazards = self.form.curves(self.values, self.form.columns(data)).hazard(ends)
            low, at, just_after, high = hazards * self.residuals().factor
            claimed = np.log((just_after - at) / 1e-4) - at
            gain = claimed - (np.log(-np.expm1(low - high)) - low)
        return float(data.count @ np.where(data.failed & ~data.ranged & np.isfinite(gain), np.maximum(gain, 0), 0))

    @property
    def is_centred(self) -> bool:
        """Whether the assets' factors average about 1, as those of the fleet do by definition.

        With few assets and many lives, making them all tiny or huge is a cheap way to bend a baseline that does not
        fit. A part on an average asset would then be nonsense.
        """
        return self.form.frailty is None or bool(1 / MOST_OFF_CENTRE < self._asset_factors.mean() < MOST_OFF_CENTRE)

    @cached_property
    def values(self) -> Values:
        return self.surface.values(self.peak.point[None])

    @property
    def working(self) -> dict[Hashable, FloatArray]:
        """Each term's coordinates at the peak, by its key."""
        every = self.surface.means + self.peak.point * self.surface.spreads
        return {term.key: every[at] for term, at in zip(self.form.terms, self.surface.places, strict=True)}

    @cached_property
    def _residuals(self) -> Residuals:
        return self.form.residuals(self.values, self.surface.lives.data)

    def residuals(self, without: Term | None = None) -> Residuals:
        """At the mode, with one effect taken out and the rest left as they are."""
        if without is None:
            return self._residuals
        kept = [number for number, term in enumerate(self.form.terms) if term is not without]
        values = Values(self.values.log_scale, tuple(self.values.blocks[number] for number in kept))
        form = replace(Form.of([self.form.terms[number] for number in kept]), on_hazard=self.form.on_hazard)
        return form.residuals(values, self.surface.lives.data)

    def solution(self, plain: "Candidate | None" = None) -> Solution:
        """A rival needs only draws. One that is to be published is given the `plain` form to be compared with."""
        surface, peak, free = self.surface, self.peak, self.surface.spreads > 0
        estimate, method = peak, "posterior mode, and quantiles under weak priors"
        if plain and {term.name for term in self.form.terms} <= REGULAR:
            likeliest = climb(surface, peak.point, 0 * peak.precision, close=1e-10)
            if likeliest.reached and np.linalg.eigvalsh(likeliest.information)[0] > 0.5:
                estimate, method = likeliest, "maximum likelihood, and posterior quantiles under weak priors"
        density = in_batches(lambda at: surface.log_likelihood(at) - at**2 @ peak.precision / 2, surface.cells)
        guess = Proposal(peak.point, np.linalg.inv(peak.information) * np.outer(free, free))
        return Solution(
            model=self.form.name,
            posterior=Posterior(self.form, surface.lives.data, density, surface.values, guess),
            estimate=surface.values(estimate.point[None]),
            published=self.form.published,
            method=method,
            free_parameters=int(free.sum()),
            log_likelihood=estimate.log_likelihood,
            gain=estimate.log_likelihood - (plain or self).peak.log_likelihood,
        )


def fit_form(
    form: Form,
    lives: Lives,
    parent: Candidate | None = None,
    least: float = -np.inf,
    starts: Mapping[Hashable, FloatArray] = {},
) -> Candidate | None:
    """None if no mode is found, or none near the `least` score.

    Terms that the parent has start at its values, and others at any `starts` that are given under their keys.
    """
    surface, found, known = surface_of(form, lives), [], {**starts, **(parent.working if parent else {})}
    working = surface.means.copy()
    if parent:
        working[0] += parent.peak.point[0] * parent.surface.spreads[0]
    for term, at in zip(form.terms, surface.places, strict=True):
        working[at] = known.get(term.key, working[at])
    least -= sum(term.log_odds for term in form.terms)
    shape = float(np.exp(known["weibull"][0])) if "weibull" in known else lives.shape
    for start in [known[form.baseline.key]] if form.baseline.key in known else form.baseline.starts(shape):
        working[surface.places[0]] = start
        precision = np.append(0.0, np.ones(len(working) - 1))
        if (peak := climb(surface, surface.point(working), precision, least=least)).reached:
            found.append(_at_best_sizes(surface, peak))
    sound = (each for each in found if each.peak.reached and each.is_centred)
    return max(sound, key=lambda each: each.score, default=None) if len(found) > 1 else next(sound, None)


def _at_best_sizes(surface: Surface, peak: Peak) -> Candidate:
    """Shrinks each term whose prior has several sizes as far as the data ask. The likelihood is taken as quadratic."""
    curvature, pull = peak.information - np.diag(peak.precision), peak.information @ peak.point
    precision, other_sizes = peak.precision, 0.0

    def evidence(trial: FloatArray) -> float:
        information = curvature + np.diag(trial)
        volume = np.log(trial[1:]).sum() - np.linalg.slogdet(information)[1]
        return float(pull @ np.linalg.solve(information, pull) + volume) / 2

    for term, at in zip(surface.form.terms, surface.places, strict=True):
        if len(term.sizes) > 1:
            trials = np.tile(precision, (len(term.sizes), 1))
            trials[:, at[term.shrunk]] = np.array(term.sizes)[:, None] ** -2
            found = np.array([evidence(trial) for trial in trials])
            precision = trials[found.argmax()]
            other_sizes += float(np.log(np.exp(found - found.max()).mean()))
    if (precision != peak.precision).any():
        peak = climb(surface, np.linalg.solve(curvature + np.diag(precision), pull), precision)
    return Candidate(surface, peak, other_sizes)
