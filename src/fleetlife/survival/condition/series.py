"""The readings of one signal on some lives."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class ReadingSeries:
    """One signal's readings, as columns.

    They are sorted by `life`, which is a row of the lives, and then by `age`. Each stands for `count` readings. The
    `value` of an event, such as a fault code, is NaN.
    """

    life: IntArray
    age: FloatArray
    value: FloatArray
    count: FloatArray

    def __len__(self) -> int:
        return len(self.life)

    def where(self, keep: BoolArray) -> "ReadingSeries":
        return ReadingSeries(self.life[keep], self.age[keep], self.value[keep], self.count[keep])

    @property
    def are_events(self) -> bool:
        return bool(np.isnan(self.value).all())

    def by_life(self) -> list[slice]:
        """Returns the slice of each life's readings."""
        edges = np.append(np.flatnonzero(np.diff(self.life, prepend=-1)), len(self))
        return [slice(first, last) for first, last in pairwise(edges.tolist())]

    def latest(self, life: IntArray, age: FloatArray) -> IntArray:
        """Returns the place of the last reading of each of these lives by that age, or -1."""
        if not len(self):
            return np.full(len(life), -1)
        span = 2 * max(self.age.max(), age.max(initial=0)) + 1
        places = np.searchsorted(self.life * span + self.age, life * span + age + 1e-9 * span, side="right") - 1
        return np.where((places >= 0) & (self.life[places] == life), places, -1)
