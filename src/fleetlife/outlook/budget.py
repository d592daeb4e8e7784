"""The budget: the jobs of the simulated futures and the routine work, each at an uncertain cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from fleetlife.model.job_log import ROUTINE
from fleetlife.model.logged_costs import LEAST_JOBS
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.prices import JobCost, Prices, lognormal_factors
from fleetlife.outlook.routine import level_factors, routine_jobs
from fleetlife.outlook.timeline import Timeline
from fleetlife.simulation.events import FAILURE, KINDS, OTHER, SCHEDULED
from fleetlife.simulation.spans import time_within

HEADINGS = ("failures", "scheduled", "other")
_HEADING = {FAILURE: 0, SCHEDULED: 1, OTHER: 2, ROUTINE: 2}
NOTABLE_COST_SHARE = 0.05
"""A smaller share of the budget, or of the jobs, is well within its limits and draws no flag."""
DOMINANT_SHARE = 0.2
"""With one job that has so much of the logged costs, a usual year is well below the budget."""


@dataclass(frozen=True)
class ComingWork:
    """`jobs` has each component's that were simulated, in kinds by paths by the timeline's periods.

    `unsimulated` has the share of each one's logged scheduled jobs that the simulator does not make. `served` is the
    assets' days by period.
    """

    timeline: Timeline
    jobs: Mapping[str, FloatArray]
    unsimulated: Mapping[str, float]
    served: FloatArray
    paths: int

    @classmethod
    def of(cls, plan: Plan, parts: Mapping[str, FloatArray], timeline: Timeline, paths: int) -> "ComingWork":
        """`parts` has each component's that come off, as `Futures` has them."""
        jobs = {}
        unsimulated = {}
        for name, by_kind in parts.items():
            maintenance = plan.model.components[name].kind.maintenance
            settings = plan.config.component(name)
            jobs_a_part = np.array(
                [quantity.jobs / quantity.mean for quantity in maintenance.upkeep.by_kind], np.float32
            )
            jobs[name] = by_kind * jobs_a_part[:, None, None]
            is_planned = settings.replace_at or settings.life_limit or plan.config.outlook.policy
            unsimulated[name] = (
                maintenance.upkeep.with_failures if is_planned or len(maintenance.observed_policy.ages) else 1.0
            )
        service = plan.fleet.service(plan.model.today)
        service = service.take(service.in_use)
        served = time_within(service.enters, service.leaves, np.append(0, timeline.ends))[0]
        return cls(timeline, jobs, unsimulated, served, paths)


@dataclass(frozen=True)
class PastWork:
    """The work that was to come at a back-test date, in total from `start` to `stop`. It is priced later, so that a
    change of price needs no new simulation.
    """

    fitted_at: datetime
    start: datetime
    stop: datetime
    has_last_year: bool
    jobs: Mapping[str, FloatArray]
    unsimulated: Mapping[str, float]
    served: FloatArray
    paths: int

    @classmethod
    def of(cls, work: ComingWork, fitted_at: datetime, has_last_year: bool) -> "PastWork":
        start = work.timeline.today.to_pydatetime()
        stop = start + timedelta(work.timeline.span)
        totals = {name: by_period.sum(axis=-1) for name, by_period in work.jobs.items()}
        return cls(fitted_at, start, stop, has_last_year, totals, work.unsimulated, work.served, work.paths)

    def spread(self) -> ComingWork:
        """Returns the work spread evenly over the months."""
        timeline = Timeline.between(pd.Timestamp(self.start), pd.Timestamp(self.stop))
        shares = np.diff(timeline.ends, prepend=0) / timeline.span
        jobs = {name: total[..., None] * shares for name, total in self.jobs.items()}
        return ComingWork(timeline, jobs, self.unsimulated, self.served, self.paths)


