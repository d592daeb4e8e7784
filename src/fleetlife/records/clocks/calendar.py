"""Each asset's clock by calendar month, and its tempo."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import DAYS_A_MONTH, MONTHS_A_YEAR
from fleetlife.numerics.factors import Levels
from fleetlife.records.clocks.known import KnownClocks
from fleetlife.records.clocks.service import Service, tempo_seasons
from fleetlife.records.columns import days
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot

MOST_MONTHS = 120
"""Older months say little of today's level or season, and each takes memory for every asset."""
FEW_METERS = 0.1
"""Readings of a smaller share of the meters are no round of readings."""
SHORTEST_MONTH_DAYS = 28


@dataclass(frozen=True)
class Calendar:
    """The past `months`, and `start`, which is the day after the records end.

    `observed_from` has, for each asset whose clock is `known`, its clock when failures began to be recorded. `assets`
    names the rows of `service` and of `unread`, which is the usage since a meter was last read. The last of them are
    the `arrivals`.
    """

    start: pd.Timestamp
    months: pd.DatetimeIndex
    known: KnownClocks
    observed_from: FloatArray
    assets: pd.Index
    service: Service
    unread: FloatArray
    arrivals: list[str]

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config, last: datetime | None = None) -> "Calendar | None":
        """Builds the calendar, or returns None where no clock has a date.

        With `last`, it is built as at that past date, when no later arrival or retirement was known.
        """
        if snapshot.clocks.empty:
            return None
        latest = last or max(snapshot.clocks["time"].max(), snapshot.assets["last_time"].max())
        start = pd.Timestamp(latest).normalize() + pd.Timedelta(days=1)
        first = (snapshot.clocks["time"].min() + pd.Timedelta(microseconds=1)).normalize().replace(day=1)
        months = pd.date_range(first, start, freq="MS", inclusive="left")[-MOST_MONTHS:]
        edges = days(pd.Series([*months, start]))
        assets = snapshot.assets.set_index("asset")
        known = KnownClocks.of(snapshot.clocks)
        paces = known.paces(edges[-1], config.stress.recent_months * DAYS_A_MONTH)
        observed_from = assets["observed_from"].reindex(known.names).to_numpy(float)
        arrivals = snapshot.arrivals.set_index("asset")
        if last:
            arrivals = arrivals.iloc[:0]
        names = assets.index.append(arrivals.index)
        paces = _by_season(known, edges, paces).reindex(names)
        paces = paces.fillna({"silent": 0, "tempo": paces["tempo"].median()}).fillna(paces.mean()).fillna(0)
        is_retired = assets["retired"].reindex(names, fill_value=False).to_numpy(bool)
        tempo = paces["tempo"].to_numpy(float) * ~is_retired
        enters = np.append(np.zeros(len(assets)), np.fmax(days(arrivals["in_service"]) - edges[-1], 0))
        leaves = np.append(days(assets["out_of_service"]), days(arrivals["out_of_service"])) - edges[-1]
        seasons = paces[list(range(MONTHS_A_YEAR))].to_numpy(float) if 0 in paces else None
        service = Service(edges[-1], tempo, enters, np.where(np.isnan(leaves) | bool(last), np.inf, leaves), seasons)
        logged_since = (assets["clock"] - snapshot.clocks.groupby("asset")["clock"].max()).reindex(names).fillna(0)
        behind = paces["silent"].to_numpy(float) - (0 if last else _days_ahead(snapshot, start))
        unread = np.maximum(tempo * behind - logged_since.to_numpy(float).clip(min=0), 0)
        return cls(start, months, known, observed_from, names, service, unread, arrivals.index.tolist())

    @cached_property
    def clocks(self) -> pd.DataFrame:
        """Assets by the starts of the `months`, and then the end of the records."""
        return self.known.at(days(pd.Series([*self.months, self.start])))

    @cached_property
    def watched_usage(self) -> FloatArray:
        """Each of those assets' usage by month, while failures were recorded."""
        return np.asarray(np.diff(np.fmax(self.clocks.to_numpy(float), self.observed_from[:, None])))

    @cached_property
    def past_usage(self) -> FloatArray:
        """The `watched_usage`, with a row for each of the `assets`."""
        return pd.DataFrame(self.watched_usage, self.clocks.index).reindex(self.assets, fill_value=0).to_numpy(float)

    def places(self, assets: Levels) -> IntArray:
        """Returns the rows of these assets, or -1 for one that is unknown."""
        return np.asarray(self.assets.get_indexer(pd.Index(assets)), np.int64)

    def ahead(self, count: int) -> tuple[pd.DatetimeIndex, FloatArray]:
        """Returns the first day of each month to come, and the days from the start to each one's end.

        They are `count` whole months, after what is left of this one.
        """
        months = count + 1 if self.start.day > 1 else count
        firsts = pd.date_range(self.start.replace(day=1), periods=months + 1, freq="MS")
        return firsts[:-1], np.asarray((firsts[1:] - self.start).days, float)


