"""Every position of one component in the fleet, as the outlook follows it."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.columns import LifeColumns, components
from fleetlife.analyses.lives.installed import Installed
from fleetlife.analyses.lives.unrecorded import unrecorded
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.positions.kinds import PartKind, part_kind
from fleetlife.analyses.scenarios import asset_conditions
from fleetlife.analyses.systems.fleet import new_cases, placed
from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.factors import Levels
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.predict.nonparametric import kaplan_meier
from fleetlife.models.outlook.renewals import Positions, Practice
from fleetlife.models.outlook.service import Service, work_dates
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot

DRAWS = 200
LEAST_SCHEDULED = 5


@dataclass(frozen=True)
class Installation:
    """An asset with several positions has a row of the `parts` for each.

    `past_usage` is what the assets of those that are in use ran up in each past month, once for each position.
    A part is `coming` if its asset is yet to enter service.
    """

    kind: PartKind
    parts: Installed
    service: Service
    practice: Practice
    past_usage: FloatArray
    coming: BoolArray

    @property
    def component(self) -> str:
        return self.parts.component

    def where(self, keep: BoolArray) -> "Installation":
        rows = np.flatnonzero(keep)
        kept = {"parts": self.parts.take(rows), "service": self.service.take(rows), "coming": self.coming[rows]}
        return replace(self, **kept)  # type: ignore[arg-type]

    def positions(self, days: FloatArray, conditions: Conditions | None = None, tempo: float = 1.0) -> Positions:
        part, usage = placed(self.component, self.kind, self.parts, conditions), tempo * self.service.usage_by(days)
        forgets = len(self.practice.ages) and "history" in self.kind.reads
        fresh = self.kind.lives(new_cases(self.parts, conditions)) if forgets else part.spare
        ages = (part.age, self.parts.age)
        return Positions(part.life, part.spare, fresh, *ages, usage, days, self.practice, self.service.start)

    def flags(self, *more: str | None) -> str | None:
        notes = {
            "constant_rate": "it has no fit, so a constant rate is assumed",
            "borrowed_shape": "its shape rests on a prior",
        }
        return "; ".join(filter(None, [notes.get(self.kind.model), *more])) or None

    @property
    def unknown_ages(self) -> str | None:
        if not (unknown := int((~self.parts.known).sum())):
            return None
        shown = ", and have the rate that such parts have shown" if self.kind.unaged else ""
        return f"{unknown} parts are of unknown age{shown}"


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
    """Idle positions too. `intervals` take the place of the scheduled replacements that the logbook shows."""
    numbers = {asset: number for number, asset in enumerate(calendar.assets)}
    retired = snapshot.assets.query("retired").set_index("asset")["clock"].to_dict()
    past_usage = pd.DataFrame(calendar.watched_usage, calendar.clocks.index).reindex(calendar.assets, fill_value=0)
    for component, lives in logged_lives(snapshot):
        running, unseen = np.flatnonzero(lives.running), unrecorded(snapshot, config, component)
        assets = np.append(lives.asset[running], unseen.asset[unseen.serving])
        positions = np.append(lives.position[running], unseen.position[unseen.serving])
        present = len(assets)
        assets, positions = _with_arrivals(assets, positions, calendar, len(snapshot.assets) - len(retired))
        try:
            kind = part_kind(component, snapshot, config, fitted).thinned(DRAWS)
        except FleetlifeError:  # It has neither a life nor any usage.
            continue
        if not present:
            continue
        rows = np.append(running, np.full(len(assets) - len(running), -1))
        places = np.array([numbers[asset] for asset in assets.tolist()], np.int64)
        parts = Installed.picked(component, lives, rows, assets, positions, asset_conditions(snapshot))
        age, coming = parts.age + calendar.unread[places] * (rows >= 0), np.arange(len(rows)) >= present
        parts = replace(parts.reading(kind.reads), age=age, known=parts.known | coming)
        practice = _practice(lives, retired) if intervals is None else Practice.at(intervals.get(component, np.inf))
        practice = practice.within(kind.limit) if np.isfinite(kind.limit) else practice
        service = calendar.service.take(places)
        used = past_usage.to_numpy(float)[places[service.tempo > 0]].sum(axis=0)
        yield Installation(kind, parts, service, practice, used, coming)


def _with_arrivals(assets: Levels, positions: Levels, calendar: Calendar, serving: int) -> tuple[Levels, Levels]:
    """An asset that is yet to come has a new part in each position that most of those in service have."""
    if not calendar.arrivals:
        return assets, positions
    names, counts = np.unique(positions, return_counts=True)
    usual = names[counts > serving / 2]
    coming = np.repeat(calendar.arrivals, len(usual)), np.tile(usual, len(calendar.arrivals))
    return np.append(assets, coming[0]), np.append(positions, coming[1])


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
    return Practice(steps.usage, np.maximum(steps.reliability.estimate, 1e-9), work_dates(lives.watched[scheduled, 1]))
