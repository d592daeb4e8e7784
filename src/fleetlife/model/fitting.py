"""From a snapshot of the records and the fitted lives to a `FleetModel`. A back-test does the same at a past date."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.components.condition.installed import with_readings
from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.jobs.rows import merged
from fleetlife.model.checks import check_tables
from fleetlife.model.downtime import Downtime
from fleetlife.model.fleet import Assets, ComponentModel, FleetModel
from fleetlife.model.installation import Installation
from fleetlife.model.job_log import JobLog
from fleetlife.model.level import Level
from fleetlife.model.record import MonthlyRecord, logged_lives, records
from fleetlife.model.tracking import tracking
from fleetlife.numerics.factors import Levels
from fleetlife.positions.kinds import draws_for, part_kind
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.reading import on_every_clock
from fleetlife.records.clocks.service import Service
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.columns import LifeColumns
from fleetlife.records.installed import Installed, vacancies_of
from fleetlife.records.scenarios import UsageProfile
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.work import JobTimes
from fleetlife.survival.predict.fitted import FittedLife


@dataclass(frozen=True)
class TrackedLives:
    """The lives to which the recent record adds anything, with all their draws. `last` is as `FleetFit` has it."""

    lives: Mapping[str, FittedLife]
    last: datetime | None


@dataclass(frozen=True)
class FleetFit:
    """The job that learns the `FleetModel`. `last` is the date of a past snapshot."""

    snapshot: Snapshot
    config: Config
    lives: Mapping[str, FittedLife]
    last: datetime | None = None

    key = JobKey("model of the fleet")

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        model, tracked, tables = self.fit()
        return Result(tables, (model, tracked) if model else ())

    def fit(self) -> tuple[FleetModel | None, TrackedLives, Tables]:
        """Returns the model, its lives, and the tables that set it beside the record.

        A model needs installed parts and dates.
        """
        tracked = dict[str, FittedLife]()
        calendars = Calendars(self.snapshot, self.config, self.last)
        dated = {
            name: (lives, its_calendar)
            for name, lives in logged_lives(self.snapshot)
            if (its_calendar := calendars.of(name))
        }
        if not dated:
            return None, TrackedLives(tracked, self.last), {}
        first, (_, first_calendar) = next(iter(dated.items()))
        today = max(calendar.service.start for _, calendar in dated.values())
        assets = _assets(calendars)
        downtime = Downtime.of(self.snapshot.of(first), self.config, first_calendar)
        past = records(calendars, self.lives)
        components = {}
        tables = [{"past_readiness": downtime.past}]
        for name, (lives, calendar) in dated.items():
            if (component := self._component(name, lives, calendars, calendar, assets, downtime)) is None:
                continue
            if name in past:
                component, life, checks = self._with_record(component, past[name], calendar, assets)
                tracked |= {name: life} if life else {}
                tables.append(checks)
            present = int((~assets.coming[component.asset_rows]).sum())
            components[name] = replace(component, kind=component.kind.thinned(draws_for(present)))
        log = JobLog.of(self.snapshot, self.config, calendars.on(MAIN))
        model = FleetModel(today, assets, components, UsageProfile.of(self.snapshot, self.config), downtime.other, log)
        return model if components else None, TrackedLives(tracked, self.last), merged(tables) if components else {}

    def _component(
        self, name: str, lives: LifeColumns, calendars: Calendars, calendar: Calendar, fleet: Assets, downtime: Downtime
    ) -> ComponentModel | None:
        snapshot = self.snapshot
        on_its_clock = self.snapshot.of(name)
        running = np.flatnonzero(lives.running)
        unseen = unrecorded(snapshot, self.config, name)
        vacant = np.array(list(vacancies_of(on_its_clock, name)), str).reshape(-1, 2).T
        assets = np.concatenate([lives.asset[running], unseen.asset[unseen.serving], vacant[0]])
        positions = np.concatenate([lives.position[running], unseen.position[unseen.serving], vacant[1]])
        if not (present := len(assets)):
            return None
        try:
            kind = part_kind(name, snapshot, self.config, self.lives)
        except FleetlifeError:  # It has neither a life nor any usage.
            return None
        assets, positions = _with_arrivals(assets, positions, calendar, int((~snapshot.assets["retired"]).sum()))
        rows = np.append(running, np.full(len(assets) - len(running), -1))
        parts = Installed.picked(name, lives, rows, assets, positions, on_its_clock)
        parts = replace(parts.reading(kind.reads), known=parts.known | (np.arange(len(assets)) >= present))
        return ComponentModel(
            kind=kind,
            parts=on_every_clock(with_readings(parts, self.lives.get(name)), calendars),
            asset_rows=np.searchsorted(fleet.names, assets),
            level=Level(),
            counts_gap=1.0,
            recent_rate=np.nan,
            recent_removals=0.0,
            failure_time=downtime.times.get((name, "failure")),
            scheduled_time=downtime.times.get((name, "preventive")),
        )

    def _with_record(
        self, component: ComponentModel, record: MonthlyRecord, calendar: Calendar, fleet: Assets
    ) -> tuple[ComponentModel, FittedLife | None, Tables]:
        """Adds what a component's past months say. Returns it, its life if that has changed, and its checks."""
        rows = component.asset_rows
        service = fleet.services[component.parts.clocks.ageing].take(rows)
        installation = Installation(component.kind, component.parts, rows, service, fleet.coming[rows], JobTimes())
        is_named = self.config.component(installation.component).models is not None
        tracked = tracking(installation.in_use(), record, self.config.fleet.seed, is_named)
        component = replace(
            component,
            kind=component.kind.with_life(tracked.life) if tracked.life else component.kind,
            level=tracked.level,
            counts_gap=tracked.gap,
            recent_rate=record.recent_rate(),
            recent_removals=record.recent_removals(),
        )
        if self.last:  # No back-test publishes the checks.
            return component, tracked.life, {}
        places = calendar.places(component.parts.asset)
        is_used = (calendar.service.tempo[places] > 0) & ~component.parts.empty
        usage = calendar.past_usage[places[is_used]].sum(axis=0)
        return component, tracked.life, check_tables(component, record, tracked, usage, self.config.fleet.confidence)


