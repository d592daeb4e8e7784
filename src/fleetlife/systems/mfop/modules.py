"""A system as independent modules: groups of names that share no branch of a tree. Their hazards add.

Parts stay failed within a cycle, so a module has lasted to a moment if each phase's tree held when it was last in
force.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.numerics.chances import hazard_of
from fleetlife.systems.mfop import diagram, states, trees
from fleetlife.systems.mfop.system import System
from fleetlife.systems.mfop.trees import Tree

FEW_STATES = 2000
"""Where parts times states is no more than this for each phase, states are quick and no diagram is tried."""
MODULE_SAMPLES = 4000
"""The fixed sample that stands in for a module which is too large for an exact answer."""


@dataclass(frozen=True)
class Moments:
    """Times in a cycle, each with its mission and phase, since the end of one phase is also the start of the next."""

    time: FloatArray
    mission: FloatArray
    phase: IntArray

    @classmethod
    def at(cls, system: System, time: FloatArray) -> "Moments":
        mission, within = np.divmod(time, system.edges[-1])
        return cls(time, mission, system.edges[1:-1].searchsorted(within, side="right"))

    @classmethod
    def within(cls, system: System, shares: FloatArray, missions: range) -> "Moments":
        """Returns the moments at these shares of the way through each phase of these missions."""
        axes = np.meshgrid(missions, range(len(system.trees)), shares, indexing="ij")
        mission, phase, share = (axis.ravel() for axis in axes)
        return cls(mission * system.edges[-1] + system.edges[phase] + share * system.durations[phase], mission, phase)

    @classmethod
    def last_phase_ends(cls, system: System) -> "Moments":
        """Returns the end of each phase of a cycle's last mission."""
        return cls.within(system, np.ones(1), range(system.missions - 1, system.missions))

    def last_judged(self, system: System) -> FloatArray:
        """Returns when each phase was last in force, or 0 if it has not been, as phases by moments."""
        phases = np.arange(len(system.trees)).reshape(-1, *[1] * self.time.ndim)
        last_mission = np.where(phases > self.phase, self.mission - 1, self.mission)
        ended = last_mission * system.edges[-1] + system.edges[1:][phases]
        return np.where(phases == self.phase, self.time, np.maximum(ended, 0))


@dataclass(frozen=True, eq=False)
class Module:
    """Names that depend on each other, and on no others.

    `trees` has each phase's branches, over the places of `names`; None where it has none.
    """

    names: tuple[int, ...]
    trees: tuple[Tree | None, ...]

    def phases_ending_with(self, phase: int) -> list[int]:
        """Returns the phases in the order in which they were last in force, when this one is."""
        return [(phase + step) % len(self.trees) for step in range(1, len(self.trees) + 1)]

    @cached_property
    def diagrams(self) -> list[diagram.Diagram] | None:
        """A diagram for each phase, or None if states are quicker or the diagrams are too large in all."""
        if len(self.names) * 2 ** len(self.names) <= FEW_STATES * len(self.trees):
            return None
        by_phase: list[diagram.Diagram] = []
        for phase in range(len(self.trees)):
            of_phase = diagram.stopped(tuple(self.trees[step] for step in self.phases_ending_with(phase)))
            if of_phase is None or (phase + 1) * len(of_phase.variable) > 2 * diagram.MOST_DIAGRAM_NODES:
                return None
            by_phase.append(of_phase)
        return by_phase if len(by_phase[-1].variable) < self.state_work else None

    @property
    def state_work(self) -> float:
        """Roughly the arithmetic for one case by states; infinite if they are too many."""
        if len(self.names) > states.MOST_STATE_PARTS:
            return np.inf
        return len(self.trees) * len(self.names) * 2.0 ** len(self.names)

    @property
    def work(self) -> float:
        """Roughly the arithmetic for one case; infinite if there is no exact way."""
        return 4.0 * len(self.diagrams[-1].variable) if self.diagrams else self.state_work

    def cumulative_hazard(self, phase: int, hazards: FloatArray) -> FloatArray:
        """Returns -ln of the chance of having lasted to a moment in this phase.

        `hazards` is names by phases by cases: each name's hazard up to when each phase was last in force. A module
        that is too large for an exact answer gets one from a fixed sample.
        """
        order = self.phases_ending_with(phase)
        step_trees = [self.trees[step] for step in order]
        hazards = np.maximum.accumulate(hazards[:, order].reshape(len(hazards), len(order), -1), axis=1)
        if len(self.names) == 1:
            last_judged = max(step for step, tree in enumerate(step_trees) if tree is not None)
            return np.asarray(hazards[0, last_judged])
        if self.diagrams:
            of_phase = self.diagrams[phase]
            added = of_phase.increments(hazards)
            failing = of_phase.chances(added)[0]
            lasting = 1 - failing
            likely = failing >= 0.5
            if likely.any():  # The subtraction loses the digits of a small chance of lasting.
                lasting[likely] = of_phase.chances(added[:, likely], of=False)[0]
            return hazard_of(failing, lasting)
        if self.state_work < np.inf:
            by_step, _ = states.propagate(step_trees, np.diff(hazards, axis=1, prepend=0)[:, None])
            return np.asarray(by_step.sum(axis=(0, 1)))
        return np.array([_sampled_hazard(step_trees, case) for case in np.moveaxis(hazards, 2, 0)])

    def hazard_at(self, phases: IntArray, hazards: FloatArray) -> FloatArray:
        """Returns `cumulative_hazard`, where each case has its own phase and the cases have any shape."""
        result = np.empty(hazards.shape[2:])
        phases = np.broadcast_to(phases, hazards.shape[2:])
        for phase in np.unique(phases).tolist():
            result[phases == phase] = self.cumulative_hazard(phase, hazards[:, :, phases == phase])
        return result


def _sampled_hazard(step_trees: list[Tree | None], hazards: FloatArray) -> float:
    hazard_threshold = random_stream(0, "module").standard_exponential((len(hazards), MODULE_SAMPLES))
    held = [
        trees.lasts(tree, hazard_threshold > hazards[:, [step]])
        for step, tree in enumerate(step_trees)
        if tree is not None
    ]
    return float(-np.log(max(np.all(held, axis=0).mean(), 1 / MODULE_SAMPLES)))


def modules(system: System) -> tuple[Module, ...]:
    """Returns the system's independent modules."""
    return _modules(system.trees, tuple(system.name_of.tolist()))


@lru_cache(maxsize=64)
def _modules(phases: tuple[Tree, ...], name_of: tuple[int, ...]) -> tuple[Module, ...]:
    branches = [trees.terms(trees.relabel(tree, lambda part: name_of[int(part)])) for tree in phases]
    members = {branch: [int(name) for name in trees.events(branch)] for phase in branches for branch in phase}
    # Names that share a branch are put in one group.
    group = np.arange(max(name_of) + 1)
    for names in members.values():
        if len(names) > 1:
            group[np.isin(group, group[names])] = group[names].min()
    separate = []
    for label in np.unique(group[[names[0] for names in members.values()]]):
        places: dict[str | int, Tree] = {int(name): place for place, name in enumerate(np.flatnonzero(group == label))}
        phase_trees = []
        for of_phase in branches:
            of_module = tuple(branch for branch in of_phase if members[branch][0] in places)
            phase_trees.append(trees.relabel(trees.Gate(1, of_module), places.__getitem__) if of_module else None)
        separate.append(Module(tuple(map(int, places)), tuple(phase_trees)))
    return tuple(separate)
