"""The past dates at which to refit."""

from datetime import datetime, timedelta

import pandas as pd

from fleetlife.schemas.config.operations import Backtest

SPACINGS = (1, 2, 3, 6, 12, 24, 60)
"""The months between back-tests. Each is a round span, so that the dates are ends of quarters or of years."""
SPACINGS_A_RECORD = 10
"""Unless a spacing is set, it is the longest of which the record holds so many."""


def past_dates(
    starts: "pd.Series[pd.Timestamp]", outcomes: "pd.Series[pd.Timestamp]", settings: Backtest
) -> list[datetime]:
    """Returns evenly spaced ends of months, with records before each and half a spacing of outcomes after the last.

    They fall on whole multiples of the spacing, so that new records seldom move them and their fits are reused.
    """
    if not (settings.dates and outcomes.notna().any() and starts.notna().any()):
        return []
    first, last = (12 * time.year + time.month - 1 for time in (starts.min(), outcomes.max()))
    longest = max((last - first) / SPACINGS_A_RECORD, 1)
    spacing = settings.months or max(months for months in SPACINGS if months <= longest)
    latest = (last - spacing // 2) // spacing * spacing
    months = range(latest, first + spacing - 1, -spacing)[: settings.dates]
    return [datetime(month // 12, month % 12 + 1, 1) - timedelta.resolution for month in reversed(months)]
