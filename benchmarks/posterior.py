"""The repair_count posterior beside PyMC's NUTS and emcee."""

import numpy as np
import pandas as pd
from timing import peer, report, timed

import fleetlife


def main():
    rng, repairs = np.random.default_rng(1), np.arange(4000) % 4
    life = 300 * np.exp(-0.1014 * repairs) * rng.weibull(1.5 * np.exp(-0.2747 * repairs))
    watched = rng.uniform(0, 1400, 4000)
    duration, failed = np.minimum(life, watched), (life <= watched).astype(int)
    lives = pd.DataFrame({"duration": duration, "failed": failed, "repairs": repairs})
    seconds, found = timed(lambda: fleetlife.fit_lives(lives, models=["repair_count"], prior="reference").parameters)
    peers = peer("posterior", duration=duration, failed=failed, repairs=repairs)
    means = [*np.exp(peers["means"][:2]), *peers["means"][2:]]
    assert (np.abs(found["estimate"] - means) < 0.15 * found["std_error"]).all()
    rate = found["effective_draws"].min() / seconds
    for name in ("pymc", "emcee"):
        report(
            f"repair_count posterior, times the effective draws a second of {name}",
            rate / peers[name],
            3,
            f"{rate:,.0f} a second",
        )
