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
from itertools import accumulate, chain, pairwise

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, batches
from fleetlife.numerics.newton import Derivatives, stencil
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.terms.spec import ModelSpec, Values
from fleetlife.survival.terms.term import Effect, Frailty, by_column

LIKELIHOOD_CELLS = 50_000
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
        self.means, self.spreads = np.array([(lives.centre, 1.0), *chain.from_iterable(priors)]).T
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
        """Returns the standardised point of these working coordinates. A coordinate that is held is 0."""
        return np.asarray(np.divide(working - self.means, self.spreads, np.zeros(len(working)), where=self.spreads > 0))

    def values(self, points: FloatArray) -> Values:
        """Returns the model's natural values at these standardised points."""
        working = self.means + points * self.spreads
        of_baseline, pivot = self.spec.baseline.natural(working[:, self.places[0]], self.lives.level)
        further_terms = zip(self.spec.terms[1:], self.places[1:], strict=True)
        blocks = [term.natural(working[:, at]) for term, at in further_terms if isinstance(term, Effect | Frailty)]
        return Values(working[:, 0] - pivot, (of_baseline, *blocks))

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        values = self.values(points)
        failing, hazards = self._pieces(values)
        total = failing.sum(axis=1)
        for effect, block, columns in zip(self.spec.effects, values.blocks[1:], self.columns, strict=False):
            at_failure = effect.at_failure(block, columns, self.spells.data)
            if at_failure is not None:
                total += at_failure
        if self.spec.frailty is None:
            return np.asarray(total - hazards.sum(axis=1))
        frail = self.spec.frailty.evidence(by_column(values.blocks[-1]), self._failures, self.spells.by_asset(hazards))
        return np.asarray(total + frail.sum(axis=1))

    def asset_factors(self, values: Values) -> FloatArray:
        """Returns the mean of each asset's factor, given its record, under the first of the values."""
        assert self.spec.frailty
        with np.errstate(all="ignore"):
            [hazards] = self.spells.by_asset(self._pieces(values.take(slice(1)))[1])
        return self.spec.frailty.mean(list(values.blocks[-1][0]), self._failures, hazards)

    def _pieces(
        self, values: Values, nudges: Mapping[str, FloatArray] = {}, first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Returns what each failure adds to the log-likelihood, and the hazard that each spell survived.

        Both are points by spells. `nudges` are as for `Curves.nudged`. With `first`, only so many spells are worked
        out, and they must include the failures.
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

    def _pieces_in_batches(
        self, values: Values, nudges: Mapping[str, FloatArray], first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Returns `_pieces`, worked out for so few points at a time that its arrays stay small."""
        points = len(values.log_scale)
        spells = first or len(self.spells.data.count)
        at_once = max(LIKELIHOOD_CELLS // spells, 1)
        if at_once >= points:
            return self._pieces(values, nudges, first)
        failing = np.empty((points, self.spells.failed))
        hazards = np.empty((points, spells))
        for batch in batches(points, at_once):
            batch_nudges = {name: amounts[batch] for name, amounts in nudges.items()}
            failing[batch], hazards[batch] = self._pieces(values.take(batch), batch_nudges, first)
        return failing, hazards

    def derivatives(self, point: FloatArray) -> Derivatives:
        """Returns the derivatives by differences, in the few directions that change a spell's distribution.

        Those are its ln scale, the ln of its factor, and each coordinate of the baseline or of an effect that bends.
        The chain rule gives the rest, however many covariates there are. An effect's own curvature has no mean, and is
        left out.
        """
        chained = self._chained_coordinates(point)
        direct = self._direct_coordinates
        offsets, to_gradient, to_hessian = stencil(len(chained) + len(direct))
        points = np.tile(point, (len(offsets), 1))
        points[:, direct] += offsets[:, len(chained) :]
        failing, hazards = self._pieces_in_batches(self.values(points), dict(zip(chained, offsets.T, strict=False)))
        gradient = np.zeros(len(point))
        hessian = np.zeros((len(point), len(point)))
        value = float(failing[0].sum()) + self._add_rates_at_failure(point, gradient, hessian)
        if self.spec.frailty is None:
            value = value - float(hazards[0].sum())
            hazards = np.negative(hazards, out=hazards)
        else:
            slopes = to_gradient @ hazards
            through = [jacobian * slope for (_, jacobian), slope in zip(chained.values(), slopes, strict=False)]
            totals = self.spells.by_asset(np.vstack([hazards[0], *through, slopes[len(chained) :]]))
            moved = np.concatenate([*(places for places, _ in chained.values()), direct])
            of_frailty, weights = self._add_frailty(self.spec.frailty, point, moved, totals, gradient, hessian)
            value += of_frailty
            hazards *= self.spells.mean_of_assets(weights)
        terms = hazards
        terms[:, : self.spells.failed] += failing
        total = terms.sum(axis=1)
        of_direct = slice(len(chained), None)
        gradient[direct] += to_gradient[of_direct] @ total
        hessian[np.ix_(direct, direct)] += to_hessian[of_direct, of_direct] @ total
        for number, (places, jacobian) in enumerate(chained.values()):
            mixed = to_hessian[number] @ terms
            gradient[places] += jacobian @ (to_gradient[number] @ terms)
            for (other_places, other_jacobian), curvature in zip(chained.values(), mixed, strict=False):
                hessian[np.ix_(places, other_places)] += (jacobian * curvature) @ other_jacobian.T
            across = jacobian @ mixed[of_direct].T
            hessian[np.ix_(places, direct)] += across
            hessian[np.ix_(direct, places)] += across.T
        return value, gradient, -hessian

    @cached_property
    def _direct_coordinates(self) -> IntArray:
        """The coordinates that are differenced directly: the baseline's, and those of effects that bend."""
        bending = (at for effect, at in zip(self.spec.effects, self.places[1:], strict=False) if effect.bends)
        return np.concatenate([self.places[0], *bending])

    def _chained_coordinates(self, point: FloatArray) -> dict[str, tuple[IntArray, FloatArray]]:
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
        """Returns the effects' `at_failure`, and adds its derivatives to the `gradient` and the `hessian`."""
        value = 0.0
        for effect, places, columns in zip(self.spec.effects, self.places[1:], self.columns, strict=False):
            if type(effect).at_failure is not Effect.at_failure:
                offsets, to_gradient, to_hessian = stencil(len(places))
                values = effect.natural(self.means[places] + (point[places] + offsets) * self.spreads[places])
                at_failure = np.asarray(effect.at_failure(values, columns, self.spells.data))
                gradient[places] += to_gradient @ at_failure
                hessian[np.ix_(places, places)] += to_hessian @ at_failure
                value += float(at_failure[0])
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
        places = self.places[-1]
        unit = totals[0] + 0.1
        offsets, to_gradient, to_hessian = stencil(len(places) + 1)
        values = frailty.natural(self.means[places] + (point[places] + offsets[:, 1:]) * self.spreads[places])
        evidence = np.empty((len(offsets), len(unit)))
        for assets in batches(len(unit), LIKELIHOOD_CELLS // len(offsets)):
            hazards = totals[0, assets] + offsets[:, :1] * unit[assets]
            evidence[:, assets] = frailty.evidence(by_column(values), self._failures[assets], hazards)
        slopes = totals[1:] / unit
        mixed = to_hessian[0] @ evidence
        total = evidence.sum(axis=1)
        gradient[places] += to_gradient[1:] @ total
        hessian[np.ix_(places, places)] += to_hessian[1:, 1:] @ total
        hessian[np.ix_(moved, moved)] += (slopes * mixed[0]) @ slopes.T
        across = slopes @ mixed[1:].T
        hessian[np.ix_(moved, places)] += across
        hessian[np.ix_(places, moved)] += across.T
        return float(total[0]), to_gradient[0] @ evidence / unit
