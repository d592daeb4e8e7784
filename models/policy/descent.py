"""A quick, good solution of the integer program, which HiGHS alone is slow to find when there are many options."""

import time
from collections.abc import Sequence

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray

ROUNDS, SWEEPS = 20, 80
STIFFNESS = (0.03, 1e4)
PACE = 0.2
"""The share of each cycle's pressure update that is taken; whole steps make the choices swing."""


def descend(
    costs: Sequence[FloatArray], loads: Sequence[FloatArray], room: FloatArray, prices: FloatArray, deadline: float
) -> IntArray | None:
    """Each part in turn takes its best option against the others', under an augmented Lagrangian that stiffens.

    `loads` is options by cycles for each part, and `prices` are those of the relaxation.
    """
    rng, best, least = np.random.default_rng(0), None, np.inf
    choice = np.array([(cost + load @ prices).argmin() for cost, load in zip(costs, loads, strict=True)])
    total = np.sum([load[own] for load, own in zip(loads, choice, strict=True)], axis=0)
    for _ in range(ROUNDS):
        if best is not None and time.monotonic() > deadline:
            break
        pressure = prices.copy()
        for stiffness in max(prices.sum(), 1e-6) * np.geomspace(*STIFFNESS, SWEEPS):
            for part in rng.permutation(len(costs)):
                others = total - loads[part][choice[part]]
                excess = np.maximum(loads[part] + (others - room + pressure / stiffness), 0)
                choice[part] = (costs[part] + stiffness / 2 * np.einsum("oc,oc->o", excess, excess)).argmin()
                total = others + loads[part][choice[part]]
            pressure = np.maximum(pressure + PACE * stiffness * (total - room), 0)
            if (total <= room).all() and (
                value := sum(cost[own] for cost, own in zip(costs, choice, strict=True))
            ) < least:
                best, least = choice.copy(), value
    return best
