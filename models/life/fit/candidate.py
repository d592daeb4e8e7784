"""One form at its posterior mode, with its evidence by Laplace's approximation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.fit.likelihood import CompositeSurface, Lives
from fleetlife.models.life.fit.sample import own_lives, residuals
from fleetlife.models.life.fit.summed import surface_of
from fleetlife.models.life.lives.residuals import Residuals
from fleetlife.models.life.terms.form import Form, Values
from fleetlife.models.life.terms.term import Term

MOST_STEPS = 60
LONGEST_STEP = 1.5
STRIDES = np.array([1.0, 0.5, 0.2, 0.05, 0.005, 2.0])
MOST_OFF_CENTRE = 3.0
LEAST_CURVATURE = 0.3
"""The prior's is 1, so a flatter direction is a ridge on which the quadratic would overstate the evidence."""


@dataclass(frozen=True)
class Peak:
    point: FloatArray
    value: float
    information: FloatArray
    reached: bool


@dataclass(frozen=True)
class Candidate:
    """`score` is the log of its posterior probability, up to a constant that all forms of these lives share."""

    surface: CompositeSurface
    peak: Peak

    @property
    def form(self) -> Form:
        return self.surface.form

    @cached_property
    def score(self) -> float:
        evidence = self.peak.value - np.linalg.slogdet(self.peak.information)[1] / 2
        return float(evidence - self._overclaim() + sum(term.log_odds for term in self.form.terms))

    def _overclaim(self) -> float:
        """What the likelihood gains by taking rounded ages as exact.

        Many lives of just one day would otherwise favour any form that can put a spike there.
        """
        data = self.surface.lives.data
        if not (step := data.rounding):
            return 0.0
        ends = np.maximum(data.duration + step * np.array([[-0.5], [0], [1e-4], [0.5]]), data.entry)
        with np.errstate(all="ignore"):
            low, at, just_after, high = own_lives(self.form, self.values, data).hazard(ends) * self.residuals().factor
            claimed = np.log((just_after - at) / 1e-4) - at
            gain = claimed - (np.log(-np.expm1(low - high)) - low)
        return float(data.count @ np.where(data.failed & ~data.ranged & np.isfinite(gain), np.maximum(gain, 0), 0))

    @property
    def is_centred(self) -> bool:
        """Whether the assets' factors average about 1, as those of the fleet do by definition.

        With few assets and many lives, making them all tiny or huge is a cheap way to bend a baseline that does not
        fit. A part on an average asset would then be nonsense.
        """
        if self.form.frailty is None:
            return True
        first = np.unique(self.surface.lives.data.asset_numbers[1], return_index=True)[1]
        return bool(1 / MOST_OFF_CENTRE < np.asarray(self.residuals().factor)[first].mean() < MOST_OFF_CENTRE)

    @property
    def log_likelihood(self) -> float:
        return self.peak.value + float(self.surface.shrunk @ self.peak.point**2) / 2

    @cached_property
    def values(self) -> Values:
        return self.surface.natural(self.peak.point[None])

    def residuals(self, without: Term | None = None) -> Residuals:
        """At the mode, with one effect taken out and the rest left as they are."""
        kept = [number for number, term in enumerate(self.form.terms) if term is not without]
        values = Values(self.values.log_scale, tuple(self.values.blocks[number] for number in kept))
        form = replace(Form.of([self.form.terms[number] for number in kept]), on_hazard=self.form.on_hazard)
        return residuals(form, values, self.surface.lives.data)


def fit_form(form: Form, lives: Lives, parent: Candidate | None = None) -> Candidate | None:
    """Terms that the parent has start at its values. None if no mode is found."""
    surface, found = surface_of(form, lives), []
    working = surface.means.copy()
    known = {}
    if parent:
        earlier = parent.surface.means + parent.peak.point * parent.surface.spreads
        known = {term.key: earlier[at] for term, at in zip(parent.form.terms, parent.surface.places, strict=True)}
        working[0] = earlier[0]
    for term, at in zip(form.terms, surface.places, strict=True):
        working[at] = known.get(term.key, working[at])
    shape = float(np.exp(known["weibull"][0])) if "weibull" in known else lives.shape
    for start in [known[form.baseline.key]] if form.baseline.key in known else form.baseline.starts(shape):
        working[surface.places[0]] = start
        free = surface.spreads > 0
        found.append(climb(surface, np.where(free, working - surface.means, 0) / np.where(free, surface.spreads, 1)))
    candidates = [Candidate(surface, peak) for peak in found if peak.reached]
    return max((each for each in candidates if each.is_centred), key=lambda each: each.score, default=None)


def climb(surface: CompositeSurface, point: FloatArray, prior: float = 1.0, close: float = 0.01) -> Peak:
    """Damped Newton steps, until one would gain less than `close`. With a `prior` of 0 it finds the likelihood's
    peak.
    """
    precision, reached = np.where(surface.spreads > 0, prior * surface.shrunk, 1.0), False
    value = -np.inf
    information: FloatArray = np.eye(len(point))
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            value, gradient, information = surface.derivatives(point)
            value, gradient = value - float(precision @ point**2) / 2, gradient - precision * point
            if not np.isfinite(value + information.sum()):
                break
            sizes, axes = np.linalg.eigh(information + np.diag(precision))
            sizes = np.maximum(np.abs(sizes), max(prior * LEAST_CURVATURE, 1e-6))
            information, step = (axes * sizes) @ axes.T, axes @ (gradient @ axes / sizes)
            if reached := bool(gradient @ step < 2 * close):
                break
            trials = point + STRIDES[:, None] * step * min(LONGEST_STEP / np.abs(step).max(), 1)
            heights = np.nan_to_num(surface.log_likelihood(trials) - trials**2 @ precision / 2, nan=-np.inf)
            if heights.max() <= value:
                reached = bool(gradient @ step < 50 * close)
                break
            point = trials[heights.argmax()]
    return Peak(point, value, information, reached)
