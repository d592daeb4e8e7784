"""`weibull`: R(t) = exp(-(t/scale)^shape)."""

import numpy as np
from scipy import special

from fleetlife.models.fits import NotFittedError
from fleetlife.models.life.fit.solvers.linear import LinearSurface
from fleetlife.models.life.fit.solvers.regression import summarise
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.result import LifeFit, LifeModel, require_optimum


def fit_weibull(data: LifeData, options: LifeOptions, rng: np.random.Generator) -> LifeFit:
    if data.n == 0:
        raise NotFittedError("No life has a known start. Add install records, or set new_at_start = true.")
    if data.failures < (2 if options.shape is None else 1):
        raise NotFittedError(_too_few_failures(data, options))
    surface = LinearSurface(data, shape=options.shape)
    cause = (
        "All the failures are at one age, which no life outlasts"
        if np.ptp(data.duration[data.failed]) == 0
        else "The censoring or late entry leaves the shape undetermined"
    )
    require_optimum(surface, f"{cause}. Hold the shape at a known value with `shape`.")
    return summarise("weibull", surface, data, data, options, rng)


def scale_bound(data: LifeData, shape: float, confidence: float) -> float:
    """The lower confidence bound on the scale when the shape is known (Weibayes)."""
    longest = data.duration.max()
    exposure = data.count @ ((data.likely_end / longest) ** shape - (data.entry / longest) ** shape)
    return float(longest * (exposure / special.gammaincinv(data.failures + 1, confidence)) ** (1 / shape))


def _too_few_failures(data: LifeData, options: LifeOptions) -> str:
    shape = options.shape or 1.0
    seen = "One failure cannot set both shape and scale" if data.failures else "No life has failed"
    remedy = "Hold the shape with `shape`, or give a `life`" if data.failures else "Give a `life` to forecast with it"
    return (
        f"{seen}. If the shape is {shape:g}, the scale is at least {scale_bound(data, shape, options.confidence):.4g} "
        f"with {100 * options.confidence:g}% confidence. {remedy}."
    )


MODEL = LifeModel("weibull", lambda data: True, fit_weibull)
