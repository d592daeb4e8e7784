"""The equilibrium distribution of a renewal process, for a part whose age is unknown.

Found at a random moment of long service, a part's age has the density R(a) / mean. Averaged over that age, its chance
of lasting t more is the integral of R from t on, over the mean. That is a life like any other, and to know that the
part is at least some age is to start that life at that age.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, alike_rows
from fleetlife.numerics.distributions import Ages, Life
from fleetlife.positions.table import HAZARD_KNOTS, HazardTable, row_batches

POINTS_A_KNOT = 4
"""The integral is taken on a grid this much finer than the table's."""
LAST_HAZARD = 300.0
"""The hazard at which the table ends. R is then about 1e-130, and has not yet underflowed."""
MOST_TABLE_ROWS = 10_000
"""This keeps the table to about 13 MB, however many assets and draws there are."""
OUTLINE = (0.001, 0.05, 3.0, 30.0)
"""Lives that reach these hazards at the same multiples of their typical age share a row of the table."""


def _table_rows(life: Life) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Returns the start, step and values of a `HazardTable`, with a row for each life.

    Ages are multiples of the life's typical one. `life` has a flat list of parameters.
    """
    first = _log_age(life, 0.5)
    last = _log_age(life, LAST_HAZARD)
    logs = np.linspace(first - 9, last, (HAZARD_KNOTS - 1) * POINTS_A_KNOT + 1)
    height = logs - np.minimum(life.cumulative_hazard(np.exp(logs)), 2 * LAST_HAZARD)
    width = logs[1] - logs[0]
    # Each piece is integrated as an exponential, less the effect of its curvature.
    rise = np.abs(np.diff(height, axis=0)) + 1e-12
    bend = np.gradient(np.diff(height, axis=0), axis=0)
    pieces = np.maximum(height[1:], height[:-1]) + np.log(width * -np.expm1(-rise) / rise) - np.clip(bend, -1, 1) / 12
    beyond = height[-1] + np.log(width / rise[-1])
    tail = np.logaddexp.accumulate(np.vstack([beyond, pieces[::-1]]))[::-1]
    head = np.logaddexp.accumulate(np.vstack([height[0], pieces]))
    # The hazard is -ln(tail / (head + tail)).
    log_hazards = np.log(np.logaddexp(0, head - tail))
    return logs[0] - first, width * POINTS_A_KNOT, log_hazards[::POINTS_A_KNOT].T.copy()


def _log_age(life: Life, hazard: float) -> FloatArray:
    return np.asarray(np.log(np.clip(life.age_at(hazard), 1e-100, 1e100)))


def _alike(life: Life, typical: FloatArray) -> tuple[IntArray, IntArray]:
    """Returns one life of each outline, and each life's outline.

    The outlines are compared more and more coarsely, until few enough are left.
    """
    outlines = [_log_age(life, hazard) - typical for hazard in OUTLINE]
    step = 1e-7
    while True:
        # Adding zero turns -0.0 into 0.0, whose bits differ.
        firsts, rows = alike_rows([np.round(outline / step) + 0.0 for outline in outlines])
        if len(firsts) <= MOST_TABLE_ROWS:
            return firsts, rows
        step = max(2 * step, 1e-3)


@dataclass(frozen=True)
class EquilibriumLife(Life):
    """The life `known` where `unknown` is 0, and its long-service form where that is 1.

    `row` is a row of the table, and `typical` the typical age over `scale`.
    """

    row: FloatArray
    known: Life
    unknown: FloatArray
    typical: FloatArray
    table: HazardTable

    @classmethod
    def of(cls, life: Life, unknown: BoolArray) -> Life:
        """Returns the life with its equilibrium form for the assets whose age is `unknown`."""
        if not unknown.any() or life.memoryless:
            return life
        unit = replace(life, scale=np.ones((1, 1)))
        needed = unknown if unit.array_shape[0] > 1 else np.ones(1, bool)
        cells = unit.map_arrays(lambda array: np.broadcast_to(array, unit.array_shape)[needed].ravel())
        log_typical = _log_age(cells, 0.5)
        firsts, places = _alike(cells, log_typical)
        rows = np.zeros(unit.array_shape)
        typical = np.ones(unit.array_shape)
        rows[needed] = places.reshape(-1, unit.array_shape[1])
        typical[needed] = np.exp(log_typical).reshape(-1, unit.array_shape[1])
        table = HazardTable.of(_table_rows(cells.take(firsts[batch])) for batch in row_batches(len(firsts)))
        return cls(life.scale, rows, life, unknown[:, None].astype(float), typical, table)

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        unit = self.scale * self.typical
        if self.unknown.all():
            return self._averaged(self.row, age, unit) + 0 * self.unknown
        hazards = self.known.cumulative_hazard(age) + np.zeros(self.array_shape)
        is_unknown = np.broadcast_to(self.unknown > 0, hazards.shape).copy()
        of_unknown = (np.broadcast_to(array, hazards.shape)[is_unknown] for array in (self.row, age, unit))
        hazards[is_unknown] = self._averaged(*of_unknown)
        return hazards

    def _averaged(self, rows: FloatArray, age: Ages, unit: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return self.table.cumulative_hazard(rows, age / unit)

    def likely_age(self, least: FloatArray) -> FloatArray:
        return np.where(self.unknown > 0, self.age_at(self.cumulative_hazard(least) + np.log(2)), least)


@dataclass(frozen=True)
class ConstantWhere(Life):
    """The life `known` where `is_constant` is 0, and an exponential life of the `constant_mean` where that is 1."""

    is_constant: FloatArray
    known: Life
    constant_mean: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        return np.where(self.is_constant > 0, age / self.constant_mean, self.known.cumulative_hazard(age))

    def age_at(self, hazard: Ages) -> FloatArray:
        return np.where(self.is_constant > 0, hazard * self.constant_mean, self.known.age_at(hazard))

    def likely_age(self, least: FloatArray) -> FloatArray:
        return self.known.likely_age(least)