def with_unread_usage(snapshot: Snapshot, config: Config, last: datetime | None = None) -> Snapshot:
    """Adds the usage that each asset has run up since its meter was last read. `last` is as for `Calendar.of`."""
    if snapshot.clocks["stepped"].all() or (calendar := Calendar.of(snapshot, config, last)) is None:
        return snapshot
    unread = calendar.unread[: len(snapshot.assets)].round(6)
    return replace(snapshot, assets=snapshot.assets.assign(unread_usage=unread))


def days_behind(counter: Snapshot, main: Snapshot) -> int:
    """Returns the days by which a counter's records end before those of the main clock."""
    gap = main.clocks["time"].max() - counter.clocks["time"].max()
    return 0 if pd.isna(gap) else max(int(gap.days), 0)


def up_to_date(counter: Snapshot, main: Snapshot, config: Config) -> Snapshot:
    """Brings a counter's snapshot up to the main clock's present.

    Where its records end earlier, it is behind as a meter is, and has not stopped.
    """
    latest = main.assets.set_index("asset")["last_time"].reindex(counter.assets["asset"]).set_axis(counter.assets.index)
    assets = counter.assets.assign(last_time=pd.concat([counter.assets["last_time"], latest], axis=1).max(axis=1))
    stepped = counter.clocks["stepped"] & (days_behind(counter, main) <= config.fleet.coverage_days)
    return replace(counter, assets=assets, clocks=counter.clocks.assign(stepped=stepped))


def _days_ahead(snapshot: Snapshot, start: pd.Timestamp) -> float:
    """Returns the days by which the latest record is ahead of the rest, if it is a reading of one of a few meters.

    Such readings do not show that the other meters are behind, as a logbook row or a round of readings does.
    """
    serving = snapshot.assets.loc[~snapshot.assets["retired"], "last_time"].dropna()
    known = pd.Series(
        [serving.quantile(1 - FEW_METERS, "higher"), snapshot.events["time"].max()], dtype="datetime64[us]"
    )
    return max((start - known.max().normalize()).days - 1, 0) if known.notna().any() else 0


def _by_season(known: KnownClocks, edges: FloatArray, paces: pd.DataFrame) -> pd.DataFrame:
    """Adds a column to the paces for each month of the year, if any asset has a season.

    Its tempo is then that of a whole year.
    """
    if paces["points"].max() < MONTHS_A_YEAR:  # As on the calendar, whose clocks run evenly.
        return paces
    usage = np.diff(known.at(edges).to_numpy(float))
    lengths = np.diff(edges)
    numbers = edges[:-1].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % MONTHS_A_YEAR
    # A log of amounts that is silent says that there was no usage, unless the asset is idle for good.
    known_to = (edges[-1] - paces["silent"]).where(paces["tempo"] > 0, paces["last"]).to_numpy() + 1
    served = (paces[["first"]].to_numpy() <= edges[:-1] + 1) & (edges[1:] <= known_to[:, None])
    whole = (lengths >= SHORTEST_MONTH_DAYS) & (edges[1:] <= np.quantile(known_to, 0.5, method="higher"))
    seasons = tempo_seasons(np.where(served, usage / lengths, np.nan)[:, whole], numbers[whole])
    is_seasonal = (seasons != 1).any(axis=1)
    if not is_seasonal.any():
        return paces
    year = slice(-MONTHS_A_YEAR - 1, None)
    spans = np.diff(np.clip(edges, paces[["first"]].to_numpy(), edges[-1] - paces[["silent"]].to_numpy()))
    typical_days = (spans * seasons[:, numbers])[:, year].sum(axis=1)
    yearly = usage[:, year].sum(axis=1) / np.maximum(typical_days, 1)
    tempo = paces["tempo"].mask(is_seasonal & (paces["tempo"] > 0) & (typical_days > DAYS_A_MONTH), yearly)
    silent = paces["silent"] * seasons[:, numbers[-1]]
    return paces.assign(tempo=tempo, silent=silent).join(pd.DataFrame(seasons, paces.index))
