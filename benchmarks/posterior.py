"""The repair_count posterior beside PyMC's NUTS and emcee."""

import numpy as np
from timing import peer, report, timed

from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.selection import fit_model


def main():
    rng, repairs = np.random.default_rng(1), np.arange(4000) % 4
    life = 300 * np.exp(-0.1014 * repairs) * rng.weibull(1.5 * np.exp(-0.2747 * repairs))
    watched = rng.uniform(0, 1400, 4000)
    duration, failed = np.minimum(life, watched), (life <= watched).astype(int)
    data = LifeData.of(duration, failed, repairs=repairs)
    seconds, fit = timed(lambda: fit_model("repair_count", data, LifeOptions(prior="reference"), 1))
    peers = peer("posterior", duration=duration, failed=failed, repairs=repairs)
    draws = np.column_stack([np.log(fit.draws[:, :2]), fit.draws[:, 2:]])
    assert (np.abs(draws.mean(axis=0) - peers["means"]) < 0.15 * draws.std(axis=0)).all()
    rate = min(parameter.effective_draws for parameter in fit.parameters) / seconds
    for name in ("pymc", "emcee"):
        report(
            f"repair_count posterior, times the effective draws a second of {name}",
            rate / peers[name],
            3,
            f"{rate:,.0f} a second",
        )
