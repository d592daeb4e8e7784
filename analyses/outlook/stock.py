"""Every position of one component in the fleet, as the outlook follows it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.data import Installed, installed_parts
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.scenarios import outlooks, own_conditions, recent_conditions
from fleetlife.analyses.systems.fleet import Asset, placed
from fleetlife.analyses.systems.parts import PartKind, part_kind
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.data import LifeData
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.life.nonparametric import kaplan_meier
from fleetlife.models.outlook.renewals import Positions, Practice
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot

DRAWS = 200
LEAST_SCHEDULED = 5


@dataclass(frozen=True)
class Installation:
    """Each of the `assets` holds one part. An asset with several positions is there once for each."""

    component: str
    kind: PartKind
    assets: tuple[Asset, ...]
    tempo: FloatArray
    practice: Practice

    def positions(self, conditions: Conditions | None = None, tempo: float = 1.0) -> Positions:
        part = placed(self.component, self.kind, self.assets, 0, conditions)
        new = [(conditions or each.recent).over(replace(each.own, asset=each.name)) for each in self.assets]
        fresh = self.kind.lives(new) if len(self.practice.ages) and "history" in self.kind.reads else part.spare
        used = np.array([each.parts[0].age for each in self.assets])
        return Positions(part.life, part.spare, fresh, part.age, used, tempo * self.tempo, self.practice)

    @property
    def flags(self) -> str | None:
        unknown = sum(not each.parts[0].known for each in self.assets)
        notes = {
            "constant_rate": "it has no fit, so a constant rate is assumed",
            "borrowed_shape": "its shape rests on a prior",
        }
        return (
            "; ".join(filter(None, [notes.get(self.kind.model), f"{unknown} parts are of unknown age" * bool(unknown)]))
            or None
        )


def installations(
    snapshot: Snapshot,
    config: Config,
    fitted: Mapping[str, FittedLife],
    calendar: Calendar,
    intervals: Mapping[str, float] | None = None,
) -> Iterator[Installation]:
    """`intervals` take the place of the scheduled replacements that the logbook shows."""
    usual, recent, own = outlooks(snapshot, config)[0].conditions, recent_conditions(snapshot), own_conditions(snapshot)
    tempo, unread = calendar.tempo.to_dict(), calendar.unread.to_dict()
    parts: dict[str, list[Installed]] = {}
    for part in installed_parts(snapshot):
        parts.setdefault(part.component, []).append(replace(part, age=part.age + unread[part.asset]))
    for name, lives in snapshot.lives[snapshot.lives["logged"]].groupby("component"):
        component = str(name)
        unseen = [
            Installed(asset, component, None, None, 0.0, False, Conditions()) for asset in unrecorded(snapshot, lives)
        ]
        found = [part for part in (*parts.get(component, ()), *unseen) if tempo[part.asset] > 0]
        try:
            kind = part_kind(component, snapshot, config, fitted).thinned(DRAWS)
        except FleetlifeError:  # It has neither a life nor any usage.
            continue
        reads = {*kind.reads, "repairs"}
        assets = tuple(
            Asset(
                part.asset,
                (replace(part, past=part.past.only(reads)),),
                recent.get(part.asset, usual).only(reads),
                own.get(part.asset, Conditions()).only(reads),
            )
            for part in found
        )
        practice = _practice(snapshot, lives) if intervals is None else Practice.at(intervals.get(component, np.inf))
        practice = practice.within(kind.limit) if np.isfinite(kind.limit) else practice
        if assets:
            yield Installation(component, kind, assets, np.array([tempo[part.asset] for part in found]), practice)


def unrecorded(snapshot: Snapshot, lives: pd.DataFrame) -> list[str]:
    """Assets that are taken to have the component, though no record says so.

    Where most positions are first heard of when they fail, an asset with no record of it is one whose part has lasted;
    unless its records are all of components that no asset with this one has, as those of another kind of asset would
    be.
    """
    if lives["unrecorded_start"].sum() <= lives["running"].sum() / 2:
        return []
    assets = snapshot.assets
    fitted = snapshot.derived("fitted", lambda: snapshot.lives[["asset", "component"]].dropna().drop_duplicates())
    alike = fitted["component"].isin(fitted.loc[fitted["asset"].isin(lives["asset"]), "component"])
    unlike = set(fitted["asset"]) - set(fitted.loc[alike, "asset"])
    return sorted(set(assets.loc[~assets["retired"], "asset"]) - set(lives["asset"]) - unlike)


def _practice(snapshot: Snapshot, lives: pd.DataFrame) -> Practice:
    """Kaplan-Meier, with the end of a sound part's stay as the event; and an asset's retirement as none."""
    lives = lives[lives["excluded"].isna() & (lives["duration"] > lives["entry"])]
    ends = lives["asset"].map(snapshot.assets.query("retired").set_index("asset")["clock"]).astype(float)
    scheduled = ~lives["failed"] & ~lives["running"] & ~(lives["end_usage"] >= ends)
    if scheduled.sum() < LEAST_SCHEDULED:
        return Practice(np.empty(0), np.empty(0))
    steps = kaplan_meier(LifeData.of(lives["duration"], scheduled, entry=lives["entry"]), 0.5)
    # That the oldest part seen was replaced does not make its age a limit.
    return Practice(steps.usage, np.maximum(steps.reliability.estimate, 1e-9))
