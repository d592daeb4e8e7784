"""Failures that bunch at certain ages, as they do where faults come to light at regular visits.

No smooth hazard follows that, and a signal that rises before each visit would be credited with it. So the ages are cut
into equal steps, each with a gamma factor on the life model's hazard. The evidence chooses the steps and the variance.

A forecast applies the factors by ageing each part quickly through the steps of the visits, and slowly between them.
That is exact where the parts' hazards are proportional, and needs no table for each part and draw.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import BoolArray, FloatArray, random_stream
from fleetlife.numerics.dates import DAYS_A_MONTH
from fleetlife.numerics.distributions import Ages, Life

STEP_COUNTS = (8, 16, 32, 64, 128, 256, 512, 1024)
"""The numbers of equal steps that are tried. Each divides the last, so all share one grid."""
FACTOR_VARIANCES = (0.25, 1.0, 4.0, 16.0, 64.0)
"""The variances of a step's factor that are tried, from mild bunching to failures only at visits."""
LEAST_EVIDENCE = 7.0
"""The log odds by which the best of those forty must beat no factors at all. That is about 1,000 to 1."""
COVERED_FAILURE_SHARE = 0.99
"""The share of the failures that the steps reach."""
LAST_AGE = 1e40
"""An age that stands for all later ones."""
MONTH_LENGTHS = (28, 31)
"""Months differ in length, so a gap of days in this range is taken for the mean month."""


@dataclass(frozen=True)
class Bunching:
    """A change of clock that puts a part's risk on the ages at which failures bunch.

    By each of the `ages`, a part has run up the hazard that its life model gives for one of the `smooth` ages.
    """

    ages: FloatArray
    smooth: FloatArray

    def of(self, life: Life, is_aged: FloatArray | float = 1.0, pace: FloatArray | float = 1.0) -> "BunchedLife":
        """Returns the life with its failures bunched. A part whose age is not known keeps its plain life."""
        return BunchedLife(life.scale, is_aged * np.ones((1, 1)), life, life.scale * pace, self)


@dataclass(frozen=True)
class BunchedLife(Life):
    """The life `base`, bunched where `is_bunched` is 1.

    The bunching is on the clock on which `scale` was `bunching_scale`.
    """

    is_bunched: FloatArray
    base: Life
    bunching_scale: FloatArray
    bunching: Bunching

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        bunching_age = age * (self.bunching_scale / self.scale)
        smooth = np.where(
            self.is_bunched > 0, np.interp(bunching_age, self.bunching.ages, self.bunching.smooth), bunching_age
        )
        return self.base.cumulative_hazard(smooth * (self.base.scale / self.bunching_scale))

    def age_at(self, hazard: Ages) -> FloatArray:
        smooth = self.base.age_at(hazard) * (self.bunching_scale / self.base.scale)
        bunching_age = np.where(
            self.is_bunched > 0, np.interp(smooth, self.bunching.smooth, self.bunching.ages), smooth
        )
        return np.asarray(bunching_age * (self.scale / self.bunching_scale))


def fit_bunching(
    failures: FloatArray, life: Life, entry: FloatArray, end: FloatArray, failed: BoolArray, grain: float = 0.0
) -> Bunching | None:
    """Fits the bunching to the ages of all the `failures` and a sample of the lives. Returns None if there is none.

    Ages are known only to the `grain` of the log's dates, and rounding alone makes bunches. So those count only if they
    are still there once each failure is put somewhere within its grain.
    """
    finest = np.linspace(0, np.quantile(failures, COVERED_FAILURE_SHARE) * (1 + 1e-9), STEP_COUNTS[-1] + 1)
    run_up = _summed_hazard(life, finest, entry, end)
    unrounded = np.abs(failures + grain * (random_stream(0, "grain").random(len(failures)) - 0.5))
    evidence, stride, variance = _best_steps(failures, finest, run_up)
    if evidence < LEAST_EVIDENCE or _best_steps(unrounded, finest, run_up, grain)[0] < LEAST_EVIDENCE:
        return None
    edges = finest[::stride]
    counts, means = _by_step(failures, edges, _summed_hazard(life, edges, entry, at_risk_to(end, failed, edges[1])))
    factors = (1 / variance + counts) / (1 / variance + means)
    grid = np.append(finest, np.geomspace(1.01, 10, 100) * finest[-1])
    fleet = _summed_hazard(life, grid, 0 * entry, np.full(len(end), grid[-1]))
    bunched = np.cumsum(factors * np.diff(np.interp(edges, grid, fleet)))
    # A little ordinary ageing keeps the order of the ages where the model has no hazard.
    smooth = np.append(0, np.interp(bunched, fleet, grid)) + 1e-6 * edges
    return Bunching(np.append(edges, LAST_AGE), np.append(smooth, LAST_AGE))


def _best_steps(
    failures: FloatArray, finest: FloatArray, run_up: FloatArray, grain: float = 0.0
) -> tuple[float, int, float]:
    """Returns the log evidence, the stride through the `finest` edges and the variance of the best trial.

    The first ages are left out, since rounding to the `grain` distorts them.
    """
    trials = []
    for stride in (STEP_COUNTS[-1] // count for count in STEP_COUNTS):
        first = np.searchsorted(finest[::stride], 1.5 * grain) * stride
        counts, means = _by_step(failures, finest[first::stride], run_up[first::stride])
        trials += [
            (gamma.evidence(np.array(variance), counts, means).sum() + means.sum(), stride, variance)
            for variance in FACTOR_VARIANCES
        ]
    return max(trials)


def grain_of(dates: FloatArray, paces: FloatArray) -> float:
    """Returns the age that a part gains between the closest two `dates`, in days, on which the log has failures."""
    gaps = np.diff(np.unique(dates[np.isfinite(dates)].round(6)))
    paces = paces[np.isfinite(paces)]
    if not (len(gaps) and len(paces)):
        return 0.0
    gap = gaps.min()
    if MONTH_LENGTHS[0] <= gap <= MONTH_LENGTHS[1]:
        gap = DAYS_A_MONTH
    return float(gap * np.median(paces))


def at_risk_to(end: FloatArray, failed: BoolArray, width: float) -> FloatArray:
    """Returns the ages to which the lives were at risk, with steps of this `width`.

    A sound part that came off at a visit had passed that visit, so it ran the risk of its whole step.
    """
    return np.where(failed, end, (np.floor(end / width) + 1) * width)


def _summed_hazard(life: Life, ages: FloatArray, entry: FloatArray, end: FloatArray) -> FloatArray:
    """Returns the sum of the lives' cumulative hazards by each age."""
    hazards = life.cumulative_hazard(np.clip(ages[:, None], entry, end)[..., None])
    return np.asarray(np.minimum(hazards, 1e3).sum(axis=(1, 2)))


def _by_step(failures: FloatArray, edges: FloatArray, run_up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Returns the failures in each step, and as many shared out among the steps by the hazard."""
    if len(edges) < 2:
        return np.empty(0), np.empty(0)
    counts = np.histogram(failures, edges)[0].astype(float)
    means = np.diff(run_up)
    return counts, means * counts.sum() / max(means.sum(), 1e-300)
