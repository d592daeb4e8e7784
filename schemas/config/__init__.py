"""The whole of `fleet.toml`."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from fleetlife.schemas.config.base import Section
from fleetlife.schemas.config.clocks import DAYS, MAIN, Clocks
from fleetlife.schemas.config.condition import ConditionSettings
from fleetlife.schemas.config.fitting import FitSettings
from fleetlife.schemas.config.fleet import FleetSettings
from fleetlife.schemas.config.money import Improvement, Modification, Money
from fleetlife.schemas.config.operations import Alerts, Backtest, Compute, Notify, Schedule
from fleetlife.schemas.config.outlook import Deployment, OutlookSettings, Readiness
from fleetlife.schemas.config.parts import PartSettings
from fleetlife.schemas.config.products import Product
from fleetlife.schemas.config.sites import Site, WorkshopSettings, site_problems
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.config.stress import ScenarioSettings, Stress
from fleetlife.schemas.config.systems import SystemSettings
from fleetlife.schemas.config.trends import Trend
from fleetlife.schemas.errors import KeyValueError
from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.schemas.labels import LABELS_FILE
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.schemas.units import conversion


class Component(FitSettings, PartSettings, ConditionSettings):
    pass


class Config(Section):
    fleet: FleetSettings = FleetSettings()
    sources: dict[str, Source] = {}
    stress: Stress = Stress()
    scenarios: dict[str, ScenarioSettings] = {}
    components: dict[str, Component] = {}
    trends: dict[str, Trend] = {}
    products: dict[str, Product] = {}
    systems: dict[str, SystemSettings] = {}
    outlook: OutlookSettings = OutlookSettings()
    readiness: Readiness = Readiness()
    sites: dict[str, Site] = {}
    workshop: WorkshopSettings | None = None
    plans: dict[str, Deployment] = {}
    money: Money = Money()
    modifications: dict[str, Modification] = {}
    improvements: dict[str, Improvement] = {}
    schedule: Schedule = Schedule()
    compute: Compute = Compute()
    backtest: Backtest = Backtest()
    alerts: Alerts = Alerts()
    notify: Notify = Notify()
    what_ifs: dict[str, dict[str, Any]] = {}

    @property
    def component_names(self) -> tuple[str, ...]:
        """The components that have settings or stand in a series."""
        return tuple({*self.components, *(part for system in self.systems.values() for part in system.series)})

    @property
    def patterns(self) -> list[str]:
        """The patterns of all the files that a refresh reads."""
        patterns = [source.files for source in self.sources.values() if source.files]
        return [*patterns, LABELS_FILE] if self.names_parts_from_text else patterns

    @property
    def names_parts_from_text(self) -> bool:
        return any(source.parts_from_text for source in self.sources.values())

    def component(self, name: str) -> Component:
        """Returns a component's settings. One that only the records name has the defaults."""
        return self.components.get(name) or Component()

    @property
    def clocks(self) -> Clocks:
        return Clocks(DAYS if self.fleet.clock == "calendar" else self.fleet.unit, tuple(self.fleet.clocks))

    def source_clock(self, name: str) -> str:
        """Returns the key of the clock that a source counts: as it says, or else the counter whose column it reads."""
        source = self.sources[name]
        headers = (source.columns.get(field) for field in ("amount", "meter"))
        read = (self.clocks.key(header) for header in headers if isinstance(header, str))
        counter = next((key for key in read if key in self.clocks.counters), MAIN)
        return self.clocks.key(source.clock) if source.clock else counter

    def system_clock(self, name: str) -> str:
        """Returns the key of the clock of a system's MFOP. In a fleet that names no clocks, days are only a label."""
        key = self.clocks.key(self.systems[name].unit)
        has_clocks = self.fleet.clocks or any(component.clock for component in self.components.values())
        return key if has_clocks else MAIN

    def candidates(self, component: str) -> list[str]:
        """Returns the columns offered to a component's models, less those that they always have."""
        settings = self.component(component)
        named = set(map(match_key, [*settings.variables, *settings.factors]))
        offered = {match_key(name): name for name in (*self.fleet.candidates, *settings.candidates)}
        return [name for key, name in offered.items() if key not in named]

    @property
    def stresses(self) -> list[str]:
        """The columns of usage that a bin or a covariate names."""
        of_parts = [name for component in self.components.values() for name in component.variables]
        of_bins = [column for bin in self.stress.bins for box in bin.when for column in box]
        return of_bins + [name.partition("_")[2] for name in of_parts if name.startswith(("mean_", "sd_"))]

    def covariates(self, kind: Kind) -> list[str]:
        """Returns the numbers that models want from a kind of source: counters, stresses, bin shares and covariates."""
        of_parts = [name for component in self.components.values() for name in component.variables]
        wanted = {
            "usage": [*self.stresses, *self.clocks.counters],
            "logbook": [*of_parts, *self.clocks.counters],
            "readings": [name for component in self.components.values() for name in component.readings],
            "lives": [*self.stress.names, *of_parts],
            "tests": [name for product in self.products.values() for name in product.variables],
            "parts": [],
        }
        return wanted.get(kind, of_parts)

    def factors(self, kind: Kind) -> list[str]:
        """Returns the categories that models want from a kind of source. A candidate is text until it is fitted."""
        of_parts = [name for component in self.components.values() for name in component.factors]
        if kind != "usage":
            numbers = set(map(match_key, self.covariates("assets")))
            offered = [*self.fleet.candidates, *(name for part in self.components.values() for name in part.candidates)]
            of_parts += [name for name in offered if match_key(name) not in numbers]
        of_products = [name for product in self.products.values() for name in product.factors]
        return {"tests": of_products, "readings": [], "parts": [], "assets": of_parts + of_products}.get(kind, of_parts)

    def categories(self, kind: Kind) -> list[str]:
        """Returns the columns that are read as text: the factors, and those that say which assets have a part."""
        if kind != "assets":
            return self.factors(kind)
        chosen_by = [name for component in self.components.values() for name in component.fitted_to]
        chosen_by += [name for modification in self.modifications.values() for name in modification.patterns]
        return self.factors(kind) + chosen_by

    def dates(self, kind: Kind) -> list[str]:
        """Returns the columns that are read as dates: those of the register that say when an asset was modified."""
        if kind != "assets":
            return []
        return [modification.date_column for modification in self.modifications.values() if modification.date_column]

    @property
    def field_units(self) -> dict[str, str]:
        """The unit in which each field is taken to be, where the settings leave one."""
        ages = {product.age_unit for product in self.products.values()} or {"weeks"}
        clock = self.clocks.unit
        part_units = {part.unit or self.clocks.key(part.clock) or clock for part in self.components.values()} or {clock}
        units = dict.fromkeys(("man_hours", "downtime", "repair_time", "replace_time"), "hours") | {"lead_days": "days"}
        units |= dict.fromkeys(("amount", "meter"), self.fleet.unit)
        units["part_age"] = clock
        if len(part_units) == 1:
            units |= dict.fromkeys(("duration", "entry", "after"), part_units.pop())
        if len(ages) == 1:
            units["age"] = ages.pop()
        return units

    def source_units(self, name: str) -> dict[str, str]:
        """Returns the `field_units` that apply to one source."""
        counter = self.source_clock(name)
        return self.field_units | {"amount": counter, "meter": counter} if counter else self.field_units

    @property
    def units_a_day(self) -> float:
        """The units of life in a day, for lives between two dates.

        Such lives are in days, unless their unit is another of time.
        """
        return conversion("days", self.field_units.get("duration", "days")) or 1.0

    @model_validator(mode="after")
    def _clocks_are_sound(self) -> Self:
        taken = {match_key(field.name) for kind in ("usage", "logbook") for field in FIELDS[kind]}
        for name in self.clocks.counters:
            if match_key(name) in taken or self.clocks.find(name) != name or self.fleet.clocks.count(name) > 1:
                raise KeyValueError(("fleet", "clocks"), f'"{name}" is named twice, or is a field. Rename it')
        for place, name in self._named_clocks():
            if problem := self.clocks.problem(name, or_a_span=place[-1] in ("life_limit", "replace_at")):
                raise KeyValueError(place, problem)
            if place[0] != "components" and self.clocks.key(name) == DAYS:
                raise KeyValueError(place, "the calendar runs by itself. Take it out")
        for name, source in self.sources.items():
            if source.clock and source.kind not in ("usage", "logbook"):
                raise KeyValueError(("sources", name, "clock"), "only usage and logbooks count one. Take it out")
        return self

    @property
    def has_mix(self) -> bool:
        """Whether any scenario needs the usage of each type."""
        return any(scenario.mix for scenario in self.scenarios.values())

    def _named_clocks(self) -> Iterator[tuple[tuple[str, ...], str]]:
        for section, members in (("sources", self.sources), ("components", self.components)):
            yield from (((section, name, "clock"), member.clock) for name, member in members.items() if member.clock)
        for name, component in self.components.items():
            for key, ages in (("life_limit", component.life_limit), ("replace_at", component.replace_at)):
                if isinstance(ages, dict):
                    yield from ((("components", name, key), clock) for clock in ages)
        if isinstance(self.outlook.tempo, dict):
            yield from ((("outlook", "tempo"), clock) for clock in self.outlook.tempo)
        for name, scenario in self.scenarios.items():
            if isinstance(scenario.tempo, dict):
                yield from ((("scenarios", name, "tempo"), clock) for clock in scenario.tempo)

    @model_validator(mode="after")
    def _units_convert(self) -> Self:
        for name, source in self.sources.items():
            measured = [field.name for field in FIELDS[source.kind] if field.type == "number"]
            for field, unit in source.units.items():
                place = ("sources", name, "units", field)
                if field not in measured:
                    raise KeyValueError(place, f"it has no unit. Those with one are: {', '.join(measured) or 'none'}")
                if field not in self.field_units:
                    raise KeyValueError(place, "the parts differ in unit, so there is none to convert to. Take it out")
                wanted = self.source_units(name)[field]
                if conversion(unit, wanted) is None:
                    raise KeyValueError(
                        place, f'"{unit}" cannot be converted to "{wanted}". Correct it, or set fleet.unit'
                    )
        return self

    @model_validator(mode="after")
    def _sources_are_sound(self) -> Self:
        for name, source in self.sources.items():
            for problem in source.problems(
                self.covariates(source.kind), [*self.categories(source.kind), *self.dates(source.kind)]
            ):
                raise KeyValueError(("sources", name), problem)
        return self

    @model_validator(mode="after")
    def _factors_are_not_numbers(self) -> Self:
        numbers = {match_key(name) for kind in FIELDS if kind != "readings" for name in self.covariates(kind)}
        for section, members in (("components", self.components), ("products", self.products)):
            for name, settings in members.items():
                keys = list(map(match_key, settings.factors))
                for factor, key in zip(settings.factors, keys, strict=True):
                    if key in numbers or keys.count(key) > 1 or "=" in factor:
                        raise KeyValueError(
                            (section, name, "factors"),
                            f'"{factor}" is named twice, is also a covariate or a stress, '
                            'or has "=" in it. Give its column another name in the source\'s columns',
                        )
        return self

    @model_validator(mode="after")
    def _outlook_is_sound(self) -> Self:
        of_a_goal = ["optimal", "list"]
        if any(scenario.probability for scenario in self.scenarios.values()):
            of_a_goal.append("weighted")
        policies = {"none"}
        for system in self.systems.values():
            policies.update(system.policies, of_a_goal if system.goal else ())
        named: list[tuple[tuple[str, ...], str, set[str]]] = [
            (("outlook", "policy"), self.outlook.policy or "none", policies)
        ]
        for name, plan in self.plans.items():
            named.append((("plans", name, "system"), plan.system, set(self.systems)))
            named.append((("plans", name, "scenario"), plan.scenario, {"current", *self.scenarios}))
        for place, name, known in named:
            if name not in known:
                raise KeyValueError(place, f'there is no {place[-1]} "{name}".{suggestion(name, known)} Correct it')
        return self

    @model_validator(mode="after")
    def _sites_are_sound(self) -> Self:
        for place, problem in site_problems(self.sites):
            raise KeyValueError(place, problem)
        return self

    @model_validator(mode="after")
    def _scenarios_are_sound(self) -> Self:
        for name, scenario in self.scenarios.items():
            if name in ("current", "expected"):
                raise KeyValueError(
                    ("scenarios", name), f'the results keep "{name}" for themselves. Choose another name'
                )
            if unknown := set(scenario.bins) - set(self.stress.names):
                raise KeyValueError(
                    ("scenarios", name, "bins"), f'"{min(unknown)}" is not a bin. Add it to stress.bins'
                )
        return self

    @model_validator(mode="after")
    def _predecessors_are_sound(self) -> Self:
        for name, product in self.products.items():
            line = [name]
            while (earlier := self.products.get(line[-1], Product()).predecessor) is not None:
                if earlier in line:
                    raise KeyValueError(
                        ("products", name, "predecessor"), f"it leads back to {earlier}. Break the circle"
                    )
                line.append(earlier)
            if len(line) > 1 and product.age_unit != self.products.get(line[1], product).age_unit:
                raise KeyValueError(("products", name, "age_unit"), f"it must be that of its predecessor, {line[1]}")
        return self

    @model_validator(mode="after")
    def _given_lives_name_bins(self) -> Self:
        for name, component in self.components.items():
            if component.life and (unknown := set(component.life.bins) - set(self.stress.names)):
                raise KeyValueError(
                    ("components", name, "life", "bins"), f'"{min(unknown)}" is not a bin. Add it to stress.bins'
                )
        return self
