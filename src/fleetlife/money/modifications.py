"""The job that asks whether a modification worked, with the assets that did not have it as controls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.jobs.rows import NO_ROWS
from fleetlife.model.job_log import JobLog
from fleetlife.model.record import removals
from fleetlife.money.actions import Action, Saving, setting
from fleetlife.money.asset_years import AssetYears
from fleetlife.money.burden import Burden, Measure
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.numerics.panel import fit_panel
from fleetlife.outlook.prices import Prices
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.columns import days, lives_of
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config.money import Modification
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.simulation.events import FAILURE

PRIOR_DEVIATION = 1.0
"""The prior's standard deviation of ln ratio. Few modifications change a rate sevenfold."""
LEAST_STUDIED_FAILURES, LEAST_CONTROLS = 10, 3
"""Fewer failures cannot show even a halving. Fewer controls cannot tell the fleet's trend from one asset's."""
MOST_IN_A_GROUP = 3000
"""The most assets to fit, of those that had the modification and of the others."""
_NORMALS = special.ndtri((np.arange(400) + 0.5) / 400)
_NO_CONTROLS = "Nearly all the assets had it, so anything else that changed at the same time counts as its effect."


@dataclass(frozen=True)
class Extension:
    """What follows if the verdict is believed: fit it to the rest of the fleet, or take it off."""

    name: str
    action: Action


