"""Which signals foretell failures, and by how much they raise the hazard in each stretch of usage ahead (landmarking).

For each stretch of lag, the hazard at an age is the life model's own, h, times

    exp(a + b . features(age - lag) + c ln h).

So nothing is frozen: that a bad reading is followed by worse is in the coefficients of the long lags. With c, age
gives up what the signals explain. It is a Poisson regression on the failures and a sample of the hazard run up. Where
failures bunch at certain ages, the first h has the factors of that too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import NotFittedError
from fleetlife.numerics.poisson import PoissonFit, fit_poisson
from fleetlife.survival.condition.bunching import Bunching, at_risk_to, fit_bunching
from fleetlife.survival.condition.features import Features

LAGS = np.array([0, 1 / 128, 1 / 48, 1 / 20, 1 / 10, 1 / 6, 1 / 4, 2 / 5, 1])
"""The edges of the stretches, in typical lives. The last goes on for ever."""
LEAST_SIGNAL_FAILURES = 8
"""With fewer, no feature could pass a test that allows for all the others. A stretch of lag needs half as many."""
EXPOSURE_POINTS = 8000
"""The sample of ages that stands for all the usage watched, so that the cost does not grow with the fleet."""
LAGS_A_FAILURE = 4
"""Each failure is looked at from so many lags within a stretch, so that no one lag decides."""
BUNCHING_LIVES = 1000
"""A sample of about so many lives gives the exposure at each age."""
FALSE_ALARM = 0.1
"""It is shared among all the tests. They overlap, so a signal is kept from pure noise less than half as often."""
COEFFICIENT_DEVIATIONS = (0.03, 0.1, 0.3, 1.0)
"""The deviations that the coefficients' prior may have. The evidence picks one for each stretch."""
LOG_RATES = (-6.0, 4.0)
"""The range of ln h, in failures for a typical life."""


