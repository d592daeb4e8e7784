"""Only a share of the parts can fail in this way, with Weibull lives: a limited failure population, or cure model.

R = 1 - share x (1 - exp(-(age / scale)^shape))
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import power
from fleetlife.survival.terms.term import FARTHEST, Baseline, Columns, Curve

LEAST_LIMITED_FAILURES = 8
"""With fewer failures the share would be mostly its prior."""
LEAST_DOWNWARD_BEND = 1.5
"""The term is worth a fit if the probability plot bends down by more standard errors than this."""


class Limited(Baseline):
    """The limited failure population. Its values are the shape and the share."""

    name = "limited"
    odds = 0.06
    prior = ((0.3, 0.8), (-1.0, 2.5))
    meaning = "only a share of the parts ever fails"

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether some parts survive and the probability plot bends down, as when the weak ones are used up."""
        data = residuals.data
        return LEAST_LIMITED_FAILURES <= data.failures < data.n and residuals.smooth_test[0] < -LEAST_DOWNWARD_BEND

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(working[:, 0])
        share = special.expit(working[:, 1])
        return np.column_stack([shape, share]), np.log(level / (share + level / 2)) / shape

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        shape, share = values[:2]
        weak = power(shape, x)
        hazard = -np.log1p(share * np.expm1(-weak))
        return hazard, np.log(share * shape) + shape * x - weak + hazard

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        failed = -np.expm1(-hazard) / values[1]
        return np.where(failed < 1, np.log(-np.log1p(-np.minimum(failed, 1 - 1e-16))) / values[0], FARTHEST)

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        return {"shape": values[0], "scale": scale, "weak_share": values[1]}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(1.5 * shape), -1.0]]
