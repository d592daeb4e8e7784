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
    """A `LogLikelihood` whose derivatives read most suspensions from a table.

    Failures, and spells that an effect bends, are still worked out one by one. So is the value itself.
    """

    def __init__(self, spec: ModelSpec, lives: PreparedLives) -> None:
        super().__init__(spec, lives)
        bending = (columns for effect, columns in zip(spec.effects, self.columns, strict=True) if effect.bends)
        last_bent = max((np.flatnonzero(columns.any(axis=0)).max(initial=0) for columns in bending), default=0)
        self._untabulated = max(self.spells.failed, int(last_bent) + 1)

    def _pieces_in_batches(
        self, values: Values, nudges: Mapping[str, FloatArray], first: int | None = None
    ) -> tuple[FloatArray, FloatArray]:
        data = self.spells.data
        tabulated = slice(self._untabulated, None)
        if first or len(data.count) - self._untabulated < LEAST_SPELLS:
            return super()._pieces_in_batches(values, nudges, first)
        failing, untabulated_hazards = super()._pieces_in_batches(values, nudges, self._untabulated)
        centre = self.spec.curves(values.take(slice(1)), [column[:, tabulated] for column in self.columns])
        weights = data.count[tabulated] * (1.0 if centre.log_factor is None else np.exp(centre.log_factor[0]))
        late = data.entry[tabulated] > 0
        ages = np.array([data.duration[tabulated], np.where(late, data.entry[tabulated], data.duration[tabulated])])
        places = np.log(ages) - centre.log_scale[0]
        end, entry = places
        knots = np.linspace(entry.min() - 0.01, end.max() + 0.01, TABLE_KNOTS)
        interpolation = _parabolas(knots, places, np.array([weights, -weights * late]))
        at_centre = centre.baseline.curve(centre.baseline_values, end)[0][0]
        at_centre[late] -= centre.baseline.curve(centre.baseline_values, entry[late])[0][0]
        hazards = np.empty((len(data.count), len(untabulated_hazards)))
        hazards[: self._untabulated] = untabulated_hazards.T
        np.add(
            interpolation @ self._changes(values, nudges, knots), (at_centre * weights)[:, None], out=hazards[tabulated]
        )
        return failing, hazards.T

    def _changes(self, values: Values, nudges: Mapping[str, FloatArray], knots: FloatArray) -> FloatArray:
        """Returns the hazard less that at the first point, as knots by points."""
        shifts = values.log_scale - values.log_scale[0] + nudges["log_scale"]
        table = self.spec.baseline.curve(list(values.blocks[0].T), knots[:, None] - shifts)[0]
        table = table * np.exp(nudges.get("log_factor", 0.0))
        return np.asarray(table - table[:, :1])


def _parabolas(knots: FloatArray, places: FloatArray, weights: FloatArray) -> sparse.csr_array:
    """Returns the matrix, spells by knots, that interpolates at each spell's `places` and sums with its `weights`."""
    steps = np.nan_to_num((places - knots[0]) / (knots[1] - knots[0]))
    nearest = np.clip(steps.round(), 1, len(knots) - 2)
    off = steps - nearest
    middle = nearest.astype(np.int32)
    half = weights * off / 2
    shares = np.concatenate([half * (off - 1), weights - 2 * half * off, half * (off + 1)])
    columns = np.concatenate([middle - 1, middle, middle + 1])
    rows = np.arange(0, shares.size + 1, len(shares), dtype=np.int32)
    return sparse.csr_array((shares.T.ravel(), columns.T.ravel(), rows), (places.shape[1], len(knots)))
