"""What every solver gives, and the checks that they share. All that follows sees only a `Solution`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError, Statistic
from fleetlife.numerics.sampling import LogDensity, Proposal
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.spec import ModelSpec, Values

UNSUPPORTED = "The data do not support it."
PROMISING = 0.05
"""A model whose own test has a p-value under this is taken further. Any other that nobody named gets fewer draws, and a
back-test leaves it out.
"""
NORMAL_FROM_FAILURES = 1000
"""With this many failures the likelihood is as good as quadratic, and draws need no weights."""
NEARLY_NORMAL = 300
"""With this many it nearly is, which must do where there are `MANY_LIVES`."""
MANY_LIVES = 5000
"""With more lives than this each evaluation of the likelihood is costly, so the search and the draws take short cuts.
"""
BIAS_P_VALUE = 1e-3
"""The lives that a model leaves out fail at another rate than the rest only if chance is this unlikely a cause."""


@dataclass(frozen=True)
class Posterior:
    """A density over a solver's coordinates, and the `values` of the model at any points.

    The `proposal` is at the peak, with its curvature, unless it is `rough`. A `flat` prior may leave no proper
    posterior.
    """

    spec: ModelSpec
    lives: LifeData
    log_density: LogDensity
    values: Callable[[FloatArray], Values]
    proposal: Proposal
    flat: bool = False
    rough: bool = False

    @property
    def is_normal(self) -> bool:
        """Whether normal draws will do, with no weights.

        With few lives that needs a baseline of one parameter: a mixture that the data do not need has a ridge and no
        peak, however many failures there are.
        """
        if len(self.lives.count) > MANY_LIVES:
            return self.lives.failures >= NEARLY_NORMAL and not self.rough
        has_one_shape = len(self.spec.baseline.prior) == 1
        return self.lives.failures >= NORMAL_FROM_FAILURES and has_one_shape and not self.rough


@dataclass(frozen=True)
class Merge:
    """One step of the merge procedure: the fit before it put `heavier` this much above `milder`."""

    milder: tuple[str, ...]
    heavier: tuple[str, ...]
    violation: float
    log_likelihood: float


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A solved model, from which its fit and its draws are made.

    The `estimate` is given, or is a function of the draws. `published` names the parameters. Their errors and limits
    come from the draws, but for the figures that `profile` has. With `chains` the draws are Markov chains, whose
    diagnostics are published. `gain` is the log-likelihood above a plain life's on the same lives, and `p_value` tests
    it.
    """

    model: str
    posterior: Posterior
    estimate: Values | Callable[[Values], Values]
    published: Callable[[Values], dict[str, FloatArray]]
    method: str
    free_parameters: int
    log_likelihood: float = math.nan
    profile: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    chains: bool = False
    statistics: Callable[[Values], tuple[Statistic, ...]] = lambda draws: ()
    doubt: str | None = None
    notes: str | None = None
    gain: float = 0.0
    p_value: float = math.nan
    groups: tuple[tuple[str, ...], ...] = ()
    merges: tuple[Merge, ...] = ()


def require_failures(data: LifeData, least: int) -> None:
    if data.failures < least:
        raise NotFittedError(
            f"It needs at least {least} failures, and the data have {data.failures}. Use a simpler model until then."
        )


def doubt_about(data: LifeData, used: LifeData, free_parameters: int) -> str | None:
    """Returns why a fit to the `used` part of the data should not be relied on, if there is a reason."""
    if free_parameters > 1 and used.failures <= free_parameters:
        return (
            f"{used.failures} failures are too few for {free_parameters} parameters. Hold the shape at a known value "
            "with `shape`, give a `life`, or wait for more failures."
        )
    if used.n < data.n / 2:
        return "Most lives lack the values that this model needs. Fill them in, or use a simpler model."
    if used.n < data.n and _is_biased_sample(data, used):
        return (
            "The lives that lack this model's values fail far more, or far less, often than the rest, so the rest are "
            "no fair sample. Record the values for parts that survive as well as for those that fail."
        )
    return None


def _is_biased_sample(data: LifeData, used: LifeData) -> bool:
    """Returns whether the lives left out fail at under half or over twice the overall rate.

    They must also hold over a tenth of the usage or of the failures.
    """
    share = 1 - used.count @ (used.duration - used.entry) / (data.count @ (data.duration - data.entry))
    lost = data.failures - used.failures
    expected = float(share * data.failures)
    chance = min(special.bdtr(lost, data.failures, share), special.bdtrc(lost - 1, data.failures, share))
    is_large = max(lost, expected) > data.failures / 10
    has_usual_rate = expected / 2 <= lost <= 2 * expected
    return bool(chance < BIAS_P_VALUE and is_large and not has_usual_rate)


def left_out(data: LifeData, used: LifeData, what: str) -> str | None:
    """Returns a note of how many lives were not used for lack of `what`, if any."""
    return f"{data.n - used.n} lives with no {what} are left out." if used.n < data.n else None


def chi_squared_tail(statistic: float, degrees: int) -> float:
    return float(special.chdtrc(degrees, max(statistic, 0)))
