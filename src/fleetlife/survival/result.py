"""A fitted model as it is published."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.fits import Fit, Parameter, Statistic, sentences, summarise_parameters
from fleetlife.survival.fit.draws import draw
from fleetlife.survival.fit.solution import Merge, Solution
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.predict.goodness import residual_test
from fleetlife.survival.terms.spec import Values

POOR_FIT = 0.01
"""The p-value below which a fit's reason says that the lives depart from it. A fleet has many fits, so it is strict."""


@dataclass(frozen=True)
class Rival:
    """A model that the selected fit's draws carry, with its posterior weight."""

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
    """A fit of one life model, with the further fields of its `Solution`.

    The selected fit's `life` carries its `rivals`, of which it is the first itself.
    """

    life: FittedLife | None = None
    p_value: float = math.nan
    groups: tuple[tuple[str, ...], ...] = ()
    merges: tuple[Merge, ...] = ()
    rivals: tuple[Rival, ...] = ()
    changes: tuple[Change, ...] = ()


def not_fitted(model: str, data: LifeData, reason: str) -> LifeFit:
    return LifeFit(model=model, status="not_fitted", reason=reason, n=data.n, failures=data.failures)


def summarise(solution: Solution, count: int, confidence: float, rng: np.random.Generator) -> LifeFit:
    """Draws from a solution, and returns it as a fit.

    With no `count` of draws it has no life, and only profile limits.
    """
    lives = solution.posterior.lives
    doubt = solution.doubt
    life = None
    chains = None
    if count:
        drawn = draw(solution, count, rng)
        values = drawn.sample.values
        doubt = doubt or drawn.doubt
        chains = drawn.chains
        rows = np.arange(count + 1)
        life = FittedLife(solution.model, (drawn.sample.take(rows, rows),), max(int(lives.repairs.max()), 0))
    else:
        assert isinstance(solution.estimate, Values)
        values = solution.estimate.followed_by(solution.estimate)
    parameters, draws = summarise_parameters(solution.published(values), confidence)
    parameters = tuple(replace(parameter, **solution.profile.get(parameter.name, {})) for parameter in parameters)  # type: ignore[arg-type]
    if chains:
        diagnostics = zip(parameters, chains.r_hat.tolist(), chains.effective.tolist(), strict=True)
        parameters = tuple(
            replace(parameter, r_hat=r_hat, effective_draws=effective) for parameter, r_hat, effective in diagnostics
        )
    return LifeFit(
        model=solution.model,
        status="doubtful" if doubt else "ok",
        reason=sentences(doubt, solution.notes),
        n=lives.n,
        failures=lives.failures,
        interval_method=solution.method,
        parameters=parameters,
        statistics=(*solution.statistics(values.take(slice(1, None))), *_comparisons(solution)),
        draws=draws[:count],
        life=life,
        log_likelihood=solution.log_likelihood,
        p_value=solution.p_value,
        groups=solution.groups,
        merges=solution.merges,
    )


def _comparisons(solution: Solution) -> Iterator[Statistic]:
    """Yields the AIC and, for a model with more than a baseline, its likelihood-ratio test."""
    if not math.isnan(solution.log_likelihood):
        yield Statistic("aic", 2 * solution.free_parameters - 2 * solution.log_likelihood)
        if solution.posterior.spec.terms[1:]:
            yield Statistic("likelihood_ratio", 2 * solution.gain, solution.p_value)


def with_residual_test(fit: LifeFit, data: LifeData) -> LifeFit:
    """Returns the fit with the test of its residuals, and with a note if they depart from the model."""
    if fit.life is None or math.isnan(fit.log_likelihood):
        return fit
    test = residual_test(fit.life.samples[0], data)
    if test is None:
        return fit
    note = f"The lives depart from this model (p = {test.p_value:.1g}): look for mixed failure modes."
    reason = sentences(fit.reason, note if test.p_value < POOR_FIT else None)
    return replace(fit, statistics=(*fit.statistics, test), reason=reason)
