"""The log-likelihood of any form.

Coordinates are standardised, so that the prior of each is a standard normal. The first places the life in ln age, and
its prior is flat in every form alike.

Derivatives are by differences, taken for each life in the few directions that change its distribution: the first
coordinate, the baseline's, and those of an effect that bends. An effect that only stretches moves each life along the
first of these, so the chain rule gives the rest however many covariates there are.
"""

from functools import cached_property
from itertools import accumulate, compress, pairwise

import numpy as np
from scipy import sparse

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.terms.form import Form, Shifts, Values
from fleetlife.models.life.terms.term import Effect, Frailty, by_column
from fleetlife.models.newton import STEP, Derivatives, stencil


class Lives:
    """The lives as every form needs them: exact failures, then those in an interval, then the rest.

    `centre` is the mean ln age at failure, `level` the hazard there and `shape` the shape, under a plain Weibull.
    """

    def __init__(self, data: LifeData, shape: float | None) -> None:
        self.data = data = data.take(np.argsort(np.where(data.failed, data.ranged, 2), kind="stable"))
        self.exact, self.failed = int((data.failed & ~data.ranged).sum()), int(data.failed.sum())
        self.log_age, self.opened = np.log(data.duration), np.where(data.ranged, np.fmax(data.after, data.entry), 0)
        self.centre = float(np.average(self.log_age[: self.failed], weights=data.count[: self.failed]))
        plain = LinearSurface(data, shape=shape)
        plain = plain if plain.verified else LinearSurface(data, shape=1.0)
        log_shape, log_scale = plain.natural(plain.optimum.point[None])[0]
        self.shape = float(np.exp(log_shape))
        self.level = float(np.exp(np.clip(self.shape * (self.centre - log_scale), -30, 1)))

    @cached_property
    def membership(self) -> sparse.csr_array:
        """Assets by lives."""
        numbers = self.data.asset_numbers[1]
        return sparse.csr_array((np.ones(len(numbers)), (numbers, np.arange(len(numbers)))))

    def by_asset(self, rows: FloatArray) -> FloatArray:
        return np.asarray((self.membership @ rows.T).T)


