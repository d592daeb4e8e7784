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
MOST_OPTIONS = 4000
"""A larger program is not put to HiGHS, which would not settle it in the time allowed."""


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
    places, cost, load = _frontier(np.where(usable & (loads - least <= budget - least.sum()), costs, np.inf), loads)
    best = np.zeros(len(cost), np.int64)
    bound = float(cost.min(axis=1).sum())
    price = 0.0
    low, high = np.log(max(np.where(np.isfinite(cost), cost, 0).max(), 1e-300) / budget) + np.array([-40, 40])
    for _ in range(36):
        trial = np.exp((low + high) / 2)
        choice = (cost + trial * load).argmin(axis=1)
        over = chosen(load, choice).sum() - budget
        if (value := chosen(cost, choice).sum() + trial * over) > bound:
            bound = float(value)
            price = trial
        low, high, best = (np.log(trial), high, best) if over > 0 else (low, np.log(trial), choice)
    best = _filled(cost, load, best, budget)
    value = float(chosen(cost, best).sum())
    priced = cost + price * load
    open_options = priced - priced.min(axis=1, keepdims=True) <= (value - bound) * (1 + 1e-9) + 1e-12 * value
    if seconds and value - bound > PROVEN_GAP * value and open_options.sum() <= MOST_OPTIONS / 4:
        other = integer_program(cost, open_options, load[open_options][None], budget, seconds)
        bound = max(bound, min(other.bound, value))
        best = other.choice if other.choice is not None and chosen(cost, other.choice).sum() < value else best
    return ProgramSolution(places[np.arange(len(best)), best], bound)


def _frontier(costs: FloatArray, loads: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """The options that no other beats on both counts, lightest first: their places, costs and loads."""
    rows = []
    for cost, load in zip(costs, loads, strict=True):
        order = np.flatnonzero(np.isfinite(cost))
        order = order[np.lexsort((cost[order], load[order]))]
        rows.append(order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0])
    width = max(map(len, rows))
    places = np.array([row.take(np.arange(width), mode="clip") for row in rows])
    real = np.arange(width) < np.array([[len(row)] for row in rows])
    return places, np.where(real, np.take_along_axis(costs, places, 1), np.inf), np.take_along_axis(loads, places, 1)


def _filled(costs: FloatArray, loads: FloatArray, choice: IntArray, budget: float) -> IntArray:
    """Spend what is left of the budget, greatest saving first."""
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
        return ProgramSolution(None, np.inf if result.status == 2 else -np.inf)
    taken = result.x > 0.5
    if not np.array_equal(part[taken], np.arange(len(costs))) or (loads[:, taken].sum(axis=1) > budget).any():
        return ProgramSolution(None, -np.inf)
    bound = float(costs[tried][taken].sum()) if result.status == 0 else unit * float(result.mip_dual_bound or -np.inf)
    return ProgramSolution(option[taken], bound)
