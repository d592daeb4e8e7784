"""`weibull`: R(t) = exp(-(t/scale)^shape)."""

from dataclasses import replace

import numpy as np
from scipy import special

from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.fit.solution import Solution, doubt_about
from fleetlife.survival.fit.solvers.borrowed_shape import few_failures_posterior
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.fit.solvers.regression import linear_solution
from fleetlife.survival.lives.data import LifeData, LifeOptions

LEAST_FLAT_PRIOR_FAILURES = 30
"""With fewer failures, and ages that are known only in part, the flat prior gives way to `VAGUE_SHAPE`."""
VAGUE_SHAPE = (0.5, 1.2)
"""The mean and deviation of a prior for ln shape, for where a flat one would leave no proper posterior."""


def solve(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> Solution:
    if data.n == 0:
        raise NotFittedError("No life has a known start. Add install records, or set new_at_start = true.")
    if data.failures < (2 if options.shape is None else 1):
        raise NotFittedError(_too_few_failures(data, options))
    likelihood = WeibullLikelihood.plain(data, options.shape)
    cause = "The censoring or late entry leaves the shape undetermined"
    if np.ptp(data.duration[data.failed]) == 0:
        cause = "All the failures are at one age, which no life outlasts"
    likelihood.require_optimum(f"{cause}. Hold the shape at a known value with `shape`.")
    solution = linear_solution("weibull", likelihood, data, options)
    solution = replace(solution, doubt=doubt_about(data, data, solution.free_parameters))
    has_partial_ages = data.interval_censored.any() or data.entry.any()
    if options.draws and data.failures < LEAST_FLAT_PRIOR_FAILURES and has_partial_ages:
        prior = (float(np.log(options.shape)), 0.0) if options.shape else VAGUE_SHAPE
        method = "profile likelihood for parameters; draws under a weak prior for the shape for the rest"
        return replace(solution, posterior=few_failures_posterior(data, *prior), method=method)
    return solution


def _too_few_failures(data: LifeData, options: LifeOptions) -> str:
    """Returns the reason for no fit, with the lower confidence bound on the scale at a known shape (Weibayes)."""
    shape = options.shape or 1.0
    longest = data.duration.max()
    exposure = data.count @ ((data.likely_end / longest) ** shape - (data.entry / longest) ** shape)
    bound = longest * (exposure / special.gammaincinv(data.failures + 1, options.confidence)) ** (1 / shape)
    problem = "One failure cannot set both shape and scale" if data.failures else "No life has failed"
    remedy = "Hold the shape with `shape`, or give a `life`" if data.failures else "Give a `life` to forecast with it"
    return (
        f"{problem}. If the shape is {shape:g}, the scale is at least {bound:.4g} "
        f"with {100 * options.confidence:g}% confidence. {remedy}."
    )
