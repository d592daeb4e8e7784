"""The job that reports one component's past months, and explains the latest quarter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.lives.data import days, life_conditions
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.stock import unrecorded
from fleetlife.analyses.systems.parts import PartKind, part_kind
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.fitted import FittedLife
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables

QUARTER, YEAR, BASELINE = 3, 12, 24
COUNTED = ["removals", "failures", "scheduled", "no_fault_found", "man_hours", "downtime"]


def removals(snapshot: Snapshot) -> pd.DataFrame:
    """The dated events of the observed period, with their month and what each counts as."""
    events = snapshot.events[snapshot.events["observed"] & snapshot.events["time"].notna()]
    failed, sound, count = events["action"] == "failure", events["no_fault_found"], events["count"]
    return events.assign(
        month=events["time"].to_numpy("datetime64[M]").astype("datetime64[us]"),
        removals=count * (failed | sound),
        failures=count * (failed & ~sound & events["relevant"]),
        scheduled=count * (events["action"] == "preventive"),
        no_fault_found=count * sound,
    )


@dataclass(frozen=True)
class RatesJob:
    """`ages` is lives by the months' edges. `unaged` is each month's usage by parts of unknown age."""

    component: str
    counts: pd.DataFrame
    ages: FloatArray
    unaged: FloatArray
    kind: PartKind | None
    conditions: tuple[Conditions, ...]
    deviations: float
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("removal rates", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        rows = self.counts.assign(part_usage=(np.diff(self.ages).sum(axis=0) + self.unaged).round(6))
        rows["expected"] = self._expected(self.conditions)
        quarter = rows[["part_usage", "removals", "failures"]].rolling(QUARTER, min_periods=1).sum()
        usage = quarter["part_usage"].where(quarter["part_usage"] > 1e-9)
        for name, counts in (("mtbur", quarter["removals"]), ("mtbf", quarter["failures"])):
            rows[name] = usage / counts.where(counts > 0)
            rows[f"{name}_lower"] = usage / special.gammaincinv(counts + 1, self.confidence)
        earlier = (
            (1000 * rows["removals"] / rows["part_usage"].where(rows["part_usage"] > 0)).shift(QUARTER).rolling(YEAR)
        )
        rows["rate"], rows["alert_level"] = (
            1000 * quarter["removals"] / usage,
            earlier.mean() + self.deviations * earlier.std(),
        )
        active = (rows["part_usage"] > 0) | rows[COUNTED].fillna(0).any(axis=1)
        tables = {"removal_rates": rows[active.cummax()], "failure_changes": self._change(rows)}
        return {name: each.assign(component=self.component) for name, each in tables.items()}

    def _expected(self, conditions: tuple[Conditions, ...]) -> FloatArray:
        """The hazard that the parts ran up in each month, under the estimate."""
        if self.kind is None:
            return np.full(len(self.unaged), np.nan)
        lives = self.kind.lives(conditions or [Conditions()]).each(lambda array: array[:, :1])
        aged = np.diff(lives.hazard(self.ages)).sum(axis=0) if len(self.ages) else 0.0
        mean = self.kind.lives([Conditions()]).moments()[0][0, 0] if self.unaged.any() else 1.0
        return np.asarray(np.maximum(aged + self.unaged / mean, 0))

    def _change(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The model's level is set by the months before, and any change with the date that it has found is
        taken out.
        """
        recent, before = slice(-QUARTER, None), slice(-QUARTER - BASELINE, -QUARTER)
        failures, usage = rows["failures"].to_numpy(float), rows["part_usage"].to_numpy(float)
        if (months := np.count_nonzero(usage[before])) < QUARTER or not usage[recent].sum() or self.kind is None:
            return pd.DataFrame()
        undated = tuple(replace(each, fitted=days(rows["month"][before])[0]) for each in self.conditions)
        stressed = self._expected(undated)
        unstressed = self._expected(tuple(replace(each, shares={}, covariates={}) for each in undated))
        earlier, now = failures[before].sum(), failures[recent].sum()
        growth = [each[recent].sum() / max(each[before].sum(), 1e-300) for each in (usage, unstressed, stressed)]
        steps = earlier * np.array([QUARTER / months, *growth])
        chance = growth[-1] / (1 + growth[-1])
        row = dict(zip(("usage", "ageing", "stress", "unexplained"), np.diff([*steps, now]).tolist(), strict=True))
        p_value = float(special.bdtrc(now - 1, int(now + earlier), chance)) if now else 1.0
        return pd.DataFrame(
            [{"since": rows["month"].iloc[-QUARTER], "failures": now, "usual": steps[0], **row, "p_value": p_value}]
        )


def plan_rates(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], calendar: Calendar
) -> Iterator[RatesJob]:
    events = removals(snapshot)
    sums = {name: rows.groupby("month")[COUNTED].sum(min_count=1) for name, rows in events.groupby("component")}
    watched = snapshot.assets.set_index("asset")["observed_from"]
    for name, every in snapshot.lives[snapshot.lives["logged"]].groupby("component"):
        lives = every[(every["duration"] > every["entry"]) & every["asset"].isin(calendar.clocks.index)]
        end, entry, duration = (lives[each].to_numpy(float)[:, None] for each in ("end_usage", "entry", "duration"))
        ages = np.clip(calendar.clocks.loc[lives["asset"]].to_numpy() - end + duration, entry, duration)
        known, silent = (
            lives["excluded"].isna().to_numpy(),
            calendar.clocks.index.intersection(unrecorded(snapshot, every)),
        )
        unseen = np.fmax(calendar.clocks.loc[silent].to_numpy(), watched[silent].to_numpy(float)[:, None])
        try:
            kind = part_kind(str(name), snapshot, config, fitted).thinned(1)
        except FleetlifeError:
            kind = None
        conditions = (
            tuple(each.only(kind.reads) for each in life_conditions(snapshot, lives[known]))
            if kind and kind.reads
            else ()
        )
        counts = sums.get(name, events[COUNTED][:0]).reindex(calendar.months).fillna(dict.fromkeys(COUNTED[:4], 0))
        unaged = np.diff(np.vstack([ages[~known], unseen])).sum(axis=0)
        settings = (config.outlook.alert_deviations, config.fleet.confidence)
        yield RatesJob(str(name), counts.reset_index(names="month"), ages[known], unaged, kind, conditions, *settings)
