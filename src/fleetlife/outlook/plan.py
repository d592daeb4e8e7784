"""The one plan that every answer follows: what the fleet does now, unless the settings change it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.model.fleet import ComponentModel, FleetModel
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import IntArray
from fleetlife.numerics.distributions import Hours
from fleetlife.outlook.advice import Advice
from fleetlife.outlook.assets import PlannedAssets
from fleetlife.outlook.intervals import Schedule, as_listed, at_ages
from fleetlife.outlook.prices import Prices
from fleetlife.outlook.sites import Sites
from fleetlife.outlook.timeline import Timeline
from fleetlife.records.clocks.service import Service
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.money import Improvement
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.simulation.work import JobTime, JobTimes
from fleetlife.survival.lives.conditions import USAGE

LIST = "list"


@dataclass(frozen=True)
class Plan:
    """A model, with the settings that say what will be done and the advice that those may name."""

    model: FleetModel
    config: Config
    advice: Advice

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.model.today, self.config.outlook.months)

    @cached_property
    def fleet(self) -> PlannedAssets:
        return PlannedAssets.of(self.model, self.config.outlook)

    @cached_property
    def sites(self) -> Sites:
        assets = self.fleet.assets
        in_use = np.zeros(len(assets.names), bool)
        for each in self.model.components.values():
            rows = np.append(each.asset_rows, self.fleet.added_positions(each.asset_rows)[1])
            in_use[rows] |= assets.services[each.parts.clocks.own].in_use[rows]
        return Sites(self.config, assets, in_use, self.timeline.today)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The first is `current`. It has `outlook.tempo`, and so has any other that gives none."""
        tempos = self.model.usage.clocks.tempos(self.config.outlook.tempo)
        own_tempo = {name for name, each in self.config.scenarios.items() if "tempo" in each.model_fields_set}
        scenarios = self.model.usage.scenarios(self.config.scenarios)
        return tuple(each if each.name in own_tempo else replace(each, tempos=tempos) for each in scenarios)

    @cached_property
    def components(self) -> list[str]:
        """Those that are forecast: each has a position that is in use, before the plan retires or stops any."""
        services = self.model.assets.services
        return [
            name
            for name, each in self.model.components.items()
            if services[each.parts.clocks.own].in_use[each.asset_rows].any()
        ]

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.model.log, self.config)

    @cached_property
    def _improvements(self) -> Mapping[str, Improvement]:
        known = self.model.components
        for name, each in self.config.improvements.items():
            if each.component is not None and each.component not in known:
                hint = suggestion(each.component, known)
                raise FleetlifeError(f'improvements.{name}.component: no installed part is "{each.component}".{hint}')
        return self.config.improvements

    def lead_days(self, component: str) -> float:
        return self.config.component(component).lead_days or self.config.outlook.lead_days

    def service(self, clock: str, scenario: Scenario) -> Service:
        """Of all the assets."""
        return self.fleet.assets.services[clock].at_tempo(scenario.tempos.get(clock, 1.0))

    def installation(self, component: str, scenario: Scenario | None = None) -> Installation:
        """Under scenario `current`, if none is given."""
        own = self.unscheduled(component, scenario or self.scenarios[0])
        schedule = self.schedule(own)
        return replace(own, intervals=schedule.intervals if schedule else None)

    def unscheduled(self, component: str, scenario: Scenario) -> Installation:
        """With its life limits, and otherwise with work going on as the logbook shows."""
        learnt, settings = self.model.components[component], self.config.component(component)
        kind = learnt.kind.with_settings(settings)
        parts, asset_rows = self._with_added_assets(learnt)
        if (ratios := self.fleet.rate_ratios(self._improvements, component)) is not None:
            parts = replace(parts, rate_ratio=ratios[asset_rows])
        clock = parts.clocks.own
        limits = self.model.usage.clocks.limits(clock, settings.life_limit)
        wanted = {clock, *limits, *settings.intervals(self.model.usage.clocks, clock)}
        self._require_clocks(parts, wanted)
        readings = {key: each for key, each in parts.clocks.readings.items() if key in wanted}
        clocks = replace(parts.clocks, readings=readings).limited(limits).at(scenario.tempos)
        return Installation(
            kind=kind,
            parts=replace(parts, clocks=clocks),
            asset_rows=asset_rows,
            service=self.service(clock, scenario).take(asset_rows).from_day(self.model.today),
            coming=self.fleet.assets.coming[asset_rows],
            times=JobTimes(*self._job_times(component, kind.repair, kind.replacement)),
            conditions=scenario.imposed if set(USAGE) & set(kind.reads) else None,
        )

    def schedule(self, own: Installation) -> Schedule | None:
        """By its `replace_at`, or else by `outlook.policy`. None where work goes on as the logbook shows."""
        settings, policy, clock = self.config.component(own.component), self.config.outlook.policy, own.parts.clocks.own
        if settings.replace_at is not None:
            return at_ages(settings.intervals(self.model.usage.clocks, clock), own.kind, own.parts)
        if policy is None:
            return None
        if policy == LIST and not any(LIST in each.policies for each in self.config.systems.values()):
            return self.as_listed(own)
        interval = self.advice.policies.get(policy, {}).get(own.component)
        return at_ages({clock: interval} if interval else {}, own.kind, own.parts)

    def as_listed(self, own: Installation) -> Schedule | None:
        """None if no replacement list has the component. An asset that is yet to come has the usual interval."""
        if (listed := self.advice.listed(own.parts)) is None:
            return None
        every, first, period = listed
        on_list = np.sort(self.advice.lists[own.component].every)
        usual = on_list[len(on_list) // 2]
        return as_listed(
            np.where(own.coming, usual, every), np.where(own.coming, usual, first), period, own.kind, own.parts
        )

    def uses_logged_downtime(self, component: str) -> bool:
        return any(each is not None for each in self._logged_times(component))

    def _logged_times(self, component: str) -> tuple[JobTime | None, JobTime | None]:
        """Logged downtime may include waiting. So where that for parts is forecast apart, a time that is set wins, and
        where that for a bay is, so do logged man-hours.
        """
        learnt, settings = self.model.components[component], self.config.component(component)
        if self.sites.have_queues:
            kind = learnt.kind.with_settings(settings)
            is_known = [not np.isnan(each.mean) for each in (kind.repair, kind.replacement)]
        else:
            is_stocked = settings.on_hand is not None
            is_known = [is_stocked and each is not None for each in (settings.repair_time, settings.replace_time)]
        return None if is_known[0] else learnt.failure_time, None if is_known[1] else learnt.scheduled_time

    def _job_times(self, component: str, *hours: Hours) -> Iterator[JobTime]:
        for logged, otherwise in zip(self._logged_times(component), hours, strict=True):
            yield logged or JobTime.of(otherwise)

    def _with_added_assets(self, learnt: ComponentModel) -> tuple[Installed, IntArray]:
        if not len(self.fleet.like):
            return learnt.parts, learnt.asset_rows
        like, asset_rows = self.fleet.added_positions(learnt.asset_rows)
        parts = learnt.parts.with_new(like, self.fleet.assets.names[asset_rows])
        return parts, np.append(learnt.asset_rows, asset_rows)

    def _require_clocks(self, parts: Installed, wanted: set[str]) -> None:
        names = self.model.usage.clocks
        for clock in (each for each in wanted if each not in parts.clocks.readings):
            raise FleetlifeError(
                f"components.{parts.component} has a limit or an interval in {names.name(clock)}, and its ages are "
                f'known only in {" and ".join(map(names.name, parts.clocks.readings))}. Add "{names.name(clock)}" to '
                "fleet.clocks, see that the records have it, and refresh."
            )
