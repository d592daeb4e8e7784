"""The log-likelihood of a Weibull with no effect, with or without differences between assets.

With k the shape, the hazard that an asset ran up is scale^-k times its sum of age^k. That sum depends on k alone, and
the failures add terms that are linear in sums made once, so a point costs one pass over the lives or none.
"""

import numpy as np
from numpy.polynomial import chebyshev

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.fit.likelihood import CompositeSurface, Lives
from fleetlife.models.life.terms.baselines.weibull import WeibullBaseline
from fleetlife.models.life.terms.form import Form
from fleetlife.models.life.terms.term import by_column
from fleetlife.models.newton import Derivatives, stencil

CELLS_AT_ONCE = 50_000
DRAWS_FROM = 50
"""So many shapes at once are draws to be weighed, for which single precision is enough."""
DEGREE, MOST_REACH = 23, 6.0
"""Chebyshev's series of this degree for exp(6 x), from -1 to 1, is off by less than a billionth of any value."""
_NODES = chebyshev.chebpts1(DEGREE + 1)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))


def surface_of(form: Form, lives: Lives) -> CompositeSurface:
    is_plain = type(form.baseline) is WeibullBaseline and not form.effects and lives.exact == lives.failed
    return (PlainSurface if is_plain else CompositeSurface)(form, lives)


class PlainSurface(CompositeSurface):
    def __init__(self, form: Form, lives: Lives) -> None:
        super().__init__(form, lives)
        data, late = lives.data, self._begun
        groups = data.asset_numbers[1] if form.frailty else np.zeros(len(data.count), np.int64)
        groups = np.append(groups, groups[late])
        order = np.argsort(groups, kind="stable")
        self._oldest = float(lives.log_age.max())
        self._log_ages = np.append(lives.log_age, np.log(data.entry[late]))[order] - self._oldest
        self._loads = np.append(data.count, -data.count[late])[order]
        self._firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        counts = data.count[: lives.failed]
        self._total, self._mean_log_age = counts.sum(), lives.centre
        self.cells = len(self._firsts)

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        values = self.natural(points)
        shape, log_scale = values.blocks[0][:, 0], values.log_scale
        failing = self._total * (np.log(shape) + shape * (self._mean_log_age - log_scale) - self._mean_log_age)
        hazards = self._summed_powers(shape) * np.exp(np.minimum(shape * (self._oldest - log_scale), 600))[:, None]
        if self.form.frailty is None:
            return np.asarray(failing - hazards[:, 0])
        frail = self.form.frailty.evidence(by_column(values.blocks[-1]), self._failures, hazards)
        return np.asarray(failing + frail.sum(axis=1))

    def derivatives(self, point: FloatArray) -> Derivatives:
        offsets, first, second = stencil(len(point))
        heights = self.log_likelihood(point + offsets)
        return float(heights[0]), first @ (heights - heights[0]), -second @ (heights - heights[0])

    def _summed_powers(self, shapes: FloatArray) -> FloatArray:
        """Shapes by assets, of (age / the oldest)^shape at the lives' ends less that at their entries.

        For many shapes that lie close together, a polynomial through a few of them gives the rest.
        """
        middle, reach = (shapes.max() + shapes.min()) / 2, (shapes.max() - shapes.min()) / 2
        if len(shapes) < DRAWS_FROM or not 0 < reach * -self._log_ages.min() < MOST_REACH:
            return self._summed_one_by_one(shapes)
        weights = chebyshev.chebvander((shapes - middle) / reach, DEGREE) @ _FROM_NODES
        return np.asarray(weights @ self._summed_one_by_one(middle + reach * _NODES))

    def _summed_one_by_one(self, shapes: FloatArray) -> FloatArray:
        distinct, places = np.unique(shapes, return_inverse=True)
        sums, size = np.empty((len(distinct), len(self._firsts))), max(CELLS_AT_ONCE // len(self._loads), 1)
        precision = np.float32 if len(distinct) >= DRAWS_FROM and not len(self._begun) else np.float64
        rounded, log_ages, loads = (each.astype(precision) for each in (distinct, self._log_ages, self._loads))
        for some in (slice(at, at + size) for at in range(0, len(distinct), size)):
            powers = np.multiply.outer(rounded[some], log_ages)
            np.exp(powers, out=powers)
            powers *= loads
            sums[some] = np.add.reduceat(powers, self._firsts, axis=1)
        return sums[places]
