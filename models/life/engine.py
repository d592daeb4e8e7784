"""The life models of a component, and the choice of one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.arrays import random_stream
from fleetlife.models.fits import NotFittedError, Statistic, sentences
from fleetlife.models.life.choose.selection import Contest
from fleetlife.models.life.fit.solvers import cumulative_damage, regression, repair_count, stress_bins, thin, weibull
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.predict.goodness import residual_test
from fleetlife.models.life.result import SIGNIFICANCE, LifeFit, LifeModel, not_fitted
from fleetlife.models.life.terms.catalogue import BASELINES, TERMS

_BORROWED = LifeModel("borrowed_shape", lambda data: False, thin.fit_borrowed)
MODELS: dict[str, LifeModel] = {
    model.name: model
    for model in (
        weibull.MODEL,
        regression.MODEL,
        stress_bins.MODEL,
        cumulative_damage.MODEL,
        repair_count.MODEL,
        _BORROWED,
    )
}
"""Those with a method of their own. Any other is a name of `TERMS`, or several joined by +."""
POOR_FIT = 0.01
OWN_SHAPE = 4
"""With fewer failures, which may by chance lie close together, a shape is borrowed if there is one to borrow."""


def is_model(name: str) -> bool:
    kinds = [TERMS.get(part) for part in name.split("+")]
    slots = [kind.slot or kind.name for kind in kinds if kind]
    return name in MODELS or len(set(slots)) == len(kinds)


def fit_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """Fit the named models, or search all that the data allow, and mark one as selected if any is sound."""
    options = replace(options, sparing=models is None)
    fits = [fit_model(name, data, options, seed, subject) for name in _tried(data, models)]
    prior = options.shape_prior
    if (
        models is None
        and prior
        and (prior.given or data.failures < OWN_SHAPE or all(fit.status != "ok" for fit in fits))
    ):
        fits.append(fit_model(_BORROWED.name, data, options, seed, subject))
    level = SIGNIFICANCE / max(sum(fit.model not in ("weibull", _BORROWED.name) for fit in fits) + (models is None), 1)
    others = [name for name in dict.fromkeys(models or ()) if name not in MODELS]
    best = _best_tested([fit for fit in fits if models is not None or fit.model != "repair_count"], level)
    if data.failures > 1 and (others or (models is None and (best or options.family))):
        contest = Contest(data, options, fits, random_stream(seed, "contest", subject))
        more, best = contest.among(others, best) if others else contest.searched(best)
        fits = [best if best and fit.model == best.model else fit for fit in fits]
        fits += [best if best and fit.model == best.model else fit for fit in more]
    else:
        fits += [not_fitted(name, data, "It needs at least two failures.") for name in others]
    return tuple(
        replace(
            fit,
            selected=fit is best,
            reason=sentences(_verdict(fit, best, fits, level), checked.reason),
            statistics=checked.statistics,
        )
        for fit in fits
        for checked in [_checked(fit, data)]
    )


def estimate_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """The same models, for their parameters alone. Most of those with a method of their own then need no draws."""
    if models is not None and data.failures > 1 and not set(models) & MODELS.keys():
        contest = Contest(data, options, (), random_stream(seed, "contest", subject))
        return tuple(contest.each_of(list(dict.fromkeys(models)))[0])
    if models is None or not set(models) <= MODELS.keys():
        return fit_lives(data, options, models, seed, subject)
    return tuple(fit_model(name, data, replace(options, draws=False), seed, subject) for name in _tried(data, models))


def _tried(data: LifeData, models: Sequence[str] | None) -> list[str]:
    return [name for name, model in MODELS.items() if (model.applies(data) if models is None else name in models)]


def fit_model(name: str, data: LifeData, options: LifeOptions, seed: int, subject: str = "") -> LifeFit:
    """Each subject has its own random stream, so that the draws of a system's parts are independent."""
    try:
        return MODELS[name].fit(data, options, random_stream(seed, name, subject))
    except NotFittedError as error:
        return not_fitted(name, data, str(error))
    except np.linalg.LinAlgError:
        reason = "The data leave a parameter undetermined. Use fewer bins or covariates, or hold the shape."
        return not_fitted(name, data, reason)


def _checked(fit: LifeFit, data: LifeData) -> LifeFit:
    if fit.life is None or np.isnan(fit.log_likelihood):
        return fit
    statistics, note = [*fit.statistics, Statistic("aic", 2 * fit.free_parameters - 2 * fit.log_likelihood)], None
    if fit.model not in (kind.name for kind in BASELINES):
        statistics.append(Statistic("likelihood_ratio", 2 * fit.gain, fit.p_value))
    if test := residual_test(fit.life.members[0], data):
        statistics.append(test)
        if test.p_value < POOR_FIT:
            note = f"The lives depart from this model (p = {test.p_value:.1g}): look for mixed failure modes."
    return replace(fit, statistics=tuple(statistics), reason=sentences(fit.reason, note))


def _best_tested(fits: Sequence[LifeFit], level: float) -> LifeFit | None:
    """A richer model must beat the plain Weibull at a level shared among all those tried; AIC then ranks them."""
    sound = {fit.model: fit for fit in fits if fit.status == "ok"}
    supported = [fit for fit in sound.values() if fit.p_value < level]
    plain = [sound[name] for name in (_BORROWED.name, "weibull") if name in sound][:1]
    return max(supported or plain or sound.values(), key=lambda fit: fit.gain - fit.free_parameters, default=None)


def _verdict(fit: LifeFit, best: LifeFit | None, fits: Sequence[LifeFit], level: float) -> str | None:
    test = f"against a plain Weibull, p = {fit.p_value:.2g} where {level:.2g} is needed"
    if fit.status != "ok" or best is None:
        return None
    if fit is not best:
        if fit.p_value >= level:
            return f"Not selected: the data do not support it ({test})."
        if fit.p_value < level and best.model == "weibull":
            return "Not selected: the evidence for it is too slight beside the other explanations that were tried."
        return f"Not selected: {best.model} {'is used' if best.model == _BORROWED.name else 'fits better'}."
    if fit.p_value < level:
        return f"Selected: the data support it ({test})."
    if fit.model not in MODELS and fit.life:
        meanings = [term.meaning for term in fit.life.form.terms if term.name != "weibull"]
        return f"Selected: {'; '.join(dict.fromkeys(meanings))}."
    if sum(each.status == "ok" for each in fits) == 1 and not fit.rivals:
        return "Selected: it is the only sound fit."
    if fit.model in ("weibull", _BORROWED.name):
        return "Selected: the data support no richer model."
    return "Selected: it is the best supported."
