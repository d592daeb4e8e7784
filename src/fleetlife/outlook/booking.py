"""Booking one site's jobs into its bays, with the later jobs that their new parts will need."""

import time
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetlife.decisions.scheduling.problem import NO_DAY, STEP_HOURS, Bays, ScheduledJobs, SchedulingProblem
from fleetlife.decisions.scheduling.search import SolvedPlan, schedule
from fleetlife.outlook.scheduled_jobs import RISK_DAYS, Spares, next_jobs, with_spares

MOST_REPEATS = 30
"""A position has at most so many jobs in a plan, since each takes another round of the solver."""
MOST_URGENT = 100
"""The urgency of the riskiest job, where the safest has 1."""
LIMIT_URGENCY = 10_000
"""The urgency of a life limit, which goes before any risk."""
LEAST_WORTH = 1.0
"""Hours. Even a part whose job takes no known time has a life that is not to be wasted."""
TIE_BREAK = 0.01
"""Like jobs differ by up to this share in their costs, each by a number of its own. So they keep their order from one
plan to the next."""


@dataclass
class Booking:
    """A plan in the making, with the `bays` and the `spares` that it has left. The solver stops at the `deadline`.

    Each of its `rounds` is some jobs that were planned together, around those of the earlier rounds. `limit_days_late`
    is by round: the days for which the bays keep life limits waiting.
    """

    bays: Bays
    spares: dict[str, Spares]
    plan_days: float
    deadline: float
    rounds: list[pd.DataFrame] = field(default_factory=list)
    schedules: list[SolvedPlan] = field(default_factory=list)
    limit_days_late: list[int] = field(default_factory=list)
    has_every_repeat: bool = True

    @property
    def gap(self) -> float:
        """The share of its cost that a better plan of each round could save."""
        cost = sum(solved.cost for solved in self.schedules)
        bound = sum(solved.bound for solved in self.schedules)
        return max(1 - bound / cost, 0) if cost else 0.0

    def add(self, jobs: pd.DataFrame) -> None:
        """Books these jobs, then those that fall due again after them, and so on."""
        for _ in range(MOST_REPEATS):
            booked = self._add_round(jobs)
            jobs = with_spares(next_jobs(booked, self.plan_days), self.spares)
            if jobs.empty:
                return
        self.has_every_repeat = False

    def _add_round(self, jobs: pd.DataFrame) -> pd.DataFrame:
        problem = SchedulingProblem(_as_work(jobs, self.bays.visit_hours), self.bays)
        solved = schedule(problem, self.deadline - time.monotonic())
        days = self.bays.days
        has_day = solved.starts != NO_DAY
        last_days = days[np.minimum(solved.starts + problem.spans, len(days)) - 1]
        booked = jobs.assign(
            day=np.where(has_day, days[solved.starts], np.nan),
            ends=np.where(has_day, last_days, np.nan),
            is_crowded_out=problem.is_needlessly_late(solved.starts),
        )
        self.bays = problem.with_plan(solved.starts)
        self.rounds.append(booked)
        self.schedules.append(solved)
        self.limit_days_late.append(int(problem.days_late(solved.starts)[problem.work.is_limit].sum()))
        return booked


def book(jobs: pd.DataFrame, empty: Booking) -> Booking:
    """`jobs` has the first of each position, with its `asset_number` in the bays and its `price_hours`.

    Where those would leave no room for a life limit that comes round again, all the jobs of the positions that have
    life limits are booked before any other.
    """
    together = deepcopy(empty)
    together.add(jobs)
    has_limit = _is_at_limit(jobs) | (np.isfinite(jobs["every"]) & (jobs["limit_every"] <= jobs["every"] + RISK_DAYS))
    if not any(together.limit_days_late[1:]) or has_limit.all():
        return together
    limits_first = deepcopy(empty)
    limits_first.add(jobs[has_limit])
    limits_first.add(jobs[~has_limit])
    return min(together, limits_first, key=lambda booking: sum(booking.limit_days_late))


def _is_at_limit(jobs: pd.DataFrame) -> "pd.Series[bool]":
    return jobs["limit"] <= jobs["due"] + RISK_DAYS


def _as_work(jobs: pd.DataFrame, visit_hours: float) -> ScheduledJobs:
    hours = np.ceil(jobs["hours"].fillna(0).to_numpy() / STEP_HOURS - 1e-6) * STEP_HOURS
    worth = np.maximum(hours + visit_hours + jobs["price_hours"].to_numpy(), LEAST_WORTH)
    tie_break = 1 + TIE_BREAK * (pd.util.hash_array(jobs["work_order"].to_numpy(object)) / 2.0**64)
    is_limit = _is_at_limit(jobs).to_numpy()
    risk = jobs["risk"].fillna(1).to_numpy()
    share_of_greatest = np.where(is_limit, 0, risk) / risk[~is_limit].max(initial=1e-300)
    urgency = np.where(is_limit, LIMIT_URGENCY * (1 + risk), 1 + (MOST_URGENT - 1) * share_of_greatest)
    return ScheduledJobs(
        asset=jobs["asset_number"].to_numpy(np.int64),
        hours=hours.clip(min=0),
        earliest=jobs["earliest"].to_numpy(np.int64),
        due=jobs["due"].to_numpy(np.int64),
        waste=worth / jobs["life"].to_numpy() * tie_break,
        urgency=urgency * tie_break,
        is_limit=is_limit,
    )
