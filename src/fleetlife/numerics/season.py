"""A season in a component's failures, beyond what its life and its usage explain."""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.poisson import PoissonFit, fit_poisson

LEAST_SEASON_FAILURES = 12
"""Fewer would not give each month of the year one failure."""
LEAST_SEASON_MONTHS = 23
"""A season cannot be told from a change of level until nearly every month has been seen twice."""
SEASON_ODDS = 0.2
"""The prior odds of any season against none."""


def _harmonics(*deviations: float) -> FloatArray:
    angles = 2 * np.pi * np.arange(1, len(deviations) + 1)[:, None] * np.arange(MONTHS_A_YEAR) / MONTHS_A_YEAR
    return np.vstack([np.array(deviations)[:, None] * function(angles) for function in (np.cos, np.sin)])


SEASON_SHAPES = (
    _harmonics(0.4),
    _harmonics(0.7, 0.35, 0.2),
    np.vstack([_harmonics(0.5), 0.6 * (np.eye(MONTHS_A_YEAR) - 1 / MONTHS_A_YEAR)]),
)
"""One harmonic, three, and one with a free effect for each month. Each row has a standard normal prior."""


@dataclass(frozen=True)
class Season:
    """A factor on the failure rate for each month of the year.

    `effects` is ln of each month's factor, and the rows of `error_root` times standard normals are its error.

    `weights` are the months' shares of the failures expected.
    """

    effects: FloatArray = field(default_factory=lambda: np.zeros(MONTHS_A_YEAR))
    error_root: FloatArray = field(default_factory=lambda: np.empty((0, MONTHS_A_YEAR)))
    weights: FloatArray = field(default_factory=lambda: np.full(MONTHS_A_YEAR, 1 / MONTHS_A_YEAR))

    @classmethod
    def of(cls, months: MonthlyCounts) -> "Season":
        """Fits a season, with a level for each year.

        Counts are divided by their overdispersion, so bursts make no season.
        """
        months = months.where(months.expected > 1e-9)
        if months.observed.sum() < LEAST_SEASON_FAILURES or len(months.number) < LEAST_SEASON_MONTHS:
            return cls()
        years = (months.years == np.arange(months.years.max())[:, None]).astype(float)

        def fitted(shape: FloatArray, overdispersion: float) -> PoissonFit:
            columns = np.vstack([years, shape[:, months.number]])
            return fit_poisson(
                months.observed / overdispersion, months.expected / overdispersion, columns, np.ones(len(columns))
            )

        means = fitted(SEASON_SHAPES[1], 1.0).expected
        freedom = len(means) - len(years) - len(SEASON_SHAPES[1]) - 1
        overdispersion = max(float(((months.observed - means) ** 2).sum() / means.sum() * len(means) / freedom), 1.0)
        none = fitted(np.empty((0, MONTHS_A_YEAR)), overdispersion)
        fits = [fitted(shape, overdispersion) for shape in SEASON_SHAPES]
        evidence = np.array([fit.evidence - none.evidence for fit in fits])
        if np.logaddexp.reduce(evidence) + np.log(SEASON_ODDS / len(fits)) < 0:
            return cls()
        shape = SEASON_SHAPES[evidence.argmax()]
        fit = fits[evidence.argmax()]
        of_season = slice(len(years) + 1, None)
        times_seen = np.maximum(np.bincount(months.number, None, MONTHS_A_YEAR), 1)
        weights = np.bincount(months.number, months.expected, MONTHS_A_YEAR) / times_seen
        error_root = np.linalg.cholesky(fit.covariance[of_season, of_season]).T @ shape
        return cls(fit.coefficients[of_season] @ shape, error_root, weights / weights.sum())

    def __bool__(self) -> bool:
        return len(self.error_root) > 0

    def factors(self, draws: int = 0, rng: np.random.Generator | None = None) -> FloatArray:
        """The estimate and then the draws, by the months of the year. Each averages 1."""
        noise = rng.standard_normal((draws, len(self.error_root))) if rng else np.empty((0, len(self.error_root)))
        factors = np.exp(self.effects + np.vstack([np.zeros(MONTHS_A_YEAR), noise @ self.error_root]))
        return np.asarray(factors / (factors @ self.weights)[:, None])
