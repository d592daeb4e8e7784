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
from fleetlife.systems.mfop.modules import Moments, modules
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.additions import added_in_series
from fleetlife.systems.policy.goal import PolicyGoal, limit_cycles, longest_by_asset

WORTHWHILE_GAIN = 0.001
"""Where the goal is out of reach, a part is added only if it takes this much off the hazard."""
LATER_MULTIPLES = 1.04 ** np.arange(120)
"""The multiples of an interval that are tried, where a new part would be the likelier to fail."""
KEPT, GOAL, INTERVAL, UNTRIED, LIMIT, EMPTY = range(6)
"""Why a part is listed, if it is not `KEPT`. `UNTRIED` is an interval that the oldest age on record cuts short."""


@dataclass(frozen=True)
class Ages:
    """The installed parts, as parts by cases.

    `cycles` is the age, `left` the usage left to the life limit (NaN if unknown), and `empty` whether none is fitted.
    """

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

        `every` has each name's interval for a life whose scale is its entry in `sizes`.
        """
        scales = np.array([np.broadcast_to(part.spare.scale[:, 0], system.shape[0]) for part in system.parts])
        fleet = every[system.name_of, None]
        in_proportion = np.round(fleet * scales / sizes[system.name_of, None])
        stretched = np.where(fleet < NEVER, np.maximum(in_proportion, 1), NEVER)
        harmless = _harmless(system, stretched, goal)
        return cls(system, np.minimum(harmless, longest_by_asset(system)[system.name_of]).astype(np.int64), goal)

    @cached_property
    def times(self) -> FloatArray:
        """The times in a cycle at which hazards are needed: its end, or that of each phase of its last mission."""
        system = self.system
        ends = Moments.last_phase_ends(system).time
        return ends[-1:] if system.is_series else ends

    @cached_property
    def prices(self) -> FloatArray:
        """What one replacement of each part adds to the burden that the goal minimises."""
        minimise = self.goal.minimise if self.goal else ""
        prices = [
            {"downtime": part.replacement.mean, "cost": part.replace_cost}.get(minimise, 1)
            for part in self.system.parts
        ]
        # Even a free replacement is not made for nothing.
        return np.asarray(np.array(prices) + 1e-6 * (max(prices) or 1))

    @cached_property
    def tables(self) -> tuple[FloatArray, FloatArray]:
        """The mean hazard of the installed part, and of a spare, as cycles by parts by times by assets."""
        return _hazard_tables(self)

    @cached_property
    def ages(self) -> Ages:
        return _ages(self)

    @cached_property
    def limits(self) -> FloatArray:
        """The usage that a new part may run, as parts by assets."""
        return np.array([np.broadcast_to(part.limit.new[:, 0], self.every.shape[1]) for part in self.system.parts])

    @cached_property
    def due_at(self) -> IntArray:
        """The intervals, less those that a life limit sets: such a part runs for as long as its limit allows."""
        return np.where(self.every < limit_cycles(self.system)[self.system.name_of], self.every, NEVER)

    @cached_property
    def _is_longest(self) -> BoolArray:
        return self.every >= longest_by_asset(self.system)[self.system.name_of]

    def risk(self, hazards: FloatArray) -> FloatArray:
        """Returns the cycle's hazard in each case, from the parts' hazards as parts by `times` by cases."""
        if self.system.is_series:
            return np.asarray(hazards[:, 0].sum(axis=0))
        by_name = self.system.by_name(hazards)
        last = len(self.times) - 1
        by_module = [module.cumulative_hazard(last, by_name[list(module.names)]) for module in modules(self.system)]
        return np.asarray(np.sum(by_module, axis=0))

    def gains(self, kept: FloatArray, new: FloatArray) -> FloatArray:
        """Returns what renewing each part alone takes off the cycle's hazard, as parts by cases."""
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
        every = self.every.repeat(size, axis=1)
        due_at = self.due_at.repeat(size, axis=1)
        is_longest = self._is_longest.repeat(size, axis=1)
        at_limit = ~(now.left >= self.system.mfop * (1 - 1e-9))
        is_due = now.cycles > due_at - 0.5
        is_harmless = (new[:, -1] <= kept[:, -1] * (1 + 1e-9)) | _left_failed(self.system, self.goal)[:, None]
        reasons = np.select(
            [now.empty, at_limit, is_due & is_longest, is_due & is_harmless],
            [EMPTY, LIMIT, UNTRIED, INTERVAL],
            KEPT,
        )
        kept = np.where(reasons[:, None] > KEPT, new, kept)
        if self.goal is None:
            return reasons
        short = self.risk(kept) > budget
        if short.any():
            life_left = np.where(every < NEVER, np.maximum(1 - now.cycles / every, 0.01), 1)
            waste = self.prices[:, None] * life_left
            reasons[:, short] += GOAL * self._added(kept[..., short], new[..., short], waste[:, short], budget[short])
        return reasons

    def _added(self, kept: FloatArray, new: FloatArray, waste: FloatArray, budget: FloatArray) -> BoolArray:
        """Returns which further parts to renew for the goal, as parts by cases."""
        least_gain = np.where(self.risk(np.minimum(kept, new)) > budget, WORTHWHILE_GAIN, 0)
        if self.system.is_series:
            gains = self.gains(kept, new)
            return added_in_series(np.where(gains > least_gain, gains, 0), waste, self.risk(kept) - budget)
        return self._added_stepwise(kept, new, waste, budget, least_gain)

    def _added_stepwise(
        self, kept: FloatArray, new: FloatArray, waste: FloatArray, budget: FloatArray, least_gain: FloatArray
    ) -> BoolArray:
        """Takes the steps that `additions.py` describes, for any system."""
        added = np.zeros(waste.shape, bool)
        now = kept.copy()
        cases = np.arange(len(budget))
        order = []
        while len(cases):
            gains = self.gains(now[..., cases], new[..., cases])
            gap = self.risk(now[..., cases]) - budget[cases]
            worth = np.where((gains > least_gain[cases]) & (gap > 0), np.minimum(gains, gap) / waste[:, cases], 0)
            parts = worth.argmax(axis=0)[worth.any(axis=0)]
            cases = cases[worth.any(axis=0)]
            added[parts, cases] = True
            now[parts, :, cases] = new[parts, :, cases]
            order.append((parts, cases))
        # The last step added nothing, and the part that the one before it added is always needed.
        for parts, cases in order[-3::-1]:
            if not len(parts):
                continue
            trial = now[..., cases]
            trial[parts, :, np.arange(len(cases))] = kept[parts, :, cases]
            is_needless = self.risk(trial) <= budget[cases]
            added[parts[is_needless], cases[is_needless]] = False
            now[..., cases[is_needless]] = trial[..., is_needless]
        return added


