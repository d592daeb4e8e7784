"""The search for the cheapest work plan.

A small plan chooses among all its possible visits. A large one has too many, so they are generated as the linear
relaxation asks for them, which also gives the bound. Each asset's best visits are then fitted in one at a time, which
gives a plan that changes little from day to day. Only if that is too far from the bound are the days settled a few at a
time, each time by an integer program in which the other days stay relaxed.

Every search ends by a count of steps, and so gives the same plan each time unless the time limit comes first.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.decisions.scheduling.first_plan import completed, first_plan, with_visits
from fleetlife.decisions.scheduling.problem import NO_DAY, TOLERANCE, SchedulingProblem
from fleetlife.decisions.scheduling.program import Relaxation, VisitProgram
from fleetlife.decisions.scheduling.visits import AllowedStarts, Visit, visits_of
from fleetlife.numerics.arrays import IntArray

MOST_CHOICES = 500_000
"""Jobs times working days. The relaxation of more would take many minutes, so the first plan stands."""
FEW_VISITS = 2000
"""A plan that has no more possible visits is searched whole, which then takes seconds."""
MOST_PLAN_NODES = 500
"""That search stops by a count and not by the clock, so that the same inputs give the same plan."""
MOST_ROUNDS = 60
"""The most times that visits are generated for one relaxation."""
NEAR_ENOUGH = 0.04
"""The gap at which a large plan's search ends. The hours of jobs are not known so well, and a closer search would move
many jobs from one day's plan to the next."""
STEP_GAP = 0.002
"""The gap at which one step ends. Twenty steps then lose no more than `NEAR_ENOUGH`."""
DAYS_AT_ONCE = 4
"""So many days are settled in one step. More make each integer program much harder."""
KEPT_VISITS = 3
"""For each job, so many visits are kept from step to step: those that are nearest to being worth their cost."""


@dataclass(frozen=True)
class SolvedPlan:
    """No plan costs less than the `bound`. One that `is_cut_short` met the time limit."""

    starts: IntArray
    cost: float
    bound: float
    is_cut_short: bool = False


def schedule(problem: SchedulingProblem, seconds: float) -> SolvedPlan:
    """Returns the cheapest plan that is found within the time.

    Life limits come before all else. If the plan of all the jobs has them later than they need be, they are planned
    alone, and the others around them.
    """
    deadline = time.monotonic() + seconds
    is_limit = problem.work.is_limit
    together = _Search(problem, deadline).best()
    if is_limit.all() or not problem.is_needlessly_late(together.starts)[is_limit].any():
        return together
    limits = replace(problem, work=problem.work.where(is_limit))
    first = _Search(limits, deadline).best()
    if limits.days_late(first.starts).sum() >= limits.days_late(together.starts[is_limit]).sum():
        return together
    others = SchedulingProblem(problem.work.where(~is_limit), limits.with_plan(first.starts))
    around = _Search(others, deadline).best()
    starts = together.starts.copy()
    starts[is_limit] = first.starts
    starts[~is_limit] = around.starts
    return SolvedPlan(starts, problem.cost(starts), together.bound, time.monotonic() >= deadline)


def _allowed_starts(problem: SchedulingProblem, starts: IntArray) -> AllowedStarts:
    """Returns the starts that a plan must choose from to improve on this one.

    If no job of this plan is needlessly late, none may be. Otherwise the work may end a little later than it does here.
    """
    last = problem.last_in_time
    if problem.is_needlessly_late(starts).any():
        last = np.maximum(last, (starts + problem.spans).max() + problem.spans.max())
    return AllowedStarts(problem, problem.first, np.minimum(last, len(problem.bays.days) - problem.spans))


def _substitutes(visit: Visit, days: range) -> Iterator[Visit]:
    """Yields what may take a visit's place if it cannot be made whole.

    That is the same jobs, or each alone, or all but one, on these days or those next to them.
    """
    but_one = (visit.jobs[:place] + visit.jobs[place + 1 :] for place in range(len(visit.jobs)))
    alone = ((job,) for job in visit.jobs)
    for jobs in filter(None, {visit.jobs, *but_one, *alone}):
        yield from (Visit(start, jobs) for start in range(days.start - 2, days.stop + 2))


