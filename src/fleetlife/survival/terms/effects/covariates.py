"""ln scale is linear in covariates, functions of them, and the levels of factors: an accelerated failure time model."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.factors import Coding
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.term import Effect, Prior

SAMPLED_LIVES = 200
"""So many of the fitted lives are kept, to stand in for covariates that a forecast does not know."""
SLOPE_DEVIATION = 1.2
"""The prior deviation of the change in ln scale, for one deviation of a covariate or between two levels."""


@dataclass(frozen=True)
class LinearEffect(Effect):
    """An effect that is linear in columns that describe a life.

    `sampled` is an even sample of the fitted lives' columns, with a row for each life.
    """

    sampled: FloatArray = field(default_factory=lambda: np.empty((0, 0)), kw_only=True)

    reads = ("covariates", "levels")

    @abstractmethod
    def centred(self, data: LifeData) -> FloatArray:
        """Returns the columns less their means, with NaN where unknown."""

    def slopes(self, working: FloatArray, columns: FloatArray, multiplies: bool) -> FloatArray:
        return columns

    def columns(self, data: LifeData) -> FloatArray:
        return np.nan_to_num(self.centred(data))

    def imputed(self, values: FloatArray, data: LifeData, picks: IntArray) -> FloatArray | None:
        unknown = np.isnan(self.centred(data))
        return (values * self.sampled[picks % SAMPLED_LIVES]) @ unknown if unknown.any() else None

    def for_forecasts(self, values: FloatArray, data: LifeData, rng: np.random.Generator) -> tuple[Self, FloatArray]:
        """Samples the lives.

        Assets count alike, since a harsh one uses more parts and is no likelier to get the next.
        """
        table = self.columns(data)
        weights = data.count
        if data.asset is not None and (data.asset != "").all():
            weights = weights / np.bincount(data.asset_numbers[1], weights)[data.asset_numbers[1]]
        order = np.argsort(values[0] @ table, kind="stable")
        mass = np.cumsum(weights[order])
        picks = order[np.searchsorted(mass, (np.arange(SAMPLED_LIVES) + 0.5) / SAMPLED_LIVES * mass[-1])]
        return replace(self, sampled=table.T[picks]), values


@dataclass(frozen=True)
class Regression(LinearEffect):
    """A regression of ln scale, whose columns are measured from their `means` by usage.

    `spurious_gain` is what its log-likelihood gains only because the columns of a short life scatter more.
    """

    labels: tuple[str, ...]
    terms: Mapping[str, tuple[str, str]]
    codings: tuple[Coding, ...]
    means: FloatArray
    spreads: FloatArray
    spurious_gain: float = 0.0

    name = slot = "regression"
    odds = 1.0
    margin = 1.8
    prior_scales = (1.0, 0.3, 0.1)

    @classmethod
    def of(cls, used: LifeData, codings: Sequence[Coding], labels: Sequence[str], table: FloatArray) -> Self:
        """Returns the effect for lives that have every column, from the `table` of those."""
        spreads = np.where([label in used.terms for label in labels], table.std(axis=1), 1.0)
        means = np.average(table, axis=1, weights=used.count * used.duration)
        return cls(tuple(labels), used.terms, tuple(codings), means, spreads)

    @property
    def meaning(self) -> str:
        return f"life depends on {', '.join([*self.terms, *(coding.name for coding in self.codings)])}"

    @property
    def fields(self) -> tuple[str, ...]:
        counts_repairs = any(function == "repairs" for function, _ in self.terms.values())
        return (*self.reads, "repairs") if counts_repairs else self.reads

    @property
    def prior(self) -> Prior:
        return [(0.0, SLOPE_DEVIATION / spread) for spread in self.spreads.tolist()]

    @property
    def log_odds(self) -> float:
        return super().log_odds - self.spurious_gain

    def at_typical(self, values: FloatArray) -> FloatArray:
        """Returns how far ln scale is above the intercept, at the columns' means."""
        return values @ self.means

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return dict(zip(self.labels, values.T, strict=True))

    def centred(self, data: LifeData) -> FloatArray:
        columns = replace(data, terms=self.terms).columns(self.codings)
        return np.array([columns[label] for label in self.labels]) - self.means[:, None]
