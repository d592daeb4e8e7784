"""The visits that a plan can be made of, and the search for those that would lower its cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from fleetlife.decisions.scheduling.problem import NO_DAY, STEP_HOURS, TOLERANCE, SchedulingProblem
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

BEST_DAYS = 4
"""A search gives so many visits for each asset and each long job. One alone would take many more rounds."""


class Visit(NamedTuple):
    """Some jobs of one asset, which begin on one working day. A job that has `NO_DAY` is a visit of its own."""

    start: int
    jobs: tuple[int, ...]


class ShadowPrices(NamedTuple):
    """The duals of the relaxation.

    It earns by each of the `jobs`, and by each asset's `visits`. It pays for the `hours` of each day,
    and in assets by days, for the `days` that a visit fills and for its `asset_hours`.
    """

    jobs: FloatArray
    hours: FloatArray
    visits: FloatArray
    days: FloatArray
    asset_hours: FloatArray


def visits_of(problem: SchedulingProblem, starts: IntArray) -> list[Visit]:
    """Returns the visits that a plan makes."""
    together = dict[tuple[int, int], list[int]]()
    for job, (asset, start) in enumerate(zip(problem.work.asset.tolist(), starts.tolist(), strict=True)):
        visitor = -1 - job if start == NO_DAY else asset  # A job with no day shares its key with no other.
        together.setdefault((visitor, start), []).append(job)
    return [Visit(start, tuple(jobs)) for (_, start), jobs in together.items()]


@dataclass(frozen=True)
class AllowedStarts:
    """Each job may start from its `first` day to its `last`."""

    problem: SchedulingProblem
    first: IntArray
    last: IntArray

    @cached_property
    def costs(self) -> FloatArray:
        """The cost of each job at each start, which is infinite where that is not allowed."""
        job, start = np.indices((len(self.last), max(self.last.max() + 1, 1)))
        is_choice = (self.first[job] <= start) & (start <= self.last[job])
        return np.where(is_choice, self.problem.costs(job, start), np.inf)

    def includes(self, visit: Visit) -> bool:
        return all(self.first[job] <= visit.start <= self.last[job] for job in visit.jobs)

    def every_visit(self) -> Iterator[Visit]:
        work = self.problem.work
        is_long = self.problem.spans > 1
        for job, start in np.argwhere(np.isfinite(self.costs) & is_long[:, None]).tolist():
            yield Visit(start, (job,))
        for asset, start in np.argwhere(self._free_hours >= 0).tolist():
            jobs = [job for job in self._short_jobs[asset].tolist() if job >= 0 and self.costs[job, start] < np.inf]
            free = self._free_hours[asset, start]
            most = int((np.cumsum(np.sort(work.hours[jobs])) <= free).sum())
            for subset in chain.from_iterable(combinations(jobs, size + 1) for size in range(most)):
                if work.hours[list(subset)].sum() <= free:
                    yield Visit(start, subset)

    def count_is_within(self, most: int) -> bool:
        """Returns whether there are surely no more visits than this."""
        is_choice = np.isfinite(self.costs)
        by_asset = (is_choice[self._short_jobs] & (self._short_jobs >= 0)[:, :, None]).sum(axis=1)
        return bool(is_choice[self.problem.spans > 1].sum() + (2.0 ** by_asset.clip(max=60) - 1).sum() <= most)

    def cheaper_visits(self, prices: ShadowPrices) -> tuple[list[Visit], float]:
        """Returns the visits that gain most at these prices, and the most that any one plan could gain."""
        long = np.flatnonzero(self.problem.spans > 1)
        long_gains = self._long_gains(long, prices)
        visit_gains, is_taken = self._best_visits(prices)
        visits = [Visit(start, (int(long[row]),)) for row, start in _best_cells(long_gains)]
        for asset, start in _best_cells(visit_gains):
            visits.append(Visit(start, tuple(self._short_jobs[asset, is_taken[asset, :, start]].tolist())))
        # An asset has no more visits than jobs.
        best_first = -np.sort(-visit_gains.clip(min=0), axis=1)
        can_have = np.arange(best_first.shape[1]) < (self._short_jobs >= 0).sum(axis=1)[:, None]
        return visits, float(best_first[can_have].sum() + long_gains.max(axis=1, initial=0).sum())

    def _long_gains(self, long: IntArray, prices: ShadowPrices) -> FloatArray:
        """Returns what each of these long jobs gains at each start."""
        problem = self.problem
        place, nth, hours = problem.daily_hours(long)
        day = np.minimum(nth[:, None] + np.arange(self.costs.shape[1]), len(problem.bays.days) - 1)
        asset = problem.work.asset[long[place], None]
        fills = nth < problem.spans[long[place]] - 1
        hour_prices = prices.hours[day] + prices.asset_hours[asset, day]
        gains = prices.jobs[long, None] - self.costs[long] - problem.bays.visit_hours
        np.subtract.at(gains, place, hours[:, None] * hour_prices + fills[:, None] * prices.days[asset, day])
        return gains

    def _best_visits(self, prices: ShadowPrices) -> tuple[FloatArray, BoolArray]:
        """Returns what the best visit of short jobs gains, as assets by starts, and which `_short_jobs` it takes."""
        work = self.problem.work
        days = self.costs.shape[1]
        hours = work.hours[self._short_jobs]
        hour_prices = (prices.hours + prices.asset_hours)[:, :days]
        gains = prices.jobs[:, None] - self.costs - work.hours[:, None] * hour_prices[work.asset]
        fits = (self._short_jobs >= 0)[:, :, None] & (hours[:, :, None] <= self._free_hours[:, None])
        gains = np.where(fits, gains[self._short_jobs], -np.inf)
        visit_costs = self._visit_hours * (1 + hour_prices) + prices.days[:, :days] - prices.visits[:, None]
        is_taken = np.zeros(gains.shape, bool)
        asset, start = np.nonzero(gains.clip(min=0).sum(axis=1) > visit_costs.clip(min=0))
        is_taken[asset, :, start] = _knapsacks(gains[asset, :, start], hours[asset], self._free_hours[asset, start])
        # Where no job gains by itself, a visit may still earn enough for the one that loses least.
        asset, start = np.nonzero(~is_taken.any(axis=1))
        is_taken[asset, gains.argmax(axis=1)[asset, start], start] = True
        return gains.sum(axis=1, where=is_taken) - visit_costs, is_taken

    @cached_property
    def _short_jobs(self) -> IntArray:
        """A row for each asset, with its jobs that take one day, and then -1."""
        short = np.flatnonzero(self.problem.spans == 1)
        short = short[np.argsort(self.problem.work.asset[short], kind="stable")]
        asset = self.problem.work.asset[short]
        nth = np.arange(len(short)) - np.searchsorted(asset, asset)
        jobs = np.full((len(self.problem.bays.booked), nth.max(initial=0) + 1), -1)
        jobs[asset, nth] = short
        return jobs

    @cached_property
    def _visit_hours(self) -> FloatArray:
        """The hours of a new visit, or none where one is booked, as assets by starts."""
        bays = self.problem.bays
        return np.where(bays.has_visit[:, : self.costs.shape[1]], 0, bays.visit_hours)

    @cached_property
    def _free_hours(self) -> FloatArray:
        """The most hours that the jobs of a visit can take, as assets by starts."""
        bays = self.problem.bays
        free = np.minimum(bays.day_hours - bays.booked, bays.room - bays.booked.sum(axis=0))
        return np.asarray(free[:, : self.costs.shape[1]] - self._visit_hours + TOLERANCE)


def _best_cells(gains: FloatArray) -> list[list[int]]:
    """Returns the row and the column of the few greatest in each row, where they are a gain."""
    is_best = np.zeros(gains.shape, bool)
    np.put_along_axis(is_best, np.argsort(-gains, axis=1, kind="stable")[:, :BEST_DAYS], True, axis=1)
    cells: list[list[int]] = np.argwhere(is_best & (gains > TOLERANCE)).tolist()
    return cells


def _knapsacks(gains: FloatArray, hours: FloatArray, free: FloatArray) -> BoolArray:
    """Marks, in each row, the items that gain most within its free hours.

    Where they do not all fit, a dynamic program over the steps of time chooses.
    """
    is_taken = gains > 0
    full = np.flatnonzero((hours * is_taken).sum(axis=1) > free)
    sizes = np.rint(hours[full] / STEP_HOURS).astype(np.int64)
    left = (free[full] / STEP_HOURS).astype(np.int64)
    steps = np.arange(left.max(initial=0) + 1)
    best = np.zeros((len(full), len(steps)))
    decisions = []
    for item in range(gains.shape[1]):
        rows = np.flatnonzero(is_taken[full, item])
        before = steps - sizes[rows, item, None]
        with_item = best[rows[:, None], before.clip(min=0)] + gains[full[rows], item, None]
        takes = (before >= 0) & (with_item > best[rows])
        best[rows] = np.where(takes, with_item, best[rows])
        decisions.append((item, rows, takes))
    for item, rows, takes in reversed(decisions):
        took = takes[np.arange(len(rows)), left[rows]]
        is_taken[full[rows], item] = took
        left[rows] -= sizes[rows, item] * took
    return is_taken
