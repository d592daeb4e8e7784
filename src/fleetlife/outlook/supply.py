"""One component's shelves: what they hold, where that and any purchase should be, and when to order."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetlife.decisions.allocation import Allocation
from fleetlife.decisions.echelons import Echelons
from fleetlife.decisions.marginal_analysis import Shelf
from fleetlife.decisions.pipeline import Pipeline
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.outlook.futures import ComponentSimulation
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.simulation.store import Stock

SMALL_CHANCE = 0.01
"""Under a budget or a goal, an order may wait while the shelf has no more than this chance of running out."""
LEAST_MOVE = 1 / YEAR_DAYS
"""A spare is moved only if that saves a day of waiting in a year, which is so many empty positions on average."""
_Delivery = tuple[FloatArray | float, IntArray]
"""The days and the counts of some that are planned, by site."""


@dataclass(frozen=True)
class Placing:
    """By site: the spares to `move` in, or out if negative, those to `buy`, and the `stock` that it will then have."""

    move: IntArray
    buy: IntArray
    stock: IntArray


@dataclass(frozen=True)
class Supply:
    """`shelves` and `due_in` are by site, and the first is None if the stock is not known.

    If it `is_by_fill`, each shelf is to last with the chance `fill`. Otherwise spares go where assets wait least.
    """

    simulation: ComponentSimulation
    shelves: IntArray | None
    due_in: IntArray
    price: float | None
    fill: float
    is_by_fill: bool
    _placings: dict[int, Placing] = field(default_factory=dict)

    @property
    def component(self) -> str:
        return self.simulation.installation.component

    @property
    def on_hand(self) -> int | None:
        return None if self.shelves is None else int(self.shelves.sum())

    @property
    def on_order(self) -> int:
        return int(self.due_in.sum())

    @property
    def held(self) -> int:
        """A stock that is not known is taken to be what it should be."""
        return self.peak if self.shelves is None else int(self._held.sum())

    @property
    def peak(self) -> int:
        """The stock with which each shelf lasts the year's hardest wait for spares, with the chance `fill`."""
        return int(self._to_fill.sum())

    def placing(self, bought: int) -> Placing:
        if bought not in self._placings:
            self._placings[bought] = self._placed(bought)
        return self._placings[bought]

    def order_day(self, bought: int) -> float:
        """The last start of a lead time before the first in which a site that is to have some may well run out."""
        placing = self.placing(bought)
        demand = self.simulation.site_demand
        risk = 1 - self.fill if self.is_by_fill else SMALL_CHANCE
        is_short = self._running_out(placing.stock - placing.buy)[placing.buy > 0].max(axis=0, initial=0) > risk
        first_short = int(is_short.argmax()) if is_short.any() else len(is_short)
        return float(demand.starts[max(first_short - 1, 0)] // 1)

    def move_days(self, bought: int) -> FloatArray:
        """By site, how long the spares take that are moved to it: its `ship_days`, or a sender's if those are more."""
        ship_days = np.array(self.simulation.network.ship_days)
        return np.asarray(np.maximum(ship_days, ship_days[self.placing(bought).move < 0].max(initial=0)))

    def unmoved(self, bought: int = 0) -> Stock | None:
        """Returns the stock with this purchase and nothing moved. A stock that is not known is None, which is ample."""
        if self.shelves is None:
            return None
        return self._stock(self.shelves, [(self.simulation.lead_days, self.due_in), *self._purchase(bought)])

    def stock(self, bought: int) -> Stock | None:
        """Returns the stock with this purchase and its moves. A site sends from its shelf before what is due in."""
        if self.shelves is None:
            return None
        placing = self.placing(bought)
        network = self.simulation.network
        sent = np.maximum(-placing.move, 0)
        received = np.maximum(placing.move, 0)
        sent_now = np.minimum(sent, self.shelves)
        received_now = _first_of(received, int(sent_now.sum()))
        deliveries: list[_Delivery] = [
            (network.lead_days, self.due_in - (sent - sent_now)),
            (self.move_days(bought), received_now),
            (self.move_days(bought) + network.lead_days, received - received_now),
        ]
        return self._stock(self.shelves - sent_now, [*deliveries, *self._purchase(bought)])

    @cached_property
    def shelf(self) -> Shelf:
        """All the sites' shelves as one, for marginal analysis."""
        service = self.simulation.installation.service
        demand = self.simulation.site_demand
        days = demand.starts + self.simulation.lead_days
        positions = np.searchsorted(np.sort(service.enters), days) - np.searchsorted(np.sort(service.leaves), days)
        backorders = np.zeros((len(days), 1)) if self.shelves is None else self._allocation.backorders
        price = self.price if self.price and self.shelves is not None else np.nan
        return Shelf(Pipeline(backorders, demand.urgent, positions.astype(float)), self._per_set, self.held, price)

    @property
    def _held(self) -> IntArray:
        return self.due_in * 0 if self.shelves is None else self.shelves + self.due_in

    @cached_property
    def _per_set(self) -> int:
        return self.simulation.site_demand.per_set

    @property
    def _regions(self) -> list[Echelons]:
        return list(self.simulation.site_demand.regions(self._per_set))

    @property
    def _supplying_regions(self) -> list[Echelons]:
        """The regions, or none if every site orders for itself."""
        return self._regions if self.simulation.network.is_supplied.any() else []

    @cached_property
    def _allocation(self) -> Allocation:
        return Allocation.of(self._regions, self.simulation.site_demand.urgent)

    def _purchase(self, bought: int) -> list[_Delivery]:
        if not bought:
            return []
        return [(self.order_day(bought) + self.simulation.network.order_days, self.placing(bought).buy)]

    def _stock(self, on_hand: IntArray, deliveries: list[_Delivery]) -> Stock:
        planned = [
            (int(site), float(np.broadcast_to(days, len(counts))[site]), int(counts[site]))
            for days, counts in deliveries
            for site in np.flatnonzero(counts)
        ]
        return Stock(self.simulation.network, tuple(on_hand.tolist()), tuple(planned))

    def _placed(self, bought: int) -> Placing:
        """What no site has a use for stays where it is. Moves come sooner than purchases, and so go first."""
        held = self._held
        total = self.held + bought
        if self.shelves is None:
            return Placing(held, held, self._to_fill)
        if len(held) == 1:
            wanted = np.array([total])
        elif self.is_by_fill and total >= self.peak:
            wanted = self._to_fill
        else:
            sets = self._allocation.placed(total // self._per_set, held // self._per_set, self._least_gain(bought))
            wanted = sets * self._per_set
        stock = wanted + _first_of(np.maximum(held - wanted, 0), total - int(wanted.sum()))
        stock[self.simulation.network.suppliers[0]] += total - stock.sum()
        sent = np.maximum(held - stock, 0)
        lacking = np.maximum(stock - held, 0)
        order = np.argsort(-self.simulation.site_demand.in_lead.mean(axis=1) / (held + 1), kind="stable")
        received = np.zeros_like(held)
        received[order] = _first_of(lacking[order], int(sent.sum()))
        return Placing(received - sent, lacking - received, stock)

    def _least_gain(self, bought: int) -> float:
        """No spare is left idle while another is bought, so a move need gain no more than the last purchase does."""
        pipeline = self.shelf.pipeline
        sets = (self.held + bought) // self._per_set
        if not bought or sets == 0:
            return LEAST_MOVE
        before, after = pipeline.urgent @ pipeline.backorders[:, np.minimum([sets - 1, sets], pipeline.ample)]
        return float(np.clip((before - after) / len(pipeline.urgent) / 2, 1e-12, LEAST_MOVE))

    @cached_property
    def _to_fill(self) -> IntArray:
        """Each site's stock to reach `fill`. A supplier's is that which takes the least buying, and then the least
        moving.
        """
        demand = self.simulation.site_demand
        per_set = self._per_set
        stock = np.zeros(len(self.due_in), np.int64)
        for region in self._supplying_regions:
            if len(region.sites) == 1:
                continue
            supplier = region.sites[0]
            held = self._held[list(region.sites)]
            least = -(-demand.of_supplier(supplier).at_peak(self.fill)[1].stock // per_set)
            stocks = np.unique(np.maximum(region.supplier_stocks, least * demand.in_lead[supplier].any()))
            needed = [(tails > 1 - self.fill).sum(axis=2).max(axis=1) for tails in region.supplied_tails(stocks)]
            options = per_set * np.column_stack([stocks, *needed])
            to_buy = np.maximum(options.sum(axis=1) - held.sum(), 0)
            to_bring = np.maximum(options - held, 0).sum(axis=1)
            stock[list(region.sites)] = options[np.lexsort((options.sum(axis=1), to_bring, to_buy))[0]]
        for site in demand.away:
            if demand.network.suppliers.count(site) == 1:
                stock[site] = demand.of_supplier(site).at_peak(self.fill)[1].stock
        return stock

    def _running_out(self, stock: IntArray) -> FloatArray:
        """Sites by times: the chance that this stock is too little."""
        demand = self.simulation.site_demand
        chances = np.zeros(demand.in_lead.shape)
        for site, away in demand.away.items():
            chances[site] = (away > stock[site]).mean(axis=0)
        for region in self._supplying_regions:
            supplier, *supplied = region.sites
            for site, tails in zip(supplied, region.supplied_tails(stock[[supplier]] // self._per_set), strict=True):
                chances[site] = tails[0, :, min(stock[site] // self._per_set, tails.shape[-1] - 1)]
        return chances


def _first_of(counts: IntArray, total: int) -> IntArray:
    """Takes so many in all from these counts, in their order, or as many as there are."""
    return np.diff(np.minimum(np.cumsum(counts), total), prepend=0)
