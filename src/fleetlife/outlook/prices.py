"""What a job costs under the settings: what is set, or else what the log shows, or else its parts and its labour."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fleetlife.model.job_log import ROUTINE, JobLog
from fleetlife.model.logged_costs import LoggedCosts
from fleetlife.numerics.arrays import FloatArray
from fleetlife.positions.kinds import given_hours
from fleetlife.schemas.config import Config
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED

Source = Literal["set", "logged", "estimated", "assumed"]
_STANDS_IN = {FAILURE: (SCHEDULED,), SCHEDULED: (FAILURE,), OTHER: (SCHEDULED, FAILURE), ROUTINE: ()}
"""The kinds whose cost is assumed for one that has none, in order."""


@dataclass(frozen=True)
class JobCost:
    """`squared_cv` is the variance of one job's cost, as a share of the square of the `mean` of so many `jobs`."""

    mean: float
    source: Source
    squared_cv: float = 0.0
    jobs: float = np.inf

    def errors(self, normals: FloatArray) -> FloatArray:
        """Returns, for each standard normal number, the true mean over that which was learnt."""
        return lognormal_factors(self.squared_cv / self.jobs, normals)


def lognormal_factors(variance: FloatArray | float, normals: FloatArray) -> FloatArray:
    """Returns factors whose mean is 1. A sum of costs with a long tail is close to lognormal (Fenton, 1960)."""
    of_log = np.log1p(variance)
    return np.asarray(np.exp(np.sqrt(of_log) * normals - of_log / 2))


@dataclass(frozen=True)
class Prices:
    log: JobLog
    config: Config

    @cached_property
    def logged(self) -> LoggedCosts:
        inflation = self.config.money.inflation
        kept: dict[float, LoggedCosts] = self.log.learnt_costs
        if inflation not in kept:
            kept[inflation] = LoggedCosts.of(self.log, inflation)
        return kept[inflation]

    def of(self, component: str, kind: int) -> JobCost | None:
        """Returns the cost of one kind of job, or None if nothing is known of any of the component's costs."""
        if direct := self._direct(component, kind):
            return direct
        others = (self._direct(component, other) for other in _STANDS_IN[kind])
        return next((replace(cost, source="assumed") for cost in others if cost), None)

    @cached_property
    def means(self) -> FloatArray:
        """The mean cost of a job, in the log's components by kinds. It is NaN where none is known."""
        kinds = range(self.log.shape[1])
        costs = (self.of(name, kind) for name in self.log.components.tolist() for kind in kinds)
        return np.array([cost.mean if cost else np.nan for cost in costs]).reshape(self.log.shape)

    @cached_property
    def spent(self) -> FloatArray:
        """What was spent on each logged job: its cost, or else what the settings make of it, or else NaN."""
        jobs = self.log.jobs
        names = self.log.components.tolist()
        kinds = range(self.log.shape[1])
        given = np.array([self._given(name, kind) for name in names for kind in kinds], float)[jobs.group]
        prices = np.array([self.config.component(name).price for name in names], float)[jobs.component]
        parts = np.where(np.isin(jobs.kind, (FAILURE, SCHEDULED)), prices * jobs.parts, np.nan)
        rate = self.config.money.labour_rate
        labour = jobs.man_hours * (np.nan if rate is None else rate)
        estimated = np.where(np.isnan(parts), labour, parts + np.nan_to_num(labour))
        return np.where(np.isnan(jobs.cost), np.where(np.isnan(given), estimated, given), jobs.cost)

    @cached_property
    def valued(self) -> FloatArray:
        """Each logged job as a budget counts it: one with no cost is like the others of its kind."""
        jobs = self.log.jobs
        has_logged = self.logged.jobs.ravel()[jobs.group] > 0
        known = np.where(has_logged, jobs.cost, self.spent)
        return np.nan_to_num(np.where(np.isnan(known), self.means.ravel()[jobs.group], known))

    @property
    def is_known(self) -> bool:
        """Whether any job has a cost."""
        named = (self.of(name, FAILURE) for name in self.config.components)
        return bool((self.means > 0).any()) or any(cost and cost.mean > 0 for cost in named)

    def has_only_routine_work(self, component: str) -> bool:
        """Whether it is a name such as `service`, whose jobs have a cost and have never taken a part off."""
        row = self._rows.get(component)
        if row is None or self.of(component, ROUTINE) is None:
            return False
        return bool((self.log.jobs.kind[self.log.jobs.component == row] == ROUTINE).all())

    def _given(self, component: str, kind: int) -> float | None:
        settings = self.config.component(component)
        return {FAILURE: settings.failure_cost, SCHEDULED: settings.replace_cost}.get(kind)

    def _direct(self, component: str, kind: int) -> JobCost | None:
        if (given := self._given(component, kind)) is not None:
            return JobCost(given, "set")
        logged = self.logged
        row = self._rows.get(component)
        if row is not None and logged.jobs[row, kind]:
            place = row, kind
            return JobCost(
                float(logged.mean[place]), "logged", float(logged.relative_variance[place]), float(logged.jobs[place])
            )
        return self._estimated(component, kind) if kind != OTHER else None

    def _estimated(self, component: str, kind: int) -> JobCost | None:
        price = self.config.component(component).price
        rate = self.config.money.labour_rate
        hours, hours_variance, jobs = self._man_hours(component, kind)
        has_parts = price is not None and kind != ROUTINE
        if rate is None or np.isnan(hours):
            return JobCost(price * self._parts(component, kind), "estimated") if price and has_parts else None
        mean = rate * hours + (price * self._parts(component, kind) if price and has_parts else 0)
        return JobCost(mean, "estimated", rate**2 * hours_variance / mean**2 if mean else 0.0, jobs)

    def _man_hours(self, component: str, kind: int) -> tuple[float, float, float]:
        """The mean and variance of a job's, and the jobs that they rest on. A kind that has none has the other's."""
        settings = self.config.component(component)
        row = self._rows.get(component)
        for source_kind in (kind, *_STANDS_IN[kind]):
            given = {FAILURE: settings.repair_time, SCHEDULED: settings.replace_time}.get(source_kind)
            if given is not None:
                return given_hours(given).mean, 0.0, np.inf
            if row is not None and (figures := self._logged_hours[:, row, source_kind])[2]:
                mean, square, jobs = figures.tolist()
                return mean, max(square - mean**2, 0), jobs
        return np.nan, 0.0, np.inf

    def _parts(self, component: str, kind: int) -> float:
        row = self._rows.get(component)
        return 1.0 if row is None else float(np.nan_to_num(self._logged_parts[row, kind], nan=1))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.log.components.tolist())}

    @cached_property
    def _logged_hours(self) -> FloatArray:
        hours = self.log.jobs.man_hours
        return np.array([self.log.means(hours), self.log.means(hours**2), self.log.by_group(~np.isnan(hours))])

    @cached_property
    def _logged_parts(self) -> FloatArray:
        return self.log.means(self.log.jobs.parts)
