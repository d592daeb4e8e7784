"""A goal for a system, and the intervals from which a policy for it is chosen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.chances import mean_hazard
from fleetlife.positions.counts import rate_error
from fleetlife.systems.mfop.forecast import CycleSuccess, Engine
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.burden import Objective, burden

LONGEST_INTERVAL = 1_000_000
"""A hazard that stays within the goal for so many cycles is taken to do so for ever. An interval so long is none."""
SERIES_STEP = 1.001
"""The ratio between the long intervals that are tried for a series. Every interval to 1,000 cycles is then tried."""
TREE_STEP = 1.06
"""The same for other trees, each of whose trials costs far more."""
KNOT_STEP = 1.15
"""The ratio between the cycles at which hazards with draws are worked out. They are interpolated between those."""
MANY_NAMES = 300
"""Past so many names the steps widen, to keep the tables in memory."""


@dataclass(frozen=True)
class PolicyGoal:
    """The MFOPS that every cycle must reach, and the burden to keep least while it does."""

    mfops: float
    minimise: Objective = "downtime"
    stagger: bool = False
    at_lower_limit: bool = False
    seconds: float = 10
    repair_failed: bool = True
    service_cycles: int | None = None

    @property
    def budget(self) -> float:
        """The hazard allowed in a cycle."""
        return float(-np.log(self.mfops))

    def measure(self, cycles: CycleSuccess) -> FloatArray:
        """Returns the figure that must reach the goal, as cycles by assets."""
        return cycles.mfops.lower if self.at_lower_limit else cycles.mfops.estimate


def steps(ratio: float) -> IntArray:
    """Returns whole numbers up to `LONGEST_INTERVAL` in steps of this ratio, or of one where that is more."""
    spaced = np.geomspace(1, LONGEST_INTERVAL, int(np.log(LONGEST_INTERVAL) / np.log(ratio)) + 2).round()
    return np.unique(spaced).astype(np.int64)


def limit_cycles(system: System) -> IntArray:
    """Returns the longest interval that a life limit allows, as names by assets."""
    return _whole_cycles(system, [part.limit.new[:, 0] / system.mfop + 1e-9 for part in system.parts])


def longest_by_asset(system: System) -> IntArray:
    """Returns the longest interval that both a life limit and the ages on record allow, as names by assets."""
    by_ages_seen = [
        part.longest / max(wear, 1e-100) for part, wear in zip(system.parts, system.cycle_wear, strict=True)
    ]
    return np.minimum(_whole_cycles(system, by_ages_seen), limit_cycles(system))


def longest_cycles(system: System) -> IntArray:
    """Returns each name's longest interval that all the assets allow."""
    return np.asarray(longest_by_asset(system).min(axis=1))


def _whole_cycles(system: System, by_part: list[FloatArray]) -> IntArray:
    least = system.least_by_name(np.array(np.broadcast_arrays(*by_part)))
    return np.clip(np.floor(least), 1, NEVER).astype(np.int64)


def first_replacements(system: System, every: IntArray) -> IntArray:
    """Returns the cycle after which each part is first replaced, counting from its age.

    `every` has a row for each name.
    """
    wear = np.where(system.cycle_wear > 0, system.cycle_wear, np.inf)
    ages = np.array([part.age[0, 0] for part in system.parts])
    oldest = -system.least_by_name(-ages / wear)
    to_limit = system.least_by_name(np.array([part.limit.left[0, 0] for part in system.parts])) / system.mfop
    column = (-1, *[1] * (every.ndim - 1))
    to_interval = np.where(every < NEVER, every - oldest.reshape(column), NEVER)
    first = np.floor(np.minimum(to_interval, to_limit.reshape(column)) + 1e-9)
    return np.asarray(np.clip(first, 0, NEVER), np.int64)


def policy_from_age(system: System, every: IntArray, repair_failed: bool = True) -> Policy:
    """Returns the policy with these intervals, or shorter ones where life limits or the ages seen need them."""
    every = np.minimum(every, longest_cycles(system))
    return Policy(every, first_replacements(system, every)[None], repair_failed)


