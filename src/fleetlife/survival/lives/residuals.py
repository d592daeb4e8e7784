"""What a model leaves unexplained in the lives, and score tests on it that cost no fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season
from fleetlife.survival.lives.data import LifeData


@dataclass(frozen=True)
class Residuals:
    """Cox-Snell residuals: each life's cumulative hazard at its `entry` and `end`, and its asset's `factor`."""

    data: LifeData
    entry: FloatArray
    end: FloatArray
    factor: FloatArray | float = 1.0

    @cached_property
    def observed(self) -> FloatArray:
        return self.data.count * self.data.failed

    @cached_property
    def _weights(self) -> FloatArray:
        """The lives' weights, scaled so that as many failures are expected as were observed."""
        weights = self.data.count * self.factor
        return np.asarray(weights * self.data.failures / max(weights @ (self.end - self.entry), 1e-300))

    @cached_property
    def expected(self) -> FloatArray:
        return self._weights * np.maximum(self.end - self.entry, 0)

    @cached_property
    def expected_in_season(self) -> FloatArray | None:
        """The failures expected once the time of year at which each part was fitted is allowed for.

        A short life is spent in the season in which it began. It is None if the failures show no such season.
        """
        installed_on = self.data.installed_on
        if installed_on is None or not len(dated := np.flatnonzero(np.isfinite(installed_on))):
            return None
        month = installed_on[dated].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        numbers = np.arange(month.min(), month.max() + 1) % MONTHS_A_YEAR

        def by_month(failures: FloatArray) -> FloatArray:
            return np.bincount(month - month.min(), failures[dated]).astype(float)

        if not (season := Season.of(MonthlyCounts(numbers, by_month(self.observed), by_month(self.expected)))):
            return None
        expected = self.expected.copy()
        expected[dated] *= season.factors()[0, month % MONTHS_A_YEAR]
        return expected

    def expected_before(self, ages: FloatArray) -> FloatArray:
        """Returns the failures expected before each of the ages, as lives by ages.

        It is rough: each life's H is taken to grow as one power of its age.
        """
        data = self.data
        hazards = np.log(np.maximum(self.end, 1e-30))
        logs = np.log(data.duration) - np.log(data.duration).mean()
        power = np.clip(logs @ hazards / max(logs @ logs, 1e-12), 0.2, 8)
        entry = (data.entry / data.duration)[:, None] ** power
        reached = np.clip(np.nan_to_num(ages) / data.duration[:, None], 0, 1) ** power
        return np.asarray(self.expected[:, None] * np.maximum(reached - entry, 0) / np.maximum(1 - entry, 1e-12))

    def score(self, column: FloatArray) -> float:
        """Returns the score statistic of a column: how far the hazard rises with it, in standard errors."""
        centred = column - self.expected @ column / max(self.expected.sum(), 1e-300)
        return float(centred @ self.observed / np.sqrt(self.expected @ centred**2 + 1e-300))

    @cached_property
    def smooth_test(self) -> tuple[float, float]:
        """Neyman's smooth test in ln H: how far the probability plot bends up, and how far it makes an S."""
        hazards = np.maximum([self.entry, self.end], 1e-30)
        logs = np.log(hazards)
        logs -= self.observed @ logs[1] / self.data.failures
        power = np.ones_like(logs)
        integral = np.zeros_like(logs)
        expected_moments = []
        observed_moments = []
        for order in range(7):
            integral = hazards * power - order * integral
            expected_moments.append(self._weights @ (integral[1] - integral[0]))
            observed_moments.append(self.observed @ power[1])
            power = power * logs
        try:
            root = np.linalg.cholesky([expected_moments[row : row + 4] for row in range(4)])
        except np.linalg.LinAlgError:
            return 0.0, 0.0
        scores = np.linalg.solve(root, np.subtract(observed_moments, expected_moments)[:4])
        return float(scores[2]), float(scores[3])
