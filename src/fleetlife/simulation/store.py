"""The stores of one component, at every site and in many paths at once.

Each part that is needed is ordered then. Some are mended on site. The rest arrive a lead time later at a site that
orders for itself. Any other site asks its supplier, which orders one in turn, and ships one as soon as it has one. So a
site's stock, with what is on order and less what it owes, changes only by a delivery that was planned.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.simulation.shelves import Shelves

OUT_OF_TURN_SHARE, NEGLIGIBLE_WAIT = 0.06, 0.001
"""The waiting that may be out of turn: this share of all of it, and these days for each demand."""


@dataclass(frozen=True)
class Network:
    """How one component's spares reach each site. A site that orders for itself is its own supplier.

    A `mended_share` of the parts are back on their own site's shelf after `mend_days`.
    """

    lead_days: float
    suppliers: tuple[int, ...] = (0,)
    ship_days: tuple[float, ...] = (0.0,)
    mended_share: float = 0.0
    mend_days: float = 0.0

    def __len__(self) -> int:
        return len(self.suppliers)

    @property
    def is_supplied(self) -> BoolArray:
        return np.asarray(np.array(self.suppliers) != np.arange(len(self)))

    @property
    def order_days(self) -> FloatArray:
        """By site, from placing an order to having the part there."""
        return np.asarray(self.lead_days + np.array(self.ship_days) * self.is_supplied)


@dataclass(frozen=True)
class Stock:
    """`on_hand` is by site. `deliveries` has the site, day and count of each that is planned: what is on order today,
    what is moved, and any purchase.
    """

    network: Network
    on_hand: tuple[int, ...]
    deliveries: tuple[tuple[int, float, int], ...] = ()


class Demands(NamedTuple):
    """Each is for a `quantity` of spares at a `site`, on the day `needed`. One that `is_new` is yet to be ordered."""

    path: IntArray
    site: IntArray
    needed: FloatArray
    quantity: FloatArray
    is_urgent: BoolArray
    is_new: BoolArray
    is_mended: BoolArray

    @classmethod
    def none(cls) -> "Demands":
        numbers, amounts, flags = np.empty(0, np.int64), np.empty(0), np.empty(0, bool)
        return cls(numbers, numbers, amounts, amounts, flags, flags, flags)

    @classmethod
    def joined(cls, *parts: "Demands") -> "Demands":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: BoolArray) -> "Demands":
        return self if keep.all() else Demands._make(each[keep] for each in self)


@dataclass
class Turns:
    """The days for which one step's demands waited out of turn, and the most that they should."""

    out_of_turn: float = 0.0
    allowed: float = 0.0

    def count(self, demands: Demands, met_on: FloatArray, served_to: float, by: float) -> None:
        """A demand is out of turn if it is dated before the day to which others have been served."""
        waits = np.minimum(met_on, by) - np.where(demands.is_new, demands.needed, served_to)
        self.out_of_turn += waits[demands.is_new & (demands.needed < served_to)].sum()
        self.allowed += OUT_OF_TURN_SHARE * np.maximum(waits, 0).sum() + NEGLIGIBLE_WAIT * demands.is_new.sum()


class Stores:
    """For some paths of the simulation. `_requests` are the demands that sites have passed on to their suppliers."""

    def __init__(self, stock: Stock, paths: IntArray) -> None:
        self.network = network = stock.network
        self._suppliers, self._is_supplied = np.array(network.suppliers), network.is_supplied
        self._ship_days = np.array(network.ship_days)
        on_hand = np.tile(np.array(stock.on_hand, float), paths.max() + 1)
        self._ordering, self._supplied = Shelves(on_hand), Shelves(on_hand)
        planned = np.array(stock.deliveries, float).reshape(-1, 3)
        site, day, quantity = planned.repeat(len(paths), axis=0).T
        self._expect(np.tile(paths, len(planned)), site.astype(np.int64), day, quantity)
        self._requests, self._served_to = Demands.none(), 0.0
        self._of_positions, self._of_requests = Turns(), Turns()

    def issue(self, demands: Demands, by: float) -> FloatArray:
        """The day on which each demand is met, from what has arrived by a day; infinite if it is not."""
        self._order(demands.where(demands.is_new))
        is_supplied, met_on = self._is_supplied[demands.site], np.empty(len(demands.site))
        met_on[~is_supplied] = self._issue_and_ship(demands.where(~is_supplied), by)
        if is_supplied.any():
            own = demands.where(is_supplied)
            shelf = self._shelf(own.path, own.site)
            met_on[is_supplied] = self._supplied.issue(shelf, own.needed, own.quantity, own.is_urgent, by)
        self._of_positions.count(demands, met_on, self._served_to, by)
        self._served_to = by
        return met_on

    def end_step(self, day: float) -> list[Turns]:
        """How far the positions were served in turn since the last step ended, and likewise any sites that asked."""
        if self._served_to < day and len(self._requests.site):
            self._issue_and_ship(Demands.none(), day)
        turns = [self._of_positions, self._of_requests] if self._of_requests.allowed else [self._of_positions]
        self._of_positions, self._of_requests, self._served_to = Turns(), Turns(), day
        return turns

    def shelve(self, day: float) -> None:
        self._ordering.shelve(day)
        self._supplied.shelve(day)

    def _order(self, new: Demands) -> None:
        network, is_mended = self.network, new.is_mended
        site = np.where(is_mended, new.site, self._suppliers[new.site])
        days = np.where(is_mended, network.mend_days, network.lead_days)
        self._expect(new.path, site, new.needed + days, new.quantity)
        if (is_passed_on := site != new.site).any():
            self._requests = Demands.joined(self._requests, new.where(is_passed_on))

    def _issue_and_ship(self, own: Demands, by: float) -> FloatArray:
        """A supplier's own positions take their turn among the sites that it supplies."""
        requests = self._requests
        both = Demands.joined(own, requests) if len(requests.site) else own
        shelf = self._shelf(both.path, self._suppliers[both.site])
        met_on, shipped_on = np.split(
            self._ordering.issue(shelf, both.needed, both.quantity, both.is_urgent, by), [len(own.site)]
        )
        if len(requests.site):
            self._of_requests.count(requests, shipped_on, self._served_to, by)
            is_shipped = np.isfinite(shipped_on)
            sent = requests.where(is_shipped)
            self._expect(sent.path, sent.site, shipped_on[is_shipped] + self._ship_days[sent.site], sent.quantity)
            self._requests = requests._replace(is_new=np.zeros(len(is_shipped), bool)).where(~is_shipped)
        return met_on

    def _expect(self, path: IntArray, site: IntArray, day: FloatArray, quantity: FloatArray) -> None:
        shelf, is_supplied = self._shelf(path, site), self._is_supplied[site]
        for shelves, some in ((self._ordering, ~is_supplied), (self._supplied, is_supplied)):
            if some.any():
                shelves.expect(shelf[some], day[some], quantity[some])

    def _shelf(self, path: IntArray, site: IntArray) -> IntArray:
        return path * len(self.network) + site
