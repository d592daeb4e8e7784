"""What the simulator gives: a row for each time that a position needs a part. Every forecast is a sum over these."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, edges_below

KINDS = FAILURE, SCHEDULED, OTHER = range(3)
"""Why a part comes off: it has failed, it is due, or it is taken for faulty and is not."""
_ROUNDING = 1e-7
"""Days. A limit that is reached at the very end of a month belongs to that month."""


@dataclass(frozen=True)
class Events:
    """The events of one component. Days count from today, and are infinite for what has not happened by the horizon.

    A spare is `needed` on one day and `fitted` on that or a later one. The old part is `removed` in between, and from
    then on its position is empty. The work takes `quantity` parts and `hours`, which are NaN if they are not known.
    The need `is_urgent` if the old part cannot stay in: it has failed, or is at its life limit.
    """

    path: IntArray
    position: IntArray
    kind: IntArray
    quantity: FloatArray
    hours: FloatArray
    needed: FloatArray
    removed: FloatArray
    fitted: FloatArray
    is_urgent: BoolArray

    @classmethod
    def joined(cls, batches: Sequence["Events"]) -> "Events":
        return cls(*map(np.concatenate, zip(*(vars(batch).values() for batch in batches), strict=True)))

    def __len__(self) -> int:
        return len(self.path)

    @classmethod
    def none(cls) -> "Events":
        numbers = np.empty(0, np.int64)
        amounts = np.empty(0)
        return cls(numbers, numbers, numbers, amounts, amounts, amounts, amounts, amounts, np.empty(0, bool))

    def take(self, rows: IntArray) -> "Events":
        return Events(*(column[rows] for column in vars(self).values()))

    def compact(self) -> "Events":
        """Returns the same events in half the memory. A day is then right to a few seconds."""
        smaller = {"f": np.float32, "i": np.int32, "b": np.bool_}
        return Events(*(column.astype(smaller[column.dtype.kind]) for column in vars(self).values()))

    def sums(
        self, weights: Sequence[FloatArray | None], days: FloatArray, ends: FloatArray, paths: int
    ) -> list[FloatArray]:
        """Sums each of the weights over the events whose days fall in the periods that have these `ends`.

        Each result is kinds by paths by periods. A weight of None counts the events.
        """
        periods = len(ends) + 1
        cells = (self.kind * paths + self.path) * periods + edges_below(ends + _ROUNDING, days)
        totals = (np.asarray(np.bincount(cells, weight, len(KINDS) * paths * periods), float) for weight in weights)
        return [total.reshape(len(KINDS), paths, periods)[..., :-1] for total in totals]
