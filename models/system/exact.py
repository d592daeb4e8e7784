"""The exact engine: the probability of every combination of working and failed parts, carried through time.

Parts fail independently and stay failed within a cycle, so a phase is survived if its tree holds at its end, and a
cycle if every tree holds at the end of its phase in the last mission. Parts that share no branch of a tree form
separate modules, whose probabilities multiply.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.system import trees
from fleetlife.models.system.system import Policy, System
from fleetlife.models.system.trees import Tree

MAX_MODULE_PARTS = 22
BATCH_STATES = 2**18


@dataclass(frozen=True)
class Module:
    """`branches` holds, for each phase, the branches of its tree that are made of these parts."""

    parts: tuple[int, ...]
    branches: tuple[tuple[Tree, ...], ...]

    def safe_states(self) -> list[BoolArray]:
        """For each phase, whether each state survives it. Bit i of a state is set when part i has failed."""
        states = np.arange(2 ** len(self.parts))
        working = {part: states >> bit & 1 == 0 for bit, part in enumerate(self.parts)}
        return [trees.lasts(trees.Gate(1, some), working) if some else states >= 0 for some in self.branches]


def modules(system: System) -> list[Module]:
    group = list(range(len(system.parts)))
    branches = [
        [(branch, {int(part) for part in trees.events(branch)}) for branch in trees.terms(tree)]
        for tree in system.trees
    ]
    for _, parts in (pair for phase in branches for pair in phase if len(pair[1]) > 1):
        joined = {group[part] for part in parts}
        group = [min(joined) if label in joined else label for label in group]
    return [
        Module(
            tuple(part for part, own in enumerate(group) if own == label),
            tuple(tuple(branch for branch, parts in phase if group[min(parts)] == label) for phase in branches),
        )
        for label in sorted(set(group))
    ]


def obstacle(system: System, policy: Policy) -> str | None:
    """Why no exact answer exists, if none does."""
    if system.is_series:
        return None
    if (largest := max(len(module.parts) for module in modules(system))) > MAX_MODULE_PARTS:
        return f"{largest} of its parts are tied together by its trees, and the limit is {MAX_MODULE_PARTS}"
    always_new = np.asarray(policy.due(system.cycles)[:-1].all(axis=(0, 1)))[system.name_of]
    for number, part in enumerate(system.parts if policy.repair_failed else ()):
        unaged = part.life.memoryless and part.spare.memoryless and bool(np.all(part.life.size == part.spare.size))
        if not (unaged or always_new[number] or system.stops_alone[-1, number]):
            return f"{part.name} is renewed whenever it fails, which makes its age random"
    return None


def work(system: System) -> float:
    """Roughly the arithmetic for one asset and one draw."""
    steps = len(system.trees) * (system.cycles + system.missions)
    return float(steps * sum(len(module.parts) * 2 ** len(module.parts) for module in modules(system)))


def cycle_success(system: System, policy: Policy) -> Iterator[FloatArray]:
    """For each module, cycles by assets by draws: the chance of each cycle given those before it."""
    ends = (system.missions - 1) * system.edges[-1] + system.edges[1:]
    renewed = (policy.due(system.cycles) | policy.repair_failed)[:, :, system.name_of]
    for module in modules(system):
        if len(module.parts) == 1 and module.branches[-1]:
            yield np.exp(-system.hazards(module.parts[0], policy, ends[-1:])[:, 0])
        else:
            yield _march(system, policy, module, ends, renewed).prod(axis=1)


def phase_success(system: System, policy: Policy) -> FloatArray:
    """Phases flown by assets by draws: the chance of each phase of the first cycle, given that it is reached."""
    ends = (np.arange(system.missions)[:, None] * system.edges[-1] + system.edges[1:]).ravel()
    first, none = replace(system, cycles=1), np.zeros((1, 1, len(system.parts)), bool)
    success = np.ones((len(ends), 1, 1))
    for module in modules(system):
        if len(module.parts) == 1 and all(module.branches):
            success = success * np.exp(-np.diff(first.hazards(module.parts[0], policy, ends)[0], axis=0, prepend=0))
        else:
            success = success * _march(first, policy, module, ends, none)[0]
    return success


def _march(system: System, policy: Policy, module: Module, ends: FloatArray, renewed: BoolArray) -> FloatArray:
    """Cycles by `ends` by assets by draws: the chance of reaching each end of a phase from the one before."""
    hazards = np.broadcast_arrays(*(system.hazards(part, policy, ends) for part in module.parts))
    lasting = np.exp(-np.diff(hazards, axis=2, prepend=0))
    *_, assets, draws = lasting.shape
    lasting = lasting.reshape(*lasting.shape[:3], -1)
    fresh = np.broadcast_to(renewed[:, :, module.parts], (system.cycles, assets, len(module.parts))).repeat(
        draws, axis=1
    )
    safe, size = module.safe_states(), max(BATCH_STATES >> len(module.parts), 1)
    batches = [
        _march_batch(lasting[..., at : at + size], safe, fresh[:, at : at + size])
        for at in range(0, assets * draws, size)
    ]
    return np.concatenate(batches, axis=-1).reshape(system.cycles, len(ends), assets, draws)


def _march_batch(lasting: FloatArray, safe: list[BoolArray], fresh: BoolArray) -> FloatArray:
    parts, cycles, steps, cases = lasting.shape
    state = np.zeros((2**parts, cases))
    state[0] = 1
    halves = [state.reshape(-1, 2, 2**bit, cases).swapaxes(0, 1) for bit in range(parts)]
    success = np.empty((cycles, steps, cases))
    for cycle in range(cycles):
        for step in range(steps):
            for (working, failed), chance in zip(halves, lasting[:, cycle, step], strict=True):
                failed += working * (1 - chance)
                working *= chance
            state *= safe[step % len(safe)][:, None]
            success[cycle, step] = total = state.sum(axis=0)
            # Past a step that cannot be survived, later ones are taken from all parts working.
            state /= np.where(total > 0, total, 1)
            state[0] += total == 0
        for (working, failed), renew in zip(halves, fresh[cycle].T, strict=True):
            if renew.any():
                working += failed * renew
                failed *= ~renew
    return np.minimum(success, 1)
