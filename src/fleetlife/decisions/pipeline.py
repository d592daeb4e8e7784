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


@dataclass(frozen=True)
class Pipeline:
    """At some times. Parts are counted in sets, each of which does one job.

    `tails` is times by stocks from 0: the chance that more than so many are away. Its last column is 0. `urgent`
    is the share of them that leave a position empty if they are owed, and `positions` the number that are in service.
    """

    tails: FloatArray
    urgent: FloatArray
    positions: FloatArray

    @classmethod
    def of(cls, away: IntArray, urgent: FloatArray, positions: FloatArray) -> "Pipeline":
        """`away` is paths by times."""
        size = int(away.max()) + 1
        counts = np.array([np.bincount(each, minlength=size) for each in away.T])
        return cls((len(away) - counts.cumsum(axis=1)) / len(away), urgent, positions)

    @property
    def ample(self) -> int:
        """The stock that never ran out."""
        return int(self.tails.shape[1]) - 1

    @cached_property
    def owed(self) -> FloatArray:
        """Times by stocks."""
        return np.cumsum(self.tails[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def empty(self) -> FloatArray:
        """Times by stocks: Sherbrooke's chance that a position waits, by which backorders add up to a loss.

        It serves to rank spares. It is too high in a deep shortage, where empty positions have no parts to fail.
        """
        loss = self.urgent[:, None] * self.owed / np.maximum(self.positions[:, None], 1)
        return -np.expm1(-np.minimum(loss, MOST_LOSS))

    def at(self, table: FloatArray, stocks: IntArray | int) -> FloatArray:
        """From one of its tables, by time, for one stock or a stock at each time."""
        return np.asarray(table[np.arange(len(table)), np.minimum(stocks, self.ample)])
