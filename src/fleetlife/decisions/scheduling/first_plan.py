"""Plans that are made one job or one visit at a time.

Each choice depends only on the few before it, so a small change in the jobs moves little of such a plan. One of them
stands wherever the solver is not needed, or runs out of time.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fleetlife.decisions.scheduling.problem import NO_DAY, TOLERANCE, SchedulingProblem
from fleetlife.decisions.scheduling.visits import Visit
from fleetlife.numerics.arrays import IntArray


def first_plan(problem: SchedulingProblem) -> IntArray:
    """Places the jobs in the order of their dates, so that later ones can join a visit.

    If any is then late, the most urgent are tried first instead.
    """
    no_days = np.full(len(problem.work), NO_DAY)
    starts = _in_order(problem, no_days, np.argsort(problem.work.due, kind="stable")[:, None])
    if not problem.is_needlessly_late(starts).any():
        return starts
    return min(starts, completed(problem, no_days), key=problem.cost)


def with_visits(problem: SchedulingProblem, given: IntArray, wanted: Sequence[Visit]) -> IntArray:
    """Fits in what the `given` plan lacks of these visits: the earliest first, and of one day the longest first."""
    work = problem.work
    lacking = (Visit(start, tuple(job for job in jobs if given[job] == NO_DAY)) for start, jobs in wanted)

    def priority(visit: Visit) -> tuple[int, float, float]:
        jobs = list(visit.jobs)
        return visit.start, -round(float(work.hours[jobs].sum()), 6), float(work.waste[jobs].sum())

    order = (np.array(visit.jobs) for visit in sorted(lacking, key=priority) if visit.jobs)
    return completed(problem, _in_order(problem, given, order))


def completed(problem: SchedulingProblem, starts: IntArray) -> IntArray:
    """Gives a day to the jobs that have none, the most urgent first."""
    order = np.lexsort((problem.work.due, -problem.work.urgency))
    return _in_order(problem, starts, order[starts[order] == NO_DAY, None])


def _in_order(problem: SchedulingProblem, given: IntArray, groups: Iterable[IntArray]) -> IntArray:
    """Gives each group of one asset's jobs the cheapest start that the earlier groups have left.

    Several jobs stay together only if they can all be in time. Otherwise they are left with no day.
    """
    work = problem.work
    bays = problem.with_plan(given)
    room = bays.room - bays.booked.sum(axis=0)
    starts = given.copy()
    for jobs in groups:
        span = problem.spans[jobs[0]]
        booked = bays.booked[work.asset[jobs[0]]]
        has_visit = bays.has_visit[work.asset[jobs[0]]]
        options = np.arange(problem.first[jobs].max(), len(room) - span + 1)
        if len(jobs) > 1:
            options = options[options <= problem.last_in_time[jobs].min()]
        if not len(options):
            continue
        if span > 1:
            visit_hours = np.full(len(options), bays.visit_hours)
            needed = np.broadcast_to(problem.daily_hours(jobs)[2], (len(options), span))
        else:
            visit_hours = np.where(has_visit[options], 0, bays.visit_hours)
            needed = (work.hours[jobs].sum() + visit_hours)[:, None]
        free = sliding_window_view(np.minimum(room, bays.day_hours - booked), span)[options]
        fits = (needed <= free + TOLERANCE).all(axis=1)
        if fits.any():
            costs = problem.costs(jobs[:, None], options).sum(axis=0) + visit_hours
            best = np.where(fits, costs, np.inf).argmin()
            start = options[best]
            starts[jobs] = start
            booked[start : start + span] += needed[best]
            room[start : start + span] -= needed[best]
            has_visit[start] |= span == 1
    return starts
