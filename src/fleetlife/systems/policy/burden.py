"""The long-run burden of a policy: downtime (the dissertation's equation 68), replacements and cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.positions.counts import failure_curve, failure_rate, failures_within, rate_error
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import cycle_failures
from fleetlife.systems.mfop.system import NEVER, System

Objective = Literal["downtime", "cost", "replacements", "changes"]

MOST_RENEWAL_CYCLES = 4096
"""The renewal equation is solved for so many cycles. Later failures come at the long-run rate."""
LONG_LIFE = 200
"""Cycles of mean life, past which waiting for the end of a cycle is as good as half a cycle more of life."""


@dataclass(frozen=True)
class Workload:
    """The long-run work that a policy brings in one cycle.

    For each cycle. The first axis is the names; NaN stands for a time or a cost that is needed and unknown.

    `changes` is every part changed: one that has failed by the time that it is due is changed once.
    """

    failures: FloatArray
    replacements: FloatArray
    changes: FloatArray
    repair_hours: FloatArray
    replace_hours: FloatArray
    cost: FloatArray

    @classmethod
    def priced(cls, system: System, rates: Iterable[Sequence[FloatArray]]) -> "Workload":
        """Prices each part's failures, its scheduled replacements, and those of them that take out a sound part."""
        rows = []
        for part, (failures, due, sound) in zip(system.parts, rates, strict=True):
            hours, cost = (np.where(sound > 0, sound * each, 0) for each in (part.replacement.mean, part.replace_cost))
            row = (
                failures,
                due,
                failures + sound,
                failures * part.repair.mean,
                hours,
                failures * part.failure_cost + cost,
            )
            rows.append([np.broadcast_to(each, (*failures.shape[:-1], system.shape[0])) for each in row])
        return cls(*system.by_name(np.array(rows)).swapaxes(0, 1))

    def of(self, objective: Objective) -> FloatArray:
        """Downtime rises with the hours, so the least hours give the least downtime."""
        others = {"cost": self.cost, "replacements": self.replacements, "changes": self.changes}
        return others.get(objective, self.repair_hours + self.replace_hours)

    def downtime(self, period: float) -> FloatArray:
        """Achieved: the clock stops during every repair. The `period` of operation is in hours."""
        hours: FloatArray = self.of("downtime").sum(axis=0)
        return hours / (period + hours)

    def classical_downtime(self, period: float) -> FloatArray:
        """Equation 17: repairs are taken to fit within the operating period."""
        ratio: FloatArray = self.of("downtime").sum(axis=0) / (period + self.replace_hours.sum(axis=0))
        return ratio


def burden(system: System, every: IntArray, repair_failed: bool = True) -> Workload:
    """Returns the workload of fixed intervals at the estimate.

    `every` is names by choices, and the result that by assets.
    """
    rates = []
    for number, position in enumerate(system.first_draws(0).parts):
        cycles = every[system.name_of[number]][:, None]
        wear = float(system.cycle_wear[number])
        part = position.with_all_failures.map_arrays(np.transpose)
        due = np.where(cycles < NEVER, 1 / cycles, 0)
        planned = np.where(cycles < NEVER, cycles, 0)
        none = 0 * part.spare.scale
        if not system.redundant[number] or wear == 0:
            in_interval = _at_once(part, planned * wear)
            last = none
            unplanned = none if due.all() else wear * failure_rate(part)
        elif repair_failed:
            in_interval, last, unplanned = _at_recovery(part, wear, planned)
        else:
            in_interval = last = -np.expm1(-part.spare.cumulative_hazard(planned * wear))
            unplanned = none
        rates.append((np.where(due > 0, due * in_interval, unplanned), due, due * (1 - last)))
    return Workload.priced(system, rates)


def _at_once(part: Part, usage: FloatArray) -> FloatArray:
    if not usage.any():
        return usage
    is_one = part.spare.array_shape == part.repaired.array_shape == (1, 1)
    # For more than a few usages, one curve is quicker than a lattice for each.
    if len(usage) > 8 and is_one:
        return failure_curve(part, usage[:, 0])[:, None]
    return failures_within(part, False, usage, 64 if is_one else 8)[0]


