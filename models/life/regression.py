"""`regression`: Weibull lives with ln scale = intercept + sum of b_j x_j."""

import math
from dataclasses import replace

import numpy as np

from fleetlife.models.fits import NotFittedError, sentences
from fleetlife.models.life import fit as shared
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.fit import LifeFit, LifeModel
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.life.linear import LinearSurface
from fleetlife.models.life.uncertainty import matching_draws, profile_limits, standard_errors


def fit_regression(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    if not data.covariates:
        raise NotFittedError(
            'It has no covariates. Name them in the component\'s settings: covariates = ["mean_weight"].'
        )
    for name, values in data.covariates.items():
        if np.isnan(values).all():
            raise NotFittedError(f"No life has a value of {name}. Check its spelling, and its column in the source.")
    used = data.where(~np.isnan(np.array(list(data.covariates.values()))).any(axis=0))
    shared.require_failures(used, len(data.covariates) + 2)
    _require_variation(used)
    surface = LinearSurface(used, np.array(list(used.covariates.values())), options.shape)
    shared.require_optimum(surface, "A covariate may split the failures from the suspensions: leave it out.")
    fit = summarise("regression", surface, data, used, options, rng)
    gain = surface.optimum.value - surface.no_effect.value
    p_value = shared.chi_squared_tail(2 * gain / shared.overdispersion(surface, used), len(data.covariates))
    return replace(fit, gain=gain, p_value=p_value)


def summarise(
    model: str, surface: LinearSurface, data: LifeData, used: LifeData, options: LifeOptions, rng: np.random.Generator
) -> LifeFit:
    """The fit at a verified optimum of an unconstrained surface."""
    optimum = surface.optimum
    slopes = list(used.covariates)
    names = ["shape", "intercept" if slopes else "scale", *slopes]
    estimate = surface.natural(optimum.point[None])[0]
    draws, effective = matching_draws(surface, optimum, rng)
    limits = [
        profile_limits(surface, optimum, index, options.confidence) if options.profile else (math.nan, math.nan)
        for index in range(len(names))
    ]
    parameters, shown = shared.published(names, estimate, standard_errors(surface, optimum), limits, draws)
    log_shape, log_scale, *coefficients = np.vstack([estimate, draws]).T
    free = len(names) - (options.shape is not None)
    doubt = shared.doubt_about(data, used, free, effective)
    return LifeFit(
        model=model,
        status="doubtful" if doubt else "ok",
        reason=sentences(doubt, shared.left_out(data, used, "value of a covariate")),
        n=used.n,
        failures=used.failures,
        log_likelihood=optimum.value,
        interval_method="profile likelihood for parameters; matching-prior draws for the rest",
        parameters=parameters,
        draws=shown,
        free_parameters=free,
        life=FittedLife(
            model,
            log_scale,
            np.exp(log_shape),
            slopes=dict(zip(slopes, coefficients, strict=True)),
            typical=used.typical(),
        ),
    )


def _require_variation(data: LifeData) -> None:
    columns = []
    for name, values in data.covariates.items():
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            raise NotFittedError(f"{name} is the same in every life. Leave it out of the covariates.")
        columns.append((values - values.mean()) / values.std())
        if np.linalg.eigvalsh(np.inner(columns, columns) / len(values))[0] < 1e-8:
            raise NotFittedError(f"{name} is a combination of the covariates before it. Leave it out.")


MODEL = LifeModel("regression", lambda data: bool(data.covariates), fit_regression)
