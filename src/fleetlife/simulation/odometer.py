"""Turning days into usage and back, for positions that are in use."""

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.records.clocks.service import Service, month_starts


class Odometer:
    """The usage of some positions at their tempo and seasons, as if each were in service throughout.

    Its readings reach a year past `days`, since work may be brought forward from there.
    """

    def __init__(self, service: Service, days: float) -> None:
        self._tempo = service.tempo
        self._is_seasonal = service.seasons is not None
        if service.seasons is not None:
            self._edges, months = month_starts(service.start, days + DAYS_A_YEAR)
            self._paces = service.tempo[:, None] * service.seasons[:, months[:-1]]
            self._readings = np.pad(np.cumsum(self._paces * np.diff(self._edges), axis=1), ((0, 0), (1, 0)))
            # Each row's readings are scaled into a range of its own, so that one search serves all the rows.
            rows = np.arange(len(service.tempo))[:, None]
            self._in_order = (2 * rows + self._readings / self._readings[:, -1:]).ravel()

    def usage_between(self, rows: IntArray, first: FloatArray, last: FloatArray) -> FloatArray:
        if not self._is_seasonal:
            return self._tempo[rows] * (last - first)
        return self._reading(rows, last) - self._reading(rows, first)

    def day_after(self, rows: IntArray, day: FloatArray, usage: FloatArray) -> FloatArray:
        """Returns the day by which each position has run this `usage` since that `day`; infinite if out of reach."""
        usage = np.maximum(usage, 0)
        if not self._is_seasonal:
            with np.errstate(over="ignore"):
                return day + usage / self._tempo[rows]
        reading = self._reading(rows, day) + usage
        highest = self._readings[rows, -1]
        place = np.searchsorted(self._in_order, 2 * rows + np.minimum(reading, highest) / highest)
        month = np.maximum(place - rows * len(self._edges) - 1, 0)
        into_month = np.minimum(reading, highest) - self._readings[rows, month]
        reached = self._edges[month] + into_month / np.maximum(self._paces[rows, month], 1e-100)
        return np.where(reading < highest, np.maximum(reached, day), np.inf)

    def _reading(self, rows: IntArray, day: FloatArray) -> FloatArray:
        month = np.minimum(np.searchsorted(self._edges, day, side="right"), len(self._edges) - 1) - 1
        return np.asarray(self._readings[rows, month] + self._paces[rows, month] * (day - self._edges[month]))
