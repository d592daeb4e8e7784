"""The long-run burden of a policy: downtime (the dissertation's equation 68), replacements and cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.positions.counts import failure_curve, failure_rate, failures_within
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import cycle_failures
from fleetlife.systems.mfop.system import NEVER, System

Objective = Literal["downtime", "cost", "replacements", "changes"]

MOST_RENEWAL_CYCLES = 4096
"""The renewal equation is solved for so many cycles. Later failures come at the long-run rate."""
LONG_LIFE = 200
"""Cycles of mean life, past which waiting for the end of a cycle is as good as half a cycle more of life."""
FEW_USAGES = 8
"""For more usages than this, one curve is quicker than a lattice for each."""
FINE_LATTICE = 64
"""The fineness of the renewal equation's lattice for a single life, which can afford it."""


@dataclass(frozen=True)
class Workload:
    """The long-run work that a policy brings in one cycle.

    The first axis is the names. NaN stands for a time or a cost that is needed and unknown.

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
            hours = np.where(sound > 0, sound * part.replacement.mean, 0)
            cost = np.where(sound > 0, sound * part.replace_cost, 0)
            row = (
                failures,
                due,
                failures + sound,
                failures * part.repair.mean,
                hours,
                failures * part.failure_cost + cost,
            )
            rows.append([np.broadcast_to(figure, (*failures.shape[:-1], system.shape[0])) for figure in row])
        return cls(*system.by_name(np.array(rows)).swapaxes(0, 1))

    def of(self, objective: Objective) -> FloatArray:
        """Returns the figure to minimise. For downtime that is the hours of work, with which it rises."""
        figures = {"cost": self.cost, "replacements": self.replacements, "changes": self.changes}
        return figures.get(objective, self.repair_hours + self.replace_hours)

    def downtime(self, period: float) -> FloatArray:
        """Returns the achieved downtime, where the clock stops during every repair. The `period` is in hours."""
        hours: FloatArray = self.of("downtime").sum(axis=0)
        return hours / (period + hours)

    def classical_downtime(self, period: float) -> FloatArray:
        """Returns the downtime of equation 17, where repairs are taken to fit within the operating period."""
        ratio: FloatArray = self.of("downtime").sum(axis=0) / (period + self.replace_hours.sum(axis=0))
        return ratio


def burden(system: System, every: IntArray, repair_failed: bool = True) -> Workload:
    """Returns the workload of fixed intervals at the estimate.

    `every` is names by choices of interval. The result's figures are names by choices by assets.
    """
    rates = []
    for number, position in enumerate(system.first_draws(0).parts):
        cycles = every[system.name_of[number]][:, None]
        wear = float(system.cycle_wear[number])
        part = position.with_all_failures.map_arrays(np.transpose)
        due = np.where(cycles < NEVER, 1 / cycles, 0)
        planned = np.where(cycles < NEVER, cycles, 0)
        zeros = 0 * part.spare.scale
        if not system.redundant[number] or wear == 0:
            in_interval = _at_once(part, planned * wear)
            failed_when_due = zeros
            long_run_rate = zeros if due.all() else wear * failure_rate(part)
        elif repair_failed:
            in_interval, failed_when_due, long_run_rate = _at_recovery(part, wear, planned)
        else:
            in_interval = failed_when_due = -np.expm1(-part.spare.cumulative_hazard(planned * wear))
            long_run_rate = zeros
        failures = np.where(due > 0, due * in_interval, long_run_rate)
        rates.append((failures, due, due * (1 - failed_when_due)))
    return Workload.priced(system, rates)


def _at_once(part: Part, usage: FloatArray) -> FloatArray:
    """Returns the failures within each usage from a new part, where each is put right at once."""
    if not usage.any():
        return usage
    is_one_life = part.spare.array_shape == part.repaired.array_shape == (1, 1)
    if not is_one_life:
        return failures_within(part, installed=False, usage=usage)[0]
    if len(usage) > FEW_USAGES:
        return failure_curve(part, usage[:, 0])[:, None]
    return failures_within(part, installed=False, usage=usage, fineness=FINE_LATTICE)[0]


def _at_recovery(part: Part, wear: float, cycles: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Returns the failures in this many cycles, those in the last of them, and the long-run rate.

    A failed part waits for the recovery period.
    """
    rate = 1 / cycles_in_place(part.repaired, wear, np.array([[NEVER]]))
    if rate.max() < 1 / LONG_LIFE:
        working = rate * part.repaired.mean() / wear  # The share of its stay for which a part has not failed.
        failures = working * _at_once(part, cycles * wear)
        in_last = -np.expm1(-part.spare.hazard_over(np.maximum(cycles - 1, 0) * wear, wear))
        return failures, np.minimum(in_last, 2 * rate), working * wear * failure_rate(part)
    reach = np.minimum(cycles[:, 0], MOST_RENEWAL_CYCLES)
    chances = cycle_failures(part.spare, 0.0, part.repaired, wear, max(int(reach.max()), 1))[:, 0]
    failures = chances.cumsum(axis=0)[reach] + (cycles - reach[:, None]) * rate
    return failures, np.minimum(chances[reach], 1), rate


def cycles_in_place(life: Life, wear: float, cycles: IntArray) -> FloatArray:
    """Returns the mean cycles that a new part starts, if it comes out after the cycle of its failure or after so many.

    That is the sum of R at the start of each cycle. Past `LONG_LIFE` cycles, an integral stands for the sum.
    """
    starts = np.arange(min(int(cycles.max()), LONG_LIFE)).reshape(-1, *[1] * len(life.array_shape))
    early = (np.exp(-life.cumulative_hazard(starts * wear)) * (starts < cycles)).sum(axis=0)
    summed_to = np.minimum(cycles, LONG_LIFE) * wear
    end = cycles * wear
    edges = np.exp(-life.cumulative_hazard(summed_to)) - np.exp(-life.cumulative_hazard(end))
    total: FloatArray = early + (usage_in_place(life, end) - usage_in_place(life, summed_to)) / wear + edges / 2
    return total


def usage_in_place(life: Life, usage: FloatArray) -> FloatArray:
    """Returns the mean usage of a new part that is taken out when it fails or at this usage: the integral of R."""
    last = np.log(np.minimum(usage, life.age_at(40.0)))
    logs = np.linspace(np.minimum(last, np.log(life.age_at(0.5))) - 12, last, 201)
    heights = np.exp(logs - life.cumulative_hazard(np.exp(logs)))
    area = scipy.integrate.simpson(heights, axis=0) * (logs[1] - logs[0])
    return np.asarray(area + np.exp(logs[0]))
