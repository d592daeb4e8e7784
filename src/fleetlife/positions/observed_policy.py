"""When scheduled work takes a part off: as the fleet has been doing it, or at set intervals."""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class ObservedPolicy:
    """The scheduled replacement that the logbook shows: by each of the `ages`, all but the share `kept` have come off.

    Where there are `dates` of the year, the work is moved to those. Work that is `on_condition` goes on beside any
    intervals, and other work gives way to them.
    """

    ages: FloatArray = field(default_factory=lambda: np.empty(0))
    kept: FloatArray = field(default_factory=lambda: np.empty(0))
    dates: FloatArray = field(default_factory=lambda: np.empty(0))
    on_condition: bool = False

    def kept_through(self, age: FloatArray, usage: FloatArray) -> FloatArray:
        """Returns the chance that a part which has been kept to this age is not replaced within this much more."""
        kept = np.append(1, self.kept)
        so_far = kept[np.searchsorted(self.ages, age, side="right")]
        by_then = kept[np.searchsorted(self.ages, age + usage)]
        return np.asarray(by_then / np.maximum(so_far, 1e-300))

    def usage_left(self, age: FloatArray, uniform: FloatArray) -> FloatArray:
        """Draws the usage until a part of this age is replaced.

        One that is past the last age at which any is kept is due now.
        """
        so_far = np.append(1, self.kept)[np.searchsorted(self.ages, age, side="right")]
        due = np.append(self.ages, np.inf)[np.searchsorted(-self.kept, -so_far * uniform)]
        return np.asarray(np.maximum(due - age, 0))


@dataclass(frozen=True)
class Intervals:
    """Set intervals, which take the place of the observed policy.

    By position, `every` is the age at which a part comes off, with any that repairs have left. It is NaN where the
    observed policy holds.

    `first` is the usage after which the installed part comes off. It is negative if that is overdue.
    """

    every: FloatArray
    first: FloatArray

    @classmethod
    def of(cls, every: float, positions: int) -> "Intervals":
        """Returns one interval for so many parts that are all new."""
        return cls(np.full(positions, every), np.full(positions, every))

    def take(self, rows: IntArray) -> "Intervals":
        return Intervals(self.every[rows], self.first[rows])
