"""Each asset's service in the past years, with what may explain its jobs: its usage, its age and its kind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.model.job_log import JobLog
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, batches
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.numerics.panel import Panel
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.columns import days
from fleetlife.schemas.snapshot import Snapshot

FEWEST_PERIODS = 4
"""A short record is cut into so many, so that an asset's own scatter can be seen."""
LEAST_PACE = 0.05
"""The least pace of an asset, as a share of the fleet's. An asset that stands still is not free of jobs."""
AGE_DEVIATIONS, PACE_DEVIATION, TRAIT_DEVIATION = (1.5, 1.5), 0.5, 1.0
"""The priors of the effects. That of the pace is about jobs that come in proportion to usage."""
AGE_COLUMNS = slice(len(AGE_DEVIATIONS))
LEAST_ALIKE = 3
"""A kind of asset needs so many members, or it would excuse whatever they cost."""
MOST_LEVELS = 12
"""The most levels of one column. Its rarer levels are taken for the commonest."""
OLDEST_BY_METER = 40 * DAYS_A_YEAR
ASSETS_AT_ONCE = 2000
"""The months of so many assets are worked through together, which bounds the memory."""


def age_columns(age: FloatArray) -> FloatArray:
    """With both, a cost can rise as a line, level off, or grow by a share each year."""
    return np.array([np.log1p(age), age / 10])


@dataclass(frozen=True)
class AssetYears:
    """The log's assets by cells, which lie between the `edges` in days from 1970. The last edge is today.

    `pace` is the usage a day over the fleet's. `new_on` is the day on which an asset was new, by the register if
    `has_age`. `traits` has a row for each thing by which assets differ. A period is so many `years` long.
    """

    edges: FloatArray
    period: IntArray
    served: FloatArray
    pace: FloatArray
    new_on: FloatArray
    has_age: BoolArray
    traits: FloatArray
    years: float

    @classmethod
    def of(cls, log: JobLog, calendar: Calendar, snapshot: Snapshot, cuts: FloatArray | None = None) -> "AssetYears":
        """With `cuts`, each asset has one more edge, on its own day. Periods count back from today."""
        span = max(log.today - max(log.first_day.min(), log.edges[0]), 1.0)
        length = min(DAYS_A_YEAR, span / FEWEST_PERIODS)
        starts = log.today - length * np.arange(round(span / length), -1, -1)
        starts[0] = log.today - span
        edges = np.tile(starts, (len(log.assets), 1))
        if cuts is not None:
            edges = np.sort(np.column_stack([edges, np.clip(cuts, starts[0], log.today)]), axis=1)
        period = np.searchsorted(starts[1:-1], edges[:, :-1], side="right")
        served = np.diff(_watched(log, edges))
        usage = np.diff(_usage_by(log, calendar, edges))
        daily = np.divide(usage, served, np.zeros(served.shape), where=served > 0)
        usual = usage.sum() / max(served[usage > 0].sum(), 1)
        pace = np.where(usage.any(axis=1, keepdims=True), np.maximum(daily / (usual or 1), LEAST_PACE), 1.0)

        first_meter = calendar.clocks.iloc[:, 0].reindex(log.assets).fillna(0).to_numpy(float)
        run_before = np.minimum(first_meter / np.maximum(daily.max(axis=1), 1e-9), OLDEST_BY_METER)
        in_service = days(snapshot.assets.set_index("asset")["in_service"].reindex(log.assets))
        new_on = np.where(np.isnan(in_service), np.maximum(log.first_day, log.edges[0]) - run_before, in_service)
        traits = _traits(snapshot, pd.Index(log.assets))
        return cls(edges, period, served, pace, new_on, ~np.isnan(in_service), traits, length / DAYS_A_YEAR)

    @property
    def today(self) -> float:
        return float(self.edges[0, -1])

    def ages(self, day: FloatArray | float) -> FloatArray:
        """Returns each asset's age in years on each of these days."""
        return np.asarray(np.maximum(day - self.new_on[:, None], 0) / DAYS_A_YEAR)

    @property
    def middles(self) -> FloatArray:
        return np.asarray((self.edges[:, 1:] + self.edges[:, :-1]) / 2)

    def sums(self, asset: IntArray, day: FloatArray, values: FloatArray) -> FloatArray:
        """Sums the values of some jobs by cell. A job that is on an edge is in the cell that it begins."""
        cell = (day[:, None] >= self.edges[asset, 1:-1]).sum(axis=1)
        totals = np.bincount(asset * self.served.shape[1] + cell, values * (day >= self.edges[0, 0]), self.served.size)
        return np.asarray(totals.reshape(self.served.shape) * (self.served > 0), float)

    def past(self, observed: FloatArray) -> Panel:
        return self._panel(observed, self.served, self.pace, self.period, self.middles)

    def coming(self) -> Panel:
        """A whole year of each asset at its latest pace, with the fleet's level as it is today."""
        rows = np.arange(len(self.served))
        ones = np.ones((len(self.served), 1))
        latest = self.served.shape[1] - 1 - (self.served[:, ::-1] > 0).argmax(axis=1)
        middle = (self.today + DAYS_A_YEAR / 2) * ones
        return self._panel(0 * ones, DAYS_A_YEAR * ones, self.pace[rows, latest, None], self.period[:, -1:], middle)

    def _panel(
        self, observed: FloatArray, served: FloatArray, pace: FloatArray, period: IntArray, middles: FloatArray
    ) -> Panel:
        traits = self.traits[..., None] * np.ones(served.shape[1])
        columns = np.concatenate([age_columns(self.ages(middles)), np.log(pace)[None], traits])
        deviations = np.array([*AGE_DEVIATIONS, PACE_DEVIATION, *[TRAIT_DEVIATION] * len(traits)])
        years = np.minimum(middles - self.today, 0) / DAYS_A_YEAR
        return Panel(observed, served * pace / DAYS_A_YEAR, period, years, columns, deviations)


