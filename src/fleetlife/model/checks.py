"""One component's forecast beside its recent record, and what its past months add to its life model."""

import numpy as np

from fleetlife.jobs.rows import NO_ROWS, grid, with_limits
from fleetlife.model.fleet import ComponentModel
from fleetlife.model.record import MonthlyRecord
from fleetlife.model.tracking import Tracking
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.fits import band_at_estimate
from fleetlife.schemas.tables import Tables

ENOUGH_FAILURES = 10
"""The check goes back by whole years until it has so many failures, seen or expected."""
MOST_YEARS = 3
"""It goes back no further than this, since it is a check of the recent record."""
SEASON_DRAWS = 1000
"""The draws that give the limits of each month's factor."""


def check_tables(
    component: ComponentModel, record: MonthlyRecord, tracked: Tracking, past_usage: FloatArray, confidence: float
) -> Tables:
    """Returns a component's rows of `forecast_checks` and `seasons`.

    The model's recent rate is put on all the usage of the positions that are forecast, whether or not the record has
    them, so that a forecast for too many parts shows as one for too short a life does.

    `past_usage` is what those positions' assets ran up in each month.
    """
    past = tracked.months
    level = tracked.level
    name = component.parts.component
    usage = record.usage
    seasons = level.season.factors(SEASON_DRAWS, random_stream(0, name))
    counted = np.divide(np.maximum(past_usage, usage), usage, np.zeros(len(usage)), where=usage > 0)
    means = past.expected * seasons[0, past.number] * counted
    observed = past.observed * (usage > 0)
    windows = [slice(-MONTHS_A_YEAR * years, None) for years in range(1, MOST_YEARS + 1)]
    recent = next(
        (window for window in windows if np.maximum(means, observed)[window].sum() >= ENOUGH_FAILURES), windows[-1]
    )
    if not usage[recent].any():
        return {}
    failures = observed[recent].sum()
    uncertainty = 0.0 if component.kind.model == "given" else 1 / (observed.sum() + 0.5)
    check = grid(
        {"since": record.months[recent][usage[recent] > 0][:1]},
        component=name,
        failures=(record.failures * (usage > 0))[recent].sum(),
        expected=means[recent].sum() * record.parts_an_event,
        p_value=min(2 * min(level.tails(failures, means[recent], uncertainty)), 1),
        scatter=np.sqrt(level.overdispersion + level.period_effect),
        drift=np.sqrt(level.drift),
        past_error=np.sqrt(tracked.weight * (1 - tracked.weight)) * abs(np.log(tracked.gap)),
        life_weight=tracked.weight,
    )
    limits = with_limits(band_at_estimate(seasons.T, confidence), "factor")
    season = grid({"month": np.arange(1, MONTHS_A_YEAR + 1)}, component=name, **limits)
    return {"forecast_checks": check, "seasons": season if level.season else NO_ROWS}
