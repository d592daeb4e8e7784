"""The parts of one component that are in service."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.analyses.lives.columns import LifeColumns
from fleetlife.analyses.scenarios import AssetConditions
from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.factors import Levels
from fleetlife.models.life.lives.cases import Cases


@dataclass(frozen=True)
class Installed:
    """A row for each part. If its age is not `known`, `age` is the least that it can be. Missing text is "".

    `past` is what it has been through, and `recent` its asset's recent usage. `own` holds the covariates and factors
    that any part fitted to that asset has.
    """

    component: str
    asset: Levels
    position: Levels
    serial: Levels
    age: FloatArray
    known: BoolArray
    past: Cases
    recent: Cases
    own: Cases

    @classmethod
    def running(cls, component: str, lives: LifeColumns, assets: AssetConditions) -> "Installed":
        rows = np.flatnonzero(lives.running)
        return cls.picked(component, lives, rows, lives.asset[rows], lives.position[rows], assets)

    @classmethod
    def picked(
        cls,
        component: str,
        lives: LifeColumns,
        rows: IntArray,
        asset: Sequence[str] | Levels,
        position: Sequence[str] | Levels,
        assets: AssetConditions,
    ) -> "Installed":
        """From these rows of the lives. Row -1 is a part of which there is no record."""
        # A part of unknown age may have been replaced in usage that was not observed.
        ages = np.nan_to_num(lives.duration) - np.where(lives.known, 0, lives.entry)
        serial, age, known = (
            np.append(column, none)[rows] for column, none in ((lives.serial, ""), (ages, 0.0), (lives.known, False))
        )
        names = np.asarray(asset, str)
        past = lives.cases().take(rows)
        return cls(component, names, np.asarray(position, str), serial, age, known, past, *assets.of(names))

    @classmethod
    def as_new(cls, component: str, position: str, age: float, usage: Cases) -> "Installed":
        """One part on no logged asset."""
        none = np.array([""])
        return cls(
            component, none, np.array([position]), none, np.array([age]), np.ones(1, bool), Cases(), usage, Cases()
        )

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: IntArray) -> "Installed":
        arrays = (each[rows] for each in (self.asset, self.position, self.serial, self.age, self.known))
        return Installed(self.component, *arrays, *(each.take(rows) for each in (self.past, self.recent, self.own)))  # type: ignore[arg-type]

    def reading(self, fields: Collection[str]) -> "Installed":
        """With only the conditions that a life reads, so that a change in the others sets off no work."""
        past = self.past.only({*fields, "repairs"})
        return replace(self, past=past, recent=self.recent.only(fields), own=self.own.only(fields))


def nullable(texts: Levels) -> np.typing.NDArray[np.object_]:
    """For a table, where missing text is NULL."""
    return np.where(texts == "", None, texts.astype(object))  # type: ignore[call-overload, no-any-return]
