"""The level model: a component's monthly counts, as an offset times a level that may wander.

    failures[month] ~ Poisson(offset x season x level[quarter] x period_effect[quarter] x overdispersion[month])

ln level takes a random walk. The period effect is a gamma factor that lasts a quarter, and the overdispersion is one
that lasts a month, so that a bad few months are not taken for a new level. A gamma filter follows the level (West,
Harrison and Migon, 1985) for each of several sizes of the three, and they are averaged by their evidence.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from scipy import special

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season

DRIFT_DEVIATIONS = {0.05: 0.10, 0.1: 0.25, 0.2: 0.35, 0.4: 0.25, 0.8: 0.05}
"""The deviations of a year's step in ln level, each with its prior chance on a real fleet."""
PERIOD_DEVIATIONS = {0.05: 0.25, 0.1: 0.3, 0.2: 0.25, 0.4: 0.15, 0.8: 0.05}
"""The same for a quarter's period effect."""
MONTH_DEVIATIONS = {0.01: 0.4, 0.15: 0.25, 0.3: 0.2, 0.6: 0.1, 1.2: 0.05}
"""The same for a month's overdispersion."""
STEADY_ODDS = 3.0
"""The prior odds that there is none of the three."""
PRIOR_FAILURES = 0.5
"""The failures that the level's prior is worth, which is as little as Jeffreys' prior."""
QUARTER = 3
"""The months of a quarter."""

_SIZES = [(0.0, 0.0, 0.0), *product(DRIFT_DEVIATIONS, PERIOD_DEVIATIONS, MONTH_DEVIATIONS)]
_DRIFT, _PERIOD_EFFECT, _OVERDISPERSION = np.square(_SIZES).T
_CHANCES = product(DRIFT_DEVIATIONS.values(), PERIOD_DEVIATIONS.values(), MONTH_DEVIATIONS.values())
_PRIOR = np.log([STEADY_ODDS, *map(math.prod, _CHANCES)])


