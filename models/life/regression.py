"""`regression`: Weibull lives with ln scale = intercept + sum of b_j x_j."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.factors import FEW, THIN_DEVIATION, Coding, coding_notes
from fleetlife.models.fits import NotFittedError, sentences
from fleetlife.models.life import fit as shared
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.fit import LifeFit, LifeModel
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.life.linear import LinearSurface
from fleetlife.models.life.uncertainty import all_limits, matching_draws, standard_errors


def fit_regression(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    used = _with_values(data)
    codings = tuple(Coding.of(name, levels, used.count) for name, levels in used.factors.items())
    used = used.coded(codings)
    if not used.covariates:
        raise NotFittedError(f"Every life has the same {codings[0].name}. Leave it out of the factors.")
    shrunk = _thin_levels(used, codings)
    shared.require_failures(used, max(len(used.covariates) - len(shrunk), 1) + 2)
    covariates = np.array(list(used.covariates.values()))
    with np.errstate(divide="ignore", invalid="ignore"):
        surface = LinearSurface(used, covariates, options.shape, shrunk=np.array(list(shrunk.values())))
        _require_variation(list(used.covariates), surface)
    shared.require_optimum(surface, "A covariate may split the failures from the suspensions: leave it out.")
    fit = summarise("regression", surface, data, used, options, rng)
    if not options.draws:
        return fit
    gain = surface.optimum.value - surface.no_effect.value
    return replace(
        fit,
        gain=gain,
        p_value=shared.chi_squared_tail(2 * gain / shared.overdispersion(surface, used), len(covariates)),
        reason=sentences(fit.reason, coding_notes(codings, list(shrunk), "failures")),
        life=fit.life and replace(fit.life, codings=codings),
    )


def _with_values(data: LifeData) -> LifeData:
    """The lives that have every covariate and factor."""
    known = {name: ~np.isnan(values) for name, values in data.covariates.items()}
    known |= {name: levels != "" for name, levels in data.factors.items()}
    if not known:
        raise NotFittedError(
            'It has no covariates or factors. Name them in the component\'s settings: covariates = ["mean_weight"].'
        )
    for name, rows in known.items():
        if not rows.any():
            raise NotFittedError(f"No life has a value of {name}. Check its spelling, and its column in the source.")
    used = data.where(np.logical_and.reduce(list(known.values())))
    shared.require_failures(used, len(data.covariates) + 2)
    return used


def _thin_levels(data: LifeData, codings: Sequence[Coding]) -> dict[str, FloatArray]:
    """For each level with few failures, its effect less the mean of the others', in units of its prior's deviation."""
    rows: dict[str, FloatArray] = {}
    for coding in (coding for coding in codings if len(coding.levels) > 1):
        failures = (data.count * data.failed) @ coding.membership(data.factors[coding.name])
        places = [list(data.covariates).index(label) for label in coding.labels[1:]]
        for level in np.flatnonzero(failures < FEW):
            weights = np.where(np.arange(len(failures)) == level, 0, failures + 0.5)
            rows[coding.labels[level]] = row = np.zeros(len(data.covariates))
            row[places] = (np.eye(len(failures))[level] - weights / weights.sum())[1:] / THIN_DEVIATION
    return rows


def summarise(
    model: str, surface: LinearSurface, data: LifeData, used: LifeData, options: LifeOptions, rng: np.random.Generator
) -> LifeFit:
    """The fit at a verified optimum of an unconstrained surface."""
    optimum = surface.optimum
    slopes = list(used.covariates)
    names = ["shape", "intercept" if slopes else "scale", *slopes]
    estimate = surface.natural(optimum.point[None])[0]
    limits = (
        all_limits(surface, optimum, options.confidence) if options.profile else [(math.nan, math.nan)] * len(names)
    )
    if not options.draws:
        parameters, _ = shared.published(names, estimate, standard_errors(surface, optimum), limits, estimate[None])
        return LifeFit(model=model, status="ok", n=used.n, failures=used.failures, parameters=parameters)
    draws, effective = matching_draws(surface, optimum, rng)
    parameters, shown = shared.published(names, estimate, standard_errors(surface, optimum), limits, draws)
    log_shape, log_scale, *coefficients = np.vstack([estimate, draws]).T
    free = len(names) - (options.shape is not None)
    doubt = shared.doubt_about(data, used, free - (0 if surface.shrunk is None else len(surface.shrunk)), effective)
    return LifeFit(
        model=model,
        status="doubtful" if doubt else "ok",
        reason=sentences(doubt, shared.left_out(data, used, "value of a covariate or factor")),
        n=used.n,
        failures=used.failures,
        log_likelihood=optimum.value + float(surface.penalty(optimum.point)),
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


def _require_variation(names: Sequence[str], surface: LinearSurface) -> None:
    products = surface.design[2:] @ surface.design[2:].T
    for count, name in enumerate(names, start=1):
        if surface.scales[count - 1] <= 1e-9 * abs(surface.means[count - 1]):
            raise NotFittedError(f"{name} is the same in every life. Leave it out of the covariates.")
        if np.linalg.eigvalsh(products[:count, :count] / surface.design.shape[1])[0] < 1e-8:
            raise NotFittedError(f"{name} is a combination of the covariates before it. Leave it out.")


MODEL = LifeModel("regression", lambda data: bool(data.covariates or data.factors), fit_regression)
