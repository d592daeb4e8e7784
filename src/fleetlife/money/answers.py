"""The job that joins the record's findings to the budget, and ranks what to change."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.money.actions import Action, Saving, action_rows, are_discoveries, setting
from fleetlife.money.asset_costs import ASSET_RATIOS, AssetFindings
from fleetlife.money.interval_advice import interval_advice
from fleetlife.money.intervals import BestAge
from fleetlife.money.modifications import Extension, change_rows
from fleetlife.money.spending import ASSET_SPENDING, COMPONENT_SPENDING
from fleetlife.outlook.budget_tables import YEAR_COSTS
from fleetlife.outlook.flags import joined
from fleetlife.outlook.moves import MOVES
from fleetlife.schemas.config import Config
from fleetlife.schemas.tables import Tables

_RATIO_COLUMNS = ["like", "ratio", "bad_actor", "replace_by", "price", "resale"]
_EXCESS = {"money": "costs {} as much as", "hours": "is down {} as long as", "failures": "fails {} as often as"}


@dataclass(frozen=True)
class AnswersJob:
    """Makes the table `actions`, and those tables of costs that need the budget.

    `tables` has what the earlier jobs left. `staying` has the share of the coming year that each asset will serve, and
    its tempo.
    """

    tables: Mapping[str, pd.DataFrame]
    ages: tuple[BestAge, ...]
    findings: AssetFindings | None
    actions: tuple[Action, ...]
    extensions: tuple[Extension, ...]
    staying: pd.DataFrame
    config: Config

    key = JobKey("list of what to change")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        year = self._table(YEAR_COSTS, "component", "next_year")
        fleet = year[year["component"].isna()].drop(columns="component")
        components = self._table(COMPONENT_SPENDING, "component")
        components = components.merge(year.dropna(subset="component"), on="component", how="left")
        assets = self._assets(float(fleet["next_year"].sum()) if len(fleet) else np.nan)
        ages, intervals = interval_advice(self.ages)
        actions = [*intervals, *self._bad_actors(assets), *self._not_adopted(), *self._extensions(), *self._moves()]
        return {
            "actions": action_rows(actions, self.config.money.currency),
            "replacement_ages": ages,
            "component_costs": components,
            "asset_costs": assets.drop(columns=["like", "price", "resale", "staying"]),
            "capital_plan": _capital(assets),
            "money_summary": self._summary(components, fleet),
            "modifications": change_rows(self.tables["life_changes"], self.tables["year_forecast"], components),
        }

    def _table(self, name: str, key: str, *columns: str) -> pd.DataFrame:
        """Returns one of the `tables`. It has its key and these columns even if it is empty."""
        rows = self.tables[name]
        return rows.reindex(columns=rows.columns.union([key, *columns], sort=False)).astype({key: object})

    def _assets(self, budget: float) -> pd.DataFrame:
        """Returns each asset's costs, with its share of the budget.

        `like` is what an asset of its usage and age costs in a year, and `ratio` is its own cost over that.
        """
        rows = self._table(ASSET_SPENDING, "asset")
        rows = rows.merge(self._table(ASSET_RATIOS, "asset", *_RATIO_COLUMNS), on="asset", how="outer")
        planned = self.staying.set_index("asset")
        rows["staying"] = rows["asset"].map(planned["staying"]).astype(float).fillna(0 if len(planned) else 1)
        expected = (rows["like"] * rows["ratio"]).astype(float)
        if expected.isna().all():
            expected = rows["asset"].map(planned["tempo"]).astype(float)
        weights = expected.fillna(0) * rows["staying"]
        # Assets that the plan adds, or that are yet to come, take their share as typical ones.
        listed = rows["staying"].sum() / max(planned["staying"].sum(), 1e-9)
        rows["next_year"] = budget * listed * weights / (weights.sum() or np.nan)
        measure = np.array(self.findings and self.findings.measure, object)
        rows["measure"] = np.where(rows["ratio"].notna(), measure, np.array(None))
        return rows.astype({"bad_actor": "boolean"}).fillna({"bad_actor": False})

    def _bad_actors(self, assets: pd.DataFrame) -> Iterator[Action]:
        if (findings := self.findings) is None:
            return
        of_whole_assets = (change for change in self.config.improvements.values() if not change.component)
        is_improved = assets["asset"].isin([name for change in of_whole_assets for name in change.assets or ()])
        is_open = assets["bad_actor"] & (assets["staying"] > 0) & (assets["like"] > 0) & ~is_improved
        for row in assets[is_open].to_dict("records"):
            name = row["asset"]
            ratio = row["ratio"]
            has_budget = findings.measure == "money" and row["next_year"] > 0
            like = findings.with_downtime * (row["next_year"] / row["staying"] / ratio if has_budget else row["like"])
            saving = Saving(*(like * (row[column] - 1) for column in ("ratio", "lower", "upper")))
            excess = _EXCESS[findings.measure].format(f"{ratio:.1f} times")
            advice = f"Find out why {name} {excess} a like asset, and put it right."
            line = setting(["improvements", name], {"ratio": round(1 / ratio, 2), "assets": [name]})
            flags = "the cost of putting it right is not counted"
            yield Action("bad_actor", advice, saving, findings.measure, line, asset=name, flags=flags)

    def _not_adopted(self) -> Iterator[Action]:
        """Yields the earlier jobs' actions, less the retirements that are planned already.

        The setting that replaces one more asset must still name those that are replaced already.
        """
        leaving = set(self.staying.loc[self.staying["staying"] < 1, "asset"])
        for action in self.actions:
            if action.kind != "retire":
                yield action
            elif action.asset not in leaving:
                names = [*self.config.outlook.replace_assets, action.asset]
                yield replace(action, setting=setting(["outlook", "replace_assets"], names))

    def _extensions(self) -> Iterator[Action]:
        """Yields the actions on modifications that have been tried.

        The test has two sides, since either verdict would have led to an action. A modification with no clear verdict
        still counts among those that were tested.
        """
        chances = [2 * extension.action.saving.chance_of_none for extension in self.extensions]
        chances += [1.0] * (len(self.config.modifications) - len(chances))
        for extension, is_believed in zip(self.extensions, are_discoveries(chances), strict=False):
            if is_believed and extension.name not in self.config.improvements:
                yield extension.action

    def _moves(self) -> Iterator[Action]:
        for row in self.tables[MOVES].to_dict("records"):
            name = row["component"]
            saving = Saving(row["saving"], row["lower"], row["upper"])
            line = setting(["components", name, "on_hand"], json.loads(row["on_hand"]))
            yield Action("move_stock", row["advice"], saving, row["measure"], line, component=name, flags=row["flags"])

    def _summary(self, components: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
        if components.empty and self.findings is None:
            return pd.DataFrame()
        sums = components.reindex(columns=["spent", "estimated", "last_year"]).astype(float).sum(min_count=1)
        row = {**sums.to_dict(), **next(iter(fleet.to_dict("records")), {})}
        rise = self.findings.rise if self.findings else None
        # The forecasts follow each part's age and recent level, and do not carry on a trend in the assets.
        if rise and row.get("next_year", np.nan) < row["last_year"] * (1 + rise):
            lag = f"an asset's costs have risen by {rise:.0%} for each year of its age, and the budget may lag that"
            row["flags"] = joined(row["flags"] if pd.notna(row.get("flags")) else None, lag)
        ageing = self.findings.ageing if self.findings else None
        return pd.DataFrame([{**row, "currency": self.config.money.currency or None, "ageing": ageing}])


def _capital(assets: pd.DataFrame) -> pd.DataFrame:
    due = assets[assets["replace_by"].notna() & (assets["staying"] > 0)]
    by_year = due.groupby(pd.to_datetime(due["replace_by"]).dt.year.rename("year"))
    return by_year.agg(assets=("asset", "size"), capital=("price", "sum"), resale=("resale", "sum")).reset_index()
