"""A factor Z on an asset's failure rate that is gamma over the fleet, with a mean of 1."""

import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray

LOG_VARIANCE = (-1.0, 1.0)
"""The prior: a variance of 0.05 to 2.6 at 95%."""
ASSET_DRAWS = 400
"""The draws of each asset's factor that give its published limits. Ten of them lie beyond each 95% limit."""
SEQUENCE_LENGTH = 65_521
"""A prime, and far more than any number of draws, so that few assets share a run of the sequence."""


def evidence(variance: FloatArray, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
    """Returns ln E[Z^failures exp(-Z hazard)], which is an asset's likelihood with its gamma frailty integrated out."""
    return np.asarray(log_moment(variance, failures) - (1 / variance + failures) * np.log1p(variance * hazard))


def log_moment(variance: FloatArray, failures: FloatArray | float) -> FloatArray | float:
    """Returns ln E[Z^failures]."""
    order = 1 / variance

    def of_counts(counts: FloatArray | float) -> FloatArray:
        return np.asarray(special.gammaln(order + counts) - special.gammaln(order) + counts * np.log(variance))

    if np.ndim(failures) == 1 and np.ndim(variance) == 2 and variance.shape[1] == 1:
        # Draws by assets, of which many have had equally many failures.
        counts, places = np.unique(failures, return_inverse=True)
        return of_counts(counts)[:, places]
    return of_counts(failures) if np.any(failures) else 0.0


def draw(variance: FloatArray, failures: FloatArray, hazard: FloatArray, variates: FloatArray) -> FloatArray:
    """Draws Z given an asset's record, by Wilson and Hilferty's cube at one order higher and a uniform's root.

    It stands in for the gamma quantile function, which is an iteration for every number.
    """
    order = 1 / variance + failures
    ninth = 1 / (9 * (order + 1))
    higher = (order + 1) * np.maximum(1 - ninth + variates[0] * np.sqrt(ninth), 0.05) ** 3
    return np.asarray(higher * variates[1] ** (1 / order) / (1 / variance + hazard))


def random_variates(salt: int, assets: Sequence[str], draws: int) -> FloatArray:
    """Returns a standard normal and two uniform numbers, as three by draws by assets.

    An asset's numbers depend on its name alone, and never on which others are asked for.
    """
    starts = np.array([zlib.crc32(name.encode(errors="replace"), salt) for name in assets], np.int64)
    return _pool().take(starts % SEQUENCE_LENGTH + np.arange(draws)[:, None], axis=1, mode="wrap")


@cache
def _pool() -> FloatArray:
    """Returns Roberts' sequence, any run of which fills the unit cube evenly, with its first row made normal."""
    steps = 1.2207440846057596 ** -np.arange(1.0, 4.0)
    uniforms = np.clip((0.5 + steps[:, None] * np.arange(SEQUENCE_LENGTH)) % 1, 1e-6, 1 - 1e-6)
    return np.vstack([special.ndtri(uniforms[0]), uniforms[1:]])
