"""The whole of `fleet.toml`."""

from datetime import date, datetime
from typing import Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Positive, Section, TimeZone
from fleetlife.schemas.config.fitting import FitSettings
from fleetlife.schemas.config.operations import Alerts, Backtest, Compute, Schedule
from fleetlife.schemas.config.parts import PartSettings
from fleetlife.schemas.config.products import Product
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.config.stress import Scenario, Stress
from fleetlife.schemas.config.systems import System
from fleetlife.schemas.config.trends import Trend


class Fleet(Section):
    name: str = Field("Fleet", description="The title of the report.")
    unit: str = Field("units", description="The label of the usage clock.")
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="The level of every two-sided `lower` and `upper`.")
    report_at: list[Positive] = Field([], description="Usage values that are always in the `reliability` table.")
    as_of: date | datetime | None = Field(None, description="Ignores later records. Default: the latest record.")
    seed: int = Field(1, ge=0, description="Seeds every sampler and simulation.")
    time_zone: TimeZone = Field("UTC", description="The zone of times with no offset; times with one are moved to it.")
    coverage_days: int = Field(
        7, ge=0, le=36500, description="How far outside the usage log's dates a logbook row still has a clock."
    )


class Component(FitSettings, PartSettings):
    pass


class Config(Section):
    fleet: Fleet = Fleet()
    sources: dict[str, Source] = {}
    stress: Stress = Stress()
    scenarios: dict[str, Scenario] = {}
    components: dict[str, Component] = {}
    trends: dict[str, Trend] = {}
    products: dict[str, Product] = {}
    systems: dict[str, System] = {}
    schedule: Schedule = Schedule()
    compute: Compute = Compute()
    backtest: Backtest = Backtest()
    alerts: Alerts = Alerts()

    @property
    def component_names(self) -> tuple[str, ...]:
        """Those that have settings or stand in a series."""
        return tuple({*self.components, *(part for system in self.systems.values() for part in system.series)})

    def component(self, name: str) -> Component:
        """A component's settings; one that only the records name has the defaults."""
        return self.components.get(name) or Component()

    @model_validator(mode="after")
    def _scenarios_are_sound(self) -> Self:
        for name, scenario in self.scenarios.items():
            if name in ("current", "expected"):
                raise ValueError(f'scenarios.{name}: the results keep "{name}" for themselves. Choose another name')
            if unknown := set(scenario.bins) - set(self.stress.names):
                raise ValueError(f'scenarios.{name}.bins: "{min(unknown)}" is not a bin. Add it to stress.bins')
        return self

    @model_validator(mode="after")
    def _predecessors_are_sound(self) -> Self:
        for name, product in self.products.items():
            line = [name]
            while (earlier := self.products.get(line[-1], Product()).predecessor) is not None:
                if earlier in line:
                    raise ValueError(f"products.{name}.predecessor: it leads back to {earlier}. Break the circle")
                line.append(earlier)
            if len(line) > 1 and product.age_unit != self.products.get(line[1], product).age_unit:
                raise ValueError(f"products.{name}.age_unit: it must be that of its predecessor, {line[1]}")
        return self

    @model_validator(mode="after")
    def _given_lives_name_bins(self) -> Self:
        for name, component in self.components.items():
            if component.life and (unknown := set(component.life.bins) - set(self.stress.names)):
                raise ValueError(f'components.{name}.life.bins: "{min(unknown)}" is not a bin. Add it to stress.bins')
        return self
