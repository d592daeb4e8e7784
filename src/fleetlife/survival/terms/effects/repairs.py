"""Each repair multiplies the scale by exp(scale_c) and the shape by exp(shape_c), as in Powell and Millar (2011)."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Effect, Prior


@dataclass(frozen=True)
class Repairs(Effect):
    """The effect of a part's count of repairs.

    The `usual` count stands in for an unknown one, and `spread` is the counts' deviation. `promising` is whether its
    own test found anything.
    """

    usual: float
    spread: float
    shape_held: bool
    promising: bool = False

    name = "repair_count"
    slot = "repairs"
    odds = 0.15
    margin = 15.0  # A count of repairs can mimic both assets and dates, so it is credited last.
    reads = ("repairs",)
    bends = True
    meaning = "life changes with each repair"

    def passes_score_test(self, residuals: Residuals) -> bool:
        return self.promising

    @property
    def prior(self) -> Prior:
        return [(0.0, 0.3 / self.spread), (0.0, 0.0 if self.shape_held else 0.15 / self.spread)]

    def columns(self, data: LifeData) -> FloatArray:
        return np.where(data.repairs < 0, self.usual, data.repairs)[None]

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        return values[:, :1] * columns

    def bent(self, values: FloatArray, columns: FloatArray) -> dict[str, FloatArray]:
        return {"shape_factor": np.exp(values[:, 1:] * columns)}

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"scale_c": values[:, 0], "shape_c": values[:, 1]}
