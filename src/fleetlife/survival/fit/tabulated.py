"""Derivatives for very many suspensions, most of which differ only in their ages, their scale and their factor.

The points of a stencil lie close together, and each moves every such spell alike. So what a point changes in the
baseline's hazard is worked out on one table over ln(age / scale), from which each spell reads its own change.
"""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.terms.spec import ModelSpec, Values

TABLE_KNOTS = 2048
"""A parabola through three of them gives a slope to about six digits."""
LEAST_SPELLS = 2 * TABLE_KNOTS
"""With fewer spells, the table would cost about as much as it saves."""


class TabulatedLogLikelihood(LogLikelihood):
    """Failures, and spells that an effect bends, are still worked out one by one. So is the value itself."""

    def __init__(self, spec: ModelSpec, lives: PreparedLives) -> None:
        super().__init__(spec, lives)
        bending = (columns for effect, columns in zip(spec.effects, self.columns, strict=True) if effect.bends)
        last_bent = max((np.flatnonzero(each.any(axis=0)).max(initial=0) for each in bending), default=0)
        self._apart = max(self.spells.failed, int(last_bent) + 1)

    def _in_turns(
        self, values: Values, nudges: Mapping[str, FloatArray], first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        data = self.spells.data
        alike = slice(self._apart, None)
        if first or len(data.count) - self._apart < LEAST_SPELLS:
            return super()._in_turns(values, nudges, first)
        failing, apart = super()._in_turns(values, nudges, self._apart)
        centre = self.spec.curves(values.take(slice(1)), [column[:, alike] for column in self.columns])
        weights = data.count[alike] * (1.0 if centre.log_factor is None else np.exp(centre.log_factor[0]))
        late = data.entry[alike] > 0
        ages = np.array([data.duration[alike], np.where(late, data.entry[alike], data.duration[alike])])
        end, entry = places = np.log(ages) - centre.log_scale[0]
        knots = np.linspace(entry.min() - 0.01, end.max() + 0.01, TABLE_KNOTS)
        reading = _parabolas(knots, places, np.array([weights, -weights * late]))
        at_centre = centre.baseline.curve(centre.baseline_values, end)[0][0]
        at_centre[late] -= centre.baseline.curve(centre.baseline_values, entry[late])[0][0]
        hazards = np.empty((len(data.count), len(apart)))
        hazards[: self._apart] = apart.T
        np.add(reading @ self._changes(values, nudges, knots), (at_centre * weights)[:, None], out=hazards[alike])
        return failing, hazards.T

    def _changes(self, values: Values, nudges: Mapping[str, FloatArray], knots: FloatArray) -> FloatArray:
        """Knots by points: the hazard, less that at the first point."""
        shifts = values.log_scale - values.log_scale[0] + nudges["log_scale"]
        table = self.spec.baseline.curve(list(values.blocks[0].T), knots[:, None] - shifts)[0]
        table = table * np.exp(nudges.get("log_factor", 0.0))
        return np.asarray(table - table[:, :1])


def _parabolas(knots: FloatArray, places: FloatArray, weights: FloatArray) -> sparse.csr_array:
    """Spells by knots: it turns values at the knots into the weighted sum of those at each spell's places."""
    steps = np.nan_to_num((places - knots[0]) / (knots[1] - knots[0]))
    nearest = np.clip(steps.round(), 1, len(knots) - 2)
    off = steps - nearest
    middle = nearest.astype(np.int32)
    half = weights * off / 2
    shares = np.concatenate([half * (off - 1), weights - 2 * half * off, half * (off + 1)])
    columns = np.concatenate([middle - 1, middle, middle + 1])
    rows = np.arange(0, shares.size + 1, len(shares), dtype=np.int32)
    return sparse.csr_array((shares.T.ravel(), columns.T.ravel(), rows), (places.shape[1], len(knots)))
