"""Competing modes that are recorded with each failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.factors import OTHER, THIN_LEVEL_FAILURES
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.competing import Competing
from fleetlife.survival.terms.baselines.weibull import LOG_SHAPE
from fleetlife.survival.terms.term import Columns, Prior

MOST_FITTED_MODES = 4
"""Each mode adds two parameters, so the rarer ones are fitted as one."""
SHARE_DEVIATION = 1.5
"""The prior deviation of a mode's log odds against the first, about those of their counts."""
MODES_TEST_P_VALUE = 0.4
"""The modes are worth a fit if their ages differ with a p-value under this. It is lenient, since the evidence decides.
"""


@dataclass(frozen=True)
class RecordedModes(Competing):
    """The commonest modes stand alone, and the rest are one. A failure with no mode may be of any."""

    labels: tuple[str, ...]
    failures: tuple[float, ...]

    name = "modes"
    odds = 0.5
    needs = f"two values of failure_mode with {THIN_LEVEL_FAILURES} failures each"
    meaning = "its failure modes age in different ways"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        if (modes := residuals.data.mode) is None:
            return []
        has_mode = residuals.data.failed & (modes != "")
        labels, place = np.unique(modes[has_mode], return_inverse=True)
        failures = np.bincount(place, residuals.observed[has_mode])
        ranked = np.argsort(-failures, kind="stable")
        # Where some modes must be pooled, the pool takes the last place.
        most_alone = MOST_FITTED_MODES - 1 if len(labels) > MOST_FITTED_MODES else MOST_FITTED_MODES
        commonest = ranked[failures[ranked] >= THIN_LEVEL_FAILURES][:most_alone]
        by_label = dict(zip(labels[commonest].tolist(), failures[commonest].tolist(), strict=True))
        rest = float(failures.sum() - failures[commonest].sum())
        if rest:
            by_label[OTHER] = rest
        return [cls(tuple(by_label), tuple(by_label.values()))] if len(commonest) > 1 else []

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the modes' failures come at different ages, by an analysis of variance."""
        numbers = self.mode_numbers(residuals.data)
        has_mode = numbers >= 0
        weights = residuals.observed[has_mode]
        logs = np.log(np.maximum(residuals.end[has_mode], 1e-30))
        logs = logs - np.average(logs, weights=weights)
        between = (np.bincount(numbers[has_mode], weights * logs) ** 2 / self.failures).sum()
        statistic = between * weights.sum() / (weights @ logs**2 + 1e-12)
        return bool(special.chdtrc(len(self.labels) - 1, statistic) < MODES_TEST_P_VALUE)

    @property
    def prior(self) -> Prior:
        log_odds = np.log(np.array(self.failures[1:]) / self.failures[0])
        return [*[LOG_SHAPE] * len(self.labels), *((mean, SHARE_DEVIATION) for mean in log_odds.tolist())]

    @property
    def log_odds(self) -> float:
        """Every other model would pay as much to learn the modes' shares, so that cost is given back."""
        variances = 1 / np.array(self.failures)
        covariance = np.diag(variances[1:]) + variances[0]
        cost = np.linalg.slogdet(np.eye(len(covariance)) + SHARE_DEVIATION**2 * np.linalg.inv(covariance))[1] / 2
        return super().log_odds + float(cost)

    @property
    def prefixes(self) -> Sequence[str]:
        return [f"{label}: " for label in self.labels]

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[*[np.log(shape)] * len(self.labels), *(mean for mean, _ in self.prior[len(self.labels) :])]]

    def mode_numbers(self, data: LifeData) -> IntArray:
        assert data.mode is not None
        numbers = np.where(data.failed & (data.mode != ""), len(self.labels) - 1, -1)
        for number, label in enumerate(self.labels):
            numbers[data.failed & (data.mode == label)] = number
        return numbers

    def mode_log_likelihood(self, values: Columns, x: FloatArray, modes: IntArray) -> FloatArray:
        """Returns what each failure's mode adds, beside a life in which the mode has nothing to do with the age."""
        rates = [np.log(shape) + shape * (x - place) for shape, place in self.modes(values)]
        shares = np.log(np.array(self.failures) / sum(self.failures))
        of_mode = np.choose(np.maximum(modes, 0), rates) - shares[modes]
        return np.where(modes >= 0, of_mode - reduce(np.logaddexp, rates), 0)
