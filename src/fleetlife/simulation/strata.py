"""Uniform numbers for many positions in many paths, of which only those that are asked for are ever made."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Strata:
    """Each position has one number in each of so many equal strata as there are paths, at its own place `within`.

    The lowest falls to the path `first`, and each next one a `stride` further on. Both are random, so the positions of
    one path are independent. A rare event then costs only the paths in which it happens.
    """

    paths: int
    first: IntArray
    stride: IntArray
    inverse: IntArray
    within: FloatArray

    @classmethod
    def of(cls, positions: int, paths: int, rng: np.random.Generator) -> "Strata":
        strides = _strides(paths)
        stride, inverse = strides[:, rng.integers(strides.shape[1], size=positions)]
        return cls(paths, rng.integers(paths, size=positions), stride, inverse, rng.random(positions))

    def below(self, chances: FloatArray) -> tuple[IntArray, IntArray]:
        """The position and the path of every number that is under its position's chance."""
        counts = np.ceil(chances * self.paths - self.within).clip(0, self.paths).astype(np.int64)
        place = np.repeat(np.arange(len(counts)), counts)
        stratum = np.arange(len(place)) - (counts.cumsum() - counts)[place]
        return place, (self.first[place] + stratum * self.stride[place]) % self.paths

    def uniform(self, place: IntArray, path: IntArray) -> FloatArray:
        stratum = (path - self.first[place] + self.paths) * self.inverse[place] % self.paths
        return np.asarray((stratum + self.within[place]) / self.paths)

    def hazard(self, place: IntArray, path: IntArray) -> FloatArray:
        """The same numbers, as standard exponentials."""
        return -np.log1p(-self.uniform(place, path))


@cache
def _strides(paths: int) -> IntArray:
    """Those that reach every path, over the number that undoes each."""
    strides = np.flatnonzero(np.gcd(np.arange(paths), paths) == 1).tolist()
    return np.array([strides, [pow(stride, -1, paths) for stride in strides]])
