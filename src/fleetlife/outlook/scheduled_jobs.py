"""The scheduled jobs that fall due within `plan_days`, and when each can have its spare."""

import base64
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import FloatArray
from fleetlife.outlook.due import Due
from fleetlife.outlook.plan import Plan
from fleetlife.simulation.store import Stock

RISK_DAYS = 30
"""A late job's risk is its part's chance of failing in so many days past its date. One whose life limit is as near
counts as being at that limit."""
GOOD_TIME_DAYS = 30
"""A site's own spare goes before its supplier's if it comes so long before the job is due, which leaves a choice of
days. Otherwise the job takes the spare that comes first."""


def scheduled_jobs(plan: Plan, component: str) -> pd.DataFrame:
    """The first job of each installed part, and any inspection before it. Days count from today.

    A job is `due` on a day, and its part may not run past the day `limit`. The next part in its position is due `every`
    so many days, and reaches its life limit after `limit_every`. A part lasts about `life` days. `number` counts the
    position's parts.
    """
    unscheduled = plan.unscheduled(component, plan.scenarios[0])
    due = Due.of(unscheduled, plan)
    today = plan.timeline.today
    kinds = [tuple(bound for bound in due.bounds if (bound.reason == "inspection") == is_so) for is_so in (False, True)]
    if not (frames := [replace(due, bounds=bounds).rows(unscheduled) for bounds in kinds if bounds]):
        return pd.DataFrame()
    jobs = pd.concat(frames).dropna(subset="due_date").rename_axis("row").reset_index()
    jobs["due"] = (jobs["due_date"] - today).dt.days
    is_needless = (jobs["reason"] == "inspection") & (jobs.groupby("row")["due"].rank(method="first") > 1)
    is_in_use = plan.sites.in_use[unscheduled.asset_rows[jobs["row"]]]
    if (jobs := jobs[is_in_use & ~is_needless & (jobs["due"] < plan.sites.workshop.plan_days)]).empty:
        return pd.DataFrame()
    rows = jobs["row"].to_numpy()
    limits = [bound.day - plan.model.today for bound in due.bounds if bound.reason == "life_limit"]
    is_inspection = (jobs["reason"] == "inspection").to_numpy()
    installation = plan.installation(component)
    figures = _of_parts(installation, jobs.groupby("row")["due"].min())
    read_at = unscheduled.parts.condition.measured[rows] if unscheduled.parts.condition else np.zeros(len(rows))
    return jobs.join(figures, on="row").assign(
        site=plan.sites.of_assets[unscheduled.asset_rows[rows]],
        hours=np.where(is_inspection, np.nan, installation.times.scheduled.mean),
        quantity=np.where(is_inspection, 0, round(unscheduled.kind.maintenance.upkeep.on_schedule.mean)),
        limit=np.where(is_inspection, np.inf, np.min([np.full(len(unscheduled.parts), np.inf), *limits], axis=0)[rows]),
        leaves=unscheduled.service.leaves[rows],
        number=unscheduled.parts.number[rows],
        inspection=np.where(is_inspection, [f"after {age:.3g}" for age in read_at], ""),
    )


def _of_parts(installation: Installation, due: "pd.Series[int]") -> pd.DataFrame:
    """Returns the risk and the coming intervals of the parts in the rows that index `due`."""
    at_estimate = replace(installation, kind=installation.kind.thinned(0))
    frames = []
    days = due.to_numpy(float).clip(min=0)
    for batch in at_estimate.where(np.isin(np.arange(len(at_estimate.parts)), due.index)).positions():
        part = batch.part
        service = batch.service
        due_days = days[batch.offset : batch.offset + len(batch)]
        tempo = np.maximum(service.tempo, 1e-300)
        hazards = part.life.hazard_over(part.age, (due_days[:, None] + [0, RISK_DAYS]) * tempo[:, None])
        limit = part.limit.new[:, 0] + np.zeros(len(batch))
        usage = np.fmin(batch.intervals.every if batch.intervals else np.inf, limit)
        # The next part is taken to meet the busiest season, so that it is never planned too late.
        busiest = tempo if service.seasons is None else tempo * service.seasons.max(axis=1)
        with np.errstate(over="ignore"):
            life = np.minimum(np.where(np.isfinite(usage), usage, np.inf) / tempo, batch.used / tempo + due_days)
            every = usage / busiest
            limit_every = limit / busiest
        figures = {
            "risk": -np.expm1(hazards[:, 0] - hazards[:, 1]),
            "every": every,
            "limit_every": limit_every,
            "life": np.where(np.isfinite(every), every, life).clip(min=1),
        }
        frames.append(pd.DataFrame(figures))
    return pd.concat(frames).set_axis(due.index)


