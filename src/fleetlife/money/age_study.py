"""The yearly cost of one component at each replacement age, beside that of what the fleet does now."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.decisions.age_replacement import ReplacementCycles, renewal_cycles, repair_cycles
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.outlook.prices import lognormal_factors
from fleetlife.positions.kinds import FEWEST_DRAWS, USUAL_DRAWS
from fleetlife.positions.part import Part
from fleetlife.positions.placing import placed
from fleetlife.survival.predict.fitted import FittedLife

POSITIONS = 8
"""So many positions stand for all, evenly spread by their lives, and each for an equal share of the usage."""
PRACTICE_AGES, CURVE_AGES = 40, 40
"""The quantiles that stand for today's ages at replacement, and the points of the cost curve."""
LONGEST_YEARS = 200
"""A life with a long tail is followed no further, since no asset is."""
MOST_QUARTILE_RATIO = 2.0
"""Scheduled work follows an interval if the later quartile of its ages is at most this many times the earlier."""
CURVE_HAZARDS = (1e-3, 5.0)
"""The curve spans the ages at these cumulative hazards: from hardly any part failed to nearly all."""
FOLLOWED_HAZARD = 15.0
"""A life is followed to this cumulative hazard, which fewer than one part in a million outlasts."""
PAST_THE_OLDEST = 1.3
"""Repairs that leave a part older have no long run, so such a life is followed to this times the oldest age seen."""
AS_GOOD = 1.001
"""Running to failure is the simplest policy, so it is chosen if it costs at most this many times the best interval."""


@dataclass(frozen=True)
class EventCost:
    """The `mean` cost of one event, in money or hours, and the variance of that estimate over its square."""

    mean: float
    relative_variance: float = 0.0