@dataclass(frozen=True)
class Budget:
    """`by_heading` is the `HEADINGS` by paths by periods. `by_component` has each one's paths, in the timeline's span.

    The jobs of the components that are `uncosted` are in neither. `flags` says what the figures rest on.
    """

    by_heading: FloatArray
    by_component: Mapping[str, FloatArray]
    uncosted: tuple[str, ...]
    flags: str | None

    @classmethod
    def of(cls, work: ComingWork, prices: Prices, seed: int) -> "Budget":
        timeline = work.timeline
        levels = level_factors(prices.logged.level, timeline, work.paths, random_stream(seed, "price level"))
        by_heading = np.zeros((len(HEADINGS), work.paths, len(timeline.ends)))
        by_component: dict[str, FloatArray] = {}
        by_source: dict[str, dict[str, float]] = {"estimated": {}, "assumed": {}}
        uncosted = set[str]()
        for name, kind, jobs in _all_jobs(work, prices, seed):
            if (cost := prices.of(name, kind)) is None:
                if not prices.has_only_routine_work(name):
                    uncosted.add(name)
                continue
            amounts = _amounts(jobs, cost, levels, random_stream(seed, "costs", name, kind))
            by_heading[_HEADING[kind]] += amounts
            in_span = timeline.in_span(amounts)
            by_component[name] = by_component.get(name, 0) + in_span
            if cost.source in by_source:
                by_source[cost.source][name] = by_source[cost.source].get(name, 0) + float(in_span.mean())
        total = float(timeline.in_span(by_heading.sum(axis=0)).mean())
        flags = _flags(prices, by_source, total, sorted(uncosted))
        return cls(by_heading, by_component, tuple(sorted(uncosted)), flags)

    @property
    def total(self) -> FloatArray:
        """The cost under all the headings, in paths by periods."""
        return np.asarray(self.by_heading.sum(axis=0))


def _all_jobs(work: ComingWork, prices: Prices, seed: int) -> Iterator[tuple[str, int, FloatArray]]:
    for name, by_kind in work.jobs.items():
        yield from ((name, kind, by_kind[kind]) for kind in KINDS if kind == FAILURE or by_kind[kind].any())
    log = prices.log
    shares = _routine_shares(work, prices)
    routine = routine_jobs(log, prices.means, shares, work.timeline, work.served, work.paths, seed)
    yield from ((str(log.components[row]), kind, jobs) for row, kind, jobs in routine)


def _routine_shares(work: ComingWork, prices: Prices) -> FloatArray:
    """The log's components by kinds: the share of the jobs that the simulator does not make."""
    names = prices.log.components
    shares = np.ones(prices.log.shape)
    shares[:, list(KINDS)] = ~np.isin(names, list(work.jobs))[:, None]
    shares[:, SCHEDULED] = [work.unsimulated.get(name, 1.0) for name in names.tolist()]
    return shares


def _amounts(jobs: FloatArray, cost: JobCost, levels: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Returns costs in paths by periods. Only a logged cost follows the price level, since the others are set."""
    amounts: FloatArray = cost.mean * jobs.astype(float)
    if cost.squared_cv:
        amounts *= cost.errors(rng.standard_normal((len(jobs), 1)))
        # Periods come first, so that a longer horizon leaves the early ones alone.
        normals = rng.standard_normal(jobs.shape[::-1]).T
        amounts *= lognormal_factors(cost.squared_cv / np.maximum(jobs, 1), normals)
    return amounts * levels if cost.source == "logged" else amounts


def _flags(
    prices: Prices, by_source: Mapping[str, Mapping[str, float]], total: float, uncosted: list[str]
) -> str | None:
    notes = [f"no cost or price is known, and none is counted, for: {named(uncosted)}" if uncosted else None]
    has_labour = prices.config.money.labour_rate is not None
    words = {
        "estimated": "is from man-hours and prices" if has_labour else "is from the prices of parts, with no labour",
        "assumed": "is for work whose cost is taken from another kind of job",
    }
    for source, amounts in by_source.items():
        if sum(amounts.values()) > NOTABLE_COST_SHARE * total:
            names = sorted(amounts, key=lambda name: -amounts[name])
            notes.append(f"{sum(amounts.values()) / total:.0%} of it {words[source]}, for: {named(names)}")
    jobs = prices.log.jobs
    is_costed_kind = prices.logged.jobs.ravel()[jobs.group] > 0
    if is_costed_kind.any() and (share := np.isnan(jobs.cost[is_costed_kind]).mean()) > NOTABLE_COST_SHARE:
        notes.append(f"{share:.0%} of the logged jobs have no cost, and are taken to be like the others")
    return joined(*notes, _dearest_job(prices))


def _dearest_job(prices: Prices) -> str | None:
    """A budget is a mean, so it allows for a share of such a job in every year, unless the job's cost is set."""
    jobs = prices.log.jobs.where(prices.log.jobs.cost > 0)
    if len(jobs.cost) < LEAST_JOBS:
        return None
    dearest = jobs.cost.argmax()
    share = jobs.cost[dearest] / jobs.cost.sum()
    component = str(prices.log.components[jobs.component[dearest]])
    cost = prices.of(component, int(jobs.kind[dearest]))
    if share < DOMINANT_SHARE or cost is None or cost.source != "logged":
        return None
    return (
        f"one job on {component}, of {jobs.cost[dearest]:,.0f}, is {share:.0%} of all the costs logged, and a year "
        "with none like it will cost less"
    )
