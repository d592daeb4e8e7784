"""The times at which each asset's clock is known, and what follows from them, for all the assets at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, batches
from fleetlife.records.columns import days

IDLE_DAYS = 92
"""An asset is idle only after a quarter's silence, since some meters are read only quarterly."""
IDLE_GAPS = 3
"""Its silence must also be this many times the longest gap in its own records."""
CLOCKS_AT_ONCE = 500
"""The months of so many assets stay in the processor's cache while they are worked out."""


@dataclass(frozen=True)
class KnownClocks:
    """The readings of all the assets' clocks.

    `asset`, `day` and `clock` have an entry for each reading, in order of asset and then of day. The others have one
    for each asset: the places of its `first` and `last` reading, and whether its clock is `stepped`.
    """

    names: pd.Index
    asset: IntArray
    day: FloatArray
    clock: FloatArray
    first: IntArray
    last: IntArray
    stepped: BoolArray

    @classmethod
    def of(cls, known: pd.DataFrame) -> "KnownClocks":
        asset, names = pd.factorize(known["asset"], sort=True)
        order = np.argsort(asset, kind="stable")
        asset = asset[order]
        known = known.iloc[order]
        first = np.searchsorted(asset, np.arange(len(names)))
        last = np.bincount(asset).cumsum() - 1
        clock = known["clock"].astype(float).groupby(asset).cummax().to_numpy()
        return cls(
            pd.Index(names), asset, days(known["time"]), clock, first, last, known["stepped"].to_numpy(bool)[first]
        )

    def at(self, edges: FloatArray) -> pd.DataFrame:
        """Returns each asset's clock on each of these days. One that is not stepped runs evenly between readings."""
        runs_on = np.diff(self.asset, append=-1) == 0
        is_even = runs_on & ~self.stepped[self.asset]
        gains = np.where(is_even, np.diff(self.clock, append=0), 0)
        gaps = np.maximum(np.diff(self.day, append=0), 1e-12)
        # A known time counts from the first edge after it until the next one's. An asset's first counts from 0.
        since = np.searchsorted(edges, self.day, side="right")
        until = np.where(runs_on, np.roll(since, -1), len(edges))
        since[self.first] = 0

        clocks = np.empty((len(self.names), len(edges)))
        for assets in batches(len(clocks), CLOCKS_AT_ONCE):
            readings = np.arange(self.first[assets][0], self.last[assets][-1] + 1)
            latest = readings.repeat(until[readings] - since[readings]).reshape(-1, len(edges))
            share = np.maximum(edges - self.day[latest], 0) / gaps[latest]
            clocks[assets] = share * gains[latest] + self.clock[latest]
        return pd.DataFrame(clocks, self.names, copy=False)

    def paces(self, now: float, recent: float) -> pd.DataFrame:
        """Returns a row for each asset, with its `tempo`: its usage a day in its last `recent` days.

        `silent` is the days for which its meter is unread. `first`, `last` and `points` are the dates and the number of
        its readings. An asset that had long been silent when the others were last logged is idle. A whole log that is
        late idles nothing.
        """
        began = self.day[self.first]
        ended = self.day[self.last]
        gaps = np.diff(self.day, prepend=0) * (np.diff(self.asset, prepend=-1) == 0)
        silence = min(self.day.max() + 1, now) - ended
        is_idle = silence > np.maximum(IDLE_DAYS, IDLE_GAPS * np.maximum.reduceat(gaps, self.first))
        old = np.bincount(self.asset[self.day <= ended[self.asset] - recent], minlength=len(self.names))
        since = self.first + np.maximum(old - 1, 0)
        is_brief = ended - began < 1
        # The first amount that is logged was run up before its time, which is taken to be a day.
        span = ended - self.day[since] + (self.stepped & (since == self.first))
        tempo = (self.clock[self.last] - self.clock[since]) / np.maximum(span, 1e-12)
        figures = {
            "tempo": np.where(is_brief, np.nan, tempo * ~is_idle),
            "silent": np.maximum(now - ended - 1, 0) * ~(is_brief | is_idle | self.stepped),
            "first": began,
            "last": ended,
            "points": self.last - self.first + 1,
        }
        return pd.DataFrame(figures, self.names)
