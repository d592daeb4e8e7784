"""When a part fails: on the day by which it has run up a hazard that was drawn for it, a standard exponential."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.distributions import Life
from fleetlife.simulation.odometer import Odometer


@dataclass(frozen=True)
class Running:
    """Some parts, each with one `life`, in the position of some `row` and in one `path`. It has this `age` on `day`."""

    life: Life
    row: IntArray
    path: IntArray
    day: FloatArray
    age: FloatArray

    def take(self, some: IntArray) -> "Running":
        return Running(self.life.take(some), self.row[some], self.path[some], self.day[some], self.age[some])


def failure_day(parts: Running, threshold: FloatArray, odometer: Odometer) -> FloatArray:
    hazard = threshold + parts.life.hazard(parts.age) if parts.age.any() else threshold
    return odometer.day_after(parts.row, parts.day, parts.life.age_at(hazard) - parts.age)


@dataclass(frozen=True)
class MonthFactors:
    """`factors` is paths by the months that begin on the days `starts`, and multiplies the hazard in each."""

    starts: FloatArray
    factors: FloatArray

    def failure_day(self, parts: Running, threshold: FloatArray, odometer: Odometer) -> FloatArray:
        """The hazard is summed month by month, a year at a time. The day is infinite if it is past the last month."""
        months = self.factors.shape[1]
        first = np.searchsorted(self.starts, parts.day, side="right") - 1
        steps = min(MONTHS_A_YEAR + 2, months - int(first.min()))
        month = first + np.arange(steps + 1)[:, None]
        days = np.maximum(self.starts[np.minimum(month, months)], parts.day)
        ages = parts.age + odometer.usage_between(parts.row, parts.day, days)
        hazards = parts.life.hazard(ages)
        factors = self.factors[parts.path, np.minimum(month[:-1], months - 1)]
        added = factors * np.maximum(np.diff(hazards, axis=0), 0)
        so_far = np.cumsum(added, axis=0)
        survived = (so_far < threshold).sum(axis=0)

        found = np.full(len(threshold), np.inf)
        if len(failing := np.flatnonzero(survived < steps)):
            step, some = survived[failing], parts.take(failing)
            left = threshold[failing] - np.where(step > 0, so_far[step - 1, failing], 0)
            age = some.life.age_at(hazards[step, failing] + left / factors[step, failing])
            found[failing] = odometer.day_after(some.row, days[step, failing], age - ages[step, failing])
        if len(lasting := np.flatnonzero((survived == steps) & (month[-1] < months))):
            some = parts.take(lasting)
            later = Running(some.life, some.row, some.path, days[-1, lasting], ages[-1, lasting])
            found[lasting] = self.failure_day(later, (threshold - so_far[-1])[lasting], odometer)
        return found
