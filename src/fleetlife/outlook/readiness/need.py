"""What one component's simulated futures mean for readiness: its hours of work, and the parts that are away."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.decisions.pipeline import Pipeline
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.outlook.readiness.downtime import Stops
from fleetlife.outlook.spares import Lead
from fleetlife.outlook.stock import Installation
from fleetlife.simulation.renewals import Counts

KEPT_PATHS, POINTS = 400, 4
"""The paths that limits are taken from, and the days in each month on which the shelf is looked at."""


def points_of(ends: FloatArray) -> FloatArray:
    """From the days to the end of each month."""
    shares = (np.arange(POINTS) + 0.5) / POINTS
    return np.asarray((ends[:, None] - np.diff(ends, prepend=0)[:, None] * shares[::-1]).ravel().round(6))


@dataclass(frozen=True)
class Work:
    """`hours` is unscheduled and scheduled work by months, and NaN where it is needed and not known.

    `paths` is both together, in some paths by months.
    """

    hours: FloatArray
    paths: FloatArray

    @classmethod
    def of(cls, own: Installation, stops: Stops, counts: Counts, months: IntArray, rng: np.random.Generator) -> "Work":
        """`months` are the places of their ends among the counts' horizons."""
        upkeep = own.kind.habits.upkeep
        failed, changed, others = (np.diff(each[:, months], axis=1, prepend=0) for each in vars(counts).values())
        unscheduled = failed / (upkeep.at_failure.mean or 1) + others / (upkeep.otherwise.mean or 1)
        kinds = (stops.unscheduled, unscheduled), (stops.scheduled, changed / (upkeep.on_schedule.mean or 1))
        hours = [stop.mean * jobs.mean(axis=0) if jobs.any() else np.zeros(len(months)) for stop, jobs in kinds]
        return cls(np.array(hours), np.sum([stop.total(jobs[:KEPT_PATHS], rng) for stop, jobs in kinds], axis=0))


@dataclass(frozen=True)
class Waits:
    """`monthly` is at the months' points, and `away` is some of its paths. `arrived` is a lead time after each of the
    lead's starts, and so is for a year from when a purchase can first arrive.
    """

    per_job: int
    monthly: Pipeline
    away: IntArray
    arrived: Pipeline


@dataclass(frozen=True)
class Need:
    """`peak` is the stock that lasts the hardest lead time with the chance `outlook.fill`."""

    component: str
    work: Work
    waits: Waits | None
    peak: int
    flags: str | None

    def stored(self) -> pd.DataFrame:
        """An array to a row."""
        arrays: dict[str, FloatArray | IntArray] = {"peak": np.array([self.peak]), **vars(self.work)}
        if self.waits:
            arrays |= {"per_job": np.array([self.waits.per_job]), "away": self.waits.away}
            for when in ("monthly", "arrived"):
                pipeline = getattr(self.waits, when)
                arrays |= {f"{when} {name}": getattr(pipeline, name) for name in ("tails", "unplanned", "positions")}
        rows = [(name, list(each.shape), each.astype(np.float32).tobytes()) for name, each in arrays.items()]
        return pd.DataFrame(rows, columns=["name", "shape", "values"]).assign(
            component=self.component, flags=self.flags or ""
        )

    @classmethod
    def from_stored(cls, stored: pd.DataFrame) -> Iterator["Need"]:
        for component, rows in stored.groupby("component") if len(stored) else ():
            arrays = {
                name: np.frombuffer(values, np.float32).astype(float).reshape(shape)
                for name, shape, values in rows[["name", "shape", "values"]].itertuples(index=False)
            }
            waits = None
            if "away" in arrays:
                monthly, arrived = (
                    Pipeline(*(arrays[f"{when} {name}"] for name in ("tails", "unplanned", "positions")))
                    for when in ("monthly", "arrived")
                )
                waits = Waits(int(arrays["per_job"][0]), monthly, arrays["away"].astype(np.int64), arrived)
            work = Work(arrays["hours"], arrays["paths"])
            yield cls(str(component), work, waits, int(arrays["peak"][0]), rows["flags"].iloc[0] or None)


@dataclass(frozen=True)
class Needs:
    """How to find one component's `Need`. `ends` are the days to the end of each month of `readiness`.

    Its parts away are followed only where some stock is known.
    """

    stops: Stops
    ends: FloatArray
    lead: Lead
    is_stocked: bool

    @property
    def edges(self) -> FloatArray:
        """The days that must be among the horizons, beside the lead's."""
        points = points_of(self.ends)[: None if self.is_stocked else 0]
        return np.concatenate([self.ends, points, (points[points > self.lead.days] - self.lead.days).round(6)])

    def waits(self, whole: Installation, counts: Counts, horizons: FloatArray) -> Waits | None:
        """A position that is empty today waits for a part, as if its own had just come off."""
        if not self.is_stocked:
            return None
        own, vacant = whole.in_use(), vacancies(whole)
        per_job, service = _per_job(own, counts), own.service
        demand, planned = (np.pad(each, ((0, 0), (1, 0))) for each in (counts.demand, counts.replacements))

        def away_on(days: FloatArray) -> tuple[Pipeline, IntArray]:
            first, last = (np.searchsorted(horizons, each + 1e-5) for each in (days - self.lead.days, days))
            parts, is_early = demand[:, last] - demand[:, first], days < self.lead.days
            scheduled = (planned[:, last] - planned[:, first]).mean(axis=0) + per_job * vacant * is_early
            away = np.ceil(parts / per_job).astype(np.int64) + vacant * is_early
            unplanned = 1 - scheduled / np.maximum(parts.mean(axis=0) + per_job * vacant * is_early, 1e-9)
            positions = np.searchsorted(np.sort(service.enters), days) - np.searchsorted(np.sort(service.leaves), days)
            return Pipeline.of(away, unplanned, positions + float(vacant)), away[:KEPT_PATHS]

        arrived = away_on(self.lead.starts(self.ends[-1]) + self.lead.days)[0]
        return Waits(per_job, *away_on(points_of(self.ends)), arrived)


def vacancies(whole: Installation) -> int:
    """The empty positions of assets that are in use, less any that a list fills."""
    return int((whole.service.tempo > 0).sum()) - len(whole.in_use().parts)


def _per_job(own: Installation, counts: Counts) -> int:
    upkeep = own.kind.habits.upkeep
    parts = np.array([each[:, -1].mean() for each in vars(counts).values()]) + 1e-9
    sizes = np.array([each.mean or 1 for each in (upkeep.at_failure, upkeep.on_schedule, upkeep.otherwise)])
    return max(round(float(parts.sum() / (parts / sizes).sum())), 1)
