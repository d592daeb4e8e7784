"""The long-run burden of a policy: downtime (the dissertation's equation 68), replacements and cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.positions.counts import failure_curve, failure_rate, failures_within
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import cycle_failures
from fleetlife.systems.mfop.system import NEVER, System

Objective = Literal["downtime", "cost", "replacements", "changes"]

MOST_CYCLES = 4096
LONG_LIFE = 200
"""Cycles of mean life, past which waiting for the end of a cycle is as good as half a cycle more of life."""


@dataclass(frozen=True)
class Burden:
    """For each cycle. The first axis is the names; NaN stands for a time or a cost that is needed and unknown.

    `changes` is every part changed: one that has failed by the time that it is due is changed once.
    """

    failures: FloatArray
    replacements: FloatArray
    changes: FloatArray
    repair_hours: FloatArray
    replace_hours: FloatArray
    cost: FloatArray

    @classmethod
    def priced(cls, system: System, rates: Iterable[Sequence[FloatArray]]) -> "Burden":
        """From each part's failures, its scheduled replacements, and those of them that take out a sound part."""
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


def burden(system: System, every: IntArray, repair_failed: bool = True) -> Burden:
    """Of replacing on a fixed schedule, at the estimate. `every` is names by choices, and the result that by assets."""
    rates = []
    for number, each in enumerate(system.first_draws(0).parts):
        cycles, wear = every[system.name_of[number]][:, None], float(system.cycle_wear[number])
        part, due = each.counted.each(np.transpose), np.where(cycles < NEVER, 1 / cycles, 0)
        planned, none = np.where(cycles < NEVER, cycles, 0), 0 * part.spare.size
        if not system.redundant[number] or wear == 0:
            in_interval, last = _at_once(part, planned * wear), none
            unplanned = none if due.all() else wear * failure_rate(part)
        elif repair_failed:
            in_interval, last, unplanned = _at_recovery(part, wear, planned)
        else:
            in_interval = last = -np.expm1(-part.spare.hazard(planned * wear))
            unplanned = none
        rates.append((np.where(due > 0, due * in_interval, unplanned), due, due * (1 - last)))
    return Burden.priced(system, rates)


def _at_once(part: Part, usage: FloatArray) -> FloatArray:
    if not usage.any():
        return usage
    is_one = part.spare.shape == part.repaired.shape == (1, 1)
    if len(usage) > 8 and is_one:
        return failure_curve(part, usage[:, 0])[:, None]
    return failures_within(part, False, usage, 64 if is_one else 8)[0]


