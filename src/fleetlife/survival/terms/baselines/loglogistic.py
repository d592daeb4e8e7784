"""R = 1 / (1 + (age / scale)^shape)."""

import math
from collections.abc import Sequence

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Baseline, Columns, Curve


class LogLogisticBaseline(Baseline):
    """The log-logistic distribution. Its one value is the shape."""

    name = "loglogistic"
    odds = 0.12
    prior = ((0.75, 0.8),)
    meaning = "lives are log-logistic, so the failure rate falls among the oldest parts"

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the probability plot bends down. With more failures, a true bend would show more clearly."""
        return residuals.smooth_test[0] < 0.5 - math.sqrt(residuals.data.failures) / 15

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(working)
        return shape, self.inverse([shape[:, 0]], np.array(level))

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        z = values[0] * x
        hazard = np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))
        return hazard, z - hazard + np.log(values[0])

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        return (hazard + np.log(-np.expm1(-hazard))) / values[0]

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        return {"shape": values[0], "scale": scale}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(1.3 * shape)]]
