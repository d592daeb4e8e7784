"""Each asset's clock by calendar month, and its tempo."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.columns import days
from fleetlife.models.arrays import FloatArray
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot

MOST_MONTHS = 120
DAYS_A_MONTH = 365.25 / 12
IDLE_DAYS = 92


@dataclass(frozen=True)
class Calendar:
    """`clocks` is assets by the starts of the past `months`, and then the end of the records. `start` is the day after.

    `tempo` is usage a day. `unread` is the usage since an asset's meter was last read, at that tempo.
    """

    start: pd.Timestamp
    months: pd.DatetimeIndex
    clocks: pd.DataFrame
    tempo: "pd.Series[float]"
    unread: "pd.Series[float]"

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config, last: datetime | None = None) -> "Calendar | None":
        """None where no clock has a date. `last` is the end of the records, if it is not the latest of them."""
        if snapshot.clocks.empty:
            return None
        latest = last or max(snapshot.clocks["time"].max(), snapshot.assets["last_time"].max())
        start = pd.Timestamp(latest).normalize() + pd.Timedelta(days=1)
        first = (snapshot.clocks["time"].min() + pd.Timedelta(microseconds=1)).normalize().replace(day=1)
        months = pd.date_range(first, start, freq="MS", inclusive="left")[-MOST_MONTHS:]
        edges, times = days(pd.Series([*months, start])), days(snapshot.clocks["time"])
        clocks, stepped, rows = snapshot.clocks["clock"].to_numpy(float), snapshot.clocks["stepped"].to_numpy(bool), {}
        paces = {}
        for asset, own in snapshot.clocks.groupby("asset").indices.items():
            when, clock = times[own], np.maximum.accumulate(clocks[own])
            before = np.maximum(np.searchsorted(when, edges) - 1, 0)
            rows[asset] = clock[before] if stepped[own[0]] else np.interp(edges, when, clock)
            paces[asset] = _pace(when, clock, edges[-1], config.stress.recent_months * DAYS_A_MONTH, stepped[own[0]])
        assets = snapshot.assets.set_index("asset")
        pace = pd.DataFrame(paces, index=["tempo", "silent"]).T.reindex(assets.index)
        tempo = pace["tempo"].fillna(pace["tempo"].median()).fillna(0).mask(assets["retired"], 0)
        return cls(start, months, pd.DataFrame(rows).T, tempo, tempo * pace["silent"].fillna(0))

    def ahead(self, count: int) -> tuple[pd.DatetimeIndex, FloatArray]:
        """The first days of what is left of this month and of the coming ones, and the days from the start to each
        one's end.
        """
        firsts = pd.date_range(self.start.replace(day=1), periods=count + 1 + (self.start.day > 1), freq="MS")
        return firsts[:-1], np.asarray((firsts[1:] - self.start).days, float)


def _pace(when: FloatArray, clock: FloatArray, now: float, recent: float, stepped: bool) -> tuple[float, float]:
    """The recent usage a day, and the days for which a meter has gone unread. One that has long been silent is idle."""
    if when[-1] - when[0] < 1:
        return np.nan, 0.0
    silent, usual = now - when[-1], float(np.diff(when).max())
    if silent > max(IDLE_DAYS, 3 * usual):
        return 0.0, 0.0
    since = max(int(np.searchsorted(when, when[-1] - recent, side="right")) - 1, 0)
    # The first amount that is logged was run up before its time, which is taken to be a day.
    span = when[-1] - when[since] + (stepped and since == 0)
    return (clock[-1] - clock[since]) / span, 0.0 if stepped else max(silent - 1, 0)
