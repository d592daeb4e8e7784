"""The work plan: a day for each scheduled job, at each site."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.decisions.scheduling.problem import Bays
from fleetlife.jobs.rows import merged
from fleetlife.numerics.arrays import FloatArray
from fleetlife.outlook.booking import MOST_REPEATS, Booking, book
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.scheduled_jobs import RISK_DAYS, Spares, scheduled_jobs, with_spares
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.events import SCHEDULED
from fleetlife.simulation.workshop import WEEK_DAYS, Workshop

TABLES = ("work_plan", "work_plan_summary")
MOST_PLANNED_JOBS = 20_000
"""The most jobs at one site. No workshop could read a longer plan."""
MOST_DAYS = 1000
"""The working days past the plan's own that late jobs may take."""
ROOM_STEP = 0.5
"""Hours. The room for failures is rounded to this, so that the noise of the simulation moves no job."""


def work_plan_tables(forecast: Forecast) -> Tables:
    plan = forecast.plan
    if not (plan.sites.are_named or plan.config.workshop is not None):
        return {}
    frames = [rows for name in plan.components if len(rows := scheduled_jobs(plan, name))]
    if not frames:
        return {}
    spares = dict[str, Spares]()
    stocks = forecast.purchase.stocks(forecast.bought)
    for supply, stock in zip(forecast.supplies, stocks, strict=True):
        if stock is not None:
            spares[supply.component] = Spares.of(stock)
            for site in supply.simulation.sites[supply.simulation.installation.parts.empty].tolist():
                spares[supply.component].take(site, 1)
    jobs = with_spares(pd.concat(frames, ignore_index=True).assign(earliest=0), spares)
    sites = np.unique(jobs["site"]).tolist()
    return merged(_SitePlan(forecast, site, jobs[jobs["site"] == site], spares).tables() for site in sites)


