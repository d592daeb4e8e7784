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

PolicySolver = SeriesProblem | RedundantProblem


@dataclass(frozen=True)
class OptimalPolicy:
    """If the goal is not `met`, the policy is the one that comes nearest. `gap` is NaN where no bound is known."""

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
    allowed = budget = too_loose = problem.goal.budget
    for attempt in range(TIGHTENINGS):
        policy, cost, bound = _best(solver, budget)
        if policy is None:
            if not attempt or budget > 0.99 * too_loose:
                break
            budget = float(np.sqrt(budget * too_loose))  # Tightened too far: policies may lie between.
            continue
        hazard = confirmed(solver, policy) if confirm else allowed
        if hazard <= allowed:
            # Tightening for a lower limit proves nothing; for the error of interpolation, all but that error.
            gap = (cost - bound) / max(cost, 1e-300) if budget > 0.999 * allowed and np.isfinite(bound) else np.nan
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
    return OptimalPolicy(
        cheaper or nearest, False, 0.0 if bound == np.inf and not attempt and not problem.goal.stagger else np.nan
    )


def _best(solver: PolicySolver, budget: float) -> tuple[Policy | None, float, float]:
    """The policy, its cost, and a bound on that."""
    problem = solver.problem
    solution = solver.best(budget)
    if solution.choice is None:
        return None, np.inf, solution.bound
    policy = problem.policy(solution.choice)
    cost = problem.cost(solution.choice)
    if not (problem.goal.stagger and isinstance(solver, SeriesProblem)):
        return policy, cost, solution.bound
    if staggered := stagger.staggered(solver, budget, cost):
        policy = staggered[1]
        cost = problem.cost(staggered[0])
    return policy, cost, stagger.least_possible(solver, budget)


def confirmed(solver: PolicySolver, policy: Policy) -> float:
    """The hazard of the worst cycle as it would be published, whatever the number of cycles that are."""
    problem = solver.problem
    system = problem.system
    goal = problem.goal
    engine = problem.engine
    if isinstance(solver, SeriesProblem):
        if system.shape[1] == 1:
            return 0.0
        totals = solver.totals(policy.every, policy.first[0])
        late = np.argsort(-totals)[:12][:, None] - policy.first[0]
        since = np.where(late < 0, late, late % policy.every)
        if (
            problem.horizon > CHECKED_CYCLES
            and (policy.first[0] == problem.policy(problem.place(policy.every)).first[0]).all()
        ):
            # Later cycles are stood for by one in which all parts are due, and those never replaced are by then old.
            since = np.vstack(
                [since, np.where(policy.every < NEVER, policy.every - 1, CHECKED_CYCLES - policy.first[0])]
            )
        cycles = cycles_of(_aged(system, since, policy.first[0]), system.never(), replace(engine, method="auto"))
        return float(-np.log(max(goal.measure(cycles).min(), 1e-300)))
    longest = int(np.where(policy.every < NEVER, policy.every, 0).max())
    long = replace(system, cycles=min(int(np.clip(3 * longest, *CONFIRMED_CYCLES)), problem.horizon))
    # On other random numbers than those published, and with room for the error of both.
    effort = replace(engine.effort, seed=engine.effort.seed + 1_000_003)
    cycles = cycles_of(long, policy, replace(engine, effort=effort, method="auto"))
    success = goal.measure(cycles) - cycles.std_error
    return float(-np.log(max(np.where(cycles.bounded, 1, success).min(), 1e-300)))


def _aged(system: System, since: IntArray, first: IntArray) -> System:
    """One cycle, with an asset for each row of cycles since replacement; negative, they count back from the first."""
    parts = []
    for part, name, wear in zip(system.parts, system.name_of, system.cycle_wear, strict=True):
        late = since[:, [name]]
        age = np.where(late < 0, part.age + (late + first[name]) * wear, late * wear)
        parts.append(replace(part, life=part.spare, age=age))
    return replace(system, parts=tuple(parts), cycles=1)


def safest(solver: PolicySolver) -> IntArray:
    """The choice with the best worst cycle, whatever its burden."""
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
    one = replace(problem.system, cycles=1)
    all_new = Policy(np.ones(len(choice), np.int64), np.zeros((1, len(choice)), np.int64))

    def success(stretch: float) -> float:
        return float(problem.goal.measure(cycles_of(one.stretched(stretch), all_new, problem.engine))[0, 0])

    low = -30.0
    high = 0.0
    for _ in range(25 if problem.engine.is_exact(one, all_new) else 12):
        middle = (low + high) / 2
        low, high = (middle, high) if success(np.exp(middle)) >= problem.goal.mfops else (low, middle)
    causes = (
        solver.causes(choice)
        if isinstance(solver, SeriesProblem)
        else MfopForecast(one, all_new, problem.engine).causes.area[:, 0]
    )
    best = success(1.0) if problem.goal.at_lower_limit else float(np.exp(-solver.risk(choice)))
    return Shortfall(one.names[int(causes.argmax())], best, one.mfop * float(np.exp(low)))
