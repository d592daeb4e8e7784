"""The one plan that every answer follows: what the fleet does now, unless the settings change it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.model.fleet import ComponentModel, FleetModel
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import IntArray
from fleetlife.numerics.distributions import MaintenanceTime
from fleetlife.outlook.advice import Advice
from fleetlife.outlook.assets import PlannedAssets
from fleetlife.outlook.intervals import PlannedIntervals, as_listed, at_ages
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
        for component in self.model.components.values():
            rows = np.append(component.asset_rows, self.fleet.added_positions(component.asset_rows)[1])
            in_use[rows] |= assets.services[component.parts.clocks.ageing].in_use[rows]
        return Sites(self.config, assets, in_use, self.timeline.today)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The first is `current`. It has `outlook.tempo`, and so has any other that gives none."""
        tempos = self.model.usage.clocks.tempos(self.config.outlook.tempo)
        with_tempo = {name for name, settings in self.config.scenarios.items() if "tempo" in settings.model_fields_set}
        scenarios = self.model.usage.scenarios(self.config.scenarios)
        return tuple(
            scenario if scenario.name in with_tempo else replace(scenario, tempos=tempos) for scenario in scenarios
        )

    @cached_property
    def components(self) -> list[str]:
        """The components that are forecast: each has a position in use, before the plan retires or stops any."""
        services = self.model.assets.services
        return [
            name
            for name, component in self.model.components.items()
            if services[component.parts.clocks.ageing].in_use[component.asset_rows].any()
        ]

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.model.log, self.config)

    @cached_property
    def _improvements(self) -> Mapping[str, Improvement]:
        known = self.model.components
        for name, improvement in self.config.improvements.items():
            if improvement.component is not None and improvement.component not in known:
                hint = suggestion(improvement.component, known)
                raise FleetlifeError(
                    f'improvements.{name}.component: no installed part is "{improvement.component}".{hint}'
                )
        return self.config.improvements

    def lead_days(self, component: str) -> float:
        return self.config.component(component).lead_days or self.config.outlook.lead_days

    def service(self, clock: str, scenario: Scenario) -> Service:
        """Returns the service of all the assets, at the scenario's tempo."""
        return self.fleet.assets.services[clock].at_tempo(scenario.tempos.get(clock, 1.0))

    def installation(self, component: str, scenario: Scenario | None = None) -> Installation:
        """Returns the component's positions with their intervals, under scenario `current` if none is given."""
        installation = self.unscheduled(component, scenario or self.scenarios[0])
        schedule = self.schedule(installation)
        return replace(installation, intervals=schedule.intervals if schedule else None)

    def unscheduled(self, component: str, scenario: Scenario) -> Installation:
        """Returns the component's positions with their life limits, and with other work as the logbook shows."""
        learnt = self.model.components[component]
        settings = self.config.component(component)
        kind = learnt.kind.with_settings(settings)
        parts, asset_rows = self._with_added_assets(learnt)
        if (ratios := self.fleet.rate_ratios(self._improvements, component)) is not None:
            parts = replace(parts, rate_ratio=ratios[asset_rows])
        clock = parts.clocks.ageing
        limits = self.model.usage.clocks.limits(clock, settings.life_limit)
        wanted = {clock, *limits, *settings.intervals(self.model.usage.clocks, clock)}
        self._require_clocks(parts, wanted)
        readings = {key: reading for key, reading in parts.clocks.readings.items() if key in wanted}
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

    def schedule(self, installation: Installation) -> PlannedIntervals | None:
        """Returns the intervals of `replace_at`, or else of `outlook.policy`. With neither, it returns None."""
        settings = self.config.component(installation.component)
        policy = self.config.outlook.policy
        clock = installation.parts.clocks.ageing
        if settings.replace_at is not None:
            return at_ages(settings.intervals(self.model.usage.clocks, clock), installation.kind, installation.parts)
        if policy is None:
            return None
        if policy == LIST and not any(LIST in system.policies for system in self.config.systems.values()):
            return self.as_listed(installation)
        interval = self.advice.policies.get(policy, {}).get(installation.component)
        return at_ages({clock: interval} if interval else {}, installation.kind, installation.parts)

    def as_listed(self, installation: Installation) -> PlannedIntervals | None:
        """Returns the replacement list's intervals, if it has any. An asset that is yet to come has the usual one."""
        if (listed := self.advice.listed(installation.parts)) is None:
            return None
        every, first, period = listed
        on_list = np.sort(self.advice.lists[installation.component].every)
        usual = on_list[len(on_list) // 2]
        return as_listed(
            np.where(installation.coming, usual, every),
            np.where(installation.coming, usual, first),
            period,
            installation.kind,
            installation.parts,
        )

    def uses_logged_downtime(self, component: str) -> bool:
        return any(logged is not None for logged in self._logged_times(component))

    def _logged_times(self, component: str) -> tuple[JobTime | None, JobTime | None]:
        """Logged downtime may include waiting. So where that for parts is forecast apart, a time that is set wins, and
        where that for a bay is, so do logged man-hours.
        """
        learnt = self.model.components[component]
        settings = self.config.component(component)
        if self.sites.have_queues:
            kind = learnt.kind.with_settings(settings)
            is_known = [not np.isnan(hours.mean) for hours in (kind.repair, kind.replacement)]
        else:
            is_stocked = settings.on_hand is not None
            is_known = [is_stocked and hours is not None for hours in (settings.repair_time, settings.replace_time)]
        return None if is_known[0] else learnt.failure_time, None if is_known[1] else learnt.scheduled_time

    def _job_times(self, component: str, *hours: MaintenanceTime) -> Iterator[JobTime]:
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
        for clock in (name for name in wanted if name not in parts.clocks.readings):
            raise FleetlifeError(
                f"components.{parts.component} has a limit or an interval in {names.name(clock)}, and its ages are "
                f'known only in {" and ".join(map(names.name, parts.clocks.readings))}. Add "{names.name(clock)}" to '
                "fleet.clocks, see that the records have it, and refresh."
            )