class CompositeSurface:
    """`cells` is about how many numbers it holds for each point that it is asked about."""

    def __init__(self, form: Form, lives: Lives) -> None:
        self.form, self.lives, data = form, lives, lives.data
        priors = [term.prior for term in form.terms]
        self.means, self.spreads = np.array([(lives.centre, 1.0), *(each for prior in priors for each in prior)]).T
        self.places = [np.arange(*ends) for ends in pairwise(accumulate(map(len, priors), initial=1))]
        self.shrunk = np.append(0.0, np.ones(len(self.means) - 1))
        self.cells = 4 * len(data.count)
        self._columns = [effect.columns(data) for effect in form.effects]
        self._modes = form.baseline.mode_numbers(data)[: lives.failed]
        begun = data.entry > 0
        if "history" in form.reads and data.history is not None:
            begun = begun | data.history.any(axis=1)
        self._begun = np.flatnonzero(begun)
        self._failures = lives.by_asset(data.count * data.failed) if form.frailty else np.empty(0)

    def natural(self, points: FloatArray) -> Values:
        working = self.means + points * self.spreads
        own, pivot = self.form.baseline.natural(working[:, self.places[0]], self.lives.level)
        others = zip(self.form.terms[1:], self.places[1:], strict=True)
        blocks = [term.natural(working[:, at]) for term, at in others if isinstance(term, Effect | Frailty)]
        return Values(working[:, 0] - pivot, (own, *blocks))

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        values = self.natural(points)
        failing, hazards = self.pieces(values)
        total = failing.sum(axis=1)
        for effect, block, columns in zip(self.form.effects, values.blocks[1:], self._columns, strict=False):
            if (more := effect.at_failure(block, columns, self.lives.data)) is not None:
                total += more
        if self.form.frailty is None:
            return np.asarray(total - hazards.sum(axis=1))
        frail = self.form.frailty.evidence(by_column(values.blocks[-1]), self._failures, self.lives.by_asset(hazards))
        return np.asarray(total + frail.sum(axis=1))

    def pieces(self, values: Values) -> tuple[FloatArray, FloatArray]:
        """Points by lives: what each failure adds to the log-likelihood, and the hazard that each life survived."""
        lives, data, own = self.lives, self.lives.data, by_column(values.blocks[0])
        shifts = self.form.shifts(values, self._columns)
        log_age = lives.log_age[None] if shifts.start is None else np.log(data.duration + shifts.start)
        x = (log_age - shifts.log_scale) * (1.0 if shifts.steep is None else shifts.steep)
        hazards, slopes = self.form.baseline.curve(own, x)
        failing = (slopes[:, : lives.failed] - log_age[:, : lives.failed]).astype(float)
        if shifts.steep is not None:
            failing += np.log(shifts.steep[:, : lives.failed])
        if shifts.log_factor is not None:
            hazards *= np.exp(shifts.log_factor)
            failing += shifts.log_factor[:, : lives.failed]
        if len(ranged := np.arange(lives.exact, lives.failed)):
            opened = self._hazards(values, shifts, lives.opened, ranged)
            failing[:, ranged] = np.log(-np.expm1(opened - hazards[:, ranged]))
            hazards[:, ranged] = opened
        if len(self._modes):
            failing += self.form.baseline.marks(own, x[:, : lives.failed], self._modes)
        if len(self._begun):
            hazards[:, self._begun] -= self._hazards(values, shifts, data.entry, self._begun)
        return failing * data.count[: lives.failed], hazards * data.count

    def _hazards(self, values: Values, shifts: Shifts, ages: FloatArray, some: IntArray) -> FloatArray:
        aged = ages[some] if shifts.start is None else ages[some] + shifts.start[:, some]
        x = np.log(aged) - (shifts.log_scale[:, some] if shifts.log_scale.shape[1] > 1 else shifts.log_scale)
        x = x if shifts.steep is None else x * shifts.steep[:, some]
        hazards = self.form.baseline.curve(by_column(values.blocks[0]), x)[0]
        return hazards if shifts.log_factor is None else hazards * np.exp(shifts.log_factor[:, some])

    def derivatives(self, point: FloatArray) -> Derivatives:
        """Of the log-likelihood. The curvature of a stretch in its own coordinates has no mean, and is left out."""
        effects = list(zip(self.form.effects, self.places[1:], self._columns, strict=False))
        bends = [effect.bends or self.form.multiplies(effect) for effect in self.form.effects]
        direct = np.concatenate([[0], self.places[0], *compress(self.places[1:], bends)])
        offsets, first, second = stencil(len(direct))
        points = np.tile(point, (len(offsets), 1))
        points[:, direct] += offsets
        failing, hazards = self.pieces(self.natural(points))
        gradient, hessian = np.zeros(len(point)), np.zeros((len(point), len(point)))
        value, moved, stretches = float(failing[0].sum()), [direct], [np.empty((0, hazards.shape[1]))]
        for effect, at, columns in compress(effects, np.logical_not(bends)):
            working = self.means[at] + (point[at] + STEP * np.eye(len(at) + 1, len(at), -1)) * self.spreads[at]
            stretch = np.asarray(effect.stretch(effect.natural(working), columns))
            moved.append(at)
            stretches.append((stretch[1:] - stretch[0]) / STEP)
            value += self._add_rates_at_failure(effect, at, columns, point, gradient, hessian)
        jacobian, every = np.concatenate(stretches), np.concatenate(moved)
        if self.form.frailty is None:
            value, terms = value - float(hazards[0].sum()), -hazards
        else:
            slopes = first @ hazards
            totals = self.lives.by_asset(np.vstack([hazards[0], slopes, jacobian * slopes[0]]))
            frail, weights = self._add_frailty(self.form.frailty, point, every, totals, gradient, hessian)
            value, terms = value + frail, hazards * weights[self.lives.data.asset_numbers[1]]
        terms[:, : self.lives.failed] += failing
        total = terms.sum(axis=1)
        gradient[direct] += first @ total
        hessian[np.ix_(direct, direct)] += second @ total
        if len(others := every[len(direct) :]):
            mixed = second[0] @ terms
            gradient[others] += jacobian @ (first[0] @ terms)
            hessian[np.ix_(others, others)] += (jacobian * mixed[0]) @ jacobian.T
            hessian[np.ix_(others, direct)] += (across := jacobian @ mixed.T)
            hessian[np.ix_(direct, others)] += across.T
        return value, gradient, -hessian

    def _add_rates_at_failure(
        self,
        effect: Effect,
        at: IntArray,
        columns: FloatArray,
        point: FloatArray,
        gradient: FloatArray,
        hessian: FloatArray,
    ) -> float:
        if type(effect).at_failure is Effect.at_failure:
            return 0.0
        offsets, first, second = stencil(len(at))
        values = effect.natural(self.means[at] + (point[at] + offsets) * self.spreads[at])
        more = np.asarray(effect.at_failure(values, columns, self.lives.data))
        gradient[at] += first @ more
        hessian[np.ix_(at, at)] += second @ more
        return float(more[0])

    def _add_frailty(
        self,
        frailty: Frailty,
        point: FloatArray,
        moved: IntArray,
        totals: FloatArray,
        gradient: FloatArray,
        hessian: FloatArray,
    ) -> tuple[float, FloatArray]:
        """`totals` has each asset's hazard, and then its slope in each coordinate that is `moved`.

        Returns the assets' part of the log-likelihood, and its slope in each one's hazard.
        """
        at, unit = self.places[-1], totals[0] + 0.1
        offsets, first, second = stencil(len(at) + 1)
        values = frailty.natural(self.means[at] + (point[at] + offsets[:, 1:]) * self.spreads[at])
        evidence = frailty.evidence(by_column(values), self._failures, totals[0] + offsets[:, :1] * unit)
        slopes, mixed, total = totals[1:] / unit, second[0] @ evidence, evidence.sum(axis=1)
        gradient[at] += first[1:] @ total
        hessian[np.ix_(at, at)] += second[1:, 1:] @ total
        hessian[np.ix_(moved, moved)] += (slopes * mixed[0]) @ slopes.T
        hessian[np.ix_(moved, at)] += (across := slopes @ mixed[1:].T)
        hessian[np.ix_(at, moved)] += across.T
        return float(total[0]), first[0] @ evidence / unit
