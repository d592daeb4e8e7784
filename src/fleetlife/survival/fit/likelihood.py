"""The likelihood of any model. With H the cumulative hazard and h its slope, a spell adds to the log-likelihood

    -(H(end) - H(entry))                  for the ages that it survived,
    ln h(end)                             if it then failed,
    ln(1 - exp(H(a) - H(b)))              if it failed between ages a and b, having survived to a.

With a frailty, the first is summed for each asset and averaged over the asset's factor.

Coordinates are standardised, so that the prior of each is a standard normal. The first places the life in ln age, and
its prior is flat in every model alike.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, batches
from fleetlife.numerics.newton import Derivatives, stencil
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.terms.spec import ModelSpec, Values
from fleetlife.survival.terms.term import Effect, Frailty, by_column

CELLS_AT_ONCE = 50_000
"""So many points times spells are worked out together, which stays in cache."""


class LogLikelihood:
    """The log-likelihood of one model on one component's lives.

    `cells` is about how many numbers it holds for each point that it is asked about.
    """

    def __init__(self, spec: ModelSpec, lives: PreparedLives) -> None:
        self.spec = spec
        self.lives = lives
        self.spells = lives.spells(spec)
        data = self.spells.data
        priors = [term.prior for term in spec.terms]
        self.means, self.spreads = np.array([(lives.centre, 1.0), *(each for prior in priors for each in prior)]).T
        self.places = [np.arange(*ends) for ends in pairwise(accumulate(map(len, priors), initial=1))]
        self.cells = 4 * len(data.count)
        self.columns = spec.columns(data)
        self._modes = spec.baseline.mode_numbers(data)[: self.spells.failed]
        begun = data.entry > 0
        if "history" in spec.reads and data.history is not None:
            begun = begun | data.history.any(axis=1)
        self._begun = np.flatnonzero(begun)
        self._failures = lives.data.by_asset(lives.data.failed) if spec.frailty else np.empty(0)

    def point(self, working: FloatArray) -> FloatArray:
        return np.asarray(np.divide(working - self.means, self.spreads, np.zeros(len(working)), where=self.spreads > 0))

    def values(self, points: FloatArray) -> Values:
        working = self.means + points * self.spreads
        of_baseline, pivot = self.spec.baseline.natural(working[:, self.places[0]], self.lives.level)
        others = zip(self.spec.terms[1:], self.places[1:], strict=True)
        blocks = [term.natural(working[:, at]) for term, at in others if isinstance(term, Effect | Frailty)]
        return Values(working[:, 0] - pivot, (of_baseline, *blocks))

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        values = self.values(points)
        failing, hazards = self._pieces(values)
        total = failing.sum(axis=1)
        for effect, block, columns in zip(self.spec.effects, values.blocks[1:], self.columns, strict=False):
            if (more := effect.at_failure(block, columns, self.spells.data)) is not None:
                total += more
        if self.spec.frailty is None:
            return np.asarray(total - hazards.sum(axis=1))
        frail = self.spec.frailty.evidence(by_column(values.blocks[-1]), self._failures, self.spells.by_asset(hazards))
        return np.asarray(total + frail.sum(axis=1))

    def asset_factors(self, values: Values) -> FloatArray:
        """The mean of each asset's factor, given its record, under the first of the values."""
        assert self.spec.frailty
        with np.errstate(all="ignore"):
            [hazards] = self.spells.by_asset(self._pieces(values.take(slice(1)))[1])
        return self.spec.frailty.mean(list(values.blocks[-1][0]), self._failures, hazards)

    def _pieces(
        self, values: Values, nudges: Mapping[str, FloatArray] = {}, first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Points by spells: what each failure adds to the log-likelihood, and the hazard that each spell survived.

        Only so many `first` spells may be asked for, if they include the failures.
        """
        spells = self.spells
        data = self.spells.data
        begun = self._begun if first is None else self._begun[self._begun < first]
        curves = self.spec.curves(values, [column[:, :first] for column in self.columns]).nudged(**nudges)
        hazards, failing = curves.hazard_and_log_rate(data.duration[:first], spells.failed)
        if len(spells.interval_censored):
            opened = curves.of(spells.interval_censored).cumulative_hazard(spells.opened)
            failing[:, spells.interval_censored] = np.log(-np.expm1(opened - hazards[:, spells.interval_censored]))
            hazards[:, spells.interval_censored] = opened
        if len(self._modes):
            failing += curves.of(slice(spells.failed)).mode_log_likelihood(data.duration[: spells.failed], self._modes)
        if len(begun):
            hazards[:, begun] -= curves.of(begun).cumulative_hazard(data.entry[begun])
        return failing * data.count[: spells.failed], hazards * data.count[:first]

    def _in_turns(
        self, values: Values, nudges: Mapping[str, FloatArray], first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Returns `_pieces`, worked out for so few points at a time that its arrays stay small."""
        points = len(values.log_scale)
        spells = first or len(self.spells.data.count)
        if (at_once := max(CELLS_AT_ONCE // spells, 1)) >= points:
            return self._pieces(values, nudges, first)
        failing = np.empty((points, self.spells.failed))
        hazards = np.empty((points, spells))
        for some in batches(points, at_once):
            their_nudges = {name: amounts[some] for name, amounts in nudges.items()}
            failing[some], hazards[some] = self._pieces(values.take(some), their_nudges, first)
        return failing, hazards

    def derivatives(self, point: FloatArray) -> Derivatives:
        """Returns the derivatives by differences, in the few directions that change a spell's distribution.

        Those are its ln scale, the ln of its factor, and each coordinate of the baseline or of an effect that bends.
        The chain rule gives the rest, however many covariates there are. An effect's own curvature has no mean, and is
        left out.
        """
        chained = self._chained(point)
        direct = self._direct
        offsets, first, second = stencil(len(chained) + len(direct))
        points = np.tile(point, (len(offsets), 1))
        points[:, direct] += offsets[:, len(chained) :]
        failing, hazards = self._in_turns(self.values(points), dict(zip(chained, offsets.T, strict=False)))
        gradient = np.zeros(len(point))
        hessian = np.zeros((len(point), len(point)))
        value = float(failing[0].sum()) + self._add_rates_at_failure(point, gradient, hessian)
        if self.spec.frailty is None:
            value = value - float(hazards[0].sum())
            hazards = np.negative(hazards, out=hazards)
        else:
            slopes = first @ hazards
            through = [jacobian * slope for (_, jacobian), slope in zip(chained.values(), slopes, strict=False)]
            totals = self.spells.by_asset(np.vstack([hazards[0], *through, slopes[len(chained) :]]))
            moved = np.concatenate([*(at for at, _ in chained.values()), direct])
            frail, weights = self._add_frailty(self.spec.frailty, point, moved, totals, gradient, hessian)
            value += frail
            hazards *= self.spells.mean_of_assets(weights)
        terms = hazards
        terms[:, : self.spells.failed] += failing
        total = terms.sum(axis=1)
        of_direct = slice(len(chained), None)
        gradient[direct] += first[of_direct] @ total
        hessian[np.ix_(direct, direct)] += second[of_direct, of_direct] @ total
        for number, (at, jacobian) in enumerate(chained.values()):
            mixed = second[number] @ terms
            gradient[at] += jacobian @ (first[number] @ terms)
            for (others, their_jacobian), both in zip(chained.values(), mixed, strict=False):
                hessian[np.ix_(at, others)] += (jacobian * both) @ their_jacobian.T
            hessian[np.ix_(at, direct)] += (across := jacobian @ mixed[of_direct].T)
            hessian[np.ix_(direct, at)] += across.T
        return value, gradient, -hessian

    @cached_property
    def _direct(self) -> IntArray:
        bending = (at for effect, at in zip(self.spec.effects, self.places[1:], strict=False) if effect.bends)
        return np.concatenate([self.places[0], *bending])

    def _chained(self, point: FloatArray) -> dict[str, tuple[IntArray, FloatArray]]:
        """Returns the coordinates that move ln scale and the ln factor, with each spell's slopes in them."""
        moving = {"log_scale": [(np.zeros(1, np.int64), np.ones((1, len(self.spells.data.count))))], "log_factor": []}
        for effect, at, columns in zip(self.spec.effects, self.places[1:], self.columns, strict=False):
            if not effect.bends:
                multiplies = self.spec.multiplies(effect)
                slopes = effect.slopes(self.means[at] + point[at] * self.spreads[at], columns, multiplies)
                moving["log_factor" if multiplies else "log_scale"].append((at, slopes * self.spreads[at, None]))
        return {
            name: (np.concatenate([at for at, _ in moved]), np.concatenate([slopes for _, slopes in moved]))
            for name, moved in moving.items()
            if moved
        }

    def _add_rates_at_failure(self, point: FloatArray, gradient: FloatArray, hessian: FloatArray) -> float:
        value = 0.0
        for effect, at, columns in zip(self.spec.effects, self.places[1:], self.columns, strict=False):
            if type(effect).at_failure is not Effect.at_failure:
                offsets, first, second = stencil(len(at))
                values = effect.natural(self.means[at] + (point[at] + offsets) * self.spreads[at])
                more = np.asarray(effect.at_failure(values, columns, self.spells.data))
                gradient[at] += first @ more
                hessian[np.ix_(at, at)] += second @ more
                value += float(more[0])
        return value

    def _add_frailty(
        self,
        frailty: Frailty,
        point: FloatArray,
        moved: IntArray,
        totals: FloatArray,
        gradient: FloatArray,
        hessian: FloatArray,
    ) -> tuple[float, FloatArray]:
        """Adds the frailty's part to the `gradient` and the `hessian`.

        `totals` has each asset's hazard, and then its slope in each coordinate that is `moved`.

        Returns the assets' part of the log-likelihood, and its slope in each one's hazard.
        """
        at = self.places[-1]
        unit = totals[0] + 0.1
        offsets, first, second = stencil(len(at) + 1)
        values = frailty.natural(self.means[at] + (point[at] + offsets[:, 1:]) * self.spreads[at])
        evidence = frailty.evidence(by_column(values), self._failures, totals[0] + offsets[:, :1] * unit)
        slopes = totals[1:] / unit
        mixed = second[0] @ evidence
        total = evidence.sum(axis=1)
        gradient[at] += first[1:] @ total
        hessian[np.ix_(at, at)] += second[1:, 1:] @ total
        hessian[np.ix_(moved, moved)] += (slopes * mixed[0]) @ slopes.T
        hessian[np.ix_(moved, at)] += (across := slopes @ mixed[1:].T)
        hessian[np.ix_(at, moved)] += across.T
        return float(total[0]), first[0] @ evidence / unit
