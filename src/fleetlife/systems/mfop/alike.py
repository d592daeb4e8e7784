"""Assets that differ in nothing but their names, of which a large fleet has many, are worked out once."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetlife.numerics.arrays import FloatArray, IntArray, alike_rows
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.system import Policy, System


def one_of_each(system: System, policy: Policy) -> tuple[System, Policy, IntArray]:
    """Returns the system and its policy with one asset of each kind, and every asset's index among those."""
    schedules: list[NDArray[Any]] = [policy.first]
    if policy.plan is not None:
        schedules.append(policy.plan.swapaxes(0, 1))
    kinds = np.zeros(system.shape[0], np.int64)
    for arrays in chain([schedules], map(_arrays, system.parts)):
        if kinds[-1] == len(kinds) - 1:  # All differ already.
            break
        by_asset = [array for array in arrays if len(array) > 1]
        _, kinds = alike_rows([kinds, *by_asset])
    _, firsts = np.unique(kinds, return_index=True)
    if len(firsts) == len(kinds):
        return system, policy, kinds
    return system.assets(firsts), policy.for_assets(firsts), kinds


def _arrays(part: Part) -> list[NDArray[Any]]:
    """Returns every array that the part holds."""
    arrays = []

    def collect(array: FloatArray) -> FloatArray:
        arrays.append(array)
        return array

    part.map_arrays(collect)
    return arrays
