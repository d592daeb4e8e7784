"""A group of like assets as one system of arrays, under any usage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.installed import Installed, nullable
from fleetlife.analyses.positions.kinds import PartKind
from fleetlife.analyses.rows import grid
from fleetlife.analyses.systems.structure import Structure
from fleetlife.models.distributions import Life
from fleetlife.models.life.lives.cases import Cases
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.system.system import Part, System


@dataclass(frozen=True)
class Group:
    """`slots` holds the name by which the trees know each of the `parts`, which have a row for each asset."""

    structure: Structure
    kinds: Mapping[str, PartKind]
    slots: tuple[str, ...]
    parts: tuple[Installed, ...]

    @property
    def names(self) -> list[str | None]:
        """A system that is not a logged asset has no name."""
        return [name or None for name in self.parts[0].asset.tolist()]

    @property
    def stressed(self) -> bool:
        return any(kind.stressed for kind in self.kinds.values())

    def system(self, conditions: Conditions | None) -> System:
        """With no conditions, each asset goes on as it was recently used."""
        slots = zip(self.slots, self.parts, strict=True)
        return self.structure.system(
            tuple(placed(name, self.kinds[parts.component], parts, conditions) for name, parts in slots)
        )

    @cached_property
    def flags(self) -> list[str | None]:
        return ["; ".join(dict.fromkeys(filter(None, own))) or None for own in self._part_flags.tolist()]

    @cached_property
    def part_rows(self) -> pd.DataFrame:
        kinds = [self.kinds[parts.component] for parts in self.parts]
        size = len(self.parts[0])
        return grid(
            {"asset": self.names, "component": self.slots},
            position=nullable(np.column_stack([parts.position for parts in self.parts])),
            life=[kind.model for kind in kinds],
            age=np.column_stack([np.where(parts.known, parts.age, np.nan) for parts in self.parts]),
            repairs=np.column_stack([np.broadcast_to(parts.past.repairs, size) for parts in self.parts]),
            repair_time=[kind.repair.mean for kind in kinds],
            replace_time=[kind.replacement.mean for kind in kinds],
            flags=self._part_flags,
        )

    @cached_property
    def _part_flags(self) -> np.typing.NDArray[np.object_]:
        """Assets by parts."""
        choices = [np.array([self._flag(parts.component, known) for known in (False, True)]) for parts in self.parts]
        return np.column_stack(
            [each.astype(object)[parts.known.astype(int)] for each, parts in zip(choices, self.parts, strict=True)]
        )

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


def new_cases(parts: Installed, conditions: Conditions | None) -> Cases:
    """Of a new part on each of the assets."""
    usage = Cases.of([conditions]) if conditions else parts.recent
    return usage.over(replace(parts.own, size=len(parts), asset=parts.asset))


def _past_cases(parts: Installed) -> Cases:
    return parts.past.over(replace(parts.own, size=len(parts), asset=parts.asset))


def coming_cases(parts: Installed, conditions: Conditions | None) -> Cases:
    """Of the installed parts, in the usage to come."""
    return (Cases.of([conditions]) if conditions else parts.recent).over(_past_cases(parts))


def placed(name: str, kind: PartKind, parts: Installed, conditions: Conditions | None) -> Part:
    """The part in one slot of each asset."""
    past, coming, logged = _past_cases(parts), coming_cases(parts, conditions), parts.asset != ""
    installed = kind.lives(coming)

    def beside(others: Cases) -> Life:
        return installed if coming.same(others, kind.reads) else kind.lives(others)

    # Where repairs are counted by position, the next part there has one more. A serialled one is a new part.
    spare = beside(past.after_repair(parts.age, logged & (parts.serial == "")).over(new_cases(parts, conditions)))
    ages, before = parts.age[:, None], beside(past.over(parts.recent)) if logged.any() else installed
    return Part(
        name,
        kind.of_any_age(installed, ~parts.known),
        ages if before is installed else ages * installed.size / before.size,
        spare,
        kind.repair,
        kind.replacement,
        kind.failure_cost,
        kind.replace_cost,
        kind.limit,
        np.where(parts.known, parts.age, np.nan)[:, None],
    )
