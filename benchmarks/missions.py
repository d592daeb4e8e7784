"""A mission of 10 parts and 30 phases beside RePyability."""

import numpy as np
from timing import peer, report, timed

import fleetlife


def main():
    rng = np.random.default_rng(1)
    scales, shapes = rng.uniform(50, 150, 10), rng.uniform(1, 3, 10)
    # In each phase the parts are dealt afresh into four redundant groups, all of which are needed.
    groups = np.array([rng.permutation([0, 0, 1, 1, 2, 2, 2, 3, 3, 3]) for _ in range(30)])
    parts = {
        f"p{number}": {"life": {"distribution": "weibull", "scale": scale, "shape": shape}}
        for number, (scale, shape) in enumerate(zip(scales, shapes, strict=True))
    }
    trees = [
        " | ".join(" & ".join(f"p{part}" for part in np.flatnonzero(labels == label)) for label in range(4))
        for labels in groups
    ]
    phases = [{"name": str(number), "duration": 1, "fails_when": tree} for number, tree in enumerate(trees)]

    def cycle(**settings):
        return fleetlife.forecast_system({"phases": phases, "cycles": 1, **settings}, parts)["mfop_cycles"].iloc[0]

    exact_seconds, exact = timed(lambda: cycle(method="exact"), 15)
    seconds, simulated = timed(lambda: cycle(method="simulate", std_error=0.0005))
    peers = peer("mission", scales=scales, shapes=shapes, groups=groups)
    assert abs(exact["mfops"] - peers["exact"][1]) < 1e-9
    assert np.allclose([simulated["mfops"], peers["simulated"][1]], exact["mfops"], atol=0.002)
    # The missions that plain simulation needs for the error reached.
    rate = exact["mfops"] * exact["risk"] / simulated["std_error"] ** 2 / seconds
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
