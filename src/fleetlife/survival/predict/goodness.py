"""A check of a life model against its data, on Cox-Snell residuals."""

from dataclasses import replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import Statistic
from fleetlife.survival.fit.sample import PosteriorSample
from fleetlife.survival.lives.data import LifeData

FAILURES_PER_CELL = 5
"""The usual least expected count for a chi-squared test."""
MOST_TEST_CELLS = 10
"""More cells would weaken the test against the smooth departures that matter."""
MOST_CURVE_LIVES = 2000
"""An even sample of so many lives gives the expected curve closely enough to draw."""
FEWEST_TEST_CELLS = 3
"""With fewer cells, the fitted parameters leave the test nothing to find."""


def residual_test(sample: PosteriorSample, data: LifeData) -> Statistic | None:
    """Tests the failures observed against those expected, in cells of cumulative hazard that each expect as many.

    Estimation takes up to one more degree of freedom than is allowed for here, so the p-value errs high.
    """
    cells = min(data.failures // FAILURES_PER_CELL, MOST_TEST_CELLS)
    if cells < FEWEST_TEST_CELLS or data.interval_censored.any():
        return None
    entry, end = _hazards(sample, data)
    knots = np.concatenate([entry, end])
    change = np.concatenate([data.count, -data.count])
    order = np.argsort(knots)
    expected = np.append(0, np.cumsum(np.cumsum(change[order])[:-1] * np.diff(knots[order])))
    edges = np.interp(np.arange(1, cells) / cells * expected[-1], expected, knots[order])
    observed = np.bincount(np.searchsorted(edges, end), data.count * data.failed, cells)
    statistic = float(((observed - expected[-1] / cells) ** 2).sum() / (expected[-1] / cells))
    return Statistic("residual_chi_squared", statistic, float(special.chdtrc(cells - 1, statistic)))


def _hazards(sample: PosteriorSample, data: LifeData) -> tuple[FloatArray, FloatArray]:
    """Returns each life's hazard at its entry and its end. A frailty is given the asset's earlier lives alone."""
    residuals = sample.spec.residuals(sample.values, data)
    if (frailty := sample.spec.frailty) is None:
        return residuals.entry, residuals.end
    numbers = data.asset_numbers[1]
    values = list(sample.values.blocks[-1][0])
    # With no dates the order must not follow the lives' lengths, as that of a lives file does.
    shuffled = np.random.default_rng(0).random(len(numbers))
    order = np.lexsort((shuffled, shuffled if data.installed_on is None else data.installed_on, numbers))
    by_life = np.array([residuals.observed, data.count * (residuals.end - residuals.entry)])[:, order]
    before = np.cumsum(by_life, axis=1) - by_life
    failures, run_up = np.empty(by_life.shape)
    failures[order], run_up[order] = before - before[:, np.searchsorted(numbers[order], numbers[order])]
    after = run_up + residuals.end - residuals.entry
    return 0 * after, frailty.evidence(values, failures, run_up) - frailty.evidence(values, failures, after)


def expected_survival(sample: PosteriorSample, data: LifeData, ages: FloatArray) -> FloatArray:
    """Returns the Kaplan-Meier estimate that the model expects at these rising ages.

    Its hazard in each step is the mean of those of the lives then at risk, each under its own conditions. A curve for
    any one set of conditions would miss the points even where the model is right.
    """
    factor = np.broadcast_to(sample.spec.residuals(sample.values, data).factor, data.count.shape)
    if len(data.count) > MOST_CURVE_LIVES:
        rows, counts = _even_sample(data)
        data = replace(data.take(rows), count=counts)
        factor = factor[rows]
    edges = np.append(data.entry.min(), ages)[:, None]
    with np.errstate(all="ignore"):
        hazards = sample.spec.curves(sample.values.take(slice(1)), sample.spec.columns(data)).cumulative_hazard(edges)
    steps = factor * np.diff(np.minimum(hazards, 1e300), axis=0)
    at_risk = data.count * np.diff(np.clip(edges, data.entry, data.likely_end), axis=0)
    mean = np.where(at_risk > 0, at_risk * steps, 0).sum(axis=1) / np.maximum(at_risk.sum(axis=1), 1e-300)
    return np.asarray(np.exp(-np.cumsum(mean)))


def _even_sample(data: LifeData) -> tuple[IntArray, FloatArray]:
    """Returns lives spread evenly by count from the shortest to the longest, and the count that each stands for."""
    order = np.argsort(data.duration, kind="stable")
    total = np.cumsum(data.count[order])
    picks = np.unique(np.searchsorted(total, np.linspace(0, total[-1], MOST_CURVE_LIVES)))
    return order[picks], np.diff(total[picks], prepend=0)
