"""The day on which a part fails, drawn by inverting its cumulative hazard H.

A part of age a fails at the age t for which H(t) - H(a) = E, where its hazard threshold E is a standard exponential.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.distributions import Life
from fleetlife.simulation.odometer import Odometer


@dataclass(frozen=True)
class RunningParts:
    """Each part has one `life`, in the position of some `row` and in one `path`. It has this `age` on this `day`."""

    life: Life
    row: IntArray
    path: IntArray
    day: FloatArray
    age: FloatArray

    def take(self, rows: IntArray) -> "RunningParts":
        return RunningParts(self.life.take(rows), self.row[rows], self.path[rows], self.day[rows], self.age[rows])


def failure_day(parts: RunningParts, hazard_threshold: FloatArray, odometer: Odometer) -> FloatArray:
    """Returns the day on which each part has run up its threshold, with no factor on its hazard."""
    hazard = hazard_threshold + parts.life.cumulative_hazard(parts.age) if parts.age.any() else hazard_threshold
    return odometer.day_after(parts.row, parts.day, parts.life.age_at(hazard) - parts.age)


@dataclass(frozen=True)
class MonthFactors:
    """`factors` is paths by the months that begin on the days `starts`, and multiplies the hazard in each."""

    starts: FloatArray
    factors: FloatArray

    def failure_day(self, parts: RunningParts, hazard_threshold: FloatArray, odometer: Odometer) -> FloatArray:
        """Sums the hazard month by month, a year at a time. The day is infinite if it is past the last month."""
        months = self.factors.shape[1]
        first = np.searchsorted(self.starts, parts.day, side="right") - 1
        steps = min(MONTHS_A_YEAR + 2, months - int(first.min()))
        month = first + np.arange(steps + 1)[:, None]
        days = np.maximum(self.starts[np.minimum(month, months)], parts.day)
        ages = parts.age + odometer.usage_between(parts.row, parts.day, days)
        hazards = parts.life.cumulative_hazard(ages)
        factors = self.factors[parts.path, np.minimum(month[:-1], months - 1)]
        added = factors * np.maximum(np.diff(hazards, axis=0), 0)
        accumulated = np.cumsum(added, axis=0)
        months_survived = (accumulated < hazard_threshold).sum(axis=0)

        failure_days = np.full(len(hazard_threshold), np.inf)
        if len(failing := np.flatnonzero(months_survived < steps)):
            step = months_survived[failing]
            failing_parts = parts.take(failing)
            left = hazard_threshold[failing] - np.where(step > 0, accumulated[step - 1, failing], 0)
            age = failing_parts.life.age_at(hazards[step, failing] + left / factors[step, failing])
            failure_days[failing] = odometer.day_after(
                failing_parts.row, days[step, failing], age - ages[step, failing]
            )
        if len(lasting := np.flatnonzero((months_survived == steps) & (month[-1] < months))):
            later = replace(parts.take(lasting), day=days[-1, lasting], age=ages[-1, lasting])
            failure_days[lasting] = self.failure_day(later, (hazard_threshold - accumulated[-1])[lasting], odometer)
        return failure_days
