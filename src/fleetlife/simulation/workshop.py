"""One site's workshop, in many paths at once: the jobs of all the components queue for its bays, within working hours.

An asset that is grounded goes first, and no visit is broken off. A visit does every job of its asset that is ready. A
sound part stays in until there is a bay, and work that is foreseen is brought forward as far as the bays require.

An asset does not run while it waits for a bay or stands in one. So the jobs come dated in each asset's running time,
and all its later jobs are put off by as long as it was stopped. With exponential lives and hours, that is the M/M/c
queue with a finite source.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import HOURS_A_DAY

WEEK_DAYS = 7
LEAST_ROOM = 0.1
"""The share of the bays on which foreseen work counts, however much the failures take."""
_DAY_ROUNDING = 1e-6
"""A share of a working day. With it, a job that fills the day ends on that day."""


@dataclass(frozen=True)
class Workshop:
    """A workshop works for `hours` from the start of each day that `is_open`, which has the seven days from today.

    Foreseen work may be brought forward by `notice_days`.
    """

    bays: float = np.inf
    hours: float = HOURS_A_DAY
    is_open: tuple[bool, ...] = (True,) * WEEK_DAYS
    visit_hours: float = 0.0
    notice_days: float = 0.0

    def worked(self, day: FloatArray) -> FloatArray:
        """The working hours from today to each of these days."""
        whole = day.astype(np.int64)
        weeks, weekday = np.divmod(whole, WEEK_DAYS)
        into_day = np.minimum((day - whole) * HOURS_A_DAY, self.hours) * self._is_open[weekday]
        return np.asarray((weeks * len(self._open_days) + self._open_before[weekday]) * self.hours + into_day)

    def day_at(self, worked: FloatArray, is_end: bool = False) -> FloatArray:
        """The inverse of `worked`. Between two working days, an end is that evening and a start the next morning."""
        number = np.maximum(worked / self.hours + (-_DAY_ROUNDING if is_end else _DAY_ROUNDING), 0).astype(np.int64)
        return np.asarray(self.working_day(number) + np.maximum(worked - number * self.hours, 0) / HOURS_A_DAY)

    def working_day(self, number: IntArray) -> IntArray:
        """The days from today to each of these working days, which count from 0."""
        weeks, nth = np.divmod(number, len(self._open_days))
        return np.asarray(weeks * WEEK_DAYS + self._open_days[nth])

    @cached_property
    def _is_open(self) -> BoolArray:
        return np.array(self.is_open)

    @cached_property
    def _open_days(self) -> IntArray:
        return np.flatnonzero(self._is_open)

    @cached_property
    def _open_before(self) -> IntArray:
        return np.cumsum(self._is_open) - self._is_open


@dataclass(frozen=True)
class WorkshopJobs:
    """Each job has its spare on the day `ready`, and takes `hours`.

    From the day `grounds`, which may be infinite, its asset cannot run until it is done. Assets are numbered from
    0, and each `leaves` service on a day of its own.
    """

    path: IntArray
    asset: IntArray
    ready: FloatArray
    grounds: FloatArray
    hours: FloatArray
    is_foreseen: BoolArray
    leaves: FloatArray


@dataclass(frozen=True)
class Visits:
    """A row for each job, with the visit that does it. One that never has a visit `stops` on an infinite day.

    Its asset `stops`, and is in a bay from the day `begins` until the day `ends`. The asset had been stopped for
    `delay` days before that. The job's own work starts when the workshop has `worked` so many hours. One job of each
    visit `is_first`, and the hours of the visit itself come before its own.
    """

    delay: FloatArray
    stops: FloatArray
    begins: FloatArray
    ends: FloatArray
    worked: FloatArray
    is_first: BoolArray


def visits(jobs: WorkshopJobs, workshop: Workshop, paths: int, days: float) -> Visits:
    """Gives a visit to each job that is ready within these days. Each round begins one visit in every path."""
    assets = len(jobs.leaves)
    count = len(jobs.path)
    bays = int(min(workshop.bays, assets))
    ready = _brought_forward(jobs, workshop, bays, paths, days)
    cell = jobs.path * assets + jobs.asset
    order = np.argsort(cell * (days + 2) + np.minimum(ready, days + 1), kind="stable")
    queue = _Queue(jobs, order, ready, paths, days)
    free_bays = _RowMinima(np.zeros((paths, bays)))
    never = np.full(count, np.inf)
    result = Visits(np.zeros(count), never, never.copy(), never.copy(), never.copy(), np.zeros(count, bool))
    open_paths = np.arange(paths)
    while len(open_paths := open_paths[np.isfinite(queue.ready.first(open_paths)[1])]):
        bay, is_free_on = free_bays.first(open_paths)
        longest_ready, ready_on = queue.ready.first(open_paths)
        worked = workshop.worked(np.maximum(is_free_on, ready_on))
        begins = np.maximum(workshop.day_at(worked), ready_on)
        grounded, grounded_on = queue.grounded.first(open_paths)
        asset = np.where(grounded_on <= begins, grounded, longest_ready)
        stops = np.minimum(grounded_on, begins)
        cells = open_paths * assets + asset

        worked += workshop.visit_hours
        # The visit takes its asset's next job for as long as that was ready when the asset stopped.
        done = list[tuple[IntArray, IntArray]]()
        open_visits = np.arange(len(open_paths))
        while len(open_visits):
            job = queue.take(cells[open_visits])
            result.worked[job] = worked[open_visits]
            result.is_first[job] = not done
            worked[open_visits] += jobs.hours[job]
            done.append((job, open_visits))
            open_visits = open_visits[queue.next_ready(cells[open_visits]) <= stops[open_visits]]
        ends = np.maximum(workshop.day_at(worked, is_end=True), begins)
        for job, visit in done:
            result.delay[job] = queue.delay[cells[visit]]
            result.stops[job] = stops[visit]
            result.begins[job] = begins[visit]
            result.ends[job] = ends[visit]
        free_bays.set(open_paths, bay, ends)
        queue.release(open_paths, asset, stops, ends)
    is_left = np.isinf(result.stops)
    result.delay[is_left] = queue.delay[cell[is_left]]
    return result


def _brought_forward(jobs: WorkshopJobs, workshop: Workshop, bays: int, paths: int, days: float) -> FloatArray:
    """The day from which each job may have a bay. Foreseen jobs start as late as lets them all be done in time, in the
    room that the others leave on average. The work plan does the same for the jobs that it knows.
    """
    work = jobs.hours + workshop.visit_hours
    is_in_time = jobs.ready <= days
    open_hours = max(float(workshop.worked(np.array([days]))[0]), 1)
    room = max(bays - work[is_in_time & ~jobs.is_foreseen].sum() / paths / open_hours, LEAST_ROOM * bays)
    foreseen = np.flatnonzero(jobs.is_foreseen & is_in_time)
    ready = jobs.ready.copy()
    if not len(foreseen):
        return ready
    path = jobs.path[foreseen]
    load = work[foreseen] / room
    # The paths are laid end to end, so far apart that none brings another's work forward.
    offset = path * (open_hours + np.bincount(path, load).max() + 1)
    due = offset + workshop.worked(ready[foreseen])
    order = np.argsort(due, kind="stable")
    foreseen = foreseen[order]
    offset = offset[order]
    due = due[order]
    load = load[order]
    so_far = np.cumsum(load)
    latest = np.minimum.accumulate((due - so_far)[::-1])[::-1] + so_far - load - offset
    earliest = np.maximum(ready[foreseen] - workshop.notice_days, 0)
    ready[foreseen] = np.clip(workshop.day_at(np.maximum(latest, 0)), earliest, ready[foreseen])
    return ready


class _Queue:
    """Each asset's jobs in each path, in order. `ready` has the day on which each asset's next job is, and `grounded`
    that from which it cannot run. Both are true days, with its `delay`.
    """

    def __init__(self, jobs: WorkshopJobs, order: IntArray, ready: FloatArray, paths: int, days: float) -> None:
        self._assets = len(jobs.leaves)
        self._order = order
        cell = (jobs.path * self._assets + jobs.asset)[order]
        cells = np.arange(paths * self._assets)
        self._next = np.searchsorted(cell, cells)
        self._end = np.searchsorted(cell, cells, side="right")
        self._ready = np.append(ready[order], np.inf)
        self._is_booked = np.append(jobs.is_foreseen[order], False)
        self._grounds = np.append(_least_from_here_on(jobs.grounds[order], cell), np.inf)
        self._last_day = np.tile(np.minimum(jobs.leaves, days), paths)
        self.delay, self._released = np.zeros((2, len(cells)))
        self.ready, self.grounded = (_RowMinima(first_days.reshape(paths, -1)) for first_days in self._days(cells))

    def take(self, cells: IntArray) -> IntArray:
        job = self._order[self._next[cells]]
        self._next[cells] += 1
        return job

    def next_ready(self, cells: IntArray) -> FloatArray:
        """Returns when each cell's next job is ready. Booked work is so in the morning, to avoid a needless night."""
        at = self._next[cells]
        ready = self._ready[at] + self.delay[cells]
        is_left = (at < self._end[cells]) & (ready <= self._last_day[cells])
        return np.where(is_left, np.where(self._is_booked[at], np.floor(ready), ready), np.inf)

    def release(self, paths: IntArray, asset: IntArray, stopped: FloatArray, day: FloatArray) -> None:
        cells = paths * self._assets + asset
        self.delay[cells] += day - stopped
        self._released[cells] = day
        for earliest, days in zip((self.ready, self.grounded), self._days(cells), strict=True):
            earliest.set(paths, asset, days)

    def _days(self, cells: IntArray) -> tuple[FloatArray, FloatArray]:
        ready = np.maximum(self.next_ready(cells), self._released[cells])
        return ready, np.maximum(self._grounds[self._next[cells]] + self.delay[cells], ready)


