"""Assets differ: by degrees, or as a few lemons among near equals."""

import numpy as np
from scipy import special

from fleetlife.models import gamma
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.terms import Columns, Frailty


class AssetSpread(Frailty):
    """Z is gamma, with a mean of 1. The value is its variance."""

    name = "assets"
    odds = 0.3
    prior = (gamma.LOG_VARIANCE,)
    meaning = "some assets wear it faster than others"

    def natural(self, working: FloatArray) -> FloatArray:
        return np.exp(working)

    def evidence(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        return gamma.evidence(values[0], failures, hazard)

    def draw(self, values: Columns, failures: FloatArray, hazard: FloatArray, uniform: FloatArray) -> FloatArray:
        return gamma.draw(values[0], failures, hazard, uniform)

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"asset_variance": values[:, 0]}


class Lemons(Frailty):
    """Z is a narrow gamma, times a ratio on a share of the assets. The values are the variance, share and ratio."""

    name = "lemons"
    odds = 0.1
    prior = ((-3.2, 1.0), (-2.0, 1.0), (0.5, 0.45))
    meaning = "a few assets wear it much faster than the rest"

    def natural(self, working: FloatArray) -> FloatArray:
        ratio = np.exp(np.exp(np.minimum(working[:, 2], 3)))
        return np.column_stack([np.exp(working[:, 0]), special.expit(working[:, 1]), ratio])

    def _kinds(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> list[FloatArray]:
        variance, share, ratio = values[:3]
        lemon = np.log(share) + failures * np.log(ratio) + gamma.evidence(variance, failures, ratio * hazard)
        return [np.log1p(-share) + gamma.evidence(variance, failures, hazard), lemon]

    def evidence(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        sound, lemon = self._kinds(values, failures, hazard)
        return np.maximum(sound, lemon) + np.log1p(np.exp(-np.abs(sound - lemon)))  # np.logaddexp is far slower.

    def draw(self, values: Columns, failures: FloatArray, hazard: FloatArray, uniform: FloatArray) -> FloatArray:
        sound, lemon = self._kinds(values, failures, hazard)
        ratio = np.where(uniform[2] < special.expit(lemon - sound), values[2], 1.0)
        return ratio * gamma.draw(values[0], failures, ratio * hazard, uniform)

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"lemon_share": values[:, 1], "lemon_ratio": values[:, 2], "asset_variance": values[:, 0]}
