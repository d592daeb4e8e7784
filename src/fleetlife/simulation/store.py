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

OUT_OF_TURN_SHARE = 0.06
"""The share of all the waiting that may be out of turn. Less would take shorter steps, and so more time."""
NEGLIGIBLE_WAIT = 0.001
"""Days for each demand. So much more may be out of turn, so that a store which hardly runs out keeps long steps."""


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
        """The days from placing an order to having the part at each site."""
        return np.asarray(self.lead_days + np.array(self.ship_days) * self.is_supplied)


@dataclass(frozen=True)
class Stock:
    """One component's spares. `on_hand` is by site.

    `deliveries` has the site, day and count of each that is planned: what is on order, moved or bought.
    """

    network: Network
    on_hand: tuple[int, ...]
    deliveries: tuple[tuple[int, float, int], ...] = ()


class Demands(NamedTuple):
    """Each demand is for a `quantity` of spares at a `site`, on the day `needed`. If it `is_new`, it has no order."""

    path: IntArray
    site: IntArray
    needed: FloatArray
    quantity: FloatArray
    is_urgent: BoolArray
    is_new: BoolArray
    is_mended: BoolArray

    @classmethod
    def none(cls) -> "Demands":
        numbers = np.empty(0, np.int64)
        amounts = np.empty(0)
        flags = np.empty(0, bool)
        return cls(numbers, numbers, amounts, amounts, flags, flags, flags)

    @classmethod
    def joined(cls, *parts: "Demands") -> "Demands":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: BoolArray) -> "Demands":
        rows = np.flatnonzero(keep)
        return self if len(rows) == len(keep) else Demands._make(column.take(rows) for column in self)


@dataclass
class StepWaits:
    """The days for which one step's demands waited out of turn, and the most that they should."""

    out_of_turn: float = 0.0
    allowed: float = 0.0

    def count(self, demands: Demands, met_on: FloatArray, served_to: float, by: float) -> None:
        """A demand is out of turn if it is dated before the day to which others have been served."""
        waits = np.minimum(met_on, by) - np.where(demands.is_new, demands.needed, served_to)
        self.out_of_turn += waits[demands.is_new & (demands.needed < served_to)].sum()
        self.allowed += OUT_OF_TURN_SHARE * np.maximum(waits, 0).sum() + NEGLIGIBLE_WAIT * demands.is_new.sum()


class Stores:
    """Every site's shelf in some paths. `_requests` are the demands that sites have passed on to their suppliers.

    The shelves of the sites that order for themselves are served first, since what they ship refills the others.
    """

    def __init__(self, stock: Stock, paths: IntArray) -> None:
        self.network = network = stock.network
        self._suppliers = np.array(network.suppliers)
        self._is_supplied = network.is_supplied
        self._ship_days = np.array(network.ship_days)
        on_hand = np.tile(np.array(stock.on_hand, float), paths.max() + 1)
        self._ordering_shelves = Shelves(on_hand)
        self._supplied_shelves = Shelves(on_hand)
        planned = np.array(stock.deliveries, float).reshape(-1, 3)
        site, day, quantity = planned.repeat(len(paths), axis=0).T
        self._expect(np.tile(paths, len(planned)), site.astype(np.int64), day, quantity)
        self._requests = Demands.none()
        self._served_to = 0.0
        self._position_waits = StepWaits()
        self._request_waits = StepWaits()

    def issue(self, demands: Demands, by: float) -> FloatArray:
        """Returns the day on which each demand is met from what arrives `by` a day; infinite if it is not."""
        self._order(demands.where(demands.is_new))
        is_supplied = self._is_supplied[demands.site]
        met_on = np.empty(len(demands.site))
        met_on[~is_supplied] = self._issue_and_ship(demands.where(~is_supplied), by)
        if is_supplied.any():
            at_supplied_sites = demands.where(is_supplied)
            shelf = self._shelf(at_supplied_sites.path, at_supplied_sites.site)
            met_on[is_supplied] = self._supplied_shelves.issue(
                shelf, at_supplied_sites.needed, at_supplied_sites.quantity, at_supplied_sites.is_urgent, by
            )
        self._position_waits.count(demands, met_on, self._served_to, by)
        self._served_to = by
        return met_on

    def end_step(self, day: float) -> list[StepWaits]:
        """Returns the waits of the positions in this step, and those of any sites that asked their supplier."""
        if self._served_to < day and len(self._requests.site):
            self._issue_and_ship(Demands.none(), day)
        waits = [self._position_waits, self._request_waits] if self._request_waits.allowed else [self._position_waits]
        self._position_waits = StepWaits()
        self._request_waits = StepWaits()
        self._served_to = day
        return waits

    def shelve(self, day: float) -> None:
        self._ordering_shelves.shelve(day)
        self._supplied_shelves.shelve(day)

    def _order(self, new: Demands) -> None:
        network = self.network
        is_mended = new.is_mended
        site = np.where(is_mended, new.site, self._suppliers[new.site])
        days = np.where(is_mended, network.mend_days, network.lead_days)
        self._expect(new.path, site, new.needed + days, new.quantity)
        if (is_passed_on := site != new.site).any():
            self._requests = Demands.joined(self._requests, new.where(is_passed_on))

    def _issue_and_ship(self, local: Demands, by: float) -> FloatArray:
        """Serves a supplier's positions in turn with the sites that ask it, and returns the positions' days."""
        requests = self._requests
        both = Demands.joined(local, requests) if len(requests.site) else local
        shelf = self._shelf(both.path, self._suppliers[both.site])
        issued_on = self._ordering_shelves.issue(shelf, both.needed, both.quantity, both.is_urgent, by)
        met_on, shipped_on = np.split(issued_on, [len(local.site)])
        if len(requests.site):
            self._request_waits.count(requests, shipped_on, self._served_to, by)
            is_shipped = np.isfinite(shipped_on)
            sent = requests.where(is_shipped)
            self._expect(sent.path, sent.site, shipped_on[is_shipped] + self._ship_days[sent.site], sent.quantity)
            self._requests = requests._replace(is_new=np.zeros(len(is_shipped), bool)).where(~is_shipped)
        return met_on

    def _expect(self, path: IntArray, site: IntArray, day: FloatArray, quantity: FloatArray) -> None:
        shelf = self._shelf(path, site)
        is_supplied = self._is_supplied[site]
        for shelves, is_there in ((self._ordering_shelves, ~is_supplied), (self._supplied_shelves, is_supplied)):
            if is_there.any():
                shelves.expect(shelf[is_there], day[is_there], quantity[is_there])

    def _shelf(self, path: IntArray, site: IntArray) -> IntArray:
        return path * len(self.network) + site
