"""Every logged job with what it took: money, man-hours, downtime and parts. It knows nothing of prices or rates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.model.downtime import service_days
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.factors import Levels
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.columns import days, texts
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.simulation.events import FAILURE, KINDS, OTHER, SCHEDULED

ROUTINE = len(KINDS)
"""The kind of a job that takes no part off, such as an inspection. The other kinds are the simulator's."""
KIND_NAMES = ("failure", "scheduled", "other_removal", "routine")
_TAKEN = ["cost", "man_hours", "downtime"]


@dataclass(frozen=True)
class Jobs:
    """A row for each job. `day` is from 1970. What was not logged is NaN."""

    asset: IntArray
    component: IntArray
    kind: IntArray
    day: FloatArray
    cost: FloatArray
    man_hours: FloatArray
    downtime: FloatArray
    parts: FloatArray
    is_observed: BoolArray

    def where(self, keep: BoolArray) -> "Jobs":
        columns: dict[str, Any] = {name: column[keep] for name, column in vars(self).items()}
        return Jobs(**columns)

    @property
    def group(self) -> IntArray:
        """One number for each component and kind."""
        return self.component * len(KIND_NAMES) + self.kind


@dataclass(frozen=True)
class JobLog:
    """The `jobs` number their `assets` and `components`. Each asset was watched from `first_day` to `last_day`.

    `edges` has the first day of each past month, and then today. It is empty if the records have no dates.
    """

    jobs: Jobs
    assets: Levels
    components: Levels
    first_day: FloatArray
    last_day: FloatArray
    edges: FloatArray

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config, calendar: Calendar | None) -> "JobLog":
        """The assets begin with the snapshot's, in its order."""
        work = _with_installs_joined(snapshot.work)
        known = pd.Index(snapshot.assets["asset"])
        assets = known.append(pd.Index(work["asset"].unique()).difference(known))
        components, numbers = np.unique(np.asarray(texts(work["component"]), str), return_inverse=True)
        jobs = Jobs(
            asset=np.asarray(assets.get_indexer(pd.Index(work["asset"])), np.int64),
            component=numbers.astype(np.int64),
            kind=_kinds(work),
            day=days(work["time"]),
            cost=work["cost"].to_numpy(float, na_value=np.nan),
            man_hours=work["man_hours"].to_numpy(float, na_value=np.nan),
            downtime=work["downtime"].to_numpy(float, na_value=np.nan),
            parts=work["count"].to_numpy(float, na_value=1),
            is_observed=work["observed"].to_numpy(bool),
        )
        service = np.zeros((2, len(assets)))
        edges: FloatArray = np.empty(0)
        if calendar is not None:
            service[:, : len(known)] = np.nan_to_num(service_days(snapshot, config, calendar), posinf=np.inf)
            edges = days(pd.Series([*calendar.months, calendar.start]))
            # An asset's service before the month of the log's first row was not watched.
            first_job = days(snapshot.work.loc[snapshot.work["observed"], "time"].dropna()).min(initial=edges[-1])
            service[0] = np.maximum(service[0], edges[max(int(np.searchsorted(edges, first_job, "right")) - 1, 0)])
        return cls(jobs, np.array(assets.tolist(), str), components, service[0], service[1], edges)

    def before(self, day: float) -> "JobLog":
        """Returns the log as it stood on the first day of a past month."""
        jobs = self.jobs.where(self.jobs.day < day)
        return replace(self, jobs=jobs, edges=np.append(self.edges[self.edges < day], day))

    @property
    def today(self) -> float:
        return float(self.edges[-1]) if len(self.edges) else np.nan

    @property
    def is_serving(self) -> BoolArray:
        return (self.first_day < self.today) & (self.last_day >= self.today)

    @property
    def shape(self) -> tuple[int, int]:
        """Components by kinds."""
        return len(self.components), len(KIND_NAMES)

    @cached_property
    def month(self) -> IntArray:
        """The place of each job among the past months, or -1 if it is in none or not all were recorded then."""
        month = np.searchsorted(self.edges, self.jobs.day, side="right") - 1
        return np.where(self.jobs.is_observed & (month < len(self.edges) - 1), month, -1)

    @property
    def month_numbers(self) -> IntArray:
        """The place of each past month in the year."""
        months = self.edges[:-1].astype("datetime64[D]").astype("datetime64[M]")
        return months.astype(np.int64) % MONTHS_A_YEAR

    @cached_property
    def learnt_costs(self) -> dict[float, Any]:
        """A store of what has been learnt of the costs, by the rate of inflation. Every what-if asks for it again."""
        return {}

    def by_month(self, values: FloatArray, rows: IntArray) -> FloatArray:
        """The sums of the values of these jobs."""
        return np.bincount(self.month[rows] + 1, values[rows], len(self.edges))[1:].astype(float)

    def by_group(self, values: FloatArray | BoolArray) -> FloatArray:
        """Components by kinds: the sums of the jobs' values, less those that are NaN."""
        sums = np.bincount(self.jobs.group, np.nan_to_num(values.astype(float)), np.prod(self.shape))
        return sums.astype(float).reshape(self.shape)

    def means(self, values: FloatArray) -> FloatArray:
        """Returns the means of the jobs' values as components by kinds, with NaN where no job has a value."""
        counts = self.by_group(~np.isnan(values))
        return np.asarray(np.divide(self.by_group(values), counts, np.full(self.shape, np.nan), where=counts > 0))


def _kinds(work: pd.DataFrame) -> IntArray:
    """Returns each job's kind, as the simulator numbers them."""
    action = work["action"]
    is_sound = work["no_fault_found"].to_numpy(bool)
    is_unscheduled = (action == "failure").to_numpy(bool)
    is_failure = is_unscheduled & work["relevant"].to_numpy(bool) & ~is_sound
    is_scheduled = action.isin(["preventive", "remove"]).to_numpy(bool) & ~is_sound
    return np.select([is_failure, is_unscheduled, is_scheduled], [FAILURE, OTHER, SCHEDULED], ROUTINE).astype(np.int64)


def _with_installs_joined(work: pd.DataFrame) -> pd.DataFrame:
    """Some logs take a part off in one row and fit the next in another. The two are one job.

    An install that took nothing is only the start of a life, and is left out.
    """
    is_install = work["action"] == "install"
    work = work[~is_install | work[_TAKEN].notna().any(axis=1)]
    if not (work["action"] == "install").any():
        return work
    place = ["asset", "component", "position"]
    work = work.assign(is_install=work["action"] == "install")
    work = work.sort_values([*place, "time", "is_install"], ignore_index=True)
    before = work.groupby(place, dropna=False)["action"].shift()
    is_joined = work["is_install"] & before.isin(["failure", "preventive", "remove"])
    sums = work[_TAKEN].groupby((~is_joined).cumsum()).sum(min_count=1)
    return work[~is_joined].assign(**{name: sums[name].to_numpy() for name in _TAKEN})
