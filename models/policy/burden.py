"""The long-run burden of a policy: downtime (the dissertation's equation 68), replacements and cost."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.system.distributions import Life
from fleetlife.models.system.renewal import failure_moments, renewal_function
from fleetlife.models.system.system import NEVER, System

Objective = Literal["downtime", "cost", "replacements"]


@dataclass(frozen=True)
class Burden:
    """For each cycle. The first axis is the names; NaN stands for a time or a cost that is needed and unknown."""

    failures: FloatArray
    replacements: FloatArray
    repair_hours: FloatArray
    replace_hours: FloatArray
    cost: FloatArray

    def of(self, objective: Objective) -> FloatArray:
        """Downtime rises with the hours, so the least hours give the least downtime."""
        return {"downtime": self.repair_hours + self.replace_hours, "cost": self.cost}.get(objective, self.replacements)

    def downtime(self, mfop: float) -> FloatArray:
        """Achieved: the clock stops during every repair."""
        hours: FloatArray = self.of("downtime").sum(axis=0)
        return hours / (mfop + hours)

    def classical_downtime(self, mfop: float) -> FloatArray:
        """Equation 17: repairs are taken to fit within the operating period."""
        ratio: FloatArray = self.of("downtime").sum(axis=0) / (mfop + self.replace_hours.sum(axis=0))
        return ratio


def burden(system: System, every: IntArray) -> Burden:
    """At the estimate. `every` is names by choices, and the result names by choices by assets."""
    assets = system.shape[0]
    columns = []
    for part, name, wear in zip(system.first_draws(0).parts, system.name_of, system.cycle_wear, strict=True):
        cycles = every[name][:, None]
        planned = np.where(cycles < NEVER, 1 / cycles, 0)
        spare = part.spare.each(np.transpose)
        failures = np.where(planned > 0, 0, wear / spare.moments()[0])
        if planned.any():
            usage = np.where(planned > 0, cycles * wear, 0)
            failures = failures + planned * failure_moments(spare, 0.0, spare, usage, 64 if assets == 1 else 8)[0]
        hours, cost = (np.where(planned > 0, planned * each, 0) for each in (part.replacement.mean, part.replace_cost))
        row = (failures, planned, failures * part.repair.mean, hours, failures * part.failure_cost + cost)
        columns.append([np.broadcast_to(values, (len(cycles), assets)) for values in row])
    return Burden(*system.by_name(np.array(columns)).swapaxes(0, 1))


@dataclass(frozen=True)
class BestInterval:
    """`interval` is in the system's usage, and infinite where replacing on schedule gains nothing."""

    interval: float
    downtime: float
    classical_downtime: float
    unreplaced_downtime: float


def best_interval(system: System, parts: list[int]) -> BestInterval:
    """The one interval for all these parts with the least achieved downtime (equations 63 and 65), for one asset."""
    point = system.first_draws(0)
    chosen: list[tuple[Life, float]] = [
        (point.parts[number].spare.each(np.ravel), system.cycle_wear[number] / system.mfop) for number in parts
    ]
    repair = np.array([system.parts[number].repair.mean for number in parts])
    planned = sum(system.parts[number].replacement.mean for number in parts)
    rates = np.array([wear / life.moments()[0].item() for life, wear in chosen])
    unreplaced = float(rates @ repair / (1 + rates @ repair))
    never = BestInterval(np.inf, unreplaced, float(rates @ repair), unreplaced)
    if not rates.any() or np.isnan(unreplaced + planned):
        return never
    # Past a few lives of the part that costs most, its downtime has settled and no later interval can gain.
    intervals = np.geomspace(0.01 / rates.max(), 3 / rates[(rates * repair).argmax()], 100)
    for _ in range(3):
        hours = planned + repair @ [renewal_function(life, intervals * wear) for life, wear in chosen]
        best = int((hours / intervals).argmin())
        found = BestInterval(
            intervals[best],
            hours[best] / (intervals[best] + hours[best]),
            hours[best] / (intervals[best] + planned),
            unreplaced,
        )
        intervals = np.linspace(intervals[max(best - 1, 0)], intervals[min(best + 1, len(intervals) - 1)], 21)
    return found if found.downtime < unreplaced * (1 - 1e-4) else never
