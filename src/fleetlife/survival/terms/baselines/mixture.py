"""A share of the parts is weak, and each kind has a Weibull of its own.

R = (1 - share) exp(-(age / scale)^shape) + share exp(-(age / weak_scale)^weak_shape)
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import power
from fleetlife.survival.terms.term import Baseline, Columns, Curve

LEAST_MIXTURE_FAILURES = 12
"""Five parameters need so many failures."""
LEAST_MIXTURE_BEND = 1.6
"""The term is worth a fit if the probability plot departs from a line by more standard errors than this."""


class Mixture(Baseline):
    """The values are the sound parts' shape, the weak parts' shape, their share, and ln(weak_scale / scale)."""

    name = "mixture"
    odds = 0.12
    prior = ((0.9, 0.7), (0.4, 0.6), (-1.6, 1.2), (0.5, 0.6))
    meaning = "a share of the parts is weak from the start"

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the probability plot is not straight, in either way."""
        return (
            residuals.data.failures >= LEAST_MIXTURE_FAILURES and np.hypot(*residuals.smooth_test) > LEAST_MIXTURE_BEND
        )

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        shapes = np.exp(working[:, :2])
        share = special.expit(working[:, 2])
        place = -np.exp(working[:, 3])
        # Where few have failed, the ages seen are those of the weak parts.
        late = special.expit(2 * np.log(level / share))
        return np.column_stack([shapes, share, place]), late * np.log(level) / shapes[:, 0] + (1 - late) * place

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        shape, weak_shape, share, place = values[:4]
        sound = power(shape, x)
        weak = power(weak_shape, x - place)
        least = np.minimum(sound, weak)
        of_sound = (1 - share) * np.exp(least - sound)
        of_weak = share * np.exp(least - weak)
        left = of_sound + of_weak
        slope = (of_sound * shape * sound + of_weak * weak_shape * weak) / left
        return np.maximum(least - np.log(left), 0), np.log(slope)

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        sound = np.log(hazard) / values[0]
        weak = values[3] + np.log(hazard) / values[1]
        return self.solve(values, hazard, np.minimum(sound, weak), np.maximum(sound, weak))

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        weak = {"weak_share": values[2], "weak_shape": values[1], "weak_scale": scale * np.exp(values[3])}
        return {"shape": values[0], "scale": scale, **weak}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        steep = np.log(max(1.8 * shape, 1.5))
        return [[steep, 0.3, -1.6, 0.7], [steep, steep, 0.0, 0.2]]
