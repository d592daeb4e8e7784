"""The life models, and the choice of one for a component."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.arrays import random_stream
from fleetlife.models.fits import NotFittedError, Statistic, sentences
from fleetlife.models.life import cumulative_damage, regression, repair_count, stress_bins, weibull
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.fit import SIGNIFICANCE, LifeFit, LifeModel
from fleetlife.models.life.goodness import residual_test

MODELS: dict[str, LifeModel] = {
    model.name: model
    for model in (weibull.MODEL, regression.MODEL, stress_bins.MODEL, cumulative_damage.MODEL, repair_count.MODEL)
}
POOR_FIT = 0.01


def fit_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """Fit the named models, or all that the data allow, and mark one as selected if any is sound."""
    return select([fit_model(name, data, options, seed, subject) for name in _tried(data, models)])


def estimate_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """The same models, for their parameters alone."""
    return tuple(fit_model(name, data, replace(options, draws=False), seed, subject) for name in _tried(data, models))


def _tried(data: LifeData, models: Sequence[str] | None) -> list[str]:
    return [name for name, model in MODELS.items() if (model.applies(data) if models is None else name in models)]


def fit_model(name: str, data: LifeData, options: LifeOptions, seed: int, subject: str = "") -> LifeFit:
    """Each subject has its own random stream, so that the draws of a system's parts are independent."""
    try:
        fit = MODELS[name].fit(data, options, random_stream(seed, name, subject))
    except NotFittedError as error:
        return LifeFit(model=name, status="not_fitted", reason=str(error), n=data.n, failures=data.failures)
    except np.linalg.LinAlgError:
        reason = "The data leave a parameter undetermined. Use fewer bins or covariates, or hold the shape."
        return LifeFit(model=name, status="not_fitted", reason=reason, n=data.n, failures=data.failures)
    if not options.draws:
        return fit
    statistics = [*fit.statistics, Statistic("aic", 2 * fit.free_parameters - 2 * fit.log_likelihood)]
    if name != "weibull":
        statistics.append(Statistic("likelihood_ratio", 2 * fit.gain, fit.p_value))
    note = None
    if fit.life and (test := residual_test(fit.life, data)):
        statistics.append(test)
        if test.p_value < POOR_FIT:
            note = f"The lives depart from this model (p = {test.p_value:.1g}): look for mixed failure modes."
    return replace(fit, statistics=tuple(statistics), reason=sentences(fit.reason, note))


def select(fits: Sequence[LifeFit]) -> tuple[LifeFit, ...]:
    """A richer model must beat the plain Weibull at a level shared among all those tried; AIC then ranks them."""
    sound = [fit for fit in fits if fit.status == "ok"]
    level = SIGNIFICANCE / max(sum(fit.model != "weibull" for fit in fits), 1)
    supported = [fit for fit in sound if fit.p_value < level]
    candidates = supported or [fit for fit in sound if fit.model == "weibull"] or sound
    best = max(candidates, key=lambda fit: fit.gain - fit.free_parameters, default=None)

    def verdict(fit: LifeFit) -> str | None:
        test = f"against a plain Weibull, p = {fit.p_value:.2g} where {level:.2g} is needed"
        if fit.status != "ok" or best is None:
            return None
        if fit is not best:
            if fit.model == "weibull" or fit.p_value < level:
                return f"Not selected: {best.model} fits better."
            return f"Not selected: the data do not support it ({test})."
        if supported:
            return f"Selected: the data support it ({test})."
        if len(sound) == 1:
            return "Selected: it is the only sound fit."
        return (
            "Selected: the data support no richer model."
            if fit.model == "weibull"
            else "Selected: it has the best AIC."
        )

    return tuple(replace(fit, selected=fit is best, reason=sentences(verdict(fit), fit.reason)) for fit in fits)
