"""The periods by which futures are summed: the coming months, and the coming year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray

YEAR_DAYS = 365.0
"""The coming year is so many whole days, so that it can be set beside a count of dated records."""


@dataclass(frozen=True)
class Timeline:
    """`months` has their first days, and `month_ends` the days from `today` to the end of each."""

    today: pd.Timestamp
    months: np.typing.NDArray[np.datetime64]
    month_ends: FloatArray
    span: float = YEAR_DAYS
    """The days of which a total is kept beside those of the months. A back-test has its own."""

    @classmethod
    def of(cls, today: float, months: int) -> "Timeline":
        """What is left of this month, and so many whole ones. `today` is in days from 1970."""
        start = pd.Timestamp(int(today), unit="D")
        count = months + (start.day > 1) if months else 0
        firsts = pd.date_range(start.replace(day=1), periods=count + 1, freq="MS")
        return cls(start, firsts[:-1].to_numpy("datetime64[us]"), np.asarray((firsts[1:] - start).days, float))

    @classmethod
    def between(cls, start: pd.Timestamp, stop: pd.Timestamp) -> "Timeline":
        """From the first of a month, with the whole months that end by the stop."""
        firsts = pd.date_range(start, stop, freq="MS")
        month_ends = np.asarray((firsts[1:] - start).days, float)
        return cls(start, firsts[:-1].to_numpy("datetime64[us]"), month_ends, float((stop - start).days))

    @property
    def ends(self) -> FloatArray:
        """The ends of the periods, which are the months with one more cut at the end of the span."""
        return np.union1d(self.month_ends, [self.span])

    @property
    def last_month_end(self) -> float:
        """The days that the months cover, or a year's if there are none."""
        return float(self.month_ends.max(initial=0) or YEAR_DAYS)

    @property
    def has_year(self) -> bool:
        return bool(len(self.month_ends) and self.month_ends[-1] >= YEAR_DAYS)

    def by_month(self, by_period: FloatArray) -> FloatArray:
        """Sums the periods, which are the last axis, into months."""
        so_far = np.cumsum(by_period, axis=-1, dtype=float)[..., np.searchsorted(self.ends, self.month_ends)]
        return np.diff(so_far, axis=-1, prepend=0)

    def in_span(self, by_period: FloatArray) -> FloatArray:
        return np.asarray(by_period[..., self.ends <= self.span].sum(axis=-1, dtype=float))
