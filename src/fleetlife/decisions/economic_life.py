"""The economic life of an asset: the age at which the equivalent annual cost of owning it is least.

    cost(n) = (price - resale(n) v^n + the sum to n of upkeep(t) v^t) / the sum to n of v^t,  with v = 1 / (1 + rate)

An asset in service is kept while one more period of it costs less than that of a new one (Sullivan, Wicks and Koelling,
Engineering Economy, on replacement analysis). Money is in units of the price.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray

SCALES = 48
"""The least cost is smooth in the scale of upkeep, so it is worked out at so many and interpolated."""


def equivalent_costs(resale: FloatArray, upkeep: FloatArray, rate: float) -> FloatArray:
    """Returns cost(n) for each period n, along the last axis. Upkeep is paid at the end of each."""
    discounts = (1 + rate) ** -np.arange(1.0, upkeep.shape[-1] + 1)
    return np.asarray((1 - resale * discounts + np.cumsum(upkeep * discounts, axis=-1)) / np.cumsum(discounts))


@dataclass(frozen=True)
class Ownership:
    """What one kind of asset costs to own.

    `upkeep` is draws by periods of `step` years: a year's upkeep at each age, which each asset's `scale` multiplies.
    """

    upkeep: FloatArray
    step: float
    discount_rate: float
    depreciation: float

    @cached_property
    def ages(self) -> FloatArray:
        """The age at the end of each period."""
        return self.step * np.arange(1.0, self.upkeep.shape[1] + 1)

    def resale(self, age: FloatArray) -> FloatArray:
        return np.asarray((1 - self.depreciation) ** np.maximum(age, 1e-9))

    def upkeep_at(self, age: FloatArray) -> FloatArray:
        """Returns a year's upkeep, in these ages by draws."""
        return np.array([np.interp(age, self.ages - self.step / 2, draw) for draw in self.upkeep]).T

    def capital_cost(self, age: FloatArray, years: float = 1.0) -> FloatArray:
        """Returns the yearly cost of keeping an asset so many years from this age: its loss of value, and interest."""
        return np.asarray((self.resale(age) * (1 + self.discount_rate) ** years - self.resale(age + years)) / years)

    def of_new(self, scale: FloatArray) -> FloatArray:
        """Returns a new asset's least yearly cost, as assets by draws.

        It is interpolated, since a large fleet has many scales.
        """
        scales = np.geomspace(scale.min(), scale.max() * 1.001, SCALES)
        rate = (1 + self.discount_rate) ** self.step - 1
        resale = self.resale(self.ages)
        upkeeps = (factor * self.upkeep * self.step for factor in scales)
        least = np.array([equivalent_costs(resale, upkeep, rate).min(axis=1) for upkeep in upkeeps])
        return np.array([np.interp(scale, scales, draw) for draw in least.T / self.step]).T

    def lives(self, scale: FloatArray, ratio: FloatArray) -> FloatArray:
        """Returns the age from which keeping each asset costs more than a new one ever after, by the first draw.

        Each costs `ratio` times what a like one does. The age is NaN if it is past the last.
        """
        of_new = self.of_new(scale)[:, 0]
        capital = self.capital_cost(self.ages - self.step, self.step)
        lives = np.full(len(scale), np.nan)
        is_dearer = np.ones(len(scale), bool)
        for age, upkeep, lost in zip(self.ages[::-1], self.upkeep[0, ::-1], capital[::-1], strict=True):
            is_dearer &= scale * ratio * upkeep + lost > of_new
            lives[is_dearer] = age - self.step
        return lives
