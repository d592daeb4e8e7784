"""What to replace on an asset in the recovery period before its next cycle, from its parts' real ages."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.policy.goal import Goal, Problem, cycle_hazards, option_hazards
from fleetlife.models.policy.optimal import solve_for
from fleetlife.models.policy.program import Options
from fleetlife.models.system.forecast import Cycles, Engine, cycles_of
from fleetlife.models.system.system import NEVER, Policy, System

WORTHWHILE_GAIN = 0.001


@dataclass(frozen=True)
class Advice:
    """`first` continues the fleet's intervals so that the goal holds in every cycle; None where that cannot be done."""

    replace_now: BoolArray
    first: IntArray | None


def next_cycle(system: System, renew: BoolArray, engine: Engine) -> Cycles:
    """The next cycle alone, after renewing the names marked in `renew` (assets by names)."""
    return cycles_of(replace(system, cycles=1), replace(system.never(), first=np.where(renew, 0, NEVER)), engine)


def gains(system: System, engine: Engine) -> FloatArray:
    """Names by assets: the rise in the next cycle's MFOPS from renewing that name alone."""
    if system.is_series:
        kept, new = (table[:, 0] for table in cycle_hazards(replace(system, cycles=1)))
        gain: FloatArray = np.exp(kept - new - kept.sum(axis=0)) - np.exp(-kept.sum(axis=0))
        return gain
    choices = np.eye(len(system.names) + 1, len(system.names), dtype=bool)
    success = np.array([next_cycle(system, renew[None], engine).mfops.estimate[0] for renew in choices])
    return np.asarray(success[:-1] - success[-1], float)


def prices(system: System, goal: Goal) -> FloatArray:
    """By name, what one replacement adds to the burden that the goal minimises."""
    each = [
        {"downtime": part.replacement.mean, "cost": part.replace_cost}.get(goal.minimise, 1) for part in system.parts
    ]
    price = system.by_name(np.array(each, dtype=float))
    return price + 1e-6 * (price.max() or 1)  # Even a free replacement is not made for nothing.


def advise(problem: Problem, every: IntArray | None) -> Advice:
    """For one asset. `every` is the fleet's optimal policy, if it has one.

    A series system is planned over all its cycles where that can meet the goal. Otherwise only the next cycle is.
    """
    system, price = problem.system, prices(problem.system, problem.goal)
    if not system.is_series:
        return Advice(_greedy(problem, price), None)
    problem = replace(problem, engine=replace(problem.engine, method="auto"))
    kept, new = (table[..., 0] for table in cycle_hazards(system))
    if every is not None and (first := _first_replacements(problem, every, price, kept, new)) is not None:
        return Advice(first == 0, first)
    parts = [
        Options(np.array([0, cost]), np.array([old[:1], fresh[:1]]))
        for cost, old, fresh in zip(price, kept, new, strict=True)
    ]
    choice = solve_for(problem, parts, lambda choice: next_cycle(system, choice[None] > 0, problem.engine)).choice
    return Advice(kept[:, 0] - new[:, 0] > WORTHWHILE_GAIN if choice is None else choice > 0, None)


def _first_replacements(
    problem: Problem, every: IntArray, price: FloatArray, kept: FloatArray, new: FloatArray
) -> IntArray | None:
    """Each part's first replacement is as late as the goal allows; bringing one forward costs the life it throws
    away.
    """
    cycles, firsts, parts = problem.system.cycles, [], []
    for interval, cost, old, fresh in zip(every.tolist(), price, kept, new, strict=True):
        if interval < NEVER:
            first = np.arange(interval, -1, -1)
            waste = 1 - first / interval
        else:
            first = np.append(NEVER, np.arange(cycles - 1, -1, -1))
            waste = np.where(first < NEVER, 1 - 0.5 * first / cycles, 0)
        firsts.append(first)
        parts.append(Options(cost * waste, option_hazards(old, fresh, np.full(len(first), interval), first)))

    def chosen(choice: IntArray) -> IntArray:
        return np.array([first[index] for first, index in zip(firsts, choice, strict=True)])

    def evaluate(choice: IntArray) -> Cycles:
        return cycles_of(problem.system, Policy(every, chosen(choice)[None]), problem.engine)

    choice = solve_for(
        replace(problem, goal=replace(problem.goal, seconds=problem.goal.seconds / 10)), parts, evaluate
    ).choice
    return None if choice is None else chosen(choice)


def _greedy(problem: Problem, price: FloatArray) -> BoolArray:
    """Add the part that gains most for its price, until the goal is met or nothing worthwhile is left."""
    renew = np.zeros(len(price), bool)

    def success(chosen: BoolArray) -> float:
        return float(problem.goal.measure(next_cycle(problem.system, chosen[None], problem.engine))[0, 0])

    while (now := success(renew)) < problem.goal.mfops:
        gain = np.array(
            [
                0 if renew[name] else success(renew | extra) - now
                for name, extra in enumerate(np.eye(len(price), dtype=bool))
            ]
        )
        if gain.max() <= WORTHWHILE_GAIN:
            break
        renew[np.where(gain > WORTHWHILE_GAIN, gain / price, 0).argmax()] = True
    return renew
