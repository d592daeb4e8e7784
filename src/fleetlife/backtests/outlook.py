"""The back-test of the outlook: its monthly counts, and its ranking of the parts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd

from fleetlife.backtests.readiness import ReadinessTrial
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import grid
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.outlook.forecast import LEAST_PATHS, Future, monthly
from fleetlife.outlook.readiness.downtime import Downtime
from fleetlife.outlook.readiness.need import Work
from fleetlife.outlook.record import Record, records, removals
from fleetlife.outlook.stock import Installation, installations
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.pattern import Pattern
from fleetlife.survival.predict.fitted import FittedLife

TOP, RANKING_DRAWS = 0.1, 16


@dataclass(frozen=True)
class Months:
    """The whole months after a date, the days to the end of each, and their failures, of which the outlook knew
    nothing.
    """

    fitted_at: datetime
    firsts: tuple[str, ...]
    days: FloatArray
    failures: pd.DataFrame
    availability: FloatArray


@dataclass(frozen=True)
class OutlookBacktest:
    after: Months
    installed: tuple[Installation, ...]
    records: Mapping[str, Record]
    readiness: ReadinessTrial | None
    confidence: float
    seed: int

    KIND: ClassVar = JobKey("back-test of the outlook")

    @property
    def key(self) -> JobKey:
        return self.KIND.at(self.after.fitted_at)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        if not self.installed:
            return {}
        months, monthly_rows, ranked, totals = pd.to_datetime(list(self.after.firsts)), [], [], []
        names, work = [each.component for each in self.installed], []
        seen = self.after.failures.groupby(["component", "month"])["failures"].sum()
        observed = seen.reindex(pd.MultiIndex.from_product([names, months]), fill_value=0).to_numpy(float)
        failed = set(
            self.after.failures[["component", "asset", "position"]].fillna("").itertuples(index=False, name=None)
        )
        for each in self.installed:
            parts, record = each.parts, self.records.get(each.component)
            pattern = Pattern.of(record.compared()) if record else Pattern()
            counts = Future(pattern, LEAST_PATHS, self.seed).counts(each, self.after.days)
            if self.readiness:
                stops, rng = self.readiness.stops[each.component], random_stream(self.seed, "work", each.component)
                work.append(Work.of(each, stops, counts, np.arange(len(months)), rng))
            roughly = replace(each, kind=each.kind.thinned(RANKING_DRAWS))
            risks = [batch.positions(self.after.days[-1:]).first_failure() for batch in roughly.in_batches()]
            totals.append((counts.failures[:, -1].mean(), counts.failures[:, -1].var()))
            monthly_rows.append(monthly(counts.failures, self.confidence))
            places = zip(parts.asset.tolist(), parts.position.tolist(), strict=True)
            hit = [(each.component, *place) in failed for place in places]
            ranked.append(np.array([np.concatenate(risks), parts.age, hit]))
        figures = {name: np.array([row[name] for row in monthly_rows]) for name in monthly_rows[0]}
        axes = {"component": names, "month": months}
        tables = {"backtest_months": grid(axes, **figures, observed=observed.reshape(len(names), -1))}
        (mean, variance), came = np.array(totals).T, observed.reshape(len(names), -1).sum(axis=1)
        tables["_outlook_totals"] = grid({"component": names}, mean=mean, variance=variance, observed=came)
        if self.readiness:
            tables["backtest_readiness"] = self.readiness.rows(work, self.confidence)
        risk, age, hits = np.hstack(ranked)
        if hits.any():
            shares = {"riskiest": caught(risk, hits), "oldest": caught(age, hits), "chance": TOP}
            tables["backtest_ranking"] = pd.DataFrame([{"parts": len(hits), "failed": hits.sum(), **shares}])
        return {name: rows.assign(fitted_at=self.after.fitted_at) for name, rows in tables.items()}


def caught(scores: FloatArray, failed: FloatArray) -> float:
    """The share of the failures that fell on the tenth of the parts with the highest scores. Ties share their
    places.
    """
    _, group, sizes = np.unique(-scores, return_inverse=True, return_counts=True)
    taken = np.clip((TOP * len(scores) - np.cumsum(sizes) + sizes) / sizes, 0, 1)
    return float(min(taken[group] @ failed / failed.sum(), 1))


def months_after(present: Snapshot, dates: Sequence[datetime], config: Config) -> Iterator[Months]:
    if not config.outlook.months or (now := Calendar.of(present, config)) is None:
        return
    events = removals(present).query("failures > 0")[["component", "asset", "position", "month", "failures"]]
    past = Downtime.of(present, config, now).past.reindex(columns=["month", "availability"])
    for date, end in pairwise([*dates, now.start]):
        then = replace(now, start=pd.Timestamp(date).ceil("D"))
        months, days = then.ahead(config.outlook.months)
        if (whole := days <= (pd.Timestamp(end).ceil("D") - then.start).days).any():
            failures = events[events["month"].isin(months[whole])]
            up = past.set_index("month")["availability"].reindex(months[whole]).to_numpy(float)
            yield Months(date, tuple(months[whole].strftime("%Y-%m-%d")), days[whole], failures, up)


def plan_outlook_backtest(
    after: Months, known: Snapshot, fitted: Mapping[str, FittedLife], config: Config
) -> OutlookBacktest:
    calendars = Calendars(known, config, after.fitted_at)
    installed = [each for each in map(Installation.in_use, installations(calendars, fitted)) if len(each.parts)]
    past = records(calendars, fitted)
    observed = pd.Series(after.availability, pd.to_datetime(list(after.firsts)))
    readiness = ReadinessTrial.of(calendars, installed, observed, after.days)
    return OutlookBacktest(after, tuple(installed), past, readiness, config.fleet.confidence, config.fleet.seed)
