"""All the components' futures together. They meet in the workshops, where their jobs queue for the same bays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.outlook.futures import KEPT_STOCKS, ComponentSimulation, Futures, require_few_jobs
from fleetlife.outlook.plan import Plan
from fleetlife.simulation.events import SCHEDULED, Events
from fleetlife.simulation.spans import time_within
from fleetlife.simulation.store import Stock
from fleetlife.simulation.workshop import DAY_HOURS, Visits, Workshop, WorkshopJobs, visits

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
    """Under one scenario. A component `is_essential` if an asset cannot run while any one of them has failed."""

    plan: Plan
    components: Sequence[ComponentSimulation]
    is_essential: Callable[[int], bool]

    def with_stocks(self, stocks: Stocks) -> FleetFutures:
        """One for each component."""
        return self._kept(stocks)

    @cached_property
    def _kept(self) -> Callable[[Stocks], FleetFutures]:
        return lru_cache(KEPT_STOCKS)(self._simulated)

    def _simulated(self, stocks: Stocks) -> FleetFutures:
        futures = [each.with_stock(stock) for each, stock in zip(self.components, stocks, strict=True)]
        sites, periods = len(self.plan.sites), len(self.plan.timeline.ends)
        hours, causes = np.zeros((sites, self.plan.model.paths, periods)), np.zeros((sites, len(CAUSES), periods))
        if self.plan.sites.have_queues and futures:
            return FleetFutures(self._through_workshops(futures, hours, causes), hours, causes)
        for each in futures:
            hours.ravel()[each.site_hours.cells] += each.site_hours.hours
            causes[:, [UNSCHEDULED_WORK, SCHEDULED_WORK]] += each.site_hours.means
        return FleetFutures(futures, hours, causes)

    def _through_workshops(self, futures: list[Futures], hours: FloatArray, causes: FloatArray) -> list[Futures]:
        """With each job on the day that it gets a bay. It fills in the `hours` and the `causes`."""
        plan, batches = self.plan, [each.jobs for each in futures if each.jobs is not None]
        require_few_jobs(sum(map(len, batches)))
        events = Events.joined(batches)
        owners = zip(self.components, batches, strict=True)
        asset = np.concatenate([each.installation.asset_rows[batch.position] for each, batch in owners])
        is_essential = np.repeat(list(map(self.is_essential, range(len(batches)))), list(map(len, batches)))
        leaves = np.zeros(len(plan.sites.of_assets))
        for each in self.components:
            leaves[each.installation.asset_rows] = each.installation.service.leaves
        removed, begun, site_of_job = events.removed.copy(), events.fitted.copy(), plan.sites.of_assets[asset]
        for site, workshop in enumerate(plan.sites.workshops):
            if not len(rows := np.flatnonzero(site_of_job == site)):
                continue
            own, is_there = events.take(rows), plan.sites.of_assets == site
            jobs = _as_jobs(own, (np.cumsum(is_there) - 1)[asset[rows]], is_essential[rows], leaves[is_there])
            done = visits(jobs, workshop, plan.model.paths, float(plan.timeline.ends[-1]))
            # A sound part comes off in the bay, unless it had to come off before that.
            is_off = own.is_urgent | (own.removed < own.fitted)
            off_on = np.minimum(np.where(is_off, own.removed + done.delay, np.inf), done.begins)
            last_day = jobs.leaves[jobs.asset]
            removed[rows], begun[rows] = (np.where(day <= last_day, day, np.inf) for day in (off_on, done.begins))
            hours[site], causes[site] = self._hours_down(jobs, done, own.kind, workshop)
        edges = np.cumsum(list(map(len, batches)))[:-1]
        days = zip(self.components, futures, np.split(removed, edges), np.split(begun, edges), strict=True)
        return [simulation.put_off(own, off_on, begun_on) for simulation, own, off_on, begun_on in days]

    def _hours_down(
        self, jobs: WorkshopJobs, done: Visits, kind: IntArray, workshop: Workshop
    ) -> tuple[FloatArray, FloatArray]:
        """One site's hours in paths by periods, and their mean in causes by periods."""
        edges, paths = np.append(0, self.plan.timeline.ends), self.plan.model.paths
        first, has_visit = done.is_first, np.isfinite(done.stops)
        last_day = np.minimum(jobs.leaves, edges[-1])[jobs.asset]
        ends = np.minimum(done.ends, last_day)
        down = DAY_HOURS * time_within(done.stops[first], ends[first], edges, jobs.path[first], paths)

        # The work itself is counted in working hours, which leaves out the nights.
        worked, until = done.worked[has_visit], workshop.worked(last_day[has_visit])
        cause = np.where(kind[has_visit] == SCHEDULED, SCHEDULED_WORK, UNSCHEDULED_WORK)
        marks, opens = workshop.worked(edges), first[has_visit]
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
