"""The job that reports one component's past months, and explains the latest quarter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.stock import logged_lives, unrecorded
from fleetlife.analyses.rows import grid
from fleetlife.analyses.systems.parts import PartKind, part_kind
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.lives.cases import Cases
from fleetlife.models.life.predict.fitted import FittedLife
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
    """`counts` is what is `COUNTED` by months. `unaged` is each month's usage by parts of unknown age.

    `clocks` is assets by the months' edges, and `stays` has a column for each life of known age: its row of the clocks,
    the clock at which its age was 0, and its first and last age.
    """

    component: str
    months: np.typing.NDArray[np.datetime64]
    counts: FloatArray
    clocks: FloatArray
    stays: FloatArray
    unaged: FloatArray
    kind: PartKind | None
    cases: Cases
    deviations: float
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("removal rates", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        row, new, entry, duration = self.stays[..., None]
        ages = np.clip(self.clocks[row[:, 0].astype(int)] - new, entry, duration)
        rows = dict(zip(COUNTED, self.counts, strict=True))
        used = rows["part_usage"] = (np.diff(ages).sum(axis=0) + self.unaged).round(6)
        rows["expected"] = self._expected(ages, self.cases)
        usage, removed, failed = (
            _last(each, QUARTER, 0).sum(axis=1) for each in (used, rows["removals"], rows["failures"])
        )
        usage = np.where(usage > 1e-9, usage, np.nan)
        for name, counts in (("mtbur", removed), ("mtbf", failed)):
            rows[name] = usage / np.where(counts > 0, counts, np.nan)
            rows[f"{name}_lower"] = usage / special.gammaincinv(counts + 1, self.confidence)
        monthly = 1000 * rows["removals"] / np.where(used > 0, used, np.nan)
        earlier = _last(monthly, YEAR + QUARTER, np.nan)[:, :YEAR]
        rows["rate"] = 1000 * removed / usage
        rows["alert_level"] = earlier.mean(axis=1) + self.deviations * earlier.std(axis=1, ddof=1)
        active = np.maximum.accumulate((used > 0) | np.nan_to_num(self.counts).any(axis=0))
        shown = {name: column[active] for name, column in rows.items()}
        return {
            "removal_rates": grid({"month": self.months[active]}, component=self.component, **shown),
            "failure_changes": self._change(ages, rows["failures"], used),
        }

    def _expected(self, ages: FloatArray, cases: Cases) -> FloatArray:
        """The hazard that the parts ran up in each month, under the estimate."""
        if self.kind is None:
            return np.full(len(self.unaged), np.nan)
        aged = np.diff(self.kind.lives(cases).hazard(ages)).sum(axis=0) if len(ages) else 0.0
        mean = self.kind.lives(Cases()).moments()[0][0, 0] if self.unaged.any() else 1.0
        return np.asarray(np.maximum(aged + self.unaged / mean, 0))

    def _change(self, ages: FloatArray, failures: FloatArray, usage: FloatArray) -> pd.DataFrame:
        """The model's level is set by the months before. Any change with the date that it has found is taken out."""
        recent, before = slice(-QUARTER, None), slice(-QUARTER - BASELINE, -QUARTER)
        if (months := np.count_nonzero(usage[before])) < QUARTER or not usage[recent].sum() or self.kind is None:
            return pd.DataFrame()
        undated = replace(self.cases, fitted=self.months[before][:1].astype("datetime64[D]").astype(float))
        stressed = self._expected(ages, undated)
        unstressed = (
            self._expected(ages, replace(undated, shares={}, covariates={})) if self.kind.stressed else stressed
        )
        earlier, now = failures[before].sum(), failures[recent].sum()
        growth = [each[recent].sum() / max(each[before].sum(), 1e-300) for each in (usage, unstressed, stressed)]
        steps = earlier * np.array([QUARTER / months, *growth])
        chance = growth[-1] / (1 + growth[-1])
        causes = dict(zip(("usage", "ageing", "stress", "unexplained"), np.diff([*steps, now]).tolist(), strict=True))
        p_value = float(special.bdtrc(now - 1, int(now + earlier), chance)) if now else 1.0
        since = {"since": self.months[-QUARTER:][:1]}
        return grid(since, component=self.component, failures=now, usual=steps[0], p_value=p_value, **causes)


def _last(values: FloatArray, months: int, before: float) -> FloatArray:
    """For each month, the values of so many months to it."""
    return np.lib.stride_tricks.sliding_window_view(np.append(np.full(months - 1, before), values), months)


def plan_rates(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], calendar: Calendar
) -> Iterator[RatesJob]:
    months, clocks = calendar.months.to_numpy("datetime64[us]"), calendar.clocks.to_numpy(float)
    rows = {asset: row for row, asset in enumerate(calendar.clocks.index)}
    watched = snapshot.assets.set_index("asset")["observed_from"].reindex(calendar.clocks.index).to_numpy(float)
    counts = _counts(snapshot, calendar)
    none = np.where(np.arange(len(COUNTED)) < 4, 0, np.nan)[:, None].repeat(len(months), axis=1)
    for name, every in logged_lives(snapshot):
        place = np.array([rows.get(asset, -1) for asset in every.asset.tolist()])
        stays = np.array([place, every.end_usage - every.duration, every.entry, every.duration])
        used = (every.duration > every.entry) & (place >= 0)
        row, new, entry, duration = stays[:, used & ~every.known, None]
        silent = [rows[asset] for asset in unrecorded(snapshot, every, config.component(name)) if asset in rows]
        unaged = [
            np.clip(clocks[row[:, 0].astype(int)] - new, entry, duration),
            np.fmax(clocks[silent], watched[silent, None]),
        ]
        try:
            kind = part_kind(name, snapshot, config, fitted).thinned(0)
        except FleetlifeError:
            kind = None
        known = np.flatnonzero(used & every.known)
        cases = every.cases().only(kind.reads if kind else ()).take(known)
        records = (counts.get(name, none), clocks, stays[:, known], np.diff(np.vstack(unaged)).sum(axis=0))
        yield RatesJob(name, months, *records, kind, cases, config.outlook.alert_deviations, config.fleet.confidence)


def _counts(snapshot: Snapshot, calendar: Calendar) -> dict[str, FloatArray]:
    """Hours and downtime are NaN in a month in which none were logged."""
    sums = removals(snapshot).groupby(["component", "month"])[COUNTED].sum(min_count=1)
    names = sums.index.unique("component")
    whole = sums.reindex(pd.MultiIndex.from_product([names, calendar.months])).fillna(dict.fromkeys(COUNTED[:4], 0))
    table = whole.astype(float).to_numpy().reshape(len(names), len(calendar.months), len(COUNTED))
    return {name: own.T for name, own in zip(names, table, strict=True)}
