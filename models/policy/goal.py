"""A goal for a system, and the test of a policy against it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.fits import mean_of_draws
from fleetlife.models.policy.burden import Objective, burden
from fleetlife.models.system.forecast import Cycles, Engine, cycles_of
from fleetlife.models.system.simulation import SMALL_BLOCK
from fleetlife.models.system.system import NEVER, Policy, System


@dataclass(frozen=True)
class Goal:
    mfops: float
    minimise: Objective = "downtime"
    stagger: bool = False
    at_lower_limit: bool = False
    seconds: float = 10
    repair_failed: bool = True

    def measure(self, cycles: Cycles) -> FloatArray:
        """What must reach the goal: cycles by assets."""
        return cycles.mfops.lower if self.at_lower_limit else cycles.mfops.estimate


@dataclass(frozen=True)
class Problem:
    """One asset's system, and its goal."""

    system: System
    goal: Goal
    engine: Engine

    @cached_property
    def intervals(self) -> IntArray:
        """The intervals that a policy may use. One longer than the horizon would look like none at all."""
        return np.append(np.arange(1, self.system.cycles + 1), NEVER)

    @cached_property
    def costs(self) -> FloatArray:
        """Names by intervals: the long-run burden that the goal minimises."""
        return burden(self.system, np.tile(self.intervals, (len(self.system.names), 1))).of(self.goal.minimise)[..., 0]

    @cached_property
    def ageing(self) -> BoolArray:
        """By name, whether a new part is ever safer than one that has stayed in place."""
        kept, new = cycle_hazards(self.system.first_draws(0))
        return np.asarray((kept > new[:, :1] * (1 + 1e-9)).any(axis=(1, 2)))

    def cost(self, every: IntArray) -> float:
        return float(self.costs[np.arange(len(every)), np.searchsorted(self.intervals, every)].sum())

    def policy(self, every: IntArray) -> Policy:
        return Policy.of(np.where(every > self.system.cycles, NEVER, every), self.goal.repair_failed)

    def worst(self, policy: Policy) -> float:
        """The lowest MFOPS, as it would be published."""
        return float(self.goal.measure(cycles_of(self.system, policy, self.engine)).min())

    def for_search(self) -> "Problem":
        """Simulates one block, of random numbers that are the same for every policy and unlike those published."""
        effort = replace(
            self.engine.effort, seed=self.engine.effort.seed + 1_000_003, least_blocks=1, block=SMALL_BLOCK, std_error=1
        )
        return replace(self, engine=replace(self.engine, effort=effort))


def cycle_hazards(system: System) -> tuple[FloatArray, FloatArray]:
    """Names by cycles by assets, for the installed part and for a spare: -ln of the mean chance of each cycle."""
    renewed = replace(system.never(), first=np.zeros((1, len(system.names)), np.int64))
    tables = []
    for policy in (system.never(), renewed):
        hazards = (system.hazards(part, policy, np.array([system.mfop]))[:, 0] for part in range(len(system.parts)))
        chances = [
            np.broadcast_to(mean_of_draws(np.exp(-hazard)), (system.cycles, system.shape[0])) for hazard in hazards
        ]
        tables.append(system.by_name(-np.log(np.maximum(chances, 1e-30))))
    return tables[0], tables[1]


def option_hazards(kept: FloatArray, new: FloatArray, every: IntArray, first: IntArray) -> FloatArray:
    """Options by cycles, for one name, from its two rows of `cycle_hazards`."""
    since = Policy(every, first[None]).cycles_since(len(kept))[:, 0].T
    return np.where(since < 0, kept, new[since])
