"""A group of like assets as one system of arrays, under any usage."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.data import Installed
from fleetlife.analyses.systems.parts import PartKind
from fleetlife.analyses.systems.structure import Structure
from fleetlife.models.distributions import Life
from fleetlife.models.life.fitted import Conditions
from fleetlife.models.system.long_service import LongService
from fleetlife.models.system.system import Part, System


@dataclass(frozen=True)
class Asset:
    """`parts` has one entry for each of the group's slots. A system that is not a logged asset has no name.

    `own` holds the covariates and factors that any part fitted to it has.
    """

    name: str | None
    parts: tuple[Installed, ...]
    recent: Conditions
    own: Conditions = field(default_factory=Conditions)


@dataclass(frozen=True)
class Group:
    """`slots` holds the name by which the trees know each part."""

    structure: Structure
    kinds: Mapping[str, PartKind]
    slots: tuple[str, ...]
    assets: tuple[Asset, ...]

    @property
    def names(self) -> list[str | None]:
        return [asset.name for asset in self.assets]

    @property
    def stressed(self) -> bool:
        return any(kind.stressed for kind in self.kinds.values())

    def system(self, conditions: Conditions | None) -> System:
        """With no conditions, each asset goes on as it was recently used."""
        return self.structure.system(tuple(self._part(slot, conditions) for slot in range(len(self.slots))))

    def flags(self) -> list[str | None]:
        return ["; ".join(dict.fromkeys(filter(None, map(self._flag, asset.parts)))) or None for asset in self.assets]

    def part_rows(self) -> pd.DataFrame:
        rows = [
            {
                "asset": asset.name,
                "component": name,
                "position": part.position,
                "life": self.kinds[part.component].model,
                "age": part.age if part.known else np.nan,
                "repairs": part.past.repairs,
                "repair_time": self.kinds[part.component].repair.mean,
                "replace_time": self.kinds[part.component].replacement.mean,
                "flags": self._flag(part),
            }
            for asset in self.assets
            for name, part in zip(self.slots, asset.parts, strict=True)
        ]
        return pd.DataFrame(rows)

    def _flag(self, part: Installed) -> str | None:
        if self.kinds[part.component].model == "constant_rate":
            return f"{part.component} has no fit, so a constant failure rate is assumed"
        return (
            None
            if part.known
            else f"the age of {part.component} is unknown, so it is averaged over the ages of long service"
        )

    def _part(self, slot: int, conditions: Conditions | None) -> Part:
        kind = self.kinds[self.assets[0].parts[slot].component]
        cache: dict[Hashable, Life] = {}

        def life(usage: Conditions, repairs: int) -> Life:
            key = (kind.stressed and usage.key, repairs * (kind.model == "repair_count"))
            if key not in cache:
                cache[key] = kind.life(replace(usage, repairs=repairs))
            return cache[key]

        lives, spares, ages = [], [], []
        for asset in self.assets:
            part, future = asset.parts[slot], conditions or asset.recent
            past = part.past.over(asset.own)
            lives.append(life(future.over(past), part.past.repairs))
            # Where repairs are counted by position, the next part there has one more. A serialled one is a new part.
            repairs = part.past.repairs + 1 if asset.name and part.serial is None else 0
            spares.append(life(future.over(asset.own), repairs))
            before = life(past.over(asset.recent), part.past.repairs) if asset.name else lives[-1]
            ages.append(np.array([part.age]) * (lives[-1].size / before.size if before is not lives[-1] else 1))
        installed = Life.stacked(lives)
        unknown = np.array([not asset.parts[slot].known for asset in self.assets])
        return Part(
            self.slots[slot],
            LongService.of(installed, unknown),
            np.array(np.broadcast_arrays(*ages)),
            installed if _same(lives, spares) else Life.stacked(spares),
            kind.repair,
            kind.replacement,
            kind.failure_cost,
            kind.replace_cost,
            kind.limit,
            np.where(unknown, np.nan, [asset.parts[slot].age for asset in self.assets])[:, None],
        )


def _same(first: Sequence[Life], second: Sequence[Life]) -> bool:
    return all(one is other for one, other in zip(first, second, strict=True))
