"""H = (age / scale)^shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.terms.term import Baseline, Columns, Curve, Prior

LOG_SHAPE = (0.5, 0.8)
"""The prior of a shape of which nothing is known: 0.35 to 8 at 95%."""


def power(shape: FloatArray, x: FloatArray) -> FloatArray:
    """Returns (age / scale)^shape from x = ln(age / scale), kept finite."""
    return np.exp(np.minimum(shape * x, 600))


@dataclass(frozen=True)
class WeibullBaseline(Baseline):
    """The Weibull distribution. Its one value is the shape.

    `log_shape` is the mean and the deviation of the prior of ln shape.
    """

    log_shape: tuple[float, float] = LOG_SHAPE

    name = "weibull"
    odds = 1.0
    meaning = "lives follow one Weibull distribution"

    @property
    def prior(self) -> Prior:
        return [self.log_shape]

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(working)
        return shape, np.log(level) / shape[:, 0]

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        z = np.minimum(values[0] * x, 600)
        return np.exp(z), z + np.log(values[0])

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        return np.log(hazard) / values[0]

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        return {"shape": values[0], "scale": scale}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(shape)]]
