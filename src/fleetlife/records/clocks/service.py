"""When positions are in use and worked on: tempo by the month of the year, entries and exits, and yearly work."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import DAYS_A_YEAR, MONTHS_A_YEAR

FLEET_LEVEL = 0.01
OWN_LEVEL = 0.001
"""These two are the significance levels of the test for a season, in a fleet's tempo and in one asset's."""
LEAST_SWING = 0.05
"""A season whose monthly factors have a smaller standard deviation does not matter."""
LEAST_WORK = 12
"""Fewer scheduled jobs than a year has months can show no yearly pattern."""
LEAST_GAIN_A_JOB = 0.25
LEAST_GAIN_IN_ALL = 6
"""The log score that other years' months must gain over an even spread: a clear pattern, at odds of 400 to 1."""
MOST_DATES = 200
"""So many quantiles stand for the past dates of work."""


def month_starts(start: float, days: float) -> tuple[FloatArray, IntArray]:
    """Returns the days from `start` to the first of each month, and the months' places in the year.

    `start` is in days from 1970. The months run from its own until past so many `days`.
    """
    first = np.datetime64(int(start), "D").astype("datetime64[M]")
    months = first + np.arange(int(days / 28) + 3)
    return months.astype("datetime64[D]").astype(float) - start, months.astype(np.int64) % MONTHS_A_YEAR


@dataclass(frozen=True)
class Service:
    """A row for each asset or position. `tempo` is usage a day over a year, and `seasons` multiplies it by month.

    It `enters` and `leaves` so many days after `start`, which is in days from 1970.
    """

    start: float
    tempo: FloatArray
    enters: FloatArray
    leaves: FloatArray
    seasons: FloatArray | None = None

    def take(self, rows: IntArray | BoolArray) -> "Service":
        seasons = None if self.seasons is None else self.seasons[rows]
        return Service(self.start, self.tempo[rows], self.enters[rows], self.leaves[rows], seasons)

    def at_tempo(self, factor: float) -> "Service":
        return replace(self, tempo=factor * self.tempo)

    def from_day(self, start: float) -> "Service":
        """Returns the service with its days counted from this later start."""
        gap = start - self.start
        return replace(self, start=start, enters=np.maximum(self.enters - gap, 0), leaves=self.leaves - gap)

    @property
    def in_use(self) -> BoolArray:
        """Whether each has any usage to come."""
        return (self.tempo > 0) & (self.leaves > self.enters)

    def usage_by(self, days: FloatArray) -> FloatArray:
        """Returns each row's usage from the start to each of these days."""
        first = self.enters[:, None]
        last = np.maximum(np.minimum(days, self.leaves[:, None]), first)
        if self.seasons is None:
            return np.asarray(self.tempo[:, None] * (last - first))
        edges, numbers = month_starts(self.start, float(last.max(initial=0)))
        paces = self.tempo[:, None] * self.seasons[:, numbers[:-1]]
        before = np.cumsum(paces * np.diff(edges), axis=1) - paces * np.diff(edges)

        def so_far(day: FloatArray) -> FloatArray:
            month = np.searchsorted(edges, day, side="right") - 1
            pace = np.take_along_axis(paces, month, axis=1)
            earlier = np.take_along_axis(before, month, axis=1)
            return np.asarray(earlier + pace * (day - edges[month]))

        return np.maximum(so_far(last) - so_far(first), 0)

    def days_for(self, usage: FloatArray) -> FloatArray:
        """Returns the days until each row has run up this usage, were it to stay in service; infinite if it is idle."""
        staying = Service(self.start, self.tempo, np.zeros(len(usage)), np.full(len(usage), np.inf), self.seasons)
        edges = np.append(
            month_starts(self.start, DAYS_A_YEAR)[0][: MONTHS_A_YEAR + 1].clip(0, DAYS_A_YEAR), DAYS_A_YEAR
        )
        so_far = staying.usage_by(edges)
        rows = np.arange(len(usage))
        is_reached = np.isfinite(usage) & (so_far[:, -1] > 0)
        years, rest = np.divmod(np.where(is_reached, usage.clip(min=0), 0), np.where(is_reached, so_far[:, -1], 1))
        month = np.minimum((so_far <= rest[:, None]).sum(axis=1), len(edges) - 1) - 1
        share = (rest - so_far[rows, month]) / np.maximum(np.diff(so_far)[rows, month], 1e-300)
        days = years * DAYS_A_YEAR + edges[month] + share * np.diff(edges)[month]
        return np.where(usage <= 0, 0.0, np.where(is_reached, days, np.inf))