@dataclass(frozen=True)
class Level:
    """Today's level, which has this `mean`, and how the coming months may depart from it.

    The rest are variances, as shares of the square of the mean: `uncertainty` is that of today's level, `drift` that of
    a year's step, `period_effect` that of a quarter's factor, and `overdispersion` that of a month's.
    """

    mean: float = 1.0
    uncertainty: float = 0.0
    drift: float = 0.0
    period_effect: float = 0.0
    overdispersion: float = 0.0
    season: Season = field(default_factory=Season)

    @property
    def variance(self) -> float:
        """The variance of a month's rate a year from now."""
        return self.drift + self.period_effect + self.overdispersion

    def mixed(self, other: "Level", weight: float) -> "Level":
        """Returns this level with variances that give the `weight` to its own, and the rest to the other's."""
        ours, others = (
            np.array([level.uncertainty, level.drift, level.period_effect, level.overdispersion])
            for level in (self, other)
        )
        uncertainty, drift, period_effect, overdispersion = (weight * ours + (1 - weight) * others).tolist()
        return Level(self.mean, uncertainty, drift, period_effect, overdispersion, self.season)

    def factors(self, numbers: IntArray, paths: int, rng: np.random.Generator) -> FloatArray | None:
        """Draws factors on today's level, as paths by the coming months. Returns None if all are 1.

        `numbers` has the places of those months in the year.
        """
        if not self.variance and not self.season:
            return None
        # Each factor has its own stream, and months come first, so that a longer horizon leaves the early ones alone.
        of_drift, of_periods, of_months, of_season = rng.spawn(4)
        shape = (len(numbers), paths)
        chance = np.exp(np.cumsum(of_drift.standard_normal(shape) * np.sqrt(self.drift / MONTHS_A_YEAR), axis=0))
        if self.period_effect:
            period_effects = of_periods.gamma(
                1 / self.period_effect, self.period_effect, (len(numbers) // QUARTER + 2, paths)
            )
            # A period may begin in any month.
            quarters = (np.arange(len(numbers))[:, None] + np.arange(paths) % QUARTER) // QUARTER
            chance *= np.take_along_axis(period_effects, quarters, axis=0)
        if self.overdispersion:
            chance *= of_months.gamma(1 / self.overdispersion, self.overdispersion, shape)
        return np.asarray(self.season.factors(paths, of_season)[1:, numbers] * chance.T / chance.mean(axis=1))

    def tails(self, observed: float, means: FloatArray, uncertainty: float) -> tuple[float, float]:
        """The chances of so few failures, and of so many, in months of these `means`.

        `uncertainty` is the variance of a factor on them all.
        """
        total = max(float(means.sum()), 1e-9)
        of_months = (self.overdispersion + QUARTER * self.period_effect) * float(means @ means) / total**2
        # The level strays from its mean over a span by a third of what it drifts in it.
        order = 1 / max(uncertainty + of_months + self.drift * len(means) / MONTHS_A_YEAR / 3, 1e-9)
        share = order / (order + total)
        many = special.betaincc(order, observed, share) if observed else 1.0
        return float(special.betainc(order, observed + 1, share)), float(many)


class LevelFilter:
    """The level at the end of each quarter, which are counted back from the last month.

    Arrays are quarters by sizes of the wandering, of which the first is none.
    """

    def __init__(self, months: MonthlyCounts, season: Season) -> None:
        self._season = season
        self._months = len(months.number)
        offsets = np.nan_to_num(months.expected) * season.factors()[0, months.number]
        offsets, observed = (_by_quarter(counts * (offsets > 1e-9)) for counts in (offsets, months.observed))
        self._offsets = offsets.sum(axis=1)
        self._observed = observed.sum(axis=1)
        shares = offsets / np.maximum(self._offsets, 1e-300)[:, None]
        self._noise = _PERIOD_EFFECT + _OVERDISPERSION * (shares**2).sum(axis=1)[:, None]
        steps = _DRIFT * (offsets > 0).sum(axis=1)[:, None] / MONTHS_A_YEAR

        usual = (observed.sum() + PRIOR_FAILURES) / (offsets.sum() + 1e-9)
        self._means = np.full((len(offsets) + 1, len(_SIZES)), usual)
        self._uncertainties = np.full(self._means.shape, 1 / PRIOR_FAILURES)
        for at, (count, offset) in enumerate(zip(self._observed, self._offsets, strict=True)):
            mean = self._means[at]
            uncertainty = self._uncertainties[at] + steps[at]
            # The period effect and overdispersion make each failure count for less.
            weight = uncertainty / (1 + self._noise[at] * mean * offset)
            self._means[at + 1] = mean * (1 + weight * count) / (1 + weight * mean * offset)
            self._uncertainties[at + 1] = uncertainty / (1 + weight * count)

        variances = (1 + self._uncertainties[:-1] + steps) * (1 + self._noise) - 1
        of_totals = _log_chance(self._observed[:, None], self._means[:-1] * self._offsets[:, None], variances)
        scores = of_totals + _log_chance_of_split(observed, shares)
        self._posterior = _PRIOR + np.cumsum(np.vstack([np.zeros(len(_SIZES)), scores]), axis=0)

    @property
    def is_steady(self) -> bool:
        """Whether that is more likely than not."""
        return self.steady_chance > 0.5

    @property
    def steady_chance(self) -> float:
        return float(special.softmax(self._posterior[-1])[0])

    def steady(self) -> Level:
        return Level(float(self._means[-1, 0]), float(self._uncertainties[-1, 0]), season=self._season)

    def wandering(self) -> Level:
        weights = np.append(0, special.softmax(self._posterior[-1, 1:]))
        mean = float(weights @ self._means[-1])
        uncertainty = float(weights @ ((self._means[-1] / mean) ** 2 * (1 + self._uncertainties[-1]))) - 1
        drift, period_effect, overdispersion = (
            float(weights @ variances) for variances in (_DRIFT, _PERIOD_EFFECT, _OVERDISPERSION)
        )
        return Level(mean, uncertainty, drift, period_effect, overdispersion, self._season)

    def averaged(self) -> Level:
        """Returns the mean of a steady level and a wandering one, by their chances."""
        steady = self.steady()
        wandering = self.wandering()
        chance = self.steady_chance
        return replace(steady.mixed(wandering, chance), mean=chance * steady.mean + (1 - chance) * wandering.mean)

    def likeliest(self) -> Level:
        return self.steady() if self.is_steady else self.wandering()

    def score(self, month: int) -> float:
        """ln of the chance that was given to the total of up to a year, from the first quarter at or after a month."""
        origin = len(self._offsets) - (self._months - month) // QUARTER
        year = slice(origin, origin + MONTHS_A_YEAR // QUARTER)
        total = self._offsets[year].sum()
        shares = self._offsets[year] / max(total, 1e-300)
        to_come = np.cumsum(shares[::-1])
        walk = _DRIFT * QUARTER / MONTHS_A_YEAR * (to_come @ to_come)
        variances = self._uncertainties[origin] + walk + shares**2 @ self._noise[year]
        scores = _log_chance(self._observed[year].sum(), self._means[origin] * total, variances)
        return float(special.logsumexp(scores[1:] + special.log_softmax(self._posterior[origin, 1:])))


def _by_quarter(by_month: FloatArray) -> FloatArray:
    """Quarters by their months."""
    return np.append(np.zeros(-len(by_month) % QUARTER), by_month).reshape(-1, QUARTER)


def _log_chance_of_split(observed: FloatArray, shares: FloatArray) -> FloatArray:
    """Quarters by sizes: of how each quarter's failures fell among its months, which is Dirichlet-multinomial."""
    overdispersions, places = np.unique(np.maximum(_OVERDISPERSION, 1e-6), return_inverse=True)
    orders = np.maximum(shares, 1e-12)[..., None] * QUARTER / overdispersions
    counts = observed[..., None]
    of_months = (special.gammaln(orders + counts) - special.gammaln(orders)).sum(axis=1)
    of_quarter = special.gammaln(orders.sum(axis=1) + counts.sum(axis=1)) - special.gammaln(orders.sum(axis=1))
    return np.asarray(of_months - of_quarter)[:, places]


def _log_chance(count: FloatArray | float, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """Returns ln of the chance of a Poisson count whose mean has a gamma factor, less a term in the count alone."""
    return np.asarray(gamma.evidence(variance, count, mean) + special.xlogy(count, np.maximum(mean, 1e-300)))
