"""A group of like assets as one system of arrays, under any usage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.data import Installed
from fleetlife.analyses.systems.parts import PartKind
from fleetlife.analyses.systems.structure import Structure
from fleetlife.models.distributions import Life
from fleetlife.models.life.conditions import Conditions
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
        kinds = (self.kinds[part.component] for part in self.assets[0].parts)
        slots = enumerate(zip(self.slots, kinds, strict=True))
        return self.structure.system(
            tuple(placed(name, kind, self.assets, at, conditions) for at, (name, kind) in slots)
        )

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
        if self.kinds[part.component].model == "borrowed_shape" and part.known:
            return f"the shape of {part.component} rests on a prior, since it has few failures"
        return (
            None
            if part.known
            else f"the age of {part.component} is unknown, so it is averaged over the ages of long service"
        )


def placed(name: str, kind: PartKind, assets: Sequence[Asset], slot: int, conditions: Conditions | None) -> Part:
    """The part in one slot of each asset."""
    coming, spares, pasts = [], [], []
    for asset in assets:
        part, future = asset.parts[slot], conditions or asset.recent
        own = replace(asset.own, asset=asset.name)
        past = part.past.over(own)
        coming.append(future.over(past))
        pasts.append(past.over(asset.recent) if asset.name else coming[-1])
        # Where repairs are counted by position, the next part there has one more. A serialled one is a new part.
        if asset.name and part.serial is None:
            own = replace(own, repairs=past.repairs + 1, history=(max((part.age, *past.history[:1])), *past.history))
        spares.append(future.over(own))
    installed = kind.lives(coming)

    def beside(others: Sequence[Conditions]) -> Life:
        alike = all(one.key(kind.reads) == other.key(kind.reads) for one, other in zip(coming, others, strict=True))
        return installed if alike else kind.lives(others)

    ages, before = np.array([[asset.parts[slot].age] for asset in assets]), beside(pasts)
    unknown = np.array([not asset.parts[slot].known for asset in assets])
    return Part(
        name,
        LongService.of(installed, unknown),
        ages if before is installed else ages * installed.size / before.size,
        beside(spares),
        kind.repair,
        kind.replacement,
        kind.failure_cost,
        kind.replace_cost,
        kind.limit,
        np.where(unknown, np.nan, [asset.parts[slot].age for asset in assets])[:, None],
    )
