"""What the logged `downtime` says: the past availability, and the hours that each kind of job takes."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import HOURS_A_DAY
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.columns import days
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.simulation.spans import time_within
from fleetlife.simulation.work import JobTime

RECENT_MONTHS = 24
"""The months over which other downtime is averaged. Two whole years hold no season."""
FORECAST_WORK = ("failure", "preventive")


@dataclass(frozen=True)
class Downtime:
    """A summary of the logged downtime.

    `times` is by component and action. `other` is the recent share of the time lost to work that is not forecast.
    """

    times: Mapping[Hashable, JobTime]
    other: float
    past: pd.DataFrame

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config, calendar: Calendar) -> "Downtime":
        events = snapshot.events
        logged = events.loc[events["observed"] & events["downtime"].notna(), "time"].dropna()
        if logged.empty:
            return cls({}, 0.0, pd.DataFrame())
        months = calendar.months[calendar.months >= logged.min().normalize().replace(day=1)]
        edges = days(pd.Series([*months, calendar.start]))
        jobs = _jobs(events, logged.min())
        served = time_within(*service_days(snapshot, config, calendar), edges)[0]
        lost = time_within(jobs["from"].to_numpy(), jobs["to"].to_numpy(), edges)[0]
        begun = days(jobs["time"])
        past = pd.DataFrame(
            {
                "month": months,
                "availability": np.clip(1 - lost / np.maximum(served, 1e-9), 0, 1),
                "assets": served / np.diff(edges),
                "jobs": np.histogram(begun, edges)[0],
                "estimated": np.histogram(begun[jobs["downtime"].isna()], edges)[0],
            }
        )
        hours = jobs["shared_hours"].to_numpy(float)
        kinds = jobs.groupby(["component", "action"]).indices
        is_other = ~jobs["action"].isin(FORECAST_WORK).to_numpy() & (begun >= edges[-RECENT_MONTHS - 1 :][0])
        other = hours[is_other].sum() / HOURS_A_DAY / max(served[-RECENT_MONTHS:].sum(), 1e-9)
        return cls({kind: JobTime.seen(hours[rows]) for kind, rows in kinds.items()}, min(other, 1), past[served > 0])


def _jobs(events: pd.DataFrame, since: pd.Timestamp) -> pd.DataFrame:
    """Returns the jobs that took an asset down. Each begins at its `time`, and jobs that are done together count once.

    So a job adds only the days `from` and `to`, and jobs that overlap share their hours out as `shared_hours`.
    """
    jobs = events[events["observed"] & (events["time"] >= since)].sort_values(["asset", "time"], kind="stable")
    usual = jobs.groupby(["component", "action"])["downtime"].transform("mean")
    # Most inspections stop nothing, so one with no downtime is not taken to be like the others.
    jobs = jobs.assign(hours=jobs["downtime"].fillna(usual.where(jobs["action"].isin(FORECAST_WORK))))
    jobs = jobs.dropna(subset=["hours"]).reset_index(drop=True)
    start = pd.Series(days(jobs["time"]))
    end = start + jobs["hours"] / HOURS_A_DAY
    busy_until = end.groupby(jobs["asset"]).cummax().groupby(jobs["asset"]).shift()
    jobs["from"] = np.fmax(start, busy_until)
    visit = (~(start < busy_until)).cumsum()
    jobs["to"] = np.maximum(end, jobs["from"])
    down = (jobs["to"] - jobs["from"]).groupby(visit).transform("sum")
    logged = jobs["hours"].groupby(visit).transform("sum")
    return jobs.assign(shared_hours=(jobs["hours"] * HOURS_A_DAY * down / logged).fillna(0))


def service_days(snapshot: Snapshot, config: Config, calendar: Calendar) -> tuple[FloatArray, FloatArray]:
    """The days on which each asset's watched service began and ended."""
    assets = snapshot.assets
    first = days(assets["in_service"].fillna(assets["first_time"]))
    last = days(assets["out_of_service"])
    since = days(pd.Series([pd.Timestamp(config.fleet.observed.from_)])) if config.fleet.observed.from_ else -np.inf
    is_idle = calendar.service.tempo[: len(assets)] <= 0
    last = np.where(np.isnan(last), np.where(is_idle, days(assets["last_time"]), np.inf), last)
    return np.fmax(first, since), np.where(np.isnan(last), -np.inf, last)