def next_jobs(booked: pd.DataFrame, plan_days: float) -> pd.DataFrame:
    """Returns the jobs of the parts that these jobs fit, if they fall due within the plan as well."""

    def last_day(days: "pd.Series[float]") -> "pd.Series[float]":
        """Returns the last day that the new part can run whole. No position has two jobs on one day."""
        return booked["ends"] + ((days + 1e-6).apply(np.floor) - 1).clip(lower=1)

    jobs = booked.assign(
        due=last_day(booked["every"]),
        limit=last_day(booked["limit_every"]),
        earliest=booked["ends"] + 1,
        reason=np.where(booked["limit_every"] <= booked["every"], "life_limit", "interval"),
        number=booked["number"] + 1,
        serial=None,
        flags="it is for the part that an earlier job of this plan fits",
    )
    return jobs[(jobs["due"] < jobs["leaves"].clip(upper=plan_days)) & (booked["reason"] != "inspection")]


def _work_orders(jobs: pd.DataFrame) -> Iterator[str]:
    """A job is known by its position and by which of that position's parts it is for. So its identifier stays while its
    dates move, and while the jobs before it are done.
    """
    columns = jobs[["asset", "component", "position", "number", "inspection"]].fillna({"position": ""})
    for row in columns.astype(str).itertuples(index=False, name=None):
        digest = hashlib.sha256("\n".join(row).encode(errors="replace")).digest()
        yield f"WO{base64.b32encode(digest).decode()[:10]}"


@dataclass
class Spares:
    """One component's spares that no job has yet been given. `_lots` has the site, day and count of each lot."""

    _stock: Stock
    _lots: FloatArray

    @classmethod
    def of(cls, stock: Stock) -> "Spares":
        on_hand = [(site, 0, count) for site, count in enumerate(stock.on_hand)]
        return cls(stock, np.array([*on_hand, *stock.deliveries], float))

    def take(self, site: int, quantity: int, due: float = 0) -> tuple[float, float]:
        """The first day on which a site can have so many, and how many days before the job it must order them.

        That is NaN if its own shelf or deliveries have them. One from its supplier's shelf must be asked for as well.
        """
        network = self._stock.network
        (at, day, count) = self._lots.T
        ordered = float(network.order_days[site])
        arrives = np.where(
            at == site, day, np.where(at == network.suppliers[site], day + network.ship_days[site], np.inf)
        )
        order = np.flatnonzero((arrives <= ordered) & (count > 0))
        in_good_time = np.maximum(arrives, due - GOOD_TIME_DAYS)
        order = order[np.lexsort((arrives[order], at[order] != site, in_good_time[order]))]
        taken = np.diff(np.minimum(np.cumsum(count[order]), quantity), prepend=0)
        count[order] -= taken
        if taken.sum() < quantity:
            return ordered, ordered
        lots = order[taken > 0]
        is_shipped = (at[lots] != site).any() and network.ship_days[site] > 0
        return float(arrives[lots].max(initial=0)), network.ship_days[site] if is_shipped else np.nan


def with_spares(jobs: pd.DataFrame, spares: Mapping[str, Spares]) -> pd.DataFrame:
    """Spares go to the jobs that are due first. A stock that is not known is taken to be enough."""
    jobs = jobs.assign(work_order=list(_work_orders(jobs))).sort_values(["due", "work_order"], ignore_index=True)
    needs = jobs[["component", "site", "quantity", "due"]].itertuples(index=False, name=None)
    given = [spares[name].take(*need) if name in spares else (0, np.nan) for name, *need in needs]
    spare_day, order_days = np.ceil(np.array(given, float).reshape(-1, 2).T - 1e-9)
    return jobs.assign(spare_day=spare_day, order_days=order_days, earliest=np.maximum(jobs["earliest"], spare_day))
