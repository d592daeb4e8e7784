"""The two jobs of a system: as new, with its policies; and as a group of logged assets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pandas as pd

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted, any_of
from fleetlife.analyses.rows import grid
from fleetlife.analyses.scenarios import Outlook
from fleetlife.analyses.systems import policies as policy_rows
from fleetlife.analyses.systems.advice import Advised
from fleetlife.analyses.systems.fleet import Group
from fleetlife.analyses.systems.tables import forecast_tables, over_scenarios
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.policy import framework
from fleetlife.models.policy.goal import Problem, policy_from_age
from fleetlife.models.system.forecast import Engine, NoExactAnswerError
from fleetlife.models.system.simulation import LARGE_BLOCK
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.tables import Tables


@contextmanager
def _explained(system: str) -> Iterator[None]:
    try:
        yield
    except NoExactAnswerError as error:
        raise FleetlifeError(
            f'It has no exact answer: {error}. Take method = "exact" out of systems.{system}.'
        ) from None


@dataclass(frozen=True)
class SystemJob:
    name: str
    group: Group
    outlooks: tuple[Outlook, ...]
    engine: Engine

    @property
    def key(self) -> JobKey:
        return JobKey("system", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        with _explained(self.name):
            tables = over_scenarios(self.group, self.outlooks, lambda conditions: self._scenario(conditions, wanted))
        settings = self.group.structure.settings
        if "forecast_parts" in wanted:
            tables["forecast_parts"] = self.group.part_rows
        tables["systems"] = grid(
            {"cycles": [settings.cycles]}, mfop=settings.period, goal=settings.goal and settings.goal.mfops
        )
        for name in tables.keys() & {"policy_tradeoffs", "interval_downtime"}:
            tables[name] = tables[name].query("scenario == 'current'").drop(columns="scenario")
        if "_intervals" in tables:
            tables["_intervals"] = tables["_intervals"].query("scenario == 'current'")
        warnings = tables.pop("warnings", pd.DataFrame(columns=["kind", "about", "message"])).drop_duplicates(
            ["kind", "about"]
        )
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        return named | {"warnings": warnings[["kind", "message"]].assign(subject=self.name)}

    def _scenario(self, conditions: Conditions | None, wanted: Wanted) -> Tables:
        system, settings = self.group.system(conditions), self.group.structure.settings
        # Causes and phases are small shares, so the one new system gets more histories than its MFOPS would need.
        engine = replace(self.engine, effort=replace(self.engine.effort, least_blocks=4, block=LARGE_BLOCK))
        tables: Tables = {}
        policies, goal = self.group.structure.policies(), None
        if settings.goal:
            goal = policy_rows.goal_of(settings.goal, system)
            found, tables = policy_rows.goal_policies(Problem(system, goal, engine), settings.goal.minimise)
            policies |= found
        elif policy_rows.has_times(system):
            policies["availability"] = policy_from_age(system, framework.availability_multipliers(system))
        reviewed = {"mfop_cycles", "failure_forecast"} if "warnings" in wanted else set()
        tables |= forecast_tables(
            self.group, system, policies, engine, {*filter(wanted.__contains__, TABLES), *reviewed}
        )
        if reviewed:
            found_faults = pd.DataFrame(
                policy_rows.policy_warnings(system, policies, tables), columns=["kind", "about", "message"]
            )
            limits = policy_rows.limit_warnings(system, self.group.structure.policies(), self.group.names)
            tables["warnings"] = pd.concat([found_faults, limits])
        if policy_rows.has_times(system) and any_of(
            wanted, "best_intervals", "interval_downtime", "downtime_sensitivity"
        ):
            tables |= policy_rows.interval_tables(system, with_curves=conditions is None)
            tables["downtime_sensitivity"] = policy_rows.sensitivity_rows(system, policies)
        if conditions is None and "policy_tradeoffs" in wanted:
            kept = next(name for name in ("optimal", "best_effort", *settings.policies, "none") if name in policies)
            rough = replace(self.engine, effort=replace(self.engine.effort, std_error=2 * self.engine.effort.std_error))
            tables["policy_tradeoffs"] = pd.concat(policy_rows.tradeoff_rows(system, kept, policies[kept], goal, rough))
        return tables


@dataclass(frozen=True)
class AssetsJob:
    """`intervals` has the fleet's for each name, the size of life that they suit, and the name of their policy."""

    name: str
    group: Group
    outlooks: tuple[Outlook, ...]
    engine: Engine
    intervals: pd.DataFrame | None

    @property
    def key(self) -> JobKey:
        return JobKey("system", self.name, f"for the assets from {self.group.names[0]}")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        policies, today = self.group.structure.policies(), self.group.system(None)
        with _explained(self.name):
            advice = Advised.of(self.group, today, self.intervals, self.engine)

        def scenario(conditions: Conditions | None) -> Tables:
            system = today if conditions is None else self.group.system(conditions)
            followed = advice.policies if advice and conditions is None else {}
            return forecast_tables(
                self.group, system, policies | followed, self.engine, wanted, advice.burdens if advice else None
            )

        with _explained(self.name):
            tables = over_scenarios(self.group, self.outlooks, scenario)
        tables = advice.added_to(tables) if advice else tables
        tables["forecast_parts"] = self.group.part_rows
        warnings = policy_rows.limit_warnings(today, policies, self.group.names).drop(columns="about")
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        return named | {"warnings": warnings.assign(subject=self.name)}
