"""A component's pipeline is its parts that are on order or in repair. Those that no spare covers are backorders.

Each part that comes off is back after the lead time, so the pipeline X is the demand of the last lead time. With a
stock s, the expected backorders are

    EBO(s) = E(X - s)+ = the sum over k >= s of P(X > k)

That is Palm's theorem (Sherbrooke, Optimal Inventory Modeling of Systems), with the simulated demand for Poisson's law.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray

MOST_LOSS = 30.0
"""Keeps the chance that a position is empty under 1."""


def tails_of(pipeline: IntArray) -> FloatArray:
    """Returns P(X > s) in times by stocks s from 0, given the pipeline X in paths by times. Each row ends with 0."""
    paths, times = pipeline.shape
    size = int(pipeline.max()) + 1
    counts = np.bincount((pipeline + size * np.arange(times)).ravel(), minlength=times * size).reshape(times, size)
    return np.asarray((paths - counts.cumsum(axis=1)) / paths)


def expected_backorders(tails: FloatArray) -> FloatArray:
    """Returns EBO(s) from P(X > s), with the stocks s along the last axis."""
    return np.cumsum(tails[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Pipeline:
    """One component's backorders at some times. Parts are counted in sets, each of which does one job.

    `backorders` is times by the fleet's stocks from 0, each at the sites where it does most good. The last stock leaves
    next to none. `urgent` is the share of them that leave a position empty, and `positions` the number in service.
    """

    backorders: FloatArray
    urgent: FloatArray
    positions: FloatArray

    @property
    def ample(self) -> int:
        """The stock beyond which no more is of use."""
        return int(self.backorders.shape[1]) - 1

    @cached_property
    def empty(self) -> FloatArray:
        """Sherbrooke's chance that a position waits, as times by stocks. By it, backorders add up to a loss.

        It serves to rank spares. It is too high in a deep shortage, where empty positions have no parts to fail.
        """
        loss = self.urgent[:, None] * self.backorders / np.maximum(self.positions[:, None], 1)
        return -np.expm1(-np.minimum(loss, MOST_LOSS))