@dataclass(frozen=True)
class PolicyProblem:
    """One system at its configured ages, and its goal.

    An option is one of the `intervals`, of which the last is NEVER. Tables are names by options, and a choice has an
    option for each name.
    """

    system: System
    goal: PolicyGoal
    engine: Engine
    finest: float = SERIES_STEP

    @cached_property
    def step(self) -> float:
        """The ratio between the long intervals that are tried, which keeps the tables of a wide system in memory."""
        if not self.system.is_series:
            return TREE_STEP
        return max(self.finest, 1 + (SERIES_STEP - 1) * (len(self.system.names) / MANY_NAMES) ** 1.25)

    @cached_property
    def intervals(self) -> IntArray:
        grid = steps(self.step)
        return np.unique([*grid, *longest_cycles(self.system), NEVER])

    @property
    def horizon(self) -> int:
        """The cycles for which the goal must hold."""
        return min(self.goal.service_cycles or LONGEST_INTERVAL, LONGEST_INTERVAL)

    @cached_property
    def firsts(self) -> IntArray:
        """The cycle after which each name is first replaced, under each option."""
        return first_replacements(self.system, np.tile(self.intervals, (len(self.system.names), 1)))

    @cached_property
    def kept(self) -> FloatArray:
        """The installed part's hazard in the cycle of each option's number, given that it has lasted."""
        if all(part.life is part.spare and not part.age.any() for part in self.system.parts):
            return self.new
        return self._cycle_hazards(installed=True)

    @cached_property
    def new(self) -> FloatArray:
        """The same hazard as `kept`, for a spare."""
        return self._cycle_hazards(installed=False)

    @cached_property
    def ageing(self) -> BoolArray:
        """Whether, for each name, a new part is ever safer than one that has stayed in place."""
        is_hidden = ~self.system.least_by_name(self.system.stops_alone[-1]).astype(bool)
        may_lie_failed = is_hidden & (not self.goal.repair_failed)
        wears_out = (np.maximum(self.kept, self.new) > self.new[:, :1] * (1 + 1e-6)).any(axis=1)
        return np.asarray(wears_out | may_lie_failed)

    @cached_property
    def costs(self) -> FloatArray:
        """The long-run burden that the goal minimises. It is infinite for an option that is barred or pointless.

        To leave a part in for as long as it may stay is one option, which stands for every interval from
        `LONGEST_INTERVAL` on. Never replacing a part has the benefit of the burden's error, so that an interval is
        chosen only for a real gain.
        """
        system = self.system
        every = self.intervals
        longest = longest_cycles(system)[:, None]
        burdens = self._burdens()
        is_left_in = (every >= np.minimum(longest, LONGEST_INTERVAL)) & (every <= longest)
        left_in = np.where(is_left_in, burdens, np.inf).min(axis=1, keepdims=True)
        errors = np.array([[rate_error(part.with_all_failures)] for part in system.first_parts])
        left_in = np.where(longest < NEVER, left_in, left_in * (1 - errors))
        is_sooner = (every < np.minimum(longest, LONGEST_INTERVAL)) & self.ageing[:, None]
        return np.asarray(np.select([every == longest, is_sooner], [left_in, burdens], np.inf))

    def _burdens(self) -> FloatArray:
        every = np.tile(self.intervals, (len(self.system.names), 1))
        if self.goal.minimise == "replacements":
            positions = self.system.by_name(np.ones((len(self.system.parts), 1)))
            return np.asarray(positions * np.where(every < NEVER, 1 / every, 0))
        return burden(self.system, every, self.goal.repair_failed).of(self.goal.minimise)[..., 0]

    def worst(self, kept: FloatArray, new: FloatArray) -> FloatArray:
        """Returns a figure's highest under each option, from its values by cycle for the installed part and a spare."""
        peaks = [
            np.where(serves, np.maximum.accumulate(table, axis=1).take(places), 0)
            for table, (serves, places) in zip((kept, new), self._spans, strict=True)
        ]
        return np.asarray(np.maximum(*peaks))

    @cached_property
    def _spans(self) -> list[tuple[BoolArray, IntArray]]:
        """Whether the installed part and a spare serve at all under each option, and the cell of their last cycle."""
        rows = len(self.intervals) * np.arange(len(self.firsts))[:, None]
        spans = (np.minimum(self.firsts, self.horizon), np.minimum(self.intervals, self.horizon - self.firsts))
        return [(span > 0, rows + self.place(span)) for span in spans]

    def place(self, every: IntArray) -> IntArray:
        """Returns the option of each interval, or the next longer one."""
        return np.searchsorted(self.intervals, every)

    def cost(self, choice: IntArray) -> float:
        return float(chosen(self.costs, choice).sum())

    def policy(self, choice: IntArray) -> Policy:
        return policy_from_age(self.system, self.intervals[choice], self.goal.repair_failed)

    def _cycle_hazards(self, installed: bool) -> FloatArray:
        system = self.system
        cycles = np.minimum(self.intervals, LONGEST_INTERVAL)
        knots = steps(KNOT_STEP) if system.shape[1] > 1 else cycles
        by_name = []
        for name in range(len(system.names)):
            total: FloatArray = np.zeros((1, 1))
            for number in system.parts_of(name):
                part = system.parts[number]
                wear = system.cycle_wear[number]
                life, age = (part.life, part.age) if installed else (part.spare, 0.0)
                total = total + life.hazard_over(age + (knots[:, None] - 1) * wear, wear)
            by_name.append(np.minimum(mean_hazard(total), 100))
        if knots is cycles:
            return np.array(by_name)
        curve = scipy.interpolate.PchipInterpolator(np.log(knots), np.log(np.maximum(by_name, 1e-200)), axis=1)
        return np.asarray(np.exp(curve(np.log(cycles))), float)


def chosen(table: FloatArray, choice: IntArray) -> FloatArray:
    """Returns each name's entry in a table of names by options, for the option that it has in the choice."""
    return table[np.arange(len(choice)), choice]
