"""How long a system lasts with no maintenance: its mean life, and the longest MFOP at each chance of success."""

from dataclasses import dataclass

import numpy as np

from fleetlife.models.arrays import FloatArray, random_stream
from fleetlife.models.fits import Band, band
from fleetlife.models.system import trees
from fleetlife.models.system.forecast import Engine, Method
from fleetlife.models.system.simulation import DRAWS
from fleetlife.models.system.system import System

_KNOTS = np.geomspace(1e-4, 100, 13)
_MEAN_LEVELS, _MEAN_WEIGHTS = np.polynomial.laguerre.laggauss(6)
HISTORIES_A_DRAW = 1000


@dataclass(frozen=True)
class Endurance:
    """The mean life and then each longest MFOP, by assets. Infinite where the system cannot fail."""

    method: Method
    usage: Band
    std_error: FloatArray


def endurance(system: System, success: FloatArray, engine: Engine) -> Endurance:
    """Each figure is worked out closely at the estimate. The draws, worked out roughly, give ratios to it."""
    method: Method = "exact" if system.is_series and engine.method != "simulate" else "simulated"
    if method == "exact":
        close, rough = _series(system, -np.log(success))
        error = np.zeros_like(close)
    else:
        runs = [_sampled(system.asset(asset), success, engine) for asset in range(system.shape[0])]
        close, error, rough = (np.stack(arrays, axis=1) for arrays in zip(*runs, strict=True))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        ratios = np.nan_to_num(rough[..., 1:] / rough[..., :1], nan=1, posinf=np.inf)
        return Endurance(method, band(close, close[..., None] * ratios, engine.confidence), error)


def _hazard(system: System, times: FloatArray) -> FloatArray:
    total = np.zeros((len(times), *system.shape))
    for number, part in enumerate(system.parts):
        total += part.life.hazard_over(part.age, system.usage(number, times))
    return total


def _series(system: System, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    point = system.first_draws(0)
    targets = np.concatenate([[1e-9, 40], levels, _KNOTS])[:, None, None]
    low = np.full((len(targets), *point.shape), -200.0)
    for width in 400 / 2.0 ** np.arange(1, 42):
        low += width * (_hazard(point, np.exp(low + width)) < targets)
    times = np.where(low < 199, np.exp(low), np.inf)
    # In log time the integrand is a smooth bump, for which the trapezoid rule is very accurate.
    grid = np.linspace(np.maximum(low[0], low[-len(_KNOTS) + 8] - 20), low[1], 300)
    area = np.trapezoid(np.exp(grid - _hazard(point, np.exp(grid))), grid, axis=0) + np.exp(grid[0])
    close = np.concatenate([np.where(times[1] < np.inf, area, np.inf)[None], times[2 : 2 + len(levels)]])[..., 0]
    if system.shape[1] == 1:
        return close, close[..., None]
    knots = np.broadcast_to(low[-len(_KNOTS) :], (len(_KNOTS), *system.shape))
    curve = np.log(np.maximum(_hazard(system, np.exp(low[-len(_KNOTS) :])), 1e-300))

    def time_at(level: float) -> FloatArray:
        left = np.clip((curve < np.log(level)).sum(axis=0, keepdims=True) - 1, 0, len(_KNOTS) - 2)
        (t0, t1), (h0, h1) = (
            np.take_along_axis(values, np.concatenate([left, left + 1]), 0) for values in (knots, curve)
        )
        time: FloatArray = np.exp(np.minimum(t0 + (t1 - t0) * (np.log(level) - h0) / np.maximum(h1 - h0, 1e-9), 600))
        return time

    mean = np.tensordot(_MEAN_WEIGHTS, np.array([time_at(level) for level in _MEAN_LEVELS]), 1)
    return close, np.array([mean, *map(time_at, levels)])


def _stop_times(system: System, failures: FloatArray) -> FloatArray:
    """From parts' times of failure, phases by histories: the first moment of each phase at which its tree has
    failed.
    """
    length, result = system.edges[-1], np.empty((len(system.trees), failures.shape[1]))
    for phase, tree in enumerate(system.trees):
        failed_at = trees.lasts(tree, failures)
        start = np.floor((failed_at - system.edges[phase + 1]) / length)
        start *= length
        start += length + system.edges[phase]
        np.maximum(failed_at, start, out=result[phase])
    return result


def _sampled(system: System, success: FloatArray, engine: Engine) -> tuple[FloatArray, FloatArray, FloatArray]:
    def figures(drawn: System, histories: int, label: int) -> FloatArray:
        rng, failures = random_stream(engine.effort.seed, "endurance", label), []
        for number, part in enumerate(drawn.parts):
            # Stratified, and the same for every draw.
            spent = -np.log1p(-(rng.permutation(histories) + rng.random(histories)) / histories)[:, None]
            usage = np.maximum(part.life.age_at(part.life.hazard(part.age) + spent) - part.age, 0)
            failures.append(np.broadcast_to(drawn.time(number, usage), (histories, drawn.shape[1])).ravel())
        lives = _stop_times(drawn, np.array(failures)).min(axis=0).reshape(histories, -1)
        return np.vstack([lives.mean(axis=0), np.quantile(lives, 1 - success, axis=0, method="inverted_cdf")])

    point = system.first_draws(0)
    blocks = np.hstack(
        [figures(point, engine.effort.block // 2, number) for number in range(2 * engine.effort.least_blocks)]
    )
    with np.errstate(invalid="ignore"):
        error = blocks.std(axis=1, ddof=1) / np.sqrt(blocks.shape[1])
    return blocks.mean(axis=1), error, figures(system.first_draws(DRAWS), HISTORIES_A_DRAW, -1)
