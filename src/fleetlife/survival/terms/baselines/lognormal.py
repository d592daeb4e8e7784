"""ln life is normal about ln scale: R = 1 - Phi(ln(age / scale) / sigma)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import normal_hazard
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Baseline, Columns, Curve


class LognormalBaseline(Baseline):
    """The lognormal distribution. Its one value is sigma."""

    name = "lognormal"
    odds = 0.25
    prior = ((-0.2, 0.8),)
    meaning = "lives are lognormal, with fewer early failures and a longer tail than a Weibull's"

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the probability plot bends down. With more failures, a true bend would show more clearly."""
        return residuals.smooth_test[0] < 1 - math.sqrt(residuals.data.failures) / 10

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        sigma = np.exp(working)
        return sigma, self.inverse([sigma[:, 0]], np.array(level))

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        z = x / values[0]
        hazard = normal_hazard(z)
        return hazard, hazard - z * z / 2 - np.log(values[0] * np.sqrt(2 * np.pi))

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        return np.asarray(-values[0] * special.ndtri_exp(-hazard))

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        return {"sigma": values[0], "scale": scale}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(1.4 / shape)]]
