"""A system's cycles under a policy, by whichever engine suits it."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Band, band, band_at_mean, mean_of_draws
from fleetlife.models.system import exact
from fleetlife.models.system.histories import cause_weights
from fleetlife.models.system.simulation import DRAWS, Effort, Simulated, simulate, without_noise
from fleetlife.models.system.system import Policy, System

Method = Literal["exact", "simulated"]

MOST_WORK = 1e10
"""Of the exact engine for all the assets in hand, about ten seconds' worth. Past it, simulation is quicker."""
CAUSE_STEPS = 240


class NoExactAnswerError(ValueError):
    """An exact answer was demanded where none exists."""


@dataclass(frozen=True)
class Engine:
    method: Literal["auto", "exact", "simulate"] = "auto"
    confidence: float = 0.95
    effort: Effort = Effort()  # noqa: RUF009

    def is_exact(self, system: System, policy: Policy) -> bool:
        if self.method == "simulate":
            return False
        obstacle = exact.obstacle(system, policy)
        if self.method == "exact" and obstacle:
            raise NoExactAnswerError(obstacle)
        cases = system.shape[0] * system.shape[1]
        return not obstacle and (system.is_series or self.method == "exact" or exact.work(system) * cases <= MOST_WORK)


@dataclass(frozen=True)
class Cycles:
    """Arrays are cycles by assets; `draws` has the draws as a third axis, after the estimate."""

    method: Method
    mfops: Band
    reliability: Band
    std_error: FloatArray
    draws: FloatArray


@dataclass(frozen=True)
class Causes:
    """`history` is G at the end of each cycle, cycles by names by assets. The others are names by assets."""

    method: Method
    probability: Band
    area: FloatArray
    metric: FloatArray
    std_error: FloatArray
    history: FloatArray


@dataclass(frozen=True)
class Forecast:
    """`phases` is the first cycle's unreliability, phases flown by assets.

    `part_failure` is parts by cycles by assets.
    """

    cycles: Cycles
    phases: Band
    phase_error: FloatArray
    causes: Causes
    part_failure: FloatArray


def cycles_of(system: System, policy: Policy, engine: Engine) -> Cycles:
    """The least that tells whether a policy meets a goal."""
    if engine.is_exact(system, policy):
        return _exact_cycles(system, policy, engine)
    return _simulated_cycles(_simulate(system, policy, engine.effort, with_causes=False), engine)


def causes_of(system: System, policy: Policy, engine: Engine) -> Causes:
    if system.is_series and engine.method != "simulate":
        return _series_causes(system, policy, _whole_cycles(system, policy), engine)
    return _simulated_causes(_simulate(system, policy, engine.effort, with_causes=True), engine)


def forecast(system: System, policy: Policy, engine: Engine) -> Forecast:
    if not engine.is_exact(system, policy):
        runs = _simulate(system, policy, engine.effort, with_causes=True)
        shares, errors = zip(*map(_simulated_phases, runs), strict=True)
        return Forecast(
            _simulated_cycles(runs, engine),
            band_at_mean(np.stack(shares, axis=1), engine.confidence),
            np.stack(errors, axis=1),
            _simulated_causes(runs, engine),
            np.concatenate([run.tally.part_failure for run in runs], axis=2).swapaxes(0, 1),
        )
    hazards = _whole_cycles(system, policy)
    lasting = [np.exp(-hazard) for hazard in hazards]
    if system.is_series:
        cycles, causes = _from_modules(system, lasting, engine), _series_causes(system, policy, hazards, engine)
    else:
        cycles, causes = _exact_cycles(system, policy, engine), causes_of(system, policy, engine)
    flown = system.missions * len(system.trees)
    if flown == 1:
        phases = Band(*(1 - values[:1] for values in (cycles.mfops.estimate, cycles.mfops.upper, cycles.mfops.lower)))
    else:
        failing = 1 - exact.phase_success(system.first_draws(DRAWS), policy)
        phases = band_at_mean(np.broadcast_to(failing, (flown, system.shape[0], failing.shape[2])), engine.confidence)
    part_failure = [np.broadcast_to(1 - mean_of_draws(chance), cycles.std_error.shape) for chance in lasting]
    return Forecast(cycles, phases, 0 * phases.estimate, causes, np.array(part_failure))


def _whole_cycles(system: System, policy: Policy) -> list[FloatArray]:
    return [system.hazards(part, policy, np.array([system.mfop]))[:, 0] for part in range(len(system.parts))]


def _exact_cycles(system: System, policy: Policy, engine: Engine) -> Cycles:
    if system.is_series:
        return _from_modules(system, [np.exp(-hazard) for hazard in _whole_cycles(system, policy)], engine)
    return _from_modules(system, list(exact.cycle_success(system, policy)), engine)


