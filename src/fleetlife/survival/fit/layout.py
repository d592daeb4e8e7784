"""A component's lives, laid out once for all the models that are fitted to them."""

from collections.abc import Hashable
from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.lives.alike import merged
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.spec import ModelSpec

MERGED_FROM = 2000
"""With fewer lives, finding those that are alike costs more than it saves."""


class Spells:
    """The spells of one model, in the order that the likelihood needs.

    That is exact failures, failures in an interval, suspensions of repaired parts, and the rest.

    They are cut from the `distinct` lives, among which each of the `lives` has one of the `numbers`.
    """

    def __init__(self, spec: ModelSpec, lives: LifeData, distinct: LifeData, numbers: IntArray) -> None:
        data, life = spec.spells(distinct)
        is_unrepaired = data.repairs == 0
        if data.history is not None:
            is_unrepaired &= ~data.history.any(axis=1)
        rank_if_failed = np.where(data.interval_censored, 1, 0)
        rank_if_suspended = np.where(is_unrepaired, 3, 2)
        order = np.argsort(np.where(data.failed, rank_if_failed, rank_if_suspended), kind="stable")
        self.data = data = data.take(order)
        self._lives = lives
        self._numbers = numbers
        self._life = life[order]
        self._counts = distinct.count
        self.exact = int((data.failed & ~data.interval_censored).sum())
        self.failed = int(data.failed.sum())
        self.interval_censored = np.arange(self.exact, self.failed)
        self.opened = np.fmax(data.after, data.entry)[self.interval_censored]

    @cached_property
    def _membership(self) -> sparse.csr_array:
        """Assets by spells: the share of each spell's count that is on each asset."""
        shares = self._lives.count / self._counts[self._numbers]
        return sparse.csr_array((shares, (self._lives.asset_numbers[1], self._numbers)))[:, self._life]

    def by_asset(self, rows: FloatArray) -> FloatArray:
        """Returns the sums over each asset's spells, from rows that have a column for each spell."""
        return np.asarray((self._membership @ rows.T).T)

    def mean_of_assets(self, values: FloatArray) -> FloatArray:
        """Returns, for each spell, the mean of the values of the assets that it stands for."""
        return np.asarray(values @ self._membership)


class PreparedLives:
    """What all the models of one component share.

    `centre` is the mean ln age at failure, `level` the hazard there and `shape` the shape, under a plain Weibull.
    """

    def __init__(self, data: LifeData, held_shape: float | None) -> None:
        self.data = data
        self._spells = dict[Hashable, Spells]()
        self.centre = float(np.average(np.log(data.duration), weights=data.count * data.failed))
        plain = WeibullLikelihood.plain(data, held_shape)
        log_shape, log_scale = (plain if plain.verified else WeibullLikelihood.plain(data, 1.0)).estimate
        self.shape = float(np.exp(log_shape))
        self.level = float(np.exp(np.clip(self.shape * (self.centre - log_scale), -30, 1)))

    def on(self, data: LifeData) -> "PreparedLives":
        """Returns other lives with this centre and level, so that a point has the same values on both."""
        prepared = copy(self)
        prepared.data = data
        prepared._spells = {}
        return prepared

    def spells(self, spec: ModelSpec) -> Spells:
        key = tuple(effect.key for effect in spec.effects)
        if key not in self._spells:
            self._spells[key] = self._merged(spec) or self._one_by_one(spec)
        return self._spells[key]

    def _merged(self, spec: ModelSpec) -> Spells | None:
        """Returns the spells with alike lives merged, or None unless that halves the work."""
        if len(self.data.count) < MERGED_FROM:
            return None
        distinct, numbers = merged(
            self.data, [effect.columns(self.data) for effect in spec.effects if not effect.varies]
        )
        return Spells(spec, self.data, distinct, numbers) if 2 * len(distinct.count) < len(numbers) else None

    def _one_by_one(self, spec: ModelSpec) -> Spells:
        """Returns the spells with no lives merged. Models that cut the lives alike share them."""
        key = frozenset(effect.key for effect in spec.varying)
        if key not in self._spells:
            self._spells[key] = Spells(spec, self.data, self.data, np.arange(len(self.data.count)))
        return self._spells[key]
