"""What the simulator is given: some positions of one component, and the paths that they are to follow."""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.positions.observed_policy import Intervals, ObservedPolicy
from fleetlife.positions.part import Part
from fleetlife.records.clocks.service import Service
from fleetlife.simulation.randomness import Keys
from fleetlife.simulation.work import JobTimes


@dataclass(frozen=True)
class Paths:
    """The simulated futures: `count` of them, each `days` long.

    Each takes one parameter draw for all the positions, so that its counts carry both chance and the uncertainty
    of the parameters.

    `factors` multiply every part's hazard. They are paths by calendar months, from the one that today is in.
    """

    count: int
    days: float
    seed: int
    factors: FloatArray | None = None

    def draws(self, part: Part) -> IntArray:
        """Each path's column among the part's draws. Column 0 is the estimate, and is used only if it is alone."""
        columns = max(life.array_shape[-1] for life in (part.life, part.spare, part.repaired))
        return np.zeros(self.count, np.int64) if columns == 1 else 1 + np.arange(self.count) % (columns - 1)


@dataclass(frozen=True)
class Positions:
    """Some positions of one component.

    The `part` has a row for each position, or one for all. `used` is the usage that counts towards a replacement.

    A position has the same random numbers wherever it has the same one of the `keys`. Events know it by its place
    among all the component's positions, of which these begin at `offset`.
    """

    part: Part
    used: FloatArray
    service: Service
    keys: Keys
    observed_policy: ObservedPolicy = field(default_factory=ObservedPolicy)
    intervals: Intervals | None = None
    times: JobTimes = field(default_factory=JobTimes)
    offset: int = 0

    def __len__(self) -> int:
        return len(self.used)

    def first_failure(self, days: float) -> FloatArray:
        """Each position's chance of a failure in these days, if its part is replaced at the median age for that."""
        part = self.part
        usage = self.service.usage_by(np.array([days]))
        kept = np.minimum(usage, self.observed_policy.usage_left(self.used, np.array(0.5))[:, None])
        kept = np.minimum(kept, np.maximum(part.limit.left, 0))
        chances = -np.expm1(-part.life.hazard_over(part.age, kept) - part.spare.cumulative_hazard(usage - kept))
        return np.asarray(chances[:, chances.shape[1] > 1 :].mean(axis=1))

    def passing(self, age: float, days: float) -> FloatArray:
        """Each position's chance, at the estimate, that its installed part is in use past this age in these days."""
        part = self.part.map_arrays(lambda array: array[:, :1])
        usage = self.service.usage_by(np.array([days]))[:, 0]
        usage_to_age = np.maximum(age - part.likely_age, 0) + np.zeros(len(self))
        chance_kept = self.observed_policy.kept_through(self.used, usage_to_age)
        if self.intervals:
            chance_kept = np.where(np.isnan(self.intervals.every), chance_kept, self.intervals.every > age)
        survival = np.exp(-part.life.hazard_over(part.age, usage_to_age[:, None]))[:, 0] if not part.keeps_age else 1.0
        return np.asarray((usage_to_age < usage) * (usage_to_age < part.limit.left[:, 0]) * chance_kept * survival)
