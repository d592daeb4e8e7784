"""What the logged costs say of the next job's, in today's money.

    cost = the mean of its component and kind x the fleet's price level x the component's own x the job's noise

Past costs are first brought to today's prices, by the inflation that is set and by any steady rise that is left.
Both levels are then followed by the level model of the monthly counts. A month's money is divided by its dispersion,
the variance over the mean, which makes it as informative as a Poisson count of that size.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.model.job_log import JobLog
from fleetlife.model.level import Level, LevelFilter
from fleetlife.model.price_trend import LEAST_VARIANCE, PriceTrend
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import DAYS_A_YEAR, MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season

LEAST_JOBS = 24
"""Fewer cannot show that a price has moved."""


@dataclass(frozen=True)
class LoggedCosts:
    """What a job of each component and kind costs.

    The arrays are components by kinds. `mean` is one job's cost today, or NaN, and `relative_variance` is its variance
    over the square of that. `jobs` counts those that had a cost. `level` is what the coming months do to them all.
    """

    mean: FloatArray
    relative_variance: FloatArray
    jobs: FloatArray
    level: Level

    @classmethod
    def of(cls, log: JobLog, inflation: float) -> "LoggedCosts":
        costs = in_todays_money(log.jobs.cost, log, inflation)
        trend = PriceTrend.of(log, costs)
        costs = costs * trend.factors
        counts = log.by_group(~np.isnan(costs))
        means = np.maximum(log.means(costs), 0)
        usual = means.ravel()[log.jobs.group]
        dated = np.flatnonzero(~np.isnan(costs) & (log.month >= 0) & (usual > 0))
        if len(dated) < LEAST_JOBS:
            return cls(
                means,
                _relative_variances(log, costs, usual),
                counts,
                Level(uncertainty=trend.uncertainty, drift=trend.drift),
            )

        fleet, sampling = _filtered(log, costs, usual, _relative_variances(log, costs, usual), dated)
        level = fleet.averaged()
        usual = usual * _past_levels(log, costs, usual, dated) ** (1 - fleet.steady_chance)
        variances = _relative_variances(log, costs, usual)
        for component in np.unique(log.jobs.component[dated]):
            its_jobs = dated[log.jobs.component[dated] == component]
            if len(its_jobs) >= LEAST_JOBS:
                means[component] *= _filtered(log, costs, usual, variances, its_jobs)[0].likeliest().mean
        # Each mean carries its own sampling error, which the level must not count again.
        uncertainty = max(level.uncertainty - sampling, 0) + trend.uncertainty
        coming = replace(level, mean=1.0, uncertainty=uncertainty, drift=level.drift + trend.drift)
        return cls(means * level.mean, variances, counts, coming)


def in_todays_money(costs: FloatArray, log: JobLog, inflation: float) -> FloatArray:
    years_ago = np.nan_to_num(log.today - log.jobs.day) / DAYS_A_YEAR
    return np.asarray(costs * (1 + inflation) ** years_ago)


def _relative_variances(log: JobLog, costs: FloatArray, usual: FloatArray) -> FloatArray:
    """A few costs may agree by chance, so one more job is supposed, whose deviation is the mean."""
    ratios = np.divide(costs, usual, np.full(len(costs), np.nan), where=usual > 0)
    means = np.maximum(log.means(ratios), 1e-9).ravel()[log.jobs.group]
    squares = log.by_group((ratios / means - 1) ** 2)
    return (squares + 1) / np.maximum(log.by_group(~np.isnan(ratios)), 1)


def _filtered(
    log: JobLog, costs: FloatArray, usual: FloatArray, variances: FloatArray, rows: IntArray
) -> tuple[LevelFilter, float]:
    """The price level of these jobs, and the variance that chance alone gives to their mean."""
    of_jobs = np.maximum(variances.ravel()[log.jobs.group[rows]], LEAST_VARIANCE)
    dispersion = float(usual[rows] ** 2 @ of_jobs / usual[rows].sum())
    observed = np.maximum(log.by_month(costs, rows), 0) / dispersion
    expected = log.by_month(usual, rows) / dispersion
    return LevelFilter(MonthlyCounts(log.month_numbers, observed, expected), Season()), 1 / float(expected.sum())


def _past_levels(log: JobLog, costs: FloatArray, usual: FloatArray, rows: IntArray) -> FloatArray:
    """Returns, for each job, what the fleet's jobs cost in its year over their usual cost.

    Years count back from today.
    """
    year = (len(log.edges) - 2 - log.month) // MONTHS_A_YEAR
    spent, expected = (np.bincount(year[rows], amounts[rows], year.max() + 1) for amounts in (costs, usual))
    levels = np.divide(spent, expected, np.ones(len(spent)), where=(spent > 0) & (expected > 0))
    return np.where(log.month >= 0, levels[year], 1.0)
