"""Cumulative hazards that have no closed form, as rows of a table."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray

HAZARD_KNOTS = 160
"""ln H is smooth in ln age, so a cubic through so many knots follows it."""
TABLE_ROWS_AT_ONCE = 1000
"""So many rows are worked out together, which bounds the memory."""


@dataclass(frozen=True)
class HazardTable:
    """Rows of ln H at equal steps of ln age. Before its start and past its end, a row goes on in a straight line."""

    start: FloatArray
    step: FloatArray
    values: FloatArray

    @classmethod
    def of(cls, pieces: Iterable[tuple[FloatArray, FloatArray, FloatArray]]) -> "HazardTable":
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))

    def cumulative_hazard(self, rows: FloatArray, age: FloatArray) -> FloatArray:
        """Interpolates by a cubic through the four nearest knots.

        SciPy's splines cannot give each age a row of its own.
        """
        row = rows.astype(np.int64)
        place = (np.log(np.maximum(age, 1e-300)) - self.start[row]) / self.step[row]
        inside = np.clip(place, 1, HAZARD_KNOTS - 2)
        left = np.minimum(inside.astype(np.int64), HAZARD_KNOTS - 3)
        before, here, after, later = (self.values.take(row * HAZARD_KNOTS + left + offset) for offset in (-1, 0, 1, 2))
        x = inside - left
        cubic = x * (2 * before - 5 * here + 4 * after - later + x * (3 * (here - after) + later - before))
        logs = here + x * (after - before + cubic) / 2 + (place - inside) * (after - here)
        return np.asarray(np.exp(np.minimum(logs, 690)))


def row_batches(count: int) -> list[IntArray]:
    """Returns the numbers of so many rows, in the batches in which they are worked out."""
    rows = np.arange(count)
    return np.split(rows, rows[TABLE_ROWS_AT_ONCE::TABLE_ROWS_AT_ONCE])
