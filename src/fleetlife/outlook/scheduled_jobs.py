"""The scheduled jobs that fall due within `plan_days`, and when each can have its spare."""

import base64
import hashlib
from collections.abc import Iterator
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


def scheduled_jobs(plan: Plan, component: str) -> pd.DataFrame:
    """The first job of each installed part, and any inspection before it. Days count from today.

    A job is `due` on a day, and its part may not run past the day `limit`. The next part in its position is due `every`
    so many days, for the `next_reason`, and a part lasts about `life` days. `number` counts the position's parts.
    """
    own = plan.unscheduled(component, plan.scenarios[0])
    due, today = Due.of(own, plan), plan.timeline.today
    kinds = [tuple(each for each in due.bounds if (each.reason == "inspection") == is_so) for is_so in (False, True)]
    if not (frames := [replace(due, bounds=bounds).rows(own) for bounds in kinds if bounds]):
        return pd.DataFrame()
    jobs = pd.concat(frames).dropna(subset="due_date").rename_axis("row").reset_index()
    jobs["due"] = (jobs["due_date"] - today).dt.days
    is_needless = (jobs["reason"] == "inspection") & (jobs.groupby("row")["due"].rank(method="first") > 1)
    is_in_use = plan.sites.in_use[own.asset_rows[jobs["row"]]]
    if (jobs := jobs[is_in_use & ~is_needless & (jobs["due"] < plan.sites.workshop.plan_days)]).empty:
        return pd.DataFrame()
    rows = jobs["row"].to_numpy()
    limits = [each.day - plan.model.today for each in due.bounds if each.reason == "life_limit"]
    is_inspection = (jobs["reason"] == "inspection").to_numpy()
    installation = plan.installation(component)
    figures = _of_parts(installation, jobs.groupby("row")["due"].min())
    read_at = own.parts.seen.measured[rows] if own.parts.seen else np.zeros(len(rows))
    return jobs.join(figures, on="row").assign(
        site=plan.sites.of_assets[own.asset_rows[rows]],
        hours=np.where(is_inspection, np.nan, installation.times.scheduled.mean),
        quantity=np.where(is_inspection, 0, round(own.kind.habits.upkeep.on_schedule.mean)),
        limit=np.where(is_inspection, np.inf, np.min([np.full(len(own.parts), np.inf), *limits], axis=0)[rows]),
        leaves=own.service.leaves[rows],
        number=own.parts.number[rows],
        inspection=np.where(is_inspection, [f"after {each:.3g}" for each in read_at], ""),
    )


def _of_parts(installation: Installation, due: "pd.Series[int]") -> pd.DataFrame:
    """For the parts in the rows that index `due`."""
    own = replace(installation, kind=installation.kind.thinned(0))
    frames, days = [], due.to_numpy(float).clip(min=0)
    for each in own.where(np.isin(np.arange(len(own.parts)), due.index)).positions():
        part, service, own_days = each.part, each.service, days[each.offset : each.offset + len(each)]
        tempo = np.maximum(service.tempo, 1e-300)
        hazards = part.life.hazard_over(part.age, (own_days[:, None] + [0, RISK_DAYS]) * tempo[:, None])
        limit = part.limit.new[:, 0] + np.zeros(len(each))
        usage = np.fmin(each.intervals.every if each.intervals else np.inf, limit)
        # The next part is taken to meet the busiest season, so that it is never planned too late.
        busiest = tempo if service.seasons is None else tempo * service.seasons.max(axis=1)
        with np.errstate(over="ignore"):
            life = np.minimum(np.where(np.isfinite(usage), usage, np.inf) / tempo, each.used / tempo + own_days)
            every = usage / busiest
        figures = {
            "risk": -np.expm1(hazards[:, 0] - hazards[:, 1]),
            "every": every,
            "next_reason": np.where(limit <= usage, "life_limit", "interval"),
            "life": np.where(np.isfinite(every), every, life).clip(min=1),
        }
        frames.append(pd.DataFrame(figures))
    return pd.concat(frames).set_axis(due.index)


def work_orders(jobs: pd.DataFrame) -> Iterator[str]:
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

    def take(self, site: int, quantity: int) -> tuple[float, float]:
        """The first day on which a site can have so many, and the days that they take if they must yet be ordered."""
        network, (at, day, count) = self._stock.network, self._lots.T
        ordered = float(network.order_days[site])
        arrives = np.where(
            at == site, day, np.where(at == network.suppliers[site], day + network.ship_days[site], np.inf)
        )
        order = np.flatnonzero((arrives <= ordered) & (count > 0))
        order = order[np.argsort(arrives[order], kind="stable")]
        taken = np.diff(np.minimum(np.cumsum(count[order]), quantity), prepend=0)
        count[order] -= taken
        if taken.sum() < quantity:
            return ordered, ordered
        return float(arrives[order][taken > 0].max(initial=0)), np.nan
