"""The work plan: a day for each scheduled job, at each site."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.decisions.scheduling.problem import NO_DAY, STEP_HOURS, Bays, Problem, Work
from fleetlife.decisions.scheduling.search import schedule
from fleetlife.jobs.rows import merged
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.scheduled_jobs import RISK_DAYS, Spares, scheduled_jobs, work_orders
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.events import SCHEDULED
from fleetlife.simulation.workshop import Workshop

TABLES = ("work_plan", "work_plan_summary")
MOST_JOBS = 20_000
"""At one site. No workshop could read a longer plan."""
MOST_REPEATS = 30
"""A position has at most so many jobs in a plan."""
MOST_DAYS = 1000
"""The working days past the plan's own that late jobs may take."""
MOST_URGENT, LIMIT_URGENCY = 100, 10_000
"""The urgency of the riskiest job, where the safest has 1, and that of a life limit."""
LEAST_WORTH = 1.0
"""Hours. Even a part whose job takes no known time has a life that is not to be wasted."""
TIE_BREAK = 0.01
"""Like jobs differ by up to this share in their costs, each by a number of its own. So they keep their order from one
plan to the next."""
ROOM_STEP = 0.5
"""Hours. The room for failures is rounded to this, so that the noise of the simulation moves no job."""


def work_plan_tables(forecast: Forecast) -> Tables:
    plan = forecast.plan
    if not (plan.sites.are_named or plan.config.workshop is not None):
        return {}
    frames = [rows for name in plan.components if len(rows := scheduled_jobs(plan, name))]
    if not frames:
        return {}
    spares, stocks = dict[str, Spares](), forecast.purchase.stocks(forecast.bought)
    for supply, stock in zip(forecast.supplies, stocks, strict=True):
        if stock is not None:
            spares[supply.component] = Spares.of(stock)
            for site in supply.simulation.sites[supply.simulation.installation.parts.empty].tolist():
                spares[supply.component].take(site, 1)
    jobs = _with_spares(pd.concat(frames, ignore_index=True).assign(earliest=0), spares)
    sites = np.unique(jobs["site"]).tolist()
    return merged(_SitePlan(forecast, site, jobs[jobs["site"] == site], spares).tables() for site in sites)


def _with_spares(jobs: pd.DataFrame, spares: Mapping[str, Spares]) -> pd.DataFrame:
    """Spares go to the jobs that are due first. A stock that is not known is taken to be enough."""
    jobs = jobs.assign(work_order=list(work_orders(jobs))).sort_values(["due", "work_order"], ignore_index=True)
    needs = jobs[["component", "site", "quantity"]].itertuples(index=False, name=None)
    given = [spares[name].take(site, count) if name in spares else (0, np.nan) for name, site, count in needs]
    spare_day, order_days = np.ceil(np.array(given, float).reshape(-1, 2).T - 1e-9)
    return jobs.assign(spare_day=spare_day, order_days=order_days, earliest=np.maximum(jobs["earliest"], spare_day))


