"""The work plan as an integer program for HiGHS: choose visits so that each job is in exactly one."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from scipy import optimize, sparse

from fleetlife.decisions.scheduling.problem import NO_DAY, SLACK, Problem
from fleetlife.decisions.scheduling.visits import Prices, Visit
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Relaxation:
    """The best plan if visits may be made in part: its `cost`, and the `share` of each visit that it makes.

    `surplus` is what each visit costs beyond its worth at the `prices`.
    """

    cost: float
    share: FloatArray
    surplus: FloatArray
    prices: Prices


@dataclass(frozen=True)
class Program:
    """A variable for each of the `visits`. `jobs` is jobs by visits, and each of its rows adds up to 1.

    Each row of `loads` is no more than its one of the `limits`. In order, those rows are:

    - the hours of each day;
    - less each asset's visits, of which no plan has too few, but the relaxation would;
    - the visits on each of the `shared_days`, which are cells of assets by days;
    - the hours on each of the `long_days`, which are the cells in which a long job may lie.
    """

    problem: Problem
    visits: list[Visit]
    start: IntArray
    costs: FloatArray
    jobs: sparse.csr_array
    loads: sparse.csr_array
    limits: FloatArray
    shared_days: IntArray
    long_days: IntArray

    @classmethod
    def of(cls, problem: Problem, offered: Iterable[Visit]) -> "Program":
        work, bays, visits, days = problem.work, problem.bays, sorted(set(offered)), len(problem.bays.days)
        start, leading = np.array([(each.start, each.jobs[0]) for each in visits]).T
        job = np.fromiter(chain.from_iterable(each.jobs for each in visits), np.int64)
        visit = np.repeat(np.arange(len(visits)), [len(each.jobs) for each in visits])
        jobs = sparse.csr_array((np.ones(len(job)), (job, visit)), (len(work), len(visits)))
        asset, has_day, is_long = work.asset[leading], start != NO_DAY, problem.spans[leading] > 1
        visit_hours = bays.visit_hours * (has_day & ~bays.has_visit[asset, start])
        costs = np.bincount(visit, problem.costs(job, start[visit])) + visit_hours

        place, nth, hours = problem.daily_hours(leading[has_day])
        column = np.flatnonzero(has_day)[place]
        hours = np.where(is_long[column], hours, (work.hours @ jobs + visit_hours)[column])
        day = start[column] + nth
        cell, is_last = asset[column] * days + day, nth == problem.spans[leading[column]] - 1
        # Another visit may follow a long job on its last day. No two others share an asset's day.
        fills = ~(is_long[column] & is_last)
        shared_days = np.flatnonzero(np.bincount(cell[fills]) > 1)
        long_days = np.unique(cell[is_long[column]])

        def rows_of(cells: IntArray, values: FloatArray) -> sparse.csr_array:
            has = np.isin(cell, cells)
            entries = np.searchsorted(cells, cell[has]), column[has]
            return sparse.csr_array((values[has], entries), (len(cells), len(visits)))

        loads = [
            sparse.csr_array((hours, (day, column)), (days, len(visits))),
            sparse.csr_array((-1.0 * ~is_long, (asset, np.arange(len(visits)))), (len(bays.booked), len(visits))),
            rows_of(shared_days, 1.0 * fills),
            rows_of(long_days, hours),
        ]
        limits = [
            np.maximum(bays.room - bays.booked.sum(axis=0), 0),
            -problem.fewest_visits,
            np.ones(len(shared_days)),
            np.maximum(bays.day_hours - bays.booked.ravel()[long_days], 0),
        ]
        stacked = sparse.csr_array(sparse.vstack(loads))
        return cls(problem, visits, start, costs, jobs, stacked, np.concatenate(limits), shared_days, long_days)

    def relaxed(self, seconds: float) -> Relaxation | None:
        """None if time runs out."""
        once, shape = np.ones(self.jobs.shape[0]), self.problem.bays.booked.shape
        loads: Any = self.loads  # SciPy's stubs lack the sparse matrices that it takes.
        jobs: Any = self.jobs
        found = optimize.linprog(self.costs, loads, self.limits, jobs, once, options={"time_limit": seconds})
        if not found.success or found.fun is None or found.x is None:
            return None
        edges = np.cumsum([shape[1], shape[0], len(self.shared_days)])
        of_hours, of_visits, of_shared, of_long = np.split(-found.ineqlin.marginals, edges)
        asset_days, asset_hours = np.zeros((2, *shape))
        asset_days.flat[self.shared_days], asset_hours.flat[self.long_days] = of_shared, of_long
        prices = Prices(found.eqlin.marginals, of_hours, of_visits, asset_days, asset_hours)
        return Relaxation(found.fun, found.x, found.lower.marginals, prices)

    def solved(self, is_whole: BoolArray, gap: float, nodes: int, seconds: float) -> tuple[list[Visit], float] | None:
        """Of the visits that must be made whole or not at all, those that are made; and a bound on the cost."""
        found = optimize.milp(
            self.costs,
            integrality=is_whole.astype(np.int64),
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(self.jobs, 1, 1),
                optimize.LinearConstraint(self.loads, ub=self.limits),
            ],
            options={"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": gap},
        )
        return None if found.x is None else (self.where(is_whole & (found.x > 0.5)), found.mip_dual_bound)

    def rounded(self, share: FloatArray) -> list[Visit]:
        """The visits that have most of their jobs, as far as they fit. The greatest shares go first."""
        loads, free, taken = self.loads.maximum(0).tocsc(), self.limits.clip(min=0) + SLACK, []
        for visit in np.argsort(-share, kind="stable")[: (share > 0.5 + SLACK).sum()]:
            own = slice(loads.indptr[visit], loads.indptr[visit + 1])
            if (loads.data[own] <= free[loads.indices[own]]).all():
                free[loads.indices[own]] -= loads.data[own]
                taken.append(self.visits[visit])
        return taken

    def where(self, keep: BoolArray) -> list[Visit]:
        return [self.visits[each] for each in np.flatnonzero(keep)]
