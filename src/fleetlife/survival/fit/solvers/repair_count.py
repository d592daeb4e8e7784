"""`repair_count`: after N repairs, scale = scale_0 exp(scale_c N) and shape = shape_0 exp(shape_c N).

The model and its reference prior are from Powell and Millar (2011).
"""

from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError, Statistic
from fleetlife.survival.fit.candidate import CandidateModel
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.fit.mode import find_mode
from fleetlife.survival.fit.solution import (
    PROMISING,
    UNSUPPORTED,
    Solution,
    chi_squared_tail,
    left_out,
    require_failures,
)
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.fit.summed import likelihood_of
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.repairs import Repairs
from fleetlife.survival.terms.spec import ModelSpec, Values

WEAK_LOG_SHAPE = (0.3, 1.5)
"""The mean and deviation of the weak prior of ln shape: 0.07 to 26 at 95%."""
LOG_SCALE_DEVIATION = 3.0
"""The weak prior of ln scale is centred on the data, so units do not matter."""
REPAIR_DEVIATION = 0.75
"""The weak prior of what one repair does to ln scale or ln shape."""
ALL_REPAIRS_DEVIATION = 3.0
"""The same for the highest count of repairs, so that a long run of them cannot compound to an absurd life."""
TOO_MANY_LIVES = 10_000
"""Chains evaluate every life some thousands of times, so past this a posterior that is normal does without them."""
LEAST_SCORE_STATISTIC = 2.0
"""A screen gives it up under this score statistic. Its own test asks for a likelihood ratio of about 6."""
LEAST_INFORMATION = 1e-3
"""A likelihood that curves less than this in some direction has a ridge there, and no maximum."""
FAILURES_TO_FIT_A_COUNT = 3
"""A repair count with so many failures could be given a shape and a scale of its own."""
MANY_FAILING_COUNTS = 5
"""Failures at so many different repair counts set both trends, even if no count could be fitted alone."""


def solve(lives: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    data = lives.where(lives.repairs >= 0)
    held_shape = options.shape
    if len(np.unique(data.repairs)) < 2:
        raise NotFittedError("Every life has the same repair count, so the effect of repairs cannot be seen.")
    require_failures(data, 4)
    plain = WeibullLikelihood.plain(data, held_shape)
    plain.require_optimum("The lives support no Weibull fit at all.")
    effect = Repairs(float(data.repairs.mean()), max(float(data.repairs.std()), 0.5), held_shape is not None)
    spec = ModelSpec(WeibullBaseline((float(np.log(held_shape)), 0.0) if held_shape else WEAK_LOG_SHAPE), (effect,))
    likelihood = likelihood_of(spec, PreparedLives(data, held_shape))
    trend_deviation = min(REPAIR_DEVIATION, ALL_REPAIRS_DEVIATION / data.repairs.max())
    precision = (likelihood.spreads / [LOG_SCALE_DEVIATION, WEAK_LOG_SHAPE[1], trend_deviation, trend_deviation]) ** 2
    start = likelihood.point(np.array([likelihood.lives.centre, np.log(likelihood.lives.shape), 0, 0]))
    if options.screen and _score_statistic(likelihood, start) < LEAST_SCORE_STATISTIC:
        raise NotFittedError(UNSUPPORTED)
    mode = find_mode(likelihood, start, precision)
    likeliest = find_mode(likelihood, mode.point, 0 * precision, tolerance=1e-8)
    has_maximum = likeliest.reached and np.linalg.eigvalsh(likeliest.information)[0] > LEAST_INFORMATION
    if options.prior == "reference":
        if not (has_maximum and _sets_both_trends(data)):
            raise NotFittedError('With so few failures the reference prior may be improper. Use prior = "weak".')
        mode = likeliest
    if not mode.reached:
        raise NotFittedError("The posterior has no mode that could be verified. Hold the shape with `shape`.")
    solution = CandidateModel(likelihood, mode).solution()
    log_likelihood = (likeliest if has_maximum else mode).log_likelihood
    gain = log_likelihood - plain.optimum.value
    free = solution.free_parameters
    # The divisor takes out the statistic's excess in small samples, as Bartlett's factor does.
    p_value = chi_squared_tail(2 * gain / (1 + free / data.failures), free // 2)
    offered = replace(spec, effects=(replace(effect, promising=p_value < PROMISING),))
    return replace(
        solution,
        posterior=replace(solution.posterior, spec=offered),
        estimate=_mean,
        published=_published,
        method=f"posterior quantiles under the {options.prior} prior",
        log_likelihood=log_likelihood,
        chains=len(data.count) < TOO_MANY_LIVES or not solution.posterior.is_normal,
        statistics=_probabilities,
        notes=left_out(lives, data, "repair count"),
        gain=gain,
        p_value=p_value,
    )


def _sets_both_trends(data: LifeData) -> bool:
    """Returns whether two repair counts could each be fitted alone, or the failures are spread over many counts."""
    failures_by_count = np.bincount(data.repairs, data.count * data.failed)
    fittable_counts = (failures_by_count >= FAILURES_TO_FIT_A_COUNT).sum()
    return bool(fittable_counts >= 2 or len(np.unique(data.repairs[data.failed])) >= MANY_FAILING_COUNTS)


def _score_statistic(likelihood: LogLikelihood, point: FloatArray) -> float:
    """Returns what the likelihood-ratio statistic would be on a quadratic surface; infinite if that has no peak."""
    with np.errstate(all="ignore"):
        _, gradient, information = likelihood.derivatives(point)
    free = likelihood.spreads > 0
    sizes, axes = np.linalg.eigh(information[free][:, free])
    return float((gradient[free] @ axes) ** 2 @ (1 / sizes)) if sizes[0] > 0 else np.inf


def _mean(draws: Values) -> Values:
    log_scale = np.log(np.exp(np.minimum(draws.log_scale, 700)).mean(keepdims=True))
    return Values(log_scale, tuple(block.mean(axis=0, keepdims=True) for block in draws.blocks))


def _published(values: Values) -> dict[str, FloatArray]:
    shape = values.blocks[0][:, 0]
    scale_c, shape_c = values.blocks[1].T
    scale = np.exp(np.minimum(values.log_scale, 700))
    return {"shape_0": shape, "scale_0": scale, "scale_c": scale_c, "shape_c": shape_c}


def _probabilities(draws: Values) -> tuple[Statistic, ...]:
    scale_c, shape_c = draws.blocks[1].T
    return (
        Statistic("probability_repairs_raise_life", float((scale_c > 0).mean())),
        Statistic("probability_repairs_lower_shape", float((shape_c < 0).mean())),
    )
