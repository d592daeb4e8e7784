"""The parts of one component that are in service."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, text_hashes
from fleetlife.numerics.factors import Levels
from fleetlife.records.clocks.ages import Clocked
from fleetlife.records.columns import LifeColumns, lives_of
from fleetlife.records.scenarios import asset_conditions
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.condition.monitored import ConditionState
from fleetlife.survival.lives.covariates import Covariates


@dataclass(frozen=True)
class Installed:
    """A row for each part. If its age is not `known`, `age` is the least that it can be. Missing text is "".

    The age includes the `unread` usage since its asset's meter was last read. A position that is `empty` has no part.
    `number` counts the lives on record in its position.

    `past` is what it has been through, and `recent` its asset's recent usage. `attributes` are the covariates and
    factors that any part fitted to that asset has. `condition` is what the parts' readings say. From today on, each
    position uses up its parts' lives `rate_ratio` times as fast as it has.
    """

    component: str
    asset: Levels
    position: Levels
    serial: Levels
    age: FloatArray
    known: BoolArray
    unread: FloatArray
    empty: BoolArray
    number: IntArray
    past: Covariates
    recent: Covariates
    attributes: Covariates
    clocks: Clocked = field(default_factory=Clocked)
    condition: ConditionState | None = None
    rate_ratio: FloatArray | None = None

    @classmethod
    def running(cls, component: str, snapshot: Snapshot) -> "Installed":
        """Returns the component's parts that are in service, on the clock that ages it."""
        lives = lives_of(snapshot, component)
        rows = np.flatnonzero(lives.running)
        return cls.picked(component, lives, rows, lives.asset[rows], lives.position[rows], snapshot.of(component))

    @classmethod
    def picked(
        cls,
        component: str,
        lives: LifeColumns,
        rows: IntArray,
        asset: Sequence[str] | Levels,
        position: Sequence[str] | Levels,
        snapshot: Snapshot,
    ) -> "Installed":
        """Makes the parts from these rows of the lives, which are on the snapshot's clock.

        Row -1 is a part with no record.
        """
        # A part of unknown age may have been replaced in usage that was not observed.
        ages = np.nan_to_num(lives.duration) - np.where(lives.known, 0, lives.entry)
        serial = np.append(lives.serial, "")[rows]
        age = np.append(ages, 0.0)[rows]
        known = np.append(lives.known, False)[rows]
        names = np.asarray(asset, str)
        positions = np.asarray(position, str)
        unread_by_asset = snapshot.derived("unread", lambda: _unread(snapshot))
        unread = np.zeros(len(names))
        if unread_by_asset:
            unread = np.array([unread_by_asset.get(name, 0.0) for name in names.tolist()]) * (rows >= 0)
        vacant = vacancies_of(snapshot, component)
        empty = np.zeros(len(names), bool)
        if vacant:
            empty[:] = [vacant.get(place, False) for place in zip(names.tolist(), positions.tolist(), strict=True)]
        recent, attributes = asset_conditions(snapshot).of(names)
        number = _lives_in(lives, names, positions)
        return cls(
            component,
            asset=names,
            position=positions,
            serial=serial,
            age=age + unread,
            known=known | empty,
            unread=unread,
            empty=empty,
            number=number,
            past=lives.cases().take(rows),
            recent=recent,
            attributes=attributes,
        )

    @classmethod
    def as_new(cls, component: str, position: str, age: float, usage: Covariates) -> "Installed":
        """Returns one part of this age, on no logged asset."""
        ages = np.array([age])
        return cls(
            component,
            asset=np.array([""]),
            position=np.array([position]),
            serial=np.array([""]),
            age=ages,
            known=np.ones(1, bool),
            unread=np.zeros_like(ages),
            empty=np.zeros(1, bool),
            number=np.ones(1, np.int64),
            past=Covariates(),
            recent=usage,
            attributes=Covariates(),
        )

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: IntArray) -> "Installed":
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        cases: dict[str, Any] = {
            name: getattr(self, name).take(rows) for name in ("past", "recent", "attributes", "clocks")
        }
        return replace(self, **arrays, **cases, condition=self.condition and self.condition.take(rows))

    def with_new(self, like: IntArray, assets: Levels) -> "Installed":
        """Appends new parts on these new assets. Each is placed and used as the part in its row of `like` is."""
        rows = np.append(np.arange(len(self)), like)
        parts = self.take(rows)
        is_new = np.arange(len(rows)) >= len(self)
        return replace(
            parts,
            asset=np.append(self.asset, assets),
            serial=np.where(is_new, "", parts.serial),
            age=np.where(is_new, 0, parts.age),
            known=parts.known | is_new,
            unread=np.where(is_new, 0, parts.unread),
            empty=parts.empty & ~is_new,
            past=self.past.take(np.where(is_new, -1, rows)),
            clocks=parts.clocks.new_where(is_new),
            condition=parts.condition and parts.condition.unread_where(is_new),
        )

    @property
    def is_measured(self) -> BoolArray:
        """Whether its wear has been read, which then says more than its age."""
        return ~np.isnan(self.condition.measured) if self.condition else np.zeros(len(self), bool)

    def reading(self, fields: Collection[str]) -> "Installed":
        """Keeps only the conditions that a life reads, so that a change in the others sets off no work."""
        past = self.past.only({*fields, "repairs"})
        return replace(self, past=past, recent=self.recent.only(fields), attributes=self.attributes.only(fields))


def running_rows(lives: LifeColumns, assets: Sequence[str] | Levels, positions: Sequence[str] | Levels) -> IntArray:
    """Returns the row of the part that is in each position of each asset, or -1."""
    rows = np.flatnonzero(lives.running & np.isin(lives.asset, assets))
    places = zip(lives.asset[rows].tolist(), lives.position[rows].tolist(), strict=True)
    by_position = dict(zip(places, rows, strict=True))
    return np.array([by_position.get(place, -1) for place in zip(assets, positions, strict=True)], np.int64)


def vacancies_of(snapshot: Snapshot, component: str) -> Mapping[tuple[str, str], bool]:
    """Returns each asset and position whose part was removed with no other fitted, and whether each is empty."""

    def work_out() -> dict[str, dict[tuple[str, str], bool]]:
        vacancies: dict[str, dict[tuple[str, str], bool]] = {}
        for asset, name, position, empty in snapshot.vacancies.fillna({"position": ""}).itertuples(index=False):
            vacancies.setdefault(name, {})[asset, position] = empty
        return vacancies

    return snapshot.derived("vacancies", work_out).get(component, {})


def place_names(assets: Levels, positions: Levels) -> Levels:
    """Returns one text for each position of an asset."""
    return np.char.add(np.char.add(assets, "\n"), positions)


def _lives_in(lives: LifeColumns, assets: Levels, positions: Levels) -> IntArray:
    """Returns the number of lives on record in each of these positions."""
    recorded = np.sort(text_hashes(place_names(lives.asset, lives.position)))
    asked = text_hashes(place_names(assets, positions))
    return np.searchsorted(recorded, asked, side="right") - np.searchsorted(recorded, asked)


def _unread(snapshot: Snapshot) -> Mapping[Hashable, float]:
    return snapshot.assets.query("unread_usage > 0").set_index("asset")["unread_usage"].to_dict()


def nullable(texts: Levels) -> np.typing.NDArray[np.object_]:
    """Returns the texts for a table, in which missing text is NULL."""
    return np.where(texts == "", None, texts.astype(object))  # type: ignore[call-overload, no-any-return]
