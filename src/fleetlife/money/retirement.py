"""Keep or replace: how an asset's upkeep rises with its age, and the age at which a new one would be cheaper."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.decisions.economic_life import Ownership
from fleetlife.money.actions import LEAST_GAIN, Action, Saving, are_discoveries, rounded, setting
from fleetlife.money.asset_years import AGE_COLUMNS, AssetYears, age_columns
from fleetlife.money.burden import Measure
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import DAYS_A_YEAR, MONTHS_A_YEAR
from fleetlife.numerics.fits import tails
from fleetlife.numerics.panel import PanelFit
from fleetlife.positions.upkeep import LONGEST_EXTENSION
from fleetlife.schemas.config import Config

SAVING_DRAWS = 200
"""The draws of the fitted rise in costs. Five lie beyond each 95% limit."""
MOST_ACTIONS = 500
"""Of the assets that are past their economic lives, so many of the dearest are weighed one by one."""
LONGEST_SERVICE_YEARS = 150
"""The oldest age that is tried, which bounds the work where a date of entry is wrong."""


@dataclass(frozen=True)
class Ageing:
    """`upkeep` is a year's on a typical asset, in the estimate and the draws by the middle of each month of its age.

    `rise` is the share by which it grows in a year over the ages `ages_seen`, with its limits.
    """

    years: AssetYears
    measure: Measure
    upkeep: FloatArray
    ages_seen: tuple[float, float]
    rise: tuple[float, float, float]

    @classmethod
    def of(
        cls,
        fit: PanelFit,
        years: AssetYears,
        unit: float,
        measure: Measure,
        confidence: float,
        rng: np.random.Generator,
    ) -> "Ageing":
        """The curve goes a little past the oldest age seen, as an interval may."""
        ages_seen = years.ages(years.middles)[years.served > 0]
        oldest = float(ages_seen.max()) + years.years / 2
        ages = (
            np.arange(0.5, MONTHS_A_YEAR * min(max(LONGEST_EXTENSION * oldest, oldest + 1), LONGEST_SERVICE_YEARS))
            / MONTHS_A_YEAR
        )
        draws = rng.multivariate_normal(fit.coefficients, fit.covariance, SAVING_DRAWS, method="cholesky")
        draws = np.vstack([fit.coefficients, draws])
        typical = years.coming().design(fit.periods)[:, 0].mean(axis=0)
        typical[AGE_COLUMNS] = 0
        upkeep = unit * np.exp((draws @ typical)[:, None] + draws[:, AGE_COLUMNS] @ age_columns(ages))

        young, old = np.quantile(ages_seen, [0.1, 0.9]).tolist()
        gains = draws[:, AGE_COLUMNS] @ np.diff(age_columns(np.array([young, old])))[:, 0] / max(old - young, 1e-9)
        lower, upper = np.expm1(gains[0] + special.ndtri(np.array(tails(confidence))) * gains[1:].std()).tolist()
        return cls(years, measure, upkeep, (young, old), (float(np.expm1(gains[0])), lower, upper))

    @property
    def is_rising(self) -> bool:
        return self.rise[1] > 0

    def described(self, prices: FloatArray) -> str:
        if not self.years.has_age.any():
            return "No asset's age is known. Give a register with in_service dates, to see when to replace them."
        what = {"money": "costs", "hours": "hours down", "failures": "failures"}[self.measure]
        rise, lower, upper = self.rise
        between = f"between the ages of {self.ages_seen[0]:.1f} and {self.ages_seen[1]:.1f} years"
        if not self.is_rising:
            return (
                f"The record shows no rise in an asset's {what} with its age, so none has an economic life. They "
                f"change by {lower:+.0%} to {upper:+.0%} a year {between}."
            )
        finding = f"An asset's {what} rise by {rise:.0%} a year ({lower:.0%} to {upper:.0%}) {between}."
        if self.measure != "money":
            return f"{finding} An economic life needs the costs of the jobs."
        if np.isnan(prices).all():
            return f"{finding} An economic life needs assets in service, and money.asset_price."
        return finding

    def replacements(
        self, assets: pd.DataFrame, like: FloatArray, prices: FloatArray, config: Config, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, list[Action]]:
        """The rows of the `assets` that have an economic life, and the actions for those that are past it.

        `like` is a coming year's upkeep of an asset like each.
        """
        rows = np.flatnonzero(prices > 0)
        if not (len(rows) and self.is_rising and self.measure == "money"):
            return pd.DataFrame(), []
        money = config.money
        today = self.years.today
        ownership = Ownership(self.upkeep, 1 / MONTHS_A_YEAR, money.discount_rate, money.depreciation)
        estimate = replace(ownership, upkeep=self.upkeep[:1])
        age = self.years.ages(today)[rows, 0]
        scale = like[rows] / estimate.upkeep_at(age + 0.5)[:, 0] / prices[rows]
        lives = estimate.lives(scale, assets["ratio"].to_numpy()[rows])
        day = np.maximum(self.years.new_on[rows] + lives * DAYS_A_YEAR, today)
        dated = assets.iloc[rows].assign(
            age=age,
            scale=scale,
            price=prices[rows],
            economic_life=lives,
            replace_by=pd.to_datetime(np.floor(day), unit="D"),
            resale=prices[rows] * ownership.resale(np.maximum(age, lives)),
        )
        overdue = dated[age > lives].assign(upkeep=lambda table: table["like"] * table["ratio"])
        actions = list(_actions(overdue.nlargest(MOST_ACTIONS, "upkeep"), ownership, config, rng))
        return dated[["economic_life", "replace_by", "price", "resale"]], actions


def _actions(assets: pd.DataFrame, ownership: Ownership, config: Config, rng: np.random.Generator) -> Iterator[Action]:
    if assets.empty:
        return
    age, scale, price, ratio = (assets[name].to_numpy(float) for name in ("age", "scale", "price", "ratio"))
    confidence = config.fleet.confidence
    spread = np.log(assets["upper"].to_numpy(float) / assets["lower"].to_numpy(float))
    spread = spread[:, None] / np.ptp(special.ndtri(np.array(tails(confidence))))
    errors = np.exp(spread * rng.standard_normal((len(assets), SAVING_DRAWS + 1)) - spread**2 / 2)
    upkeep = (price * scale * ratio)[:, None] * errors * ownership.upkeep_at(age + 0.5)
    keeping = upkeep + (price * ownership.capital_cost(age))[:, None]
    savings = [Saving.of(draws[1:], confidence) for draws in keeping - price[:, None] * ownership.of_new(scale)]
    first_upkeep = price * scale * ownership.upkeep_at(np.array([0.5]))[0, 0]
    first_year = upkeep.mean(axis=1) - first_upkeep - price * (1 - ownership.resale(age))
    for row in np.flatnonzero(are_discoveries([saving.chance_of_none for saving in savings])).tolist():
        if savings[row].mean > LEAST_GAIN * keeping[row].mean():
            name = str(assets["asset"].iloc[row])
            advice = (
                f"Replace {name} with a new asset, for {rounded(price[row])}. At {age[row]:.1f} years old, it costs "
                f"{rounded(float(keeping[row, 1:].mean()))} a year to keep."
            )
            line = setting(["outlook", "replace_assets"], [name])
            yield Action("retire", advice, savings[row], "money", line, float(first_year[row]), asset=name)
