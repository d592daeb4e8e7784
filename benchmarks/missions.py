"""A mission of 10 parts and 30 phases beside RePyability."""

import numpy as np
from timing import peer, report, timed

from fleetlife.models.system.distributions import Weibull
from fleetlife.models.system.forecast import Engine, cycles_of
from fleetlife.models.system.simulation import LARGE_BLOCK, Effort, simulate
from fleetlife.models.system.system import Part, System
from fleetlife.models.system.trees import Gate


def main():
    rng = np.random.default_rng(1)
    scales, shapes = rng.uniform(50, 150, 10), rng.uniform(1, 3, 10)
    # In each phase the parts are dealt afresh into four redundant groups, all of which are needed.
    groups = np.array([rng.permutation([0, 0, 1, 1, 2, 2, 2, 3, 3, 3]) for _ in range(30)])
    lives = [Weibull(np.array([[scale]]), np.array([[shape]])) for scale, shape in zip(scales, shapes, strict=True)]
    parts = tuple(Part(str(number), life, np.zeros((1, 1)), life) for number, life in enumerate(lives))
    members = [[tuple(np.flatnonzero(labels == label).tolist()) for label in range(4)] for labels in groups]
    trees = tuple(Gate(1, tuple(Gate(len(group), group) for group in phase)) for phase in members)

    def system():
        return System(parts, np.ones(30), trees, np.ones((10, 30)), 1, 1)

    never = system().never()
    exact_seconds, exact = timed(lambda: cycles_of(system(), never, Engine("exact")).mfops.estimate.item(), 15)
    seconds, run = timed(
        lambda: simulate(system(), never, Effort(least_blocks=6, block=LARGE_BLOCK, std_error=1), with_causes=False)
    )
    peers = peer("mission", scales=scales, shapes=shapes, groups=groups)
    assert abs(exact - peers["exact"][1]) < 1e-9
    assert np.allclose([run.tally.success.item(), peers["simulated"][1]], exact, atol=4 * run.std_error.item())
    rate = run.histories / seconds
    report(
        "Simulated mission, times the missions a second of RePyability",
        rate / peers["simulated"][0],
        5,
        f"{rate:,.0f} a second",
    )
    report(
        "Exact mission, times faster than RePyability",
        peers["exact"][0] / exact_seconds,
        10,
        f"{1000 * exact_seconds:.1f} ms",
    )
