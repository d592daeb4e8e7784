"""The best intervals for a series system, in which -ln MFOPS is a sum over the parts.

Parts with fixed intervals all come due together sooner or later. So to hold a goal for ever, the sum of each part's
worst cycle must be within the budget: one constraint, and a knapsack. Only a short service, or a hazard that falls, can
make other cycles matter; those that turn out to are added one by one.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.systems.policy.goal import PolicyProblem, chosen
from fleetlife.systems.policy.program import (
    MOST_PROGRAM_OPTIONS,
    PROVEN_GAP,
    ProgramSolution,
    integer_program,
    knapsack,
)

CHECKED_CYCLES = 5000
"""So many cycles are checked one by one. Later ones are bounded together."""


@dataclass(frozen=True)
class SeriesProblem:
    """The search for a policy where the system is a series."""

    problem: PolicyProblem

    @cached_property
    def peaks(self) -> FloatArray:
        """The hazard of each option's worst cycle."""
        return self.problem.worst(self.problem.kept, self.problem.new)

    @cached_property
    def tails(self) -> FloatArray:
        """The hazard of each option's worst cycle after those that are checked."""
        problem = self.problem
        if problem.horizon <= CHECKED_CYCLES:
            return 0 * self.peaks
        return problem.worst(np.where(problem.intervals >= CHECKED_CYCLES, problem.kept, 0), problem.new)

    def risk(self, choice: IntArray) -> float:
        """Returns the hazard of the worst cycle that any ages within the intervals can give."""
        return float(chosen(self.peaks, choice).sum())

    def causes(self, choice: IntArray) -> FloatArray:
        """Returns each name's part of the worst cycle's hazard."""
        return chosen(self.peaks, choice)

    def hazards(self, name: int, every: IntArray, first: IntArray, cycles: IntArray) -> FloatArray:
        """Returns one name's hazard in cycles counted from 0. The last three arguments broadcast."""
        problem = self.problem
        since_first = cycles - first
        installed = np.interp(cycles + 1, problem.intervals, problem.kept[name])
        spare = np.interp(since_first % every + 1, problem.intervals, problem.new[name])
        return np.asarray(np.where(since_first < 0, installed, spare))

    def totals(self, every: IntArray, first: IntArray) -> FloatArray:
        """Returns the system's hazard in each cycle that is checked."""
        cycles = np.arange(min(self.problem.horizon, CHECKED_CYCLES))
        by_name = [self.hazards(name, every[name], first[name], cycles) for name in range(len(every))]
        return np.asarray(np.sum(by_name, axis=0))

    def best(self, budget: float) -> ProgramSolution:
        """Returns the cheapest choice that is found whose every cycle is within the budget."""
        problem = self.problem
        deadline = time.monotonic() + self.problem.goal.seconds
        safe = knapsack(problem.costs, self.peaks, budget, problem.goal.seconds / 3)
        if np.allclose(self.tails, self.peaks, rtol=1e-6, atol=0):
            return safe
        # An option can be used only if its own worst cycle leaves room for the least that the others ever have.
        floors = np.minimum(problem.kept, problem.new).min(axis=1, keepdims=True)
        costs = np.where(self.peaks - floors <= budget - floors.sum(), problem.costs, np.inf)
        if not np.isfinite(costs).any(axis=1).all():
            return ProgramSolution(None, np.inf)
        solution = knapsack(costs, self.tails, budget, problem.goal.seconds / 3)
        rows = np.zeros(0, np.int64)
        bound = solution.bound
        tried = self._distinct(costs)
        while solution.choice is not None:
            over = self._cycles_over(solution.choice, budget)
            if not len(over):
                return ProgramSolution(self._cheaper(solution.choice, safe.choice), bound)
            is_settled = safe.choice is not None and problem.cost(safe.choice) <= bound * (1 + PROVEN_GAP)
            if is_settled or tried.sum() > MOST_PROGRAM_OPTIONS or time.monotonic() > deadline:
                break
            rows = np.append(rows, over[: max(len(rows), 8)])
            solution = integer_program(costs, tried, self._loads(tried, rows), budget, deadline - time.monotonic())
            bound = max(bound, solution.bound)
        choice = self._cheaper(safe.choice, self._quick_choice(costs, budget))
        return ProgramSolution(choice, bound if choice is None else min(bound, problem.cost(choice)))

    def _cycles_over(self, choice: IntArray, budget: float) -> IntArray:
        """Returns the cycles that are past the budget, worst first."""
        policy = self.problem.policy(choice)
        totals = self.totals(policy.every, policy.first[0])
        return np.argsort(-totals, kind="stable")[: (totals > budget).sum()]

    def _distinct(self, costs: FloatArray) -> BoolArray:
        """Marks the options worth trying. Of those that replace nothing within the service, only the cheapest is."""
        idle = self.problem.firsts >= self.problem.horizon
        cheapest = np.arange(costs.shape[1]) == np.where(idle, costs, np.inf).argmin(axis=1)[:, None]
        return np.asarray(np.isfinite(costs) & (~idle | cheapest))

    def _loads(self, tried: BoolArray, cycles: IntArray) -> FloatArray:
        """Returns the program's rows of hazards: one for all the unchecked cycles, and one for each of these."""
        problem = self.problem
        columns = [
            self.hazards(name, problem.intervals[options], problem.firsts[name, options], cycles[:, None])
            for name, options in enumerate(tried)
        ]
        return np.vstack([self.tails[tried], np.hstack(columns)])

    def _quick_choice(self, costs: FloatArray, budget: float) -> IntArray | None:
        """Returns a choice whose parts' worst cycles may sum to more than the budget, since they do not coincide."""
        best = None
        low = 0.0
        high = 1.0
        for _ in range(7):
            weight = (low + high) / 2
            choice = knapsack(costs, self.tails + weight * (self.peaks - self.tails), budget).choice
            if choice is not None and len(self._cycles_over(choice, budget)):
                low = weight
            else:
                best = self._cheaper(best, choice)
                high = weight
        return best

    def _cheaper(self, *choices: IntArray | None) -> IntArray | None:
        return min((choice for choice in choices if choice is not None), key=self.problem.cost, default=None)
