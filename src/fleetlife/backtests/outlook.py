"""The back-test of the outlook: the same fit and simulation at a past date, beside what followed.

A plan that is made today says nothing of the past. So the fleet is taken to go on as its logbook then showed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd

from fleetlife.backtests.follow_up import FollowedLives, stays_of
from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.jobs.rows import grid, merged
from fleetlife.model.downtime import Downtime
from fleetlife.model.fitting import FleetFit
from fleetlife.model.fleet import FEWEST_PATHS, FleetModel
from fleetlife.model.installation import Installation
from fleetlife.model.record import removals
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.scores import moment_tail
from fleetlife.outlook.advice import Advice
from fleetlife.outlook.availability import served_days, working_share
from fleetlife.outlook.budget import ComingWork, PastWork
from fleetlife.outlook.failures import with_count_limits
from fleetlife.outlook.futures import ComponentSimulation, Futures
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.readiness import with_share_limits
from fleetlife.outlook.timeline import Timeline
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.events import FAILURE
from fleetlife.simulation.store import Network
from fleetlife.simulation.work import JobTime, JobTimes

RISKIEST_SHARE = 0.1
"""The ranking is scored on this share of the parts, which are those that it puts first."""
RANKING_DRAWS = 16
"""A few draws are enough to put the parts in order."""


@dataclass(frozen=True)
class Sequel:
    """What followed a date, up to the next. The timeline has its whole months, and its span is all of it.

    `failures` leaves out the assets that were yet to enter service. `availability` is by the logged downtime.
    """

    fitted_at: datetime
    timeline: Timeline
    failures: pd.DataFrame
    availability: FloatArray
    year: "Year | None"

    @property
    def longer_timeline(self) -> Timeline:
        """The longer of its own timeline and the year's. The periods of the shorter are the first of the longer's."""
        return self.year.timeline if self.year and self.year.timeline.span > self.timeline.span else self.timeline


@dataclass(frozen=True)
class Year:
    """As many whole months of the year after a date as are on record.

    `counts` has each component's failures that were `observed` in them, and in the same months of the `last_year`.
    """

    timeline: Timeline
    counts: pd.DataFrame
    has_last_year: bool

    @classmethod
    def after(cls, start: pd.Timestamp, events: pd.DataFrame, calendar: Calendar) -> "Year | None":
        """Returns the year from `start`, or None if no whole month of it is on record.

        `events` has the failures on the assets that were in service by then.
        """
        year = pd.DateOffset(years=1)
        stop = min(start + year, calendar.start.replace(day=1))
        if stop <= start:
            return None
        spans = {"observed": (start, stop), "last_year": (start - year, stop - year)}
        counts = pd.DataFrame(
            {name: events["failures"] * events["time"].between(*span, inclusive="left") for name, span in spans.items()}
        )
        watched = calendar.months[np.flatnonzero(calendar.watched_usage.any(axis=0))]
        has_last_year = bool(len(watched)) and watched[0] <= start - year
        return cls(
            Timeline.between(start, stop), counts.groupby(events["component"]).sum().astype(float), has_last_year
        )


@dataclass(frozen=True)
class OutlookBacktest:
    """The job that fits and simulates the fleet at one past date, and sets that beside what came `after`."""

    after: Sequel
    fit: FleetFit

    KIND: ClassVar = JobKey("back-test of the outlook")

    @property
    def key(self) -> JobKey:
        return self.KIND.at(self.after.fitted_at)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        model, tracked, learnt = self.fit.fit()
        if model is None:
            return Result({})
        plan = Plan(model, Config.model_construct(fleet=self.fit.config.fleet), Advice())
        installations = [_as_logged(plan, name) for name in plan.components]
        if not installations:
            return Result({})
        simulated = [self._simulated(model, installation) for installation in installations]
        futures = [_within(self.after.timeline, future) for future in simulated]
        totals = np.array([self.after.timeline.in_span(future.parts[FAILURE]) for future in futures])
        came = self.after.failures.groupby("component")["failures"].sum()
        observed = came.reindex(plan.components, fill_value=0).to_numpy(float)
        year, past_work = self._year(plan, simulated)
        tables = [
            self._totals(model, installations, totals, observed),
            self._months(plan.components, futures),
            year,
            self._ranking(installations),
            self._readiness(model, installations, futures) if "past_readiness" in learnt else {},
        ]
        dated = {name: rows.assign(fitted_at=self.after.fitted_at) for name, rows in merged(tables).items()}
        return Result(dated, (tracked, *past_work))

    def _simulated(self, model: FleetModel, installation: Installation) -> Futures:
        level = model.components[installation.component].level
        timeline = self.after.longer_timeline
        seed = self.fit.config.fleet.seed
        simulation = ComponentSimulation(installation, level, timeline, Network(0.0), FEWEST_PATHS, seed)
        return simulation.summed(simulation.events(timeline.span))

    def _totals(
        self, model: FleetModel, installations: Sequence[Installation], totals: FloatArray, observed: FloatArray
    ) -> Tables:
        """Returns each component's failures up to the next date, beside the rivals'. `totals` is by paths."""
        timeline = self.after.timeline
        snapshot = self.fit.snapshot
        clocks = {installation.parts.clocks.ageing for installation in installations}
        stays = {clock: stays_of(snapshot.on(clock), model.assets.names) for clock in clocks}
        rivals = [
            _rivals(installation, stays[installation.parts.clocks.ageing], timeline.span)
            for installation in installations
        ]
        rows = grid(
            {"subject": [installation.component for installation in installations]},
            kind="component",
            model=np.array([installation.kind.model for installation in installations], object),
            **with_count_limits(totals.T, self.fit.config.fleet.confidence, "predicted"),
            observed=observed,
            p_value=moment_tail(totals.mean(axis=1), totals.var(axis=1), observed),
            **dict(zip(("baseline", "own_rate"), np.array(rivals).T, strict=True)),
        )
        return {"backtest_failures": rows.assign(scored_to=self.after.fitted_at + timedelta(timeline.span))}

    def _months(self, names: list[str], futures: Sequence[Futures]) -> Tables:
        timeline = self.after.timeline
        counts = self.after.failures.groupby(["component", "month"])["failures"].sum()
        observed = counts.reindex(pd.MultiIndex.from_product([names, timeline.months]), fill_value=0).to_numpy(float)
        by_month = np.stack([timeline.by_month(future.parts[FAILURE]) for future in futures], axis=1)
        figures = with_count_limits(by_month, self.fit.config.fleet.confidence, "failures")
        axes = {"component": names, "month": timeline.months}
        return {"backtest_months": grid(axes, **figures, observed=observed.reshape(len(names), -1))}

    def _year(self, plan: Plan, futures: Sequence[Futures]) -> tuple[Tables, tuple[PastWork, ...]]:
        """Returns the year's failures, of each component and of the fleet, and its jobs for the budget's back-test."""
        if (year := self.after.year) is None:
            return {}, ()
        parts = {
            name: _within(year.timeline, future).parts for name, future in zip(plan.components, futures, strict=True)
        }
        totals = np.array([year.timeline.in_span(part[FAILURE]) for part in parts.values()])
        names = list(parts)
        work = ComingWork.of(plan, parts, year.timeline, FEWEST_PATHS)
        counts = year.counts.reindex(names, fill_value=0)
        with_fleet = np.vstack([totals, totals.sum(axis=0)])
        rows = grid(
            {"component": np.array([*names, None], object)},
            months=len(year.timeline.months),
            **with_count_limits(with_fleet.T, self.fit.config.fleet.confidence, "failures"),
            **{str(name): np.append(column, column.sum(skipna=False)) for name, column in counts.items()},
        )
        tables = {"backtest_years": rows if year.has_last_year else rows.assign(last_year=np.nan)}
        return tables, (PastWork.of(work, self.after.fitted_at, bool(year.has_last_year)),)

    def _ranking(self, installations: Sequence[Installation]) -> Tables:
        """Returns the share of the failures that fell on the riskiest parts, beside that on the oldest."""
        places = self.after.failures[["component", "asset", "position"]].fillna("")
        failed = set(places.itertuples(index=False, name=None))
        ranked = []
        for installation in installations:
            installed = installation.where(installation.is_installed)
            roughly = replace(installed, kind=installed.kind.thinned(RANKING_DRAWS))
            parts = installed.parts
            risks = [batch.first_failure(self.after.timeline.span) for batch in roughly.positions()]
            positions = zip(parts.asset.tolist(), parts.position.tolist(), strict=True)
            hits = [(installed.component, *place) in failed for place in positions]
            ranked.append(np.array([np.concatenate([np.empty(0), *risks]), parts.age, hits]))
        risk, age, hit = np.hstack(ranked)
        if not hit.any():
            return {}
        shares = {"riskiest": caught(risk, hit), "oldest": caught(age, hit), "chance": RISKIEST_SHARE}
        return {"backtest_ranking": pd.DataFrame([{"parts": len(hit), "failed": hit.sum(), **shares}])}

    def _readiness(
        self, model: FleetModel, installations: Sequence[Installation], futures: Sequence[Futures]
    ) -> Tables:
        """Returns the availability by the downtime that jobs were logged to take, since past stocks are not known."""
        timeline = self.after.timeline
        hours = timeline.by_month(np.sum([np.nansum(future.hours, axis=0) for future in futures], axis=0))
        served = served_days(installations, np.append(0, timeline.month_ends))
        figures = with_share_limits(
            working_share(hours, served, model.other_downtime), self.fit.config.fleet.confidence
        )
        rows = pd.DataFrame({"month": timeline.months, **figures, "observed": self.after.availability})
        return {"backtest_readiness": rows.dropna()}


def _within(timeline: Timeline, futures: Futures) -> Futures:
    """Returns the futures with the parts and the hours of that timeline's periods alone."""
    periods = len(timeline.ends)
    return replace(futures, parts=futures.parts[..., :periods], hours=futures.hours[..., :periods])


