"""A fitted life beside its component's monthly counts: does it explain them, and which of the two forecasts better?

Both are made into level models. One has the life's hazard as its offset, and the other only the usage. Each is scored
on what followed some past dates, with the life as it would have been fitted then, and the two are stacked.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.model.asset_rates import AssetRates
from fleetlife.model.level import Level, LevelFilter
from fleetlife.model.record import MonthlyRecord
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.season import Season
from fleetlife.survival.predict.fitted import FittedLife

WEIGHT_PRIOR = (0.2, 0.8)
"""The life's weight has this beta prior. It leans to the counts, since the life model was chosen with hindsight and is
scored at the ages that its parts turned out to have. It is worth one past date, so a few clear wins overturn it."""
FEW_UNAGED = 0.1
"""With less of the usage at unknown ages, a fitted frailty has seen as good as all of each asset's record."""


@dataclass(frozen=True)
class Weighing:
    """The two level models of a component, and the weight of each.

    `factors` are the assets', by their own records. With no `rates`, the life's own account of them is forecast.

    `of_life` and `of_counts` are the two level models, and `weight` is the first's. `wandering` is the variance of a
    year's step in their level about a plain Weibull. It is 0 if the months are steady.
    """

    factors: FloatArray
    rates: AssetRates | None
    of_life: Level
    of_counts: Level
    weight: float = 1.0
    wandering: float = 0.0

    @classmethod
    def of(cls, record: MonthlyRecord, life: FittedLife) -> "Weighing":
        by_asset = record.expected_by_asset()
        rates = AssetRates.of(record.observed_by_asset(), by_asset)
        factors = rates.factors if rates else np.ones(len(by_asset))
        if rates and life.spec.frailty and not rates.is_fading and record.unaged_share < FEW_UNAGED:
            rates = None
        months = record.compared(factors @ by_asset[:, 1:])
        season = Season.of(months)

        def filtered(other: FittedLife) -> LevelFilter:
            return LevelFilter(record.compared(factors @ record.expected_by_asset(other)[:, 1:]), season)

        with_life = LevelFilter(months, season)
        with_plain = filtered(replace(life, samples=(life.plain,))) if life.plain else with_life
        origins = {record.month_of(date): earlier for date, earlier in life.as_fitted_earlier().items()}
        origins = {month: earlier for month, earlier in origins.items() if month > 0}

        def is_foretold() -> bool:
            has_dates = "installed_on" in life.spec.reads
            return not has_dates and len(origins) > 2 and filtered(origins[min(origins)]).is_steady

        # A rich model can trace a wave or a trend, and so leave months that only look steady. It has not if a plain one
        # leaves them steady too, or if it has no dates in it and foretold them from long ago.
        is_steady = with_life.is_steady and not record.has_unaged_rate and (with_plain.is_steady or is_foretold())
        # The months test a life on the parts that really were fitted. If the coming year's failures will mostly be of
        # parts that are yet to be, and their lives rest on dates or on earlier failures, the months have tested little.
        if is_steady and not (life.is_mostly_historical and record.renews_within_a_year):
            return cls(factors, rates, with_life.steady(), with_life.steady())

        with_counts = LevelFilter(record.compared(record.usage), season)
        if is_steady and with_counts.is_steady:
            return cls(factors, rates, with_life.steady(), with_counts.steady(), stacking_weight([], []))

        with_earlier = {month: filtered(earlier) for month, earlier in origins.items()}
        gains = [filtered_then.score(month) - with_counts.score(month) for month, filtered_then in with_earlier.items()]
        years_ago = [(len(record.months) - month) / MONTHS_A_YEAR for month in with_earlier]
        levels = with_life.wandering(), with_counts.wandering()
        return cls(factors, rates, *levels, stacking_weight(gains, years_ago), with_plain.wandering().drift)


def stacking_weight(gains: list[float], years_ago: list[float]) -> float:
    """The posterior mean of the life's weight in a mixture of the two, given its gain in log score at each date.

    A date counts half as much as one a year later, since a life that foretold a rise need not foretell what follows it.
    """
    weights = special.betaincinv(*WEIGHT_PRIOR, (np.arange(100)[:, None] + 0.5) / 100)
    wins = special.expit(np.nan_to_num(gains))
    recency = 0.5 ** np.array(years_ago)
    counts = len(gains) * recency / recency.sum() if gains else recency
    chances = np.prod((weights * wins + (1 - weights) * (1 - wins)) ** counts, axis=1)
    return float(weights[:, 0] @ chances / chances.sum())