def _starts(problem: SchedulingProblem, visits: list[Visit]) -> IntArray:
    """Returns the plan that these visits make."""
    starts = np.full(len(problem.work), NO_DAY)
    for visit in visits:
        starts[list(visit.jobs)] = visit.start
    return starts


class _Search:
    """A search keeps the cheapest plan that it has met, and the highest bound."""

    def __init__(self, problem: SchedulingProblem, deadline: float) -> None:
        self._problem = problem
        self._deadline = deadline
        self._starts = first_plan(problem)
        self._bound = problem.least_cost()

    def best(self) -> SolvedPlan:
        allowed = _allowed_starts(self._problem, self._starts)
        is_cut_short = False
        if not self._is_within(1e-9) and len(self._starts) * (allowed.last.max() + 1) <= MOST_CHOICES:
            if allowed.count_is_within(FEW_VISITS):
                self._whole(allowed)
            else:
                self._by_days(allowed)
            is_cut_short = not self._seconds_left
        cost = self._problem.cost(self._starts)
        return SolvedPlan(self._starts, cost, min(self._bound, cost), is_cut_short)

    @property
    def _seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0)

    def _is_within(self, gap: float) -> bool:
        return self._bound >= (1 - gap) * self._problem.cost(self._starts)

    def _try_visits(self, visits: list[Visit]) -> None:
        """Tries a plan of these visits, in which any job that they lack takes the best day that they leave."""
        self._keep(completed(self._problem, _starts(self._problem, visits)))

    def _keep(self, starts: IntArray) -> None:
        self._starts = min(self._starts, starts, key=self._problem.cost)

    def _whole(self, allowed: AllowedStarts) -> None:
        """Chooses among every possible visit. A job may have no day only if the first plan had such a job."""
        jobs = range(len(self._starts)) if (self._starts == NO_DAY).any() else ()
        undone = [Visit(NO_DAY, (job,)) for job in jobs]
        program = VisitProgram.of(self._problem, [*undone, *allowed.every_visit()])
        if solution := program.solved(np.ones(len(program.visits), bool), 0, MOST_PLAN_NODES, self._seconds_left):
            visits, bound = solution
            self._try_visits(visits)
            self._bound = max(self._bound, bound)

    def _by_days(self, allowed: AllowedStarts) -> None:
        """Settles a large plan a few days at a time.

        Whole visits leave gaps that the relaxation does not, so work spills over from the days that are settled.

        The first days have the least choice, so they are settled first. If work then spills past its dates, though the
        relaxation has all in time, the search starts again from the last day.
        """
        program, relaxed, self._bound = self._relaxed(allowed, self._first_visits(allowed), [], self._bound)
        if relaxed is None:
            return
        self._fit_wanted_visits(around=[])
        has_late_jobs = any(map(self._is_late, program.where(relaxed.share > TOLERANCE)))
        directions = (True,) if has_late_jobs else (True, False)
        for is_forward in directions:
            if not self._is_within(NEAR_ENOUGH):
                self._settle(allowed, program, relaxed, is_forward)

    def _first_visits(self, allowed: AllowedStarts) -> list[Visit]:
        """Returns the visits of the best plan so far, and each job alone on its last day."""
        alone = (Visit(start, (job,)) for job, start in enumerate(self._problem.last_in_time.tolist()))
        return [*visits_of(self._problem, self._starts), *filter(allowed.includes, alone)]

    def _fit_wanted_visits(self, around: list[Visit]) -> None:
        self._keep(with_visits(self._problem, _starts(self._problem, around), self._wanted_visits))

    @cached_property
    def _wanted_visits(self) -> list[Visit]:
        """The visits that each asset would have with the workshop to itself."""
        bays = self._problem.bays
        ample = replace(bays, room=bays.day_hours * len(bays.booked), day_hours=bays.pace)
        search = _Search(replace(self._problem, bays=ample), self._deadline)
        allowed = _allowed_starts(search._problem, search._starts)
        program, relaxed, _ = search._relaxed(allowed, search._first_visits(allowed), [], search._bound, gap=0)
        starts = search._starts if relaxed is None else _starts(search._problem, program.rounded(relaxed.share))
        return visits_of(search._problem, completed(search._problem, starts))

    def _settle(
        self, allowed: AllowedStarts, program: VisitProgram, relaxed: Relaxation | None, is_forward: bool
    ) -> None:
        """Makes the visits whole a few days at a time, until the rounded relaxation is near enough to the bound."""
        problem = self._problem
        settled = list[Visit]()
        while relaxed is not None and relaxed.cost < problem.cost(self._starts):
            self._try_visits(program.rounded(relaxed.share))
            if not self._is_within(NEAR_ENOUGH):
                self._fit_wanted_visits(around=settled)
            used = list(filter(allowed.includes, program.where(relaxed.share > TOLERANCE)))
            if not used or self._is_within(NEAR_ENOUGH):
                return
            opens = min(used).start if is_forward else max(used).start - DAYS_AT_ONCE + 1
            now = range(opens, opens + DAYS_AT_ONCE)
            solution = self._whole_visits(program, relaxed, allowed, now)
            if solution is None:
                return
            program, made = solution
            settled = [*settled, *made]
            first_open = np.maximum(allowed.first, now.stop) if is_forward else allowed.first
            last_open = allowed.last if is_forward else np.minimum(allowed.last, now.start - 1)
            is_open = _starts(problem, settled) == NO_DAY
            allowed = AllowedStarts(problem, first_open, np.where(is_open, last_open, NO_DAY))
            kept = list(filter(allowed.includes, program.visits))
            program, relaxed, _ = self._relaxed(allowed, kept, settled, relaxed.cost)

    def _whole_visits(
        self, program: VisitProgram, relaxed: Relaxation, allowed: AllowedStarts, days: range
    ) -> tuple[VisitProgram, list[Visit]] | None:
        """Returns the program with any further visits that these days need, and the visits that are made on them."""

        def is_now(visit: Visit) -> bool:
            return visit.start in days and allowed.includes(visit)

        used = list(filter(is_now, program.where(relaxed.share > TOLERANCE)))
        if used == list(filter(is_now, program.where(relaxed.share > 1 - TOLERANCE))):
            return program, used
        others = (substitute for visit in used for substitute in _substitutes(visit, days))
        program = VisitProgram.of(self._problem, [*program.visits, *filter(allowed.includes, others)])
        solution = program.solved(np.array(list(map(is_now, program.visits))), STEP_GAP, 1, self._seconds_left)
        return solution and (program, solution[0])

    def _relaxed(
        self, allowed: AllowedStarts, visits: list[Visit], settled: list[Visit], bound: float, gap: float = STEP_GAP
    ) -> tuple[VisitProgram, Relaxation | None, float]:
        """Generates visits until the relaxation is within the gap of its bound.

        Returns the program of the visits that are worth keeping, its relaxation, and the `bound` as this raises it.
        """
        problem = self._problem
        is_open = _starts(problem, settled) == NO_DAY
        always = [*settled, *(Visit(NO_DAY, (job,)) for job in np.flatnonzero(is_open).tolist())]
        for _ in range(MOST_ROUNDS):
            program = VisitProgram.of(problem, [*always, *visits])
            relaxed = program.relaxed(self._seconds_left)
            if relaxed is None:
                return program, None, bound
            cheaper, most_gain = allowed.cheaper_visits(relaxed.prices)
            bound = max(bound, relaxed.cost - most_gain)
            visits = [*program.visits, *cheaper]
            if bound >= (1 - gap) * relaxed.cost or not cheaper:
                break
        assert relaxed is not None
        rank = np.argsort(np.argsort(relaxed.surplus, kind="stable"))
        kept = program.where((rank < KEPT_VISITS * is_open.sum() + len(settled)) | (relaxed.share > TOLERANCE))
        program = VisitProgram.of(problem, [*always, *kept, *cheaper])
        return program, program.relaxed(self._seconds_left), bound

    def _is_late(self, visit: Visit) -> bool:
        return visit.start != NO_DAY and bool((visit.start > self._problem.last_in_time[list(visit.jobs)]).any())
