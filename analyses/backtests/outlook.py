"""The back-test of the outlook: its monthly counts, and its ranking of the parts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.forecast import LEAST_PATHS, monthly
from fleetlife.analyses.outlook.rates import removals
from fleetlife.analyses.outlook.stock import Installation, installations
from fleetlife.analyses.rows import grid
from fleetlife.models.arrays import FloatArray, random_stream
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.outlook.renewals import simulate
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables

TOP = 0.1


@dataclass(frozen=True)
class OutlookBacktest:
    """`failures` are those of the whole `months` after the date, which the outlook knew nothing of."""

    fitted_at: datetime
    installed: tuple[Installation, ...]
    months: tuple[str, ...]
    days: FloatArray
    failures: pd.DataFrame
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("back-test of the outlook", "", f"at {self.fitted_at:%Y-%m-%d}")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        months, monthly_rows, ranked = pd.to_datetime(list(self.months)), [], []
        names = [each.component for each in self.installed]
        seen = self.failures.groupby(["component", "month"])["failures"].sum()
        observed = seen.reindex(pd.MultiIndex.from_product([names, months]), fill_value=0).to_numpy(float)
        failed = set(self.failures[["component", "asset", "position"]].fillna("").itertuples(index=False, name=None))
        for each in self.installed:
            positions, parts = each.positions(), each.parts
            counts = simulate(positions, self.days, LEAST_PATHS, random_stream(self.seed, "outlook", each.component))
            monthly_rows.append(monthly(counts.failures, self.confidence))
            places = zip(parts.asset.tolist(), parts.position.tolist(), strict=True)
            hit = [(each.component, *place) in failed for place in places]
            ranked.append(np.array([positions.first_failure(float(self.days[-1])), positions.used, hit]))
        figures = {name: np.array([row[name] for row in monthly_rows]) for name in monthly_rows[0]}
        axes = {"component": names, "month": months}
        tables = {"backtest_months": grid(axes, **figures, observed=observed.reshape(len(names), -1))}
        risk, age, hits = np.hstack(ranked)
        if hits.any():
            shares = {"riskiest": caught(risk, hits), "oldest": caught(age, hits), "chance": TOP}
            tables["backtest_ranking"] = pd.DataFrame([{"parts": len(hits), "failed": hits.sum(), **shares}])
        return {name: rows.assign(fitted_at=self.fitted_at) for name, rows in tables.items()}


def caught(scores: FloatArray, failed: FloatArray) -> float:
    """The share of the failures that fell on the tenth of the parts with the highest scores. Ties share their
    places.
    """
    _, group, sizes = np.unique(-scores, return_inverse=True, return_counts=True)
    taken = np.clip((TOP * len(scores) - np.cumsum(sizes) + sizes) / sizes, 0, 1)
    return float(min(taken[group] @ failed / failed.sum(), 1))


def plan_outlook_backtests(
    present: Snapshot,
    past: Mapping[datetime, Snapshot],
    fitted: Mapping[datetime, Mapping[str, FittedLife]],
    config: Config,
) -> Iterator[OutlookBacktest]:
    if not config.outlook.months or (now := Calendar.of(present, config)) is None:
        return
    events = removals(present).query("failures > 0")[["component", "asset", "position", "month", "failures"]]
    for (date, known), end in zip(past.items(), [*list(past)[1:], now.start], strict=True):
        if (calendar := Calendar.of(known, config, date)) is None:
            continue
        months, days = calendar.ahead(config.outlook.months)
        whole = days <= (pd.Timestamp(end).ceil("D") - calendar.start).days
        if whole.any() and (installed := tuple(installations(known, config, fitted[date], calendar))):
            named, failures = tuple(months[whole].strftime("%Y-%m-%d")), events[events["month"].isin(months[whole])]
            yield OutlookBacktest(
                date, installed, named, days[whole], failures, config.fleet.confidence, config.fleet.seed
            )