@dataclass(frozen=True)
class _SitePlan:
    """One site's plan, from the `first` job of each position. What it takes of the `spares` is gone for the next."""

    forecast: Forecast
    site: int
    first: pd.DataFrame
    spares: dict[str, Spares]

    def tables(self) -> Tables:
        plan = self.forecast.plan
        name = plan.sites.names[self.site] or None
        summary: dict[str, object] = {"site": name, "reserved": self._reserved}
        if len(self.first) > MOST_PLANNED_JOBS:
            note = f"No plan is made of over {MOST_PLANNED_JOBS:,} jobs at one site. Lower workshop.plan_days."
            return {"work_plan_summary": pd.DataFrame([summary | {"jobs": len(self.first), "note": note}])}
        jobs, gap, notes = self._planned() if self._room >= ROOM_STEP else self._unplanned()
        rows = self._rows(jobs).assign(site=name)
        visits = len(rows.dropna(subset="day").drop_duplicates(["asset", "day"]))
        if untimed := int(rows["hours"].isna().sum()):
            notes.append(f"The hours of {untimed:,} of its jobs are not known, so they take only their visits.")
        summary |= {
            "jobs": len(rows),
            "visits": visits,
            "late": int(rows["late"].sum()),
            "hours": rows["hours"].sum() + visits * self._workshop.visit_hours,
            "room": max(self._room, 0) if np.isfinite(self._workshop.bays) else np.nan,
            "gap": gap,
            "note": " ".join(notes),
        }
        return {"work_plan": rows, "work_plan_summary": pd.DataFrame([summary])}

    @property
    def _workshop(self) -> Workshop:
        return self.forecast.plan.sites.workshops[self.site]

    @property
    def _room(self) -> float:
        workshop = self._workshop
        free = workshop.bays * workshop.hours - np.nan_to_num(self._reserved)
        return float(min(free, self.first["asset"].nunique() * workshop.hours))

    @cached_property
    def _reserved(self) -> float:
        """The hours of a working day that are kept for failures, and for replacements that have no date.

        The fleet makes those by its own practice. They are what the futures have of them, less the dated ones.
        """
        workshop = self._workshop
        plan = self.forecast.plan
        if np.isinf(workshop.bays):
            return np.nan
        days = float(np.clip(workshop.notice_days, WEEK_DAYS, YEAR_DAYS))
        dated = self._dated_hours(days)
        total = 0.0
        for simulation in (supply.simulation for supply in self.forecast.supplies):
            jobs = simulation.ample.jobs
            installation = simulation.installation
            assert jobs is not None
            is_here = (simulation.sites[jobs.position] == self.site) & (jobs.fitted <= days)
            hours = (np.nan_to_num(jobs.hours.astype(float)) + workshop.visit_hours) * is_here / plan.model.paths
            total += hours[jobs.kind != SCHEDULED].sum()
            observed_policy = installation.kind.maintenance.observed_policy
            if len(observed_policy.ages) and (installation.intervals is None or observed_policy.on_condition):
                total += max(hours[jobs.kind == SCHEDULED].sum() - dated.get(installation.component, 0), 0)
        working_days = float(workshop.worked(np.array([days]))[0]) / workshop.hours
        return round(total / working_days / ROOM_STEP) * ROOM_STEP

    def _dated_hours(self, days: float) -> "pd.Series[float]":
        """By component, the hours of the jobs that fall due within these days, each as often as it does."""
        first = self.first[self.first["due"] <= days]
        times = 1 + (days - first["due"].clip(lower=0)) // first["every"].clip(lower=1)
        hours = times * (first["hours"].fillna(0) + self._workshop.visit_hours)
        return hours.groupby(first["component"]).sum()

    def _bays(self) -> Bays:
        """Returns empty bays, with enough days for all the work to be done late."""
        workshop = self._workshop
        first = self.first
        hours = first["hours"].fillna(0) + workshop.visit_hours
        late_days = 2 * hours.sum() / self._room + hours.max() / min(workshop.hours, self._room) + RISK_DAYS
        last_day = np.array([max(workshop.notice_days, first["earliest"].max())], float)
        count = int(workshop.worked(last_day)[0] / workshop.hours + min(late_days, MOST_DAYS))
        days = workshop.working_day(np.arange(count))
        return Bays.empty(days, self._room, workshop.hours, workshop.visit_hours, first["asset"].nunique())

    def _planned(self) -> tuple[pd.DataFrame, float, list[str]]:
        """The jobs with their days, the gap, and any notes."""
        seconds = self.forecast.plan.sites.workshop.limit_seconds
        asset_numbers = np.unique(self.first["asset"].to_numpy(str), return_inverse=True)[1]
        jobs = self.first.assign(asset_number=asset_numbers, price_hours=self._price_hours(self.first))
        empty = Booking(self._bays(), self.spares, self._workshop.notice_days, deadline=time.monotonic() + seconds)
        booking = book(jobs, empty)
        self.spares.update(booking.spares)
        return pd.concat(booking.rounds, ignore_index=True), booking.gap, list(_notes(booking, seconds))

    def _unplanned(self) -> tuple[pd.DataFrame, float, list[str]]:
        note = "Failures are expected to take all the hours of its bays, so no job has a day. Add a bay or a shift."
        return self.first.assign(day=np.nan, ends=np.nan, is_crowded_out=True), np.nan, [note]

    def _price_hours(self, jobs: pd.DataFrame) -> FloatArray:
        """What each job's parts cost, in hours of work. It is nothing unless an hour has a price as well."""
        config = self.forecast.plan.config
        if not (rate := (config.money.labour_rate or 0) + config.money.downtime_rate):
            return np.zeros(len(jobs))
        prices = {name: config.component(name).price or 0.0 for name in jobs["component"].unique()}
        return (jobs["component"].map(prices) * jobs["quantity"] / rate).to_numpy(float)

    def _rows(self, jobs: pd.DataFrame) -> pd.DataFrame:
        is_late = ~(jobs["day"] <= jobs["due"])
        causes = {
            "it is due already": jobs["due"] < 0,
            "it waits for its spare": jobs["spare_day"] > jobs["due"].clip(lower=0),
            "the bays are full until then": jobs["is_crowded_out"] & jobs["day"].notna(),
            "the bays have no room for it": jobs["day"].isna(),
        }
        why = pd.DataFrame(causes).apply(lambda holds: ", and ".join(holds.index[holds]), axis=1)
        has_spare = jobs["spare_day"] <= 0
        why = why.mask((why == "") & has_spare, "no working day is left before its date")
        why = why.replace("", "its spare comes after the last working day before its date")
        why += np.where(jobs["day"] - 1 > jobs["limit"], "; its part may not run past its life limit", "")
        return jobs[["asset", "component", "position", "serial", "hours", "reason", "flags", "work_order"]].assign(
            day=self._dates(jobs["day"]),
            last_day=self._dates(jobs["ends"]),
            due_date=self._dates(jobs["due"]),
            order_by=self._dates(jobs["day"] - jobs["order_days"]),
            parts=jobs["quantity"],
            late=is_late,
            why=why.where(is_late),
        )

    def _dates(self, days: "pd.Series[float]") -> "pd.Series[pd.Timestamp]":
        return pd.to_timedelta(days, unit="D") + self.forecast.plan.timeline.today


def _notes(booking: Booking, seconds: float) -> Iterator[str]:
    gap = booking.gap
    claim = "No plan does better" if gap < 1e-6 else f"No plan can cost less by more than {max(gap, 0.001):.1%}"
    yield f"{claim}, with each repeated job planned after the one before it." if booking.rounds[1:] else f"{claim}."
    if any(solved.is_cut_short for solved in booking.schedules):
        yield f"The solver stopped after {seconds:g} s, so another run may differ. Raise workshop.limit_seconds."
    if not booking.has_every_repeat:
        yield f"Only the first {MOST_REPEATS} jobs of each position are planned. Lower workshop.plan_days."
