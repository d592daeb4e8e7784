"""How long a system lasts with no maintenance: its mean life, and the longest MFOP at each chance of success."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, random_stream
from fleetlife.numerics.chances import mean_hazard
from fleetlife.numerics.distributions import log_age_at
from fleetlife.numerics.fits import Band, band
from fleetlife.systems.mfop import exact, trees
from fleetlife.systems.mfop.alike import one_of_each
from fleetlife.systems.mfop.causes import Method
from fleetlife.systems.mfop.forecast import MOST_EXACT_WORK, Engine
from fleetlife.systems.mfop.modules import Moments, modules
from fleetlife.systems.mfop.simulation import FEW_STOPS, FORECAST_DRAWS
from fleetlife.systems.mfop.system import System

_KNOTS = np.geomspace(1e-4, 100, 13)
"""The cumulative hazards at whose times the draws are worked out. They are interpolated between those."""
_MEAN_LEVELS, _MEAN_WEIGHTS = np.polynomial.laguerre.laggauss(6)
LAST_LOG_TIME = 200.0
"""The search for the time at which a hazard is reached covers ln times from minus this to this."""
UNREACHED_LOG_TIME = 150
"""A ln time past this is near the end of the search, and means that the hazard is never reached."""
HISTORIES_A_DRAW = 1000
"""Each draw gives only a ratio to the estimate, on the same random numbers, so it needs few histories."""


@dataclass(frozen=True)
class Endurance:
    """The mean life and then each longest MFOP, by assets. Infinite where the system cannot fail.

    Where a figure is `unseen`, a simulation had too few histories that short or that long, and gives only a limit.
    """

    method: Method
    usage: Band
    std_error: FloatArray
    unseen: BoolArray


def endurance(system: System, success: FloatArray, engine: Engine) -> Endurance:
    """Returns the mean life at the estimate, and the longest MFOP at each chance of `success`.

    That MFOP is the usage at which the reliability, averaged over the draws, falls to the chance.

    Each figure is worked out closely at the estimate. The draws, worked out roughly, give ratios to it.
    """
    system = system if system.is_series else replace(system, cycles=1)
    if not _is_exact(system, engine):
        runs = [_sampled(system.asset(asset), success, engine) for asset in range(system.shape[0])]
        estimate, lower, upper, error = np.stack(runs, axis=-1)
        return Endurance("simulated", Band(estimate, lower, upper), error, np.isnan(estimate))
    with_draws = system if system.is_series else system.first_draws(FORECAST_DRAWS)
    distinct, _, kind_of = one_of_each(with_draws, system.never())
    close, rough = (figures[:, kind_of] for figures in _exact(distinct, -np.log(success)))
    return Endurance("exact", _scaled(close, rough, engine), np.zeros_like(close), np.zeros(close.shape, bool))


def _scaled(close: FloatArray, rough: FloatArray, engine: Engine) -> Band:
    """Scales the close figures by the draws.

    The last axis of `rough` has a figure at the estimate, then under all the draws together, then under each draw.
    """
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        values = close[..., None] * np.nan_to_num(rough[..., 1:] / rough[..., :1], nan=1, posinf=np.inf)
    return band(values[..., 0], values[..., 1:], engine.confidence)


def _is_exact(system: System, engine: Engine) -> bool:
    if engine.method == "simulate":
        return False
    if system.is_series:
        return True
    cases = system.shape[0] * (1500 + 20 * min(system.shape[1], FORECAST_DRAWS))
    work = sum(module.work for module in modules(system))
    return work * cases <= MOST_EXACT_WORK or (engine.method == "exact" and work < np.inf)


def _hazard(system: System, times: FloatArray) -> FloatArray:
    """Returns the system's cumulative hazard as times by assets by draws. `times` is times by assets by 1."""
    total = np.zeros((len(times), *system.shape))
    if system.is_series:
        for number, part in enumerate(system.parts):
            total += part.life.hazard_over(part.age, system.usage(number, times))
        return total
    for module in modules(system):
        total += exact.hazard_since_renewal(system, system.never(), module, Moments.at(system, times))[0]
    return total


def _log_times(system: System, targets: FloatArray) -> FloatArray:
    """Returns the logarithm of the time at which the hazard reaches each target."""
    shape = (len(targets), *system.shape)
    if system.is_series:  # Its hazard has no jumps. Any other's needs bisection.
        start = np.full(shape, np.log(system.mfop))
        return log_age_at(lambda times: _hazard(system, times), targets[:, None, None], start, LAST_LOG_TIME)
    low = np.full(shape, -LAST_LOG_TIME)
    for width in 2 * LAST_LOG_TIME / 2.0 ** np.arange(1, 38):
        is_too_early = _hazard(system, np.exp(low + width)) < targets[:, None, None]
        low += width * is_too_early
    return low


