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
from fleetlife.systems.policy.optimal import TIGHTENINGS, Judge, confirmed, safest
from fleetlife.systems.policy.program import knapsack
from fleetlife.systems.policy.search import Redundant
from fleetlife.systems.policy.series import SeriesProblem

MOST_TANGENTS = 6


@dataclass(frozen=True)
class _Futures(PolicyProblem):
    weighted: tuple[tuple[float, PolicyProblem], ...] = ()

    @cached_property
    def costs(self) -> FloatArray:
        return np.asarray(sum(weight * problem.costs for weight, problem in self.weighted))


@dataclass(frozen=True)
class _Blend(Redundant):
    tilted: tuple[tuple[float, Redundant], ...]

    def module_risk(self, module: Module, choices: IntArray) -> FloatArray:
        return np.asarray(sum(tilt * judge.module_risk(module, choices) for tilt, judge in self.tilted))


def weighted_policy(judges: Sequence[Judge], weights: FloatArray) -> Policy | None:
    """None if no intervals were found that hold the goal. The judges are of one system, each in its own future."""
    one = judges[0].problem
    problems = (judge.problem for judge in judges)
    futures = _Futures(one.system, one.goal, one.engine, weighted=tuple(zip(weights.tolist(), problems, strict=True)))
    allowed = one.goal.budget
    for _ in range(TIGHTENINGS):
        if (choice := _best(futures, judges, weights, allowed)) is None:
            return None
        policy = futures.policy(choice)
        if (hazard := _mean([confirmed(judge, policy) for judge in judges], weights)) <= one.goal.budget:
            return policy
        allowed *= one.goal.budget / hazard * 0.999
    return None


def _mean(hazards: Sequence[float], weights: FloatArray) -> float:
    return -float(special.logsumexp(np.negative(hazards), b=weights))


def _best(futures: _Futures, judges: Sequence[Judge], weights: FloatArray, allowed: float) -> IntArray | None:
    best = None
    risks = [judge.risk(safest(judge)) for judge in judges]
    for _ in range(MOST_TANGENTS):
        tilts = special.softmax(np.log(weights) - risks)
        choice = _within(futures, judges, tilts, allowed - _mean(risks, weights) + float(tilts @ risks))
        if choice is None or (best is not None and futures.cost(choice) >= futures.cost(best)):
            break
        best = choice
        risks = [judge.risk(choice) for judge in judges]
    return best


def _within(futures: _Futures, judges: Sequence[Judge], tilts: FloatArray, budget: float) -> IntArray | None:
    """The least burden whose tilted sum of the futures' worst hazards is within the budget."""
    if budget <= 0:
        return None
    tilted = list(zip(tilts.tolist(), judges, strict=True))
    if trees := tuple((tilt, judge) for tilt, judge in tilted if isinstance(judge, Redundant)):
        return _Blend(futures, trees).best(budget).choice
    peaks = np.asarray(sum(tilt * judge.peaks for tilt, judge in tilted if isinstance(judge, SeriesProblem)))
    return knapsack(futures.costs, peaks, budget, futures.goal.seconds / MOST_TANGENTS).choice
