"""The job that finds one component's best replacement age, with no system and no goal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.model.installation import Installation
from fleetlife.money.actions import FALSE_SHARE, LEAST_GAIN, Saving
from fleetlife.money.age_study import AgeStudy, EventCost
from fleetlife.money.burden import Measure
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.outlook.budget_tables import with_amount_limits
from fleetlife.outlook.flags import joined
from fleetlife.outlook.intervals import at_ages
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.prices import Prices
from fleetlife.positions.kinds import draws_for
from fleetlife.simulation.engine import simulate
from fleetlife.simulation.events import FAILURE, KINDS, SCHEDULED
from fleetlife.simulation.positions import Paths
from fleetlife.simulation.stays import StaySampler
from fleetlife.survival.condition.monitored import MonitoredLife

NEAR_A_BOUND = 0.99
"""Ages are rounded to three digits, so one that is this share of a bound is at the bound."""


@dataclass(frozen=True)
class BestAge:
    """One component's best replacement `age`, beside the `age_in_use`.

    Ages are in the `unit`, and are infinite where a part is run to failure. With no `saving`, `why_not` says why.

    `cost` is a year's under today's practice. `bound` is what stops the best age from being later, if anything does.
    `overdue` parts are past it already, and replacing them costs `catch_up`.
    """

    component: str
    unit: str
    age_in_use: float
    measure: Measure | None = None
    why_not: str | None = None
    age: float = np.inf
    cost: float = np.nan
    saving: Saving | None = None
    bound: str | None = None
    first_year: float = np.nan
    overdue: int = 0
    catch_up: float = np.nan
    flags: str | None = None

    @property
    def is_worthwhile(self) -> bool:
        """Whether the change is likely to pay, if it is judged alone. Among many components the bar is higher."""
        saving = self.saving
        return saving is not None and saving.chance_of_none <= FALSE_SHARE and saving.mean > LEAST_GAIN * self.cost


@dataclass(frozen=True)
class BestAgeJob:
    """Finds a component's best age. With no `measure`, what a failure costs beside a replacement is not known."""

    study: AgeStudy
    measure: Measure | None
    unit: str
    confidence: float
    flags: str | None

    @property
    def key(self) -> JobKey:
        return JobKey("best age", self.study.installation.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        study = self.study
        best = BestAge(study.installation.component, self.unit, study.age_in_use, why_not=self._why_not())
        if best.why_not:
            return Result({}, (best,))
        today = study.cost_today
        left_in = study.cost_at(np.array([np.inf]))[0]
        # Work that follows no interval may be finding faults, so no credit is taken for stopping it.
        if study.has_irregular_work and left_in.mean() < today.mean():
            today = left_in
        best = replace(
            best,
            measure=self.measure,
            age=study.best_age,
            cost=float(study.cost_today.mean()),
            saving=Saving.of(today - study.cost_at(np.array([study.best_age]))[0], self.confidence),
            bound=self._bound(),
            flags=self.flags,
        )
        curve = pd.DataFrame({"age": study.ages, **with_amount_limits(study.curve.T, self.confidence, "cost")})
        tables = {"replacement_curves": curve.assign(component=best.component)}
        return Result(tables, (self._with_first_year(best) if best.is_worthwhile else best,))

    def _why_not(self) -> str | None:
        kind = self.study.installation.kind
        if kind.maintenance.observed_policy.on_condition or isinstance(kind.source, MonitoredLife):
            return "It is replaced when it is found worn, which no fixed age can be compared with."
        if kind.model == "constant_rate":
            return "It has too few failures at known ages to show whether it wears out."
        if self.measure is None:
            return (
                "What a failure costs beside a scheduled replacement is not known. Give its failure_cost and "
                "replace_cost, or its repair_time and replace_time."
            )
        return None

    def _bound(self) -> str | None:
        study = self.study
        if not study.ages[-1] * NEAR_A_BOUND <= study.best_age < np.inf:
            return None
        return "its life limit" if study.best_age >= study.limit * NEAR_A_BOUND else "as far as the ages seen allow"

    def _with_first_year(self, best: BestAge) -> BestAge:
        """Adds the first year's saving, which is simulated from the parts' present ages."""
        now = self.study.installation
        ages = {now.parts.clocks.ageing: best.age} if np.isfinite(best.age) else {}
        intervals = at_ages(ages, now.kind, now.parts).intervals
        overdue = int((now.is_installed & (intervals.first <= 0)).sum())
        first_year = self._year_cost(now) - self._year_cost(replace(now, intervals=intervals))
        return replace(best, first_year=first_year, overdue=overdue, catch_up=overdue * self.study.replacement.mean)

    def _year_cost(self, installation: Installation) -> float:
        paths = Paths(draws_for(len(installation.parts)), DAYS_A_YEAR, self.study.seed)
        events = np.zeros(len(KINDS))
        for batch in simulate(StaySampler(positions, paths) for positions in installation.positions()):
            events += np.bincount(batch.kind, minlength=len(KINDS)) / paths.count
        return float(events[FAILURE] * self.study.failure.mean + events[SCHEDULED] * self.study.replacement.mean)


def best_age_jobs(plan: Plan) -> Iterator[BestAgeJob]:
    fleet = plan.config.fleet
    for name in plan.components:
        installation = plan.installation(name)
        installation = installation.where(installation.service.in_use & (installation.service.leaves > DAYS_A_YEAR))
        if len(installation.parts):
            measure, failure, replacement = _event_costs(installation, plan.prices)
            unit = plan.model.usage.clocks.name(installation.parts.clocks.ageing)
            flags = joined(installation.flags(), _left_out(installation, plan.prices, measure))
            yield BestAgeJob(
                AgeStudy(installation, failure, replacement, fleet.seed), measure, unit, fleet.confidence, flags
            )


def _event_costs(installation: Installation, prices: Prices) -> tuple[Measure | None, EventCost, EventCost]:
    """Returns the measure that tells a failure from a replacement, and what each costs in it.

    Money is tried first, and then the hours for which the asset is down.
    """
    upkeep = installation.kind.maintenance.upkeep
    money = prices.config.money
    jobs = np.array([upkeep.at_failure.jobs, upkeep.on_schedule.jobs])
    times = installation.times.unscheduled, installation.times.scheduled
    hours = np.array([time.mean for time in times])
    # A job whose hours are not known takes those of the other kind.
    hours = np.nan_to_num(np.where(np.isnan(hours), hours[::-1], hours))
    hours_variances = np.array([time.variance / time.jobs for time in times])

    def in_measure(measure: Measure, means: FloatArray, variances: FloatArray) -> tuple[Measure, EventCost, EventCost]:
        failure, replacement = map(EventCost, (jobs * means).tolist(), (variances / means**2).tolist())
        return measure, failure, replacement

    failure, replacement = (prices.of(installation.component, kind) for kind in (FAILURE, SCHEDULED))
    if failure and replacement and "assumed" not in (failure.source, replacement.source):
        paid = np.array([failure.mean, replacement.mean])
        variances = paid**2 * np.array([cost.squared_cv / cost.jobs for cost in (failure, replacement)])
        means = paid + money.downtime_rate * hours
        # The price of the part alone is the same for both, and says nothing of what a failure adds.
        has_priced_hours = hours[0] != hours[1] and (money.downtime_rate or money.labour_rate)
        is_price_alone = failure.source == replacement.source == "estimated" and not has_priced_hours
        if means.all() and not is_price_alone:
            return in_measure("money", means, variances + money.downtime_rate**2 * hours_variances)
    if hours.all() and hours[0] != hours[1]:
        return in_measure("hours", hours, hours_variances)
    return None, EventCost(np.nan), EventCost(np.nan)


def _left_out(installation: Installation, prices: Prices, measure: Measure | None) -> str | None:
    """Returns the flags that say which costs the comparison leaves out."""
    if measure == "hours":
        return "only hours are counted, and not the cost of the parts"
    money = prices.config.money
    replacement = prices.of(installation.component, SCHEDULED)
    is_set = prices.config.component(installation.component).failure_cost is not None
    lacks_labour = replacement is not None and replacement.source == "estimated" and money.labour_rate is None
    return joined(
        None if is_set or money.downtime_rate else "no price is put on a failure's downtime or harm",
        "a replacement is taken to cost the price of its parts, with no labour" if lacks_labour else None,
    )