def _watched(log: JobLog, edges: FloatArray, assets: slice = slice(None)) -> FloatArray:
    """Returns the edges, held within the watched service of each of these assets."""
    first_day = log.first_day[assets, None]
    return np.asarray(np.clip(edges, first_day, np.maximum(first_day, log.last_day[assets, None])))


def _usage_by(log: JobLog, calendar: Calendar, edges: FloatArray) -> FloatArray:
    """Returns each asset's usage by each of its edges.

    Before and after the months that have any usage, it is taken to have run at its mean pace.
    """
    months = days(pd.Series([*calendar.months, calendar.start]))
    places = calendar.clocks.index.get_indexer(pd.Index(log.assets))
    usage_by = np.empty(edges.shape)
    for assets in batches(len(edges), ASSETS_AT_ONCE):
        usage = np.nan_to_num(calendar.watched_usage[places[assets]]) * (places[assets, None] >= 0)
        served = np.diff(_watched(log, months[None], assets))
        is_covered = (usage.cumsum(axis=1) > 0) & (usage[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        usage = usage * (served > 0)
        mean_pace = usage.sum(axis=1) / np.maximum((served * is_covered).sum(axis=1), 1)
        usage = np.where(is_covered, usage, served * mean_pace[:, None])
        month = np.clip(np.searchsorted(months, edges[assets], side="right") - 1, 0, len(months) - 2)
        rows = np.arange(len(usage))[:, None]
        into_month = _watched(log, edges[assets], assets) - _watched(log, months[month], assets)
        share = (into_month / np.maximum(served[rows, month], 1e-9)).clip(0, 1)
        usage_by[assets] = usage.cumsum(axis=1)[rows, month] - (1 - share) * usage[rows, month]
    return usage_by


def _traits(snapshot: Snapshot, assets: pd.Index) -> FloatArray:
    """Returns regressors from the register's columns that the settings name: each number standardised, and each large
    enough level.
    """
    rows = []
    for _, numbers in snapshot.asset_covariates.reindex(assets).items():
        if numbers.std() > 0:
            rows.append(((numbers - numbers.mean()) / (2 * numbers.std())).fillna(0).to_numpy(float))
    for _, levels in snapshot.asset_factors.reindex(assets).items():
        counts = levels.value_counts().iloc[1:MOST_LEVELS]
        rows += [(levels == level).fillna(False).to_numpy(float) for level in counts.index[counts >= LEAST_ALIKE]]
    return np.array(rows).reshape(len(rows), len(assets))
