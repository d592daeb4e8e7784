"""The shares of usage in ordered stress bins. The values are the bins' effects."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.term import Effect, Prior

LOG_FALL = 0.3
"""The prior mean of ln of the whole fall in ln scale, from the mildest bin to the heaviest. The steps share it equally.
"""
LOG_STEP_DEVIATION = 1.3
"""The prior deviation of ln of a step, which allows about thirteen times more or less at 95%."""


@dataclass(frozen=True)
class StressShares(Effect):
    """An effect on ln scale that is linear in the shares. The bins' effects are `ladder` @ steps.

    Stretch is measured from the `typical` shares, which stand in for unknown ones. `spurious_gain` is what its
    log-likelihood gains only because the shares of a short life scatter more.
    """

    bins: tuple[str, ...]
    ladder: FloatArray
    typical: FloatArray
    spurious_gain: float = 0.0

    name = "stress_bins"
    slot = "stress"
    odds = 1.0
    margin = 5.0
    reads = ("shares",)
    meaning = "heavier usage shortens life"

    @property
    def prior(self) -> Prior:
        steps = self.ladder.shape[1]
        return [(LOG_FALL - float(np.log(steps)), LOG_STEP_DEVIATION)] * steps

    @property
    def log_odds(self) -> float:
        return super().log_odds - self.spurious_gain

    def at_typical(self, values: FloatArray) -> FloatArray:
        return self.stress(values, self.typical[:, None])[:, 0]

    def natural(self, working: FloatArray) -> FloatArray:
        return np.exp(working) @ self.ladder.T

    def columns(self, data: LifeData) -> FloatArray:
        given = dict(zip(data.bins, data.shares.T, strict=True))
        shares = np.array([given.get(name, np.zeros(len(data.count))) for name in self.bins])
        return np.where(data.binned, np.nan_to_num(shares), self.typical[:, None])

    def stress(self, values: FloatArray, shares: FloatArray) -> FloatArray:
        """Returns what these shares add to ln scale, as points by lives."""
        return values @ shares

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        return self.stress(values, columns) - self.at_typical(values)[:, None]

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        return dict(zip(self.bins, values.T, strict=True))


class Damage(StressShares):
    """Nelson's cumulative exposure: ln scale falls by ln of the sum over the bins of share_j exp(-a_j)."""

    name = "cumulative_damage"
    meaning = "heavier usage does more damage"

    def stress(self, values: FloatArray, shares: FloatArray) -> FloatArray:
        return np.asarray(-np.log(np.exp(-values) @ (shares / shares.sum(axis=0))))

    def at_failure(self, values: FloatArray, columns: FloatArray, data: LifeData) -> FloatArray:
        """Corrects each failure's rate of damage from the life's mean to that of its last bin, where that is known."""
        known = data.failed & (data.last_bin >= 0) & data.binned & ~data.interval_censored
        return (self.stress(values, columns[:, known]) - values[:, data.last_bin[known]]) @ data.count[known]