def tempo_seasons(daily: FloatArray, numbers: IntArray) -> FloatArray:
    """Returns a factor on tempo for each asset and month of the year. Each asset's factors average 1.

    `daily` is usage a day, for assets by whole past months, and NaN where an asset was not in service. `numbers` are
    those months' places in the year. An asset that shows no season of its own has that which all such assets show
    together, if any.
    """
    years = len(numbers) // MONTHS_A_YEAR
    if years < 2:
        return np.ones((len(daily), MONTHS_A_YEAR))
    by_year = daily[:, -years * MONTHS_A_YEAR :].reshape(len(daily), years, MONTHS_A_YEAR)
    table = by_year[..., np.argsort(numbers[-MONTHS_A_YEAR:])]
    seasons, has_own = _recurring(table, OWN_LEVEL)
    whole = ~np.isnan(table.sum(axis=2, keepdims=True))
    together, is_shared = _recurring(np.where(whole, table, 0)[~has_own].sum(axis=0)[None], FLEET_LEVEL)
    seasons[~has_own] = together if is_shared[0] else 1.0
    is_new = whole.sum(axis=(1, 2)) < 2
    if has_own.sum() > (~is_new).sum() / 2:  # Assets with too short a record are taken to be like the many.
        seasons[is_new] = seasons[has_own].mean(axis=0)
    return seasons


def _recurring(table: FloatArray, level: float) -> tuple[FloatArray, BoolArray]:
    """Returns each row's mean shape over the year, and whether its whole years agree on one, by an F test.

    The table is rows by years by months.
    """
    used = table.sum(axis=2, keepdims=True) > 0
    shares = np.divide(table, table.mean(axis=2, keepdims=True), np.zeros(table.shape), where=used)
    years = np.maximum(used.sum(axis=1), 1)
    shape = shares.sum(axis=1) / years
    # A tempo that grows or shrinks makes each year a ramp, which is no season; so steps between months are compared.
    steps = np.diff(shares, axis=2)
    steps = (steps - steps.mean(axis=2, keepdims=True)) * used
    usual = steps.sum(axis=1) / years
    freedom = (MONTHS_A_YEAR - 2) * (years[:, 0] - 1)
    within = ((steps - usual[:, None]) ** 2 * used).sum(axis=(1, 2)) / np.maximum(freedom, 1)
    ratio = years[:, 0] * (usual**2).sum(axis=1) / (MONTHS_A_YEAR - 2) / (within + 1e-6)
    # Neighbouring steps share a month, which leaves about two thirds of the freedom.
    chance = special.fdtrc((MONTHS_A_YEAR - 2) * 2 / 3, np.maximum(freedom, 1) * 2 / 3, ratio)
    return shape, (freedom > 0) & (chance < level) & (shape.std(axis=1) > LEAST_SWING)


def work_dates(days: FloatArray) -> FloatArray:
    """Returns the days of the year on which scheduled work is done, in order.

    There are none unless each year's months are foretold by the other years. `days` are those of the past work, from
    1970.
    """
    days = np.sort(days[np.isfinite(days)])
    if len(days) < LEAST_WORK:
        return np.empty(0)
    in_year = days % DAYS_A_YEAR
    months = (in_year / DAYS_A_YEAR * MONTHS_A_YEAR).astype(np.int64)
    # Years are parted in the quietest month, so that one shutdown is not taken for two years' work.
    nearby = np.convolve(np.tile(np.bincount(months, minlength=MONTHS_A_YEAR), 3), np.ones(5), "same")
    quietest = nearby[MONTHS_A_YEAR : 2 * MONTHS_A_YEAR].argmin()
    years = np.unique((days - (quietest + 0.5) * DAYS_A_YEAR / MONTHS_A_YEAR) // DAYS_A_YEAR, return_inverse=True)[1]
    counts = np.zeros((years.max() + 1, MONTHS_A_YEAR))
    np.add.at(counts, (years, months), 1)
    in_other_years = counts.sum(axis=0) - counts + 0.5
    gain = (counts * np.log(MONTHS_A_YEAR * in_other_years / in_other_years.sum(axis=1, keepdims=True))).sum()
    if gain < max(LEAST_GAIN_A_JOB * len(days), LEAST_GAIN_IN_ALL):
        return np.empty(0)
    count = min(len(days), MOST_DATES)
    return np.asarray(np.quantile(in_year, (np.arange(count) + 0.5) / count, method="inverted_cdf"))


def on_work_dates(due: FloatArray, earliest: FloatArray, dates: FloatArray) -> FloatArray:
    """Moves each day to one of the yearly `dates` from the `earliest` on, in order and by nothing on average."""
    count = len(dates)
    shift = (dates - (np.arange(count) + 0.5) / count * DAYS_A_YEAR).mean()
    first = earliest // DAYS_A_YEAR * count + np.searchsorted(dates, earliest % DAYS_A_YEAR)
    number = np.maximum((due - shift) / DAYS_A_YEAR * count // 1, first).astype(np.int64)
    return np.asarray(number // count * DAYS_A_YEAR + dates[number % count])
