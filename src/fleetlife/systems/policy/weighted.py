"""`weighted`: one set of intervals for several futures (Kosaka, 5.1).

It has the least weighted burden among those whose weighted mean MFOPS holds the goal. That mean's hazard,
-ln sum(weight x exp(-hazard)), is concave in the futures' hazards, so its tangent at any choice is a safe budget on a
weighted sum of them. That is a problem like `optimal`'s. It is solved, and the tangent taken again, until it settles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.systems.mfop.modules import Module
from fleetlife.systems.mfop.system import Policy
from fleetlife.systems.policy.goal import PolicyProblem
from fleetlife.systems.policy.optimal import TIGHTENINGS, PolicySolver, confirmed, safest
from fleetlife.systems.policy.program import knapsack
from fleetlife.systems.policy.search import RedundantProblem
from fleetlife.systems.policy.series import SeriesProblem

MOST_TANGENTS = 6
"""The most times that the tangent is taken again. They share the goal's time limit."""


@dataclass(frozen=True)
class _WeightedProblem(PolicyProblem):
    """A problem whose costs are the weighted sum of several futures'."""

    weighted: tuple[tuple[float, PolicyProblem], ...] = ()

    @cached_property
    def costs(self) -> FloatArray:
        return np.asarray(sum(weight * problem.costs for weight, problem in self.weighted))


@dataclass(frozen=True)
class _WeightedRedundantProblem(RedundantProblem):
    """A search whose risks are the tilted sum of several futures'."""

    tilted: tuple[tuple[float, RedundantProblem], ...]

    def module_risk(self, module: Module, choices: IntArray) -> FloatArray:
        return np.asarray(sum(tilt * solver.module_risk(module, choices) for tilt, solver in self.tilted))


def weighted_policy(solvers: Sequence[PolicySolver], weights: FloatArray) -> Policy | None:
    """Returns the policy, or None if none was found that holds the goal. Each solver has the system in one future."""
    problem = solvers[0].problem
    weighted = tuple(zip(weights.tolist(), (solver.problem for solver in solvers), strict=True))
    futures = _WeightedProblem(problem.system, problem.goal, problem.engine, weighted=weighted)
    allowed = problem.goal.budget
    for _ in range(TIGHTENINGS):
        choice = _best(futures, solvers, weights, allowed)
        if choice is None:
            return None
        policy = futures.policy(choice)
        hazard = _hazard_of_mean([confirmed(solver, policy) for solver in solvers], weights)
        if hazard <= problem.goal.budget:
            return policy
        allowed *= problem.goal.budget / hazard * 0.999
    return None


def _hazard_of_mean(hazards: Sequence[float], weights: FloatArray) -> float:
    """Returns -ln of the weighted mean of the futures' chances of success."""
    return -float(special.logsumexp(np.negative(hazards), b=weights))


def _best(
    futures: _WeightedProblem, solvers: Sequence[PolicySolver], weights: FloatArray, allowed: float
) -> IntArray | None:
    best = None
    risks = [solver.risk(safest(solver)) for solver in solvers]
    for _ in range(MOST_TANGENTS):
        tilts = special.softmax(np.log(weights) - risks)
        choice = _within(futures, solvers, tilts, allowed - _hazard_of_mean(risks, weights) + float(tilts @ risks))
        if choice is None or (best is not None and futures.cost(choice) >= futures.cost(best)):
            break
        best = choice
        risks = [solver.risk(choice) for solver in solvers]
    return best


def _within(
    futures: _WeightedProblem, solvers: Sequence[PolicySolver], tilts: FloatArray, budget: float
) -> IntArray | None:
    """Returns the choice of least burden whose tilted sum of the futures' worst hazards is within the budget."""
    if budget <= 0:
        return None
    tilted = list(zip(tilts.tolist(), solvers, strict=True))
    if trees := tuple((tilt, solver) for tilt, solver in tilted if isinstance(solver, RedundantProblem)):
        return _WeightedRedundantProblem(futures, trees).best(budget).choice
    peaks = np.asarray(sum(tilt * solver.peaks for tilt, solver in tilted if isinstance(solver, SeriesProblem)))
    return knapsack(futures.costs, peaks, budget, futures.goal.seconds / MOST_TANGENTS).choice
