"""The likelihood of `fit/likelihood.py` and its exact derivatives, where a model gives z = ln H at fixed ages.

A failure at a known age adds z - H + ln(dz/dt). That last term is the model's own, and is left to it.
"""

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.newton import Derivatives
from fleetlife.survival.lives.data import LifeData

AGES_AT_ONCE = 4096
"""So many columns of the Jacobian stay in cache."""


class LogHazards:
    """Lays the ages out once: exact failures, other terms in H, then the ends and the starts of intervals."""

    def __init__(self, data: LifeData) -> None:
        ranged = data.interval_censored
        start = np.fmax(data.after, data.entry)
        exact = np.flatnonzero(data.failed & ~ranged)
        suspended = np.flatnonzero(~data.failed)
        late = np.flatnonzero(data.entry > 0)
        between = np.flatnonzero(ranged)
        opened = np.flatnonzero(ranged & (start > 0))
        has_start = start[between] > 0
        self.life = np.concatenate([exact, suspended, opened, late, between, between])
        ages = (data.duration[exact], data.duration[suspended], start[opened], data.entry[late], data.duration[between])
        self.log_age = np.log(np.concatenate([*ages, np.where(has_start, start[between], data.duration[between])]))
        self.exact = data.count[exact]
        self.load = np.concatenate([self.exact, data.count[suspended], data.count[opened], -data.count[late]])
        self.failures = data.failures
        self.log_age_of_failures = float(self.exact @ self.log_age[: len(exact)])
        self._between = data.count[between]
        self._has_start = has_start
        self._ends = slice(len(self.load), len(self.load) + len(between))
        self._starts = slice(self._ends.stop, None)

    def derivatives(self, z: FloatArray, jacobian: FloatArray) -> tuple[Derivatives, FloatArray]:
        """Returns the derivatives as if z were linear, and the slope in each z. `jacobian` is parameters by ages."""
        [value], [slope] = self.with_slopes(z[None])
        bend = slope.copy()
        bend[: len(self.exact)] -= self.exact
        information = -_weighted_products(jacobian, bend)
        if len(self._between):
            end = np.exp(z[self._ends])
            start = np.exp(z[self._starts]) * self._has_start
            odds = 1 / np.expm1(end - start)
            widening = jacobian[:, self._ends] * end - jacobian[:, self._starts] * start
            information += (widening * (self._between * odds * (1 + odds))) @ widening.T
        return (float(value), jacobian @ slope, information), slope

    def log_likelihood(self, z: FloatArray) -> FloatArray:
        """Returns the log-likelihood for each row of z."""
        return self._total(z, np.exp(z))

    def _total(self, z: FloatArray, hazard: FloatArray) -> FloatArray:
        total = z[:, : len(self.exact)] @ self.exact - hazard[:, : len(self.load)] @ self.load
        if len(self._between):
            total += (
                np.log(-np.expm1(hazard[:, self._starts] * self._has_start - hazard[:, self._ends])) @ self._between
            )
        return total

    def with_slopes(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns `log_likelihood`, and its slope in each z."""
        hazard = np.exp(z)
        loaded = len(self.load)
        total = self._total(z, hazard)
        slope = hazard
        if len(self._between):
            end = hazard[:, self._ends]
            start = hazard[:, self._starts] * self._has_start
            odds = self._between / np.expm1(end - start)
            slope[:, self._ends] = odds * end
            slope[:, self._starts] = -odds * start
        slope[:, :loaded] *= -self.load
        slope[:, : len(self.exact)] += self.exact
        return total, slope

    def level(self, z: FloatArray) -> float:
        """Returns what to subtract from z so that about as many failures are expected as observed. Fits start there."""
        top = z.max()
        exposure = self.load @ np.exp(z[: len(self.load)] - top) + self._between @ np.exp(z[self._ends] - top) / 2
        return float(top + np.log(max(exposure, 1e-300) / self.failures))


def _weighted_products(rows: FloatArray, weights: FloatArray) -> FloatArray:
    """Returns (rows x weights) @ rows.T, a block of columns at a time so that the product stays in cache."""
    total: FloatArray = (rows[:, :AGES_AT_ONCE] * weights[:AGES_AT_ONCE]) @ rows[:, :AGES_AT_ONCE].T
    for start in range(AGES_AT_ONCE, len(weights), AGES_AT_ONCE):
        block = rows[:, start : start + AGES_AT_ONCE]
        total += (block * weights[start : start + AGES_AT_ONCE]) @ block.T
    return total
