"""A system: its parts, its mission, and when parts are replaced.

Every array of a part has two axes, assets by draws, either of which may have length 1. Draw 0 is the estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.system import trees
from fleetlife.models.system.distributions import Hours, Life
from fleetlife.models.system.trees import Tree

NEVER = 10**9


@dataclass(frozen=True)
class Part:
    """`life` is that of the installed part, `spare` that of each one after it. Parts of one name share a schedule."""

    name: str
    life: Life
    age: FloatArray
    spare: Life
    repair: Hours = Hours()  # noqa: RUF009
    replacement: Hours = Hours()  # noqa: RUF009
    failure_cost: float = np.nan
    replace_cost: float = np.nan

    def each(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        return replace(self, life=self.life.each(change), age=change(self.age), spare=self.spare.each(change))


@dataclass(frozen=True)
class Policy:
    """By name: first replaced after cycle `first` (assets by names; 0 is now), then every `every` cycles."""

    every: IntArray
    first: IntArray
    repair_failed: bool = True

    @classmethod
    def of(cls, every: np.typing.ArrayLike, repair_failed: bool = True) -> Self:
        return cls(np.array(every, np.int64), np.array([every], np.int64), repair_failed)

    def cycles_since(self, cycles: int) -> IntArray:
        """Cycles by assets by names: whole cycles since the last replacement as each starts; -1 before the first."""
        late = np.arange(cycles)[:, None, None] - self.first
        since: IntArray = np.where(late < 0, -1, late % self.every)
        return since

    def due(self, cycles: int) -> BoolArray:
        """Cycles by assets by names: whether the part is replaced in the recovery period after each cycle."""
        due: BoolArray = self.cycles_since(cycles + 1)[1:] == 0
        return due

    def for_asset(self, asset: int) -> Self:
        return replace(self, first=self.first[[asset % len(self.first)]])


@dataclass(frozen=True)
class System:
    """`wear` is parts by phases. Each phase's tree is bound to the parts' numbers."""

    parts: tuple[Part, ...]
    durations: FloatArray
    trees: tuple[Tree, ...]
    wear: FloatArray
    missions: int
    cycles: int

    @classmethod
    def series(cls, parts: tuple[Part, ...], mfop: float, cycles: int) -> Self:
        return cls(
            parts, np.array([mfop]), (trees.Gate(1, tuple(range(len(parts)))),), np.ones((len(parts), 1)), 1, cycles
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part.name for part in self.parts))

    @cached_property
    def name_of(self) -> IntArray:
        return np.array([self.names.index(part.name) for part in self.parts])

    @cached_property
    def shape(self) -> tuple[int, int]:
        arrays = (array for part in self.parts for array in (part.age, part.life.size, part.life.form, part.spare.size))
        assets, draws = np.broadcast_shapes(*(array.shape for array in arrays))
        return assets, draws

    @cached_property
    def edges(self) -> FloatArray:
        """The times within a mission at which phases start, and its end."""
        return np.append(0, np.cumsum(self.durations))

    @property
    def mfop(self) -> float:
        return float(self.edges[-1] * self.missions)

    @cached_property
    def worn(self) -> FloatArray:
        """Parts by edges: the age gained within a mission."""
        return np.column_stack([np.zeros(len(self.parts)), np.cumsum(self.wear * self.durations, axis=1)])

    @property
    def cycle_wear(self) -> FloatArray:
        return self.worn[:, -1] * self.missions

    @cached_property
    def stops_alone(self) -> BoolArray:
        """Phases by parts: whether that one failure fails the phase."""
        all_but_one = ~np.eye(len(self.parts), dtype=bool)
        return np.array([~trees.lasts(tree, all_but_one) for tree in self.trees])

    @property
    def is_series(self) -> bool:
        return bool(self.stops_alone.all())

    def usage(self, part: int, time: FloatArray) -> FloatArray:
        """The age that a part gains in the first `time` of operation."""
        if np.ptp(self.wear[part]) == 0:
            return time * float(self.wear[part, 0])
        missions, within = np.divmod(time, self.edges[-1])
        return np.asarray(missions * float(self.worn[part, -1]) + np.interp(within, self.edges, self.worn[part]), float)

    def time(self, part: int, usage: FloatArray) -> FloatArray:
        """The inverse of `usage`."""
        if self.worn[part, -1] == 0:
            return np.full(usage.shape, np.inf)
        if np.ptp(self.wear[part]) == 0:
            return usage / float(self.wear[part, 0])
        missions, within = np.divmod(np.minimum(usage, 1e300), self.worn[part, -1])
        return missions * float(self.edges[-1]) + np.interp(within, self.worn[part], self.edges)

    def hazards(self, part: int, policy: Policy, times: FloatArray) -> FloatArray:
        """Cycles by times by assets by draws: a part's hazard from the start of each cycle, renewed only on
        schedule.
        """
        item, step = self.parts[part], self.cycle_wear[part]
        since = policy.cycles_since(self.cycles)[:, None, :, self.name_of[part], None]
        age, life = item.age + np.arange(self.cycles)[:, None, None, None] * step, item.life
        if (since >= 0).any():
            age = np.where(since < 0, age, since * step)
            life = life if life is item.spare else life.where(since < 0, item.spare)
        return life.hazard_over(age, self.usage(part, times)[:, None, None])

    def by_name(self, values: FloatArray) -> FloatArray:
        """Sums over the first axis, from parts to names."""
        totals = np.zeros((len(self.names), *values.shape[1:]))
        np.add.at(totals, self.name_of, values)
        return totals

    def asset(self, asset: int) -> Self:
        return self._each(lambda array: array[[asset % len(array)]])

    def first_draws(self, draws: int) -> Self:
        """With the estimate and at most this many draws."""
        return self._each(lambda array: array[:, : draws + 1])

    def stretched(self, factor: float) -> Self:
        return replace(self, durations=self.durations * factor)

    def never(self) -> Policy:
        return Policy.of([NEVER] * len(self.names))

    def _each(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        return replace(self, parts=tuple(part.each(change) for part in self.parts))