def _assets(calendars: Calendars) -> Assets:
    """Returns the assets in the order of their names. One that has no record on a clock is idle on it."""
    by_clock = {clock: calendar for clock in (MAIN, *calendars.snapshot.others) if (calendar := calendars.on(clock))}
    names = np.unique(np.concatenate([np.array(calendar.assets.tolist(), str) for calendar in by_clock.values()]))
    arrivals = pd.Index([name for calendar in by_clock.values() for name in calendar.arrivals])
    services = {clock: _service(calendar, names) for clock, calendar in by_clock.items()}
    placed = calendars.snapshot.sites
    sites = np.array(placed.set_index("asset")["site"].reindex(names).fillna("").tolist(), str)
    site_lines = dict(placed.drop_duplicates("site")[["site", "place"]].to_numpy().tolist())
    return Assets(names, pd.Index(names).isin(arrivals), services, sites, site_lines)


def _service(calendar: Calendar, assets: Levels) -> Service:
    places = calendar.places(assets)
    service = calendar.service.take(places)
    return replace(service, tempo=service.tempo * (places >= 0))


def _with_arrivals(assets: Levels, positions: Levels, calendar: Calendar, serving: int) -> tuple[Levels, Levels]:
    """An asset that is yet to come has a new part in each position that most of those in service have."""
    if not calendar.arrivals:
        return assets, positions
    names, counts = np.unique(positions, return_counts=True)
    usual = names[counts > serving / 2]
    coming = np.repeat(calendar.arrivals, len(usual)), np.tile(usual, len(calendar.arrivals))
    return np.append(assets, coming[0]), np.append(positions, coming[1])
