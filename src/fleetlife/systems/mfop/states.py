"""The chance of every combination of working and failed parts, carried through time.

Its cost doubles with each part, but it remembers which parts are failed from one cycle to the next, and it is quick for
a few parts with many phases. Bit i of a state is set when part i has failed.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, batches
from fleetlife.numerics.chances import hazard_of
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.trees import Tree

MOST_STATE_PARTS = 22
"""So many parts have four million states, which take 32 MB for each case."""
BATCH_STATES = 2**18
"""So many states times cases are carried together, which stays in cache."""


def propagate(
    step_trees: Sequence[Tree | None], added: FloatArray, is_renewed: BoolArray | None = None, with_causes: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Returns the hazard of a stop in each step (cycles by steps by cases), and the share of it that each part causes.

    `step_trees` has each step's tree, and `added` the parts' hazards: parts by cycles by steps by cases. `is_renewed`
    is parts by cycles by cases: whether the part works again after that cycle. If it is None, all do.
    """
    parts, cycles, steps, cases = added.shape
    if cycles > 1 and (is_renewed is None or is_renewed[:, :-1].all()):
        # The cycles are independent, so they are worked out as more cases.
        hazards, shares = propagate(step_trees, added.swapaxes(1, 2).reshape(parts, 1, steps, -1), None, with_causes)
        hazards = hazards.reshape(steps, cycles, cases).swapaxes(0, 1)
        shares = shares.reshape(-1, steps, cycles, cases).swapaxes(1, 2)
        return hazards, shares
    is_renewed = np.ones((parts, cycles, cases), bool) if is_renewed is None else is_renewed
    size = max(BATCH_STATES >> parts, 1)
    results = [
        _propagate(step_trees, added[..., batch], is_renewed[..., batch], with_causes) for batch in batches(cases, size)
    ]
    hazards, shares = (np.concatenate(pieces, axis=-1) for pieces in zip(*results, strict=True))
    return hazards, shares


@lru_cache(maxsize=256)
def _unsafe(tree: Tree | None, parts: int) -> BoolArray:
    """Returns whether the tree has failed in each state."""
    if tree is None:
        return np.zeros(2**parts, bool)
    states = np.arange(2**parts)
    working = {bit: (states >> bit) & 1 == 0 for bit in range(parts)}
    return ~trees.lasts(tree, working)


@lru_cache(maxsize=64)
def _causes(tree: Tree | None, parts: int) -> FloatArray:
    """Returns whether restoring a part alone makes an unsafe state safe, as parts by states."""
    unsafe = _unsafe(tree, parts)
    states = np.arange(2**parts)
    return np.array([unsafe & ~unsafe[states & ~(1 << bit)] for bit in range(parts)], float)


def _halves(state: FloatArray) -> list[FloatArray]:
    """Returns, for each part, views of the states in which it works and in which it has failed."""
    parts = len(state).bit_length() - 1
    return [state.reshape(-1, 2, 2**bit, state.shape[1]).swapaxes(0, 1) for bit in range(parts)]


def _propagate(
    step_trees: Sequence[Tree | None], added: FloatArray, is_renewed: BoolArray, with_causes: bool
) -> tuple[FloatArray, FloatArray]:
    parts, cycles, steps, cases = added.shape
    state = np.zeros((2**parts, cases))
    state[0] = 1
    halves = _halves(state)
    stride = added / 2 if with_causes else added
    failing = -np.expm1(-stride)
    lasting = np.exp(-stride)
    lost, kept = np.empty((2, cycles, steps, cases))
    shares = np.zeros((parts if with_causes else 0, cycles, steps, cases))

    def advance(cycle: int, step: int) -> None:
        for (working, failed), fails, lasts in zip(
            halves, failing[:, cycle, step], lasting[:, cycle, step], strict=True
        ):
            failed += working * fails
            working *= lasts

    for cycle in range(cycles):
        for step, tree in enumerate(step_trees):
            advance(cycle, step)
            if with_causes:  # Judged at the middle of the step.
                shares[:, cycle, step] = _shares(state, tree, np.minimum(added[:, cycle, step], 1e100))
                advance(cycle, step)
            unsafe = _unsafe(tree, parts)
            lost[cycle, step] = unsafe @ state
            state *= ~unsafe[:, None]
            kept[cycle, step] = total = state.sum(axis=0)
            # Past a step that cannot be survived, later ones are taken from all parts working.
            state /= np.where(total > 0, total, 1)
            state[0] += total == 0
        for (working, failed), renew in zip(halves, is_renewed[:, cycle], strict=True):
            if renew.any() and cycle + 1 < cycles:
                working += failed * renew
                failed *= ~renew
    return hazard_of(lost, kept), shares


def _shares(state: FloatArray, tree: Tree | None, rates: FloatArray) -> FloatArray:
    """Returns each part's share of the flow into unsafe states.

    At the start of a phase no time passes, so it is then the share of the states that are unsafe already.
    """
    unsafe = _unsafe(tree, len(rates))
    is_entry = ~rates.any(axis=0)
    flow = state * is_entry
    safe = state * ~unsafe[:, None]
    for (working, _), (_, entered), rate in zip(_halves(safe), _halves(flow), rates, strict=True):
        entered += working * rate
    shares: FloatArray = _causes(tree, len(rates)) @ flow / np.maximum(unsafe @ flow, 1e-300)
    return shares
