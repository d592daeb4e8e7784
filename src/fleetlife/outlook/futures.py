"""One component's simulated futures, summed up as they come. Every table of the outlook is read from these sums."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.jobs.fingerprint import content_hash
from fleetlife.model.installation import Installation
from fleetlife.model.level import Level
from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.outlook.demand import Demand, in_leads, lead_edges, lead_starts
from fleetlife.outlook.site_demand import SiteDemand, SiteDemandCounter
from fleetlife.outlook.timeline import YEAR_DAYS, Timeline
from fleetlife.records.clocks.service import month_starts
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.simulation.engine import simulate
from fleetlife.simulation.events import FAILURE, KINDS, OTHER, SCHEDULED, Events
from fleetlife.simulation.positions import Paths
from fleetlife.simulation.spans import Spans
from fleetlife.simulation.stays import StaySampler
from fleetlife.simulation.store import Network, Stock

KEPT_STOCKS = 4
"""The futures of so many stocks are kept, for a search or for later what-ifs to come back to."""
MOST_JOBS = 10_000_000
"""The most jobs in all the paths together. Following so many through the workshops takes 2 GB."""


@dataclass(frozen=True)
class SiteHours:
    """The known `hours` of work in some `cells` of a table of sites by paths by periods, which is mostly empty.

    `means` is sites by unscheduled and scheduled work by periods.
    """

    cells: IntArray
    hours: FloatArray
    means: FloatArray

    @classmethod
    def of(cls, hours: FloatArray) -> "SiteHours":
        """Keeps the known cells of these hours, which are in kinds by sites by paths by periods."""
        known = np.fmax(hours, 0)
        means = known.mean(axis=2, dtype=float)
        total = known.sum(axis=0).ravel()
        cells = np.flatnonzero(total)
        return cls(cells, total[cells], np.stack([means[FAILURE] + means[OTHER], means[SCHEDULED]], axis=1))


@dataclass(frozen=True)
class Futures:
    """`parts` come off and `hours` are worked, both in kinds by paths by the timeline's periods. Hours may be NaN.

    `events` is kinds by paths, in the timeline's span. `empty` has the spans for which positions wait for a spare.
    `backorders` is by site: the mean number of parts that its assets are owed, in the year from when an order can first
    arrive. `jobs` are the events themselves, which are kept only for a workshop to queue.
    """

    parts: FloatArray
    hours: FloatArray
    events: FloatArray
    empty: Spans
    backorders: FloatArray
    site_hours: SiteHours
    jobs: Events | None = None


def require_few_jobs(count: int) -> None:
    if count > MOST_JOBS:
        raise FleetlifeError(
            f"The futures have over {MOST_JOBS:,} jobs, which is too many to queue for bays. Lower outlook.months, or "
            "take bays, hours, days and visit_hours out of [workshop] and [sites]."
        )


def mixed_parts(futures: Sequence[Futures], picks: IntArray) -> FloatArray:
    """Returns parts as `Futures` has them, with each path taken from the one of these futures that it picks."""
    return np.array([candidate.parts for candidate in futures])[picks, :, np.arange(len(picks))].swapaxes(0, 1)


@dataclass(frozen=True)
class ComponentSimulation:
    """The `installation` has the positions that are in use. A `level` is what the months do to them all.

    `asset_sites` has each asset's place in the `network`, unless there is only one.
    """

    installation: Installation
    level: Level
    timeline: Timeline
    network: Network
    paths: int
    seed: int
    is_small: bool = False
    """Whether the whole fleet is so small that its parts' first stays can be kept from one stock to the next."""
    asset_sites: IntArray | None = None
    keeps_jobs: bool = False
    kept_stocks: int = KEPT_STOCKS

    @property
    def lead_days(self) -> float:
        return self.network.lead_days

    @property
    def arrival_days(self) -> float:
        """The days until an order that is placed today can be at any site."""
        return float(self.network.order_days.max())

    @cached_property
    def sites(self) -> IntArray:
        """The site of each position."""
        rows = self.installation.asset_rows
        return np.zeros(len(rows), np.int64) if self.asset_sites is None else self.asset_sites[rows]

    @cached_property
    def key(self) -> str:
        """Simulations of one model with one key have the same events. A plan changes a kind only in its times."""
        planned = [value for name, value in vars(self.installation).items() if name != "kind"]
        return content_hash(planned, self.timeline.ends, self.network, self.sites)

    @property
    def ample(self) -> Futures:
        """The futures if a spare is always there."""
        return self._with_ample_stock[0]

    @property
    def demand(self) -> Demand:
        return self._with_ample_stock[1]

    @property
    def site_demand(self) -> SiteDemand:
        return self._with_ample_stock[2]

    @cached_property
    def untried_share(self) -> float:
        """The share of the parts that are expected to pass the oldest ages seen, within the timeline's months."""
        installation = self.installation
        tried = installation.kind.maintenance.upkeep.tried
        if tried == np.inf or not len(installation.parts):
            return 0.0
        at_estimate = replace(installation, kind=installation.kind.thinned(0))
        chances = [batch.passing(tried, self.timeline.last_month_end) for batch in at_estimate.positions()]
        return float(np.concatenate(chances).mean())

    def with_stock(self, stock: Stock | None) -> Futures:
        return self.ample if stock is None else self._kept(stock)

    def demand_from_today(self) -> FloatArray:
        """Returns each path's demand in one lead time. It is the first of `demand`, without the rest of the year."""
        parts = np.zeros(self.paths)
        for events in self.events(self.lead_days):
            parts += np.bincount(events.path, events.quantity, self.paths)
        return parts

    def events(self, days: float, stock: Stock | None = None) -> Iterator[Events]:
        samplers = self._kept_samplers if self.is_small and days == self._days else self._samplers(days)
        return simulate(samplers, stock, self.sites)

    def summed(self, batches: Iterable[Events]) -> Futures:
        ends = self.timeline.ends
        paths = self.paths
        sites = len(self.network)
        parts = np.zeros((len(KINDS), paths, len(ends)), np.float32)
        counts = np.zeros_like(parts)
        hours = np.zeros((len(KINDS), sites * paths, len(ends)), np.float32)
        arrived = self.arrival_days + np.array([0, YEAR_DAYS])
        backorder_days = np.zeros(sites)
        last_day = np.minimum(self.installation.service.leaves, self._days)
        empty = []
        jobs = [Events.none().compact()]
        for events in batches:
            site = self.sites[events.position]
            more_parts, more_counts = events.sums([events.quantity, None], events.removed, ends, paths)
            parts += more_parts
            counts += more_counts
            at_sites = replace(events, path=site * paths + events.path)
            hours += at_sites.sums([events.hours], events.fitted, ends, sites * paths)[0]
            waits = np.flatnonzero(events.needed < events.fitted)
            position = events.position[waits]
            until = np.minimum(events.fitted[waits], last_day[events.position[waits]])
            waited = np.clip(until, *arrived) - np.clip(events.needed[waits], *arrived)
            backorder_days += np.bincount(site[waits], events.quantity[waits] * waited, sites)
            spans = Spans(events.path[waits], position, events.removed[waits], until)
            empty.append(spans.where(spans.start < spans.end))
            if self.keeps_jobs:
                jobs.append(events.compact())
                require_few_jobs(sum(map(len, jobs)))
        by_site = hours.reshape(len(KINDS), sites, paths, -1)
        return Futures(
            parts=parts,
            hours=by_site.sum(axis=1),
            events=self.timeline.in_span(counts),
            empty=Spans.joined(empty),
            backorders=backorder_days / YEAR_DAYS / paths,
            site_hours=SiteHours.of(by_site),
            jobs=Events.joined(jobs) if self.keeps_jobs else None,
        )

    def put_off(self, futures: Futures, removed: FloatArray, begun: FloatArray) -> Futures:
        """Returns the futures with their `jobs`' parts coming off on these days, and the work beginning on those."""
        jobs = futures.jobs
        ends = self.timeline.ends
        assert jobs is not None
        parts, counts = jobs.sums([jobs.quantity, None], removed, ends, self.paths)
        hours = jobs.sums([jobs.hours], begun, ends, self.paths)[0]
        return replace(
            futures,
            parts=parts.astype(np.float32),
            hours=hours.astype(np.float32),
            events=self.timeline.in_span(counts),
        )

    @property
    def _days(self) -> float:
        return max(float(self.timeline.ends[-1]), YEAR_DAYS + self.arrival_days)

    def _samplers(self, days: float) -> Iterator[StaySampler]:
        installation = self.installation
        starts, months = month_starts(installation.service.start, days)
        rng = random_stream(self.seed, "outlook", installation.component)
        paths = Paths(self.paths, days, self.seed, self.level.factors(months[starts < days], self.paths, rng))
        return (StaySampler(positions, paths) for positions in installation.positions())

    @cached_property
    def _kept_samplers(self) -> list[StaySampler]:
        return list(self._samplers(self._days))

    @cached_property
    def _kept(self) -> Callable[[Stock], Futures]:
        return lru_cache(self.kept_stocks)(lambda stock: self.summed(self.events(self._days, stock)))

    @cached_property
    def _with_ample_stock(self) -> tuple[Futures, Demand, SiteDemand]:
        edges = lead_edges(self.lead_days)
        by_period = np.zeros((2, self.paths, len(edges)))
        counter = None
        if len(self.network) > 1 or self.network.mended_share:
            rng = random_stream(self.seed, "mended", self.installation.component)
            counter = SiteDemandCounter(self.network, self.sites, self.paths, rng)

        def counted() -> Iterator[Events]:
            for events in self.events(self._days):
                weights = [events.quantity, events.quantity * events.is_urgent]
                sums = events.sums(weights, events.needed, edges, self.paths)
                for total, by_kind in zip(by_period, sums, strict=True):
                    total += by_kind.sum(axis=0)
                if counter:
                    counter.add(events)
                yield events

        futures = self.summed(counted())
        parts, urgent = by_period
        needed = in_leads(parts, self.lead_days)
        share = in_leads(urgent.sum(axis=0), self.lead_days) / np.maximum(needed.sum(axis=0), 1)
        demand = Demand(lead_starts(self.lead_days), needed.astype(np.float32), share)
        return futures, demand, counter.counted(demand) if counter else SiteDemand.of_one_store(self.network, demand)