@dataclass(frozen=True)
class AgeStudy:
    """Every yearly cost is the whole fleet's, in the long run, and has a column for each draw.

    An infinite age means that parts are run to failure.
    """

    installation: Installation
    failure: EventCost
    replacement: EventCost
    seed: int

    @cached_property
    def age_in_use(self) -> float:
        """The usual age at which a sound part now comes off."""
        planned = np.where(np.isnan(self._planned_intervals), self._observed_interval, self._planned_intervals)
        return float(np.sort(np.minimum(planned, self._limits))[POSITIONS // 2])

    @property
    def limit(self) -> float:
        return float(self._limits.max())

    @property
    def has_irregular_work(self) -> bool:
        """Whether sound parts come off at no steady age, and so for reasons that the record does not show."""
        is_practised = (
            np.isnan(self._planned_intervals).any() and len(self.installation.kind.maintenance.observed_policy.ages) > 0
        )
        return bool(is_practised and np.isinf(self._observed_interval))

    @cached_property
    def cost_today(self) -> FloatArray:
        """The yearly cost at the planned intervals, or else at the ages that the logbook shows."""
        observed_policy = self.installation.kind.maintenance.observed_policy
        every = self._planned_intervals
        chances = (np.arange(PRACTICE_AGES) + 0.5) / PRACTICE_AGES
        ages = observed_policy.usage_left(np.zeros(1), chances)
        planned = np.where(np.isnan(every), ages[:, None], every)
        return np.asarray(self._costs(planned, np.full(len(ages), 1 / len(ages)))[0])

    def cost_at(self, ages: FloatArray) -> FloatArray:
        """Returns the yearly cost if every part is replaced at one age, with a row for each of these."""
        return self._costs(ages[:, None] + np.zeros(POSITIONS))

    @cached_property
    def ages(self) -> FloatArray:
        """The ages that may be advised: within any life limit, and not far past the ages seen."""
        upkeep = self.installation.kind.maintenance.upkeep
        estimate = self._part.spare.map_arrays(lambda array: array[:1, :1])
        young, old = estimate.age_at(np.array(CURVE_HAZARDS)[:, None, None])
        supported = upkeep.longest if upkeep.cut_short else upkeep.oldest
        oldest = min(supported, self.limit, self._cycles.last_age * 0.99)
        if not (self._part.keeps_age or upkeep.cut_short or np.isfinite(self.limit)):
            oldest = min(oldest, old.item())
        youngest = np.clip(young.item(), oldest / 1000, oldest / 10)
        return np.geomspace(youngest, oldest, CURVE_AGES)

    @cached_property
    def curve(self) -> FloatArray:
        return self.cost_at(self.ages)

    @cached_property
    def best_age(self) -> float:
        """The age that costs least on average over the draws, to three digits."""
        ages = self.ages
        place = int(self.curve.mean(axis=1).argmin())
        near = np.geomspace(ages[max(place - 1, 0)], ages[min(place + 1, len(ages) - 1)], 25)
        near = np.minimum([float(f"{age:.3g}") for age in near], self.limit)
        may_run_on = np.isinf(self.limit) and not self.installation.kind.maintenance.upkeep.cut_short
        options = np.append(np.inf, near) if may_run_on else near
        costs = self.cost_at(options).mean(axis=1)
        return float(options[0] if may_run_on and costs[0] <= costs.min() * AS_GOOD else options[costs.argmin()])

    def _costs(self, ages: FloatArray, shares: FloatArray | None = None) -> FloatArray:
        """Returns yearly costs. `ages` is policies by positions. With `shares`, the rows are mixed into one policy."""
        rates = self._cycles.rates(np.minimum(ages, self._limits), shares).mean(axis=2)
        # The first column is the estimate, and is used only if it is alone.
        columns = rates.shape[-1]
        draws = np.arange(USUAL_DRAWS) % max(columns - 1, 1) + (columns > 1)
        yearly_usage = self.installation.service.tempo.sum() * DAYS_A_YEAR
        return np.asarray(yearly_usage * (self._event_costs[:, None] * rates[..., draws]).sum(axis=0))

    @cached_property
    def _event_costs(self) -> FloatArray:
        """The cost of a failure and of a replacement, by draws."""
        normals = random_stream(self.seed, "event costs", self.installation.component).standard_normal((2, USUAL_DRAWS))
        means = np.array([[self.failure.mean], [self.replacement.mean]])
        variances = np.array([[self.failure.relative_variance], [self.replacement.relative_variance]])
        factors = lognormal_factors(variances, normals)
        return np.asarray(means * factors / factors.mean(axis=1, keepdims=True))

    @cached_property
    def _sampled_rows(self) -> IntArray:
        """The `POSITIONS` that stand for all."""
        installation = self.installation
        estimate = installation.kind.thinned(0)
        scales = placed(installation.component, estimate, installation.parts, installation.conditions).spare.scale[:, 0]
        order = np.argsort(scales + np.zeros(len(installation.parts)), kind="stable")
        usage = np.cumsum(installation.service.tempo[order])
        return np.asarray(order[np.searchsorted(usage, (np.arange(POSITIONS) + 0.5) / POSITIONS * usage[-1])])

    @cached_property
    def _part(self) -> Part:
        installation = self.installation
        is_simulated = installation.kind.maintenance.repairs_go_on and "history" in installation.kind.reads
        kind = installation.kind
        if isinstance(kind.source, FittedLife):
            # An interval can be revised when a change is confirmed, so a mere suspicion of one does not set it.
            kind = replace(kind, source=kind.source.without_suspected_changes(), unaged=None)
        kind = kind.thinned(FEWEST_DRAWS if is_simulated else USUAL_DRAWS)
        return placed(
            installation.component,
            kind,
            replace(installation.parts.take(self._sampled_rows), condition=None),
            installation.conditions,
        )

    @cached_property
    def _cycles(self) -> ReplacementCycles:
        part = self._part
        last_age = LONGEST_YEARS * DAYS_A_YEAR * float(self.installation.service.tempo.mean())
        reach = (
            PAST_THE_OLDEST * part.upkeep.oldest if part.keeps_age else float(part.spare.age_at(FOLLOWED_HAZARD).max())
        )
        if part.after_failure is None:
            return renewal_cycles(part.spare, min(last_age, reach))
        rng = random_stream(self.seed, "cycles", part.name)
        return repair_cycles(part.spare, part.after_failure, min(last_age, reach), rng)

    @cached_property
    def _limits(self) -> FloatArray:
        return np.asarray(self._part.limit.new[:, 0] + np.zeros(POSITIONS))

    @cached_property
    def _planned_intervals(self) -> FloatArray:
        """Each sampled position's planned interval, or NaN where work goes on as the logbook shows."""
        intervals = self.installation.intervals
        return intervals.every[self._sampled_rows] if intervals else np.full(POSITIONS, np.nan)

    @cached_property
    def _observed_interval(self) -> float:
        """The median age at which the logbook shows sound parts coming off; infinite if the ages are scattered."""
        observed_policy = self.installation.kind.maintenance.observed_policy
        early, usual, late = observed_policy.usage_left(np.zeros(1), np.array([0.75, 0.5, 0.25])).tolist()
        return float(usual) if late <= MOST_QUARTILE_RATIO * early else np.inf
