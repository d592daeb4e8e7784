"""The two jobs of a system: as new, with its policies; and as a group of logged assets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.models.life.fitted import Conditions
from fleetlife.models.policy import framework, next_recovery
from fleetlife.models.policy.goal import Goal, Problem
from fleetlife.models.system.endurance import endurance
from fleetlife.models.system.forecast import Engine, NoExactAnswerError
from fleetlife.models.system.simulation import LARGE_BLOCK
from fleetlife.models.system.system import Policy, System
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import Tables
from fleetlife.tasks.frames import grid, merged
from fleetlife.tasks.scenarios import Outlook
from fleetlife.tasks.systems import policies as policy_rows
from fleetlife.tasks.systems.fleet import Group
from fleetlife.tasks.systems.tables import forecast_tables, over_scenarios, policy_tables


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
    def key(self) -> str:
        return f"system {self.name}"

    def run(self) -> Tables:
        with _explained(self.name):
            tables = over_scenarios(self.group, self.outlooks, self._scenario)
        settings = self.group.structure.settings
        tables["forecast_parts"] = self.group.part_rows()
        tables["systems"] = grid(
            {"cycles": [settings.cycles]}, mfop=self.group.system(None).mfop, goal=settings.goal and settings.goal.mfops
        )
        if "policy_tradeoffs" in tables:
            tables["policy_tradeoffs"] = (
                tables["policy_tradeoffs"].query("scenario == 'current'").drop(columns="scenario")
            )
        if "_optimal" in tables:
            tables["_optimal"] = tables["_optimal"].query("scenario == 'current'")
        warnings = tables.pop("warnings", pd.DataFrame(columns=["kind", "about", "message"])).drop_duplicates(
            ["kind", "about"]
        )
        named = {name: rows.assign(system=self.name) for name, rows in tables.items()}
        return named | {"warnings": warnings[["kind", "message"]].assign(subject=self.name)}

    def _scenario(self, conditions: Conditions | None) -> Tables:
        system, settings = self.group.system(conditions), self.group.structure.settings
        # Causes and phases are small shares, so the one new system gets more histories than its MFOPS would need.
        engine = replace(self.engine, effort=replace(self.engine.effort, least_blocks=4, block=LARGE_BLOCK))
        policies, goal, tables = self.group.structure.policies(), None, {}
        if settings.goal:
            goal = policy_rows.goal_of(settings.goal, system)
            found, tables["policy_goals"] = policy_rows.goal_policies(
                Problem(system, goal, engine), settings.goal.minimise
            )
            policies |= found
        elif policy_rows.has_times(system):
            policies["availability"] = Policy.of(framework.availability_multipliers(system))
        tables |= forecast_tables(self.group, system, policies, engine)
        tables["warnings"] = pd.DataFrame(
            policy_rows.policy_warnings(system, policies, tables), columns=["kind", "about", "message"]
        )
        if policy_rows.has_times(system):
            tables["best_intervals"] = policy_rows.interval_rows(system)
            tables["downtime_sensitivity"] = policy_rows.sensitivity_rows(system, policies)
        if conditions is None:
            kept = next(name for name in ("optimal", "best_effort", *settings.policies, "none") if name in policies)
            rough = replace(self.engine, effort=replace(self.engine.effort, std_error=2 * self.engine.effort.std_error))
            tables["policy_tradeoffs"] = pd.concat(policy_rows.tradeoff_rows(system, kept, policies[kept], goal, rough))
            if "optimal" in policies:
                tables["_optimal"] = pd.DataFrame({"every": policies["optimal"].every})
        return tables


@dataclass(frozen=True)
class AssetsJob:
    """`optimal` is the new system's optimal intervals under current usage, if it has any."""

    name: str
    group: Group
    outlooks: tuple[Outlook, ...]
    engine: Engine
    optimal: np.typing.NDArray[np.int64] | None

    @property
    def key(self) -> str:
        return f"system {self.name}, assets from {self.group.names[0]}"

    def run(self) -> Tables:
        policies, goal = self.group.structure.policies(), self.group.structure.settings.goal

        def scenario(conditions: Conditions | None) -> Tables:
            return forecast_tables(self.group, self.group.system(conditions), policies, self.engine)

        with _explained(self.name):
            parts = [over_scenarios(self.group, self.outlooks, scenario), {"forecast_parts": self.group.part_rows()}]
            if goal:
                system = self.group.system(None)
                parts += self._advice(system, policy_rows.goal_of(goal, system))
        return {name: rows.assign(system=self.name) for name, rows in merged(parts).items()}

    def _advice(self, system: System, goal: Goal) -> Iterator[Tables]:
        assets = range(len(self.group.assets))
        advice = [
            next_recovery.advise(Problem(system.asset(asset), goal, self.engine), self.optimal) for asset in assets
        ]
        renew = np.array([each.replace_now for each in advice])
        before, after = (next_recovery.next_cycle(system, chosen, self.engine) for chosen in (renew & False, renew))
        hours = system.by_name(np.array([part.replacement.mean for part in system.parts]))
        ages = (
            self.group.part_rows()
            .groupby(["asset", "component"], sort=False)["age"]
            .max()
            .to_numpy()
            .reshape(renew.shape)
        )
        gains = next_recovery.gains(system, self.engine).T
        yield {
            "next_recovery": grid(
                {"asset": self.group.names, "component": system.names}, age=ages, hours=hours, gain=gains
            )[renew.ravel()],
            "asset_outlook": grid(
                {"asset": self.group.names},
                goal=goal.mfops,
                mfops_before=before.mfops.estimate[0],
                mfops_after=after.mfops.estimate[0],
                lower=after.mfops.lower[0],
                upper=after.mfops.upper[0],
                hours=np.where(renew, hours, 0).sum(axis=1),
                goal_met=goal.measure(after)[0] >= goal.mfops,
            ),
        }
        planned = [
            (asset, each.first) for asset, each in zip(self.group.assets, advice, strict=True) if each.first is not None
        ]
        if planned and self.optimal is not None:
            group = replace(self.group, assets=tuple(asset for asset, _ in planned))
            system, policy = group.system(None), Policy(self.optimal, np.array([first for _, first in planned]))
            tables = policy_tables(group, system, policy, self.engine, endurance(system, np.empty(0), self.engine))
            yield {name: rows.assign(policy="optimal", scenario="current") for name, rows in tables.items()}
