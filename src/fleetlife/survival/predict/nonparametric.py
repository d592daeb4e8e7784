"""Reliability with no model: Kaplan-Meier, or Turnbull's estimate where failures are known only to an interval.

SciPy's `ecdf` has neither late entry, counts nor interval censoring.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import Band, tails
from fleetlife.survival.lives.data import LifeData

MOST_TURNBULL_STEPS = 3000
"""Expectation and maximisation converges slowly, so it is given many steps."""
TURNBULL_TOLERANCE = 1e-7
"""It ends when no age's hazard moves by more than this."""
REPLICATES = 60
"""The bootstrap's weightings. They give a standard error to about a tenth."""
REPLICATE_STEPS = 100
"""Each replicate starts near the estimate, so it needs far fewer steps."""
MOST_AGES = 2000
"""Each step costs a pass over the ages, and more would not show on a chart."""


@dataclass(frozen=True)
class SurvivalCurve:
    """A step at each age at which a life failed."""

    usage: FloatArray
    at_risk: FloatArray
    failures: FloatArray
    reliability: Band


def kaplan_meier(data: LifeData, confidence: float) -> SurvivalCurve:
    """Returns the curve with late entry allowed for.

    Its limits are on the log-log scale: Greenwood's, or a bootstrap's.
    """
    usage, at_risk, failures, error = _turnbull(data) if data.interval_censored.any() else _product_limit(data)
    reliability = np.cumprod(1 - np.minimum(failures / at_risk, 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        power = np.exp(special.ndtri(tails(confidence)[1]) * error / -np.log(reliability))
        limits = Band(reliability, reliability**power, reliability ** (1 / power))
    return SurvivalCurve(usage, at_risk.round(), failures.round(), limits)


def _product_limit(data: LifeData) -> tuple[FloatArray, ...]:
    """Returns the ages, the lives at risk and failing at each, and the standard error of ln R."""
    usage, place = np.unique(data.duration[data.failed], return_inverse=True)
    failures = np.bincount(place, data.count[data.failed], len(usage)).astype(float)

    def before(ages: FloatArray) -> FloatArray:
        order = np.argsort(ages)
        return np.append(0, np.cumsum(data.count[order]))[np.searchsorted(ages[order], usage)]

    at_risk = before(data.entry) - before(data.duration)
    with np.errstate(divide="ignore"):
        return usage, at_risk, failures, np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))


def _turnbull(data: LifeData) -> tuple[FloatArray, ...]:
    """Returns the same figures as `_product_limit`, by expectation and maximisation.

    Each step shares every failure among the ages that it may have had, and takes the Kaplan-Meier estimate.
    """
    opened = np.where(data.interval_censored, np.fmax(data.after, data.entry), np.nextafter(data.duration, 0))
    ends = np.unique(data.duration[data.failed])
    starts = np.sort(np.where(data.failed, opened, data.duration))
    # Mass lies only at an interval's end that follows another's start with no end between.
    usage = ends[np.diff(np.searchsorted(np.union1d(starts, data.entry), ends), prepend=0) > 0]
    if len(usage) > MOST_AGES:
        usage = usage[np.linspace(0, len(usage) - 1, MOST_AGES).astype(int)]
    entry, first, last = (np.searchsorted(usage, ages, side="right") for ages in (data.entry, opened, data.duration))
    last = np.where(data.failed, np.clip(last, first + 1, len(usage)), last)
    first = np.where(data.failed, np.minimum(first, last - 1), last)
    kinds, place = np.unique(np.column_stack([np.minimum(entry, first), first, last]), axis=0, return_inverse=True)
    counts = np.bincount(place.ravel(), data.count).astype(float)[:, None]
    even = np.full((len(usage), 1), 0.5 / len(usage))
    at_risk, failures = _shared_out(kinds, counts, even, MOST_TURNBULL_STEPS)
    drawn = np.random.default_rng(0).gamma(counts, size=(len(counts), REPLICATES))
    risks, fails = _shared_out(kinds, drawn, 0.8 * failures / at_risk + 0.2 * even, REPLICATE_STEPS)
    spread = np.cumprod(1 - np.minimum(fails / risks, 1), axis=0).std(axis=1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = spread / np.cumprod(1 - np.minimum(failures / at_risk, 1))
    return usage, at_risk[:, 0], failures[:, 0], error


def _shared_out(kinds: IntArray, counts: FloatArray, hazard: FloatArray, steps: int) -> tuple[FloatArray, FloatArray]:
    """Returns the expected lives at risk and failing at each age, for each column of counts.

    A kind of life is at risk from age number `entry`, and fails from `first` to before `last`; or is suspended there.
    """
    size = len(hazard)
    entry, first, last = kinds.T
    failed = first < last

    def tally(places: IntArray) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))), (size + 1, len(places)))

    watched = np.cumsum(tally(entry) @ counts - tally(last[~failed]) @ counts[~failed], axis=0)[:size]
    first = first[failed]
    last = last[failed]
    failing = counts[failed]
    spans = tally(first) - tally(last)
    for _ in range(steps):
        surviving = np.cumprod(np.vstack([np.ones(hazard.shape[1]), 1 - np.minimum(hazard, 1 - 1e-6)]), axis=0)
        chances = np.maximum(surviving[first] - surviving[last], 1e-300)
        failures = np.maximum(-np.diff(surviving, axis=0) * np.cumsum(spans @ (failing / chances), axis=0)[:size], 0)
        at_risk = np.maximum(watched - np.cumsum(failures, axis=0) + failures, 1e-12)
        before = hazard
        hazard = failures / at_risk
        if np.abs(hazard - before).max() < TURNBULL_TOLERANCE:
            break
    return at_risk, failures
