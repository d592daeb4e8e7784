"""Every position of one component in the fleet, as the outlook follows it."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from fleetlife.analyses.lives.columns import LifeColumns, components
from fleetlife.analyses.lives.installed import Installed
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.scenarios import asset_conditions
from fleetlife.analyses.systems.fleet import new_cases, placed
from fleetlife.analyses.systems.parts import PartKind, part_kind
from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.predict.nonparametric import kaplan_meier
from fleetlife.models.outlook.renewals import Positions, Practice
from fleetlife.schemas.config import Component, Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot

DRAWS = 200
LEAST_SCHEDULED = 5


@dataclass(frozen=True)
class Installation:
    """An asset with several positions has a row of the `parts` for each."""

    kind: PartKind
    parts: Installed
    tempo: FloatArray
    practice: Practice

    @property
    def component(self) -> str:
        return self.parts.component

    def positions(self, conditions: Conditions | None = None, tempo: float = 1.0) -> Positions:
        part = placed(self.component, self.kind, self.parts, conditions)
        forgets = len(self.practice.ages) and "history" in self.kind.reads
        fresh = self.kind.lives(new_cases(self.parts, conditions)) if forgets else part.spare
        return Positions(part.life, part.spare, fresh, part.age, self.parts.age, tempo * self.tempo, self.practice)

    @property
    def flags(self) -> str | None:
        unknown = int((~self.parts.known).sum())
        notes = {
            "constant_rate": "it has no fit, so a constant rate is assumed",
            "borrowed_shape": "its shape rests on a prior",
        }
        return (
            "; ".join(filter(None, [notes.get(self.kind.model), f"{unknown} parts are of unknown age" * bool(unknown)]))
            or None
        )


def logged_lives(snapshot: Snapshot) -> Iterator[tuple[str, LifeColumns]]:
    for component, lives in components(snapshot).items():
        if lives.logged.any():
            yield component, lives.where(lives.logged)


def installations(
    snapshot: Snapshot,
    config: Config,
    fitted: Mapping[str, FittedLife],
    calendar: Calendar,
    intervals: Mapping[str, float] | None = None,
) -> Iterator[Installation]:
    """`intervals` take the place of the scheduled replacements that the logbook shows."""
    tempo, unread = calendar.tempo.to_dict(), calendar.unread.to_dict()
    retired = snapshot.assets.query("retired").set_index("asset")["clock"].to_dict()
    for component, lives in logged_lives(snapshot):
        running, unseen = np.flatnonzero(lives.running), unrecorded(snapshot, lives, config.component(component))
        rows, assets = np.append(running, np.full(len(unseen), -1)), [*lives.asset[running].tolist(), *unseen]
        tempos, since = (np.array([each[asset] for asset in assets], float) for each in (tempo, unread))
        try:
            kind = part_kind(component, snapshot, config, fitted).thinned(DRAWS)
        except FleetlifeError:  # It has neither a life nor any usage.
            continue
        practice = _practice(lives, retired) if intervals is None else Practice.at(intervals.get(component, np.inf))
        practice = practice.within(kind.limit) if np.isfinite(kind.limit) else practice
        if (used := tempos > 0).any():
            places = (np.array(assets)[used], np.append(lives.position, "")[rows[used]])
            parts = Installed.picked(component, lives, rows[used], *places, asset_conditions(snapshot))
            parts = replace(parts.reading(kind.reads), age=parts.age + (since * (rows >= 0))[used])
            yield Installation(kind, parts, tempos[used], practice)


def unrecorded(snapshot: Snapshot, lives: LifeColumns, settings: Component) -> list[str]:
    """Assets that are taken to have the component, though no record says so.

    Where most positions are first heard of when they fail, an asset with no record of it is one whose part has lasted;
    unless its records are all of components that no asset with this one has, as those of another kind of asset would
    be. A component's `fitted_to` has already said which have it.
    """
    if settings.fitted_to or lives.unrecorded_start.sum() <= lives.running.sum() / 2:
        return []
    assets, serving, fitted = snapshot.derived("fitted", lambda: _fitted(snapshot))
    having = assets.isin(lives.asset)
    alike = fitted @ (having @ fitted > 0) > 0
    return sorted(assets[serving & ~having & (alike | (fitted.sum(axis=1) == 0))])


def _fitted(snapshot: Snapshot) -> tuple[pd.Index, BoolArray, sparse.csr_array]:
    """The assets, whether each is in service, and the components that each has had."""
    pairs = snapshot.lives[["asset", "component"]].dropna().drop_duplicates()
    assets = pd.Index(snapshot.assets["asset"]).union(pairs["asset"].unique())
    serving = assets.isin(snapshot.assets.loc[~snapshot.assets["retired"], "asset"])
    numbers, names = pd.factorize(pairs["component"])
    places = (assets.get_indexer(pd.Index(pairs["asset"])), numbers)
    return assets, serving, sparse.csr_array((np.ones(len(pairs)), places), (len(assets), len(names)))


def _practice(lives: LifeColumns, retired: Mapping[Hashable, float]) -> Practice:
    """Kaplan-Meier, with the end of a sound part's stay as the event; and an asset's retirement as none."""
    scheduled = lives.usable & ~lives.failed & ~lives.running
    ends = np.array([retired.get(asset, np.nan) for asset in lives.asset[scheduled].tolist()], float)
    scheduled[scheduled] = ~(lives.end_usage[scheduled] >= ends)
    if scheduled.sum() < LEAST_SCHEDULED:
        return Practice(np.empty(0), np.empty(0))
    rows = lives.usable
    steps = kaplan_meier(LifeData.of(lives.duration[rows], scheduled[rows], entry=lives.entry[rows]), 0.5)
    # That the oldest part seen was replaced does not make its age a limit.
    return Practice(steps.usage, np.maximum(steps.reliability.estimate, 1e-9))
