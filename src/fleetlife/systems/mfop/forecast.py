"""A system's cycles under a policy, by whichever engine suits it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.chances import mean_hazard
from fleetlife.numerics.fits import Band, band, band_at_mean
from fleetlife.numerics.proportions import clopper_pearson
from fleetlife.systems.mfop import causes, exact
from fleetlife.systems.mfop.causes import Method, StopCauses
from fleetlife.systems.mfop.simulation import (
    FEW_STOPS,
    FORECAST_DRAWS,
    Effort,
    Simulated,
    simulate,
    without_noise,
)
from fleetlife.systems.mfop.system import Policy, System

MOST_EXACT_WORK = 1e10
"""About ten seconds of the exact engine's arithmetic, for all the assets in hand. Past it, simulation is quicker."""
LONG_ROW = 500
"""From rows of so many cells, a loop over the rows is quicker than NumPy's cumulative sum."""


class NoExactAnswerError(ValueError):
    """An exact answer was demanded where none exists."""


@dataclass(frozen=True)
class Engine:
    """The settings that choose between the exact engine and simulation, and say how hard the latter works."""

    method: Literal["auto", "exact", "simulate"] = "auto"
    confidence: float = 0.95
    effort: Effort = Effort()  # noqa: RUF009

    def is_exact(self, system: System, policy: Policy) -> bool:
        """Returns whether the exact engine is used. Raises `NoExactAnswerError` if it is demanded and cannot be."""
        if self.method == "simulate":
            return False
        obstacle = exact.obstacle(system, policy)
        if self.method == "exact" and obstacle:
            raise NoExactAnswerError(obstacle)
        if obstacle:
            return False
        if system.is_series or self.method == "exact":
            return True
        cases = system.shape[0] * system.shape[1]
        return exact.work(system, policy) * cases <= MOST_EXACT_WORK


@dataclass(frozen=True)
class CycleSuccess:
    """Each cycle's chance of success, as cycles by assets. The third axis of `draws` has the estimate, then the draws.

    `risk` is 1 - mfops with all its digits. Where `bounded`, a simulation saw too few stops, and both are bounds.
    """

    method: Method
    mfops: Band
    find_reliability: Callable[[], Band]
    std_error: FloatArray
    draws: FloatArray
    risk: FloatArray
    bounded: BoolArray

    @cached_property
    def reliability(self) -> Band:
        """The chance of getting through all the cycles so far. A search for a policy never needs it."""
        return self.find_reliability()


@dataclass(frozen=True)
class MfopForecast:
    """The forecast of one system under one policy.

    Each figure is worked out when it is first asked for. A simulation finds causes only `with_causes`.
    """

    system: System
    policy: Policy
    engine: Engine
    with_causes: bool = True

    @cached_property
    def _is_exact(self) -> bool:
        return self.engine.is_exact(self.system, self.policy)

    @cached_property
    def _runs(self) -> list[Simulated]:
        assets = range(self.system.shape[0])
        effort = self.engine.effort
        return [
            simulate(self.system.asset(asset), self.policy.for_asset(asset), effort, self.with_causes)
            for asset in assets
        ]

    @cached_property
    def cycles(self) -> CycleSuccess:
        if self._is_exact:
            return _exact_cycles(self.system, self.policy, self.engine)
        return _simulated_cycles(self._runs, self.engine)

    @cached_property
    def causes(self) -> StopCauses:
        if self._is_exact and causes.is_feasible(self.system, self.policy):
            return causes.exact_causes(self.system, self.policy, self.engine.confidence, self.engine.effort.seed)
        return _simulated_causes(self._runs, self.engine)

    @cached_property
    def phases(self) -> tuple[Band, FloatArray]:
        """The first cycle's unreliability and its error: phases flown by assets."""
        system = self.system
        flown = self.system.missions * len(self.system.trees)
        if not self._is_exact:
            return _simulated_phases(self._runs, self.engine)
        if flown == 1:
            risk = self.cycles.risk[:1]
            mfops = self.cycles.mfops
            return Band(risk, np.minimum(1 - mfops.upper[:1], risk), np.maximum(1 - mfops.lower[:1], risk)), 0 * risk
        stopping = -np.expm1(-exact.phase_hazards(system.first_draws(FORECAST_DRAWS), self.policy))
        unreliability = band_at_mean(
            np.broadcast_to(stopping, (flown, system.shape[0], stopping.shape[2])), self.engine.confidence
        )
        return unreliability, 0 * unreliability.estimate

    @cached_property
    def part_failure(self) -> FloatArray:
        """The chance that each part fails in each cycle, as parts by cycles by assets."""
        system = self.system
        if not self._is_exact:
            return np.concatenate([run.tally.part_failure for run in self._runs], axis=2).swapaxes(0, 1)
        means = (system.mean_hazards(part, self.policy) for part in range(len(system.parts)))
        return np.array([np.broadcast_to(-np.expm1(-hazard), (system.cycles, system.shape[0])) for hazard in means])


def cycles_of(system: System, policy: Policy, engine: Engine) -> CycleSuccess:
    """Returns each cycle's chance of success, which is all that is needed to tell whether a policy meets a goal."""
    return MfopForecast(system, policy, engine, with_causes=False).cycles


