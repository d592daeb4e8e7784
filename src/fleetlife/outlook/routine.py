"""The logged work that the simulator does not make, such as inspections. It goes on at its recent rate."""

from collections.abc import Iterator

import numpy as np

from fleetlife.model.job_log import JobLog
from fleetlife.model.level import Level, LevelFilter
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season
from fleetlife.outlook.timeline import Timeline
from fleetlife.records.clocks.service import month_starts
from fleetlife.simulation.spans import time_within

HALF_LIFE = 2 * MONTHS_A_YEAR
"""The months in which a past job's weight halves. A yearly job is still seen, and one that has ended soon fades."""


def routine_jobs(
    log: JobLog, costs: FloatArray, shares: FloatArray, timeline: Timeline, served: FloatArray, paths: int, seed: int
) -> Iterator[tuple[int, int, FloatArray]]:
    """Each component and kind that has routine work, with its jobs in paths by periods.

    `shares` has the share of each one's logged jobs that are routine, and `costs` its mean, by which it weighs in the
    level. `served` has the assets' days in each period.
    """
    jobs = log.jobs
    serving = log.is_serving
    weights = np.nan_to_num(costs * shares).ravel()[jobs.group]
    rows = np.flatnonzero((weights > 0) & (log.month >= 0) & serving[jobs.asset])
    if not len(rows):
        return
    dispersion = float(weights[rows] @ weights[rows] / weights[rows].sum())
    past_days = time_within(log.first_day[serving], log.last_day[serving], log.edges)[0]
    observed = log.by_month(weights, rows) / dispersion
    months = MonthlyCounts(log.month_numbers, observed, past_days * observed.sum() / past_days.sum())
    level = LevelFilter(months, Season.of(months)).averaged()
    daily_cost = level.mean * weights[rows].sum() / past_days.sum()

    faded = np.bincount(jobs.group[rows], 0.5 ** (-log.month[rows] / HALF_LIFE), costs.size) * shares.ravel()
    daily_jobs = faded * daily_cost / (faded @ np.nan_to_num(costs).ravel())
    factors = level_factors(level, timeline, paths, random_stream(seed, "routine work"))
    # The jobs are drawn for today's fleet and then scaled, so that two plans meet the same chance.
    usual_days = serving.sum() * np.diff(timeline.ends, prepend=0)
    for group in np.flatnonzero(faded):
        component, kind = divmod(int(group), log.shape[1])
        rng = random_stream(seed, "routine work", str(log.components[component]), kind)
        yield component, kind, rng.poisson(daily_jobs[group] * usual_days * factors) * served / usual_days


def level_factors(level: Level, timeline: Timeline, paths: int, rng: np.random.Generator) -> FloatArray:
    """Paths by periods: the level in each, over today's mean."""
    today = float(timeline.today.to_datetime64().astype("datetime64[D]").astype(float))
    starts, numbers = month_starts(today, float(timeline.ends[-1]))
    of_today, of_months = rng.spawn(2)
    doubt = (
        of_today.gamma(1 / level.uncertainty, level.uncertainty, (paths, 1))
        if level.uncertainty
        else np.ones((paths, 1))
    )
    if (by_month := level.factors(numbers[:-1], paths, of_months)) is None:
        return doubt * np.ones(len(timeline.ends))
    edges = np.append(0, timeline.ends)
    overlaps = time_within(starts[:-1], starts[1:], edges, np.arange(len(starts) - 1), len(starts) - 1)
    return np.asarray(doubt * (by_month @ overlaps) / np.diff(edges))
