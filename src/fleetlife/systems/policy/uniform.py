"""The one interval, in usage, at which some parts are best replaced together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.positions.counts import failure_curve, failure_rate, failures_within, rate_error
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.system import System
from fleetlife.systems.policy.burden import FINE_LATTICE


@dataclass(frozen=True)
class BestInterval:
    """The best single interval for some parts, beside leaving them in.

    `interval` is in the system's usage, and infinite where no one interval gains on leaving the parts in.

    The `unreplaced` figures are those of leaving each part in for as long as it may stay. Downtimes are NaN where usage
    is not a time, but the hours for each 1,000 of usage are always known.
    """

    interval: float
    downtime: float
    classical_downtime: float
    unreplaced_downtime: float
    hours_per_1000: float
    unreplaced_per_1000: float


@dataclass(frozen=True)
class _Schedule:
    """One interval's hours for a unit of usage: each part's repairs, and all the scheduled replacements."""

    interval: float
    repairs: FloatArray
    planned: float

    @property
    def hours(self) -> float:
        return float(self.repairs.sum()) + self.planned


@dataclass(frozen=True)
class UniformInterval:
    """Some parts of one asset, all replaced together at one interval (equations 63 and 65).

    `parts` has each part with its wear for a unit of the system's usage. By part, `repair` and `replacement` are
    hours, and `longest` is the system's usage for which it may stay in.
    """

    parts: list[tuple[Part, float]]
    repair: FloatArray
    replacement: FloatArray
    longest: FloatArray
    hours_a_unit: float

    @classmethod
    def of(cls, system: System, parts: list[int]) -> "UniformInterval":
        chosen = [system.first_draws(0).parts[number] for number in parts]
        wears = system.cycle_wear[parts] / system.mfop
        return cls(
            [(part.with_all_failures.map_arrays(np.ravel), wear) for part, wear in zip(chosen, wears, strict=True)],
            np.array([part.repair.mean for part in chosen]),
            np.array([part.replacement.mean for part in chosen]),
            np.array([_longest_stay(part, wear) for part, wear in zip(chosen, wears, strict=True)]),
            system.hours_a_unit,
        )

    @property
    def planned(self) -> float:
        """The hours that it takes to replace all the parts."""
        return float(self.replacement.sum())

    @cached_property
    def rates(self) -> FloatArray:
        """Each part's long-run failures for a unit of the system's usage, if it is left in."""
        return np.array([wear * failure_rate(part).item() for part, wear in self.parts])

    def repairs(self, intervals: FloatArray) -> FloatArray:
        """Returns the hours of repair within each interval, as parts by intervals."""
        failures = [_failures(part, intervals * wear) for part, wear in self.parts]
        return np.asarray(self.repair[:, None] * failures)

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """The intervals that every part allows, and the maintenance hours in each.

        None are given if a time is unknown or nothing wears.
        """
        if not self.rates.any() or np.isnan(self.rates @ self.repair + self.planned):
            return np.empty(0), np.empty(0)
        # Past a few lives of the part that costs most, its downtime has settled and no later interval can gain.
        # One that repairs leave older never settles.
        lives = np.array([part.spare.mean().item() / (wear or 1e-300) for part, wear in self.parts])
        dearest = (self.rates * self.repair).argmax()
        settled = (12 if self.parts[dearest][0].keeps_age else 3) * lives[dearest]
        last = min(settled, self.longest.min())
        intervals = np.geomspace(0.01 * min(lives.min(), last), last, 100)
        failures = [failure_curve(part, intervals * wear) if wear else 0 * intervals for part, wear in self.parts]
        return intervals, self.planned + self.repair @ failures

    def best(self) -> BestInterval:
        """Returns the interval with the least achieved downtime, of those that life limits and the ages seen allow."""
        left_in = self._left_in()
        best = left_in
        intervals, hours = self.curve
        # The curve is coarse, so its lowest point is refined even if it falls a little short.
        if len(intervals) and (hours / intervals).min() <= left_in.hours * 1.01:
            lowest = self._lowest()
            errors = np.array([rate_error(part) for part, _ in self.parts])
            if lowest.hours < left_in.hours - errors @ left_in.repairs:
                best = lowest
        return BestInterval(
            interval=best.interval,
            downtime=best.hours / (self.hours_a_unit + best.hours),
            classical_downtime=best.hours / (self.hours_a_unit + best.planned),
            unreplaced_downtime=left_in.hours / (self.hours_a_unit + left_in.hours),
            hours_per_1000=1000 * best.hours,
            unreplaced_per_1000=1000 * left_in.hours,
        )

    def _left_in(self) -> _Schedule:
        """Replaces each part only at its own longest interval. That is one interval only if all have the same."""
        failures = self.rates.copy()
        for number in np.flatnonzero(np.isfinite(self.longest) & (self.rates > 0)):
            part, wear = self.parts[number]
            usage = self.longest[[number]]
            failures[number] = (_failures(part, usage * wear) / usage).item()
        planned = float((self.replacement / self.longest).sum())
        is_uniform = (self.longest == self.longest[0]).all()
        return _Schedule(float(self.longest[0]) if is_uniform else np.inf, failures * self.repair, planned)

    def _lowest(self) -> _Schedule:
        """Returns the lowest point of the curve, found on finer grids about it."""
        intervals, hours = self.curve
        for _ in range(2):
            place = int((hours / intervals).argmin())
            intervals = np.linspace(intervals[max(place - 1, 0)], intervals[min(place + 1, len(intervals) - 1)], 21)
            repairs = self.repairs(intervals)
            hours = self.planned + repairs.sum(axis=0)
        place = int((hours / intervals).argmin())
        interval = float(intervals[place])
        return _Schedule(interval, repairs[:, place] / interval, self.planned / interval)


def _failures(part: Part, usage: FloatArray) -> FloatArray:
    """Returns the mean failures within each usage, from a new part."""
    return failures_within(part, installed=False, usage=usage, fineness=FINE_LATTICE)[0]


def _longest_stay(part: Part, wear: float) -> float:
    """Returns the system's usage that a part's life limit and the ages seen allow. The limit runs whatever the wear."""
    by_ages_seen = part.longest[0] / wear if wear else np.inf
    return float(min(part.limit.new[0, 0], by_ages_seen))


def best_interval(system: System, parts: list[int]) -> BestInterval:
    return UniformInterval.of(system, parts).best()
