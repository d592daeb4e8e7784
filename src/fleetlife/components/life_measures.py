"""The figures that sum up a life, their limits, and why any of them is missing."""

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid, with_limits
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import Band, band, tails
from fleetlife.records.installed import Installed, nullable

MEASURES = ("mean", "b10", "median", "restricted_mean")
MEASURES_LEFT = ("mean", "b10")
"""The measures of the life that is left in an installed part."""
QUANTILES = slice(1, 3)
"""Those of the `MEASURES` that say where the distribution lies, whatever its tail."""
WHY_MISSING = {
    "mean": "it has no mean life, since the model lets a few parts last almost for ever: use the median or the "
    "restricted mean",
    "b10": "it has no B10 life, since fewer than a tenth ever fail",
    "median": "it has no median life, since fewer than half ever fail",
}
OUTWEIGHED = "rival models outweigh the selected one, so its lives are the median of them all"
LEAST_SIDE_SHARE = 0.05
"""An estimate needs this share of the draws on each side. With fewer, it would stand on one of its limits or next to
it.
"""


def life_measures(life: Life, oldest: float) -> FloatArray:
    """Returns the `MEASURES` of a new part, along a new first axis.

    The restricted mean counts no usage past `oldest`.
    """
    quantiles = [life.remaining_quantile(failing, 0.0) for failing in (0.1, 0.5)]
    return np.array([life.remaining_mean(0.0), *quantiles, life.restricted_mean(oldest)])


def is_outweighed(quantiles: FloatArray, confidence: float) -> BoolArray:
    """Returns whether the selected model's estimate of any quantile is at the edge of the pooled draws.

    A further term must win by a margin, so a plain model can be selected while nearly all the weight is another's.
    The quantiles are the first axis. The last has the estimate, and then the draws.
    """
    estimate = quantiles[..., :1]
    draws = quantiles[..., 1:]
    share = np.minimum((draws <= estimate).mean(axis=-1), (draws >= estimate).mean(axis=-1))
    return np.asarray((share < max(LEAST_SIDE_SHARE, tails(confidence)[0])).any(axis=0))


def pooled_band(values: FloatArray, outweighed: BoolArray, confidence: float) -> Band:
    """Returns the band about the estimate, or about the median of the draws where that is `outweighed`."""
    estimate = values[..., 0]
    draws = values[..., 1:]
    if outweighed.any():
        estimate = np.where(outweighed, np.quantile(draws, 0.5, axis=-1, method="lower"), estimate)
    return band(estimate, draws, confidence)


def notes(estimates: FloatArray, outweighed: BoolArray) -> np.typing.NDArray[np.object_]:
    """Says why each measure is missing, or is not the model's own.

    `estimates` is scenarios by `MEASURES` by repairs, and `outweighed` is scenarios by repairs.
    """
    why_missing = np.array([WHY_MISSING.get(measure) for measure in MEASURES], object)[:, None]
    why_moved = np.array([None, OUTWEIGHED], object)[outweighed.astype(int)][:, None]
    return np.where(np.isfinite(estimates), why_moved, why_missing)


def remaining_life_rows(parts: Installed, model: str, remaining: Band) -> pd.DataFrame:
    """Returns the table `remaining_life`, from figures that are `MEASURES_LEFT` by parts."""
    return grid(
        {"measure": MEASURES_LEFT, "asset": parts.asset},
        component=parts.component,
        position=nullable(parts.position),
        serial=nullable(parts.serial),
        model=model,
        age=np.where(parts.known, parts.age, np.nan),
        repairs=parts.past.repairs,
        **with_limits(remaining, "estimate"),
    )
