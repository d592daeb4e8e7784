"""What is known of one part and its usage."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field

USAGE = ("shares", "covariates", "levels")
"""The fields that a scenario can set."""


@dataclass(frozen=True)
class Conditions:
    """Whatever is left out is taken to be as in the fitted data; the part is then new, and fitted today.

    `fitted` is in days from 1970. `history` has the lengths of its earlier lives that ended in a repair, latest first.
    """

    shares: Mapping[str, float] = field(default_factory=dict)
    covariates: Mapping[str, float] = field(default_factory=dict)
    repairs: int = 0
    levels: Mapping[str, str] = field(default_factory=dict)
    asset: str | None = None
    fitted: float | None = None
    history: tuple[float, ...] = ()

    def over(self, other: "Conditions") -> "Conditions":
        """These, with whatever they leave out taken from `other`."""
        return Conditions(
            self.shares or other.shares,
            {**other.covariates, **self.covariates},
            self.repairs or other.repairs,
            {**other.levels, **self.levels},
            self.asset or other.asset,
            other.fitted if self.fitted is None else self.fitted,
            self.history or other.history,
        )

    def only(self, fields: Collection[str]) -> "Conditions":
        return Conditions(**{name: getattr(self, name) for name in fields})

    def key(self, fields: Collection[str]) -> Hashable:
        values = (getattr(self, name) for name in sorted(fields))
        return tuple(tuple(each.items()) if isinstance(each, dict) else each for each in values)