def _at_recovery(part: Part, wear: float, cycles: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The failures in this many cycles, those in the last of them, and the long-run rate."""
    rate = 1 / cycles_in_place(part.repaired, wear, np.array([[NEVER]]))
    if rate.max() < 1 / LONG_LIFE:
        working = rate * part.repaired.mean() / wear  # The share of its stay for which a part has not failed.
        failures = working * _at_once(part, cycles * wear)
        in_last = -np.expm1(-part.spare.hazard_over(np.maximum(cycles - 1, 0) * wear, wear))
        return failures, np.minimum(in_last, 2 * rate), working * wear * failure_rate(part)
    reach = np.minimum(cycles[:, 0], MOST_RENEWAL_CYCLES)
    chances = cycle_failures(part.spare, 0.0, part.repaired, wear, max(int(reach.max()), 1))[:, 0]
    return chances.cumsum(axis=0)[reach] + (cycles - reach[:, None]) * rate, np.minimum(chances[reach], 1), rate


def cycles_in_place(life: Life, wear: float, cycles: IntArray) -> FloatArray:
    """The mean cycles that a new part starts, if it is taken out after the one that it fails in, or after this many."""
    exact = np.arange(min(int(cycles.max()), LONG_LIFE)).reshape(-1, *[1] * len(life.array_shape))
    early = (np.exp(-life.cumulative_hazard(exact * wear)) * (exact < cycles)).sum(axis=0)
    ends = [np.minimum(cycles, LONG_LIFE) * wear, cycles * wear]
    edges = np.exp(-life.cumulative_hazard(ends[0])) - np.exp(-life.cumulative_hazard(ends[1]))
    total: FloatArray = early + (usage_in_place(life, ends[1]) - usage_in_place(life, ends[0])) / wear + edges / 2
    return total


def usage_in_place(life: Life, usage: FloatArray) -> FloatArray:
    """The mean usage of a new part that is taken out when it fails, or at this usage: the integral of R."""
    last = np.log(np.minimum(usage, life.age_at(40.0)))
    logs = np.linspace(np.minimum(last, np.log(life.age_at(0.5))) - 12, last, 201)
    heights = np.exp(logs - life.cumulative_hazard(np.exp(logs)))
    area = scipy.integrate.simpson(heights, axis=0) * (logs[1] - logs[0])
    return np.asarray(area + np.exp(logs[0]))


@dataclass(frozen=True)
class BestInterval:
    """The best single interval for some parts, beside leaving them in.

    `interval` is in the system's usage, and infinite where no one interval gains on leaving the parts in.

    The `unreplaced` figures are those of leaving each part in for as long as it may stay. Downtimes are NaN where usage
    is no time. The hours for each 1,000 of usage never are.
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

    By part, `repair` and `replacement` are hours, and `longest` is the system's usage for which it may stay in.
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
        return np.array([wear * failure_rate(part).item() for part, wear in self.parts])

    def repairs(self, intervals: FloatArray) -> FloatArray:
        """Parts by intervals: the hours of repair in each."""
        failures = [failures_within(part, False, intervals * wear, fineness=64)[0] for part, wear in self.parts]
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
        """The interval with the least achieved downtime, of those that the life limits and the ages seen allow."""
        left_in = best = self._left_in()
        intervals, hours = self.curve
        if len(intervals) and (hours / intervals).min() <= left_in.hours * 1.01:
            lowest = self._lowest()
            errors = np.array([rate_error(part) for part, _ in self.parts])
            best = lowest if lowest.hours < left_in.hours - errors @ left_in.repairs else left_in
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
            failures[number] = (failures_within(part, False, usage * wear, fineness=64)[0] / usage).item()
        planned = float((self.replacement / self.longest).sum())
        is_uniform = (self.longest == self.longest[0]).all()
        return _Schedule(float(self.longest[0]) if is_uniform else np.inf, failures * self.repair, planned)

    def _lowest(self) -> _Schedule:
        """The lowest point of the curve, found on finer grids about it."""
        intervals, hours = self.curve
        for _ in range(2):
            place = int((hours / intervals).argmin())
            intervals = np.linspace(intervals[max(place - 1, 0)], intervals[min(place + 1, len(intervals) - 1)], 21)
            repairs = self.repairs(intervals)
            hours = self.planned + repairs.sum(axis=0)
        place = int((hours / intervals).argmin())
        interval = float(intervals[place])
        return _Schedule(interval, repairs[:, place] / interval, self.planned / interval)


def _longest_stay(part: Part, wear: float) -> float:
    """The system's usage that both a part's life limit and the ages seen allow. The limit runs whatever the wear."""
    tried = part.longest[0] / wear if wear else np.inf
    return float(min(part.limit.new[0, 0], tried))


def best_interval(system: System, parts: list[int]) -> BestInterval:
    return UniformInterval.of(system, parts).best()
