"""Maximum-likelihood fits beside surpyval, lifelines and SciPy's SLSQP."""

import numpy as np
from scipy import optimize
from timing import peer, report, timed

from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.linear import LinearSurface
from fleetlife.models.life.stress_bins import ShareSurface
from fleetlife.models.life.uncertainty import standard_errors


def censored(rng, log_scale):
    """Weibull lives, 30% of them suspended."""
    life = np.exp(log_scale) * rng.weibull(1.5, len(log_scale))
    watched = np.exp(log_scale) * rng.weibull(1.5, len(log_scale)) * (7 / 3) ** (1 / 1.5)
    return np.minimum(life, watched), (life <= watched).astype(int)


def regression(size, target):
    rng = np.random.default_rng(size)
    covariates = rng.standard_normal((6, size))
    duration, failed = censored(rng, 5 + np.linspace(-0.3, 0.3, 6) @ covariates)

    def ours():
        surface = LinearSurface(LifeData.of(duration, failed), covariates)
        assert surface.verified
        return surface.optimum.value, standard_errors(surface, surface.optimum)[2:]

    seconds, (value, errors) = timed(ours, 15)
    peers = peer("regression", duration=duration, failed=failed, covariates=covariates)
    assert np.allclose([peers["surpyval"][1], peers["lifelines"][1][0]], value, rtol=1e-6)
    assert np.allclose(peers["lifelines"][1][1], errors, rtol=1e-3)
    name = min(peers, key=lambda name: peers[name][0])
    report(
        f"Weibull regression, {size:,} lives, times faster than {name}",
        peers[name][0] / seconds,
        target,
        f"{1000 * seconds:.2f} ms",
    )


def ordered(seed):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet([2] * 7, 1000)
    duration, failed = censored(rng, 7 + shares @ [0, 0, 0, -0.3, -1, -1, -1.5])

    def ours():
        data = LifeData.of(duration, failed, shares=dict(zip("abcdefg", shares.T, strict=True)))
        surface = ShareSurface(data, LifeOptions())
        assert surface.verified
        return surface.optimum.value

    def loss(at):
        z = np.exp(at[0]) * (np.log(duration) - at[1] - shares[:, 1:] @ at[2:])
        return -(failed * (at[0] + z - np.log(duration)) - np.exp(z)).sum()

    def theirs():
        order = {"type": "ineq", "fun": lambda at: -np.diff(at[2:], prepend=0)}
        start = [0, np.log(duration.mean()), *[0] * 6]
        with np.errstate(all="ignore"):
            return -optimize.minimize(loss, start, method="SLSQP", constraints=order).fun

    (seconds, value), (slower, other) = timed(ours, 15), timed(theirs)
    assert value >= other - 1e-6
    return slower / seconds, seconds


def main():
    regression(1000, 50)
    regression(100_000, 15)
    ratio, seconds = np.median([ordered(seed) for seed in range(20)], axis=0)
    report(
        "Order-constrained fit, times faster than SLSQP",
        ratio,
        10,
        f"{1000 * seconds:.2f} ms, and never a lower likelihood in 20 fleets",
    )
