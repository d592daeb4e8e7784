"""A group of like assets as one system of arrays, under any usage."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid
from fleetlife.positions.kinds import PartKind
from fleetlife.positions.part import Part
from fleetlife.positions.placing import failed_where_empty, placed
from fleetlife.positions.severities import SeverityCounts
from fleetlife.positions.stops import stopping_only
from fleetlife.records.installed import Installed, nullable
from fleetlife.records.scenarios import Scenario
from fleetlife.systems.mfop.system import Policy, System
from fleetlife.systems.structure import Structure

Notes = np.typing.NDArray[np.object_]


@dataclass(frozen=True)
class AssetGroup:
    """Assets that have the same positions, and so are forecast together.

    `slots` holds the name by which the trees know each of the `parts`, which have a row for each asset.

    `severe` has the components of which only some failures stop the system.
    """

    structure: Structure
    kinds: Mapping[str, PartKind]
    slots: tuple[str, ...]
    parts: tuple[Installed, ...]
    severe: Mapping[str, SeverityCounts | None] = field(default_factory=dict)

    @property
    def names(self) -> list[str | None]:
        """The assets' names. A system that is not a logged asset has None."""
        return [name or None for name in self.parts[0].asset.tolist()]

    @property
    def stressed(self) -> bool:
        """Whether a scenario can make a difference."""
        return any(kind.stressed for kind in self.kinds.values()) or any(part.clocks.is_mixed for part in self.parts)

    def system(self, scenario: Scenario | None = None) -> System:
        """Returns the system under a scenario. With none, each asset goes on as it was recently used."""
        slots = zip(self.slots, self.parts, strict=True)
        return self.structure.system(tuple(self._part(name, parts, scenario) for name, parts in slots))

    def _part(self, name: str, parts: Installed, scenario: Scenario | None) -> Part:
        conditions, tempos = (scenario.imposed, scenario.tempos) if scenario else (None, None)
        part = placed(name, self.kinds[parts.component], parts, conditions, tempos)
        if severe := self.severe.get(parts.component):
            shares = severe.shares(part.spare.array_shape[-1] - 1, parts.component)
            part = stopping_only(part, shares, self.structure.settings.period)
        return failed_where_empty(part)

    def untried(self, system: System, policy: Policy) -> Notes:
        """Returns a note of the first part that is older than the ages seen, if any is, as cycles by assets."""
        notes = np.full((system.cycles, len(self.names)), None)
        for number in reversed(range(len(system.parts))):
            part = system.parts[number]
            installed = self.parts[number]
            if part.upkeep.tried < np.inf:
                is_past = system.ages(policy, number) > part.tried
                is_age_known = installed.known | (system.since(policy, number)[:-1] >= 0)
                note = f"{installed.component} is then older than {part.upkeep.oldest:.4g}, the oldest age seen"
                notes[is_past & is_age_known] = note
        return notes

    @cached_property
    def flags(self) -> list[str | None]:
        """The flags of all of each asset's parts, with no note twice."""
        by_asset = []
        for part_flags in self._part_flags.tolist():
            notes = [note for flag in part_flags if flag for note in flag.split("; ")]
            by_asset.append("; ".join(dict.fromkeys(notes)) or None)
        return by_asset

    @cached_property
    def part_rows(self) -> pd.DataFrame:
        kinds = [self.kinds[parts.component] for parts in self.parts]
        size = len(self.parts[0])
        return grid(
            {"asset": self.names, "component": self.slots},
            position=nullable(np.column_stack([parts.position for parts in self.parts])),
            life=[kind.model for kind in kinds],
            age=np.column_stack([np.where(parts.known & ~parts.empty, parts.age, np.nan) for parts in self.parts]),
            repairs=np.column_stack([np.broadcast_to(parts.past.repairs, size) for parts in self.parts]),
            repair_time=[kind.repair.mean for kind in kinds],
            replace_time=[kind.replacement.mean for kind in kinds],
            flags=self._part_flags,
        )

    @cached_property
    def _part_flags(self) -> Notes:
        """The flags of each part, as assets by parts."""
        return np.column_stack([self._flags_of(parts) for parts in self.parts])

    def _flags_of(self, parts: Installed) -> Notes:
        name = parts.component
        severe = self.severe.get(parts.component)
        is_aged = parts.known | parts.is_measured
        if_unaged_or_aged = np.array([self._flag(name, known=False), self._flag(name, known=True)], object)
        flags: Notes = if_unaged_or_aged[is_aged.astype(int)]
        flags[parts.empty] = f"its {name} was removed and none was fitted, so the position is empty"
        if severe and severe.by_age:
            note = f"the share of the failures of {name} that stop it changes with age, which is not allowed for"
            flags = noted(flags, np.array(note, object))
        is_behind = parts.unread > parts.clocks.pace[:, 0] * self.structure.settings.period / 2
        if is_behind.any():
            notes = [f"its meter is behind, so {usage:.4g} more usage is assumed" for usage in parts.unread.tolist()]
            flags = noted(flags, np.where(is_behind, np.array(notes, object), np.array(None)))
        return flags

    def _flag(self, component: str, known: bool) -> str | None:
        if self.kinds[component].model == "constant_rate":
            return f"{component} has no fit, so a constant failure rate is assumed"
        if not known and self.kinds[component].unaged:
            return f"the age of {component} is unknown, so it has the constant rate that such parts have shown"
        if not known:
            return f"the age of {component} is unknown, so it is averaged over the ages of long service"
        if self.kinds[component].model == "borrowed_shape":
            return f"the shape of {component} rests on a prior, since it has few failures"
        return None


def noted(flags: Notes, notes: Notes) -> Notes:
    """Returns the flags with the notes added. The two broadcast, and None stands for no flag or note."""
    flags, notes = np.broadcast_arrays(flags, notes)
    has_flag = flags.astype(bool)
    has_note = notes.astype(bool)
    joined = np.where(has_flag, flags, notes)
    joined[has_flag & has_note] += "; " + notes[has_flag & has_note]
    return joined
