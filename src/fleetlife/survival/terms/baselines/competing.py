"""Weibull modes of which the first to strike ends the life, so their hazards add.

    H = the sum over the modes of (age / scale_j)^shape_j

The values are each mode's shape, and then ln(its scale / the first mode's) for the others.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import power
from fleetlife.survival.terms.term import Baseline, Columns, Curve, Prior

LEAST_COMPETING_FAILURES = 10
"""Four parameters need so many failures."""
LEAST_UPWARD_BEND = 0.7
"""The term is worth a fit if the probability plot bends up by more standard errors than this."""


class Competing(Baseline):
    """Two modes that the records do not tell apart: the bathtub."""

    name = "competing"
    odds = 0.15
    meaning = "early failures and wear-out compete"

    @property
    def prior(self) -> Prior:
        """ln of each shape, then the log odds of each later mode against the first, in hazard at a typical age."""
        return [(1.1, 0.6), (-0.3, 0.5), (-1.5, 1.3)]

    @property
    def prefixes(self) -> Sequence[str]:
        """What opens the published names of each mode's parameters."""
        return ["", "early_"]

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the probability plot bends up, as a bathtub's does."""
        return residuals.data.failures >= LEAST_COMPETING_FAILURES and residuals.smooth_test[0] > LEAST_UPWARD_BEND

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        modes = len(self.prefixes)
        shapes = np.exp(working[:, :modes])
        odds = np.column_stack([np.zeros(len(working)), working[:, modes:]])
        places = np.log(level * special.softmax(odds, axis=1)) / shapes
        return np.column_stack([shapes, places[:, :1] - places[:, 1:]]), places[:, 0]

    def modes(self, values: Columns) -> list[tuple[FloatArray, FloatArray | float]]:
        """Returns each mode's shape and ln scale."""
        count = len(self.prefixes)
        return list(zip(values[:count], [0.0, *values[count : 2 * count - 1]], strict=True))

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        hazards = [(shape, power(shape, x - place)) for shape, place in self.modes(values)]
        total = [hazard for _, hazard in hazards]
        slope = [shape * hazard for shape, hazard in hazards]
        return reduce(np.add, total), np.log(reduce(np.add, slope))

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        def first_to_reach(level: FloatArray) -> FloatArray:
            return reduce(np.minimum, [place + np.log(level) / shape for shape, place in self.modes(values)])

        low = first_to_reach(hazard / len(self.prefixes))
        high = first_to_reach(hazard)
        return self.solve(values, hazard, low, high)

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        return {
            prefix + name: value
            for prefix, (shape, place) in zip(self.prefixes, self.modes(values), strict=True)
            for name, value in (("shape", shape), ("scale", scale * np.exp(np.minimum(place, 600))))
        }

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(1.5 * shape), np.log(min(0.6 * shape, 0.9)), -1.5]]
