"""The two jobs of a system: as new, with its policies; and as a group of logged assets."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted, any_of
from fleetlife.jobs.rows import grid
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.tables import Tables
from fleetlife.systems import policy_rows
from fleetlife.systems.advice import ReplacementAdvice
from fleetlife.systems.fleet import AssetGroup
from fleetlife.systems.mfop.forecast import Engine, NoExactAnswerError
from fleetlife.systems.mfop.simulation import LARGE_BLOCK
from fleetlife.systems.mfop.system import Policy, System
from fleetlife.systems.policy import framework
from fleetlife.systems.policy.goal import PolicyProblem, policy_from_age
from fleetlife.systems.policy.optimal import PolicySolver, solver_for
from fleetlife.systems.policy.weighted import weighted_policy
from fleetlife.systems.policy_rows import FleetIntervals
from fleetlife.systems.tables import forecast_tables, over_scenarios

ADVISED = ("optimal", "weighted", "best_effort")
"""The other policies that are found are only for comparison, so their faults draw no warning."""
NO_WEIGHTED = "There is no policy weighted: no intervals were found that hold the goal over the scenarios."


@contextmanager
def _explained(system: str) -> Iterator[None]:
    try:
        yield
    except NoExactAnswerError as error:
        raise FleetlifeError(
            f'It has no exact answer: {error}. Take method = "exact" out of systems.{system}.'
        ) from None


def _require_limits_last(system: System, period: float) -> None:
    """A limit on another clock is known in the system's own only once the records give the pace."""
    for part in (each for each in system.parts if each.limit.new.max() < period * (1 - 1e-9)):
        raise FleetlifeError(
            f"{part.name} would pass its life_limit within one MFOP of {period:g}. Correct that or the mfop."
        )


