"""A component's failures by month, beside those that something expects of them."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR


@dataclass(frozen=True)
class MonthlyCounts:
    """The past months in order: each one's place in the year from 0, and its failures seen and expected."""

    number: IntArray
    observed: FloatArray
    expected: FloatArray

    def where(self, keep: BoolArray | slice) -> "MonthlyCounts":
        return MonthlyCounts(*(column[keep] for column in vars(self).values()))

    @property
    def years(self) -> IntArray:
        """Runs of twelve months, counted back from the last. A few that are left over join the earliest."""
        back = np.arange(len(self.number))[::-1] // MONTHS_A_YEAR
        return np.minimum(back, max(round(len(back) / MONTHS_A_YEAR) - 1, 0))
