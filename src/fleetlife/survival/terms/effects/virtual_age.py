"""Imperfect repair: a part comes back with a virtual age v, as in Kijima's two models.

    H(age) = H0(v + age) - H0(v)

After a life of length t, type II has the virtual age kept x (v + t), and type I has v + kept x t.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Effect

LEAST_REPEAT_FAILURES = 3
"""Only failures of repaired parts show the age that a repair leaves, so the term needs so many."""


class VirtualAge(Effect):
    """Type II: a repair leaves a share of the whole age."""

    name = "virtual_age"
    slot = "repairs"
    odds = 0.1
    prior = ((-0.5, 1.7),)
    reads = ("history",)
    bends = True
    needs = "a logbook with lives that follow a failure"
    meaning = "a repair leaves the part with some of its age"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        history = residuals.data.history
        if history is None:
            return []
        repeat_failures = residuals.observed @ history.any(axis=1)
        return [cls()] if repeat_failures >= LEAST_REPEAT_FAILURES else []

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the hazard moves, by a standard error, with all the earlier lives or with the latest."""
        history = self.columns(residuals.data)
        lasted = history.sum(axis=0) / (history.sum(axis=0) + residuals.data.duration.mean())
        return max(abs(residuals.score(column)) for column in (lasted, history[0])) > 1.0

    def natural(self, working: FloatArray) -> FloatArray:
        return np.asarray(special.expit(working))

    def columns(self, data: LifeData) -> FloatArray:
        return np.zeros((1, len(data.count))) if data.history is None else data.history.T

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> float:
        return 0.0

    def bent(self, values: FloatArray, columns: FloatArray) -> dict[str, FloatArray]:
        return {"start": values ** np.arange(1, len(columns) + 1) @ columns}

    def kept(self, values: FloatArray) -> FloatArray:
        """Returns the shares that a repair leaves of the failed part's starting age, and of its usage since."""
        return np.array([values[:, 0], values[:, 0]])

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return {"age_kept": values[:, 0]}


class LastingWear(VirtualAge):
    """Type I: a repair undoes only part of the wear since the one before, so the rest adds up."""

    name = "lasting_wear"
    odds = 0.04
    prior = ((-1.2, 1.7),)
    meaning = "each repair leaves some wear, which adds up"

    def bent(self, values: FloatArray, columns: FloatArray) -> dict[str, FloatArray]:
        return {"start": values * columns.sum(axis=0)}

    def kept(self, values: FloatArray) -> FloatArray:
        return np.array([np.ones(len(values)), values[:, 0]])
