"""A life whose hazard stops climbing at some age. No record can say that wear-out goes on past the oldest age seen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Ages, Life

NARROW = 1e-3
"""The share of an age over which the hazard rate there is measured."""


@dataclass(frozen=True)
class Levelling(Life):
    """The life `fitted` up to the age of `form` times `size`, and a constant hazard rate from there on.

    With the share s of the rise `kept`, that rate is peak^s x mean^(1 - s): between the rate that was reached and the
    mean rate of the life until then. So 1 levels off, and 0 is a wave that passes.
    """

    fitted: Life
    kept: FloatArray

    def hazard(self, age: Ages) -> FloatArray:
        end = self.form * self.size
        reached = self.fitted.hazard(np.minimum(age, end) * self._to_fitted)
        return np.asarray(reached + self._rate * np.maximum(age - end, 0))

    def age_at(self, hazard: Ages) -> FloatArray:
        reached = self.fitted.age_at(np.minimum(hazard, self._hazard_at_end)) / self._to_fitted
        later = self.form * self.size + (hazard - self._hazard_at_end) / self._rate
        return np.where(hazard > self._hazard_at_end, later, reached)

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, fitted=self.fitted.starting_at(age * self._to_fitted))

    @cached_property
    def _to_fitted(self) -> FloatArray:
        """A change of pace changes `size` alone."""
        return self.fitted.size / self.size

    @cached_property
    def _hazard_at_end(self) -> FloatArray:
        return self.fitted.hazard(self.form * self.fitted.size)

    @cached_property
    def _rate(self) -> FloatArray:
        last = self._hazard_at_end - self.fitted.hazard((1 - NARROW) * self.form * self.fitted.size)
        peak = np.maximum(last / NARROW, 1e-100)
        mean = np.clip(self._hazard_at_end, 1e-100, peak)
        return np.asarray(peak**self.kept * mean ** (1 - self.kept) / (self.form * self.size))


def age_of_change(life: Life, oldest: float, changes: FloatArray) -> FloatArray:
    """For each draw of one part's life, the age past the oldest by which ln of its hazard rate has changed so much.

    It is far past any age of use if that does not happen.
    """
    log_ages = np.log(oldest) + np.append([-NARROW, 0], np.geomspace(NARROW, 5, 60))[:, None, None]
    hazards = life.hazard(np.exp(log_ages))[:, 0]
    log_rates = np.log(np.maximum(np.diff(hazards, axis=0) / np.diff(np.exp(log_ages[:, 0]), axis=0), 1e-300))
    has_changed = np.abs(log_rates - log_rates[0]) > changes
    return np.asarray(np.exp(log_ages[np.where(has_changed.any(axis=0), has_changed.argmax(axis=0), -1), 0, 0]))
