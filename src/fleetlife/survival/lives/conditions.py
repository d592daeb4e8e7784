"""What is known of one part and its usage."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field

USAGE = ("shares", "covariates", "levels")
"""The fields that a scenario can set."""


@dataclass(frozen=True)
class Conditions:
    """The conditions of one part.

    Whatever is left out is taken to be as in the fitted data; the part is then new, and fitted today. `installed_on` is
    in days from 1970. `history` has the lengths of its earlier lives that ended in a repair, latest first.
    """

    shares: Mapping[str, float] = field(default_factory=dict)
    covariates: Mapping[str, float] = field(default_factory=dict)
    repairs: int = 0
    levels: Mapping[str, str] = field(default_factory=dict)
    asset: str | None = None
    installed_on: float | None = None
    history: tuple[float, ...] = ()

    def key(self, fields: Collection[str]) -> Hashable:
        """Returns a key that is equal for conditions that agree in these fields."""
        values = (getattr(self, name) for name in sorted(fields))
        return tuple(tuple(value.items()) if isinstance(value, dict) else value for value in values)
