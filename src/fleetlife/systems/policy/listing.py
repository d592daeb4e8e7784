"""The replacement list: what to do to each asset at a recovery period, from its parts' real ages.

A part is listed if it would pass its life limit in the next cycle, or if this recovery period is the nearest to the end
of its interval or is past it. Further parts are added where the asset would otherwise miss the goal. Only a limit lists
a part whose replacement would lower the next cycle's chance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.chances import mean_hazard
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.modules import Moments, modules
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.additions import added_in_series
from fleetlife.systems.policy.goal import PolicyGoal, limit_cycles, longest_by_asset

WORTHWHILE_GAIN = 0.001
"""Where the goal is out of reach, a part is added only if it takes this much off the hazard."""
LIST_TIGHTENINGS = 8
"""The most times that the list's budget is tightened, each of which takes a forecast."""
LATER = 1.04 ** np.arange(120)
"""The multiples of an interval that are tried, where a new part would be the likelier to fail."""
KEPT, GOAL, INTERVAL, UNTRIED, LIMIT, EMPTY = range(6)
"""Why a part is listed."""


@dataclass(frozen=True)
class Ages:
    """Parts by cases: the age in cycles, the usage left to its limit (NaN if unknown), and if no part is fitted."""

    cycles: FloatArray
    left: FloatArray
    empty: BoolArray | np.bool_ = np.False_


