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
            self._parts += self._by_shelf(self._shelf[has_arrived], self._quantity[has_arrived])
            self._shelf = self._shelf[~has_arrived]
            self._day = self._day[~has_arrived]
            self._quantity = self._quantity[~has_arrived]

    def issue(
        self, shelf: IntArray, day: FloatArray, quantity: FloatArray, is_urgent: BoolArray, by: float
    ) -> FloatArray:
        """Returns the day on which each demand is met from what arrives `by` a day; infinite if it is not.

        Urgent demands go first, and then the oldest. No demand may be dated after `by`.
        """
        span = by + 1
        # Many demands share a day, and the default sort orders those by what kind of processor it runs on.
        queue = np.argsort((2 * shelf + ~is_urgent) * span + day, kind="stable")
        shelf = shelf[queue]
        quantity = quantity[queue]
        arrived = np.flatnonzero(self._day <= by)
        arrived = arrived[np.argsort(self._shelf[arrived] * span + self._day[arrived])]

        # Running totals go on from shelf to shelf, so that one search finds the delivery that completes each demand.
        demanded = self._by_shelf(shelf, quantity)
        delivered = self._by_shelf(self._shelf[arrived], self._quantity[arrived])
        shortfall = np.cumsum(quantity) - (np.cumsum(demanded) - demanded + self._parts)[shelf]
        delivered_to_earlier_shelves = (np.cumsum(delivered) - delivered)[shelf]
        completing = np.searchsorted(np.cumsum(self._quantity[arrived]), delivered_to_earlier_shelves + shortfall)
        arrival = np.where(shortfall > 0, np.append(self._day[arrived], np.inf)[completing], 0)
        is_met = shortfall <= delivered[shelf]

        self._parts -= self._by_shelf(shelf, quantity * is_met)
        met_on = np.empty(len(queue))
        met_on[queue] = np.where(is_met, arrival, np.inf)
        return np.maximum(met_on, day)

    def _by_shelf(self, shelf: IntArray, quantity: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(shelf, quantity, len(self._parts)), float)
