"""The rows of the replacement list, and the policy that following it makes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.schemas.tables import Tables
from fleetlife.systems.fleet import AssetGroup
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy import listing, next_list
from fleetlife.systems.policy.burden import Workload
from fleetlife.systems.policy.following import list_burden
from fleetlife.systems.policy_rows import FleetIntervals, goal_of
from fleetlife.systems.tables import own_periods

REASONS = {
    listing.GOAL: "goal",
    listing.INTERVAL: "interval",
    listing.UNTRIED: "oldest_seen",
    listing.LIMIT: "life_limit",
    listing.EMPTY: "empty",
}


@dataclass(frozen=True)
class ListedPositions:
    """Positions that follow a list. Each is listed after the usage `first`, and then at the interval `every`.

    Those are on the part's own clock, as is the usage of an operating `period`.
    """

    component: Levels
    asset: Levels
    position: Levels
    every: FloatArray
    first: FloatArray
    period: FloatArray


@dataclass(frozen=True)
class ReplacementAdvice:
    """The replacement list of a group of assets.

    `policies` and `burdens` hold those of the list, under the name of the fleet's policy. With no goal they are empty.
    """

    group: AssetGroup
    rule: listing.ListRule
    advice: next_list.NextList
    engine: Engine
    policies: dict[str, Policy]
    burdens: dict[str, Workload]

    @classmethod
    def of(
        cls, group: AssetGroup, system: System, intervals: FleetIntervals | None, engine: Engine
    ) -> "ReplacementAdvice | None":
        """Returns the list, or None for a system with no goal and no life limit."""
        settings = group.structure.settings.goal
        names = len(system.names)
        if settings is None and all(np.isinf(part.limit.new).all() for part in system.parts):
            return None
        goal = goal_of(settings, system) if settings else None
        if intervals is None:
            rule = listing.ListRule.of(system, np.full(names, NEVER), np.ones(names), goal)
            return cls(group, rule, next_list.advise(rule, engine), engine, policies={}, burdens={})
        rule = listing.ListRule.of(system, intervals.every, intervals.size, goal)
        advice = next_list.advise(rule, engine)
        name = intervals.policy
        return cls(group, rule, advice, engine, {name: advice.policy}, {name: list_burden(rule, engine)})

    def added_to(self, tables: Tables) -> Tables:
        """Adds the list's own tables. It is for current usage, so its policy is published under that scenario alone."""
        for name, rows in tables.items():
            if "policy" in rows:
                tables[name] = rows[(rows["scenario"] == "current") | ~rows["policy"].isin(self.policies)]
        every = self.rule.system.least_by_name(self.rule.every).T.ravel()
        is_listed = tables["policy_intervals"]["policy"].isin(self.policies)
        if is_listed.any():
            cycles = np.where(every < NEVER, every, np.nan)
            tables["policy_intervals"].loc[is_listed, "every"] = cycles
            tables["policy_intervals"].loc[is_listed, "usage"] = cycles * own_periods(self.rule.system).ravel()
        return tables | {"next_recovery": self._list_rows(), "asset_outlook": self._outlook_rows()}

    def listed(self) -> ListedPositions:
        """Returns when the list replaces each position's part."""
        parts = self.group.parts
        system = self.rule.system
        periods = own_periods(system).T[system.name_of]
        first, every = (
            np.where(cycles < NEVER, cycles * periods, np.inf) for cycles in (self.advice.first, self.rule.every)
        )
        return ListedPositions(
            component=np.repeat([part.component for part in parts], len(parts[0])),
            asset=np.concatenate([part.asset for part in parts]),
            position=np.concatenate([part.position for part in parts]),
            every=np.broadcast_to(every, periods.shape).ravel(),
            first=np.broadcast_to(first, periods.shape).ravel(),
            period=periods.ravel(),
        )

    def _list_rows(self) -> pd.DataFrame:
        system = self.rule.system
        reasons = self.advice.reasons
        gains = next_list.gains(self.rule, reasons > listing.KEPT)
        parts = self.group.part_rows.assign(reason=reasons.T.ravel(), gain=gains[system.name_of].T.ravel())
        listed = parts[parts["reason"] > listing.KEPT].groupby(["asset", "component"], sort=False)
        rows = listed.agg(age=("age", "max"), gain=("gain", "first"), reason=("reason", "max"))
        return rows.assign(
            hours=listed["replace_time"].sum(min_count=1),
            reason=rows["reason"].map(REASONS),
            positions=listed["position"].agg(lambda names: ", ".join(names.dropna()) or None),
        ).reset_index()

    def _outlook_rows(self) -> pd.DataFrame:
        system = replace(self.rule.system, cycles=1)
        goal = self.rule.goal
        listed = self.advice.reasons > listing.KEPT
        before, after = (cycles_of(system, policy, self.engine) for policy in (system.never(), self.advice.policy))
        hours = np.array([[part.replacement.mean] for part in system.parts])
        return grid(
            {"asset": self.group.names},
            goal=goal.mfops if goal else np.nan,
            mfops_before=before.mfops.estimate[0],
            mfops_after=after.mfops.estimate[0],
            lower=after.mfops.lower[0],
            upper=after.mfops.upper[0],
            hours=np.where(listed, hours, 0).sum(axis=0),
            goal_met=goal.measure(after)[0] >= goal.mfops if goal else True,
        )