def _from_modules(system: System, modules: list[FloatArray], engine: Engine) -> Cycles:
    """Modules are independent, so the mean of their product is the product of their means, with less noise."""
    ones = np.ones((system.cycles, *system.shape))
    mean = reduce(np.multiply, map(mean_of_draws, modules), ones[..., 0])
    return _cycles("exact", mean, reduce(np.multiply, modules, ones), 0 * mean, engine)


def _cycles(method: Method, mean: FloatArray, draws: FloatArray, error: FloatArray, engine: Engine) -> Cycles:
    through = draws.cumprod(axis=0)
    reliability = band(mean.cumprod(axis=0), through[..., 1:], engine.confidence)
    return Cycles(method, band(mean, draws[..., 1:], engine.confidence), reliability, error, draws)


def _series_causes(system: System, policy: Policy, hazards: list[FloatArray], engine: Engine) -> Causes:
    """dG = R dH for each part, summed over short steps at the estimate. The draws, in whole cycles, scale it."""
    assets, point = system.shape[0], system.first_draws(0)
    heaviest = max(float(hazard[..., 0].max()) for hazard in hazards) * len(hazards)
    steps = max(CAUSE_STEPS // system.cycles, 4) * int(np.clip(heaviest / 2, 1, 8))
    times = np.linspace(0, system.mfop, steps + 1)
    fine = [np.diff(point.hazards(part, policy, times[1:])[..., 0], axis=1, prepend=0) for part in range(len(hazards))]
    by_part = _shares_of_stops(
        [np.broadcast_to(hazard, (system.cycles, steps, assets)).reshape(-1, assets) for hazard in fine]
    )
    added = system.by_name(np.array(by_part))
    remaining = system.mfop * (system.cycles - (np.arange(system.cycles * steps) + 0.5) / steps)
    probability, area, metric = cause_weights(added, remaining[:, None]).sum(axis=2)
    coarse = system.by_name(
        np.array([np.broadcast_to(share.sum(axis=0), system.shape) for share in _shares_of_stops(hazards)])
    )
    ratio = np.divide(probability, coarse[..., 0], out=np.ones_like(probability), where=coarse[..., 0] > 1e-12)
    limits = band(np.minimum(probability, 1), np.minimum(coarse[..., 1:] * ratio[..., None], 1), engine.confidence)
    history = np.minimum(added.cumsum(axis=1)[:, steps - 1 :: steps], 1).swapaxes(0, 1)
    return Causes("exact", limits, area, metric, 0 * probability, history)


def _shares_of_stops(hazards: list[FloatArray]) -> list[FloatArray]:
    """From each part's hazard in successive steps, the chance that it stops the system in each."""
    total = np.minimum(reduce(np.add, hazards), 1e303)
    reaching = np.exp(-np.concatenate([0 * total[:1], np.minimum(total[:-1], 1e3).cumsum(axis=0)]))
    stopping = reaching * np.divide(-np.expm1(-total), total, out=np.ones_like(total), where=total > 0)
    return [hazard * stopping for hazard in hazards]


def _simulate(system: System, policy: Policy, effort: Effort, with_causes: bool) -> list[Simulated]:
    return [
        simulate(system.asset(asset), policy.for_asset(asset), effort, with_causes) for asset in range(system.shape[0])
    ]


def _simulated_cycles(runs: list[Simulated], engine: Engine) -> Cycles:
    draws = np.stack([without_noise(run.tally.success, run.histories) for run in runs], axis=1)
    return _cycles("simulated", draws[..., 0], draws, np.stack([run.std_error for run in runs], axis=1), engine)


def _simulated_phases(run: Simulated) -> tuple[FloatArray, FloatArray]:
    stopped = run.tally.stopped
    reaching = np.maximum(1 - stopped.cumsum(axis=0) + stopped, 1e-12)
    failing = without_noise(np.minimum(stopped / reaching, 1), reaching * run.histories)
    trials = np.maximum(reaching.sum(axis=1) * run.histories, 1)
    return failing, np.sqrt(np.maximum(failing[:, 0] * (1 - failing[:, 0]), 1 / trials) / trials)


def _simulated_causes(runs: list[Simulated], engine: Engine) -> Causes:
    totals = np.stack([run.tally.causes.sum(axis=0).mean(axis=-1) for run in runs], axis=-1)
    shares = [without_noise(np.minimum(run.tally.causes[:, :, 0].sum(axis=0), 1), run.histories) for run in runs]
    probability = band_at_mean(np.stack(shares, axis=1), engine.confidence)
    histories = np.array([run.histories * run.tally.success.shape[1] for run in runs])
    error = np.sqrt(np.maximum(probability.estimate * (1 - probability.estimate), 1 / histories) / histories)
    history = np.stack([run.tally.causes[:, :, 0].mean(axis=-1).cumsum(axis=0) for run in runs], axis=-1)
    return Causes("simulated", probability, totals[:, 1], totals[:, 2], error, np.minimum(history, 1))
