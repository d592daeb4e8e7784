"""Assets that differ in nothing but their names, of which a large fleet has many, are worked out once."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.system import Policy, System


def one_of_each(system: System, policy: Policy) -> tuple[System, Policy, IntArray]:
    """The system and its policy with one asset of each kind, and every asset's place among those."""
    schedules: list[NDArray[Any]] = (
        [policy.first] if policy.plan is None else [policy.first, policy.plan.swapaxes(0, 1)]
    )
    kinds = np.zeros(system.shape[0], np.int64)
    for arrays in chain([schedules], map(_arrays, system.parts)):
        if kinds[-1] == len(kinds) - 1:
            break
        for array in arrays:
            kinds = _parted(kinds, array) if len(array) > 1 else kinds
    if len(firsts := np.unique(kinds, return_index=True)[1]) == len(kinds):
        return system, policy, kinds
    return system.assets(firsts), policy.for_assets(firsts), kinds


def _arrays(part: Part) -> list[NDArray[Any]]:
    found = []

    def noted(array: FloatArray) -> FloatArray:
        found.append(array)
        return array

    part.map_arrays(noted)
    return found


def _parted(kinds: IntArray, array: NDArray[Any]) -> IntArray:
    """The kinds, parted wherever their rows of the array differ, and numbered in the order in which they first come."""
    numbers: dict[tuple[int, bytes], int] = {}
    keys = zip(kinds.tolist(), (row.tobytes() for row in array), strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
