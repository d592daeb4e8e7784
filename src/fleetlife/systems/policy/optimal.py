"""`optimal`: the least burden with MFOPS at or above the goal throughout the service; or what stands in the way."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import IntArray
from fleetlife.systems.mfop.forecast import MfopForecast, cycles_of
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy import stagger
from fleetlife.systems.policy.goal import SERIES_STEP, PolicyProblem
from fleetlife.systems.policy.program import PROVEN_GAP, knapsack
from fleetlife.systems.policy.search import RedundantProblem
from fleetlife.systems.policy.series import CHECKED_CYCLES, SeriesProblem

TIGHTENINGS = 12
"""The most times that the budget is tightened, each of which takes a search."""
CONFIRMED_CYCLES = (24, 90)
"""A policy for a tree is confirmed over three of its longest intervals, within this range of cycles."""
RISKIEST_CYCLES = 12
"""A policy for a series is confirmed in so many of its riskiest cycles, each worked out with all the draws."""

PolicySolver = SeriesProblem | RedundantProblem


@dataclass(frozen=True)
class OptimalPolicy:
    """The result of a search. If the goal is not `met`, the policy is the one that comes nearest.

    `gap` is the share by which a better policy could cost less, and NaN where no bound is known.
    """

    policy: Policy
    met: bool
    gap: float = np.nan

    @property
    def proven(self) -> bool:
        return self.gap == 0


@dataclass(frozen=True)
class Shortfall:
    """Why a goal cannot be met, and what could be."""

    limiting_part: str
    best_mfops: float
    longest_mfop: float


def solver_for(problem: PolicyProblem) -> PolicySolver:
    return SeriesProblem(problem) if problem.system.is_series else RedundantProblem(problem)


def optimise(solver: PolicySolver, confirm: bool = True) -> OptimalPolicy:
    """Finds the policy of least burden that meets the goal, or else the one that comes nearest.

    What the search takes for the worst cycle is then worked out in full, and its budget is tightened if that falls
    short.
    """
    problem = solver.problem
    allowed = problem.goal.budget
    budget = allowed
    too_loose = allowed
    for attempt in range(TIGHTENINGS):
        policy, cost, bound = _best(solver, budget)
        if policy is None:
            if not attempt or budget > 0.99 * too_loose:
                break
            budget = float(np.sqrt(budget * too_loose))  # Tightened too far: policies may lie between.
            continue
        hazard = confirmed(solver, policy) if confirm else allowed
        if hazard <= allowed:
            # A budget that was tightened for a lower limit proves nothing. One that was tightened only for the error
            # of interpolation proves all but that error.
            is_bounded = budget > 0.999 * allowed and np.isfinite(bound)
            gap = (cost - bound) / max(cost, 1e-300) if is_bounded else np.nan
            if isinstance(solver, SeriesProblem) and problem.step > SERIES_STEP and cost > 0:
                gap += problem.step - 1  # The best may lie between the intervals that were tried.
            return OptimalPolicy(policy, True, 0.0 if gap <= PROVEN_GAP else gap)
        too_loose = budget
        budget = budget * (allowed / hazard) ** (1 + attempt / 2) * (1 - 1e-6)
    nearest = problem.policy(safest(solver))
    if attempt and confirmed(solver, nearest) <= allowed:
        return OptimalPolicy(nearest, met=True)
    # The cheapest policy that does as well as can be done, to a thousandth of the hazard.
    cheaper = _best(solver, 1.001 * max(solver.risk(safest(solver)), 1e-300))[0]
    is_proven_impossible = bound == np.inf and not attempt and not problem.goal.stagger
    return OptimalPolicy(cheaper or nearest, met=False, gap=0.0 if is_proven_impossible else np.nan)


def _best(solver: PolicySolver, budget: float) -> tuple[Policy | None, float, float]:
    """Returns the best policy within the budget if there is one, its cost, and a bound on that."""
    problem = solver.problem
    solution = solver.best(budget)
    if solution.choice is None:
        return None, np.inf, solution.bound
    policy = problem.policy(solution.choice)
    cost = problem.cost(solution.choice)
    if not (problem.goal.stagger and isinstance(solver, SeriesProblem)):
        return policy, cost, solution.bound
    if staggered := stagger.staggered(solver, budget, cost):
        choice, policy = staggered
        cost = problem.cost(choice)
    return policy, cost, stagger.least_possible(solver, budget)


def confirmed(solver: PolicySolver, policy: Policy) -> float:
    """Returns the hazard of the worst cycle as it would be published, however many cycles are published."""
    if isinstance(solver, SeriesProblem):
        return _confirmed_in_series(solver, policy)
    return _confirmed_in_tree(solver.problem, policy)


def _confirmed_in_series(solver: SeriesProblem, policy: Policy) -> float:
    problem = solver.problem
    system = problem.system
    if system.shape[1] == 1:  # With no draws, the search's own hazards are exact.
        return 0.0
    first = policy.first[0]
    totals = solver.totals(policy.every, first)
    since_first = np.argsort(-totals)[:RISKIEST_CYCLES][:, None] - first
    since = np.where(since_first < 0, since_first, since_first % policy.every)
    if problem.horizon > CHECKED_CYCLES:
        unstaggered = problem.policy(problem.place(policy.every))
        if (first == unstaggered.first[0]).all():
            # Later cycles are stood for by one in which all parts are due, and those never replaced are by then old.
            all_due = np.where(policy.every < NEVER, policy.every - 1, CHECKED_CYCLES - first)
            since = np.vstack([since, all_due])
    cycles = cycles_of(_aged(system, since, first), system.never(), replace(problem.engine, method="auto"))
    return float(-np.log(max(problem.goal.measure(cycles).min(), 1e-300)))


def _confirmed_in_tree(problem: PolicyProblem, policy: Policy) -> float:
    system = problem.system
    goal = problem.goal
    engine = problem.engine
    longest = int(np.where(policy.every < NEVER, policy.every, 0).max())
    extended = replace(system, cycles=min(int(np.clip(3 * longest, *CONFIRMED_CYCLES)), problem.horizon))
    # On other random numbers than those published, and with room for the error of both.
    effort = replace(engine.effort, seed=engine.effort.seed + 1_000_003)
    cycles = cycles_of(extended, policy, replace(engine, effort=effort, method="auto"))
    success = goal.measure(cycles) - cycles.std_error
    return float(-np.log(max(np.where(cycles.bounded, 1, success).min(), 1e-300)))


def _aged(system: System, since: IntArray, first: IntArray) -> System:
    """Returns a system of one cycle, with an asset for each row of `since`.

    That has each name's cycles since replacement. A negative number counts back from the `first` replacement.
    """
    parts = []
    for part, name, wear in zip(system.parts, system.name_of, system.cycle_wear, strict=True):
        cycles = since[:, [name]]
        age = np.where(cycles < 0, part.age + (cycles + first[name]) * wear, cycles * wear)
        parts.append(replace(part, life=part.spare, age=age))
    return replace(system, parts=tuple(parts), cycles=1)


def safest(solver: PolicySolver) -> IntArray:
    """Returns the choice whose worst cycle is best, whatever its burden."""
    costs = solver.problem.costs
    if isinstance(solver, RedundantProblem):
        return np.asarray(np.isfinite(costs).argmax(axis=1))
    least = np.where(np.isfinite(costs), solver.peaks, np.inf).min(axis=1).sum()
    choice = knapsack(costs, solver.peaks, max(least * (1 + 1e-9), 1e-300)).choice
    assert choice is not None
    return choice


def shortfall(solver: PolicySolver) -> Shortfall:
    """Returns the greatest cause, the best worst cycle and the longest MFOP that meets a goal which no policy can."""
    problem = solver.problem
    choice = safest(solver)
    one_cycle = replace(problem.system, cycles=1)
    all_new = Policy(np.ones(len(choice), np.int64), np.zeros((1, len(choice)), np.int64))

    def success(stretch: float) -> float:
        return float(problem.goal.measure(cycles_of(one_cycle.stretched(stretch), all_new, problem.engine))[0, 0])

    # Bisection, on the logarithm of the share of the MFOP.
    low = -30.0
    high = 0.0
    for _ in range(25 if problem.engine.is_exact(one_cycle, all_new) else 12):
        middle = (low + high) / 2
        if success(np.exp(middle)) >= problem.goal.mfops:
            low = middle
        else:
            high = middle
    if isinstance(solver, SeriesProblem):
        causes = solver.causes(choice)
    else:
        causes = MfopForecast(one_cycle, all_new, problem.engine).causes.area[:, 0]
    best = success(1.0) if problem.goal.at_lower_limit else float(np.exp(-solver.risk(choice)))
    return Shortfall(one_cycle.names[int(causes.argmax())], best, one_cycle.mfop * float(np.exp(low)))
