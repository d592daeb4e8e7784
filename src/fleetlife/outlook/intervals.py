"""The intervals that a plan gives to one component's positions. The due list and the simulator both read these."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.positions.kinds import PartKind
from fleetlife.positions.observed_policy import Intervals
from fleetlife.positions.placing import placed
from fleetlife.records.installed import Installed


@dataclass(frozen=True)
class PlannedIntervals:
    """`intervals` are on the parts' own clock. `remaining` has what is left of each part's on each clock that sets one.

    That is negative for a part that is overdue, and infinite for one that has no interval.
    """

    intervals: Intervals
    remaining: Mapping[str, FloatArray]


def at_ages(ages: Mapping[str, float], kind: PartKind, parts: Installed) -> PlannedIntervals:
    """A part comes off at the first of these ages, which are by clock. With none, it never does."""
    readings = parts.clocks.readings
    hidden = _unlogged_age(kind, parts) if ages else 0.0
    remaining = {
        clock: age - readings[clock].age - hidden * readings[clock].pace * (~readings[clock].known | parts.known)
        for clock, age in ages.items()
    }
    never = np.full(len(parts), np.inf)
    every = np.min([never, *(age / readings[clock].pace for clock, age in ages.items())], axis=0)
    first = np.min([never, *(left / readings[clock].pace for clock, left in remaining.items())], axis=0)
    return PlannedIntervals(Intervals(every, first), remaining)


def as_listed(
    every: FloatArray, first: FloatArray, period: FloatArray, kind: PartKind, parts: Installed
) -> PlannedIntervals:
    """A list takes a part off at a recovery period: after the usage `first`, which is 0 if it is listed now.

    It also does so in the last period before a life limit, which is no interval.
    """
    overdue = np.minimum(every - parts.age - _unlogged_age(kind, parts), 0)
    _, allowed, is_known = parts.clocks.limit()
    by_interval = np.where(is_known & (first + period <= allowed), first, np.inf)
    remaining = np.where((first == 0) & (overdue < 0), overdue, by_interval)
    return PlannedIntervals(Intervals(every, first), {parts.clocks.ageing: remaining})


def _unlogged_age(kind: PartKind, parts: Installed) -> FloatArray:
    """What an interval counts beyond a part's logged age: any that repairs have left, or is likely if it is unknown."""
    part = placed(parts.component, kind.thinned(0), parts, None)
    if_known = part.start[:, 0] + np.zeros(len(parts))
    return np.where(parts.known | parts.is_measured, if_known, part.likely_age - part.age[:, 0])
