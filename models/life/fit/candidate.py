"""One form at its posterior mode, with its evidence by Laplace's approximation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.fit.likelihood import Lives, Surface
from fleetlife.models.life.fit.periods import by_period, gain_from_waves, period_edges
from fleetlife.models.life.fit.solution import Posterior, Solution
from fleetlife.models.life.fit.summed import surface_of
from fleetlife.models.life.lives.residuals import Residuals
from fleetlife.models.life.terms.form import Form, Values
from fleetlife.models.life.terms.term import Term
from fleetlife.models.sampling import Proposal, in_batches

NO_MODE = "No mode of its posterior could be found. Use a simpler model."
REGULAR = {"lognormal", "loglogistic", "regression", "weibull"}
"""Forms of these terms alone are estimated by maximum likelihood, as other programs estimate them."""
MOST_STEPS = 60
LONGEST_STEP = 1.5
STRIDES = np.array([1.0, 0.5, 0.2, 0.05, 0.005, 2.0])
HOPE = 4.0
"""A climb is taken to gain at most this many times what the quadratic promises."""
MOST_OFF_CENTRE = 3.0
LEAST_CURVATURE = 0.3
"""The prior's is 1 or more, so a flatter direction is a ridge on which the quadratic would overstate the evidence."""


@dataclass(frozen=True)
class Peak:
    """Of the likelihood times a normal prior of this `precision` in each coordinate."""

    point: FloatArray
    value: float
    information: FloatArray
    precision: FloatArray
    reached: bool

    @property
    def log_likelihood(self) -> float:
        return self.value + float(self.precision @ self.point**2) / 2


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
        return float(evidence + self.waves - self._overclaim() + sum(term.log_odds for term in self.form.terms))

    @cached_property
    def waves(self) -> float:
        """The part of the score that `periods.py` gives."""
        if not len(edges := period_edges(self.surface.lives.data)):
            return 0.0
        spells = self.surface.spells.data
        factors = self._asset_factors[spells.asset_numbers[1]] if self.form.frailty else np.ones(1)
        return gain_from_waves(*by_period(self.form, self.values, spells, factors, edges))

    @property
    def _asset_factors(self) -> FloatArray:
        first = np.unique(self.surface.lives.data.asset_numbers[1], return_index=True)[1]
        return np.asarray(self.residuals().factor)[first]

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


def fit_form(form: Form, lives: Lives, parent: Candidate | None = None, least: float = -np.inf) -> Candidate | None:
    """Terms that the parent has start at its values. None if no mode is found, or none near the `least` score."""
    surface, found, known = surface_of(form, lives), [], {}
    working = surface.means.copy()
    if parent:
        earlier = parent.surface.means + parent.peak.point * parent.surface.spreads
        known = {term.key: earlier[at] for term, at in zip(parent.form.terms, parent.surface.places, strict=True)}
        working[0] = earlier[0]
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
            other_sizes += float(special.logsumexp(found - found.max(), b=1 / len(found)))
    if (precision != peak.precision).any():
        peak = climb(surface, np.linalg.solve(curvature + np.diag(precision), pull), precision)
    return Candidate(surface, peak, other_sizes)


def climb(
    surface: Surface, point: FloatArray, precision: FloatArray, close: float = 0.01, least: float = -np.inf
) -> Peak:
    """Damped Newton steps, until one would gain less than `close` or the log evidence cannot reach the `least`."""
    flattest = LEAST_CURVATURE if precision.any() else 1e-6
    precision, reached, value = np.where(surface.spreads > 0, precision, 1.0), False, -np.inf
    information: FloatArray = np.eye(len(point))
    with np.errstate(all="ignore"):
        for number in range(MOST_STEPS):
            value, gradient, information = surface.derivatives(point)
            value, gradient = value - float(precision @ point**2) / 2, gradient - precision * point
            if not np.isfinite(value + information.sum()):
                break
            sizes, axes = np.linalg.eigh(information + np.diag(precision))
            sizes = np.maximum(np.abs(sizes), flattest)
            information, step = (axes * sizes) @ axes.T, axes @ (gradient @ axes / sizes)
            if reached := bool(gradient @ step < 2 * close):
                break
            if number and value + HOPE * (gradient @ step) / 2 - np.log(sizes).sum() / 2 < least:
                break
            trials = point + STRIDES[:, None] * step * min(LONGEST_STEP / np.abs(step).max(), 1)
            heights = np.nan_to_num(surface.log_likelihood(trials) - trials**2 @ precision / 2, nan=-np.inf)
            if heights.max() <= value:
                reached = bool(gradient @ step < 50 * close)
                break
            point = trials[heights.argmax()]
    return Peak(point, value, information, precision, reached)