def _as_logged(plan: Plan, component: str) -> Installation:
    """Returns a component's installation, with the job times that the logbook shows."""
    learnt = plan.model.components[component]
    times = JobTimes(learnt.failure_time or JobTime(), learnt.scheduled_time or JobTime())
    return replace(plan.installation(component).in_use(), times=times)


def _rivals(installation: Installation, stays: Mapping[str, FollowedLives], days: float) -> tuple[float, float]:
    """Returns the failures in the same usage at the fleet's constant rate, and at each asset's own."""
    past = stays.get(installation.component)
    if past is None or np.isnan(past.rate):
        return np.nan, np.nan
    parts = installation.service.usage_by(np.array([days]))[:, 0] * installation.kind.maintenance.upkeep.at_failure.mean
    return past.rate * float(parts.sum()), float(past.own_rates()[installation.asset_rows] @ parts)


def caught(scores: FloatArray, failed: FloatArray) -> float:
    """Returns the share of the failures that fell on the `RISKIEST_SHARE` of the parts with the highest scores.

    Parts that tie share their places.
    """
    _, group, sizes = np.unique(-scores, return_inverse=True, return_counts=True)
    taken = np.clip((RISKIEST_SHARE * len(scores) - np.cumsum(sizes) + sizes) / sizes, 0, 1)
    return float(min(taken[group] @ failed / failed.sum(), 1))


def sequels(present: Snapshot, dates: Sequence[datetime], config: Config) -> Iterator[Sequel]:
    """Yields what followed each of the dates."""
    now = Calendar.of(present, config)
    if now is None:
        return
    events = removals(present).query("failures > 0")
    entered = events["asset"].map(present.assets.set_index("asset")["in_service"]).astype("datetime64[us]")
    past = Downtime.of(present, config, now).past.reindex(columns=["month", "availability"]).set_index("month")
    for date, end in pairwise([*dates, now.start]):
        start = pd.Timestamp(date).ceil("D")
        stop = pd.Timestamp(end).ceil("D")
        if stop > start:
            timeline = Timeline.between(start, stop)
            follows = events["time"].between(start, stop, inclusive="left") & ~(entered > date)
            failures = events.loc[follows, ["component", "asset", "position", "month", "failures"]]
            availability = past["availability"].reindex(timeline.months).to_numpy(float)
            yield Sequel(date, timeline, failures, availability, Year.after(start, events[~(entered > date)], now))
