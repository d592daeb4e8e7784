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
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem, policy_from_age
from fleetlife.systems.policy.optimal import PolicySolver, solver_for
from fleetlife.systems.policy.weighted import weighted_policy
from fleetlife.systems.policy_rows import FleetIntervals
from fleetlife.systems.scenarios import over_scenarios
from fleetlife.systems.tables import forecast_tables

ADVISED = ("optimal", "weighted", "best_effort")
"""The other policies that are found are only for comparison, so their faults draw no warning."""
NO_WEIGHTED = "There is no policy weighted: no intervals were found that hold the goal over the scenarios."


@contextmanager
def _explained(system: str) -> Iterator[None]:
    """Turns the lack of an exact answer into an error that says what to do."""
    try:
        yield
    except NoExactAnswerError as error:
        raise FleetlifeError(
            f'It has no exact answer: {error}. Take method = "exact" out of systems.{system}.'
        ) from None


def _require_limits_last(system: System, period: float) -> None:
    """Raises an error if a new part would pass its life limit within one MFOP.

    The settings cannot be checked for this alone, since a limit on another clock needs the pace from the records.
    """
    for part in system.parts:
        if part.limit.new.max() < period * (1 - 1e-9):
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
            weighted = self._weighted(futures)
            followed: list[FleetIntervals] = []

            def tables_for(scenario: Scenario) -> Tables:
                of_scenario, intervals = self._scenario(*futures[scenario.name], scenario, weighted, wanted)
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
        warnings = tables.pop("warnings", pd.DataFrame(columns=["kind", "about", "message"]))
        warnings = warnings.drop_duplicates(["kind", "about"])
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        return Result(named | {"warnings": warnings[["kind", "message"]].assign(subject=self.name)}, tuple(followed))

    @property
    def _engine(self) -> Engine:
        """The engine with more histories than the MFOPS would need, since causes and phases are small shares."""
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
            solver = None
            if goal:
                solver = solver_for(PolicyProblem(system, policy_rows.goal_of(goal, system), self._engine))
            futures[scenario.name] = system, solver
        return futures

    @property
    def _is_weighted(self) -> bool:
        """Whether the policy `weighted` is called for. A policy of that name that the user wrote stands instead."""
        settings = self.group.structure.settings
        has_weights = any(scenario.weight for scenario in self.scenarios)
        return bool(settings.goal) and "weighted" not in settings.policies and has_weights

    def _weighted(self, futures: Mapping[str, tuple[System, PolicySolver | None]]) -> Policy | None:
        """Returns the policy `weighted`, or None if none is called for or found.

        It is None too where the scenarios make no difference to the system, since `optimal` then serves.
        """
        if not (self._is_weighted and self.group.stressed):
            return None
        solvers = []
        weights = []
        for scenario in self.scenarios:
            _, solver = futures[scenario.name]
            if scenario.weight and solver:
                solvers.append(solver)
                weights.append(scenario.weight)
        return weighted_policy(solvers, np.array(weights))

    def _scenario(
        self, system: System, solver: PolicySolver | None, scenario: Scenario, weighted: Policy | None, wanted: Wanted
    ) -> tuple[Tables, FleetIntervals | None]:
        """Returns one scenario's tables, and the intervals that its goal brings."""
        settings = self.group.structure.settings
        is_current_usage = scenario.imposed is None
        tables: Tables = {}
        intervals = None
        policies = self.group.structure.policies()
        goal = solver.problem.goal if solver else None
        if solver and settings.goal:
            for_goal, tables["policy_goals"], intervals = policy_rows.goal_policies(
                self.name, solver, settings.goal.minimise
            )
            weighted = weighted if self.group.stressed else for_goal.get("optimal")
            policies |= for_goal
            if weighted and self._is_weighted:
                policies["weighted"] = weighted
        elif policy_rows.has_times(system):
            policies["availability"] = policy_from_age(system, framework.availability_multipliers(system))
        needed = {name for name in TABLES if name in wanted}
        if "warnings" in wanted:
            needed |= {"mfop_cycles", "failure_forecast"}
        tables |= forecast_tables(self.group, system, policies, self._engine, needed)
        if "warnings" in wanted:
            meant = {name: policy for name, policy in policies.items() if name in (*settings.policies, *ADVISED)}
            faults = list(policy_rows.policy_warnings(system, meant, tables))
            if goal and is_current_usage and "optimal" in policies:
                faults += policy_rows.held_back(system, policies["optimal"], goal)
            if self._is_weighted and not weighted:
                faults.append(("no_weighted_policy", "weighted", NO_WEIGHTED))
            limits = policy_rows.limit_warnings(system, self.group.structure.policies(), self.group.names)
            tables["warnings"] = pd.concat([pd.DataFrame(faults, columns=["kind", "about", "message"]), limits])
        wants_intervals = any_of(wanted, "best_intervals", "interval_downtime", "downtime_sensitivity")
        if wants_intervals and policy_rows.has_times(system):
            tables |= policy_rows.interval_tables(system, with_curves=is_current_usage)
            tables["downtime_sensitivity"] = policy_rows.sensitivity_rows(system, policies)
        if is_current_usage and "policy_tradeoffs" in wanted:
            tables["policy_tradeoffs"] = self._tradeoffs(system, policies, goal)
        return tables, intervals

    def _tradeoffs(self, system: System, policies: Mapping[str, Policy], goal: PolicyGoal | None) -> pd.DataFrame:
        """Returns the rows of the leading policy at other MFOPs, simulated with twice the usual error."""
        preferred = ("optimal", "best_effort", *self.group.structure.settings.policies, "none")
        name = next(name for name in preferred if name in policies)
        rough = replace(self.engine, effort=replace(self.engine.effort, std_error=2 * self.engine.effort.std_error))
        return pd.concat(policy_rows.tradeoff_rows(system, name, policies[name], goal, rough))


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
