"""A life whose hazard stops changing at some age. No record can say that a trend goes on past the ages seen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Ages, Life

NARROW = 1e-3
"""The share of an age over which the hazard rate there is measured."""
LAST_STRETCH = 0.25
"""The share of the ages over which a falling rate is averaged, to give the rate that it goes back to."""


@dataclass(frozen=True)
class LevellingLife(Life):
    """The life `fitted` up to the age of `end` times `scale`, and a constant hazard rate from there on.

    With the share s of its change `kept`, that rate is reached^s x earlier^(1 - s). The earlier rate is the mean of the
    whole life or, if the rate has been falling, of its last stretch. So 1 levels off, and 0 is a wave or a lull that
    passes.
    """

    end: FloatArray
    fitted: Life
    kept: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        end = self.end * self.scale
        reached = self.fitted.cumulative_hazard(np.minimum(age, end) * self._to_fitted)
        return np.asarray(reached + self._rate * np.maximum(age - end, 0))

    def age_at(self, hazard: Ages) -> FloatArray:
        reached = self.fitted.age_at(np.minimum(hazard, self._hazard_at_end)) / self._to_fitted
        later = self.end * self.scale + (hazard - self._hazard_at_end) / self._rate
        return np.where(hazard > self._hazard_at_end, later, reached)

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, fitted=self.fitted.starting_at(age * self._to_fitted))

    @cached_property
    def _to_fitted(self) -> FloatArray:
        """The ratio that turns an age into one of the `fitted` life. A change of pace changes `scale` alone."""
        return self.fitted.scale / self.scale

    @cached_property
    def _hazard_at_end(self) -> FloatArray:
        return self.fitted.cumulative_hazard(self.end * self.fitted.scale)

    @cached_property
    def _rate(self) -> FloatArray:
        """The constant hazard rate past the end."""
        reached = np.maximum(self._mean_rate(NARROW), 1e-100)
        lately = self._mean_rate(LAST_STRETCH)
        earlier = np.where(lately > reached, lately, np.clip(self._hazard_at_end, 1e-100, reached))
        return np.asarray(reached**self.kept * earlier ** (1 - self.kept) / (self.end * self.scale))

    def _mean_rate(self, share: float) -> FloatArray:
        """Returns the mean hazard rate over this last share of the age at the end, for a unit that is that age."""
        return (self._hazard_at_end - self.fitted.cumulative_hazard((1 - share) * self.end * self.fitted.scale)) / share


def age_of_change(life: Life, oldest: float, changes: FloatArray) -> FloatArray:
    """Returns, for each draw, the age past the oldest by which a part's ln hazard rate has changed so much.

    It is far past any age of use if that does not happen.
    """
    log_ages = np.log(oldest) + np.append([-NARROW, 0], np.geomspace(NARROW, 5, 60))[:, None, None]
    hazards = life.cumulative_hazard(np.exp(log_ages))[:, 0]
    log_rates = np.log(np.maximum(np.diff(hazards, axis=0) / np.diff(np.exp(log_ages[:, 0]), axis=0), 1e-300))
    has_changed = np.abs(log_rates - log_rates[0]) > changes
    return np.asarray(np.exp(log_ages[np.where(has_changed.any(axis=0), has_changed.argmax(axis=0), -1), 0, 0]))
