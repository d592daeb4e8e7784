"""What every fitted model reports, and the one way in which draws become limits."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fleetlife.numerics.arrays import FloatArray

Status = Literal["ok", "doubtful", "not_fitted"]


class NotFittedError(ValueError):
    """The data cannot support a model. The message says why, and what would help."""


@dataclass(frozen=True)
class Parameter:
    """One parameter's estimate and confidence limits. Only Markov chains give the last two fields."""

    name: str
    estimate: float
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    r_hat: float = math.nan
    effective_draws: float = math.nan


@dataclass(frozen=True)
class Statistic:
    """A figure of a whole fit, such as its AIC, with a p-value if it is a test."""

    name: str
    value: float
    p_value: float = math.nan


@dataclass(frozen=True)
class Band:
    """Estimates with their confidence limits."""

    estimate: FloatArray
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One model, fitted to one subject's data.

    `draws` has a row for each draw and a column for each parameter.
    """

    model: str
    status: Status
    n: int
    failures: int
    reason: str = ""
    selected: bool = False
    log_likelihood: float = math.nan
    interval_method: str | None = None
    parameters: tuple[Parameter, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    draws: FloatArray = field(default_factory=lambda: np.empty((0, 0)))

    def parameter(self, name: str) -> Parameter:
        return {parameter.name: parameter for parameter in self.parameters}[name]


def tails(confidence: float) -> tuple[float, float]:
    """Returns the probabilities below the lower and the upper limit."""
    return (1 - confidence) / 2, (1 + confidence) / 2


def limit_rank(draws: int, confidence: float) -> int:
    """Returns the place of the lower limit among sorted draws. The kth of n has k/(n+1) of the distribution below."""
    return max(round(tails(confidence)[0] * (draws + 1)) - 1, 0)


def band(estimate: FloatArray, draws: FloatArray, confidence: float) -> Band:
    """Returns equal-tailed limits over the last axis of `draws`, widened to hold the estimate.

    With no draws, both limits are the estimate.
    """
    count = draws.shape[-1]
    if count == 0:
        return Band(estimate, estimate, estimate)
    low = limit_rank(count, confidence)
    ordered = np.sort(draws, axis=-1)  # NumPy sorts with vector instructions, and so faster than it partitions.
    return Band(estimate, np.minimum(ordered[..., low], estimate), np.maximum(ordered[..., count - 1 - low], estimate))


def band_at_estimate(values: FloatArray, confidence: float) -> Band:
    """Returns the band about the estimate, of values whose last axis is the estimate and then the draws."""
    return band(values[..., 0], values[..., 1:], confidence)


def band_at_mean(values: FloatArray, confidence: float) -> Band:
    """Returns the band about the mean of the draws, of values that are laid out as for `band_at_estimate`."""
    return band(mean_of_draws(values), values[..., 1:], confidence)


def mean_of_draws(values: FloatArray) -> FloatArray:
    """Returns the mean over the last axis without its first entry, the estimate; or that, if there are no draws."""
    mean: FloatArray = values[..., 1:].mean(axis=-1) if values.shape[-1] > 1 else values[..., 0]
    return mean


def summarise_parameters(named: dict[str, FloatArray], confidence: float) -> tuple[tuple[Parameter, ...], FloatArray]:
    """Returns the parameters and their draws, from arrays that have the estimate first."""
    table = np.array(list(named.values()))
    limits = band_at_estimate(table, confidence)
    with np.errstate(over="ignore", invalid="ignore"):
        columns = zip(limits.estimate, table[:, 1:].std(axis=1), limits.lower, limits.upper, strict=True)
    return tuple(Parameter(name, *map(float, row)) for name, row in zip(named, columns, strict=True)), table[:, 1:].T


def sentences(*parts: str | None) -> str:
    """Joins those of the parts that are not empty."""
    return " ".join(part for part in parts if part)
