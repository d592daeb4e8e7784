"""The exact engine: each module's hazard in each step of each cycle, by a closed form, a diagram or its states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, batches
from fleetlife.systems.mfop import diagram, states
from fleetlife.systems.mfop.modules import Module, Moments, modules
from fleetlife.systems.mfop.system import Policy, System


def obstacle(system: System, policy: Policy) -> str | None:
    """Returns the reason why no exact answer exists, or None if one does."""
    if system.is_series:
        return None
    if policy.repair_failed:
        always_new = np.asarray(system.replaced(policy)[1:-1].all(axis=(0, 1)))
        for number, part in enumerate(system.parts):
            lives = (part.life, part.spare, part.repaired)
            is_ageless = all(life.memoryless and np.all(life.scale == part.life.scale) for life in lives)
            if not (is_ageless or always_new[number] or system.stops_alone[-1, number]):
                return f"{part.name} is renewed whenever it fails, which makes its age random"
    for module in modules(system):
        if module.state_work == np.inf and not can_use_diagram(system, policy, module):
            if module.diagrams:
                return (
                    f"{len(module.names)} of its parts are tied together, and stay failed while others are replaced; "
                    f"the limit for that is {states.MOST_STATE_PARTS}"
                )
            return f"the decision diagram of its trees has more than the limit of {diagram.MOST_DIAGRAM_NODES:,} nodes"
    return None


def work(system: System, policy: Policy) -> float:
    """Returns roughly the arithmetic that one asset and one draw take."""

    def of_module(module: Module) -> float:
        if can_use_diagram(system, policy, module):
            return module.work * (system.cycles + system.missions * len(system.trees))
        return module.state_work * (system.cycles + system.missions)

    return sum(map(of_module, modules(system)))


def renewed(system: System, policy: Policy, module: Module) -> BoolArray:
    """Returns whether each name starts the next cycle with no failed part, as names by cycles by assets."""
    by_name = []
    for name in module.names:
        is_replaced = np.all([system.since(policy, part)[1:] == 0 for part in system.parts_of(name)], axis=0)
        by_name.append(is_replaced | policy.repair_failed)
    return np.array(by_name)


def can_use_diagram(system: System, policy: Policy, module: Module) -> bool:
    """Returns whether the module can be worked out from its diagrams.

    A diagram knows nothing of earlier cycles, so they must all start with no failed part, or be one long cycle.
    """
    if not module.diagrams:
        return False
    parts = np.isin(system.name_of, module.names)
    return bool(renewed(system, policy, module)[:, :-1].all() or not system.replaced(policy)[1:-1, :, parts].any())


def unbroken(system: System, policy: Policy, module: Module, moments: Moments) -> tuple[System, Moments]:
    """Returns the same system and moments or, where the module is never renewed, all its cycles as one."""
    if renewed(system, policy, module)[:, :-1].all():
        return system, moments
    cycle = np.arange(system.cycles)[:, None]
    time = moments.time + cycle * system.mfop
    mission = moments.mission + cycle * system.missions
    whole = replace(system, missions=system.missions * system.cycles, cycles=1)
    return whole, Moments(time.ravel(), mission.ravel(), np.tile(moments.phase, system.cycles))


def hazard_since_renewal(system: System, policy: Policy, module: Module, moments: Moments) -> FloatArray:
    """Returns the module's hazard since the start of a cycle that it began with no failed part.

    The result is cycles by moments by assets by draws.
    """
    cells_a_moment = len(module.names) * len(system.trees) * system.cycles * int(np.prod(system.shape))
    moments_at_once = max(diagram.DIAGRAM_CELLS // cells_a_moment, 1)
    pieces = []
    for rows in batches(len(moments.time), moments_at_once):
        batch = Moments(moments.time[rows], moments.mission[rows], moments.phase[rows])
        by_phase = [system.name_hazards(module.names, policy, times) for times in batch.last_judged(system)]
        phases = batch.phase if batch.phase.ndim > 1 else batch.phase[:, None, None]
        pieces.append(module.hazard_at(phases, np.stack(by_phase, axis=1)))
    return np.concatenate(pieces, axis=1)


def step_hazards(system: System, policy: Policy, module: Module, moments: Moments) -> FloatArray:
    """Returns the module's hazard from each moment to the next, given that the former was reached.

    The result is cycles by moments by assets by draws.
    """
    if len(module.names) == 1 and all(module.trees[phase] is not None for phase in np.unique(moments.phase)):
        return np.asarray(np.diff(system.name_hazards(module.names, policy, moments.time)[0], axis=1, prepend=0))
    if can_use_diagram(system, policy, module):
        long_system, long_moments = unbroken(system, policy, module, moments)
        added = np.maximum(
            np.diff(hazard_since_renewal(long_system, policy, module, long_moments), axis=1, prepend=0), 0
        )
        return added.reshape(system.cycles, -1, *added.shape[2:])
    return hazards_by_states(system, policy, module, moments)[0]


def hazards_by_states(
    system: System, policy: Policy, module: Module, moments: Moments, with_causes: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Returns what `step_hazards` does, by states, and the share of each hazard that each name causes."""
    added, is_renewed = np.broadcast_arrays(
        np.diff(system.name_hazards(module.names, policy, moments.time), axis=2, prepend=0),
        renewed(system, policy, module)[:, :, None, :, None],
    )
    cases = (*added.shape[:3], -1)
    step_trees = [module.trees[phase] for phase in moments.phase]
    hazards, shares = states.propagate(
        step_trees, np.maximum(added, 0).reshape(cases), is_renewed[:, :, 0].reshape(*cases[:2], -1), with_causes
    )
    return hazards.reshape(added.shape[1:]), shares.reshape(-1, *added.shape[1:])


def cycle_hazards(system: System, policy: Policy) -> Iterator[FloatArray]:
    """Yields each module's hazard in each cycle given those before it, as cycles by assets by draws."""
    if system.is_series:
        yield from (system.hazards(part, policy, np.array([system.mfop]))[:, 0] for part in range(len(system.parts)))
        return
    ends = Moments.last_phase_ends(system)
    last = Moments(ends.time[-1:], ends.mission[-1:], ends.phase[-1:])
    for module in modules(system):
        is_one_name = len(module.names) == 1 and module.trees[-1] is not None
        needs_only_end = is_one_name or can_use_diagram(system, policy, module)
        yield step_hazards(system, policy, module, last if needs_only_end else ends).sum(axis=1)


def phase_hazards(system: System, policy: Policy) -> FloatArray:
    """Returns the hazard of each phase flown in the first cycle, given that it is reached, by assets by draws."""
    first_cycle = replace(system, cycles=1)
    ends = Moments.within(system, np.ones(1), range(system.missions))
    total = np.zeros((len(ends.time), 1, 1))
    for module in modules(system):
        total = total + step_hazards(first_cycle, policy, module, ends)[0]
    return total
