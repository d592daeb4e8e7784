"""What the simulator is given: some positions of one component, and the paths that they are to follow."""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.positions.part import Part
from fleetlife.positions.practice import Intervals, Practice
from fleetlife.records.clocks.service import Service
from fleetlife.simulation.randomness import Keys
from fleetlife.simulation.work import JobTimes


@dataclass(frozen=True)
class Paths:
    """So many futures, each of so many `days`. Each takes one parameter draw for all the positions, so that its counts
    carry both chance and the doubt that the assets share.

    `factors` multiply every part's hazard. They are paths by calendar months, from the one that today is in.
    """

    count: int
    days: float
    seed: int
    factors: FloatArray | None = None

    def draws(self, part: Part) -> IntArray:
        """Each path's column among the part's draws. Column 0 is the estimate, and is used only if it is alone."""
        columns = max(life.shape[-1] for life in (part.life, part.spare, part.repaired))
        return np.zeros(self.count, np.int64) if columns == 1 else 1 + np.arange(self.count) % (columns - 1)


@dataclass(frozen=True)
class Positions:
    """The `part` has a row for each position, or one for all. `used` is the usage that counts towards a replacement.

    A position has the same random numbers wherever it has the same one of the `keys`. Events know it by its place
    among all the component's positions, of which these begin at `offset`.
    """

    part: Part
    used: FloatArray
    service: Service
    keys: Keys
    practice: Practice = field(default_factory=Practice)
    intervals: Intervals | None = None
    times: JobTimes = field(default_factory=JobTimes)
    offset: int = 0

    def __len__(self) -> int:
        return len(self.used)

    def first_failure(self, days: float) -> FloatArray:
        """Each position's chance of a failure in these days, if its part is replaced at the median age for that."""
        part, usage = self.part, self.service.usage_by(np.array([days]))
        kept = np.minimum(usage, self.practice.usage_left(self.used, np.array(0.5))[:, None])
        kept = np.minimum(kept, np.maximum(part.limit.left, 0))
        chances = -np.expm1(-part.life.hazard_over(part.age, kept) - part.spare.hazard(usage - kept))
        return np.asarray(chances[:, chances.shape[1] > 1 :].mean(axis=1))

    def passing(self, age: float, days: float) -> FloatArray:
        """Each position's chance, at the estimate, that its installed part is in use past this age in these days."""
        part, usage = self.part.each(lambda array: array[:, :1]), self.service.usage_by(np.array([days]))[:, 0]
        more = np.maximum(age - part.likely_age, 0) + np.zeros(len(self))
        kept = self.practice.kept_through(self.used, more)
        if self.intervals:
            kept = np.where(np.isnan(self.intervals.every), kept, self.intervals.every > age)
        lasts = np.exp(-part.life.hazard_over(part.age, more[:, None]))[:, 0] if not part.keeps_age else 1.0
        return np.asarray((more < usage) * (more < part.limit.left[:, 0]) * kept * lasts)
