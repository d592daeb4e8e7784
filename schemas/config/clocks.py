"""The clocks of a fleet, and how `fleet.toml` names them. Each has a key, and that of the fleet's own is `MAIN`."""

from collections.abc import Mapping
from dataclasses import dataclass

from fleetlife.schemas.names import match_key, suggestion
from fleetlife.schemas.units import HOURS, conversion, unit_of

MAIN = ""
DAYS = "days"
_SPANS = ("days", "weeks", "months", "years")


@dataclass(frozen=True)
class Clocks:
    """A fleet's clocks. `unit` names the main one, and `listed` is `fleet.clocks`. The calendar is always there."""

    unit: str
    listed: tuple[str, ...] = ()

    @property
    def counters(self) -> tuple[str, ...]:
        """The clocks that are neither the main clock nor the calendar."""
        return tuple(name for name in self.listed if not _is_same(name, self.unit) and not _is_days(name))

    def find(self, name: str) -> str | None:
        """Returns the key of the clock with this name, or None if there is none."""
        if _is_same(name, self.unit):
            return MAIN
        if _is_days(name):
            return MAIN if _is_same(DAYS, self.unit) else DAYS
        return next((counter for counter in self.counters if _is_same(name, counter)), None)

    def key(self, name: str | None) -> str:
        """Returns the key of the clock with this name, or that of the main clock if there is none."""
        return (name and self.find(name)) or MAIN

    def name(self, key: str) -> str:
        return key or self.unit

    def limits(self, part_clock: str, limit: float | Mapping[str, float] | None) -> dict[str, float]:
        """Returns a `life_limit` by the key of each clock. A plain number is on the `part_clock`."""
        if not isinstance(limit, Mapping):
            return {part_clock: limit} if limit else {}
        by_clock: dict[str, float] = {}
        for name, amount in limit.items():
            if self.find(name) is None and (span := unit_of(name)) in _SPANS:
                name = DAYS
                amount = amount * HOURS[str(span)] / HOURS[DAYS]
            by_clock[self.key(name)] = min(by_clock.get(self.key(name), amount), amount)
        return by_clock

    def tempos(self, tempo: float | Mapping[str, float]) -> dict[str, float]:
        """Returns a scenario's factors other than 1, by the key of each clock.

        A plain number is for every clock but the calendar.
        """
        if isinstance(tempo, Mapping):
            return {self.key(name): factor for name, factor in tempo.items() if factor != 1}
        return dict.fromkeys((MAIN, *self.counters), tempo) if tempo != 1 else {}

    def problem(self, name: str, or_a_span: bool = False) -> str | None:
        """Returns a message if the name is no clock's. With `or_a_span`, a unit such as months will do too."""
        if self.find(name) is not None or (or_a_span and unit_of(name) in _SPANS):
            return None
        known = list(dict.fromkeys([self.unit, *self.counters, DAYS]))
        return (
            f'there is no clock "{name}"; the fleet has {", ".join(known)}.{suggestion(name, known)} '
            "Correct it, or add it to fleet.clocks"
        )


def _is_same(name: str, other: str) -> bool:
    return conversion(name, other) == 1


def _is_days(name: str) -> bool:
    return _is_same(name, DAYS) or match_key(name) == "calendar"
