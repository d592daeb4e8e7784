"""Each repair multiplies the scale by exp(scale_c) and the shape by exp(shape_c)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.terms.term import Effect, Prior


@dataclass(frozen=True)
class Repairs(Effect):
    """The `usual` count stands in for an unknown one."""

    usual: float
    spread: float
    shape_held: bool

    name = "repair_count"
    slot = "repairs"
    odds = 0.15
    reads = ("repairs",)
    bends = True
    meaning = "life changes with each repair"

    @classmethod
    def of(cls, counted: LifeData, shape_held: bool) -> Self:
        return cls(float(counted.repairs.mean()), max(float(counted.repairs.std()), 0.5), shape_held)

    @property
    def prior(self) -> Prior:
        return [(0.0, 0.3 / self.spread), (0.0, 0.0 if self.shape_held else 0.15 / self.spread)]

    def columns(self, data: LifeData) -> FloatArray:
        return np.where(data.repairs < 0, self.usual, data.repairs)[None]

    def stretch(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        return values[:, :1] * columns

    def steepen(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        return np.exp(values[:, 1:] * columns)

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"scale_c": values[:, 0], "shape_c": values[:, 1]}
