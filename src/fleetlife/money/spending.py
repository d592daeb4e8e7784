"""The job that says where the money went: by year, asset, component and kind of work."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.model.job_log import KIND_NAMES, JobLog
from fleetlife.numerics.arrays import FloatArray
from fleetlife.outlook.prices import Prices
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.removals.rankings import pareto
from fleetlife.schemas.config import Config
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.events import FAILURE, SCHEDULED

COMPONENT_SPENDING, ASSET_SPENDING = "_component_spending", "_asset_spending"
"""The columns of `component_costs` and of `asset_costs` that the record alone gives."""
DAILY_COSTS = "_daily_costs"
"""Each day's `cost`, as a budget counts it."""
_SUMS = ["spent", "estimated", "last_year", "observed"]


@dataclass(frozen=True)
class SpendingJob:
    """`usage` is each of the log's assets' while all was recorded. `parents` has the group of any component."""

    log: JobLog
    usage: FloatArray
    parents: Mapping[str, str]
    config: Config

    key = JobKey("spending")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        prices = Prices(self.log, self.config)
        if not prices.is_known:
            return {}
        jobs = self._jobs(prices)
        costed = jobs.dropna(subset="spent")
        by_kind = costed.groupby(["year", "asset", "component", "kind"], dropna=False, observed=True)
        spending = by_kind.agg(jobs=("spent", "size"), spent=("spent", "sum"), estimated=("estimated", "sum"))
        return {
            "spending": spending.reset_index().astype({"asset": str, "component": str, "kind": str}),
            COMPONENT_SPENDING: self._components(jobs, prices),
            ASSET_SPENDING: _totals(jobs, "asset", self.usage).fillna({"spent": 0, "estimated": 0}),
            DAILY_COSTS: jobs[self.log.jobs.is_observed].groupby("day")["cost"].sum().reset_index(),
            "removal_pareto": self._pareto(costed),
        }

    def _jobs(self, prices: Prices) -> pd.DataFrame:
        log = self.log
        spent = prices.spent
        day = pd.to_datetime(np.floor(log.jobs.day), unit="D")
        is_recent = log.jobs.day >= log.today - YEAR_DAYS
        return pd.DataFrame(
            {
                "day": day,
                "year": day.year.astype("Int64"),
                "asset": pd.Categorical.from_codes(log.jobs.asset, pd.Index(log.assets)),
                "component": pd.Categorical.from_codes(log.jobs.component, pd.Index(log.components)),
                "kind": pd.Categorical.from_codes(log.jobs.kind, pd.Index(KIND_NAMES)),
                "cost": prices.valued,
                "spent": spent,
                "estimated": spent * np.isnan(log.jobs.cost),
                "last_year": spent * is_recent if len(log.edges) else np.nan,
                "observed": spent * log.jobs.is_observed,
            }
        )

    def _components(self, jobs: pd.DataFrame, prices: Prices) -> pd.DataFrame:
        rows = _totals(jobs, "component", np.array(self.usage.sum())).set_index("component")
        priced = [name for name in self.config.components if prices.of(name, FAILURE)]
        rows = rows.reindex(rows.index.union(priced))
        for column, kind in (("failure_cost", FAILURE), ("replace_cost", SCHEDULED)):
            costs = [prices.of(name, kind) for name in rows.index]
            rows[column] = [cost.mean if cost else np.nan for cost in costs]
            rows[f"{column}_from"] = [cost.source if cost else None for cost in costs]
        return rows.rename_axis("component").reset_index()

    def _pareto(self, jobs: pd.DataFrame) -> pd.DataFrame:
        totals = jobs.groupby(jobs["component"].astype(str))["last_year"].sum()
        of_groups = totals.groupby(totals.index.map(dict(self.parents))).sum()
        return pd.concat([pareto(totals, "component", "cost"), pareto(of_groups, "parent", "cost")], ignore_index=True)


def _totals(jobs: pd.DataFrame, key: str, usage: FloatArray) -> pd.DataFrame:
    """A row for each of the key's categories."""
    rows = jobs.groupby(key, observed=False)[_SUMS].sum(min_count=1)
    per_unit = rows.pop("observed") / np.where(usage > 0, usage, np.nan)
    return rows.assign(cost_per_unit=per_unit).reset_index().astype({key: str})
