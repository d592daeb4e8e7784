"""The log-likelihood of a Weibull with no effect, with or without differences between assets.

With k the shape, the hazard that an asset ran up is scale^-k times its sum of age^k. That sum depends on k alone, and
the failures add terms that are linear in sums made once, so a point costs one pass over the lives or none.
"""

import numpy as np

from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.newton import Derivatives, differenced
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.likelihood import LIKELIHOOD_CELLS, LogLikelihood
from fleetlife.survival.fit.tabulated import LEAST_SPELLS, TabulatedLogLikelihood
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.spec import ModelSpec
from fleetlife.survival.terms.term import by_column


def likelihood_of(spec: ModelSpec, lives: PreparedLives) -> LogLikelihood:
    """Returns the quickest form of the likelihood that suits this model and these lives."""
    is_plain = type(spec.baseline) is WeibullBaseline and not spec.effects and not lives.data.interval_censored.any()
    if is_plain:
        return SummedLogLikelihood(spec, lives)
    if len(lives.spells(spec).data.count) > LEAST_SPELLS:
        return TabulatedLogLikelihood(spec, lives)
    return LogLikelihood(spec, lives)


class SummedLogLikelihood(LogLikelihood):
    """The same values as `LogLikelihood`, from each asset's sum of powers of its ages."""

    def __init__(self, spec: ModelSpec, lives: PreparedLives) -> None:
        super().__init__(spec, lives)
        data = lives.data if spec.frailty else self.spells.data
        late = np.flatnonzero(data.entry > 0)
        groups = data.asset_numbers[1] if spec.frailty else np.zeros(len(data.count), np.int64)
        groups = np.append(groups, groups[late])
        order = np.argsort(groups, kind="stable")
        self._log_oldest = float(np.log(data.duration.max()))
        self._log_ages = np.log(np.append(data.duration, data.entry[late]))[order] - self._log_oldest
        self._signed_counts = np.append(data.count, -data.count[late])[order]
        self._firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        self._total_failures = data.failures
        self._mean_log_age = float(np.average(np.log(data.duration), weights=data.count * data.failed))
        self.cells = len(self._firsts)

    def log_likelihood(self, points: FloatArray) -> FloatArray:
        values = self.values(points)
        shape = values.blocks[0][:, 0]
        log_scale = values.log_scale
        failing = self._total_failures * (np.log(shape) + shape * (self._mean_log_age - log_scale) - self._mean_log_age)
        hazards = self._summed_powers(shape) * np.exp(np.minimum(shape * (self._log_oldest - log_scale), 600))[:, None]
        if self.spec.frailty is None:
            return np.asarray(failing - hazards[:, 0])
        frail = self.spec.frailty.evidence(by_column(values.blocks[-1]), self._failures, hazards)
        return np.asarray(failing + frail.sum(axis=1))

    def derivatives(self, point: FloatArray) -> Derivatives:
        return differenced(self.log_likelihood, point)

    def _summed_powers(self, shapes: FloatArray) -> FloatArray:
        """Returns, as shapes by assets, the sums of (age / oldest)^shape at the lives' ends less those at entry."""
        distinct, places = np.unique(shapes, return_inverse=True)
        sums = np.empty((len(distinct), len(self._firsts)))
        size = max(LIKELIHOOD_CELLS // len(self._signed_counts), 1)
        for batch in batches(len(distinct), size):
            powers = np.exp(np.multiply.outer(distinct[batch], self._log_ages))
            sums[batch] = np.add.reduceat(powers * self._signed_counts, self._firsts, axis=1)
        return sums[places]
