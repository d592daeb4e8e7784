"""What the months do to all of a component's parts at once: a season, a scatter, and a level that drifts.

Each is read from the failures of past months beside those that the life model expected, and only on good evidence.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.poisson import PoissonFit, fit_poisson

LEAST_FAILURES, LEAST_MONTHS, LEAST_SEASONAL_MONTHS = 12, 6, 23
SEASON_ODDS = 0.2
"""The prior odds of any season against none."""
SCATTER_SCORE = 1.64
DRIFTS, DRIFT_YEARS = (0.0, 0.1, 0.2, 0.4, 0.8), 6
"""The deviations of a year's step in ln level that are weighed, and the years looked back."""
STEADY_CHANCES, SCATTERED_CHANCES = (0.88, 0.05, 0.04, 0.02, 0.01), (0.35, 0.3, 0.22, 0.1, 0.03)
"""Their prior chances. Where months scatter beyond chance, so as a rule do years."""
DRIFT_MEMORY = 0.7
"""What each step counts for beside the next."""


def _waves(*deviations: float) -> FloatArray:
    angles = 2 * np.pi * np.arange(1, len(deviations) + 1)[:, None] * np.arange(MONTHS_A_YEAR) / MONTHS_A_YEAR
    return np.vstack([np.array(deviations)[:, None] * wave(angles) for wave in (np.cos, np.sin)])


SEASONS = (
    _waves(0.4),
    _waves(0.7, 0.35, 0.2),
    np.vstack([_waves(0.5), 0.6 * (np.eye(MONTHS_A_YEAR) - 1 / MONTHS_A_YEAR)]),
)
"""One wave, three, and a month of its own beside one. Each row is an effect on ln rate with a standard normal prior."""


@dataclass(frozen=True)
class Months:
    """The past months in order: each one's place in the year from 0, and its failures seen and expected.

    `level` is the life model's own hazard in that month over today's.
    """

    number: IntArray
    observed: FloatArray
    expected: FloatArray
    level: FloatArray

    def where(self, keep: np.typing.NDArray[np.bool_] | slice) -> "Months":
        return Months(*(each[keep] for each in vars(self).values()))

    @property
    def years(self) -> IntArray:
        """Runs of twelve months, counted back from the last. A few that are left over join the earliest."""
        back = np.arange(len(self.number))[::-1] // MONTHS_A_YEAR
        return np.minimum(back, max(round(len(back) / MONTHS_A_YEAR) - 1, 0))


@dataclass(frozen=True)
class Pattern:
    """`season` is ln of each month's factor, and the rows of `season_doubt` times standard normals are its error.

    `scatter` is the variance of a gamma factor on each month, `drift` that of a year's step in ln level, and `error`
    that of one factor on all the months to come. `weights` are the months' shares of the failures expected.
    """

    season: FloatArray = field(default_factory=lambda: np.zeros(MONTHS_A_YEAR))
    season_doubt: FloatArray = field(default_factory=lambda: np.empty((0, MONTHS_A_YEAR)))
    weights: FloatArray = field(default_factory=lambda: np.full(MONTHS_A_YEAR, 1 / MONTHS_A_YEAR))
    scatter: float = 0.0
    drift: float = 0.0
    error: float = 0.0

    @classmethod
    def of(cls, months: Months) -> "Pattern":
        months = months.where(months.expected > 1e-9)
        if months.observed.sum() < LEAST_FAILURES or len(months.number) < LEAST_MONTHS:
            return cls()
        found = _season(months) if len(months.number) >= LEAST_SEASONAL_MONTHS else cls()
        means = months.expected * months.level * found.seasons()[0, months.number]
        scatter = _scatter(months, means, min(len(found.season_doubt), MONTHS_A_YEAR - 1))
        drift = _drift(months, months.expected * found.seasons()[0, months.number], scatter)
        return cls(found.season, found.season_doubt, found.weights, scatter, drift, scatter / len(means))

    @property
    def is_seasonal(self) -> bool:
        return len(self.season_doubt) > 0

    def seasons(self, draws: int = 0, rng: np.random.Generator | None = None) -> FloatArray:
        """The estimate and then the draws, by the months of the year. Each averages 1."""
        noise = rng.standard_normal((draws, len(self.season_doubt))) if rng else np.empty((0, len(self.season_doubt)))
        factors = np.exp(self.season + np.vstack([np.zeros(MONTHS_A_YEAR), noise @ self.season_doubt]))
        return np.asarray(factors / (factors @ self.weights)[:, None])

    def factors(self, numbers: IntArray, paths: int, rng: np.random.Generator) -> FloatArray | None:
        """Paths by the coming months, whose places in the year are `numbers`. None where all are 1."""
        if not (self.is_seasonal or self.scatter or self.drift or self.error):
            return None
        # Each factor has its own stream, and months come first, so that a longer horizon leaves the early ones alone.
        of_level, of_scatter, of_error, of_season = rng.spawn(4)
        shape = (len(numbers), paths)
        # The level was last seen as the mean of a year, from which it has already strayed.
        variances = self.drift * np.append(1 / 3, np.full(len(numbers) - 1, 1 / MONTHS_A_YEAR))
        level = np.exp(np.cumsum(of_level.standard_normal(shape).T * np.sqrt(variances), axis=1))
        chance = level * _gamma(self.scatter, shape, of_scatter).T * _gamma(self.error, (paths, 1), of_error)
        return np.asarray(self.seasons(paths, of_season)[1:, numbers] * chance / chance.mean(axis=0))

    def tails(self, observed: float, means: FloatArray, doubt: float) -> tuple[float, float]:
        """The chances of so few failures, and of so many, in months of these `means`.

        `doubt` is the variance of a factor on them all.
        """
        total = max(float(means.sum()), 1e-9)
        order = 1 / max(doubt + self.scatter * float(means @ means) / total**2, 1e-9)
        share = order / (order + total)
        many = special.betaincc(order, observed, share) if observed else 1.0
        return float(special.betainc(order, observed + 1, share)), float(many)


