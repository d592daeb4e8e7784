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
        is_first = (data.repairs == 0) & (data.history is None or ~data.history.any(axis=1))
        order = np.argsort(np.where(data.failed, data.interval_censored, 2 + is_first), kind="stable")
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
        """Other lives, on which a point has the same values."""
        other = copy(self)
        other.data = data
        other._spells = {}
        return other

    def spells(self, spec: ModelSpec) -> Spells:
        if (key := tuple(effect.key for effect in spec.effects)) not in self._spells:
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
        """Models that cut the lives alike share these."""
        if (key := frozenset(effect.key for effect in spec.varying)) not in self._spells:
            self._spells[key] = Spells(spec, self.data, self.data, np.arange(len(self.data.count)))
        return self._spells[key]
