"""A system: its parts, its mission, and when parts are replaced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Self

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, rows_of
from fleetlife.numerics.chances import mean_hazard
from fleetlife.positions.part import Part
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.trees import Tree

NEVER = 10**9
"""An interval of so many cycles stands for no replacement. It is a whole number, so that intervals stay integers."""


@dataclass(frozen=True)
class Policy:
    """When each name is replaced on schedule.

    Each name is first replaced after the cycle `first` (assets by names; 0 is now), and then every `every` cycles.

    A `plan` overrules those. It says whether each part is replaced before each cycle, as cycles by assets by parts. It
    has one more row than there are cycles, for the recovery period that follows the last.
    """

    every: IntArray
    first: IntArray
    repair_failed: bool = True
    plan: BoolArray | None = None

    @classmethod
    def of(cls, every: np.typing.ArrayLike, repair_failed: bool = True) -> Self:
        return cls(np.array(every, np.int64), np.array([every], np.int64), repair_failed)

    def for_asset(self, asset: int) -> Self:
        return self.for_assets(np.array([asset]))

    def for_assets(self, rows: IntArray) -> Self:
        plan = None if self.plan is None else self.plan[:, rows]
        return replace(self, first=rows_of(self.first, rows), plan=plan)


@dataclass(frozen=True)
class System:
    """The parts of some assets, the phases of their mission, and the cycles to forecast.

    Parts that share a name, such as a component in several positions, are one event in the trees as written, and are
    replaced on one schedule. A cycle is one MFOP of so many `missions`, and the recovery period after it.

    `wear` is parts by phases. Each phase's tree is bound to the parts' numbers.

    `hours_a_unit` is the hours in one unit of its usage, and NaN if that is no time.
    """

    parts: tuple[Part, ...]
    durations: FloatArray
    trees: tuple[Tree, ...]
    wear: FloatArray
    missions: int
    cycles: int
    hours_a_unit: float = 1.0

    @classmethod
    def series(cls, parts: tuple[Part, ...], mfop: float, cycles: int) -> Self:
        """Returns the system that stops when any of its parts fails."""
        any_part = trees.Gate(1, tuple(range(len(parts))))
        return cls(parts, np.array([mfop]), (any_part,), wear=np.ones((len(parts), 1)), missions=1, cycles=cycles)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part.name for part in self.parts))

    @cached_property
    def name_of(self) -> IntArray:
        """The number of each part's name."""
        numbers = {name: number for number, name in enumerate(self.names)}
        return np.array([numbers[part.name] for part in self.parts])

    def parts_of(self, name: int) -> list[int]:
        return self._parts_by_name[name]

    @cached_property
    def first_parts(self) -> tuple[Part, ...]:
        """The first part of each name, which stands for the others."""
        return tuple(self.parts[parts[0]] for parts in self._parts_by_name)

    @cached_property
    def _parts_by_name(self) -> list[list[int]]:
        parts: list[list[int]] = [[] for _ in self.names]
        for part, name in enumerate(self.name_of.tolist()):
            parts[name].append(part)
        return parts

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The number of assets, and of draws with the estimate."""
        shapes = {
            shape for part in self.parts for shape in (part.age.shape, part.life.array_shape, part.spare.array_shape)
        }
        assets, draws = np.broadcast_shapes(*shapes)
        return assets, draws

    @cached_property
    def edges(self) -> FloatArray:
        """The times within a mission at which phases start, and its end."""
        return np.append(0, np.cumsum(self.durations))

    @cached_property
    def mfop(self) -> float:
        return float(self.edges[-1] * self.missions)

    @cached_property
    def worn(self) -> FloatArray:
        """The age gained within a mission by each of the `edges`, as parts by edges."""
        return np.column_stack([np.zeros(len(self.parts)), np.cumsum(self.wear * self.durations, axis=1)])

    @cached_property
    def cycle_wear(self) -> FloatArray:
        """The age that each part gains in a cycle."""
        return self.worn[:, -1] * self.missions

    @cached_property
    def stops_alone(self) -> BoolArray:
        """Whether one part's failure alone fails a phase, as phases by parts."""
        return _stops_alone(self.trees, len(self.parts))

    @cached_property
    def redundant(self) -> BoolArray:
        """Whether each part's failure stops nothing by itself, and so waits for the recovery period."""
        return np.asarray(~self.stops_alone.any(axis=0))

    @cached_property
    def is_series(self) -> bool:
        return bool(self.stops_alone.all())

    @cached_property
    def _wears_evenly(self) -> BoolArray:
        return np.asarray(np.ptp(self.wear, axis=1) == 0)

    def usage(self, part: int, time: FloatArray) -> FloatArray:
        """Returns the age that a part gains in the first `time` of operation."""
        if self._wears_evenly[part]:
            return time * float(self.wear[part, 0])
        missions, within = np.divmod(time, self.edges[-1])
        return np.asarray(missions * float(self.worn[part, -1]) + np.interp(within, self.edges, self.worn[part]), float)

    def time(self, part: int, usage: FloatArray) -> FloatArray:
        """Returns the time of operation in which a part gains this age. It is the inverse of `usage`."""
        if self.worn[part, -1] == 0:
            return np.full(usage.shape, np.inf)
        if self._wears_evenly[part]:
            return usage / float(self.wear[part, 0])
        missions, within = np.divmod(np.minimum(usage, 1e300), self.worn[part, -1])
        return missions * float(self.edges[-1]) + np.interp(within, self.worn[part], self.edges)

    def since(self, policy: Policy, part: int) -> IntArray:
        """Returns the whole cycles since the part was last replaced, as each cycle starts, or -1 if it has not been.

        The result is cycles by assets, with one more row for the end of the last cycle.
        """
        cycles = np.arange(self.cycles + 1)[:, None]
        if policy.plan is not None:
            last = np.maximum.accumulate(np.where(policy.plan[: len(cycles), :, part], cycles, -1))
            return np.where(last < 0, -1, cycles - last)
        since_first = cycles - policy.first[:, self.name_of[part]]
        return np.where(since_first < 0, -1, since_first % policy.every[self.name_of[part]])

    def replaced(self, policy: Policy) -> BoolArray:
        """Returns whether each part is replaced before each cycle and after the last, as cycles by assets by parts."""
        return np.stack([self.since(policy, part) == 0 for part in range(len(self.parts))], axis=-1)

    def ages(self, policy: Policy, part: int) -> FloatArray:
        """Returns the part's likely age at the end of each cycle if it does not fail, as cycles by assets."""
        since = self.since(policy, part)[:-1]
        wear = self.cycle_wear[part]
        kept = self.first_draws(0).parts[part].likely_age + np.arange(1, self.cycles + 1)[:, None] * wear
        return np.asarray(np.where(since < 0, kept, (since + 1) * wear))

    def hazards(self, part: int, policy: Policy, times: FloatArray) -> FloatArray:
        """Returns a part's hazard from the start of each cycle to these times, if it is renewed only on schedule.

        `times` is a list, or times by assets by draws. The result is cycles by times by assets by draws.
        """
        if times.shape == (1,) and times[0] == self.mfop:
            return self._whole_cycles(part, policy, self.by_cycle)[:, None]
        position = self.parts[part]
        wear = self.cycle_wear[part]
        since = self.since(policy, part)[:-1, None, :, None]
        usage = self.usage(part, times if times.ndim > 1 else times[:, None, None])
        age = position.age + np.arange(self.cycles)[:, None, None, None] * wear
        if (since < 0).all():
            return position.life.hazard_over(age, usage)
        if position.life is position.spare:
            return position.life.hazard_over(np.where(since < 0, age, since * wear), usage)
        renewed = position.spare.hazard_over(np.maximum(since, 0) * wear, usage)
        return np.where(since < 0, position.life.hazard_over(age, usage), renewed)

    def by_cycle(self, part: int, installed: bool) -> FloatArray:
        """Returns the hazard of the installed part, or of a spare, in each of its own cycles.

        The result is cycles by assets by draws, with one more cycle than the system has.
        """
        key = ("draws", part, installed)
        if key not in self._by_cycle:
            position = self.parts[part]
            life, age = (position.life, position.age) if installed else (position.spare, np.zeros((1, 1)))
            self._by_cycle[key] = life.hazard_steps(age, float(self.cycle_wear[part]), self.cycles + 1)
        return self._by_cycle[key]

    def mean_by_cycle(self, part: int, installed: bool) -> FloatArray:
        """Returns what `by_cycle` does, with the `mean_hazard` in place of the draws."""
        key = ("mean", part, installed)
        if key not in self._by_cycle:
            self._by_cycle[key] = mean_hazard(self.by_cycle(part, installed))[..., None]
        return self._by_cycle[key]

    def mean_hazards(self, part: int, policy: Policy) -> FloatArray:
        """Returns the `mean_hazard` of each whole cycle, as cycles by assets."""
        return self._whole_cycles(part, policy, self.mean_by_cycle)[..., 0]

    @cached_property
    def _by_cycle(self) -> dict[tuple[str, int, bool], FloatArray]:
        return {}

    def _whole_cycles(self, part: int, policy: Policy, table: Callable[[int, bool], FloatArray]) -> FloatArray:
        """Returns each cycle's hazard from the `table`: the installed part's until it is replaced, then a spare's."""
        kept = table(part, True)[:-1]
        since = self.since(policy, part)[:-1]
        if (since < 0).all():
            return kept
        spare = table(part, False)
        shape = np.broadcast_shapes(kept.shape, (*since.shape, 1), spare[:1].shape)
        hazards = np.array(np.broadcast_to(kept, shape))
        cycle, asset = np.nonzero(np.broadcast_to(since, hazards.shape[:2]) >= 0)
        hazards[cycle, asset] = spare[since[cycle, asset % since.shape[1]], asset % spare.shape[1]]
        return hazards

    def name_hazards(self, names: Sequence[int], policy: Policy, times: FloatArray) -> FloatArray:
        """Returns what `hazards` does, with a first axis for these names. A name fails when any of its parts does."""
        totals = []
        for name in names:
            by_part = (self.hazards(part, policy, times) for part in self.parts_of(name))
            totals.append(reduce(np.add, by_part))
        return np.asarray(np.minimum(np.array(np.broadcast_arrays(*totals)), 1e300))

    def by_name(self, values: FloatArray | IntArray | BoolArray) -> FloatArray:
        """Sums over the first axis, from parts to names."""
        totals = np.zeros((len(self.names), *values.shape[1:]))
        np.add.at(totals, self.name_of, values)
        return totals

    def least_by_name(self, values: FloatArray | IntArray | BoolArray) -> FloatArray:
        """Takes the least over the first axis, from parts to names."""
        least = np.full((len(self.names), *values.shape[1:]), np.inf)
        np.minimum.at(least, self.name_of, values)
        return least

    def asset(self, asset: int) -> Self:
        return self.assets(np.array([asset]))

    def assets(self, rows: IntArray) -> Self:
        return self._map_arrays(lambda array: rows_of(array, rows))

    def first_draws(self, draws: int) -> Self:
        """Returns the system with the estimate and at most this many draws."""
        if draws + 1 >= self.shape[1]:
            return self
        return self._map_arrays(lambda array: array[:, : draws + 1]) if draws else self._at_estimate

    @cached_property
    def _at_estimate(self) -> Self:
        return self._map_arrays(lambda array: array[:, :1])

    def stretched(self, factor: float) -> Self:
        """Returns the system with every phase so many times as long."""
        return replace(self, durations=self.durations * factor)

    def never(self) -> Policy:
        """Returns the policy that replaces nothing on schedule."""
        return Policy.of([NEVER] * len(self.names))

    def _map_arrays(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        return replace(self, parts=tuple(part.map_arrays(change) for part in self.parts))


@lru_cache(maxsize=64)
def _stops_alone(phases: tuple[Tree, ...], parts: int) -> BoolArray:
    if phases == (trees.Gate(1, tuple(range(parts))),):
        return np.ones((1, parts), bool)
    all_but_one = ~np.eye(parts, dtype=bool)
    return np.array([~trees.lasts(tree, all_but_one) for tree in phases])
