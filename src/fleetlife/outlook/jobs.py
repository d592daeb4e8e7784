"""The jobs of the outlook. A refresh runs them all, and a what-if asks them for each table that is read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, Job, JobKey, Result, Wanted
from fleetlife.jobs.rows import merged
from fleetlife.model.installation import Installation
from fleetlife.model.level import Level
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.outlook import budget_tables, failures, moves, orders, readiness, spares, work_plan
from fleetlife.outlook.changes import ComingYear
from fleetlife.outlook.due import due_rows, unfollowed_policies
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.risk import risk_rows
from fleetlife.schemas.tables import Tables

SIMULATED: dict[str, Callable[[Forecast], pd.DataFrame]] = {
    "fleet_forecast": failures.fleet_forecast,
    "fleet_total": failures.fleet_total,
    "year_forecast": failures.year_forecast,
    "spares": spares.spares,
    "orders": orders.orders,
    "purchase": orders.purchase_summary,
    "spares_curve": orders.spares_curve,
    "budget": budget_tables.budget,
    "readiness": readiness.readiness,
    "readiness_losses": readiness.readiness_losses,
    "site_orders": orders.site_orders,
    "site_readiness": readiness.site_readiness,
}
"""The tables that sum up the futures, each with what makes it."""
TABLES = (*SIMULATED, *work_plan.TABLES, "due", "part_risk")


@dataclass(frozen=True)
class ForecastJob:
    """If it `is_compared` with any saved what-if, it leaves its `ComingYear` for that."""

    forecast: Forecast
    is_compared: bool = False

    key = JobKey("outlook")

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        return Result(self._tables(wanted), (ComingYear.of(self.forecast),) if self.is_compared else ())

    def _tables(self, wanted: Wanted) -> Tables:
        if not self.forecast.plan.config.outlook.months:
            return {}
        tables = {name: make(self.forecast) for name, make in SIMULATED.items() if name in wanted}
        if budget_tables.YEAR_COSTS in wanted:
            tables[budget_tables.YEAR_COSTS] = budget_tables.year_costs(self.forecast)
        if moves.MOVES in wanted:
            tables[moves.MOVES] = moves.moves(self.forecast)
        if any(name in wanted for name in work_plan.TABLES):
            tables |= self._work_plan
        return tables | {
            "warnings": pd.DataFrame([*orders.stock_warnings(self.forecast), *self.forecast.plan.sites.warnings()])
        }

    @cached_property
    def _work_plan(self) -> Tables:
        return work_plan.work_plan_tables(self.forecast)


@dataclass(frozen=True)
class DueJob:
    plan: Plan

    key = JobKey("list of what falls due")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        names = self.plan.model.components if "due" in wanted else ()
        tables = merged({"due": due_rows(self.plan, name)} for name in names)
        return tables | {"warnings": pd.DataFrame(unfollowed_policies(self.plan))}


@dataclass(frozen=True)
class RiskJob:
    """A part's risk is exact, and is for a part that is left in. So it needs no simulation, and no interval."""

    installation: Installation
    level: Level
    days: FloatArray
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("risk of the parts", self.installation.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        installation = self.installation
        if "part_risk" not in wanted:
            return {}
        tables = []
        for batch in installation.in_batches():
            rng = random_stream(self.seed, "risk", installation.component)
            tables.append({"part_risk": risk_rows(batch, installation, self.level, self.days, self.confidence, rng)})
        return merged(tables)


def risk_jobs(plan: Plan) -> Iterator[RiskJob]:
    fleet = plan.config.fleet
    days = np.unique(np.array(plan.config.outlook.risk_days, float))
    if not len(days):
        return
    for name, learnt in plan.model.components.items():
        installation = plan.unscheduled(name, plan.scenarios[0])
        yield RiskJob(installation.where(installation.is_installed), learnt.level, days, fleet.confidence, fleet.seed)


def outlook_jobs(forecast: Forecast, is_compared: bool = False) -> list[Job]:
    """Returns the jobs, with the longest first."""
    return [ForecastJob(forecast, is_compared), DueJob(forecast.plan), *risk_jobs(forecast.plan)]
