"""How one part wears, and what its readings say of it.

With u its age over the typical life, and s = S(u) a straight, exponential or power curve with S(1) = 1, wear is

    level(s) = a + b s + chance,        reading = level + noise.

Each part has its own a and b, drawn from the fleet's. Chance is a Brownian motion of the level and another of the rate,
so an old reading says less, and the rate may change. A Kalman filter gives the likelihood, and the level and rate now.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.survival.condition.tracks import Tracks

PRIOR = {
    "start": (0.0, 0.5),
    "start_deviation": (-3.5, 1.2),
    "rate": (0.0, 1.0),
    "rate_scatter": (-1.2, 0.7),
    "level_drift": (-3.5, 1.5),
    "rate_drift": (-2.3, 1.5),
    "noise": (-4.0, 1.5),
    "bend": (0.0, 1.0),
}
"""The mean and deviation of each working value. All but the first and the last are logarithms."""
STRAIGHT, EXPONENTIAL, POWER, GROWTH = range(4)
"""`GROWTH` is straight in the logarithm of the reading, which is exponential with a rate of each part's own."""
PATHS = ("straight", "exponential", "power", "exponential")
WEAR_TAIL_DEVIATIONS = 1.645
"""A life is matched at its median and so many deviations either side, which are its 5% and 95% quantiles."""
LONGEST_WEAR_LIFE = 50.0
"""A part that hardly wears is given at most so many typical lives, so that its figures stay finite."""


@dataclass(frozen=True)
class WearState:
    """Sets of values by parts: what is known of the level and the rate at the age `age`, in typical lives."""

    age: FloatArray
    level: FloatArray
    rate: FloatArray
    level_variance: FloatArray
    covariance: FloatArray
    rate_variance: FloatArray


