"""The result of a life fit, and the checks that all the models share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Fit, NotFittedError, Parameter
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.predict.fitted import FittedLife

LEAST_EFFECTIVE_DRAWS = 100
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Merge:
    """One step of the merge procedure: the fit before it put `heavier` this much above `milder`."""

    milder: tuple[str, ...]
    heavier: tuple[str, ...]
    violation: float
    log_likelihood: float


@dataclass(frozen=True)
class Rival:
    model: str
    weight: float
    log_likelihood: float


@dataclass(frozen=True)
class Change:
    """Parts fitted from `date`, in days from 1970, last `ratio` times as long. `kind` names the term."""

    date: float
    kind: str
    ratio: Parameter

    @property
    def given(self) -> bool:
        return self.kind == "modification"


@dataclass(frozen=True, kw_only=True)
class LifeFit(Fit):
    """`gain` is the log-likelihood above a plain life's on the same lives, and `p_value` tests it.

    The selected fit's `life` carries its `rivals`, of which it is the first itself.
    """

    life: FittedLife | None = None
    free_parameters: int = 0
    gain: float = 0.0
    p_value: float = math.nan
    groups: tuple[tuple[str, ...], ...] = ()
    merges: tuple[Merge, ...] = ()
    rivals: tuple[Rival, ...] = ()
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True)
class LifeModel:
    """`applies` says whether the data have what the model needs, and so whether it is fitted by default."""

    name: str
    applies: Callable[[LifeData], bool]
    fit: Callable[[LifeData, LifeOptions, np.random.Generator], LifeFit]


def not_fitted(model: str, data: LifeData, reason: str) -> LifeFit:
    return LifeFit(model=model, status="not_fitted", reason=reason, n=data.n, failures=data.failures)


def require_failures(data: LifeData, least: int) -> None:
    if data.failures < least:
        raise NotFittedError(
            f"It needs at least {least} failures, and the data have {data.failures}. Use a simpler model until then."
        )


def require_optimum(surface: LinearSurface, likely_cause: str) -> None:
    if not surface.verified:
        raise NotFittedError(f"The likelihood has no maximum that could be verified. {likely_cause}")


def screen(p_value: float, options: LifeOptions) -> float:
    if options.screen and p_value >= SIGNIFICANCE:
        raise NotFittedError("The data do not support it.")
    return p_value


def is_spared(p_value: float, options: LifeOptions) -> bool:
    return options.sparing and p_value >= SIGNIFICANCE


def doubt_about(data: LifeData, used: LifeData, free_parameters: int, effective_draws: float) -> str | None:
    """Why a fit to the `used` part of the data should not be relied on, if there is a reason."""
    if used.failures <= free_parameters > 1:
        return (
            f"{used.failures} failures are too few for {free_parameters} parameters. Hold the shape at a known value "
            "with `shape`, give a `life`, or wait for more failures."
        )
    if used.n < data.n / 2:
        return "Most lives lack the values that this model needs. Fill them in, or use a simpler model."
    if _lopsided(data, used):
        return (
            "The lives that lack this model's values fail far more, or far less, often than the rest, so the rest are "
            "no fair sample. Record the values for parts that survive as well as for those that fail."
        )
    if effective_draws < LEAST_EFFECTIVE_DRAWS:
        return "The data are too thin to bound the parameters. Use a simpler model, or hold the shape with `shape`."
    return None


def _lopsided(data: LifeData, used: LifeData) -> bool:
    """Whether the lives left out, being over a tenth of the usage or the failures, have under half or twice the
    rate.
    """
    if used.n == data.n:
        return False
    share = 1 - used.count @ (used.duration - used.entry) / (data.count @ (data.duration - data.entry))
    lost, expected = data.failures - used.failures, share * data.failures
    unlikely = (special.bdtr(lost, data.failures, share) < 1e-3) | (
        special.bdtrc(lost - 1, data.failures, share) < 1e-3
    )
    return bool(
        unlikely and max(lost, float(expected)) > data.failures / 10 and not expected / 2 <= lost <= 2 * expected
    )


def left_out(data: LifeData, used: LifeData, what: str) -> str | None:
    return f"{data.n - used.n} lives with no {what} are left out." if used.n < data.n else None


def overdispersion(surface: LinearSurface, data: LifeData) -> float:
    """How much to discount a likelihood-ratio statistic whose covariates are averages over each life.

    A short life averages few launches, so its shares and means scatter more, and the plain test would find effects
    that are not there. This is the score's observed variance along the fitted effect over the model's, and at least 1.
    """
    log_shape, log_scale = surface.natural(surface.no_effect.point[None])[0, :2]
    expected = np.subtract(*(np.array([data.likely_end, data.entry]) / np.exp(log_scale)) ** np.exp(log_shape))
    effect = np.zeros(len(expected))
    effect[surface.likelihood.life] = surface.optimum.point[2:] @ surface.design[2:]
    squares = data.count * (effect - np.average(effect, weights=data.count * expected)) ** 2
    modelled = squares @ expected
    return max(float(squares @ (data.failed - expected) ** 2 / modelled), 1.0) if modelled > 0 else 1.0


def chi_squared_tail(statistic: float, degrees: int) -> float:
    return float(special.chdtrc(degrees, max(statistic, 0)))


def exponentiated(parameter: Parameter, name: str) -> Parameter:
    """A parameter from its logarithm. A limit too large to hold is no limit."""
    with np.errstate(over="ignore"):
        estimate, lower, upper = np.exp([parameter.estimate, parameter.lower, parameter.upper]).tolist()
    return Parameter(name, estimate, estimate * parameter.std_error, lower, upper if upper < math.inf else math.nan)


def published(
    names: Sequence[str],
    estimate: FloatArray,
    errors: FloatArray,
    limits: Sequence[tuple[float, float]],
    draws: FloatArray,
) -> tuple[tuple[Parameter, ...], FloatArray]:
    """Natural parameters and their draws as users know them: `shape` and `scale` lose their logarithms."""
    parameters, draws = [], draws.copy()
    for index, name in enumerate(names):
        parameter = Parameter(name, float(estimate[index]), float(errors[index]), *limits[index])
        if index < 2 and name != "intercept":
            parameter, draws[:, index] = exponentiated(parameter, name), np.exp(np.minimum(draws[:, index], 700))
        parameters.append(parameter)
    return tuple(parameters), draws
