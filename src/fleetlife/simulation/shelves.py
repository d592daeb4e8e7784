"""Many shelves at once, each of which meets its own demands in order as its deliveries arrive."""

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray


class Shelves:
    """The parts on each shelf, and the deliveries whose days still matter.

    Every issue is taken off `_parts`, which is therefore negative while a listed delivery is being drawn on.
    """

    def __init__(self, on_hand: FloatArray) -> None:
        self._parts = on_hand.copy()
        self._shelf = np.empty(0, np.int64)
        self._day = np.empty(0)
        self._quantity = np.empty(0)

    def expect(self, shelf: IntArray, day: FloatArray, quantity: FloatArray) -> None:
        self._shelf = np.concatenate([self._shelf, shelf])
        self._day = np.concatenate([self._day, day])
        self._quantity = np.concatenate([self._quantity, quantity])

    def shelve(self, day: float) -> None:
        """Adds the deliveries before this day to their shelves. No later demand may be dated earlier."""
        if (has_arrived := self._day < day).any():
            self._parts += self._by_shelf(self._shelf, self._quantity * has_arrived)
            coming = np.flatnonzero(~has_arrived)
            self._shelf = self._shelf[coming]
            self._day = self._day[coming]
            self._quantity = self._quantity[coming]

    def issue(
        self, shelf: IntArray, day: FloatArray, quantity: FloatArray, is_urgent: BoolArray, by: float
    ) -> FloatArray:
        """Returns the day on which each demand is met from what arrives `by` a day; infinite if it is not.

        Urgent demands go first, and then the oldest. No demand may be dated after `by`.
        """
        demanded = self._by_shelf(shelf, quantity)
        is_short = demanded > np.maximum(self._parts, 0)
        met_on = day.copy()
        # A shelf that has enough for all its demands needs no queue.
        if len(queue := np.flatnonzero(is_short[shelf])):
            # Many demands share a day, and the default sort orders those by what kind of processor it runs on.
            turns = (2 * shelf[queue] + ~is_urgent[queue]) * (by + 1) + day[queue]
            queue = queue[np.argsort(turns, kind="stable")]
            arrived = np.flatnonzero(is_short[self._shelf] & (self._day <= by))
            arrived = arrived[np.argsort(self._shelf[arrived] * (by + 1) + self._day[arrived])]
            met_on[queue] = np.maximum(self._completed_on(shelf[queue], quantity[queue], arrived), day[queue])
            demanded = self._by_shelf(shelf, quantity * np.isfinite(met_on))
        self._parts -= demanded
        return met_on

    def _completed_on(self, shelf: IntArray, quantity: FloatArray, arrived: IntArray) -> FloatArray:
        """Returns the day of the delivery that completes each demand: 0 if it needs none, and infinite if none does.

        The demands and the `arrived` deliveries are sorted by shelf, and then in turn. Running totals go on from shelf
        to shelf, so that one search serves them all.
        """
        demanded = self._by_shelf(shelf, quantity)
        shortfall = np.cumsum(quantity) - (np.cumsum(demanded) - demanded + self._parts)[shelf]
        coming = self._quantity[arrived]
        delivered = self._by_shelf(self._shelf[arrived], coming)

        days = np.where(shortfall > 0, np.inf, 0)
        met = np.flatnonzero((shortfall > 0) & (shortfall <= delivered[shelf]))
        of_earlier_shelves = (np.cumsum(delivered) - delivered)[shelf[met]]
        completing = np.searchsorted(np.cumsum(coming), of_earlier_shelves + shortfall[met])
        days[met] = self._day[arrived[completing]]
        return days

    def _by_shelf(self, shelf: IntArray, quantity: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(shelf, quantity, len(self._parts)), float)
