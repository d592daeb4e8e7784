"""Lives as arrays, and the settings of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.factors import Coding, Levels
from fleetlife.models.life.fitted import Conditions


@dataclass(frozen=True)
class LifeData:
    """One entry for each life, or group of `count` like lives.

    A life was watched from age `entry`. Where `after` is a number it failed between that age and `duration`.
    `shares` is lives by bins, NaN where unknown. `last_bin` indexes the bin of a life's last usage.
    It and `repairs` are -1 where unknown.
    """

    duration: FloatArray
    failed: BoolArray
    count: FloatArray
    entry: FloatArray
    after: FloatArray
    repairs: IntArray
    shares: FloatArray
    last_bin: IntArray
    bins: tuple[str, ...] = ()
    covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    factors: Mapping[str, Levels] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        duration: ArrayLike,
        failed: ArrayLike = True,
        *,
        count: ArrayLike = 1,
        entry: ArrayLike = 0,
        after: ArrayLike = np.nan,
        repairs: ArrayLike = 0,
        shares: Mapping[str, ArrayLike] | None = None,
        last_bin: ArrayLike = -1,
        covariates: Mapping[str, ArrayLike] | None = None,
        factors: Mapping[str, ArrayLike] | None = None,
    ) -> Self:
        """Lives from columns, any of which may be one value for all."""
        size = np.size(duration)

        def numbers(values: ArrayLike) -> FloatArray:
            array = np.asarray(values, dtype=float)
            return array if array.shape == (size,) else np.full(size, array)

        shares = shares or {}
        return cls(
            numbers(duration),
            numbers(failed) > 0,
            numbers(count),
            numbers(entry),
            numbers(after),
            numbers(repairs).astype(np.int64),
            np.array([numbers(column) for column in shares.values()]).reshape(len(shares), size).T,
            numbers(last_bin).astype(np.int64),
            tuple(shares),
            {name: numbers(column) for name, column in (covariates or {}).items()},
            {name: np.asarray(column, dtype=str) for name, column in (factors or {}).items()},
        )

    def where(self, keep: BoolArray) -> "LifeData":
        if keep.all():
            return self
        return LifeData(
            self.duration[keep],
            self.failed[keep],
            self.count[keep],
            self.entry[keep],
            self.after[keep],
            self.repairs[keep],
            self.shares[keep],
            self.last_bin[keep],
            self.bins,
            {name: values[keep] for name, values in self.covariates.items()},
            {name: values[keep] for name, values in self.factors.items()},
        )

    @property
    def n(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def binned(self) -> BoolArray:
        binned: BoolArray = np.nan_to_num(self.shares).sum(axis=1) > 0
        return binned

    @property
    def likely_end(self) -> FloatArray:
        """The age at the end, taking the middle where a failure is known only to an interval."""
        return np.where(np.isnan(self.after), self.duration, (np.fmax(self.after, self.entry) + self.duration) / 2)

    def coded(self, codings: Sequence[Coding]) -> "LifeData":
        """With each factor's levels as covariates."""
        columns = {name: values for each in codings for name, values in each.columns(self.factors[each.name]).items()}
        return replace(self, covariates={**self.covariates, **columns})

    def typical(self) -> Conditions:
        """The mean conditions, weighted by usage."""
        usage = self.count * self.duration
        totals = usage @ np.nan_to_num(self.shares)
        shares = dict(zip(self.bins, (totals / totals.sum()).tolist(), strict=True)) if totals.any() else {}
        means = {
            name: float(np.average(values[known], weights=usage[known]))
            for name, values in self.covariates.items()
            if (known := ~np.isnan(values)).any()
        }
        return Conditions(shares, means)


@dataclass(frozen=True)
class LifeOptions:
    """`profile` is off where only forecasts are wanted, as in a back-test; parameters then have no limits.

    With `screen`, a richer model whose test rules out its selection is given up before its draws are made. With no
    `draws`, only the parameters are wanted, and a model leaves out whatever else it can.
    """

    shape: float | None = None
    prior: Literal["weak", "reference"] = "weak"
    baseline: str | None = None
    confidence: float = 0.95
    profile: bool = True
    screen: bool = False
    draws: bool = True
