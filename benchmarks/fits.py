"""Maximum-likelihood fits, as a user calls them, beside surpyval and lifelines."""

import numpy as np
import pandas as pd
from timing import peer, report, timed

import fleetlife


def censored(rng, log_scale):
    """Weibull lives, 30% of them suspended."""
    life = np.exp(log_scale) * rng.weibull(1.5, len(log_scale))
    watched = np.exp(log_scale) * rng.weibull(1.5, len(log_scale)) * (7 / 3) ** (1 / 1.5)
    return np.minimum(life, watched), (life <= watched).astype(int)


def regression(size, target):
    rng = np.random.default_rng(size)
    covariates = rng.standard_normal((6, size))
    duration, failed = censored(rng, 5 + np.linspace(-0.3, 0.3, 6) @ covariates)

    names = [f"x{number}" for number in range(6)]
    lives = pd.DataFrame({"duration": duration, "failed": failed, **dict(zip(names, covariates, strict=True))})
    seconds, found = timed(lambda: fleetlife.fit_lives(lives, covariates=names, models=["regression"]).parameters, 15)
    peers = peer("regression", duration=duration, failed=failed, covariates=covariates)
    value = fleetlife.fit_lives(lives, covariates=names, models=["regression"]).fits["log_likelihood"].item()
    assert np.allclose([peers["surpyval"][1], peers["lifelines"][1][0]], value, rtol=1e-6)
    assert np.allclose(peers["lifelines"][1][1], found["std_error"][2:], rtol=1e-3)
    name = min(peers, key=lambda name: peers[name][0])
    report(
        f"Weibull regression, {size:,} lives, times faster than {name}",
        peers[name][0] / seconds,
        target,
        f"{1000 * seconds:.2f} ms",
    )


def main():
    regression(1000, 1.5)
    regression(100_000, 5)