def _exact_cycles(system: System, policy: Policy, engine: Engine) -> CycleSuccess:
    """Works each cycle's chance out under each draw, and then averages it.

    Modules with different kinds of part have independent draws, so the mean of their product is the product of their
    means, with less noise. Parts of one name share their draws.
    """
    hazards = list(exact.cycle_hazards(system, policy))
    zeros = np.zeros((system.cycles, *system.shape))
    total = reduce(operator.iadd, hazards, zeros.copy())
    has_draws = system.shape[1] > 1
    draws = np.exp(-total)
    cycle_hazard = total[..., 0]
    if has_draws and system.is_series:
        parts_by_name = [system.parts_of(name) for name in range(len(system.names))]
        hazards = [reduce(np.add, (hazards[part] for part in parts)) for parts in parts_by_name]
        means = (
            mean_hazard(of_module) if len(parts) > 1 else system.mean_hazards(parts[0], policy)
            for parts, of_module in zip(parts_by_name, hazards, strict=True)
        )
        cycle_hazard = reduce(np.add, means, zeros[..., 0])
    elif has_draws:
        cycle_hazard = reduce(np.add, map(mean_hazard, hazards), zeros[..., 0])

    def reliability() -> Band:
        independent = hazards if has_draws else [total]
        so_far = (mean_hazard(_running_total(of_module)) for of_module in independent)
        mean = np.exp(-reduce(np.add, so_far, zeros[..., 0]))
        return band(mean, draws.cumprod(axis=0)[..., 1:], engine.confidence)

    mfops = band(np.exp(-cycle_hazard), draws[..., 1:], engine.confidence)
    risk = -np.expm1(-cycle_hazard)
    return CycleSuccess(
        "exact", mfops, reliability, std_error=zeros[..., 0], draws=draws, risk=risk, bounded=zeros[..., 0] > 0
    )


def _running_total(values: FloatArray) -> FloatArray:
    """Returns the cumulative sum along the first axis. NumPy's own is slow where the rows are long."""
    if values[0].size < LONG_ROW:
        return values.cumsum(axis=0)
    totals = values.copy()
    for row in range(1, len(totals)):
        totals[row] += totals[row - 1]
    return totals


def _simulated_cycles(runs: list[Simulated], engine: Engine) -> CycleSuccess:
    draws = np.stack([without_noise(run.tally.success, run.histories) for run in runs], axis=1)
    histories = np.array([run.histories * run.tally.success.shape[1] for run in runs])
    risk = _bounded(band(1 - draws[..., 0], 1 - draws[..., 1:], engine.confidence), histories, engine)
    bounded = (1 - draws[..., 0]) * histories < FEW_STOPS
    worst = np.where(bounded, risk.upper, risk.estimate)
    # Each cycle's bound holds by itself, so their product is one for the run of cycles.
    through = band_at_mean(draws.cumprod(axis=0), engine.confidence)
    margin = ((1 - worst) / np.maximum(draws[..., 0], 1e-300)).cumprod(axis=0)
    reliability = Band(through.estimate * margin, through.lower * margin, through.upper)
    error = np.stack([run.std_error for run in runs], axis=1)
    return CycleSuccess(
        "simulated", Band(1 - worst, 1 - risk.upper, 1 - risk.lower), lambda: reliability, error, draws, worst, bounded
    )


def _bounded(shares: Band, trials: FloatArray, engine: Engine) -> Band:
    """Widens the limits of the shares that rest on few histories, so that they hold the count's own limits too."""
    counts = shares.estimate * trials
    least, most = clopper_pearson(counts, trials, engine.confidence)
    lower = np.minimum(shares.lower, least)
    upper = np.maximum(shares.upper, most)
    return Band(
        shares.estimate,
        np.where(counts < FEW_STOPS, lower, shares.lower),
        np.where(counts < FEW_STOPS, upper, shares.upper),
    )


def _simulated_phases(runs: list[Simulated], engine: Engine) -> tuple[Band, FloatArray]:
    """Returns the unreliability of each phase flown in the first cycle, given that it is reached, and its error."""
    stopped = np.stack([run.tally.stopped for run in runs], axis=1)
    histories = np.array([[run.histories] for run in runs])
    reaching = np.maximum(1 - stopped.cumsum(axis=0) + stopped, 1e-12)
    failing = without_noise(np.minimum(stopped / reaching, 1), reaching * histories)
    trials = np.maximum((reaching * histories).sum(axis=-1), 1)
    mean = failing[..., 0]
    error = np.sqrt(np.maximum(mean * (1 - mean), 1 / trials) / trials)
    return _bounded(band_at_mean(failing, engine.confidence), trials, engine), error


def _simulated_causes(runs: list[Simulated], engine: Engine) -> StopCauses:
    totals = np.stack([run.tally.causes.sum(axis=0).mean(axis=-1) for run in runs], axis=-1)
    shares = [without_noise(np.minimum(run.tally.causes[:, :, 0].sum(axis=0), 1), run.histories) for run in runs]
    histories = np.array([run.histories * run.tally.success.shape[1] for run in runs])
    probability = _bounded(band_at_mean(np.stack(shares, axis=1), engine.confidence), histories, engine)
    error = np.sqrt(np.maximum(probability.estimate * (1 - probability.estimate), 1 / histories) / histories)
    history = np.stack([run.tally.causes[:, :, 0].mean(axis=-1).cumsum(axis=0) for run in runs], axis=-1)
    return StopCauses("simulated", probability, totals[:, 1], totals[:, 2], error, np.minimum(history, 1))
