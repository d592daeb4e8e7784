"""The assets whose availability is forecast: those in use that have a part in the outlook."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.outlook.readiness.downtime import DAY_HOURS
from fleetlife.outlook.stock import Installation
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.simulation.work import time_within


@dataclass(frozen=True)
class Fleet:
    """`ends` are the days from `today` to the end of each of the `months`, and `served` the assets' days in each.

    `positions` is assets by components.
    """

    today: pd.Timestamp
    months: np.typing.NDArray[np.datetime64]
    ends: FloatArray
    served: FloatArray
    positions: IntArray

    @classmethod
    def of(
        cls, installed: Sequence[Installation], calendar: Calendar, months: pd.DatetimeIndex, ends: FloatArray
    ) -> "Fleet":
        positions = np.zeros((len(calendar.assets), len(installed)), np.int64)
        for number, each in enumerate(installed):
            places = calendar.places(each.parts.asset[each.service.tempo > 0])
            positions[:, number] = np.bincount(places[places >= 0], minlength=len(positions))
        service = calendar.service.take(has_parts := np.flatnonzero(positions.any(axis=1)))
        served = time_within(service.enters, service.leaves, np.append(0, ends))
        return cls(calendar.start, months.to_numpy("datetime64[us]"), ends, served, positions[has_parts])

    @property
    def assets(self) -> FloatArray:
        return self.served / np.diff(self.ends, prepend=0)

    def working(self, hours: FloatArray, other: float) -> FloatArray:
        """The share of each month's time that is left by these hours of work, and that share of other work."""
        return np.clip(1 - hours / DAY_HOURS / np.maximum(self.served, 1e-9) - other, 0, 1)
