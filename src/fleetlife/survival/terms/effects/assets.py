"""Assets differ, by degrees or as a few lemons among near equals. This is a shared frailty.

H(age | asset) = Z[asset] x H(age)
"""

import numpy as np
from scipy import special

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.terms.term import Columns, Frailty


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

    def mean(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        return (1 + values[0] * failures) / (1 + values[0] * hazard)

    def draw(self, values: Columns, failures: FloatArray, hazard: FloatArray, variates: FloatArray) -> FloatArray:
        return gamma.draw(values[0], failures, hazard, variates)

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

    def _lemon_log_odds(
        self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float
    ) -> tuple[FloatArray, FloatArray]:
        """Returns the log odds that an asset with this record is a lemon, and its evidence if it is not."""
        variance, share, ratio = values[:3]
        order = 1 / variance + failures
        if_sound = np.log1p(variance * hazard)
        if_lemon = np.log1p(variance * ratio * hazard)
        log_odds = special.logit(share) + failures * np.log(ratio) - order * (if_lemon - if_sound)
        return log_odds, gamma.log_moment(variance, failures) - order * if_sound

    def evidence(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        log_odds, sound_evidence = self._lemon_log_odds(values, failures, hazard)
        log_sound_share = np.log1p(-values[1])
        log_one_plus_odds = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))
        return np.asarray(log_sound_share + sound_evidence + log_one_plus_odds)

    def mean(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        variance, _, ratio = values[:3]
        lemon_chance = special.expit(self._lemon_log_odds(values, failures, hazard)[0])
        kinds = (1 - lemon_chance) / (1 + variance * hazard) + lemon_chance * ratio / (1 + variance * ratio * hazard)
        return np.asarray((1 + variance * failures) * kinds)

    def draw(self, values: Columns, failures: FloatArray, hazard: FloatArray, variates: FloatArray) -> FloatArray:
        ratio = np.where(variates[2] < special.expit(self._lemon_log_odds(values, failures, hazard)[0]), values[2], 1.0)
        return ratio * gamma.draw(values[0], failures, ratio * hazard, variates)

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"lemon_share": values[:, 1], "lemon_ratio": values[:, 2], "asset_variance": values[:, 0]}
