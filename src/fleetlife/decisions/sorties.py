"""What replacing parts does for one asset's chance of running a deployment, judged by its system's trees."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from fleetlife.decisions.deployment import ReplacementOptions, combined
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.chances import mean_hazard
from fleetlife.systems.mfop.modules import Module, Moments, modules
from fleetlife.systems.mfop.system import System

MOST_TIED = 10
"""Every combination of so many of one module's parts is tried, which is 1,024."""


@dataclass(frozen=True)
class Sortie:
    """All the assets of a system, each to run this `usage` with nothing repaired on the way."""

    system: System
    usage: float

    @cached_property
    def wear(self) -> FloatArray:
        """The age that each part gains."""
        return np.array([self.system.usage(part, np.array(self.usage)) for part in range(len(self.system.parts))])

    def options(self, asset: int, forced: BoolArray, budget: float) -> ReplacementOptions:
        """Returns one asset's options, at mean hazards. A part with unknown hours is replaced only if `forced`."""
        kept, new = self._means[..., asset]
        hours = np.array([part.replacement.mean for part in self.system.parts])
        helpful = ~forced & (new < kept).any(axis=1) & (hours <= budget)
        groups = [self._group_options(module, parts, kept, new, helpful, forced) for module, parts in self._groups()]
        return combined(groups, np.nan_to_num(hours), budget)

    def success(self, asset: int, replaced: BoolArray) -> FloatArray:
        """Returns the chance that an asset finishes, at the estimate and under each draw."""
        kept, new = self._hazards[..., asset, :]
        hazards = np.where(replaced[:, None, None], new, kept)
        risks = [self._risk(module, parts, hazards[parts]) for module, parts in self._groups()]
        return np.asarray(np.exp(-np.sum(risks, axis=0)))

    @cached_property
    def _end(self) -> Moments:
        return Moments.at(self.system, np.array([self.usage * (1 - 1e-12)]))  # It need not enter a further phase.

    @cached_property
    def _hazards(self) -> FloatArray:
        """The hazard up to when each phase was last in force: kept or new by parts by phases by assets by draws."""
        system = self.system
        hazards = []
        times = self._end.time if system.is_series else self._end.last_judged(system)[:, 0]
        for number, part in enumerate(system.parts):
            wear = system.usage(number, times)[:, None, None]
            pair = (part.life.hazard_over(part.age, wear), part.spare.cumulative_hazard(wear))
            hazards.append([np.broadcast_to(hazard, (len(times), *system.shape)) for hazard in pair])
        return np.array(hazards).swapaxes(0, 1)

    @cached_property
    def _means(self) -> FloatArray:
        """The hazards averaged over the draws. The parts' draws are independent, so each is averaged alone."""
        return mean_hazard(self._hazards)

    def _groups(self) -> Iterator[tuple[Module | None, list[int]]]:
        """Yields the parts that share a branch of a tree. In a series each stands alone, with no module."""
        if self.system.is_series:
            yield from ((None, [part]) for part in range(len(self.system.parts)))
            return
        for module in modules(self.system):
            parts = [part for name in module.names for part in self.system.parts_of(name)]
            if len(module.names) > 1:
                yield module, parts
            else:
                yield from ((module, [part]) for part in parts)

    def _risk(self, module: Module | None, parts: Sequence[int], hazards: FloatArray) -> FloatArray:
        """Returns a group's cumulative hazard in each case, from its parts' as parts by phases by cases."""
        if module is None:
            return np.asarray(hazards[0, -1])
        belongs = np.array(module.names)[:, None] == self.system.name_of[parts]
        return module.cumulative_hazard(int(self._end.phase[0]), np.tensordot(belongs, np.minimum(hazards, 1e100), 1))

    def _group_options(
        self,
        module: Module | None,
        parts: list[int],
        kept: FloatArray,
        new: FloatArray,
        helpful: BoolArray,
        forced: BoolArray,
    ) -> ReplacementOptions:
        """Returns every combination of one group's helpful parts, or of the best if there are too many."""

        def options(replaced: BoolArray) -> ReplacementOptions:
            hazards = np.where(replaced[:, parts].T[:, None], new[parts, :, None], kept[parts, :, None])
            return ReplacementOptions(
                np.zeros(len(replaced)), self._risk(module, parts, hazards), replaced, complete=True
            )

        in_group = np.zeros(len(forced), bool)
        in_group[parts] = True
        free = np.flatnonzero(helpful & in_group)
        is_complete = len(free) <= MOST_TIED
        if not is_complete:
            alone = free[:, None] == np.arange(len(forced))
            free = free[np.argsort(options(forced & in_group | alone).hazard)[:MOST_TIED]]
        replaced = np.tile(forced & in_group, (2 ** len(free), 1))
        replaced[:, free] = list(product((False, True), repeat=len(free)))
        return replace(options(replaced), complete=is_complete)
