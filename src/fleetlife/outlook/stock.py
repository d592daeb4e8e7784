"""Every position of one component in the fleet, as the outlook follows it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.components.condition.installed import with_readings
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.positions.kinds import PartKind, draws_for, part_kind
from fleetlife.positions.placing import placed
from fleetlife.positions.practice import Intervals
from fleetlife.records.clocks.ages import Tempos
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.reading import on_clocks
from fleetlife.records.clocks.service import Service
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.columns import LifeColumns, components
from fleetlife.records.installed import Installed, vacancies_of
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.simulation.renewals import Positions
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.predict.fitted import FittedLife

PARTS_AT_ONCE = 2000


@dataclass(frozen=True)
class Installation:
    """An asset with several positions has a row of the `parts` for each.

    `past_usage` is what the assets of those that are in use ran up in each past month, once for each position.
    A part is `coming` if its asset is yet to enter service. With no `intervals`, work goes on as the logbook shows.
    """

    kind: PartKind
    parts: Installed
    service: Service
    past_usage: FloatArray
    coming: BoolArray
    intervals: Intervals | None = None

    @property
    def component(self) -> str:
        return self.parts.component

    def where(self, keep: BoolArray) -> "Installation":
        rows = np.flatnonzero(keep)
        intervals = self.intervals and self.intervals.take(rows)
        kept = {"parts": self.parts.take(rows), "service": self.service.take(rows), "coming": self.coming[rows]}
        return replace(self, **kept, intervals=intervals)  # type: ignore[arg-type]

    def in_use(self) -> "Installation":
        """Less the idle positions, and the empty ones that nothing is due to fill."""
        is_filled = self.intervals is not None and self.intervals.first == 0
        return self.where((self.service.tempo > 0) & (~self.parts.empty | is_filled))

    def in_batches(self) -> Iterator["Installation"]:
        """Of so few parts that their draws fit in memory."""
        batch = np.arange(len(self.parts)) // PARTS_AT_ONCE
        return (self.where(batch == number) for number in np.unique(batch))

    def tempo(self, tempos: Tempos) -> float:
        return tempos.get(self.parts.clocks.own, 1.0)

    def positions(
        self, days: FloatArray, conditions: Conditions | None = None, tempos: Tempos | None = None
    ) -> Positions:
        part = placed(self.component, self.kind.as_kept(), self.parts, conditions, tempos)
        usage, practice = self.tempo(tempos or {}) * self.service.usage_by(days), self.kind.habits.practice
        return Positions(part, self.parts.age, usage, days, practice, self.service.start, self._intervals())

    def _intervals(self) -> Intervals | None:
        """Unless its first replacement is set, a part that is measured comes off when it is as worn as others were."""
        if self.parts.seen is None or np.isnan(self.parts.seen.changed).all():
            return self.intervals
        set_by, left = self.intervals or Intervals.of(np.nan, len(self.parts)), self.parts.seen.changed - self.parts.age
        # Inspections go on under a policy of no scheduled work too.
        every = np.where(np.isinf(set_by.every), np.nan, set_by.every)
        return Intervals(every, np.where(np.isfinite(set_by.first), set_by.first, left.clip(min=0)))

    def flags(self, *more: str | None) -> str | None:
        notes = {
            "constant_rate": "it has no fit, so a constant rate is assumed",
            "borrowed_shape": "its shape rests on a prior",
        }
        return "; ".join(filter(None, [notes.get(self.kind.model), *more])) or None

    @property
    def unknown_ages(self) -> str | None:
        if not (unknown := int((~self.parts.known & ~self.parts.is_measured).sum())):
            return None
        shown = ", and have the rate that such parts have shown" if self.kind.unaged else ""
        return f"{unknown} parts are of unknown age{shown}"


def logged_lives(snapshot: Snapshot) -> Iterator[tuple[str, LifeColumns]]:
    for component, lives in components(snapshot).items():
        if lives.logged.any():
            yield component, lives.where(lives.logged)


def installations(calendars: Calendars, fitted: Mapping[str, FittedLife]) -> Iterator[Installation]:
    """Idle and empty positions too."""
    snapshot, config = calendars.snapshot, calendars.config
    serving = int((~snapshot.assets["retired"]).sum())
    for component, lives in logged_lives(snapshot):
        if (calendar := calendars.of(component)) is None:
            continue
        own = snapshot.of(component)
        running, unseen = np.flatnonzero(lives.running), unrecorded(snapshot, config, component)
        vacant = np.array(list(vacancies_of(own, component)), str).reshape(-1, 2).T
        assets = np.concatenate([lives.asset[running], unseen.asset[unseen.serving], vacant[0]])
        positions = np.concatenate([lives.position[running], unseen.position[unseen.serving], vacant[1]])
        present = len(assets)
        assets, positions = _with_arrivals(assets, positions, calendar, serving)
        try:
            kind = part_kind(component, snapshot, config, fitted).thinned(draws_for(present))
        except FleetlifeError:  # It has neither a life nor any usage.
            continue
        if not present:
            continue
        rows, coming = np.append(running, np.full(len(assets) - len(running), -1)), np.arange(len(assets)) >= present
        parts = Installed.picked(component, lives, rows, assets, positions, own)
        parts = replace(parts.reading(kind.reads), known=parts.known | coming)
        parts = on_clocks(
            with_readings(parts, fitted.get(component)), calendars, snapshot.clock_of.get(component, MAIN)
        )
        places = calendar.places(assets)
        service = calendar.service.take(places)
        used = calendar.past_usage[places[(service.tempo > 0) & ~parts.empty]].sum(axis=0)
        yield Installation(kind, parts, service, used, coming)


def _with_arrivals(assets: Levels, positions: Levels, calendar: Calendar, serving: int) -> tuple[Levels, Levels]:
    """An asset that is yet to come has a new part in each position that most of those in service have."""
    if not calendar.arrivals:
        return assets, positions
    names, counts = np.unique(positions, return_counts=True)
    usual = names[counts > serving / 2]
    coming = np.repeat(calendar.arrivals, len(usual)), np.tile(usual, len(calendar.arrivals))
    return np.append(assets, coming[0]), np.append(positions, coming[1])
