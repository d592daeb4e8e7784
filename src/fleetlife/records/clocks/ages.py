"""Installed parts on the clocks that matter to them: the one that ages them, and those that limit their lives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.schemas.config.clocks import MAIN

Tempos = Mapping[str, float]
"""By the key of a clock, a scenario's factor on its tempo, where that is not 1."""
SLOWEST = 1e-6
"""A scenario may stop a clock. Figures are converted as if it ran at this share of its tempo."""


@dataclass(frozen=True)
class ClockAges:
    """Some parts on one clock: each one's least `age`, and whether that is `known`. They may not pass the `limit`.

    `pace` is how far this clock runs for one unit of that in which they are forecast.
    """

    age: FloatArray
    known: BoolArray
    pace: FloatArray
    limit: float = np.inf

    def take(self, rows: IntArray) -> "ClockAges":
        return ClockAges(self.age[rows], self.known[rows], self.pace[rows], self.limit)


@dataclass(frozen=True)
class Clocked:
    """The parts age by the clock `ageing`, and are forecast in the clock `per`.

    `readings` has their ages on the first, and on any clock that limits them. It is empty where there is only one clock
    and no limit.
    """

    ageing: str = MAIN
    per: str = MAIN
    readings: Mapping[str, ClockAges] = field(default_factory=dict)

    def take(self, rows: IntArray) -> "Clocked":
        return replace(self, readings={clock: reading.take(rows) for clock, reading in self.readings.items()})

    @property
    def is_mixed(self) -> bool:
        return any(clock != self.per for clock in self.readings)

    def at(self, tempos: Tempos) -> "Clocked":
        """Returns a copy with the paces of a scenario that has these tempos."""

        def paced(clock: str, reading: ClockAges) -> ClockAges:
            tempo = max(tempos.get(clock, 1.0), SLOWEST)
            per = max(tempos.get(self.per, 1.0), SLOWEST)
            return replace(reading, pace=reading.pace * tempo / per)

        return replace(self, readings={clock: paced(clock, reading) for clock, reading in self.readings.items()})

    @property
    def pace(self) -> FloatArray:
        """The pace of the parts' own clock: a row for each part, or one for all."""
        return self.readings[self.ageing].pace[:, None] if self.ageing != self.per else np.ones((1, 1))

    def limited(self, limits: Mapping[str, float]) -> "Clocked":
        """Returns a copy with these life limits, by clock."""
        readings = {
            clock: replace(reading, limit=limits.get(clock, np.inf)) for clock, reading in self.readings.items()
        }
        return replace(self, readings=readings)

    def limit(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Returns a new part's first limit, the most that the installed one has left, and whether that is known.

        The first two are in the clock `per`.
        """
        limited = [reading for reading in self.readings.values() if reading.limit < np.inf]
        if not limited:
            return np.full(1, np.inf), np.full(1, np.inf), np.ones(1, bool)
        return (
            np.min([reading.limit / reading.pace for reading in limited], axis=0),
            np.min([(reading.limit - reading.age) / reading.pace for reading in limited], axis=0),
            np.asarray(np.all([reading.known for reading in limited], axis=0)),
        )

    def new_where(self, is_new: BoolArray) -> "Clocked":
        readings = {
            clock: replace(reading, age=np.where(is_new, 0, reading.age), known=reading.known | is_new)
            for clock, reading in self.readings.items()
        }
        return replace(self, readings=readings)
