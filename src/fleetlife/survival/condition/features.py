"""What one signal said of a life at some age, as a few numbers. No later reading has any part in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.condition.series import ReadingSeries

LEVEL_MEMORIES = (1 / 50, 1 / 8)
"""The usage over which a reading's weight falls to 1/e, in typical lives. Fast less slow is the trend."""
EVENT_MEMORIES = (1 / 200, 1 / 30, 1 / 5)
"""The same for events. A fault code may matter for a day or for months, so the fit is offered three."""
UNREAD_MEMORY = 1 / 4
"""The same for a level as a whole, which goes back to the fleet's once it is no longer read."""
OF_A_MEASURE = ("level", "trend")
OF_EVENTS = ("the latest events", "recent events", "events over a long time")


@dataclass(frozen=True)
class Features:
    """A measure has its level and its trend, in deviations. Events have the chance-like share 1 - exp(-count)."""

    series: ReadingSeries
    typical: float

    @property
    def names(self) -> tuple[str, ...]:
        return OF_EVENTS if self.series.are_events else OF_A_MEASURE

    def at(self, life: IntArray, age: FloatArray) -> FloatArray:
        """Returns the features of these lives at these ages, as features by cases."""
        places = self.series.latest(life, age)
        is_read = places >= 0
        gap = np.where(is_read, np.maximum(age - self.series.age[places], 0), np.inf) / self.typical
        if self.series.are_events:
            counts = [self._sums(memory)[0, places] * np.exp(-gap / memory) for memory in EVENT_MEMORIES]
            return np.asarray(-3 * np.expm1(-np.array(counts)))
        return np.asarray(self._measures[:, places] * np.exp(-gap / UNREAD_MEMORY))

    @cached_property
    def _measures(self) -> FloatArray:
        """The level and the trend at each reading, centred and scaled over the fleet."""
        fast, slow = (sums[1] / sums[0] for sums in map(self._sums, LEVEL_MEMORIES))
        both = np.array([fast, fast - slow])
        both = both - np.median(both, axis=1, keepdims=True)
        # One wild value must not set the scale, nor count for more than a very high one.
        scale = np.maximum(np.quantile(np.abs(both), 0.95, axis=1, keepdims=True) / 2, 1e-12)
        return np.asarray(np.clip(both / scale, -6, 6))

    def _sums(self, memory: float) -> FloatArray:
        """Returns, at each reading, the fading count of its life's readings so far and their fading sum."""
        if memory not in self._sums_by_memory:
            series = self.series
            sums = np.array([series.count, series.count * np.nan_to_num(series.value)])
            kept = np.exp(-np.diff(series.age, prepend=0).clip(min=0) / (memory * self.typical))
            kept *= np.diff(series.life, prepend=-1) == 0
            step = 1
            while step < len(series) and kept.any():  # A prefix scan: each pass doubles how far back a sum reaches.
                sums[:, step:] += kept[step:] * sums[:, :-step]
                kept[step:] = kept[step:] * kept[:-step]
                step = 2 * step
            self._sums_by_memory[memory] = sums
        return self._sums_by_memory[memory]

    @cached_property
    def _sums_by_memory(self) -> dict[float, FloatArray]:
        return {}
