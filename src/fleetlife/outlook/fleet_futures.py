"""All the components' futures together. They meet in the workshops, where their jobs queue for the same bays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import HOURS_A_DAY
from fleetlife.outlook.futures import KEPT_STOCKS, ComponentSimulation, Futures, require_few_jobs
from fleetlife.outlook.plan import Plan
from fleetlife.simulation.events import SCHEDULED, Events
from fleetlife.simulation.spans import time_within
from fleetlife.simulation.store import Stock
from fleetlife.simulation.workshop import Visits, Workshop, WorkshopJobs, visits

CAUSES = UNSCHEDULED_WORK, SCHEDULED_WORK, VISITS, QUEUEING = range(4)
"""Why a workshop keeps an asset. It is queueing while it waits for a bay, or for the next working day."""
Stocks = tuple[Stock | None, ...]


@dataclass(frozen=True)
class FleetFutures:
    """`hours` is sites by paths by periods: those for which the workshops keep assets down.

    `causes` splits their mean, in sites by the `CAUSES` by periods.
    """

    components: list[Futures]
    hours: FloatArray
    causes: FloatArray


@dataclass(frozen=True)
class FleetSimulation:
    """The fleet under one scenario. A component `is_essential` if an asset cannot run while one has failed."""

    plan: Plan
    components: Sequence[ComponentSimulation]
    is_essential: Callable[[int], bool]

    def with_stocks(self, stocks: Stocks) -> FleetFutures:
        """Returns the futures with these stocks, of which there is one for each component."""
        return self._kept(stocks)

    @cached_property
    def _kept(self) -> Callable[[Stocks], FleetFutures]:
        return lru_cache(KEPT_STOCKS)(self._simulated)

    def _simulated(self, stocks: Stocks) -> FleetFutures:
        futures = [simulation.with_stock(stock) for simulation, stock in zip(self.components, stocks, strict=True)]
        sites = len(self.plan.sites)
        periods = len(self.plan.timeline.ends)
        hours = np.zeros((sites, self.plan.model.paths, periods))
        causes = np.zeros((sites, len(CAUSES), periods))
        if self.plan.sites.have_queues and futures:
            return FleetFutures(self._through_workshops(futures, hours, causes), hours, causes)
        for component in futures:
            hours.ravel()[component.site_hours.cells] += component.site_hours.hours
            causes[:, [UNSCHEDULED_WORK, SCHEDULED_WORK]] += component.site_hours.means
        return FleetFutures(futures, hours, causes)

    def _through_workshops(self, futures: list[Futures], hours: FloatArray, causes: FloatArray) -> list[Futures]:
        """Returns the futures with each job on the day that it gets a bay, and fills in `hours` and `causes`."""
        plan = self.plan
        batches = [component.jobs for component in futures if component.jobs is not None]
        require_few_jobs(sum(map(len, batches)))
        events = Events.joined(batches)
        owners = zip(self.components, batches, strict=True)
        asset = np.concatenate([simulation.installation.asset_rows[batch.position] for simulation, batch in owners])
        is_essential = np.repeat(list(map(self.is_essential, range(len(batches)))), list(map(len, batches)))
        leaves = np.zeros(len(plan.sites.of_assets))
        for simulation in self.components:
            leaves[simulation.installation.asset_rows] = simulation.installation.service.leaves
        removed = events.removed.copy()
        begun = events.fitted.copy()
        site_of_job = plan.sites.of_assets[asset]
        for site, workshop in enumerate(plan.sites.workshops):
            if not len(rows := np.flatnonzero(site_of_job == site)):
                continue
            site_events = events.take(rows)
            is_there = plan.sites.of_assets == site
            jobs = _as_jobs(site_events, (np.cumsum(is_there) - 1)[asset[rows]], is_essential[rows], leaves[is_there])
            done = visits(jobs, workshop, plan.model.paths, float(plan.timeline.ends[-1]))
            # A sound part comes off in the bay, unless it had to come off before that.
            is_off = site_events.is_urgent | (site_events.removed < site_events.fitted)
            off_on = np.minimum(np.where(is_off, site_events.removed + done.delay, np.inf), done.begins)
            last_day = jobs.leaves[jobs.asset]
            removed[rows], begun[rows] = (np.where(day <= last_day, day, np.inf) for day in (off_on, done.begins))
            hours[site], causes[site] = self._hours_down(jobs, done, site_events.kind, workshop)
        edges = np.cumsum(list(map(len, batches)))[:-1]
        days = zip(self.components, futures, np.split(removed, edges), np.split(begun, edges), strict=True)
        return [simulation.put_off(component, off_on, begun_on) for simulation, component, off_on, begun_on in days]

    def _hours_down(
        self, jobs: WorkshopJobs, done: Visits, kind: IntArray, workshop: Workshop
    ) -> tuple[FloatArray, FloatArray]:
        """One site's hours in paths by periods, and their mean in causes by periods."""
        edges = np.append(0, self.plan.timeline.ends)
        paths = self.plan.model.paths
        first = done.is_first
        has_visit = np.isfinite(done.stops)
        last_day = np.minimum(jobs.leaves, edges[-1])[jobs.asset]
        ends = np.minimum(done.ends, last_day)
        down = HOURS_A_DAY * time_within(done.stops[first], ends[first], edges, jobs.path[first], paths)

        # The work itself is counted in working hours, which leaves out the nights.
        worked = done.worked[has_visit]
        until = workshop.worked(last_day[has_visit])
        cause = np.where(kind[has_visit] == SCHEDULED, SCHEDULED_WORK, UNSCHEDULED_WORK)
        marks = workshop.worked(edges)
        opens = first[has_visit]
        causes = time_within(worked, np.minimum(worked + jobs.hours[has_visit], until), marks, cause, len(CAUSES))
        causes[VISITS] = time_within(worked[opens] - workshop.visit_hours, np.minimum(worked, until)[opens], marks)[0]
        causes[QUEUEING] = np.maximum(down.sum(axis=0) - causes.sum(axis=0), 0)
        return down, causes / paths


def _as_jobs(events: Events, asset: IntArray, is_essential: BoolArray, leaves: FloatArray) -> WorkshopJobs:
    """A job whose hours are not known still needs its visit. One that waited for its spare cannot be done sooner."""
    ready = events.fitted.astype(float)
    is_grounded = is_essential & (events.is_urgent | (events.removed < events.fitted))
    return WorkshopJobs(
        path=events.path.astype(np.int64),
        asset=asset,
        ready=ready,
        grounds=np.where(is_grounded, ready, np.inf),
        hours=np.nan_to_num(events.hours.astype(float)),
        is_foreseen=(events.kind == SCHEDULED) & (events.fitted == events.needed),
        leaves=leaves,
    )