@dataclass(frozen=True)
class WearPaths:
    """Several sets of `working` values, as rows, each with its `kind`. `growth` is the limit over the start, less 1."""

    kind: FloatArray
    working: FloatArray
    typical: float
    growth: float

    def value(self, name: str) -> FloatArray:
        """Returns one of the values of `PRIOR` on its natural scale, as a column with a row for each set."""
        column = self.working[:, [list(PRIOR).index(name)]]
        return column if name in ("start", "bend") else np.exp(column)

    def curve(self, age: FloatArray) -> FloatArray:
        """Returns S(age), for an age in typical lives."""
        power, pace = self._bends
        return np.asarray(np.expm1(np.minimum(pace * np.maximum(age, 0) ** power, 30)) / np.expm1(pace))

    def age_at(self, curve: FloatArray) -> FloatArray:
        """Returns the inverse of `curve`."""
        power, pace = self._bends
        inner = np.log1p(np.maximum(curve * np.expm1(pace), -1 + 1e-12)) / pace
        return np.asarray(np.minimum(inner, LONGEST_WEAR_LIFE**power) ** (1 / power))

    @property
    def _bends(self) -> tuple[FloatArray, FloatArray]:
        """The power and the pace in S(u) = expm1(pace u^power) / expm1(pace), which covers every kind of path."""
        bend = self.value("bend")
        kind = self.kind[:, None]
        pace = np.where((kind == EXPONENTIAL) & (np.abs(bend) > 1e-6), 2 * bend, 1e-6)
        return np.where(kind == POWER, np.exp(0.6 * bend), 1.0), pace

    def straightened(self, worn: FloatArray) -> FloatArray:
        """Returns a share worn on the scale of the level, which is still 0 at the start and 1 at the limit."""
        is_log = self.kind[:, None] == GROWTH
        if not is_log.any():
            return worn
        return np.where(is_log, np.log1p(self.growth * worn) / np.log1p(self.growth), worn)

    def worn(self, level: FloatArray) -> FloatArray:
        """Returns the inverse of `straightened`."""
        is_log = self.kind[:, None] == GROWTH
        if not is_log.any():
            return level
        return np.where(is_log, np.expm1(np.minimum(level * np.log1p(self.growth), 30)) / self.growth, level)

    def new(self, known: BoolArray) -> WearState:
        """Returns the state of new parts.

        One whose age is not `known` may have any wear at the age that is taken for 0.
        """
        rate = self.value("rate")
        zeros = np.zeros((len(self.kind), len(known)))
        variance = self.value("start_deviation") ** 2 + np.where(known, 0.0, 1.0)
        return WearState(
            zeros, self.value("start") + zeros, rate + zeros, variance, zeros, (rate * self.value("rate_scatter")) ** 2
        )

    def ahead(self, state: WearState, run: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the level and its variance, `run` further along the curve."""
        chance = self.value("level_drift") ** 2 * run + self.value("rate_drift") ** 2 * run**3 / 3
        doubt = state.level_variance + 2 * state.covariance * run + state.rate_variance * run**2
        return state.level + state.rate * run, np.maximum(doubt, 0) + chance

    def run_to(self, state: WearState, age: FloatArray) -> FloatArray:
        """Returns how far along the curve it is from the state's age to this one."""
        return np.maximum(self.curve(age) - self.curve(state.age), 0)

    def filtered(self, tracks: Tracks) -> tuple[FloatArray, WearState]:
        """Runs the Kalman filter.

        Returns each set's log-likelihood, and the state of each track at its last reading.
        """
        state = self.new(tracks.known)
        total = np.zeros(len(self.kind))
        drift = self.value("rate_drift") ** 2
        noise = self.value("noise") ** 2
        for ages, worn, count in zip(tracks.age / self.typical, tracks.worn, tracks.count, strict=True):
            age = np.fmax(ages, state.age)
            is_read = ~np.isnan(ages)
            run = self.run_to(state, age)
            level, variance = self.ahead(state, run)
            covariance = state.covariance + state.rate_variance * run + drift * run**2 / 2
            # The mean of many readings is taken to be no better than that of four, since errors persist.
            scatter = variance + noise / np.fmin(count, 4) + 1e-10
            miss = is_read * (self.straightened(np.nan_to_num(worn)) - level)
            gain = is_read / scatter
            total -= (is_read * np.log(2 * np.pi * scatter) + miss**2 * gain).sum(axis=1) / 2
            state = WearState(
                age,
                level + variance * gain * miss,
                state.rate + covariance * gain * miss,
                variance - variance**2 * gain,
                covariance - variance * covariance * gain,
                state.rate_variance + drift * run - covariance**2 * gain,
            )
        is_log = self.kind == GROWTH
        if is_log.any():
            stretch = self.growth / np.log1p(self.growth) / (1 + self.growth * tracks.worn)
            total += is_log * np.nansum(np.log(stretch))
        return total, state

    def to_level(self, state: WearState, target: float = 1.0) -> FloatArray:
        """Returns the usage by which 5%, half and 95% of the parts in each state reach the target.

        The result is three by sets by parts. The outer two are found by bisection.
        """
        least_rate = np.maximum(0.3 * np.sqrt(np.maximum(state.rate_variance, 0)), 0.02 * self.value("rate"))
        rate = np.maximum(state.rate, least_rate)
        gap = np.maximum(target - state.level, 0.002)
        median = gap / rate
        runs = []
        for sign, low, high in ((-1, 0.02 * median, median), (1, median, median + 4 * np.maximum(median, 0.25))):
            for _ in range(16):
                run = (low + high) / 2
                is_short = rate * run - gap < sign * WEAR_TAIL_DEVIATIONS * np.sqrt(self.ahead(state, run)[1])
                low = np.where(is_short, run, low)
                high = np.where(is_short, high, run)
            runs.append((low + high) / 2)
        ages = self.age_at(self.curve(state.age) + np.array([runs[0], median, runs[1]])) - state.age
        early, usual, late = np.maximum(ages, 1e-6)
        spaced = [np.minimum(early, 0.995 * usual), usual, np.maximum(late, 1.005 * usual)]
        return np.asarray(self.typical * np.array(spaced))