def _gamma(variance: float, shape: tuple[int, int], rng: np.random.Generator) -> FloatArray:
    return rng.gamma(1 / variance, variance, shape) if variance else np.ones(shape)


def _season(months: Months) -> Pattern:
    """Each year has a level of its own. Counts are divided by their excess scatter, so that bursts make no season."""
    years = (months.years == np.arange(months.years.max())[:, None]).astype(float)

    def fitted(season: FloatArray, excess: float) -> PoissonFit:
        columns = np.vstack([years, season[:, months.number]])
        expected = months.expected * months.level
        return fit_poisson(months.observed / excess, expected / excess, columns, np.ones(len(columns)))

    means = fitted(SEASONS[1], 1.0).expected
    freedom = len(means) - len(years) - len(SEASONS[1]) - 1
    excess = max(float(((months.observed - means) ** 2).sum() / means.sum() * len(means) / freedom), 1.0)
    none, fits = fitted(np.empty((0, MONTHS_A_YEAR)), excess), [fitted(season, excess) for season in SEASONS]
    evidence = np.array([fit.evidence - none.evidence for fit in fits])
    if np.logaddexp.reduce(evidence) + np.log(SEASON_ODDS / len(fits)) < 0:
        return Pattern()
    season, fit, own = SEASONS[evidence.argmax()], fits[evidence.argmax()], slice(len(years) + 1, None)
    weights = np.bincount(months.number, months.expected, MONTHS_A_YEAR) / np.maximum(
        np.bincount(months.number, None, MONTHS_A_YEAR), 1
    )
    doubt = np.linalg.cholesky(fit.covariance[own, own]).T @ season
    return Pattern(fit.coefficients[own] @ season, doubt, weights / weights.sum())


def _scatter(months: Months, means: FloatArray, fitted: int) -> float:
    """By moments, about each year's own level, if Dean's score test finds any."""
    years = months.years
    means = means * (np.bincount(years, months.observed) / np.bincount(years, means))[years]
    spent = min((fitted + years.max() + 1) / len(means), 0.6)
    beyond = ((months.observed - means) ** 2 - (1 - spent) * months.observed).sum()
    if beyond < SCATTER_SCORE * np.sqrt(2 * (1 - spent) * means @ means):
        return 0.0
    return float(min(beyond / ((1 - spent) * means @ means), 4.0))


def _drift(months: Months, means: FloatArray, scatter: float) -> float:
    observed, expected = (np.bincount(months.years, each)[: DRIFT_YEARS + 1] + 0.5 for each in (months.observed, means))
    usual = np.minimum(observed, expected * observed.sum() / expected.sum())
    squares, totals = (np.bincount(months.years, each)[: DRIFT_YEARS + 1] for each in (means**2, means))
    unevenness = squares / totals**2  # A twelfth, or more where a few months have most of the failures.
    steps, noise = np.diff(np.log(observed / expected)), 1 / usual + scatter * unevenness
    variances = np.square(DRIFTS)[:, None] + noise[1:] + noise[:-1]
    surprise = (steps**2 / variances + np.log(variances)) @ DRIFT_MEMORY ** np.arange(len(steps))
    chances = special.softmax(np.log(SCATTERED_CHANCES if scatter else STEADY_CHANCES) - surprise / 2)
    return float(chances @ np.square(DRIFTS)) if scatter or chances[0] < 0.5 else 0.0


def unallowed_error(means: FloatArray, variances: FloatArray, observed: FloatArray) -> float:
    """The variance of a factor by which past forecasts missed, if they missed by more than their own variances."""
    squares = (observed - means) ** 2
    # On the scale of roots a small count's surprise is about normal.
    surprise = 4 * (np.sqrt(observed + 3 / 8) - np.sqrt(means + 3 / 8)) ** 2 * (means + 0.5) / (variances + 0.5)
    if not len(means) or special.chdtrc(len(means), surprise.sum()) > 0.02:
        return 0.0
    return float(np.clip((squares - variances).sum() / max(means @ means, 1e-9), 0, 2))