def _mean_life(system: System, first: FloatArray, last: FloatArray) -> FloatArray:
    """Integrates R up to the ln time `last`, taking it as 1 before the ln time `first`.

    The pieces of the integral end at the edges of the early phases, where R can drop.
    """
    cuts = np.linspace(first, last, 120)
    if len(system.trees) > 1 and not system.is_series:
        ends = Moments.within(system, np.ones(1), range(max(200 // len(system.trees), 1))).time
        cuts = np.sort(np.concatenate([cuts, np.clip(np.log(ends)[:, None, None], first, last)]), axis=0)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    area: FloatArray = np.exp(first)
    for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        logs = cuts[:-1] + node * np.diff(cuts, axis=0)
        area = area + weight * (np.exp(logs - _hazard(system, np.exp(logs))) * np.diff(cuts, axis=0)).sum(axis=0)
    return area


def _exact(system: System, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Returns the close and the rough figures that `_scaled` takes: the mean life, then the time of each hazard."""
    point = system.first_draws(0)
    has_draws = system.shape[1] > 1
    knots = np.unique([*_KNOTS, *levels, *levels / 3]) if has_draws else np.empty(0)
    log_times = _log_times(point, np.array([1e-9, 1, 40, *levels, *knots]))
    (first, middle, last), at_levels, at_knots = np.split(log_times, [3, 3 + len(levels)])
    area = _mean_life(point, np.maximum(first, middle - 18), last)
    mean_life = np.where(last < UNREACHED_LOG_TIME, area, np.inf)
    longest_mfops = np.where(at_levels < UNREACHED_LOG_TIME, np.exp(at_levels), np.inf)
    close = np.concatenate([mean_life[None], longest_mfops])[..., 0]
    if not has_draws:
        return close, np.ones((*close.shape, 2))
    hazards = _hazard(system, np.exp(at_knots))
    curve = np.log(np.maximum(np.insert(hazards, 1, mean_hazard(hazards), axis=-1), 1e-300))

    def time_at(level: float) -> FloatArray:
        """Interpolates ln time against ln hazard, between the two nearest knots."""
        left = np.clip((curve < np.log(level)).sum(axis=0, keepdims=True) - 1, 0, len(knots) - 2)
        nearest = np.concatenate([left, left + 1])
        t0, t1 = np.take_along_axis(at_knots, nearest, 0)
        h0, h1 = np.take_along_axis(curve, nearest, 0)
        time: FloatArray = np.exp(np.clip(t0 + (t1 - t0) * (np.log(level) - h0) / np.maximum(h1 - h0, 1e-9), -600, 600))
        return time

    mean = np.tensordot(_MEAN_WEIGHTS, np.array([time_at(level) for level in _MEAN_LEVELS]), 1)
    mean[..., 1] = mean[..., 0]
    return close, np.array([mean, *map(time_at, levels)])


def _stop_times(system: System, failures: FloatArray) -> FloatArray:
    """Returns, as phases by histories, the first moment of each phase at which its tree has failed."""
    length = system.edges[-1]
    result = np.empty((len(system.trees), failures.shape[1]))
    for phase, tree in enumerate(system.trees):
        failed_at = trees.lasts(tree, failures)
        start = np.floor((failed_at - system.edges[phase + 1]) / length)
        start *= length
        start += length + system.edges[phase]
        np.maximum(failed_at, start, out=result[phase])
    return result


def _stops(system: System, histories: int, rng: np.random.Generator) -> FloatArray:
    """Draws the time of the system's first stop, as histories by draws.

    The random numbers are stratified, and the same for every draw.
    """
    failures = []
    for number, part in enumerate(system.parts):
        hazard_threshold = -np.log1p(-(rng.permutation(histories) + rng.random(histories)) / histories)[:, None]
        usage = np.maximum(part.life.age_at(part.life.cumulative_hazard(part.age) + hazard_threshold) - part.age, 0)
        failures.append(np.broadcast_to(system.time(number, usage), (histories, system.shape[1])).ravel())
    return np.asarray(_stop_times(system, np.array(failures)).min(axis=0).reshape(histories, -1), float)


def _sampled(system: System, success: FloatArray, engine: Engine) -> FloatArray:
    """Simulates one asset. The rows are the estimate, its two limits and its error, with a column for each figure."""

    def figures(lives: FloatArray) -> FloatArray:
        return np.array([lives.mean(axis=0), *np.quantile(lives, 1 - success, axis=0, method="inverted_cdf")])

    effort = engine.effort
    point = system.first_draws(0)
    streams = (random_stream(effort.seed, "endurance", number) for number in range(2 * effort.least_blocks))
    blocks = np.hstack([_stops(point, effort.block // 2, rng) for rng in streams])
    drawn = _stops(system.first_draws(FORECAST_DRAWS), HISTORIES_A_DRAW, random_stream(effort.seed, "endurance", -1))
    rough = figures(drawn)
    pooled = drawn[:, 1:] if drawn.shape[1] > 1 else drawn
    together = np.append(rough[0, 0], figures(pooled.ravel())[1:])
    # Too far out for the few histories of each draw, the ratios of the mean life stand in.
    tail = np.append(1, np.minimum(success, 1 - success))
    rough = np.insert(rough, 1, together, axis=1)
    rough[tail * HISTORIES_A_DRAW < FEW_STOPS] = rough[0]
    limited = _scaled(figures(blocks.ravel()), rough, engine)
    ordered = np.sort(blocks, axis=None)
    with np.errstate(invalid="ignore"):
        result = np.array([*astuple(limited), figures(blocks).std(axis=1, ddof=1) / np.sqrt(blocks.shape[1])])
    for figure in np.flatnonzero(tail * blocks.size < FEW_STOPS):
        is_too_short = success[figure - 1] > 0.5
        limits = (np.nan, ordered[2 * FEW_STOPS]) if is_too_short else (ordered[-2 * FEW_STOPS], np.nan)
        result[:, figure] = (np.nan, *limits, np.nan)
    return result