@dataclass(frozen=True)
class _SitePlan:
    """The `first` jobs of one site's positions are planned together. Those that then fall due again are planned around
    them, and so on.
    """

    forecast: Forecast
    site: int
    first: pd.DataFrame
    spares: Mapping[str, Spares]

    def tables(self) -> Tables:
        plan = self.forecast.plan
        name = plan.sites.names[self.site] or None
        summary: dict[str, object] = {"site": name, "reserved": self._reserved}
        if len(self.first) > MOST_JOBS:
            note = f"No plan is made of over {MOST_JOBS:,} jobs at one site. Lower workshop.plan_days."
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

    @cached_property
    def _assets(self) -> Levels:
        return np.unique(self.first["asset"].to_numpy(str))

    @property
    def _room(self) -> float:
        workshop = self._workshop
        return min(workshop.bays * workshop.hours - np.nan_to_num(self._reserved), len(self._assets) * workshop.hours)

    @cached_property
    def _reserved(self) -> float:
        """The hours of a working day that are kept for failures, and for replacements that have no date.

        The fleet makes those by its own practice. They are what the futures have of them, less the dated ones.
        """
        workshop, plan = self._workshop, self.forecast.plan
        if np.isinf(workshop.bays):
            return np.nan
        days, total = float(np.clip(workshop.notice_days, 7, YEAR_DAYS)), 0.0
        dated = (self.first["hours"].fillna(0) + workshop.visit_hours).groupby(self.first["component"]).sum()
        for simulation in (each.simulation for each in self.forecast.supplies):
            jobs, own = simulation.ample.jobs, simulation.installation
            assert jobs is not None
            is_here = (simulation.sites[jobs.position] == self.site) & (jobs.fitted <= days)
            hours = (np.nan_to_num(jobs.hours.astype(float)) + workshop.visit_hours) * is_here / plan.model.paths
            total += hours[jobs.kind != SCHEDULED].sum()
            practice = own.kind.habits.practice
            if len(practice.ages) and (own.intervals is None or practice.on_condition):
                total += max(hours[jobs.kind == SCHEDULED].sum() - dated.get(own.component, 0), 0)
        working_days = float(workshop.worked(np.array([days]))[0]) / workshop.hours
        return round(total / working_days / ROOM_STEP) * ROOM_STEP

    def _bays(self) -> Bays:
        """With enough days for all the work to be done late."""
        workshop, first = self._workshop, self.first
        hours = first["hours"].fillna(0) + workshop.visit_hours
        late_days = 2 * hours.sum() / self._room + hours.max() / min(workshop.hours, self._room) + RISK_DAYS
        last_day = np.array([max(workshop.notice_days, first["earliest"].max())], float)
        count = int(workshop.worked(last_day)[0] / workshop.hours + min(late_days, MOST_DAYS))
        days = workshop.working_day(np.arange(count))
        return Bays.empty(days, self._room, workshop.hours, workshop.visit_hours, len(self._assets))

    def _planned(self) -> tuple[pd.DataFrame, float, list[str]]:
        """The jobs with their days, the gap, and any notes."""
        seconds = self.forecast.plan.sites.workshop.limit_seconds
        deadline, bays, jobs = time.monotonic() + seconds, self._bays(), self.first
        frames, schedules = list[pd.DataFrame](), []
        while len(jobs) and len(frames) < MOST_REPEATS:
            problem = Problem(self._work(jobs), bays)
            schedules.append(found := schedule(problem, deadline - time.monotonic()))
            days = np.where(found.starts == NO_DAY, np.nan, bays.days[found.starts])
            ends = bays.days[np.minimum(found.starts + problem.spans, len(bays.days)) - 1] + 0 * days
            frames.append(jobs.assign(day=days, ends=ends, is_crowded_out=problem.is_needlessly_late(found.starts)))
            bays, jobs = problem.with_plan(found.starts), self._next_jobs(frames[-1])
        cost, bound = sum(each.cost for each in schedules), sum(each.bound for each in schedules)
        gap = max(1 - bound / cost, 0) if cost else 0.0
        notes = ["No plan does better." if gap < 1e-6 else f"No plan can cost less by more than {max(gap, 0.001):.1%}."]
        if any(each.is_cut_short for each in schedules):
            notes.append(
                f"The solver stopped after {seconds:g} s, so another run may differ. Raise workshop.limit_seconds."
            )
        if len(jobs):
            notes.append(f"Only the first {MOST_REPEATS} jobs of each position are planned. Lower workshop.plan_days.")
        return pd.concat(frames, ignore_index=True), gap, notes

    def _unplanned(self) -> tuple[pd.DataFrame, float, list[str]]:
        note = "Failures are expected to take all the hours of its bays, so no job has a day. Add a bay or a shift."
        return self.first.assign(day=np.nan, ends=np.nan, is_crowded_out=True), np.nan, [note]

    def _work(self, jobs: pd.DataFrame) -> Work:
        hours = np.ceil(jobs["hours"].fillna(0).to_numpy() / STEP_HOURS - 1e-6) * STEP_HOURS
        worth = np.maximum(hours + self._workshop.visit_hours + self._price_hours(jobs), LEAST_WORTH)
        own_factor = 1 + TIE_BREAK * (pd.util.hash_array(jobs["work_order"].to_numpy(object)) / 2.0**64)
        is_limit, risk = (jobs["limit"] <= jobs["due"] + RISK_DAYS).to_numpy(), jobs["risk"].fillna(1).to_numpy()
        by_risk = 1 + (MOST_URGENT - 1) * risk / max(risk[~is_limit].max(initial=0), 1e-300) if (~is_limit).any() else 1
        return Work(
            asset=np.searchsorted(self._assets, jobs["asset"].to_numpy(str)),
            hours=hours.clip(min=0),
            earliest=jobs["earliest"].to_numpy(np.int64),
            due=jobs["due"].to_numpy(np.int64),
            waste=worth / jobs["life"].to_numpy() * own_factor,
            urgency=np.where(is_limit, LIMIT_URGENCY * (1 + risk), by_risk) * own_factor,
            is_limit=is_limit,
        )

    def _price_hours(self, jobs: pd.DataFrame) -> FloatArray:
        """What each job's parts cost, in hours of work. It is nothing unless an hour has a price as well."""
        config = self.forecast.plan.config
        if not (rate := (config.money.labour_rate or 0) + config.money.downtime_rate):
            return np.zeros(len(jobs))
        prices = {name: config.component(name).price or 0.0 for name in jobs["component"].unique()}
        return (jobs["component"].map(prices) * jobs["quantity"] / rate).to_numpy(float)

    def _next_jobs(self, planned: pd.DataFrame) -> pd.DataFrame:
        """Those of the parts that these jobs fit, if they fall due within the plan as well."""
        due = np.maximum(planned["ends"] + np.floor(planned["every"] + 1e-6) - 1, planned["ends"] + 1)
        jobs = planned.assign(
            due=due,
            limit=due.where(planned["next_reason"] == "life_limit", np.inf),
            earliest=planned["ends"] + 1,
            reason=planned["next_reason"],
            number=planned["number"] + 1,
            serial=None,
            flags="it is for the part that an earlier job of this plan fits",
        )
        is_due = (due < np.minimum(self._workshop.notice_days, planned["leaves"])) & (planned["inspection"] == "")
        return _with_spares(jobs[is_due], self.spares)

    def _rows(self, jobs: pd.DataFrame) -> pd.DataFrame:
        is_late = ~(jobs["day"] <= jobs["due"])
        causes = {
            "it is due already": jobs["due"] < 0,
            "it waits for its spare": jobs["spare_day"] > jobs["due"].clip(lower=0),
            "the bays are full until then": jobs["is_crowded_out"] & jobs["day"].notna(),
            "the bays have no room for it": jobs["day"].isna(),
        }
        why = pd.DataFrame(causes).apply(lambda holds: ", and ".join(holds.index[holds]), axis=1)
        why = why.replace("", "no working day is left before its date")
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
