"""The jobs of the what-ifs that are saved in `fleet.toml`. Each plan is simulated once, and they are then compared."""

from dataclasses import dataclass

from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.outlook.changes import ComingYear, changes
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.plan import Plan
from fleetlife.schemas.tables import Tables


@dataclass(frozen=True)
class SimulatedWhatIf:
    """`settings` has the what-if's changes, as text."""

    name: str
    settings: str
    year: ComingYear


@dataclass(frozen=True)
class WhatIfJob:
    name: str
    settings: str
    plan: Plan

    @property
    def key(self) -> JobKey:
        return JobKey("what-if", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        return Result({}, (SimulatedWhatIf(self.name, self.settings, ComingYear.of(Forecast(self.plan))),))


@dataclass(frozen=True)
class ComparisonJob:
    now: ComingYear
    what_if: SimulatedWhatIf
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("comparison of what-if", self.what_if.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        rows = changes(self.now, self.what_if.year, self.confidence)
        return {"what_ifs": rows.assign(name=self.what_if.name, settings=self.what_if.settings)}
