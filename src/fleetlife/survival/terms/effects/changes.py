"""Life changes with the date on which a part was fitted: at given dates, at one that is found, or gradually.

The values are ln(life after / life before) for each change, and then the dates. Stretch is measured from the latest
parts, which stand in for a part that is yet to be fitted.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Baseline, Effect, Prior, by_column

LOG_RATIO_DEVIATION = 0.6
"""The prior deviation of a change in ln life: up to about threefold either way at 95%."""
USUAL_SHAPE = 2.0
"""Turns a stretch into a factor on the hazard, so that one prior serves both."""
HAZARD_DEVIATION = USUAL_SHAPE * LOG_RATIO_DEVIATION
MOST_TRIED_DATES = 120
"""A change is tried at so many dates at most. The failures cannot place it more finely."""
LEAST_CHANGE_GAIN = 2.3
"""A change is worth a fit from this gain in log-likelihood. About one fleet in three with no change shows as much."""
LEAST_INSTALL_DATES = 6
"""Each window of the record needs a date or two to try."""
WINDOW_MARGIN = 4
"""A window whose best date is further behind the best of all, in log evidence, would have under 2% of its weight."""
SLOPE_TOLERANCE = 0.01
"""The screen's fits end when each step's square, in standard errors, is under this."""


@dataclass(frozen=True)
class DatedEffect(Effect):
    """An effect of the date on which a part was fitted.

    `lacking` is how much of each change the failed parts lacked, on average.
    """

    dates: FloatArray
    latest: float
    lacking: FloatArray

    acts = "either"
    reads = ("installed_on",)
    needs = "a logbook with dates, and parts that were fitted at different times"

    @property
    def prior(self) -> Prior:
        return [(0.0, LOG_RATIO_DEVIATION)] * len(self.dates)

    @staticmethod
    def done(installed_on: FloatArray, date: FloatArray, latest: float) -> FloatArray:
        """Returns how much of the change a part has."""
        return (installed_on >= date).astype(float)

    def natural(self, working: FloatArray) -> FloatArray:
        return np.column_stack([working, np.broadcast_to(self.dates, working.shape)])

    def columns(self, data: LifeData) -> FloatArray:
        installed_on = np.full(len(data.count), np.inf) if data.installed_on is None else data.installed_on
        return np.fmin(installed_on, self.latest)[None]

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        count = len(self.dates)
        dates = values[:1, count:] if (values[:, count:] == self.dates).all() else values[:, count:]
        steps = [values[:, [at]] * (self.done(columns, dates[:, [at]], self.latest) - 1) for at in range(count)]
        return np.asarray(sum(steps))

    def log_factor(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        """Returns the ln factor, measured from the failed parts' mean so that the baseline stays that of all lives."""
        return -USUAL_SHAPE * (self.log_stretch(values, columns) + values[:, : len(self.dates)] @ self.lacking[:, None])

    def life_ratios(
        self, values: FloatArray, baseline: Baseline, of_baseline: FloatArray, on_hazard: bool
    ) -> FloatArray:
        """Returns the median life after each change over that before it. `of_baseline` has the baseline's values."""
        steps = values[:, : len(self.dates)]
        if not on_hazard:
            return np.exp(steps)
        medians = (np.log(2) * np.exp(USUAL_SHAPE * steps * side) for side in (self.lacking, self.lacking - 1))
        with np.errstate(all="ignore"):
            after, before = (baseline.inverse(by_column(of_baseline), hazard) for hazard in medians)
            return np.exp(after - before)

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        """Names the columns of `life_ratios`."""
        days = np.floor(self.dates).astype("datetime64[D]")
        return {f"life_ratio {self.name} {day}": values[:, at] for at, day in enumerate(days)}


class GivenChanges(DatedEffect):
    """Changes on the dates that the user gave."""

    name = slot = "modification"
    odds = 1.0
    needs = "`changes`, and parts that were fitted both before and after one"
    meaning = "life changed with a modification"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        if (installed_on := residuals.data.installed_on) is None:
            return []
        places, first = np.unique(np.searchsorted(np.sort(installed_on), residuals.data.changes), return_index=True)
        dates = np.array(residuals.data.changes)[first[(places > 0) & (places < len(installed_on))]]
        lacking = (installed_on < dates[:, None]) @ residuals.observed / residuals.data.failures
        return [cls(dates, float(installed_on.max()), lacking)] if len(dates) else []


