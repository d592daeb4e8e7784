"""The store of one component, in many paths at once.

Each part that is needed is ordered then, and arrives a lead time later. So the stock, with what is on order and less
what is owed, changes only by a delivery that was planned.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Stock:
    """`deliveries` has the day and the count of each that is planned: what is on order today, and any purchase."""

    on_hand: int
    lead_days: float
    deliveries: tuple[tuple[float, int], ...] = ()


class Store:
    """For some paths of the simulation.

    `_shelf` is each path's parts, less those issued from the deliveries that are still listed with their days.
    """

    def __init__(self, stock: Stock, paths: IntArray) -> None:
        self.lead_days = stock.lead_days
        self._shelf = np.full(paths.max() + 1, float(stock.on_hand))
        planned = np.array(stock.deliveries, float).reshape(-1, 2)
        self._path = np.tile(paths, len(planned))
        self._day, self._quantity = planned.repeat(len(paths), axis=0).T

    def order(self, path: IntArray, day: FloatArray, quantity: FloatArray) -> None:
        self._path = np.concatenate([self._path, path])
        self._day = np.concatenate([self._day, day + self.lead_days])
        self._quantity = np.concatenate([self._quantity, quantity])

    def shelve(self, day: float) -> None:
        """Forget when the deliveries before this day came. No later demand may be dated earlier."""
        came = self._day < day
        self._shelf += np.bincount(self._path[came], self._quantity[came], len(self._shelf))
        self._path, self._day, self._quantity = self._path[~came], self._day[~came], self._quantity[~came]

    def issue(
        self, path: IntArray, day: FloatArray, quantity: FloatArray, is_urgent: BoolArray, by: float
    ) -> FloatArray:
        """The day on which each demand is met, from what has arrived by a day; infinite if it is not.

        Urgent demands go first, and then the oldest. None of them is dated after that day.
        """
        span = by + 1
        queue = np.argsort((2 * path + ~is_urgent) * span + day)
        path, quantity = path[queue], quantity[queue]
        arrived = np.flatnonzero(self._day <= by)
        arrived = arrived[np.argsort(self._path[arrived] * span + self._day[arrived])]

        # Running totals go on from path to path, so that one search finds the delivery that completes each demand.
        demanded = self._by_path(path, quantity)
        delivered = self._by_path(self._path[arrived], self._quantity[arrived])
        lacking = np.cumsum(quantity) - (np.cumsum(demanded) - demanded + self._shelf)[path]
        completing = np.searchsorted(
            np.cumsum(self._quantity[arrived]), (np.cumsum(delivered) - delivered)[path] + lacking
        )
        arrival = np.where(lacking > 0, np.append(self._day[arrived], np.inf)[completing], 0)
        is_met = lacking <= delivered[path]

        self._shelf -= self._by_path(path, quantity * is_met)
        met_on = np.empty(len(queue))
        met_on[queue] = np.where(is_met, arrival, np.inf)
        return np.maximum(met_on, day)

    def _by_path(self, path: IntArray, quantity: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(path, quantity, len(self._shelf)), float)
