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


def beside_surpyval(model, lives, **arrays):
    """surpyval finds the maximum of the likelihood, and fleetlife the mode under weak priors, with limits."""
    seconds, found = timed(lambda: fleetlife.fit_lives(lives, models=[model]).parameters.set_index("parameter"))
    theirs, estimates = peer(model, duration=lives["duration"], failed=lives["failed"], **arrays)
    for name, value in estimates.items():
        assert abs(found.loc[name, "estimate"] - value) < 0.6 * found.loc[name, "std_error"], (name, value, found)
    report(
        f"{model}, {len(lives):,} lives, times faster than surpyval", theirs / seconds, 3, f"{1000 * seconds:.0f} ms"
    )


def frailty(size):
    rng = np.random.default_rng(size)
    asset = np.arange(size) // 20
    duration, failed = censored(rng, 5 - np.log(rng.gamma(2, 0.5, size // 20))[asset] / 1.5)
    lives = pd.DataFrame({"asset": asset, "duration": duration, "failed": failed})
    beside_surpyval("assets", lives, asset=asset)


def mixture(size):
    rng = np.random.default_rng(size)
    life = np.where(rng.random(size) < 0.25, 15 * rng.weibull(1.5, size), 150 * rng.weibull(3.5, size))
    beside_surpyval("mixture", pd.DataFrame({"duration": np.minimum(life, 160), "failed": (life < 160).astype(int)}))


def unlike_lives():
    for size in (1000, 20_000):
        frailty(size)
        mixture(size)


def main():
    unlike_lives()
    regression(1000, 1.5)
    regression(100_000, 5)
