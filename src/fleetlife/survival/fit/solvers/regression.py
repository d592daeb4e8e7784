"""`regression`: ln scale = intercept + sum of b_j x_j, for Weibull lives unless a family is set."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import THIN_DEVIATION, THIN_LEVEL_FAILURES, Coding, coding_notes
from fleetlife.numerics.fits import NotFittedError, sentences
from fleetlife.numerics.sampling import Proposal, StudentProposal, in_batches
from fleetlife.survival.fit.candidate import NO_MODE, fit_model
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.solution import (
    Posterior,
    Solution,
    chi_squared_tail,
    doubt_about,
    left_out,
    require_failures,
)
from fleetlife.survival.fit.solvers.limits import all_limits, covariance, published_limits, standard_errors
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.catalogue import baseline_of
from fleetlife.survival.terms.effects.covariates import Regression
from fleetlife.survival.terms.effects.stress import StressShares
from fleetlife.survival.terms.spec import ModelSpec, Values


def solve(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    used = _with_values(data)
    codings = tuple(Coding.of(name, levels, used.count) for name, levels in used.named_factors.items())
    if not (columns := used.columns(codings)):
        raise NotFittedError(f"Every life has the same {codings[0].name}. Leave it out of the factors.")
    shrunk = _thin_levels(used, codings, list(columns))
    table = np.array(list(columns.values()))
    require_failures(used, max(len(columns) - len(shrunk), 1) + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        likelihood = WeibullLikelihood(used, table, options.shape, shrunk=np.array(list(shrunk.values())))
        _require_variation(list(columns), likelihood)
    likelihood.require_optimum("A covariate may split the failures from the suspensions: leave it out.")
    gain = likelihood.gain if options.draws else 0.0
    discount = likelihood.overdispersion(used) if options.draws else 1.0
    effect = replace(Regression.of(used, codings, list(columns), table), spurious_gain=gain - gain / discount)
    if options.family in (None, "weibull"):
        solution = replace(linear_solution("regression", likelihood, used, options, effect), gain=gain)
    else:
        solution = _of_family(effect, used, options)
    return replace(
        solution,
        p_value=chi_squared_tail(2 * solution.gain / discount, len(columns)),
        doubt=doubt_about(data, used, solution.free_parameters - len(shrunk)),
        notes=sentences(
            left_out(data, used, "value of a covariate or factor"), coding_notes(codings, list(shrunk), "failures")
        ),
    )


def linear_solution(
    model: str, likelihood: WeibullLikelihood, used: LifeData, options: LifeOptions, effect: Regression | None = None
) -> Solution:
    """Returns the solution at a verified optimum that has no constraint."""
    optimum = likelihood.optimum
    names = ["shape", "intercept", *effect.labels] if effect else ["shape", "scale"]
    posterior = matching_posterior(
        likelihood, used, effect, StudentProposal(optimum.point, covariance(likelihood, optimum))
    )
    limits = all_limits(likelihood, options.confidence) if options.profile else [(math.nan,) * 2] * len(names)
    errors = dict(enumerate(standard_errors(likelihood).tolist()))
    return Solution(
        model=model,
        posterior=posterior,
        estimate=posterior.values(optimum.point[None]),
        published=partial(with_intercept, posterior.spec, effect) if effect else posterior.spec.published,
        method="profile likelihood for parameters; matching-prior draws for the rest",
        free_parameters=len(names) - (options.shape is not None),
        log_likelihood=optimum.value + float(likelihood.penalty(optimum.point)),
        profile=published_limits(names, limits, errors, likelihood.estimate),
    )


def matching_posterior(
    likelihood: WeibullLikelihood, used: LifeData, effect: Regression | StressShares | None, proposal: Proposal
) -> Posterior:
    """Returns the posterior under the prior that is flat in ln shape and in the coefficients of ln scale.

    Steps between bins have the proposal's prior instead.

    For a location-scale model its credible limits are exact confidence limits with complete or failure-censored lives,
    and close to exact otherwise.
    """
    flat_coordinates = 2 if isinstance(effect, StressShares) else len(proposal.centre)

    def log_density(points: FloatArray) -> FloatArray:
        density = likelihood.log_likelihood(points) - flat_coordinates * np.log(points[:, 0])
        return np.where(points[:, 0] >= likelihood.low[0], density, -np.inf)

    def values(points: FloatArray) -> Values:
        natural = likelihood.natural(points)
        shape = np.exp(natural[:, :1])
        intercept = natural[:, 1]
        slopes = natural[:, 2:]
        return Values(intercept + effect.at_typical(slopes), (shape, slopes)) if effect else Values(intercept, (shape,))

    spec = ModelSpec(WeibullBaseline(), (effect,) if effect else ())
    return Posterior(spec, used, in_batches(log_density, len(likelihood.log_hazards.life)), values, proposal, flat=True)


def with_intercept(spec: ModelSpec, effect: Regression | StressShares, values: Values) -> dict[str, FloatArray]:
    """Returns a regression's published parameters: the baseline's shape or sigma, the intercept, and the slopes."""
    spread_name, spread = next(iter(spec.published(values).items()))
    intercept = values.log_scale - effect.at_typical(values.blocks[1])
    return {spread_name: spread, "intercept": intercept, **effect.published(values.blocks[1])}


def _of_family(effect: Regression, used: LifeData, options: LifeOptions) -> Solution:
    """Solves the regression on a baseline that is not a Weibull."""
    lives = PreparedLives(used, None)
    baseline = baseline_of(options)
    plain = fit_model(ModelSpec(baseline), lives)
    candidate = fit_model(ModelSpec(baseline, (effect,)), lives, plain) if plain else None
    if candidate is None:
        raise NotFittedError(NO_MODE)
    return replace(
        candidate.solution(plain), model="regression", published=partial(with_intercept, candidate.spec, effect)
    )


def _with_values(data: LifeData) -> LifeData:
    """Returns the lives that have every covariate and factor."""
    known = {name: ~np.isnan(values) for name, values in data.columns().items()}
    known |= {name: levels != "" for name, levels in data.named_factors.items()}
    if not known:
        raise NotFittedError(
            'It has no covariates or factors. Name them in the component\'s settings: covariates = ["mean_weight"].'
        )
    for name, rows in known.items():
        if not rows.any():
            raise NotFittedError(f"No life has a value of {name}. Check its spelling, and its column in the source.")
    used = data.where(np.logical_and.reduce(list(known.values())))
    require_failures(used, len(data.terms) + 2)
    return used


def _thin_levels(data: LifeData, codings: Sequence[Coding], labels: list[str]) -> dict[str, FloatArray]:
    """Returns each thin level's effect less the mean of the others', in deviations of its prior."""
    rows: dict[str, FloatArray] = {}
    for coding in codings:
        if len(coding.levels) < 2:
            continue
        failures = (data.count * data.failed) @ coding.membership(data.factors[coding.name])
        places = [labels.index(label) for label in coding.labels[1:]]
        for level in np.flatnonzero(failures < THIN_LEVEL_FAILURES):
            weights = np.where(np.arange(len(failures)) == level, 0, failures + 0.5)
            row = np.zeros(len(labels))
            row[places] = (np.eye(len(failures))[level] - weights / weights.sum())[1:] / THIN_DEVIATION
            rows[coding.labels[level]] = row
    return rows


def _require_variation(names: Sequence[str], likelihood: WeibullLikelihood) -> None:
    """Raises `NotFittedError` for the first covariate that is constant, or is collinear with those before it."""
    products = likelihood.design[2:] @ likelihood.design[2:].T
    for count, name in enumerate(names, start=1):
        if likelihood.scales[count - 1] <= 1e-9 * abs(likelihood.means[count - 1]):
            raise NotFittedError(f"{name} is the same in every life. Leave it out of the covariates.")
        if np.linalg.eigvalsh(products[:count, :count] / likelihood.design.shape[1])[0] < 1e-8:
            raise NotFittedError(f"{name} is a combination of the covariates before it. Leave it out.")