@dataclass(frozen=True)
class ListRule:
    """The rule by which a system's parts are listed.

    `every` is parts by assets: each one's interval in cycles. Arrays of cases are parts by cases.
    """

    system: System
    every: IntArray
    goal: PolicyGoal | None

    @classmethod
    def of(cls, system: System, every: IntArray, sizes: FloatArray, goal: PolicyGoal | None) -> "ListRule":
        """Stretches the fleet's intervals as each asset's usage stretches the life.

        `every` suits lives of these `sizes`.
        """
        scales = np.array([np.broadcast_to(part.spare.scale[:, 0], system.shape[0]) for part in system.parts])
        fleet = every[system.name_of, None]
        stretched = np.where(
            fleet < NEVER, np.maximum(np.round(fleet * scales / sizes[system.name_of, None]), 1), NEVER
        )
        harmless = _harmless(system, stretched, goal)
        return cls(system, np.minimum(harmless, longest_by_asset(system)[system.name_of]).astype(np.int64), goal)

    @cached_property
    def times(self) -> FloatArray:
        """The times in a cycle at which hazards are needed: its end, or that of each phase of its last mission."""
        system = self.system
        ends = Moments.within(system, np.ones(1), range(system.missions - 1, system.missions)).time
        return ends[-1:] if system.is_series else ends

    @cached_property
    def prices(self) -> FloatArray:
        """What one replacement of each part adds to the burden that the goal minimises."""
        minimise = self.goal.minimise if self.goal else ""
        prices = [
            {"downtime": part.replacement.mean, "cost": part.replace_cost}.get(minimise, 1)
            for part in self.system.parts
        ]
        return np.asarray(
            np.array(prices) + 1e-6 * (max(prices) or 1)
        )  # Even a free replacement is not made for nothing.

    @cached_property
    def tables(self) -> tuple[FloatArray, FloatArray]:
        return _hazard_tables(self)

    @cached_property
    def ages(self) -> Ages:
        return _ages(self)

    @cached_property
    def limits(self) -> FloatArray:
        """Parts by assets: the usage that a new one may run."""
        return np.array([np.broadcast_to(part.limit.new[:, 0], self.every.shape[1]) for part in self.system.parts])

    @cached_property
    def due_at(self) -> IntArray:
        """The intervals, less those that a life limit sets: such a part runs for as long as its limit allows."""
        return np.where(self.every < limit_cycles(self.system)[self.system.name_of], self.every, NEVER)

    @cached_property
    def _is_longest(self) -> BoolArray:
        return self.every >= longest_by_asset(self.system)[self.system.name_of]

    def risk(self, hazards: FloatArray) -> FloatArray:
        """The cycle's hazard, from the parts': parts by `times` by cases."""
        if self.system.is_series:
            return np.asarray(hazards[:, 0].sum(axis=0))
        spent = self.system.by_name(hazards)
        last = len(self.times) - 1
        return np.asarray(
            np.sum([each.cumulative_hazard(last, spent[list(each.names)]) for each in modules(self.system)], axis=0)
        )

    def gains(self, kept: FloatArray, new: FloatArray) -> FloatArray:
        """Parts by cases: what renewing each alone takes off the cycle's hazard."""
        if self.system.is_series:
            return np.asarray((kept - new)[:, 0])
        gains = np.zeros((len(kept), kept.shape[2]))
        risk = self.risk(kept)
        for part in np.flatnonzero((kept > new * (1 + 1e-9)).any(axis=(1, 2))):
            gains[part] = risk - self.risk(np.concatenate([kept[:part], new[part : part + 1], kept[part + 1 :]]))
        return gains

    def reasons(self, now: Ages, kept: FloatArray, new: FloatArray, budget: FloatArray) -> IntArray:
        """Returns why each part is listed in each case. Each asset has the same number of cases, one after another."""
        size = len(budget) // self.every.shape[1]
        every, due_at, is_longest = (each.repeat(size, axis=1) for each in (self.every, self.due_at, self._is_longest))
        at_limit = ~(now.left >= self.system.mfop * (1 - 1e-9))
        is_due = now.cycles > due_at - 0.5
        is_harmless = (new[:, -1] <= kept[:, -1] * (1 + 1e-9)) | _left_failed(self.system, self.goal)[:, None]
        reasons = np.select(
            [now.empty, at_limit, is_due & (is_longest > 0), is_due & is_harmless],
            [EMPTY, LIMIT, UNTRIED, INTERVAL],
            KEPT,
        )
        kept = np.where(reasons[:, None] > KEPT, new, kept)
        if self.goal and (short := self.risk(kept) > budget).any():
            waste = self.prices[:, None] * np.where(every < NEVER, np.maximum(1 - now.cycles / every, 0.01), 1)
            reasons[:, short] += GOAL * self._added(kept[..., short], new[..., short], waste[:, short], budget[short])
        return reasons

    def _added(self, kept: FloatArray, new: FloatArray, waste: FloatArray, budget: FloatArray) -> BoolArray:
        least = np.where(self.risk(np.minimum(kept, new)) > budget, WORTHWHILE_GAIN, 0)
        if self.system.is_series:
            gains = self.gains(kept, new)
            return added_in_series(np.where(gains > least, gains, 0), waste, self.risk(kept) - budget)
        return self._added_stepwise(kept, new, waste, budget, least)

    def _added_stepwise(
        self, kept: FloatArray, new: FloatArray, waste: FloatArray, budget: FloatArray, least: FloatArray
    ) -> BoolArray:
        """The steps that `additions.py` describes, for any system."""
        added = np.zeros(waste.shape, bool)
        now = kept.copy()
        cases = np.arange(len(budget))
        order = []
        while len(cases):
            gains = self.gains(now[..., cases], new[..., cases])
            gap = self.risk(now[..., cases]) - budget[cases]
            worth = np.where((gains > least[cases]) & (gap > 0), np.minimum(gains, gap) / waste[:, cases], 0)
            parts = worth.argmax(axis=0)[worth.any(axis=0)]
            cases = cases[worth.any(axis=0)]
            added[parts, cases] = True
            now[parts, :, cases] = new[parts, :, cases]
            order.append((parts, cases))
        for parts, cases in (each for each in order[-3::-1] if len(each[0])):
            trial = now[..., cases]
            trial[parts, :, np.arange(len(cases))] = kept[parts, :, cases]
            spare = self.risk(trial) <= budget[cases]
            added[parts[spare], cases[spare]] = False
            now[..., cases[spare]] = trial[..., spare]
        return added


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
        reasons, risks = _rolled(rule, *rule.tables, budget)
        plan = reasons.swapaxes(1, 2) > KEPT
        by_part = np.where(plan.any(axis=0), plan.argmax(axis=0), _later(rule).T).T
        every, first = (system.least_by_name(each).astype(np.int64) for each in (rule.every, by_part))
        policy = Policy(every[:, 0], first.T, goal.repair_failed if goal else True, plan)
        if goal is None:
            break
        checked = system if system.is_series or engine.is_exact(system, policy) else replace(system, cycles=1)
        actual = -np.log(np.maximum(goal.measure(cycles_of(checked, policy, replace(engine, method="auto"))), 1e-300))
        allowed = budget[: len(actual)]
        planned = risks[: len(actual)]
        if not (short := (actual > goal.budget) & (planned <= allowed)).any():
            break
        allowed[short] = (planned * goal.budget / np.maximum(actual, goal.budget))[short] * (1 - 1e-4)
    return NextList(reasons[0], by_part, policy)


