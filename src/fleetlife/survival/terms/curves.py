"""The hazard of each life under a model: factor x (H0(x) + relapse x (1 - exp(-(age / fade)^fade_shape))).

H0 is the baseline's, at x = shape_factor x ln((age + start) / scale).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.terms.term import Baseline, Columns


@dataclass(frozen=True)
class Curves:
    """The hazard functions of some lives, under some values of a model.

    Each array is points by lives, or by 1 where all are alike. What no effect changes is None.
    """

    baseline: Baseline
    baseline_values: Columns
    log_scale: FloatArray
    log_factor: FloatArray | None = None
    shape_factor: FloatArray | None = None
    start: FloatArray | None = None
    relapse: FloatArray | None = None
    fade: FloatArray | float = 1.0
    fade_shape: FloatArray | float = 1.0

    def of(self, lives: IntArray | slice) -> "Curves":
        """Returns the curves of these lives alone."""
        fields: list[Any] = [
            value[:, lives] if isinstance(value, np.ndarray) and value.shape[1] > 1 else value
            for value in vars(self).values()
        ]
        return Curves(*fields)

    def nudged(self, **amounts: FloatArray) -> "Curves":
        """Returns the curves with an amount for each point added to the named arrays, for finite differences."""
        return Curves(**vars(self) | {name: getattr(self, name) + amount[:, None] for name, amount in amounts.items()})

    def cumulative_hazard(self, ages: FloatArray) -> FloatArray:
        """Returns H at these ages. It includes the hazard of any virtual age, so only differences have a meaning."""
        return self._scaled(self.baseline.curve(self.baseline_values, self._position(self._log_age(ages)))[0], ages)

    def hazard_and_log_rate(self, ages: FloatArray, failed: int) -> tuple[FloatArray, FloatArray]:
        """Returns H at these ages, and ln of the hazard rate for the first `failed` of the lives."""
        log_age = self._log_age(ages)
        of_failed = self.of(slice(failed))
        hazards, slopes = self.baseline.curve(self.baseline_values, self._position(log_age))
        log_rate = slopes[:, :failed] - log_age[..., :failed]
        if of_failed.shape_factor is not None:
            log_rate = log_rate + np.log(of_failed.shape_factor)
        if of_failed.relapse is not None:
            faded = (ages[:failed] / self.fade) ** self.fade_shape
            relapsing = of_failed.relapse * self.fade_shape * faded * np.exp(-faded) / ages[:failed]
            log_rate = np.log(np.exp(log_rate) + relapsing)
        if of_failed.log_factor is not None:
            log_rate = log_rate + of_failed.log_factor
        return self._scaled(hazards, ages), log_rate

    def mode_log_likelihood(self, ages: FloatArray, modes: IntArray) -> FloatArray | float:
        return self.baseline.mode_log_likelihood(self.baseline_values, self._position(self._log_age(ages)), modes)

    def _log_age(self, ages: FloatArray) -> FloatArray:
        return np.log(ages if self.start is None else ages + self.start)

    def _position(self, log_age: FloatArray) -> FloatArray:
        return log_age - self.log_scale if self.shape_factor is None else (log_age - self.log_scale) * self.shape_factor

    def _scaled(self, hazards: FloatArray, ages: FloatArray) -> FloatArray:
        if self.relapse is not None:
            hazards = hazards - self.relapse * np.expm1(-((ages / self.fade) ** self.fade_shape))
        return hazards if self.log_factor is None else hazards * np.exp(self.log_factor)
