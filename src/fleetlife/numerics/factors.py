"""Categories as columns of ones and zeros, for life regressions and logistic models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray

Levels = np.typing.NDArray[np.str_]
"""A level for each row; empty where it is unknown."""

OTHER = "(other)"
MOST_FITTED_LEVELS = 25
"""Each level is a parameter of the fit, so past this number the smallest are pooled."""
THIN_LEVEL_FAILURES = 3
"""A level with fewer failures than this is thin: its own estimate would be infinite or wild, so it is shrunk."""
THIN_DEVIATION = 1.5
"""The prior deviation of a thin level's log hazard or log odds about the rest: a factor of 20 either way at 95%."""
MOST_LISTED_LEVELS = 5
"""A note names so many thin levels and counts the rest, so that it stays short."""


@dataclass(frozen=True)
class Coding:
    """The columns that stand for one factor.

    `levels` are in sorted order, and the first is the baseline. Those that are `pooled` share the level OTHER.
    """

    name: str
    levels: tuple[str, ...]
    pooled: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, values: Levels, size: FloatArray) -> "Coding":
        """Codes these values, pooling the smallest levels if there are too many.

        `size` weighs the rows, and must not depend on how they turned out.
        """
        levels, place = np.unique(values[values != ""], return_inverse=True)
        if len(levels) <= MOST_FITTED_LEVELS:
            return cls(name, tuple(levels.tolist()))
        ranked = levels[np.argsort(-np.bincount(place, size[values != ""]), kind="stable")].tolist()
        return cls(
            name, (*sorted(ranked[: MOST_FITTED_LEVELS - 1]), OTHER), tuple(sorted(ranked[MOST_FITTED_LEVELS - 1 :]))
        )

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}={level}" for level in self.levels]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        numbers = {level: number for number, level in enumerate(self.levels)}
        return numbers | dict.fromkeys(self.pooled, len(self.levels) - 1)

    def membership(self, values: Levels) -> FloatArray:
        """Returns ones and zeros, as rows by levels. A row whose level is unknown, or was not fitted, is NaN."""
        known = np.array(["", *sorted(self._numbers)])
        places = np.searchsorted(known, values, side="right") - 1
        of_known = np.array([self._numbers.get(level, -1) for level in known.tolist()])
        numbers = np.where(known[places] == values, of_known[places], -1)
        return np.vstack([np.eye(len(self.levels)), np.full(len(self.levels), np.nan)]).take(numbers, axis=0)

    def columns(self, values: Levels) -> dict[str, FloatArray]:
        """Returns a column for each level but the baseline, under its parameter's name."""
        return dict(zip(self.labels[1:], self.membership(values).T[1:], strict=True))

    def at(self, level: str | None) -> dict[str, float]:
        """Returns the columns' values at one level; none if the fit never saw it."""
        number = self._numbers.get(level or "")
        if number is None:
            return {}
        return {label: float(place == number) for place, label in enumerate(self.labels[1:], start=1)}


def at_levels(codings: Sequence[Coding], levels: Mapping[str, str]) -> dict[str, float]:
    """Returns the values of all the factors' columns at these levels."""
    return {label: value for coding in codings for label, value in coding.at(levels.get(coding.name)).items()}


def coding_notes(codings: Sequence[Coding], thin: Sequence[str], outcomes: str) -> str:
    """Returns what was done about levels that could not stand alone. `thin` holds their labels."""
    notes = [f"{coding.name} has one level, so it plays no part." for coding in codings if len(coding.levels) == 1]
    notes += [
        f"The {len(coding.pooled):,} smallest levels of {coding.name} are pooled as {OTHER}."
        for coding in codings
        if coding.pooled
    ]
    if thin:
        named = ", ".join(thin[:MOST_LISTED_LEVELS])
        if len(thin) > MOST_LISTED_LEVELS:
            named += f" and {len(thin) - MOST_LISTED_LEVELS} more"
        notes.append(
            f"With fewer than {THIN_LEVEL_FAILURES} {outcomes}, these are shrunk towards the other levels: {named}."
        )
    return " ".join(notes)