@dataclass(frozen=True)
class ModificationJob:
    """The arrays are by the log's assets, of which only those that `have_part` are compared.

    `fitted_on` is infinite for one that has not had it. `events` is by the cells of the `years`, and each is so many
    `failures_an_event` to the log. A failure weighs `failure_cost` in the `measure`.
    """

    name: str
    settings: Modification
    assets: Levels
    years: AssetYears
    have_part: BoolArray
    is_serving: BoolArray
    fitted_on: FloatArray
    events: FloatArray
    failures_an_event: float
    measure: Measure
    failure_cost: float
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("modification", self.name)

    @classmethod
    def of(cls, name: str, dates: "pd.Series[pd.Timestamp]", log: JobLog, calendars: Calendars) -> "ModificationJob":
        """`dates` has the day of each asset that has had it."""
        snapshot = calendars.snapshot
        config = calendars.config
        settings = config.modifications[name]
        component = settings.component
        _require_known(name, settings, log)
        if (calendar := calendars.of(component or "")) is None or not len(log.edges):
            raise FleetlifeError("It needs a logbook with dates.")
        failed = removals(snapshot.of(component or "")).query("failures > 0")
        is_counted = log.jobs.kind == FAILURE
        have_part = np.ones(len(log.assets), bool)
        if component is not None:
            failed = failed[failed["component"] == component]
            is_counted &= log.components[log.jobs.component] == component
            owners = np.append(lives_of(snapshot, component).asset, unrecorded(snapshot, config, component).asset)
            have_part = pd.Index(log.assets).isin(owners)
        # A failure on the day itself is as likely to be why it was fitted as to have followed.
        fitted_on = np.nan_to_num(np.floor(days(dates.reindex(log.assets))) + 1, nan=np.inf)
        years = AssetYears.of(log, calendar, snapshot, fitted_on)
        rows = np.asarray(pd.Index(log.assets).get_indexer(pd.Index(failed["asset"])), np.int64)
        # One day's failures are not independent, so all are counted in a unit that makes them scatter as if so.
        counts = failed["failures"].to_numpy(float)
        by_day = pd.Series(counts).groupby([rows, np.floor(days(failed["time"]))]).sum().to_numpy()
        unit = float(by_day @ by_day / by_day.sum()) if len(by_day) else 1.0
        events = years.sums(rows, days(failed["time"]), counts / unit)
        burden = Burden.of(Prices(log, config), is_counted)
        return cls(
            name=name,
            settings=settings,
            assets=log.assets,
            years=years,
            have_part=have_part,
            is_serving=log.is_serving,
            fitted_on=fitted_on,
            events=events * have_part[:, None],
            failures_an_event=unit,
            measure=burden.measure,
            failure_cost=burden.of_a_failure(log, is_counted),
            confidence=config.fleet.confidence,
        )

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        is_watched = (self.years.served > 0) & self.have_part[:, None]
        is_after = (self.years.edges[:, :-1] >= self.fitted_on[:, None]) & is_watched
        is_treated = np.asarray(is_after.any(axis=1))
        is_control = is_watched.any(axis=1) & ~is_treated
        row: dict[str, object] = {"name": self.name, "component": self.settings.component, "verdict": "unclear"}
        row |= {"assets": int(is_treated.sum()), "controls": int(is_control.sum())}
        if self.events.sum() < LEAST_STUDIED_FAILURES or not is_treated.any() or is_after.sum() == is_watched.sum():
            note = (
                f"It cannot be judged without {LEAST_STUDIED_FAILURES} failures, and service both with it and without."
            )
            return Result({"modifications": pd.DataFrame([row | {"note": note}])})

        ratios, yearly = self._estimated(is_after, is_treated, is_control)
        lower, ratio, upper = np.quantile(ratios, [(1 - self.confidence) / 2, 0.5, (1 + self.confidence) / 2]).tolist()
        verdict = "better" if upper < 1 else "worse" if lower > 1 else "unclear"
        avoided = float(yearly[is_treated].sum() * (1 - ratio))
        figures = {
            "ratio": ratio,
            "lower": lower,
            "upper": upper,
            "verdict": verdict,
            "failures_avoided": avoided,
            "saving": avoided * self.failure_cost,
            "measure": self.measure,
            "note": None if is_control.sum() >= LEAST_CONTROLS else _NO_CONTROLS,
        }
        changed = (is_control & np.isinf(self.fitted_on) if verdict == "better" else is_treated) & self.is_serving
        is_actionable = verdict != "unclear" and changed.any()
        extensions = (self._extension(ratios, changed, float(yearly[changed].sum())),) if is_actionable else ()
        return Result({"modifications": pd.DataFrame([row | figures])}, extensions)

    def _estimated(
        self, is_after: BoolArray, is_treated: BoolArray, is_control: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """Equally likely ratios, and each serving asset's failures in the coming year if it did not have it."""
        past = self.years.past(self.events).with_column(is_after.astype(float), PRIOR_DEVIATION)
        groups = [np.flatnonzero(is_member) for is_member in (is_treated, is_control)]
        fit = fit_panel(past.take(np.concatenate([group[:: len(group) // MOST_IN_A_GROUP + 1] for group in groups])))
        column = len(past.columns) - 1
        ratios = np.exp(fit.coefficients[column] + _NORMALS * np.sqrt(fit.covariance[column, column]))
        coming = self.years.coming()
        without = fit.means(coming.with_column(np.zeros(coming.observed.shape), PRIOR_DEVIATION))[:, 0]
        return ratios, without * fit.lasting_factors(past) * self.is_serving * self.failures_an_event

    def _extension(self, ratios: FloatArray, changed: BoolArray, failures: float) -> Extension:
        """The `changed` assets would have so many `failures` a year without it."""
        ratio = float(np.median(ratios))
        count = int(changed.sum())
        of_part = f" of {self.settings.component}" if self.settings.component else ""
        assets = f"{count:,} asset{'' if count == 1 else 's'}"
        if ratio < 1:
            advice = f"Fit {self.name} to the other {assets}. It has cut failures{of_part} by {1 - ratio:.0%}."
        else:
            advice = f"Take {self.name} off {assets}. It has raised failures{of_part} by {ratio - 1:.0%}."
        saving = Saving.of(failures * (1 - ratios) * np.sign(1 - ratio) * self.failure_cost, self.confidence)
        improvement = {
            "ratio": max(float(f"{min(ratio, 1 / ratio):.2g}"), 0.01),
            "component": self.settings.component,
            "assets": self.assets[changed].tolist(),
        }
        price = self.settings.cost if self.measure == "money" else None
        action = Action(
            kind="modification",
            advice=advice,
            saving=saving,
            measure=self.measure,
            setting=setting(["improvements", self.name], improvement),
            first_year=np.nan if price is None else saving.mean - count * price,
            component=self.settings.component,
            flags="the cost of the change itself is not counted" if price is None else None,
        )
        return Extension(self.name, action)


def _require_known(name: str, settings: Modification, log: JobLog) -> None:
    if settings.component is not None and settings.component not in log.components:
        hint = suggestion(settings.component, log.components.tolist())
        raise FleetlifeError(f'modifications.{name}.component: no job names "{settings.component}".{hint}')
    listed = pd.Index(settings.assets if isinstance(settings.assets, list) else [])
    for asset in listed[~listed.isin(log.assets)]:
        hint = suggestion(asset, log.assets.tolist())
        raise FleetlifeError(f'modifications.{name}.assets: "{asset}" is in no log or register.{hint}')


def change_rows(changes: pd.DataFrame, year: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    """The dates of `components.NAME.changes` as modifications, from `life_changes`, `year_forecast` and
    `component_costs`. In the long run, a part that lasts twice as long fails half as often.
    """
    if changes.empty or not changes["given"].any():
        return NO_ROWS
    rows = changes[changes["given"]].reindex(columns=["subject", "changed_at", "life_ratio", "lower", "upper"])
    ratio, lower, upper = (1 / rows[name].astype(float) for name in ("life_ratio", "upper", "lower"))

    def of_component(table: pd.DataFrame, column: str) -> "pd.Series[float]":
        values = table.reindex(columns=["component", column]).dropna().set_index("component")[column]
        return rows["subject"].map(values).astype(float)

    avoided = of_component(year, "failures") * (1 / ratio - 1)
    cost = of_component(costs, "failure_cost")
    return pd.DataFrame(
        {
            "name": rows["subject"] + " from " + rows["changed_at"].dt.strftime("%Y-%m-%d"),
            "component": rows["subject"],
            "ratio": ratio,
            "lower": lower,
            "upper": upper,
            "verdict": np.select([upper < 1, lower > 1], ["better", "worse"], "unclear"),
            "failures_avoided": avoided,
            "saving": avoided * cost.fillna(1),
            "measure": np.where(cost.isna(), "failures", "money"),
            "note": "It compares the parts that were fitted after that date with those before, with no controls.",
        }
    )
