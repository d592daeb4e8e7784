"""A plan that is made one job at a time. The solver's plan must better it, and stands on it where time runs out."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fleetlife.decisions.scheduling.problem import NO_DAY, SLACK, Problem
from fleetlife.numerics.arrays import IntArray


def first_plan(problem: Problem) -> IntArray:
    """Jobs go in the order of their dates, so that later ones can join a visit. If any is then late, the most urgent
    are tried first instead.
    """
    work, none = problem.work, np.full(len(problem.work), NO_DAY)
    starts = _in_order(problem, none, np.argsort(work.due, kind="stable"))
    if not problem.is_needlessly_late(starts).any():
        return starts
    return min(starts, completed(problem, none), key=problem.cost)


def completed(problem: Problem, starts: IntArray) -> IntArray:
    """With a day for those jobs that have none, the most urgent first."""
    order = np.lexsort((problem.work.due, -problem.work.urgency))
    return _in_order(problem, starts, order[starts[order] == NO_DAY])


def _in_order(problem: Problem, given: IntArray, order: IntArray) -> IntArray:
    """Each job takes the cheapest start that the earlier ones have left."""
    work, bays, starts = problem.work, problem.with_plan(given), given.copy()
    room = bays.room - bays.booked.sum(axis=0)
    for job in order.tolist():
        span, own, has_visit = problem.spans[job], bays.booked[work.asset[job]], bays.has_visit[work.asset[job]]
        if not len(options := np.arange(problem.first[job], len(room) - span + 1)):
            continue
        if span > 1:
            hours = problem.daily_hours(np.array([job]))[2]
            visit_hours = np.full(len(options), bays.visit_hours)
            needed = np.broadcast_to(hours, (len(options), span))
        else:
            visit_hours = np.where(has_visit[options], 0, bays.visit_hours)
            needed = (work.hours[job] + visit_hours)[:, None]
        free = sliding_window_view(np.minimum(room, bays.day_hours - own), span)[options]
        costs = np.where((needed <= free + SLACK).all(axis=1), problem.costs(job, options) + visit_hours, np.inf)
        if np.isfinite(costs[best := costs.argmin()]):
            starts[job] = start = options[best]
            own[start : start + span] += needed[best]
            room[start : start + span] -= needed[best]
            has_visit[start] |= span == 1
    return starts
