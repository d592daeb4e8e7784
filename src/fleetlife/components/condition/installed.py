"""Installed parts with what their readings say, and the life that they have left."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetlife.components.life_measures import remaining_life_rows
from fleetlife.jobs.rows import finite
from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.fits import Band, band_at_estimate, mean_of_draws, tails
from fleetlife.records.installed import Installed
from fleetlife.survival.condition.monitored import MonitoredLife
from fleetlife.survival.predict.fitted import FittedLife

REMAINING_DRAWS = 100
"""As many as the wear itself has."""
CURVES_AT_ONCE = 200
"""So many parts' survival curves, by draws, are in memory at once."""
SURVIVAL_POINTS = 160
"""The points of each survival curve, from which its mean and its limits are read."""


def with_readings(parts: Installed, life: FittedLife | None) -> Installed:
    """Returns the parts with the condition that the life has for each, if it is monitored."""
    if not isinstance(life, MonitoredLife) or life.states is None:
        return parts
    rows = {place: row for row, place in enumerate(life.places)}
    places = zip(parts.asset.tolist(), parts.position.tolist(), strict=True)
    return replace(parts, condition=life.states.take(np.array([rows.get(place, -1) for place in places], np.int64)))


def remaining_rows(life: MonitoredLife, parts: Installed, confidence: float) -> pd.DataFrame:
    """Returns the life left in each part.

    The mean has prediction limits of the part's own life, which readings sharpen.
    """
    parts = with_readings(parts, life)
    thinned = life.thinned(REMAINING_DRAWS)
    assert parts.condition is not None and isinstance(thinned, MonitoredLife)
    figures = np.full((3, 2, len(parts)), np.nan)
    rows = np.flatnonzero(parts.known | parts.is_measured)
    for batch in batches(len(rows), CURVES_AT_ONCE):
        figures[..., rows[batch]] = _lives_left(thinned, parts.take(rows[batch]), confidence)
    return remaining_life_rows(parts, life.model, Band(*figures))


def _lives_left(life: MonitoredLife, parts: Installed, confidence: float) -> FloatArray:
    """Returns the estimate and its two limits, by the mean and the B10 life, by parts."""
    assert parts.condition is not None
    age = parts.age[:, None]
    of_parts = life.given(life.at(parts.recent.over(parts.past)), age, np.ones((1, 1)), parts.condition)
    b10 = band_at_estimate(of_parts.remaining_quantile(0.1, age), confidence)
    at_estimate = of_parts.map_arrays(lambda array: array[:, :1])
    reach = finite(at_estimate.remaining_quantile(0.995, age))
    usage = np.linspace(0, 1, SURVIVAL_POINTS)[:, None, None] ** 2 * 2 * reach
    lasting = np.array([mean_of_draws(np.exp(-of_parts.hazard_over(age, ahead))) for ahead in usage])

    def quantiles(share: float) -> list[float]:
        curves = zip(lasting.T, usage[..., 0].T, strict=True)
        return [np.interp(share, 1 - survival, steps) for survival, steps in curves]

    low, high = map(quantiles, tails(confidence))
    mean = np.trapezoid(lasting, usage[..., 0], axis=0)
    return np.array([[mean, b10.estimate], [np.minimum(low, mean), b10.lower], [np.maximum(high, mean), b10.upper]])
