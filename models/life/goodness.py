"""Checks of a life model against its data: Kaplan-Meier, and a test on Cox-Snell residuals."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Band, Statistic, tails
from fleetlife.models.life.data import LifeData
from fleetlife.models.life.fitted import FittedLife

FAILURES_PER_CELL = 5
MOST_CELLS = 10


@dataclass(frozen=True)
class KaplanMeier:
    usage: FloatArray
    at_risk: FloatArray
    failures: FloatArray
    reliability: Band


def kaplan_meier(data: LifeData, confidence: float) -> KaplanMeier:
    """With late entry, and Greenwood limits on the log-log scale. An interval-censored failure counts at its middle."""
    end = data.likely_end
    usage, place = np.unique(end[data.failed], return_inverse=True)
    failures = np.bincount(place, data.count[data.failed], len(usage)).astype(float)

    def before(ages: FloatArray) -> FloatArray:
        order = np.argsort(ages)
        return np.append(0, np.cumsum(data.count[order]))[np.searchsorted(ages[order], usage)]

    at_risk = before(data.entry) - before(end)
    reliability = np.cumprod(1 - failures / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures)))) / -np.log(reliability)
        power = np.exp(special.ndtri(tails(confidence)[1]) * error)
    return KaplanMeier(usage, at_risk, failures, Band(reliability, reliability**power, reliability ** (1 / power)))


def fitted_hazards(life: FittedLife, data: LifeData) -> FloatArray:
    """Each life's cumulative hazard at entry and at its end, under the estimate. NaN where a covariate is unknown."""
    repairs = np.where((data.repairs < 0) & (life.most_repairs > 0), np.nan, data.repairs)
    log_scale = life.log_scale[0] + np.ravel(life.scale_c)[0] * repairs
    covariates = data.coded(life.codings).covariates
    for name, slope in life.slopes.items():
        log_scale = log_scale + slope[0] * covariates[name]
    if life.bins:
        effects = np.array([life.bins[name][0] for name in data.bins])
        log_scale = log_scale + (-np.log(data.shares @ np.exp(-effects)) if life.accumulates else data.shares @ effects)
    shape = life.shape[0] * np.exp(np.ravel(life.shape_c)[0] * repairs)
    hazards: FloatArray = (np.array([data.entry, data.likely_end]) / np.exp(log_scale)) ** shape
    return hazards


def residual_test(life: FittedLife, data: LifeData) -> Statistic | None:
    """Failures seen against failures expected, in cells of cumulative hazard that each expect the same number.

    Estimation takes up to one more degree of freedom than is allowed for here, so the p-value errs high.
    """
    entry, end = fitted_hazards(life, data)
    known = ~np.isnan(end)
    entry, end, data = entry[known], end[known], data.where(known)
    cells = min(data.failures // FAILURES_PER_CELL, MOST_CELLS)
    if cells < 3 or not np.isnan(data.after[data.failed]).all():
        return None
    knots, change = np.concatenate([entry, end]), np.concatenate([data.count, -data.count])
    order = np.argsort(knots)
    expected = np.append(0, np.cumsum(np.cumsum(change[order])[:-1] * np.diff(knots[order])))
    edges = np.interp(np.arange(1, cells) / cells * expected[-1], expected, knots[order])
    seen = np.bincount(np.searchsorted(edges, end), data.count * data.failed, cells)
    statistic = float(((seen - expected[-1] / cells) ** 2).sum() / (expected[-1] / cells))
    return Statistic("residual_chi_squared", statistic, float(special.chdtrc(cells - 1, statistic)))