def _least_from_here_on(values: FloatArray, group: IntArray) -> FloatArray:
    """For each value, the least of it and the later ones of its group. The groups are in order."""
    # Complex numbers are compared by their real parts first.
    pairs = np.empty(len(values), complex)
    pairs.real = group
    pairs.imag = values
    return np.minimum.accumulate(pairs[::-1])[::-1].imag


class _RowMinima:
    """The least in each row of a table that changes. Its columns are in blocks, so a wide row is never read whole."""

    def __init__(self, table: FloatArray) -> None:
        rows, columns = table.shape
        self._width = max(int(np.sqrt(columns)), min(columns, 16))
        padded = np.pad(table, ((0, 0), (0, -columns % self._width)), constant_values=np.inf)
        self._blocks = padded.reshape(rows, -1, self._width)
        self._place = self._blocks.argmin(axis=2)
        self._least = self._blocks.min(axis=2)

    def first(self, rows: IntArray) -> tuple[IntArray, FloatArray]:
        """Returns the column and the value of the least in each of these rows."""
        block = self._least[rows].argmin(axis=1)
        return block * self._width + self._place[rows, block], self._least[rows, block]

    def set(self, rows: IntArray, columns: IntArray, values: FloatArray) -> None:
        block, place = np.divmod(columns, self._width)
        self._blocks[rows, block, place] = values
        self._place[rows, block] = place = self._blocks[rows, block].argmin(axis=1)
        self._least[rows, block] = self._blocks[rows, block, place]
