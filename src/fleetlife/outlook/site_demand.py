"""One component's demand at each site, if a spare is always there: the parts that each shelf is waiting for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetlife.decisions.echelons import Echelons
from fleetlife.numerics.arrays import FloatArray, IntArray, edges_below
from fleetlife.outlook.demand import Demand, lead_starts
from fleetlife.simulation.events import Events
from fleetlife.simulation.store import Network

MOST_TIMES = 30
"""The times of the year at which several sites' shelves are looked at. More would add work, and hardly any accuracy."""
MOST_SETS = 2000
"""A greater demand is counted in lots of several parts, so that a purchase is right to one part in this many."""


@dataclass(frozen=True)
class SiteDemand:
    """The demand at each site, at the ends of the lead times that begin on the days `starts`.

    `away` has the parts that each site which orders for itself is waiting for, in paths by times. `in_lead` is sites by
    times: the mean demand of each one's own assets in a lead time. `batch` is the mean size of a part's job.
    """

    network: Network
    starts: FloatArray
    urgent: FloatArray
    away: dict[int, FloatArray]
    in_lead: FloatArray
    batch: float = 1.0

    @classmethod
    def of_one_store(cls, network: Network, demand: Demand) -> "SiteDemand":
        """Where nothing is mended, its parts that are away are the demand of a lead time."""
        return cls(network, demand.starts, demand.urgent, {0: demand.parts}, demand.parts.mean(axis=0)[None])

    def of_supplier(self, site: int) -> Demand:
        return Demand(self.starts, self.away[site], self.urgent)

    @property
    def per_set(self) -> int:
        """The parts that are counted as one."""
        counts = np.concatenate([away.astype(np.int64) for away in self.away.values()])
        whole = int(np.gcd.reduce(counts, axis=None)) or 1
        most = sum(float(away.max()) for away in self.away.values()) + self._in_transit.sum(axis=0).max()
        return whole * max(int(np.ceil(most / whole / MOST_SETS)), 1)

    def regions(self, per_set: int) -> Iterator[Echelons]:
        """Each site that orders for itself, with those that it supplies."""
        network = self.network
        for supplier, away in self.away.items():
            supplied = np.flatnonzero((np.array(network.suppliers) == supplier) & network.is_supplied)
            passed_on = (1 - network.mended_share) * self.in_lead[supplied]
            local = self.in_lead[supplier] * self._lead_share(network.lead_days)
            shares = passed_on / np.maximum(passed_on.sum(axis=0) + local, 1e-300)
            sets = np.ceil(away / per_set).astype(np.int64)
            in_transit = self._in_transit[supplied] / per_set
            yield Echelons((supplier, *supplied.tolist()), sets, shares, in_transit, self.batch / per_set)

    @property
    def _in_transit(self) -> FloatArray:
        """Sites by times: the mean number that are on their way to a supplied site, or being mended there."""
        shares = self._lead_share(np.array(self.network.ship_days)) * self.network.is_supplied
        return np.asarray(self.in_lead * shares[:, None])

    def _lead_share(self, days: FloatArray | float) -> FloatArray:
        """The mean time for which a part is away, in lead times, where one that is not mended takes these days."""
        network = self.network
        away = network.mended_share * network.mend_days + (1 - network.mended_share) * days
        return np.asarray(away / network.lead_days)


class SiteDemandCounter:
    """Adds the events up as they come. `sites` has that of each position."""

    def __init__(self, network: Network, sites: IntArray, paths: int, rng: np.random.Generator) -> None:
        self._network = network
        self._sites = sites
        self._paths = paths
        self._rng = rng
        starts = lead_starts(network.lead_days)
        self._times = np.arange(0, len(starts), -(-len(starts) // MOST_TIMES))
        self._ends = starts[self._times] + network.lead_days
        self._suppliers, self._supplier_of = np.unique(network.suppliers, return_inverse=True)
        self._away = np.zeros((len(self._suppliers) * paths, len(self._ends)), np.float32)
        self._in_lead = np.zeros((len(network), len(self._ends)))
        self._parts = self._squares = 0.0

    def add(self, events: Events) -> None:
        network = self._network
        site = self._sites[events.position]
        is_mended = self._rng.random(len(events)) < network.mended_share
        days = np.where(is_mended, network.mend_days * ~network.is_supplied[site], network.lead_days)
        shelf = self._supplier_of[site] * self._paths + events.path
        self._away += self._waiting(events, days, shelf, len(self._away))
        self._in_lead += self._waiting(events, network.lead_days, site, len(network)) / self._paths
        self._parts += events.quantity.sum()
        self._squares += float(events.quantity @ events.quantity)

    def counted(self, demand: Demand) -> SiteDemand:
        """`demand` is that of the whole fleet, from the same events."""
        by_supplier = self._away.reshape(len(self._suppliers), self._paths, -1)
        away = dict(zip(self._suppliers.tolist(), by_supplier, strict=True))
        starts = demand.starts[self._times]
        urgent = demand.urgent[self._times]
        return SiteDemand(self._network, starts, urgent, away, self._in_lead, self._squares / (self._parts or 1) or 1.0)

    def _waiting(self, events: Events, days: FloatArray | float, group: IntArray, groups: int) -> FloatArray:
        """Groups by times: the parts that were needed within these days before. A need of today counts to the last."""
        width = len(self._ends) + 1
        needed = np.maximum(events.needed - 1e-7, 1e-7)
        first, last = (group * width + edges_below(self._ends, day) for day in (needed, needed + days))
        steps = np.bincount(first, events.quantity, groups * width) - np.bincount(last, events.quantity, groups * width)
        return np.asarray(steps.reshape(groups, width).cumsum(axis=1)[:, :-1])
