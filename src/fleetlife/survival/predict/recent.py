"""What the recent record adds to a fitted life, for forecasts."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.factors import Levels
from fleetlife.survival.fit.sample import AssetRecords
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.levelling import LevellingLife
from fleetlife.survival.terms.effects.assets import AssetSpread

NO_LIMIT = 1000.0
"""At this many times a life's scale, levelling off changes nothing."""


@dataclass(frozen=True)
class AgeLimit:
    """The age at which the hazard stops changing, for the parts that have this level of a factor, or else for all."""

    ages: FloatArray
    factor: str = ""
    level: str = ""


@dataclass(frozen=True)
class RecentAdjustment:
    """The factors and age limits that make a life track its recent record.

    Each array has the estimate and then the draws.

    `level` multiplies the hazard of all parts. `anchor` does too, and gives each draw the estimate's hazard over the
    last year, so that doubt of today's level is not counted twice. A part's hazard levels off at the first of the
    `limits` that are for it, and the share `kept` of its rise stays.

    With `assets`, each has a gamma factor of this `variance` that rests on its record, in place of any that was fitted.
    `unaged` is a further factor for the parts of unknown age, where they have a constant rate of their own.
    """

    level: FloatArray
    anchor: FloatArray
    kept: FloatArray
    limits: tuple[AgeLimit, ...] = ()
    variance: float = 0.0
    assets: AssetRecords | None = None
    unaged: float = 1.0

    def where(self, keep: BoolArray) -> "RecentAdjustment":
        """Returns the adjustment for those draws that are kept."""
        limits = tuple(replace(limit, ages=limit.ages[keep]) for limit in self.limits)
        return replace(self, level=self.level[keep], anchor=self.anchor[keep], kept=self.kept[keep], limits=limits)

    def of_constant_rate(self) -> "RecentAdjustment":
        """Returns the adjustment for the parts of unknown age, whose constant rate has no age limit."""
        return replace(self, anchor=np.full_like(self.anchor, self.unaged), limits=())

    def levelled(self, life: Life, cases: Covariates) -> Life:
        """Returns the `life` of these cases, levelled off at their age limits."""
        if not self.limits:
            return life
        ends = NO_LIMIT * life.scale[:1]
        for limit in self.limits:
            is_for = cases.levels.get(limit.factor, np.array([""])) == limit.level
            ends = np.where(is_for[:, None], np.minimum(ends, limit.ages), ends)
        return LevellingLife(life.scale, ends / life.scale, life, self.kept[None])

    @property
    def fleet_factors(self) -> FloatArray:
        """The factor on every part's hazard, in a column of the estimate and the draws."""
        return (self.level * self.anchor)[:, None]

    def asset_factors(self, assets: Levels, at_mean: bool = False) -> FloatArray | None:
        """Returns what their own records add, as the estimate and the draws by these assets."""
        if self.assets is None:
            return None
        ones = np.ones((len(self.level), 1))
        is_drawn = (np.arange(len(ones)) > 0) & (not at_mean)
        return self.assets.factors(AssetSpread(), [self.variance * ones, ones], assets, is_drawn)