def _left_failed(system: System, goal: PolicyGoal | None) -> BoolArray:
    """Marks the parts that may be lying failed. They are worth replacing, whatever the hazard of a sound one."""
    return system.redundant & (goal is not None and not goal.repair_failed)


def _harmless(system: System, every: FloatArray, goal: PolicyGoal | None) -> FloatArray:
    """Puts each interval off until a new part is no likelier to fail in a cycle than the one that it replaces."""
    intervals = every.copy()
    for number in np.flatnonzero((every < NEVER).any(axis=1) & ~_left_failed(system, goal)):
        spare = system.first_draws(0).parts[number].spare
        wear = system.cycle_wear[number]
        new = spare.cumulative_hazard(wear)[:, 0] * (1 - 1e-9)
        if (spare.hazard_over(every[number, :, None] * wear, wear)[:, 0] < new).any():
            later = np.ceil(LATER_MULTIPLES[:, None] * every[number])
            is_harmless = spare.hazard_over(later[..., None] * wear, wear)[..., 0] >= new
            intervals[number] = np.where(is_harmless, later, NEVER).min(axis=0)
    return intervals


def _ages(rule: ListRule) -> Ages:
    """Returns the ages today. A part that does not wear has an age of 0, so it is never due by its age."""
    system = rule.system.first_draws(0)
    rows = []
    for part, wear in zip(system.parts, system.cycle_wear, strict=True):
        state = (part.likely_age / (wear or np.inf), part.limit.surely_left, part.empty[:, 0])
        rows.append(np.broadcast_arrays(*state, rule.every[0])[:3])
    cycles, left, empty = np.array(rows).swapaxes(0, 1)
    return Ages(cycles, left, empty > 0)


def _hazard_tables(rule: ListRule) -> tuple[FloatArray, FloatArray]:
    """Returns the mean hazard of the installed part, and of a spare, in each of its cycles.

    Each table is cycles by parts by times by assets.
    """
    system = rule.system
    if system.is_series:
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
        return np.stack([np.broadcast_to(mean, cells) for mean in means], axis=1)

    return table(system.never()), table(renewed)
