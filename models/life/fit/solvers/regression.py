"""`regression`: ln scale = intercept + sum of b_j x_j, for Weibull lives unless a family is set."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.factors import FEW, THIN_DEVIATION, Coding, coding_notes
from fleetlife.models.fits import NotFittedError, described, sentences
from fleetlife.models.life import result as shared
from fleetlife.models.life.choose.selection import NO_MODE, baseline_of
from fleetlife.models.life.fit import posterior
from fleetlife.models.life.fit.candidate import fit_form
from fleetlife.models.life.fit.likelihood import Lives
from fleetlife.models.life.fit.solvers.limits import all_limits, matching_draws, standard_errors
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.fit.solvers.thin import grid_draws
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.life.result import LifeFit, LifeModel
from fleetlife.models.life.terms.effects.covariates import Covariates
from fleetlife.models.life.terms.form import Form

SOUND_DRAWS, FEW_FAILURES = 500, 30
VAGUE_SHAPE = (0.5, 1.2)
"""Where failures are few and ages are known only in part, a flat prior for ln shape leaves no proper posterior."""


def fit_regression(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    used = _with_values(data)
    codings = tuple(Coding.of(name, levels, used.count) for name, levels in used.factors.items())
    if not (columns := used.columns(codings)):
        raise NotFittedError(f"Every life has the same {codings[0].name}. Leave it out of the factors.")
    shrunk = _thin_levels(used, codings, list(columns))
    shared.require_failures(used, max(len(columns) - len(shrunk), 1) + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        surface = LinearSurface(
            used, np.array(list(columns.values())), options.shape, shrunk=np.array(list(shrunk.values()))
        )
        _require_variation(list(columns), surface)
    shared.require_optimum(surface, "A covariate may split the failures from the suspensions: leave it out.")
    if options.family not in (None, "weibull"):
        fit = _of_family(Covariates.of(used, codings), data, used, options, rng)
    else:
        fit = summarise("regression", surface, data, used, options, rng, list(columns), codings)
        if not options.draws:
            return fit
        fit = replace(fit, gain=surface.optimum.value - surface.no_effect.value)
    return replace(
        fit,
        p_value=shared.chi_squared_tail(2 * fit.gain / shared.overdispersion(surface, used), len(columns)),
        reason=sentences(fit.reason, coding_notes(codings, list(shrunk), "failures")),
    )


def _of_family(
    effect: Covariates, data: LifeData, used: LifeData, options: LifeOptions, rng: np.random.Generator
) -> LifeFit:
    lives, baseline = Lives(used, None), baseline_of(options)
    plain = fit_form(Form(baseline), lives)
    if plain is None or (found := fit_form(Form(baseline, (effect,)), lives, plain)) is None:
        raise NotFittedError(NO_MODE)
    fit = posterior.summarise(found, plain, options.confidence, rng)
    assert fit.life
    values = fit.life.members[0].values
    spread, _, *slopes = fit.life.form.published(values).items()
    named = dict([spread, ("intercept", values.log_scale - values.blocks[1] @ effect.means), *slopes])
    parameters, draws = described(named, options.confidence)
    doubt = shared.doubt_about(data, used, len(effect.terms) + 2, math.inf)
    return replace(
        fit,
        model="regression",
        status="doubtful" if doubt else "ok",
        reason=sentences(doubt, shared.left_out(data, used, "value of a covariate or factor")),
        parameters=parameters,
        draws=draws,
        life=replace(fit.life, model="regression"),
    )


def _with_values(data: LifeData) -> LifeData:
    """The lives that have every covariate and factor."""
    known = {name: ~np.isnan(values) for name, values in data.columns().items()}
    known |= {name: levels != "" for name, levels in data.factors.items()}
    if not known:
        raise NotFittedError(
            'It has no covariates or factors. Name them in the component\'s settings: covariates = ["mean_weight"].'
        )
    for name, rows in known.items():
        if not rows.any():
            raise NotFittedError(f"No life has a value of {name}. Check its spelling, and its column in the source.")
    used = data.where(np.logical_and.reduce(list(known.values())))
    shared.require_failures(used, len(data.terms) + 2)
    return used


def _thin_levels(data: LifeData, codings: Sequence[Coding], labels: list[str]) -> dict[str, FloatArray]:
    """For each level with few failures, its effect less the mean of the others', in units of its prior's deviation."""
    rows: dict[str, FloatArray] = {}
    for coding in (coding for coding in codings if len(coding.levels) > 1):
        failures = (data.count * data.failed) @ coding.membership(data.factors[coding.name])
        places = [labels.index(label) for label in coding.labels[1:]]
        for level in np.flatnonzero(failures < FEW):
            weights = np.where(np.arange(len(failures)) == level, 0, failures + 0.5)
            rows[coding.labels[level]] = row = np.zeros(len(labels))
            row[places] = (np.eye(len(failures))[level] - weights / weights.sum())[1:] / THIN_DEVIATION
    return rows


def summarise(
    model: str,
    surface: LinearSurface,
    data: LifeData,
    used: LifeData,
    options: LifeOptions,
    rng: np.random.Generator,
    slopes: Sequence[str] = (),
    codings: Sequence[Coding] = (),
) -> LifeFit:
    """The fit at a verified optimum of an unconstrained surface."""
    optimum = surface.optimum
    names = ["shape", "intercept" if slopes else "scale", *slopes]
    estimate = surface.natural(optimum.point[None])[0]
    limits = (
        all_limits(surface, optimum, options.confidence) if options.profile else [(math.nan, math.nan)] * len(names)
    )
    if not options.draws:
        parameters, _ = shared.published(names, estimate, standard_errors(surface, optimum), limits, estimate[None])
        return LifeFit(model=model, status="ok", n=used.n, failures=used.failures, parameters=parameters)
    draws, effective = matching_draws(surface, optimum, rng, options.sample)
    method = "matching-prior draws"
    if not slopes and (
        effective < SOUND_DRAWS or (used.failures < FEW_FAILURES and (used.ranged.any() or used.entry.any()))
    ):
        prior = (float(estimate[0]), 0.0) if options.shape else VAGUE_SHAPE
        draws, effective, method = grid_draws(used, *prior, rng), math.inf, "draws under a weak prior for the shape"
    parameters, shown = shared.published(names, estimate, standard_errors(surface, optimum), limits, draws)
    table = np.vstack([estimate, draws])
    log_scale, effect = table[:, 1], None
    if slopes:
        effect = Covariates.of(used, codings).settled(table[:, 2:], used, rng)
        log_scale = log_scale + table[:, 2:] @ effect[0].means
    free = len(names) - (options.shape is not None)
    doubt = shared.doubt_about(data, used, free - (0 if surface.shrunk is None else len(surface.shrunk)), effective)
    return LifeFit(
        model=model,
        status="doubtful" if doubt else "ok",
        reason=sentences(doubt, shared.left_out(data, used, "value of a covariate or factor")),
        n=used.n,
        failures=used.failures,
        log_likelihood=optimum.value + float(surface.penalty(optimum.point)),
        interval_method=f"profile likelihood for parameters; {method} for the rest",
        parameters=parameters,
        draws=shown,
        free_parameters=free,
        life=FittedLife.weibull(model, log_scale, np.exp(table[:, 0]), effect, max(int(used.repairs.max()), 0)),
    )


def _require_variation(names: Sequence[str], surface: LinearSurface) -> None:
    products = surface.design[2:] @ surface.design[2:].T
    for count, name in enumerate(names, start=1):
        if surface.scales[count - 1] <= 1e-9 * abs(surface.means[count - 1]):
            raise NotFittedError(f"{name} is the same in every life. Leave it out of the covariates.")
        if np.linalg.eigvalsh(products[:count, :count] / surface.design.shape[1])[0] < 1e-8:
            raise NotFittedError(f"{name} is a combination of the covariates before it. Leave it out.")


MODEL = LifeModel("regression", lambda data: bool(data.terms or data.factors), fit_regression)
