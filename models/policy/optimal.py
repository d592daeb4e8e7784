"""`optimal`: the least burden with MFOPS at or above the goal in every cycle; or what stands in the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.policy.goal import Problem, cycle_hazards, option_hazards
from fleetlife.models.policy.program import Options, Solution, least_worst, solve
from fleetlife.models.policy.search import search
from fleetlife.models.system.forecast import Cycles, causes_of, cycles_of
from fleetlife.models.system.system import NEVER, Policy

SEARCH_TRIALS = 300
TIGHTENINGS = 12
STAGGER_PENALTY = 1e-7
"""As a share of an option's cost: of two policies that are otherwise equal, the unstaggered one wins."""


@dataclass(frozen=True)
class Optimum:
    """If the goal is not `met`, the policy is the one that comes nearest. `gap` is NaN where no bound is known."""

    policy: Policy
    met: bool
    gap: float = np.nan

    @property
    def proven(self) -> bool:
        return self.gap == 0


@dataclass(frozen=True)
class Shortfall:
    limiting_part: str
    best_mfops: float
    longest_mfop: float


def optimise(problem: Problem, starts: Sequence[Policy] = (), trials: int = SEARCH_TRIALS) -> Optimum:
    if not problem.system.is_series:
        found = search(problem, [*starts, safest(problem)], trials)
        return Optimum(found, met=True) if found else Optimum(safest(problem), met=False)
    exact = replace(problem, engine=replace(problem.engine, method="auto"))
    every, first = _choices(problem, problem.goal.stagger)
    parts = _options(problem, every, first)

    def policy_of(choice: IntArray) -> Policy:
        return Policy(every[choice], first[choice][None], problem.goal.repair_failed)

    solution = solve_for(exact, parts, lambda choice: cycles_of(exact.system, policy_of(choice), exact.engine))
    if solution.choice is not None:
        return Optimum(policy_of(solution.choice), True, solution.gap)
    nearest = safest(problem)
    if exact.worst(nearest) >= problem.goal.mfops:
        return Optimum(nearest, met=True)
    # The cheapest policy that does as well as can be done, to a thousandth of the hazard.
    budget = -np.log(max(cycles_of(exact.system, nearest, exact.engine).mfops.estimate.min(), 1e-300)) * 1.001
    choice = solve(parts, np.full(problem.system.cycles, max(budget, 1e-12)), problem.goal.seconds / 2).choice
    return Optimum(nearest if choice is None else policy_of(choice), False, solution.gap)


def solve_for(problem: Problem, parts: Sequence[Options], evaluate: Callable[[IntArray], Cycles]) -> Solution:
    """Solve for the goal. A lower limit is no sum over parts, so budgets are tightened until it holds: not a proof."""
    allowed = -np.log(problem.goal.mfops)
    budget: FloatArray = np.full(parts[0].hazard.shape[1], allowed)
    for attempt in range(TIGHTENINGS):
        solution = solve(parts, budget, problem.goal.seconds / (1 + 2 * bool(attempt)))
        gap = np.nan if attempt else solution.gap
        if solution.choice is None or not problem.goal.at_lower_limit:
            return Solution(solution.choice, gap)
        cycles = evaluate(solution.choice).mfops
        mean, worst = (-np.log(np.maximum(values[:, 0], 1e-300)) for values in (cycles.estimate, cycles.lower))
        if (worst <= allowed).all():
            return Solution(solution.choice, gap)
        budget = np.where(worst > allowed, np.minimum(budget, mean * allowed / np.maximum(worst, allowed)), budget)
    return Solution(None, np.nan)


def safest(problem: Problem) -> Policy:
    """The policy with the highest MPS, whatever its burden."""
    if not problem.system.is_series:
        return problem.policy(np.where(problem.ageing | (not problem.goal.repair_failed), 1, NEVER))
    every, first = _choices(problem, stagger=False)
    return problem.policy(every[least_worst(_options(problem, every, first, priced=False), problem.goal.seconds)])


def shortfall(problem: Problem) -> Shortfall:
    """For a goal that no policy meets: the greatest cause, the best MPS, and the longest MFOP that meets the goal."""
    system, best = problem.system, safest(problem)
    worst_cycle = problem.goal.measure(cycles_of(system, best, problem.engine))[:, 0].argmin()
    history = causes_of(system.first_draws(0), best, problem.engine).history[..., 0]
    added = np.diff(history, axis=0, prepend=0)[worst_cycle]
    limiting = system.names[(added if added.any() else history[-1]).argmax()]
    trial, low, high = problem if system.is_series else problem.for_search(), -30.0, 0.0
    for _ in range(25 if system.is_series else 14):
        middle = (low + high) / 2
        shorter = replace(trial, system=system.stretched(np.exp(middle)))
        low, high = (middle, high) if shorter.worst(safest(shorter)) >= problem.goal.mfops else (low, middle)
    return Shortfall(limiting, problem.worst(best), system.mfop * float(np.exp(low)))


def _choices(problem: Problem, stagger: bool) -> tuple[IntArray, IntArray]:
    """Each option's interval and first replacement."""
    pairs = [
        (every, first)
        for every in problem.intervals.tolist()
        for first in (range(every, 0, -1) if stagger and every < NEVER else [every])
    ]
    every, first = np.array(pairs).T
    return every, first


def _options(problem: Problem, every: IntArray, first: IntArray, priced: bool = True) -> list[Options]:
    kept, new = cycle_hazards(problem.system)
    costs = (
        problem.costs[:, np.searchsorted(problem.intervals, every)] if priced else np.tile(1 / every, (len(kept), 1))
    )
    return [
        Options(cost * (1 + STAGGER_PENALTY * (first < every)), option_hazards(old[:, 0], fresh[:, 0], every, first))
        for cost, old, fresh in zip(costs, kept, new, strict=True)
    ]