@dataclass(frozen=True)
class SystemJob:
    """Forecasts a system of new parts under each scenario and policy, and finds the policies that its goal brings."""

    name: str
    group: AssetGroup
    scenarios: tuple[Scenario, ...]
    engine: Engine

    @property
    def key(self) -> JobKey:
        return JobKey("system", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        with _explained(self.name):
            futures = self._futures()
            shared = self._weighted(futures)
            followed: list[FleetIntervals] = []

            def tables_for(scenario: Scenario) -> Tables:
                of_scenario, intervals = self._scenario(*futures[scenario.name], scenario, shared, wanted)
                if intervals and scenario.name == "current":
                    followed.append(intervals)
                return of_scenario

            tables = over_scenarios(self.group, self.scenarios, tables_for, self.engine.confidence)
        settings = self.group.structure.settings
        if "forecast_parts" in wanted:
            tables["forecast_parts"] = self.group.part_rows
        tables["systems"] = grid(
            {"cycles": [settings.cycles]}, mfop=settings.period, goal=settings.goal and settings.goal.mfops
        )
        for name in tables.keys() & {"policy_tradeoffs", "interval_downtime"}:
            tables[name] = tables[name].query("scenario == 'current'").drop(columns="scenario")
        warnings = tables.pop("warnings", pd.DataFrame(columns=["kind", "about", "message"])).drop_duplicates(
            ["kind", "about"]
        )
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        return Result(named | {"warnings": warnings[["kind", "message"]].assign(subject=self.name)}, tuple(followed))

    @property
    def _engine(self) -> Engine:
        """Causes and phases are small shares, so the one new system gets more histories than its MFOPS would need."""
        return replace(self.engine, effort=replace(self.engine.effort, least_blocks=4, block=LARGE_BLOCK))

    def _futures(self) -> dict[str, tuple[System, PolicySolver | None]]:
        """Returns, by scenario, the system and the solver of the problem that its goal sets."""
        futures: dict[str, tuple[System, PolicySolver | None]] = {}
        for scenario in self.scenarios:
            if futures and not self.group.stressed:
                futures[scenario.name] = futures["current"]
                continue
            system = self.group.system(scenario)
            goal = self.group.structure.settings.goal
            _require_limits_last(system, self.group.structure.settings.period)
            solver = (
                solver_for(PolicyProblem(system, policy_rows.goal_of(goal, system), self._engine)) if goal else None
            )
            futures[scenario.name] = system, solver
        return futures

    @property
    def _is_weighted(self) -> bool:
        """A policy of that name that the user wrote stands instead."""
        settings = self.group.structure.settings
        return (
            bool(settings.goal) and "weighted" not in settings.policies and any(each.weight for each in self.scenarios)
        )

    def _weighted(self, futures: Mapping[str, tuple[System, PolicySolver | None]]) -> Policy | None:
        """Returns the policy `weighted`.

        It is None too where the scenarios are alike to the system, since `optimal` serves.
        """
        if not (self._is_weighted and self.group.stressed):
            return None
        likely = [
            (scenario.weight, solver)
            for scenario in self.scenarios
            if scenario.weight and (solver := futures[scenario.name][1])
        ]
        return weighted_policy([solver for _, solver in likely], np.array([weight for weight, _ in likely]))

    def _scenario(
        self, system: System, solver: PolicySolver | None, scenario: Scenario, weighted: Policy | None, wanted: Wanted
    ) -> tuple[Tables, FleetIntervals | None]:
        settings = self.group.structure.settings
        engine = self._engine
        conditions = scenario.imposed
        tables: Tables = {}
        intervals = None
        policies = self.group.structure.policies()
        goal = solver.problem.goal if solver else None
        if solver and settings.goal:
            for_goal, tables["policy_goals"], intervals = policy_rows.goal_policies(
                self.name, solver, settings.goal.minimise
            )
            weighted = weighted if self.group.stressed else for_goal.get("optimal")
            policies |= for_goal | ({"weighted": weighted} if weighted and self._is_weighted else {})
        elif policy_rows.has_times(system):
            policies["availability"] = policy_from_age(system, framework.availability_multipliers(system))
        reviewed = {"mfop_cycles", "failure_forecast"} if "warnings" in wanted else set()
        tables |= forecast_tables(
            self.group, system, policies, engine, {*filter(wanted.__contains__, TABLES), *reviewed}
        )
        if reviewed:
            meant = {name: each for name, each in policies.items() if name in (*settings.policies, *ADVISED)}
            faults = list(policy_rows.policy_warnings(system, meant, tables))
            if goal and conditions is None and "optimal" in policies:
                faults += policy_rows.held_back(system, policies["optimal"], goal)
            if self._is_weighted and not weighted:
                faults.append(("no_weighted_policy", "weighted", NO_WEIGHTED))
            found_faults = pd.DataFrame(faults, columns=["kind", "about", "message"])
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
        return tables, intervals


@dataclass(frozen=True)
class AssetsJob:
    """Forecasts a group of logged assets from their parts' real ages, and makes their replacement list."""

    name: str
    group: AssetGroup
    scenarios: tuple[Scenario, ...]
    engine: Engine
    intervals: FleetIntervals | None

    @property
    def key(self) -> JobKey:
        return JobKey("system", self.name, f"for the assets from {self.group.names[0]}")

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        policies = self.group.structure.policies()
        today = self.group.system()
        with _explained(self.name):
            advice = ReplacementAdvice.of(self.group, today, self.intervals, self.engine)

        def tables_for(scenario: Scenario) -> Tables:
            conditions = scenario.imposed
            system = today if conditions is None else self.group.system(scenario)
            followed = advice.policies if advice and conditions is None else {}
            return forecast_tables(
                self.group, system, policies | followed, self.engine, wanted, advice.burdens if advice else None
            )

        with _explained(self.name):
            tables = over_scenarios(self.group, self.scenarios, tables_for, self.engine.confidence)
        tables = advice.added_to(tables) if advice else tables
        tables["forecast_parts"] = self.group.part_rows
        warnings = policy_rows.limit_warnings(today, policies, self.group.names).drop(columns="about")
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        listed = (advice.listed(),) if advice and advice.policies else ()
        return Result(named | {"warnings": warnings.assign(subject=self.name)}, listed)
