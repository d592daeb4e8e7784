"""The replacement list, made for each recovery period in turn on the supposition that nothing fails."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.system import NEVER, Policy
from fleetlife.systems.policy.listing import KEPT, Ages, ListRule

LIST_TIGHTENINGS = 8
"""The most times that the list's budget is tightened, each of which takes a forecast."""


@dataclass(frozen=True)
class NextList:
    """The list for the next recovery period, and the policy that following it makes.

    `reasons` is parts by assets, for the next recovery period. `policy` follows the list while nothing fails.

    `first` is parts by assets too: the cycles until each is first listed, if it lasts.
    """

    reasons: IntArray
    first: FloatArray
    policy: Policy


def advise(rule: ListRule, engine: Engine) -> NextList:
    """Makes the list for each recovery period in turn.

    The list judges by each part's mean hazard. Where the goal as published is then missed, its budget is tightened.
    """
    system = rule.system
    goal = rule.goal
    budget = np.full((system.cycles + 1, system.shape[0]), goal.budget if goal else np.inf)
    for _ in range(LIST_TIGHTENINGS):
        reasons, risks = _lists_in_turn(rule, *rule.tables, budget)
        plan = reasons.swapaxes(1, 2) > KEPT
        first_listed = np.where(plan.any(axis=0), plan.argmax(axis=0), _due_after_horizon(rule).T).T
        every = system.least_by_name(rule.every).astype(np.int64)
        first = system.least_by_name(first_listed).astype(np.int64)
        policy = Policy(every[:, 0], first.T, goal.repair_failed if goal else True, plan)
        if goal is None:
            break
        checked = system if system.is_series or engine.is_exact(system, policy) else replace(system, cycles=1)
        success = goal.measure(cycles_of(checked, policy, replace(engine, method="auto")))
        actual = -np.log(np.maximum(success, 1e-300))
        allowed = budget[: len(actual)]
        planned = risks[: len(actual)]
        short = (actual > goal.budget) & (planned <= allowed)
        if not short.any():
            break
        allowed[short] = (planned * goal.budget / np.maximum(actual, goal.budget))[short] * (1 - 1e-4)
    return NextList(reasons[0], first_listed, policy)


def _due_after_horizon(rule: ListRule) -> FloatArray:
    """Returns the cycle at which each part comes due, if it is not replaced within the cycles forecast."""
    by_age = np.where(rule.due_at < NEVER, np.floor(rule.due_at - rule.ages.cycles + 0.5), NEVER)
    by_limit = np.floor(rule.ages.left / rule.system.mfop + 1e-9)
    return np.asarray(np.fmin(by_age, by_limit).clip(rule.system.cycles + 1, NEVER))


def _lists_in_turn(
    rule: ListRule, kept: FloatArray, new: FloatArray, budget: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Returns the list at each recovery period (cycles by parts by assets), and the hazard of the cycle after it."""
    now = rule.ages
    since = np.full(rule.every.shape, -1)
    lists = []
    risks = []
    for cycle, allowed in enumerate(budget):
        spares = np.take_along_axis(new, np.maximum(since, 0)[None, :, None], axis=0)[0]
        hazards = np.where(since[:, None] < 0, kept[cycle], spares)
        lists.append(rule.reasons(now, hazards, new[0], allowed))
        listed = lists[-1] > KEPT
        risks.append(rule.risk(np.where(listed[:, None], new[0], hazards)))
        since = np.where(since < 0, since, since + 1)
        since[listed] = 1
        cycles = np.where(listed, 0, now.cycles)
        left = np.where(listed, rule.limits, now.left)
        now = Ages(cycles + (rule.system.cycle_wear > 0)[:, None], left - rule.system.mfop)
    return np.array(lists), np.array(risks)


def gains(rule: ListRule, listed: BoolArray) -> FloatArray:
    """Returns the rise in the next cycle's MFOPS from renewing only one name's listed parts, as names by assets."""
    kept, new = (table[0] for table in rule.tables)
    system = rule.system
    risk = rule.risk(kept)
    if system.is_series:
        return np.asarray(np.exp(system.by_name((kept - new)[:, 0] * listed) - risk) - np.exp(-risk))
    by_name = np.zeros((len(system.names), len(risk)))
    for name in np.unique(system.name_of[listed.any(axis=1)]):
        of_name = listed & (system.name_of == name)[:, None]
        by_name[name] = np.exp(-rule.risk(np.where(of_name[:, None], new, kept))) - np.exp(-risk)
    return by_name
