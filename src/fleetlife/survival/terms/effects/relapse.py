"""A rise in risk after a failure, which fades: the next life's H gains amount x (1 - exp(-(age / fade)^shape)).

The values are the amount, the fade and the shape. With a shape of its own it can follow early failures as closely as a
weak share of the parts can, so the choice between the two rests on whether new parts fail early too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.term import Effect, Prior

LEAST_REPEATS = 8
"""Its three parameters need so many failures that follow another."""
AMPLE_REPEATS = 60
"""With so many early repeats the likelihood itself can tell a relapse from a baseline."""
EARLY_SHARE = 0.3
"""The share of the repeated failures that counts as coming soon."""
RELAPSE_TEST_P_VALUE = 0.05
"""With fewer than `AMPLE_REPEATS`, the term is worth a fit if so many early repeats have a p-value under this."""


@dataclass(frozen=True)
class Relapse(Effect):
    """A risk of early failure that only a repaired part has.

    `soon` is the age by which the early repeated failures came.
    """

    soon: float

    name = slot = "relapse"
    odds = 0.08
    reads = ("history",)
    bends = True
    needs = f"a logbook with {LEAST_REPEATS} failures that follow another"
    meaning = "a failure makes another likelier for a while"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        repeated = residuals.observed * _follows_failure(residuals.data)
        if repeated.sum() < LEAST_REPEATS:
            return []
        return [cls(float(np.quantile(residuals.data.duration, EARLY_SHARE, weights=repeated, method="inverted_cdf")))]

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether young parts fail more often after a failure than otherwise.

        If they do not, a baseline can say as much.
        """
        follows = _follows_failure(residuals.data)
        early = residuals.observed * (residuals.data.duration <= self.soon)
        expected = replace(residuals, factor=1.0).expected_before(np.full((len(follows), 1), self.soon))[:, 0]
        share = min(float(follows @ expected / max(expected.sum(), 1e-300)), 1.0)
        repeats = int(early[follows > 0].sum())
        if repeats >= AMPLE_REPEATS:
            return True
        return bool(special.bdtrc(repeats - 1, int(early.sum()), share) < RELAPSE_TEST_P_VALUE)

    @property
    def prior(self) -> Prior:
        return [(-2.0, 1.3), (float(np.log(self.soon)), 1.0), (0.1, 0.5)]

    def natural(self, working: FloatArray) -> FloatArray:
        return np.exp(working)

    def columns(self, data: LifeData) -> FloatArray:
        return _follows_failure(data)[None]

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> float:
        return 0.0

    def bent(self, values: FloatArray, columns: FloatArray) -> dict[str, FloatArray]:
        return {"relapse": values[:, :1] * columns, "fade": values[:, 1:2], "fade_shape": values[:, 2:]}

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        amount, fade, shape = values.T
        return {"relapse_share": -np.expm1(-amount), "relapse_fade": fade, "relapse_shape": shape}


def _follows_failure(data: LifeData) -> FloatArray:
    """Returns 1 for each life that follows a repaired failure, and 0 for the others."""
    return np.zeros(len(data.count)) if data.history is None else data.history.any(axis=1).astype(float)