@dataclass(frozen=True)
class FoundChange(DatedEffect):
    """A sudden change on a date that the failures point to.

    The record is cut into `windows`, each with a version at its best date. Draws take the window's `other_dates` by
    their `chances`. `share` is the prior chance of the best date over its posterior chance, and `gain` is what the
    screen expects of it. A fit knows no season, so what it would gain by tracing one is `spurious_gain`.
    """

    window: int
    other_dates: FloatArray
    chances: FloatArray
    share: float
    gain: float
    spurious_gain: float = 0.0

    name = "change"
    slot = ""
    odds = 0.15
    windows: ClassVar[int] = 3
    meaning = "life changed at some date"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        installed_on = residuals.data.installed_on
        if installed_on is None:
            return []
        distinct = np.unique(installed_on[np.isfinite(installed_on)])
        if len(distinct) < LEAST_INSTALL_DATES:
            return []
        edges = distinct[np.unique(np.linspace(0, len(distinct) - 1, MOST_TRIED_DATES).astype(int))]
        cell = np.maximum(np.searchsorted(edges, installed_on, side="right") - 1, 0)
        dates = cls.trials(edges)
        latest = float(distinct[-1])
        observed = np.bincount(cell, residuals.observed, len(edges)).astype(float)
        columns = cls.done(edges, dates[:, None], latest)

        def gains_over(expected: FloatArray) -> tuple[FloatArray, FloatArray]:
            return _poisson_gains(columns, observed, np.bincount(cell, expected, len(edges)).astype(float))

        gain, evidence = gains_over(residuals.expected)
        fitted_gain = gain
        if gain.max() > LEAST_CHANGE_GAIN and residuals.expected_in_season is not None:
            gain, evidence = gains_over(residuals.expected_in_season)
        spurious_gain = np.maximum(fitted_gain - gain, 0)
        versions = []
        for window, places in enumerate(np.array_split(np.arange(len(dates)), cls.windows)):
            best = places[evidence[places].argmax()]
            chances = special.softmax(evidence[places])
            if evidence[best] > evidence.max() - WINDOW_MARGIN:
                share = float(1 / (len(dates) * chances.max()))
                done = cls.done(installed_on, dates[[best], None], latest)
                lacking = 1 - done @ residuals.observed / residuals.data.failures
                gains = float(gain[best]), float(spurious_gain[best])
                versions.append(cls(dates[[best]], latest, lacking, window, dates[places], chances, share, *gains))
        return versions

    @staticmethod
    def trials(edges: FloatArray) -> FloatArray:
        """Returns the dates that are tried, all equally likely beforehand."""
        return edges[1:]

    def passes_score_test(self, residuals: Residuals) -> bool:
        return self.gain > LEAST_CHANGE_GAIN

    @property
    def key(self) -> Hashable:
        return self.name, self.window

    @property
    def log_odds(self) -> float:
        return super().log_odds + float(np.log(self.share)) - self.spurious_gain

    def for_forecasts(self, values: FloatArray, data: LifeData, rng: np.random.Generator) -> tuple[Self, FloatArray]:
        dates = np.append(self.dates, rng.choice(self.other_dates, len(values) - 1, p=self.chances))
        return self, np.column_stack([values[:, 0], dates])


class Drift(FoundChange):
    """A change that begins at some date, from which ln life moves at a steady pace."""

    name = slot = "drift"
    odds = 0.1
    windows = 1
    meaning = "life has been changing gradually"

    @staticmethod
    def trials(edges: FloatArray) -> FloatArray:
        """Returns the dates that are tried. The start of the record is repeated, to give it a third of the prior."""
        return np.append(np.full(len(edges) // 3 + 1, edges[0]), edges[1 : len(edges) * 3 // 4])

    @staticmethod
    def done(installed_on: FloatArray, date: FloatArray, latest: float) -> FloatArray:
        return np.clip((installed_on - date) / (latest - date), 0, 1)


def _poisson_gains(columns: FloatArray, observed: FloatArray, expected: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Regresses the failures on each row of `columns`. Returns the gains in log-likelihood, and the log evidence.

    Each has one slope, so Newton's steps are taken for all the dates together, as arrays.
    """
    total = observed.sum()
    observed_sum = columns @ observed
    slope = np.zeros(len(columns))
    shares = expected / expected.sum()
    if np.array_equal(columns, columns > 0):  # A sudden change parts the lives in two, so two columns will do.
        shares = np.column_stack([1 - columns @ shares, columns @ shares]).clip(0)
        columns = np.array([0.0, 1.0])
    for _ in range(7):
        weights = shares * np.exp(slope[:, None] * columns)
        mass = weights.sum(axis=1)
        mean = np.vecdot(weights, columns) / mass
        square = np.vecdot(weights, columns**2) / mass
        information = total * (square - mean**2) + HAZARD_DEVIATION**-2
        step = (observed_sum - total * mean - slope / HAZARD_DEVIATION**2) / information
        last_slope = slope
        slope = slope + step.clip(-1, 1)
        if (step**2 * information).max() < SLOPE_TOLERANCE:
            break
    gain = last_slope * observed_sum - total * np.log(mass)
    return gain, gain - (last_slope / HAZARD_DEVIATION) ** 2 / 2 - np.log(information) / 2
