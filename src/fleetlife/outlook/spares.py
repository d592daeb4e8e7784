"""The stock that lasts a lead time: from today, and from the hardest day of the coming year."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.schemas.config import Config
from fleetlife.simulation.renewals import Counts, quantiles

YEAR_DAYS, LEAST_STEP, STEPS_A_LEAD = 365, 7, 4


def stocked(demand: FloatArray, fill: float) -> dict[str, float]:
    stock = float(quantiles(demand, (fill,))[0])
    return {"demand": float(demand.mean()), "stock": stock, "fill": float((demand <= stock).mean())}


@dataclass(frozen=True)
class Lead:
    """`days` is the lead time, and `fill` the chance that the stock is to last it."""

    days: float
    fill: float

    @classmethod
    def of(cls, component: str, config: Config) -> "Lead":
        return cls(config.component(component).lead_days or config.outlook.lead_days, config.outlook.fill)

    def starts(self, horizon: float) -> FloatArray:
        """The days from which the need is looked at."""
        step = max(self.days / STEPS_A_LEAD, min(self.days, LEAST_STEP), 1)
        return np.arange(0, min(horizon, YEAR_DAYS), step).round(6)

    def edges(self, horizon: float) -> FloatArray:
        starts = self.starts(horizon)
        return np.append(starts[1:], (starts + self.days).round(6))

    def from_today(self, counts: Counts, horizons: FloatArray) -> dict[str, float]:
        return stocked(counts.demand[:, np.searchsorted(horizons, round(self.days, 6))], self.fill)

    def at_peak(self, counts: Counts, horizons: FloatArray, horizon: float) -> tuple[float, dict[str, float]]:
        """The day on which the hardest lead time begins, and its stock. The `horizons` must have all the `edges`."""
        starts, so_far = self.starts(horizon), np.pad(counts.demand, ((0, 0), (1, 0)))
        first, last = (np.searchsorted(horizons, days.round(6), side="right") for days in (starts, starts + self.days))
        needs = so_far[:, last] - so_far[:, first]
        # The highest of many whole-number quantiles would be high by chance, so a smooth figure picks the day.
        peak = int((needs.mean(axis=0) + 1.645 * needs.std(axis=0)).argmax())
        found = max((stocked(needs[:, at], self.fill) for at in (peak, 0)), key=lambda each: each["stock"])
        return float(starts[peak if found["demand"] == needs[:, peak].mean() else 0]), found
