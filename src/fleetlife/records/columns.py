"""A snapshot's lives as arrays, so that taking one component's costs next to nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.factors import Levels
from fleetlife.records.history import histories
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.lives.covariates import Covariates


@dataclass(frozen=True)
class LifeColumns:
    """The columns of `Snapshot.lives` as arrays, with "" for missing text.

    A life's age is `known` unless it is excluded. `fitted` is the date on which it began, and `watched` has those of
    its entry and its end, all in days from 1970. `history` is as `histories` gives it.
    """

    asset: Levels
    position: Levels
    serial: Levels
    mode: Levels
    last_bin: Levels
    duration: FloatArray
    entry: FloatArray
    after: FloatArray
    count: FloatArray
    end_usage: FloatArray
    fitted: FloatArray
    repairs: IntArray
    failed: BoolArray
    running: BoolArray
    logged: BoolArray
    known: BoolArray
    unrecorded_start: BoolArray
    unscheduled: BoolArray
    history: FloatArray
    watched: FloatArray
    shares: Mapping[str, FloatArray]
    covariates: Mapping[str, FloatArray]
    factors: Mapping[str, Levels]

    def __len__(self) -> int:
        return len(self.duration)

    def where(self, rows: BoolArray | IntArray) -> "LifeColumns":
        def taken(column: Any) -> Any:
            if isinstance(column, dict):
                return {name: taken(member) for name, member in column.items()}
            return column[rows].astype(str) if column.dtype == object else column[rows]

        return self if rows.dtype == bool and rows.all() else LifeColumns(*map(taken, vars(self).values()))

    @property
    def usable(self) -> BoolArray:
        """The lives that a fit may use."""
        return self.known & (self.duration > self.entry)

    def cases(self) -> Covariates:
        """Returns what each life has been through, and what kind of part it is."""
        shares = {name: np.nan_to_num(column) for name, column in self.shares.items()}
        fitted = np.where(np.isnan(self.fitted), -np.inf, self.fitted)
        return Covariates(
            len(self), shares, self.covariates, self.factors, self.repairs, self.asset, fitted, self.history
        )


def components(snapshot: Snapshot) -> Mapping[str, LifeColumns]:
    """Returns each component's lives on the clock that ages it, in the order of their names."""
    names = {*on_one_clock(snapshot), *(name for name in snapshot.clock_of if len(lives_of(snapshot, name)))}
    return {name: lives_of(snapshot, name) for name in sorted(names)}


def on_one_clock(snapshot: Snapshot) -> Mapping[str, LifeColumns]:
    """Returns each component's lives on the snapshot's clock, whatever ages it."""
    return snapshot.derived("components", lambda: _split(snapshot))[0]


def lives_of(snapshot: Snapshot, component: str) -> LifeColumns:
    """Returns a component's lives on the clock that ages it."""
    return lives_on(snapshot.of(component), component)


def lives_on(snapshot: Snapshot, component: str) -> LifeColumns:
    """Returns a component's lives on the snapshot's clock, whatever ages it."""
    by_component, no_lives = snapshot.derived("components", lambda: _split(snapshot))
    return by_component.get(component, no_lives)


def event_numbers(jobs: pd.DataFrame) -> IntArray:
    """Numbers the events in some rows of `Snapshot.events`.

    The rows of one position at one reading of its clock end one life between them.
    """
    when = jobs["time"].where(jobs["clock"].isna())
    keys = [jobs["asset"], jobs["component"], jobs["position"], jobs["clock"], when]
    return np.asarray(jobs.groupby(keys, dropna=False, sort=False).ngroup(), np.int64)


def days(times: "pd.Series[pd.Timestamp]") -> FloatArray:
    """Returns the days from 1970, or NaN where there is no time."""
    return np.asarray((times.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D"), float)


def texts(column: pd.Series) -> Levels:
    """Returns the texts as objects. In an array of strings, the longest would set the width of every row."""
    return np.where(column.isna(), "", column.to_numpy(object))


def _watched(snapshot: Snapshot) -> FloatArray:
    """Returns the dates of each life's entry and end. A stay that began unobserved is taken to have aged evenly."""
    lives = snapshot.lives
    clocks = snapshot.clocks.groupby("asset")["time"]
    first, last = (days(times.reindex(lives["asset"])) for times in (clocks.min(), clocks.max()))
    start = days(lives["start_time"])
    end = np.where(lives["running"], last, days(lives["end_time"]))
    start = np.where(np.isnan(start) & lives["logged"], first, start)
    watched_usage = (lives["duration"] - lives["entry"]).astype(float).to_numpy()
    stay = (lives["end_usage"] - lives["start_usage"]).astype(float).to_numpy()
    share = np.divide(watched_usage, stay, np.ones(len(lives)), where=stay > np.maximum(watched_usage, 0))
    return np.column_stack([np.where(start <= end, end - share * (end - start), np.nan), end])


def _split(snapshot: Snapshot) -> tuple[dict[str, LifeColumns], LifeColumns]:
    """Returns the lives by component, and an empty set of lives for a component that has none."""
    lives = snapshot.lives

    def numbers(name: str) -> FloatArray:
        return lives[name].astype(float).to_numpy()

    def by_life(frame: pd.DataFrame) -> dict[str, pd.Series]:
        return {str(name): column for name, column in frame.reindex(lives["interval_id"]).items()}

    all_lives = LifeColumns(
        asset=texts(lives["asset"]),
        position=texts(lives["position"]),
        serial=texts(lives["serial"]),
        mode=texts(lives["failure_mode"]),
        last_bin=texts(lives["last_bin"]),
        duration=numbers("duration"),
        entry=numbers("entry"),
        after=numbers("after"),
        count=numbers("count"),
        end_usage=numbers("end_usage"),
        fitted=days(lives["start_time"]),
        repairs=np.asarray(lives["repairs"].astype(float).fillna(-1), np.int64),
        failed=lives["failed"].to_numpy(bool),
        running=lives["running"].to_numpy(bool),
        logged=lives["logged"].to_numpy(bool),
        known=lives["excluded"].isna().to_numpy(),
        unrecorded_start=lives["unrecorded_start"].to_numpy(bool),
        unscheduled=lives["unscheduled"].to_numpy(bool),
        history=histories(lives),
        watched=_watched(snapshot),
        shares={name: column.to_numpy(float) for name, column in by_life(snapshot.shares).items()},
        covariates={name: column.to_numpy(float) for name, column in by_life(snapshot.covariates).items()},
        factors={name: texts(column) for name, column in by_life(snapshot.factors).items()},
    )
    rows = lives.groupby("component").indices
    split = {str(name): all_lives.where(np.asarray(rows[name])) for name in sorted(rows, key=str)}
    return split, all_lives.where(np.empty(0, np.int64))