@dataclass(frozen=True)
class WatchedLives:
    """Lives, by their rows: the ages between which each was watched, whether it then failed, and its life model."""

    row: IntArray
    entry: FloatArray
    end: FloatArray
    failed: BoolArray
    lives: Callable[[IntArray], Life]
    """Gives the life model of some of the rows, at the estimate."""
    grain: float = 0.0
    """The age to which the log's dates round a life."""

    def bunching(self) -> Bunching | None:
        """Fits the bunching of the failures' ages, against the exposure of a sample of the lives."""
        sample = slice(None, None, 1 + len(self.row) // BUNCHING_LIVES)
        life = self.lives(self.row[sample])
        return fit_bunching(
            self.end[self.failed], life, self.entry[sample], self.end[sample], self.failed[sample], self.grain
        )


@dataclass(frozen=True)
class Verdict:
    """The test of one signal alone.

    `feature` and `lag` are where it says most, and `ratio` is there for one deviation of it.
    """

    signal: str
    kept: bool
    p_value: float
    feature: str
    lag: float
    ratio: float


@dataclass(frozen=True)
class Signals:
    """The regression of the hazard on the signals that were kept.

    `coefficients` is stretches by terms by the estimate and then draws. The terms are 1, ln h, and the features.

    `ceiling` is, by stretch, the highest logarithm of a factor that the record bears out.
    """

    typical: float
    coefficients: FloatArray
    ceiling: FloatArray
    bunching: Bunching | None = None

    def factors(self, features: FloatArray, rates: FloatArray, columns: IntArray) -> FloatArray:
        """Returns the factors on the hazard, as stretches by parts by these columns of the draws.

        `rates` is the life model's h, as stretches by parts.
        """
        coefficients = self.coefficients[..., columns]
        logs = (
            coefficients[:, None, 0]
            + log_rate(rates, self.typical)[..., None] * coefficients[:, None, 1]
            + features @ coefficients[:, 2:]
        )
        return np.asarray(np.exp(np.clip(logs, -12, self.ceiling[:, None, None])))


def log_rate(rate: FloatArray, typical: float) -> FloatArray:
    return np.asarray(np.clip(np.log(np.maximum(rate * typical, 1e-300)), *LOG_RATES))


@dataclass(frozen=True)
class _Points:
    """The failures, and a sample of the ages watched. `place` is among the lives, and `rate` is h."""

    place: IntArray
    age: FloatArray
    rate: FloatArray
    observed: FloatArray
    expected: FloatArray


@dataclass(frozen=True)
class _Stretch:
    """Cases of one stretch of lag: the failures and hazard of each, its ln h, and each signal's features."""

    observed: FloatArray
    expected: FloatArray
    log_rate: FloatArray
    features: Mapping[str, FloatArray]

    def fit(self, columns: FloatArray, deviation: float) -> PoissonFit:
        deviations = np.append(0.5, np.full(len(columns), deviation))
        return fit_poisson(self.observed, self.expected, np.vstack([self.log_rate, columns]), deviations)


def fit_signals(
    watched: WatchedLives, features: Mapping[str, Features], typical: float, draws: int, rng: np.random.Generator
) -> tuple[Signals | None, list[Verdict]]:
    """Tests each signal, and fits those that are kept. Returns that fit, or None if none is kept, and every verdict."""
    if watched.failed.sum() < LEAST_SIGNAL_FAILURES:
        raise NotFittedError(
            f"It needs {LEAST_SIGNAL_FAILURES} failures of parts of known age, since the readings began."
        )
    if bunching := watched.bunching():
        watched = replace(watched, end=at_risk_to(watched.end, watched.failed, bunching.ages[1]))
    points = _points(watched, typical, rng, bunching)
    stretches = [_stretch(watched, points, features, typical, at, rng) for at in range(len(LAGS) - 1)]
    usable = {
        at: stretch for at, stretch in enumerate(stretches) if stretch.observed.sum() >= LEAST_SIGNAL_FAILURES / 2
    }
    verdicts = [_verdict(name, of_signal, usable, len(features), typical) for name, of_signal in features.items()]
    kept = [verdict.signal for verdict in verdicts if verdict.kept]
    if not kept:
        return None, verdicts
    size = 2 + sum(len(features[name].names) for name in kept)
    coefficients = np.zeros((len(stretches), size, 1 + draws))
    ceiling = np.zeros(len(stretches))
    # The same numbers serve each stretch, whose errors come from the same failures.
    normals = rng.standard_normal((size, draws // 2))
    normals = np.hstack([np.zeros((size, 1)), normals, -normals])
    for at, stretch in usable.items():
        columns = np.vstack([stretch.features[name] for name in kept])
        best = max(
            (stretch.fit(columns, deviation) for deviation in COEFFICIENT_DEVIATIONS), key=lambda fit: fit.evidence
        )
        coefficients[at] = best.coefficients[:, None] + np.linalg.cholesky(best.covariance) @ normals
        ceiling[at] = np.log(best.expected / stretch.expected)[stretch.observed > 0].max() + 1
    return Signals(typical, coefficients, ceiling, bunching), verdicts


def _points(watched: WatchedLives, typical: float, rng: np.random.Generator, bunching: Bunching | None) -> _Points:
    """Samples the ages watched: half evenly over usage, and half as the hazard is. Each failure counts once in all."""

    def lives(rows: IntArray) -> Life:
        return bunching.of(watched.lives(rows)) if bunching else watched.lives(rows)

    life = lives(watched.row)
    usage = watched.end - watched.entry
    opened, closed = (life.cumulative_hazard(ages[:, None])[:, 0] for ages in (watched.entry, watched.end))
    levels = (np.arange(EXPOSURE_POINTS // 2) + rng.random()) / (EXPOSURE_POINTS // 2)
    run_up = np.minimum(closed - opened, 1e3)
    by_usage, share = _spread(usage, levels)
    by_hazard, hazard_share = _spread(run_up, levels)
    hazards = opened[by_hazard] + hazard_share * run_up[by_hazard]
    failures = np.flatnonzero(watched.failed).repeat(LAGS_A_FAILURE)
    ages = [
        watched.entry[by_usage] + share * usage[by_usage],
        lives(watched.row[by_hazard]).age_at(hazards[:, None])[:, 0],
        watched.end[failures],
    ]
    places = np.concatenate([by_usage, by_hazard, failures])
    age = np.concatenate(ages)
    step = typical / 500
    smooth = watched.lives(watched.row[places]).hazard_over(age[:, None], step)[:, 0] / step
    instant = step / 1000
    rate = lives(watched.row[places]).hazard_over(age[:, None], instant)[:, 0] / instant if bunching else smooth
    is_failure = np.arange(len(age)) >= 2 * len(levels)
    expected = np.where(is_failure, 0, rate / len(levels) / (1 / usage.sum() + rate / run_up.sum()))
    return _Points(places, age, smooth, is_failure / LAGS_A_FAILURE, expected)


def _stretch(
    watched: WatchedLives,
    points: _Points,
    features: Mapping[str, Features],
    typical: float,
    number: int,
    rng: np.random.Generator,
) -> _Stretch:
    """Returns the points as cases of one stretch, with their features as they stood a random lag within it earlier."""
    places = points.place
    age = points.age
    turn = (np.arange(len(age)) % LAGS_A_FAILURE + rng.random(len(age))) / LAGS_A_FAILURE
    read_at = age - typical * (LAGS[number] + turn * (LAGS[number + 1] - LAGS[number]))
    kept = read_at >= watched.entry[places]
    values = {name: of_signal.at(watched.row[places[kept]], read_at[kept]) for name, of_signal in features.items()}
    return _Stretch(points.observed[kept], points.expected[kept] + 1e-12, log_rate(points.rate[kept], typical), values)


def _spread(amounts: FloatArray, levels: FloatArray) -> tuple[IntArray, FloatArray]:
    """Returns, for each level of the total, the amount that it falls in and how far through that it is."""
    ends = np.cumsum(amounts)
    places = np.minimum(np.searchsorted(ends, levels * ends[-1]), len(ends) - 1)
    return places, 1 - (ends[places] - levels * ends[-1]) / np.maximum(amounts[places], 1e-300)


def _verdict(name: str, features: Features, stretches: Mapping[int, _Stretch], signals: int, typical: float) -> Verdict:
    """Tests a signal by the best likelihood-ratio test of any feature at any lag, with Bonferroni's allowance."""
    tests = [(0.0, 0, 0, 0.0)]
    for at, stretch in stretches.items():
        plain = stretch.fit(np.empty((0, len(stretch.observed))), 1.0).expected
        for number, column in enumerate(stretch.features[name]):
            fit = fit_poisson(stretch.observed, plain, column[None], np.array([3.0]))
            gain = stretch.observed @ np.log(fit.expected / plain) - (fit.expected - plain).sum()
            tests.append((float(gain), at, number, float(fit.coefficients[1])))
    gain, at, number, slope = max(tests)
    p_value = min(float(special.chdtrc(1, 2 * gain)) * len(tests) * signals, 1.0)
    return Verdict(
        name, p_value < FALSE_ALARM, p_value, features.names[number], typical * LAGS[at + 1], float(np.exp(slope))
    )
