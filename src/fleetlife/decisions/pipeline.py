"""The parts of one kind that are away, bought or repaired, and the positions that are left empty for want of them.

Each part that comes off is back after the lead time. So those away are the demand of the last lead time, and with a
stock s, E(away - s)+ are owed. That is Palm's theorem, with the simulated demand in place of Poisson's law.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray

MOST_EMPTY = 0.999


@dataclass(frozen=True)
class Pipeline:
    """At some times. Parts are counted in sets, each of which does one job.

    `tails` is times by stocks from 0: the chance that more than so many are away. Its last column is 0. `unplanned`
    is the share of them that came off unscheduled, and `positions` the number that are in service.
    """

    tails: FloatArray
    unplanned: FloatArray
    positions: FloatArray

    @classmethod
    def of(cls, away: IntArray, unplanned: FloatArray, positions: FloatArray) -> "Pipeline":
        """`away` is paths by times."""
        size = int(away.max()) + 1
        counts = np.array([np.bincount(each, minlength=size) for each in away.T])
        return cls((len(away) - counts.cumsum(axis=1)) / len(away), unplanned, positions)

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
        """Times by stocks: the chance that a position waits.

        One that waits has no part to fail. The failures fall by the share that wait, and to first order what is owed
        falls by that share of E(away, where over the stock).
        """
        relief = self.unplanned[:, None] * (self.owed + np.arange(self.ample + 1) * self.tails)
        shares = self.owed / np.maximum(self.positions[:, None] + relief, 1e-9)
        return np.minimum.accumulate(np.minimum(shares, MOST_EMPTY), axis=1)

    def at(self, table: FloatArray, stocks: IntArray | int) -> FloatArray:
        """From one of its tables, by time, for one stock or a stock at each time."""
        return np.asarray(table[np.arange(len(table)), np.minimum(stocks, self.ample)])

    def empty_in(self, away: IntArray, stocks: IntArray) -> FloatArray:
        """As `empty`, in some of the paths: paths by times."""
        for_each_owed = self.at(self.empty, stocks) / np.maximum(self.at(self.owed, stocks), 1e-12)
        return np.asarray(np.minimum(np.maximum(away - stocks, 0) * for_each_owed, MOST_EMPTY))