def _at_recovery(part: Part, wear: float, cycles: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The failures in this many cycles, those in the last of them, and the long-run rate."""
    rate = 1 / cycles_in_place(part.repaired, wear, np.array([[NEVER]]))
    if rate.max() < 1 / LONG_LIFE:
        failures = _at_once(part, cycles * wear) * rate * part.repaired.moments()[0] / wear
        in_last = -np.expm1(-part.spare.hazard_over(np.maximum(cycles - 1, 0) * wear, wear))
        return failures, np.minimum(in_last, 2 * rate), rate
    reach = np.minimum(cycles[:, 0], MOST_CYCLES)
    chances = cycle_failures(part.spare, 0.0, part.repaired, wear, max(int(reach.max()), 1))[:, 0]
    return chances.cumsum(axis=0)[reach] + (cycles - reach[:, None]) * rate, np.minimum(chances[reach], 1), rate


def cycles_in_place(life: Life, wear: float, cycles: IntArray) -> FloatArray:
    """The mean cycles that a new part starts, if it is taken out after the one that it fails in, or after this many."""
    exact = np.arange(min(int(cycles.max()), LONG_LIFE)).reshape(-1, *[1] * len(life.shape))
    early = (np.exp(-life.hazard(exact * wear)) * (exact < cycles)).sum(axis=0)
    ends = [np.minimum(cycles, LONG_LIFE) * wear, cycles * wear]
    edges = np.exp(-life.hazard(ends[0])) - np.exp(-life.hazard(ends[1]))
    total: FloatArray = early + (usage_in_place(life, ends[1]) - usage_in_place(life, ends[0])) / wear + edges / 2
    return total


def usage_in_place(life: Life, usage: FloatArray) -> FloatArray:
    """The mean usage of a new part that is taken out when it fails, or at this usage: the integral of R."""
    last = np.log(np.minimum(usage, life.age_at(40.0)))
    logs = np.linspace(np.minimum(last, np.log(life.age_at(0.5))) - 12, last, 201)
    heights = np.exp(logs - life.hazard(np.exp(logs)))
    area = (heights[:-2:2] + 4 * heights[1::2] + heights[2::2]).sum(axis=0) * (logs[1] - logs[0]) / 3  # Simpson's rule.
    return np.asarray(area + np.exp(logs[0]))


@dataclass(frozen=True)
class BestInterval:
    """`interval` is in the system's usage, and infinite where replacing on schedule gains nothing.

    Downtimes are NaN where usage is no time. The hours for each 1,000 of usage never are.
    """

    interval: float
    downtime: float
    classical_downtime: float
    unreplaced_downtime: float
    hours_per_1000: float
    unreplaced_per_1000: float


@dataclass(frozen=True)
class UniformInterval:
    """Some parts of one asset, all replaced together at one interval (equations 63 and 65)."""

    parts: list[tuple[Part, float]]
    repair: FloatArray
    planned: float
    hours_a_unit: float

    @classmethod
    def of(cls, system: System, parts: list[int]) -> "UniformInterval":
        point = system.first_draws(0)
        return cls(
            [(point.parts[number].counted.each(np.ravel), system.cycle_wear[number] / system.mfop) for number in parts],
            np.array([system.parts[number].repair.mean for number in parts]),
            sum(system.parts[number].replacement.mean for number in parts),
            system.hours_a_unit,
        )

    @cached_property
    def rates(self) -> FloatArray:
        return np.array([wear * failure_rate(part).item() for part, wear in self.parts])

    def hours(self, intervals: FloatArray) -> FloatArray:
        failures = [failures_within(part, False, intervals * wear, fineness=64)[0] for part, wear in self.parts]
        return np.asarray(self.planned + self.repair @ failures)

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """Intervals, and the maintenance hours in each. None are given if a time is unknown or nothing wears."""
        if not self.rates.any() or np.isnan(self.rates @ self.repair + self.planned):
            return np.empty(0), np.empty(0)
        # Past a few lives of the part that costs most, its downtime has settled and no later interval can gain.
        # One that repairs leave older never settles.
        lives = np.array([part.spare.moments()[0].item() / (wear or 1e-300) for part, wear in self.parts])
        dearest = (self.rates * self.repair).argmax()
        intervals = np.geomspace(
            0.01 * lives.min(), (12 if self.parts[dearest][0].keeps_age else 3) * lives[dearest], 100
        )
        failures = [failure_curve(part, intervals * wear) if wear else 0 * intervals for part, wear in self.parts]
        return intervals, self.planned + self.repair @ failures

    def best(self) -> BestInterval:
        """The interval with the least achieved downtime, of those that the ages seen allow."""
        classical = float(self.rates @ self.repair)
        ratio = classical / self.hours_a_unit
        down = ratio / (1 + ratio)
        found = never = BestInterval(np.inf, down, ratio, down, 1000 * classical, 1000 * classical)
        intervals, hours = self.curve
        if not len(intervals):
            return never
        if (hours / intervals).min() <= classical * 1.01:
            for _ in range(2):
                best = int((hours / intervals).argmin())
                intervals = np.linspace(intervals[max(best - 1, 0)], intervals[min(best + 1, len(intervals) - 1)], 21)
                hours = self.hours(intervals)
            best = int((hours / intervals).argmin())
            least = self._at(float(intervals[best]), float(hours[best]), never)
            found = least if least.hours_per_1000 < never.hours_per_1000 * (1 - 1e-4) else never
        if found.interval > (
            longest := min(part.upkeep.longest / part.pace[0] / wear for part, wear in self.parts if wear)
        ):
            return self._at(longest, self.hours(np.array([longest])).item(), never)
        return found

    def _at(self, interval: float, hours: float, never: BestInterval) -> BestInterval:
        period = interval * self.hours_a_unit
        return replace(
            never,
            interval=interval,
            downtime=hours / (period + hours),
            classical_downtime=hours / (period + self.planned),
            hours_per_1000=1000 * hours / interval,
        )


def best_interval(system: System, parts: list[int]) -> BestInterval:
    return UniformInterval.of(system, parts).best()
