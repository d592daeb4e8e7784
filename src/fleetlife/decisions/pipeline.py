"""The parts of one kind that are away, bought or repaired, and the positions that are left empty for want of them.

Each part that comes off is back after the lead time. So those away are the demand of the last lead time, and with a
stock s, E(away - s)+ are owed. That is Palm's theorem, with the simulated demand in place of Poisson's law.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray

MOST_LOSS = 30.0
"""Keeps the chance that a position is empty under 1."""


def tails_of(away: IntArray) -> FloatArray:
    """From paths by times, to times by stocks from 0: the chance that more than so many are away. It ends with 0."""
    (paths, times), size = away.shape, int(away.max()) + 1
    counts = np.bincount((away + size * np.arange(times)).ravel(), minlength=times * size).reshape(times, size)
    return np.asarray((paths - counts.cumsum(axis=1)) / paths)


def owed_by(tails: FloatArray) -> FloatArray:
    """The mean number that are owed with each stock, along the last axis."""
    return np.cumsum(tails[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Pipeline:
    """At some times. Parts are counted in sets, each of which does one job.

    `owed` is times by the fleet's stocks from 0, each at the sites where it does most good. Its last is next to 0.
    `urgent` is the share of them that leave a position empty, and `positions` the number that are in service.
    """

    owed: FloatArray
    urgent: FloatArray
    positions: FloatArray

    @property
    def ample(self) -> int:
        """The stock that never ran out."""
        return int(self.owed.shape[1]) - 1

    @cached_property
    def empty(self) -> FloatArray:
        """Times by stocks: Sherbrooke's chance that a position waits, by which backorders add up to a loss.

        It serves to rank spares. It is too high in a deep shortage, where empty positions have no parts to fail.
        """
        loss = self.urgent[:, None] * self.owed / np.maximum(self.positions[:, None], 1)
        return -np.expm1(-np.minimum(loss, MOST_LOSS))
