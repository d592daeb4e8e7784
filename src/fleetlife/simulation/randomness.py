"""Random numbers that are a function of what they are for: a component, a position, a path, a stay and a purpose.

Two simulations therefore differ only where their plans do, whatever else they hold and in whichever order they work.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fleetlife.numerics.arrays import FloatArray, IntArray

Keys = NDArray[np.uint64]
_GOLDEN = 0x9E3779B97F4A7C15
"""The step of SplitMix64 (Steele, Lea and Flood, 2014), whose finaliser is `_scrambled`."""


class Purpose(IntEnum):
    """What a random number decides. Changing a value changes every simulated result."""

    FAILURE = 1
    SCHEDULE = 2
    OTHER_REMOVAL = 3
    QUANTITY = 4
    HOURS = 5
    NEXT_STAY = 6
    MENDED = 7


def derived(keys: Keys, labels: int | IntArray) -> Keys:
    """Returns a new key for each of the `keys`. It is unrelated to the key that any other label gives."""
    return _scrambled(keys + np.atleast_1d(labels).astype(np.uint64) * np.uint64(_GOLDEN))


def uniform(keys: Keys, purpose: int) -> FloatArray:
    """Returns a number strictly between 0 and 1 for each key."""
    return ((derived(keys, purpose) >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


def _scrambled(keys: Keys) -> Keys:
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


@dataclass(frozen=True)
class LatinHypercube:
    """Over the paths, each position has one uniform number in each of as many equal strata.

    Path 0 has the stratum `first`, and each next path is a `stride` further on. Both are random, so the positions of
    one path are independent. A position's mean over the paths is then nearly exact.
    """

    paths: int
    first: IntArray
    stride: IntArray
    within: FloatArray

    @classmethod
    def of(cls, keys: Keys, purpose: Purpose, paths: int) -> "LatinHypercube":
        """Draws one for the positions that have these `keys`."""
        keys = derived(keys, purpose)
        strides = _strides(paths)
        first = (uniform(keys, 1) * paths).astype(np.int64)
        stride = strides[(uniform(keys, 2) * len(strides)).astype(np.int64)]
        return cls(paths, first, stride, uniform(keys, 3))

    def uniform(self, row: IntArray, path: IntArray) -> FloatArray:
        stratum = (self.first[row] + path * self.stride[row]) % self.paths
        return np.asarray((stratum + self.within[row]) / self.paths)


@cache
def _strides(paths: int) -> IntArray:
    """Returns the strides that reach every stratum, which are those with no factor in common with `paths`."""
    return np.flatnonzero(np.gcd(np.arange(paths), paths) == 1)