def _left_failed(system: System, goal: PolicyGoal | None) -> BoolArray:
    """Whether each part may be lying failed. Such a part is worth replacing, whatever the hazard of a sound one."""
    return system.redundant & (goal is not None and not goal.repair_failed)


def _harmless(system: System, every: FloatArray, goal: PolicyGoal | None) -> FloatArray:
    """The intervals, each put off until a new part is no likelier to fail in a cycle than the one that it replaces."""
    intervals = every.copy()
    for number in np.flatnonzero((every < NEVER).any(axis=1) & ~_left_failed(system, goal)):
        spare = system.first_draws(0).parts[number].spare
        wear = system.cycle_wear[number]
        new = spare.cumulative_hazard(wear)[:, 0] * (1 - 1e-9)
        if (spare.hazard_over(every[number, :, None] * wear, wear)[:, 0] < new).any():
            later = np.ceil(LATER[:, None] * every[number])
            is_harmless = spare.hazard_over(later[..., None] * wear, wear)[..., 0] >= new
            intervals[number] = np.where(is_harmless, later, NEVER).min(axis=0)
    return intervals


def _ages(rule: ListRule) -> Ages:
    """A part that does not wear is never due by its age."""
    system = rule.system.first_draws(0)
    rows = [
        np.broadcast_arrays(
            part.likely_age / (wear or np.inf), part.limit.surely_left, part.empty[:, 0], rule.every[0]
        )[:3]
        for part, wear in zip(system.parts, system.cycle_wear, strict=True)
    ]
    cycles, left, empty = np.array(rows).swapaxes(0, 1)
    return Ages(cycles, left, empty > 0)


def _later(rule: ListRule) -> FloatArray:
    """When a part that is not replaced within the cycles forecast comes due."""
    by_age = np.where(rule.due_at < NEVER, np.floor(rule.due_at - rule.ages.cycles + 0.5), NEVER)
    by_limit = np.floor(rule.ages.left / rule.system.mfop + 1e-9)
    return np.asarray(np.fmin(by_age, by_limit).clip(rule.system.cycles + 1, NEVER))


def _hazard_tables(rule: ListRule) -> tuple[FloatArray, FloatArray]:
    """Returns the mean hazard of the installed part, and of a spare, in each of its cycles.

    Each table is cycles by parts by times by assets.
    """
    if (system := rule.system).is_series:
        shape = (system.cycles + 1, system.shape[0])
        parts = range(len(system.parts))
        kept, new = (
            np.stack([np.broadcast_to(system.mean_by_cycle(part, installed)[..., 0], shape) for part in parts], axis=1)
            for installed in (True, False)
        )
        return kept[:, :, None], new[:, :, None]
    system = replace(system, cycles=system.cycles + 1)
    renewed = replace(system.never(), first=np.zeros((1, len(system.names)), np.int64))
    cells = (system.cycles, len(rule.times), system.shape[0])

    def table(policy: Policy) -> FloatArray:
        means = (mean_hazard(system.hazards(part, policy, rule.times)) for part in range(len(system.parts)))
        return np.stack([np.broadcast_to(each, cells) for each in means], axis=1)

    return table(system.never()), table(renewed)


def _rolled(rule: ListRule, kept: FloatArray, new: FloatArray, budget: FloatArray) -> tuple[IntArray, FloatArray]:
    """The list at each recovery period in turn (cycles by parts by assets), and the hazard of the cycle after it."""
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
        since = np.where(listed, 1, since + (since >= 0))
        cycles = np.where(listed, 0, now.cycles)
        left = np.where(listed, rule.limits, now.left)
        now = Ages(cycles + (rule.system.cycle_wear > 0)[:, None], left - rule.system.mfop)
    return np.array(lists), np.array(risks)


def gains(rule: ListRule, listed: BoolArray) -> FloatArray:
    """Names by assets: the rise in the next cycle's MFOPS from renewing only that name's listed parts."""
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
