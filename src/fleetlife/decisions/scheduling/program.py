"""The work plan as an integer program for HiGHS: choose visits so that each job is in exactly one."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from fleetlife.decisions.scheduling.problem import NO_DAY, TOLERANCE, SchedulingProblem
from fleetlife.decisions.scheduling.visits import ShadowPrices, Visit
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Relaxation:
    """The best plan if visits may be made in part: its `cost`, and the `share` of each visit that it makes.

    `surplus` is what each visit costs beyond its worth at the `prices`.
    """

    cost: float
    share: FloatArray
    surplus: FloatArray
    prices: ShadowPrices


@dataclass(frozen=True)
class VisitProgram:
    """The program has a variable for each of the `visits`. `jobs` is jobs by visits, and each row adds up to 1.

    Each row of `loads` is no more than its one of the `limits`. In order, those rows are:

    - the hours of each day;
    - minus each asset's visits, since the relaxation would otherwise make fewer than any plan can;
    - the visits on each of the `shared_days`, which are cells of assets by days;
    - the hours on each of the `long_days`, which are the cells in which a long job may lie.
    """

    problem: SchedulingProblem
    visits: list[Visit]
    start: IntArray
    costs: FloatArray
    jobs: sparse.csr_array
    loads: sparse.csr_array
    limits: FloatArray
    shared_days: IntArray
    long_days: IntArray

    @classmethod
    def of(cls, problem: SchedulingProblem, offered: Iterable[Visit]) -> "VisitProgram":
        work = problem.work
        bays = problem.bays
        visits = sorted(set(offered))
        days = len(problem.bays.days)
        start, leading = np.array([(visit.start, visit.jobs[0]) for visit in visits]).T
        job = np.fromiter(chain.from_iterable(visit.jobs for visit in visits), np.int64)
        visit = np.repeat(np.arange(len(visits)), [len(visit.jobs) for visit in visits])
        jobs = sparse.csr_array((np.ones(len(job)), (job, visit)), (len(work), len(visits)))
        asset = work.asset[leading]
        has_day = start != NO_DAY
        is_long = problem.spans[leading] > 1
        visit_hours = bays.visit_hours * (has_day & ~bays.has_visit[asset, start])
        costs = np.bincount(visit, problem.costs(job, start[visit])) + visit_hours

        place, nth, hours = problem.daily_hours(leading[has_day])
        column = np.flatnonzero(has_day)[place]
        hours = np.where(is_long[column], hours, (work.hours @ jobs + visit_hours)[column])
        day = start[column] + nth
        cell = asset[column] * days + day
        is_last = nth == problem.spans[leading[column]] - 1
        # Another visit may follow a long job on its last day. No two others share an asset's day.
        fills = ~(is_long[column] & is_last)
        shared_days = np.flatnonzero(np.bincount(cell[fills]) > 1)
        long_days = np.unique(cell[is_long[column]])

        def rows_of(cells: IntArray, values: FloatArray) -> sparse.csr_array:
            is_in_cells = np.isin(cell, cells)
            entries = np.searchsorted(cells, cell[is_in_cells]), column[is_in_cells]
            return sparse.csr_array((values[is_in_cells], entries), (len(cells), len(visits)))

        loads = [
            sparse.csr_array((hours, (day, column)), (days, len(visits))),
            sparse.csr_array((-1.0 * ~is_long, (asset, np.arange(len(visits)))), (len(bays.booked), len(visits))),
            rows_of(shared_days, fills.astype(float)),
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
        """Solves the linear relaxation. It returns None if time runs out."""
        once = np.ones(self.jobs.shape[0])
        shape = self.problem.bays.booked.shape
        loads: Any = self.loads  # SciPy's stubs lack the sparse matrices that it takes.
        jobs: Any = self.jobs
        result = scipy.optimize.linprog(self.costs, loads, self.limits, jobs, once, options={"time_limit": seconds})
        if not result.success or result.fun is None or result.x is None:
            return None
        edges = np.cumsum([shape[1], shape[0], len(self.shared_days)])
        of_hours, of_visits, of_shared, of_long = np.split(-result.ineqlin.marginals, edges)
        asset_days, asset_hours = np.zeros((2, *shape))
        asset_days.flat[self.shared_days] = of_shared
        asset_hours.flat[self.long_days] = of_long
        prices = ShadowPrices(result.eqlin.marginals, of_hours, of_visits, asset_days, asset_hours)
        return Relaxation(result.fun, result.x, result.lower.marginals, prices)

    def solved(self, is_whole: BoolArray, gap: float, nodes: int, seconds: float) -> tuple[list[Visit], float] | None:
        """Solves it with some visits made whole or not at all. It returns those that are made, and a bound."""
        result = scipy.optimize.milp(
            self.costs,
            integrality=is_whole.astype(np.int64),
            bounds=scipy.optimize.Bounds(0, 1),
            constraints=[
                scipy.optimize.LinearConstraint(self.jobs, 1, 1),
                scipy.optimize.LinearConstraint(self.loads, ub=self.limits),
            ],
            options={"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": gap},
        )
        return None if result.x is None else (self.where(is_whole & (result.x > 0.5)), result.mip_dual_bound)

    def rounded(self, share: FloatArray) -> list[Visit]:
        """Returns the visits of which over half is made, as far as they fit. The greatest shares go first."""
        loads = self.loads.maximum(0).tocsc()
        free = self.limits.clip(min=0) + TOLERANCE
        taken = []
        for visit in np.argsort(-share, kind="stable")[: (share > 0.5 + TOLERANCE).sum()]:
            entries = slice(loads.indptr[visit], loads.indptr[visit + 1])
            if (loads.data[entries] <= free[loads.indices[entries]]).all():
                free[loads.indices[entries]] -= loads.data[entries]
                taken.append(self.visits[visit])
        return taken

    def where(self, keep: BoolArray) -> list[Visit]:
        return [self.visits[number] for number in np.flatnonzero(keep)]
