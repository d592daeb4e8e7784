"""A season in a component's failures, beyond what its life and its usage explain."""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.model.months import MonthlyCounts
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.poisson import PoissonFit, fit_poisson

LEAST_FAILURES, LEAST_MONTHS = 12, 23
"""A season cannot be told from a change of level until nearly every month has been seen twice."""
SEASON_ODDS = 0.2
"""The prior odds of any season against none."""


def _waves(*deviations: float) -> FloatArray:
    angles = 2 * np.pi * np.arange(1, len(deviations) + 1)[:, None] * np.arange(MONTHS_A_YEAR) / MONTHS_A_YEAR
    return np.vstack([np.array(deviations)[:, None] * wave(angles) for wave in (np.cos, np.sin)])


SHAPES = (
    _waves(0.4),
    _waves(0.7, 0.35, 0.2),
    np.vstack([_waves(0.5), 0.6 * (np.eye(MONTHS_A_YEAR) - 1 / MONTHS_A_YEAR)]),
)
"""One wave, three, and a month of its own beside one. Each row is an effect on ln rate with a standard normal prior."""


@dataclass(frozen=True)
class Season:
    """`effects` is ln of each month's factor, and the rows of `doubt` times standard normals are its error.

    `weights` are the months' shares of the failures expected.
    """

    effects: FloatArray = field(default_factory=lambda: np.zeros(MONTHS_A_YEAR))
    doubt: FloatArray = field(default_factory=lambda: np.empty((0, MONTHS_A_YEAR)))
    weights: FloatArray = field(default_factory=lambda: np.full(MONTHS_A_YEAR, 1 / MONTHS_A_YEAR))

    @classmethod
    def of(cls, months: MonthlyCounts) -> "Season":
        """Each year has its own level. Counts are divided by their excess scatter, so that bursts make no season."""
        months = months.where(months.expected > 1e-9)
        if months.observed.sum() < LEAST_FAILURES or len(months.number) < LEAST_MONTHS:
            return cls()
        years = (months.years == np.arange(months.years.max())[:, None]).astype(float)

        def fitted(shape: FloatArray, excess: float) -> PoissonFit:
            columns = np.vstack([years, shape[:, months.number]])
            return fit_poisson(months.observed / excess, months.expected / excess, columns, np.ones(len(columns)))

        means = fitted(SHAPES[1], 1.0).expected
        freedom = len(means) - len(years) - len(SHAPES[1]) - 1
        excess = max(float(((months.observed - means) ** 2).sum() / means.sum() * len(means) / freedom), 1.0)
        none, fits = fitted(np.empty((0, MONTHS_A_YEAR)), excess), [fitted(shape, excess) for shape in SHAPES]
        evidence = np.array([fit.evidence - none.evidence for fit in fits])
        if np.logaddexp.reduce(evidence) + np.log(SEASON_ODDS / len(fits)) < 0:
            return cls()
        shape = SHAPES[evidence.argmax()]
        fit = fits[evidence.argmax()]
        own = slice(len(years) + 1, None)
        seen = np.maximum(np.bincount(months.number, None, MONTHS_A_YEAR), 1)
        weights = np.bincount(months.number, months.expected, MONTHS_A_YEAR) / seen
        doubt = np.linalg.cholesky(fit.covariance[own, own]).T @ shape
        return cls(fit.coefficients[own] @ shape, doubt, weights / weights.sum())

    def __bool__(self) -> bool:
        return len(self.doubt) > 0

    def factors(self, draws: int = 0, rng: np.random.Generator | None = None) -> FloatArray:
        """The estimate and then the draws, by the months of the year. Each averages 1."""
        noise = rng.standard_normal((draws, len(self.doubt))) if rng else np.empty((0, len(self.doubt)))
        factors = np.exp(self.effects + np.vstack([np.zeros(MONTHS_A_YEAR), noise @ self.doubt]))
        return np.asarray(factors / (factors @ self.weights)[:, None])
