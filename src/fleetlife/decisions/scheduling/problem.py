"""What a work plan must keep to, and what it costs.

A job begins on a working day, once its spare is there. No day has more hours than its room, and no asset more than a
working day. The jobs that begin on one asset on one day are a visit. A job that will not fit a day has a visit to
itself, and goes on through the next working days.

The cost is in hours of work: those of the visits, and the worth of the life that is lost by coming off early. A day
late costs more than any job's earliness and visit can, so a job is late only to let a more pressing one be in time.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

NO_DAY = -1
"""The start of a job that the plan has no room for. As an index, it picks the last of some days."""
LATE_FACTOR = 10
"""A day late at the least urgency costs this many times the most that a job can cost if it is in time."""
NO_DAY_LATENESS = 30
"""A job with no day counts as so many days later than the last, so that any day is better than none."""
STEP_HOURS = 0.1
"""The hours of a job are a whole number of these, so that a dynamic program can pack a visit."""
TOLERANCE = 1e-6
"""This allows for rounding in hours, shares and gains. Jobs that fill a day exactly then do fit it."""


@dataclass(frozen=True)
class ScheduledJobs:
    """A row for each job. Days count from today, and assets from 0.

    It loses `waste` for each day that it is done before it is `due`. Its `urgency`, from 1, weighs each day after. One
    that `is_limit` is at a life limit.
    """

    asset: IntArray
    hours: FloatArray
    earliest: IntArray
    due: IntArray
    waste: FloatArray
    urgency: FloatArray
    is_limit: BoolArray

    def __len__(self) -> int:
        return len(self.asset)

    def where(self, keep: BoolArray) -> "ScheduledJobs":
        return ScheduledJobs(*(column[keep] for column in vars(self).values()))


@dataclass(frozen=True)
class Bays:
    """A workshop's capacity.

    On each of the working `days` it has `room` hours for the plan, of which one asset can have `day_hours`.

    `booked` is assets by those days: the hours that an earlier plan has taken. Where an asset `has_visit` of one day,
    further jobs may join that.
    """

    days: IntArray
    room: float
    day_hours: float
    visit_hours: float
    booked: FloatArray
    has_visit: BoolArray

    @classmethod
    def empty(cls, days: IntArray, room: float, day_hours: float, visit_hours: float, assets: int) -> "Bays":
        booked = np.zeros((assets, len(days)))
        return cls(days, room, day_hours, visit_hours, booked, booked > 0)

    @property
    def pace(self) -> float:
        """The hours that one asset can have in a day."""
        return min(self.day_hours, self.room)


@dataclass(frozen=True)
class SchedulingProblem:
    """A plan gives each job a start, which is its number among the working days, or `NO_DAY`."""

    work: ScheduledJobs
    bays: Bays

    @cached_property
    def spans(self) -> IntArray:
        """The working days that each job takes."""
        days = np.ceil((self.work.hours + self.bays.visit_hours) / self.bays.pace - TOLERANCE)
        return np.asarray(days.clip(1, len(self.bays.days) + 1).astype(np.int64))

    @cached_property
    def first(self) -> IntArray:
        """The first start that each job's spare allows."""
        return np.searchsorted(self.bays.days, self.work.earliest)

    @cached_property
    def last_in_time(self) -> IntArray:
        """Each job's last start that is in time, or else its first: lateness that no plan can help is not counted."""
        return np.asarray(np.maximum(np.searchsorted(self.bays.days, self.work.due, side="right") - 1, self.first))

    @cached_property
    def fewest_visits(self) -> IntArray:
        """By asset, a number of visits that its jobs of one day cannot do with less than.

        They need the room for all their hours, and of any few of the longest, only so many fit one visit.
        """
        free = self.bays.pace - self.bays.visit_hours + TOLERANCE
        fewest = np.zeros(len(self.bays.booked), np.int64)
        short = np.flatnonzero((self.spans == 1) & ~self.bays.has_visit[self.work.asset].any(axis=1))
        short = short[np.lexsort((self.work.hours[short], self.work.asset[short]))]
        assets, firsts = np.unique(self.work.asset[short], return_index=True)
        for asset, hours in zip(assets, np.split(self.work.hours[short], firsts)[1:], strict=True):
            so_far = np.append(0, np.cumsum(hours))
            longest = np.arange(len(hours), 0, -1)
            fitting = np.searchsorted(so_far, so_far[:-1] + free, side="right") - 1 - np.arange(len(hours))
            fewest[asset] = np.ceil(max(so_far[-1] / free, (longest / np.maximum(fitting, 1)).max()))
        return fewest

    def days_late(self, start: IntArray, job: IntArray | int | slice = slice(None)) -> IntArray:
        """Returns the days that some jobs are late at some starts, beyond what cannot be helped."""
        in_time = np.maximum(self.work.due[job], self._days[self.last_in_time[job]])
        return np.asarray(np.maximum(self._days[start] - in_time, 0))

    def costs(self, job: IntArray | int, start: IntArray) -> FloatArray:
        """Returns the costs of some jobs at some starts, without their visits."""
        work = self.work
        waste = work.waste[job] * np.maximum(work.due[job] - self._days[start], 0)
        return np.asarray(waste + self._late_cost * work.urgency[job] * self.days_late(start, job))

    def cost(self, starts: IntArray) -> float:
        """Returns the cost of a plan: that of its jobs, and of the visits that it adds."""
        asset = self.work.asset[starts != NO_DAY]
        start = starts[starts != NO_DAY]
        is_new = ~self.bays.has_visit[asset, start]
        visits = len(np.unique((asset * len(self.bays.days) + start)[is_new]))
        return float(self.costs(np.arange(len(starts)), starts).sum() + self.bays.visit_hours * visits)

    def least_cost(self) -> float:
        """Returns a bound on any plan's cost, in which each job has its best day and each asset one visit."""
        has_day = self.first + self.spans <= len(self.bays.days)
        starts = np.where(has_day, self.last_in_time, NO_DAY)
        assets = np.unique(self.work.asset[has_day])
        visits = int((~self.bays.has_visit[assets].any(axis=1)).sum())
        return float(self.costs(np.arange(len(starts)), starts).sum() + self.bays.visit_hours * visits)

    def is_needlessly_late(self, starts: IntArray) -> BoolArray:
        """Returns whether each job is later than it would be with the workshop to itself."""
        return np.where(starts == NO_DAY, self.first + self.spans <= len(self.bays.days), starts > self.last_in_time)

    def daily_hours(self, job: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
        """Returns a row for each day of each of these jobs: its place among them, the day from 0, and its hours."""
        place = np.repeat(np.arange(len(job)), self.spans[job])
        nth = np.arange(len(place)) - np.searchsorted(place, place)
        pace = self.bays.pace
        visit_hours = self.bays.visit_hours
        is_long = self.spans[job[place]] > 1
        return place, nth, np.minimum(self.work.hours[job[place]] + visit_hours * is_long - nth * pace, pace)

    def with_plan(self, starts: IntArray) -> Bays:
        """Returns the bays once this plan is booked as well."""
        bays = self.bays
        job = np.flatnonzero(starts != NO_DAY)
        short = job[self.spans[job] == 1]
        has_visit = bays.has_visit.copy()
        has_visit[self.work.asset[short], starts[short]] = True
        booked = bays.booked + bays.visit_hours * (has_visit & ~bays.has_visit)
        place, nth, hours = self.daily_hours(job)
        np.add.at(booked, (self.work.asset[job[place]], starts[job[place]] + nth), hours)
        return replace(bays, booked=booked, has_visit=has_visit)

    @cached_property
    def _days(self) -> IntArray:
        """The day of each start, with that of `NO_DAY` last."""
        return np.append(self.bays.days, self.bays.days[-1] + NO_DAY_LATENESS)

    @cached_property
    def _late_cost(self) -> float:
        work = self.work
        most_waste = (work.waste * np.maximum(work.due - work.earliest, 0)).max(initial=0)
        most_in_time = float(most_waste) + self.bays.visit_hours
        return LATE_FACTOR * (most_in_time or 1.0)
