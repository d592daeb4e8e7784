"""A level of the hazard that drifts with the date, for all parts at once.

The record is cut into periods, and ln of the level takes a random step between each and the next. The values are
those steps. Forecasts keep the level of the latest year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.lives.spells import ages_at
from fleetlife.survival.terms.term import Effect, Prior

MOST_LEVEL_PERIODS = 8
"""Each period is a parameter and cuts every life, so a long record has longer periods."""
FEWEST_LEVEL_PERIODS = 4
"""A short record still has so many, since fewer steps would be a single change."""
LEAST_LEVEL_FAILURES = 30
"""With fewer, a period's level would rest on a handful of failures."""
LEVEL_STEP_DEVIATION = 0.6
"""The prior deviation of a step in ln level: up to about threefold either way at 95%."""
SHORTEST_PERIOD_DAYS = 7
"""Shorter periods would follow the working days."""
LEVEL_TEST_P_VALUE = 0.03
"""The term is worth a fit if the periods' failures differ from those expected with a p-value under this."""


@dataclass(frozen=True)
class PeriodLevels(Effect):
    """The steps are on the `dates`. `later` is the share of the failures that came after each."""

    dates: FloatArray
    later: FloatArray

    name = slot = "level"
    odds = 0.04
    prior_scales = (1.0, 0.4)
    acts = "hazard"
    varies = True
    needs = f"dated lives, with {LEAST_LEVEL_FAILURES} failures"
    meaning = "the failure rate of all parts has changed with the date"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        watched = residuals.data.watched
        if watched is None:
            return []
        dated = np.isfinite(watched).all(axis=1)
        failures = residuals.observed[dated]
        ends = watched[dated, 1]
        if failures.sum() < max(LEAST_LEVEL_FAILURES, residuals.data.failures / 2):
            return []
        span = ends.max() - np.quantile(ends, 0.02, weights=failures, method="inverted_cdf")
        # Whole years or half years, as the seasons then fall alike in every year's periods.
        length = DAYS_A_YEAR / 2
        if span > DAYS_A_YEAR * MOST_LEVEL_PERIODS / 2:
            length = DAYS_A_YEAR * np.ceil(span / DAYS_A_YEAR / MOST_LEVEL_PERIODS)
        length = min(length, span / FEWEST_LEVEL_PERIODS)
        if length < SHORTEST_PERIOD_DAYS:
            return []
        dates = ends.max() - length * np.arange(round(span / length) - 1, 0, -1)
        return [cls(dates, (ends > dates[:, None]) @ failures / failures.sum())]

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the periods' failures differ from those expected, by Pearson's test."""
        assert residuals.data.watched is not None
        dated = np.isfinite(residuals.data.watched).all(axis=1)
        before = residuals.expected_before(self.cuts(residuals.data))[dated].sum(axis=0)
        expected = np.diff([0, *before, residuals.expected[dated].sum()]) / residuals.expected[dated].sum()
        observed = np.diff([0, *(1 - self.later), 1])
        statistic = residuals.observed[dated].sum() * ((observed - expected) ** 2 / (expected + 1e-9)).sum()
        return bool(special.chdtrc(len(self.dates), statistic) < LEVEL_TEST_P_VALUE)

    @property
    def prior(self) -> Prior:
        return [(0.0, LEVEL_STEP_DEVIATION)] * len(self.dates)

    def cuts(self, data: LifeData) -> FloatArray:
        return ages_at(data, self.dates)

    def columns(self, data: LifeData) -> FloatArray:
        """Returns each life's steps. A part yet to be watched has the latest year's, and an undated life the mean."""
        if data.watched is None:
            return self.over_year(np.array([np.inf])).repeat(len(data.count), axis=1)
        return self._at(data.watched.mean(axis=1))

    def over_year(self, dates: FloatArray) -> FloatArray:
        """Returns the columns' means over the year around each date, or over the latest year. They hold no season."""
        period = self.dates[-1] - self.dates[-2]
        year = min(DAYS_A_YEAR, period * (len(self.dates) + 1))  # A shorter record is taken whole.
        middles = np.minimum(dates, self.dates[-1] + period - year / 2)
        return np.asarray(np.clip((middles - self.dates[:, None]) / year + 0.5, 0, 1) - self.later[:, None])

    def _at(self, dates: FloatArray) -> FloatArray:
        return np.where(np.isnan(dates), 0, (dates > self.dates[:, None]) - self.later[:, None])

    def slopes(self, working: FloatArray, columns: FloatArray, multiplies: bool) -> FloatArray:
        return columns

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        days = np.floor(self.dates).astype("datetime64[D]")
        return {f"level_ratio {day}": np.exp(step) for day, step in zip(days, values.T, strict=True)}
