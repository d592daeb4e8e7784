"""Failures that bunch at certain ages, as they do where faults come to light at regular visits.

No smooth hazard follows that, and a signal that rises before each visit would be credited with it. So the ages are cut
into equal steps, each with a gamma factor on the life model's hazard. The evidence chooses the steps and the variance.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.models import gamma
from fleetlife.models.arrays import FloatArray, IntArray

STEPS, VARIANCES = (8, 16, 32, 64, 128), (0.25, 1.0, 4.0, 16.0)
LEAST_EVIDENCE = 7.0
"""The log odds by which the best must beat no factors at all."""
COVERED = 0.95
"""The share of the failures that the steps reach."""


@dataclass(frozen=True)
class Bunching:
    """`factors` is steps of this `width` by the estimate and then draws. Its last row holds for all later ages."""

    width: float
    factors: FloatArray

    def at(self, age: FloatArray) -> FloatArray:
        return np.asarray(self.factors[self._step(age), 0])

    def between(self, ages: FloatArray, columns: IntArray) -> FloatArray:
        """From edges by parts, the mean factor of each span: spans by parts by these columns."""
        factors, steps = self.factors[:, columns], self._step(ages)
        before = self.width * (np.cumsum(factors, axis=0) - factors)
        so_far = before[steps] + factors[steps] * (ages - steps * self.width)[..., None]
        return np.asarray(np.diff(so_far, axis=0) / np.maximum(np.diff(ages, axis=0), 1e-300)[..., None])

    def _step(self, age: FloatArray) -> IntArray:
        return np.asarray(np.minimum(age / self.width, len(self.factors) - 1), np.int64)


def fit_bunching(
    age: FloatArray, observed: FloatArray, expected: FloatArray, draws: int, rng: np.random.Generator
) -> Bunching | None:
    """From cases at these ages. None where the life model's own hazard will do."""
    reach, expected = np.quantile(age[observed > 0], COVERED), expected * observed.sum() / expected.sum()
    trials = []
    for steps in STEPS:
        places = np.minimum(age / reach * steps, steps).astype(np.int64)
        counts, means = (np.bincount(places, each, steps + 1).astype(float) for each in (observed, expected))
        for variance in VARIANCES:
            evidence = float(gamma.evidence(np.array(variance), counts, means).sum() + means.sum())
            trials.append((evidence, reach / steps, 1 / variance + counts, 1 / variance + means))
    evidence, width, shapes, rates = max(trials, key=lambda each: each[0])
    if evidence < LEAST_EVIDENCE:
        return None
    drawn = rng.gamma(shapes[:, None], size=(len(shapes), draws))
    return Bunching(float(width), np.column_stack([shapes, drawn]) / rates[:, None] + 1e-6)
