"""Integer programs: one option for each part, at least cost, with hazards within a budget."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.systems.policy.goal import chosen

PROVEN_GAP = 1e-6
"""A cost within this share of its bound is proven, since that is the solver's tolerance."""
BUDGET_MARGIN = 2e-6
"""This share is kept back from each budget, so that HiGHS's tolerance cannot carry a solution past it."""
MOST_PROGRAM_OPTIONS = 4000
"""A larger program is not put to HiGHS, which would not settle it in the time allowed."""
OPTIMAL_STATUS = 0
"""The status by which `scipy.optimize.milp` says that its solution is the best."""
INFEASIBLE_STATUS = 2
"""The status by which it says that there is no solution."""


@dataclass(frozen=True)
class ProgramSolution:
    """One option for each part, with a bound on the least cost.

    `choice` is None if none was found. No choice costs less than `bound`, which is infinite if none exists.
    """

    choice: IntArray | None
    bound: float


def knapsack(costs: FloatArray, loads: FloatArray, budget: float, seconds: float = 0) -> ProgramSolution:
    """Solves the program with one budget, a multiple-choice knapsack. The tables are parts by options.

    A price on hazard gives a bound and a good choice, whose cost rules out most options. Given time, HiGHS settles the
    rest.
    """
    usable = np.isfinite(costs)
    least = np.where(usable, loads, np.inf).min(axis=1, keepdims=True)
    if least.sum() > budget:
        return ProgramSolution(None, np.inf)
    leaves_room = loads - least <= budget - least.sum()
    places, cost, load = _frontier(np.where(usable & leaves_room, costs, np.inf), loads)
    best = np.zeros(len(cost), np.int64)
    bound = float(cost.min(axis=1).sum())
    price = 0.0
    dearest = np.where(np.isfinite(cost), cost, 0).max()
    # Bisection, on the logarithm of the price.
    low, high = np.log(max(dearest, 1e-300) / budget) + np.array([-40, 40])
    for _ in range(36):
        trial = np.exp((low + high) / 2)
        choice = (cost + trial * load).argmin(axis=1)
        excess = chosen(load, choice).sum() - budget
        lagrangian = chosen(cost, choice).sum() + trial * excess
        if lagrangian > bound:
            bound = float(lagrangian)
            price = trial
        if excess > 0:
            low = np.log(trial)
        else:
            high = np.log(trial)
            best = choice
    best = _filled(cost, load, best, budget)
    value = float(chosen(cost, best).sum())
    priced = cost + price * load
    open_options = priced - priced.min(axis=1, keepdims=True) <= (value - bound) * (1 + 1e-9) + 1e-12 * value
    if seconds and value - bound > PROVEN_GAP * value and open_options.sum() <= MOST_PROGRAM_OPTIONS / 4:
        solution = integer_program(cost, open_options, load[open_options][None], budget, seconds)
        bound = max(bound, min(solution.bound, value))
        if solution.choice is not None and chosen(cost, solution.choice).sum() < value:
            best = solution.choice
    return ProgramSolution(places[np.arange(len(best)), best], bound)


def _frontier(costs: FloatArray, loads: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Returns the places, costs and loads of the options that no other beats on both counts, lightest first."""
    rows = []
    for cost, load in zip(costs, loads, strict=True):
        order = np.flatnonzero(np.isfinite(cost))
        order = order[np.lexsort((cost[order], load[order]))]
        rows.append(order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0])
    width = max(map(len, rows))
    places = np.array([row.take(np.arange(width), mode="clip") for row in rows])
    is_padding = np.arange(width) >= np.array([[len(row)] for row in rows])
    frontier_costs = np.where(is_padding, np.inf, np.take_along_axis(costs, places, 1))
    return places, frontier_costs, np.take_along_axis(loads, places, 1)


def _filled(costs: FloatArray, loads: FloatArray, choice: IntArray, budget: float) -> IntArray:
    """Spends what is left of the budget, greatest saving first."""
    choice = choice.copy()
    while True:
        present = chosen(loads, choice)
        fits = loads - present[:, None] <= budget * (1 - 1e-12) - present.sum()
        savings = np.where(fits, chosen(costs, choice)[:, None] - costs, 0)
        part, option = np.unravel_index(savings.argmax(), savings.shape)
        if savings[part, option] <= 0:
            return choice
        choice[part] = option


def integer_program(
    costs: FloatArray, tried: BoolArray, loads: FloatArray, budget: float, seconds: float
) -> ProgramSolution:
    """Solves the program among the options that are `tried`.

    `loads` has a row for each cycle that must be within budget.

    Only HiGHS's word that there is no solution counts as proof of it. Any other failure proves nothing.
    """
    part, option = np.nonzero(tried)
    unit = max(float(np.where(tried, costs, np.inf).min(axis=1).mean()), 1e-3 * costs[tried].max(), 1e-300)
    one_each = sparse.csr_array((np.ones(len(part)), (part, np.arange(len(part)))), (len(costs), len(part)))
    result = scipy.optimize.milp(
        costs[tried] / unit,
        constraints=[
            scipy.optimize.LinearConstraint(one_each, 1, 1),
            scipy.optimize.LinearConstraint(loads / budget, ub=1 - BUDGET_MARGIN),
        ],
        integrality=np.ones(len(part), int),
        bounds=scipy.optimize.Bounds(0, 1),
        options={"time_limit": max(seconds, 0.05), "mip_rel_gap": PROVEN_GAP / 2},
    )
    if result.x is None:
        return ProgramSolution(None, np.inf if result.status == INFEASIBLE_STATUS else -np.inf)
    taken = result.x > 0.5
    if not np.array_equal(part[taken], np.arange(len(costs))) or (loads[:, taken].sum(axis=1) > budget).any():
        return ProgramSolution(None, -np.inf)
    if result.status == OPTIMAL_STATUS:
        return ProgramSolution(option[taken], float(costs[tried][taken].sum()))
    return ProgramSolution(option[taken], unit * float(result.mip_dual_bound or -np.inf))
