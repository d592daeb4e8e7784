"""Draws from a posterior of a few parameters, using a proposal shaped like it.

Every proposal is independent of the last, so the density is evaluated for thousands of them in one array operation.
That is why this is not a library sampler: benchmarks/posterior.py times it beside emcee and PyMC.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from fleetlife.numerics.arrays import FloatArray, batches
from fleetlife.numerics.fits import Parameter, band
from fleetlife.numerics.mixing import chain_diagnostics

LogDensity = Callable[[FloatArray], FloatArray]
"""From points, one in each row, to their log densities up to a constant."""

DRAWS = 2000
"""The draws of a published fit. Fifty of them lie beyond each 95% limit."""
FEW_DRAWS = 400
"""The draws of a fit that is published only for comparison. Ten of them lie beyond each 95% limit."""
CHAINS = 4
"""Vehtari and others (2021) advise at least four chains, and an R-hat of at most 1.01."""
CHAIN_LENGTHS = (1500, 6000, 24000)
"""Chains that fail a diagnostic are run again, four times as long."""
MOST_R_HAT = 1.01
"""Chains whose R-hat is higher have not mixed."""
LEAST_EFFECTIVE_DRAWS = 1000
"""With fewer, the 95% limits would rest on under 25 independent draws each."""
DEGREES_OF_FREEDOM = 6
"""A proposal's tails must be heavier than the posterior's, or a few points take all the weight."""
BATCH_CELLS = 200_000
"""So many points times data rows are evaluated at once, which stays in cache."""
METROPOLIS_MOVES = 12
"""The steps that spread resampled draws again, where few of them are distinct. The first half are warm-up."""
LEAST_PROPOSALS = 100
"""Fewer points cannot show whether their weights are even."""


class Proposal(Protocol):
    """A distribution that is shaped like the posterior, and is easy to draw from.

    Its draws will do if their importance weights leave the share `enough` of them effective.
    """

    enough: ClassVar[float]

    @property
    def centre(self) -> FloatArray: ...

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Returns points, and their log densities up to a constant."""

    def normal(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Returns draws that need no weights, if the log-likelihood is quadratic."""

    def improved(self, points: FloatArray, weights: FloatArray) -> "Proposal":
        """Returns a proposal for another round, given these points and their importance weights."""


@dataclass(frozen=True)
class StudentProposal:
    """A multivariate t distribution. Coordinates with no variance stay at the centre."""

    centre: FloatArray
    covariance: FloatArray

    enough: ClassVar[float] = 0.35

    def normal(self, count: int, rng: np.random.Generator) -> FloatArray:
        return rng.multivariate_normal(self.centre, self.covariance, count, check_valid="ignore")

    def improved(self, points: FloatArray, weights: FloatArray) -> "StudentProposal":
        """Returns a proposal moved towards the weighted points' mean and covariance, as far as those are trusted."""
        fixed = np.diag(self.covariance) == 0
        trust = 1 / (1 + 5 * len(self.centre) * (weights @ weights))
        offsets = np.where(fixed, 0, points - weights @ points)
        return StudentProposal(
            np.where(fixed, self.centre, trust * (weights @ points) + (1 - trust) * self.centre),
            trust * (offsets.T * weights) @ offsets + (1 - trust) * self.covariance,
        )

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Returns points, and their log densities up to a constant."""
        free = np.diag(self.covariance) > 0
        standard = rng.standard_normal((count, free.sum()))
        standard /= np.sqrt(rng.chisquare(DEGREES_OF_FREEDOM, (count, 1)) / DEGREES_OF_FREEDOM)
        points = np.tile(self.centre, (count, 1))
        points[:, free] += standard @ np.linalg.cholesky(self.covariance[free][:, free]).T
        distance = (standard**2).sum(axis=1) / DEGREES_OF_FREEDOM
        return points, -(DEGREES_OF_FREEDOM + free.sum()) / 2 * np.log1p(distance)


@dataclass(frozen=True)
class Chains:
    """Markov chains, with each parameter's diagnostics.

    `values` is chains by draws by parameters. A parameter that never moves has no diagnostics.
    """

    values: FloatArray
    r_hat: FloatArray
    effective: FloatArray

    @property
    def mixed(self) -> bool:
        moved = ~np.isnan(self.r_hat)
        return bool(
            moved.any() and ((self.r_hat <= MOST_R_HAT) & (self.effective >= LEAST_EFFECTIVE_DRAWS))[moved].all()
        )

    @property
    def doubt(self) -> str | None:
        if self.mixed:
            return None
        return (
            f"The chains did not mix in {self.values.shape[1]:,} draws each (R-hat "
            f"{np.nan_to_num(self.r_hat, nan=1).max():.3f}). The data are too thin for this model and prior."
        )

    def thinned(self, rng: np.random.Generator) -> FloatArray:
        """Returns at most `DRAWS` of the values, spread evenly over the chains, in random order."""
        pooled = np.concatenate(self.values)
        return np.asarray(
            pooled[rng.permutation(np.linspace(0, len(pooled) - 1, min(DRAWS, len(pooled))).astype(int))], float
        )

    def parameters(self, names: Sequence[str], confidence: float) -> tuple[Parameter, ...]:
        pooled = np.concatenate(self.values).T
        with np.errstate(over="ignore", invalid="ignore"):
            fixed = np.ptp(pooled, axis=1) == 0
            summary = band(np.where(fixed, pooled[:, 0], pooled.mean(axis=1)), pooled, confidence)
            spread = np.where(fixed, 0, pooled.std(axis=1))
        columns = zip(summary.estimate, spread, summary.lower, summary.upper, self.r_hat, self.effective, strict=True)
        return tuple(Parameter(name, *map(float, row)) for name, row in zip(names, columns, strict=True))


def in_batches(log_density: LogDensity, rows: int) -> LogDensity:
    """Wraps a log density to take a few points at a time, so that points by data `rows` stays in cache.

    An undefined density becomes zero.
    """

    def batched(points: FloatArray) -> FloatArray:
        size = max(BATCH_CELLS // max(rows, 1), 1)
        with np.errstate(all="ignore"):
            values = np.concatenate([log_density(points[batch]) for batch in batches(len(points), size)])
        return np.where(np.isfinite(values), values, -np.inf)

    return batched


def normalise(log_weights: FloatArray) -> tuple[FloatArray, float]:
    """Returns importance weights that sum to 1, and the number of independent draws that they are worth."""
    if not np.isfinite(log_weights.max()):
        return np.full(len(log_weights), 1 / len(log_weights)), 0.0
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights, float(1 / (weights @ weights))


def resample(points: FloatArray, weights: FloatArray, rng: np.random.Generator, count: int = DRAWS) -> FloatArray:
    """Returns equally likely draws, in random order so that any leading few are a fair sample."""
    chosen = np.searchsorted(np.cumsum(weights), (rng.random() + np.arange(count)) / count)
    return np.asarray(points[rng.permutation(np.minimum(chosen, len(points) - 1))], float)


def adapt(log_density: LogDensity, proposal: StudentProposal, rng: np.random.Generator) -> StudentProposal:
    """Moves the proposal to the posterior's own mean and covariance, unless it already fits well."""
    for count in (300, 1500, 1500, 1500):
        points, proposed = proposal.draw(count, rng)
        weights, effective = normalise(log_density(points) - proposed)
        if effective > 0.7 * count:
            break
        proposal = proposal.improved(points, weights)
    return proposal


def importance_draws(
    log_density: LogDensity, proposal: Proposal, count: int, rng: np.random.Generator, rounds: int = 1
) -> tuple[FloatArray, float]:
    """Returns draws by importance resampling, and the share of the proposals that was effective.

    While few points take most of the weight, the guess is improved for another round. After the last, Metropolis steps
    spread the draws of a t distribution again. A guess that may need several rounds also gets twice the proposals.
    """
    tried = []
    wanted = count * min(rounds, 2)
    for _ in range(rounds):
        points, proposed = proposal.draw(max(wanted, LEAST_PROPOSALS), rng)
        heights = log_density(points)
        weights, effective = normalise(heights - proposed)
        share = effective / len(points)
        if effective > min(proposal.enough * len(points), 2 * wanted):
            return resample(points, weights, rng, count), share
        tried.append((share, proposal, np.column_stack([heights, points]), weights))
        proposal = proposal.improved(points, weights)
    share, proposal, weighted, weights = max(tried, key=lambda attempt: attempt[0])
    if not isinstance(proposal, StudentProposal):
        return resample(weighted[:, 1:], weights, rng, count), share
    return _moved(log_density, proposal, resample(weighted, weights, rng, max(count // 3, 60)), count, rng), share


def _moved(
    log_density: LogDensity, proposal: StudentProposal, walkers: FloatArray, count: int, rng: np.random.Generator
) -> FloatArray:
    """Returns draws after random-walk Metropolis steps. A row of `walkers` is a log density, and then its point."""
    heights = walkers[:, 0]
    points = walkers[:, 1:]
    kept = []
    for _ in range(METROPOLIS_MOVES):
        spread = (proposal.covariance + np.cov(points.T) * (proposal.covariance != 0)) / 2
        trials = points + StudentProposal(0 * proposal.centre, 2.5 * spread / len(spread)).draw(len(points), rng)[0]
        offered = log_density(trials)
        with np.errstate(invalid="ignore"):
            taken = offered + rng.standard_exponential(len(points)) > heights
        heights = np.where(taken, offered, heights)
        points = np.where(taken[:, None], trials, points)
        kept.append(points)
    pooled = np.concatenate(kept[METROPOLIS_MOVES // 2 + 1 :: 2])
    return pooled[rng.permutation(max(count, len(pooled)))[:count] % len(pooled)]


def run_chains(
    log_density: LogDensity,
    proposal: StudentProposal,
    transform: Callable[[FloatArray], FloatArray],
    rng: np.random.Generator,
) -> Chains:
    """Runs independence Metropolis-Hastings chains, longer each time until the transformed draws have mixed."""
    for length in CHAIN_LENGTHS:
        proposal = adapt(log_density, proposal, rng)
        with np.errstate(over="ignore"):
            values = np.array([transform(_chain(log_density, proposal, length, rng)) for _ in range(CHAINS)])
        chains = _diagnose(values)
        if chains.mixed:
            break
        proposal = StudentProposal(proposal.centre, 2 * proposal.covariance)
    return chains


def _chain(log_density: LogDensity, proposal: StudentProposal, length: int, rng: np.random.Generator) -> FloatArray:
    warm_up = length // 15
    points, proposed = proposal.draw(warm_up + length, rng)
    weights = (log_density(points) - proposed).tolist()
    states = []
    current = 0
    for offer, slack in enumerate(rng.standard_exponential(len(points)).tolist()):
        if weights[offer] + slack > weights[current]:
            current = offer
        states.append(current)
    return points[states[warm_up:]]


def _diagnose(values: FloatArray) -> Chains:
    r_hat, effective = np.full((2, values.shape[2]), np.nan)
    for index, draws in enumerate(np.moveaxis(values, 2, 0)):
        if draws.min() < draws.max():
            r_hat[index], effective[index] = chain_diagnostics(draws)
    return Chains(values, r_hat, effective)
