"""Readiness in two steps: each component's outlook finds its `Need`, and one job then joins them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fleetlife.outlook.readiness.downtime import Downtime
from fleetlife.outlook.readiness.fleet import Fleet
from fleetlife.outlook.readiness.job import ReadinessJob, named
from fleetlife.outlook.readiness.need import Need, Needs, vacancies
from fleetlife.outlook.readiness.orders import Stocked
from fleetlife.outlook.spares import Lead
from fleetlife.outlook.stock import Installation
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.schemas.config import Config
from fleetlife.systems.structure import Structure


@dataclass(frozen=True)
class ReadinessPlan:
    """Components may age by different clocks, and all are given the months of one `calendar`."""

    calendars: Calendars
    calendar: Calendar
    installed: Sequence[Installation]

    @classmethod
    def of(cls, calendars: Calendars, installed: Sequence[Installation]) -> "ReadinessPlan | None":
        calendar = calendars.of(installed[0].component) if installed else None
        return cls(calendars, calendar, installed) if calendar else None

    @property
    def config(self) -> Config:
        return self.calendars.config

    @cached_property
    def downtime(self) -> Downtime:
        return Downtime.of(self.calendars.snapshot.of(self.installed[0].component), self.config, self.calendar)

    @cached_property
    def _is_stocked(self) -> bool:
        return any(self.config.component(each.component).on_hand is not None for each in self.installed)

    def needs(self, own: Installation) -> Needs:
        stops = self.downtime.of_part(own.component, own.kind, self.config)
        ends = self.calendar.ahead(self.config.outlook.months)[1]
        return Needs(stops, ends, Lead.of(own.component, self.config), self._is_stocked)

    def job(self, stored: pd.DataFrame) -> ReadinessJob:
        """`stored` has the needs that the outlook found."""
        config, needs = self.config, {each.component: each for each in Need.from_stored(stored)}
        installed = [each for each in self.installed if each.component in needs]
        fleet = Fleet.of(installed, self.calendar, *self.calendar.ahead(config.outlook.months))
        settings, parts = [config.component(each.component) for each in installed], []
        for each, own in zip(installed, settings, strict=True):
            lead = Lead.of(each.component, config)
            starts = lead.starts(fleet.ends[-1])
            parts.append(Stocked(needs[each.component], lead, starts, own.on_hand, own.on_order, own.price))
        return ReadinessJob(
            fleet,
            tuple(parts),
            tuple(each.essential for each in settings),
            tuple(map(Structure, config.systems.values())),
            self.downtime,
            config.readiness,
            tuple(self._notes({each.component for each in installed})),
            config.fleet.confidence,
        )

    def _notes(self, forecast: set[str]) -> Iterator[str]:
        in_use = [each for each in self.installed if len(each.in_use().parts)]
        if failed := [each.component for each in in_use if each.component not in forecast]:
            yield f"the outlook failed, and is left out, for: {named(failed)}"
        if empty := sum(map(vacancies, in_use)):
            taken = "are taken to be filled within a lead time" if self._is_stocked else "are not counted"
            yield f"{empty} positions are empty, and {taken}"
        if self._is_stocked and (logged := [each.component for each in in_use if self.needs(each).stops.is_logged]):
            yield f"any waiting in logged downtime counts twice, unless repair_time is set, for: {named(logged)}"
