"""A system's cycles under a policy, by whichever engine suits it."""

import operator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.fits import Band, band, band_at_mean, mean_of_draws
from fleetlife.models.system import causes, exact
from fleetlife.models.system.causes import Causes, Method
from fleetlife.models.system.simulation import (
    DRAWS,
    FEW_STOPS,
    Effort,
    Simulated,
    count_bounds,
    simulate,
    without_noise,
)
from fleetlife.models.system.states import hazard_of
from fleetlife.models.system.system import Policy, System

MOST_WORK = 1e10
"""Of the exact engine for all the assets in hand, about ten seconds' worth. Past it, simulation is quicker."""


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
        return not obstacle and (
            system.is_series or self.method == "exact" or exact.work(system, policy) * cases <= MOST_WORK
        )


@dataclass(frozen=True)
class Cycles:
    """Arrays are cycles by assets; `draws` has the draws as a third axis, after the estimate.

    `risk` is 1 - mfops with all its digits. Where `bounded`, a simulation saw too few stops, and both are bounds.
    """

    method: Method
    mfops: Band
    reliability: Band
    std_error: FloatArray
    draws: FloatArray
    risk: FloatArray
    bounded: BoolArray


@dataclass(frozen=True)
class Forecast:
    """Each figure is worked out when it is first asked for. A simulation finds causes only `with_causes`."""

    system: System
    policy: Policy
    engine: Engine
    with_causes: bool = True

    @cached_property
    def _is_exact(self) -> bool:
        return self.engine.is_exact(self.system, self.policy)

    @cached_property
    def _runs(self) -> list[Simulated]:
        assets, effort = range(self.system.shape[0]), self.engine.effort
        return [
            simulate(self.system.asset(each), self.policy.for_asset(each), effort, self.with_causes) for each in assets
        ]

    @cached_property
    def _hazards(self) -> list[FloatArray]:
        return list(exact.cycle_hazards(self.system, self.policy))

    @cached_property
    def cycles(self) -> Cycles:
        if self._is_exact:
            return _exact_cycles(self.system, self._hazards, self.engine)
        return _simulated_cycles(self._runs, self.engine)

    @cached_property
    def causes(self) -> Causes:
        if self._is_exact and causes.is_feasible(self.system, self.policy):
            return causes.exact_causes(self.system, self.policy, self.engine.confidence, self.engine.effort.seed)
        return _simulated_causes(self._runs, self.engine)

    @cached_property
    def phases(self) -> tuple[Band, FloatArray]:
        """The first cycle's unreliability and its error: phases flown by assets."""
        system, flown = self.system, self.system.missions * len(self.system.trees)
        if not self._is_exact:
            return _simulated_phases(self._runs, self.engine)
        if flown == 1:
            risk, mfops = self.cycles.risk[:1], self.cycles.mfops
            return Band(risk, np.minimum(1 - mfops.upper[:1], risk), np.maximum(1 - mfops.lower[:1], risk)), 0 * risk
        stopping = -np.expm1(-exact.phase_hazards(system.first_draws(DRAWS), self.policy))
        found = band_at_mean(
            np.broadcast_to(stopping, (flown, system.shape[0], stopping.shape[2])), self.engine.confidence
        )
        return found, 0 * found.estimate

    @cached_property
    def part_failure(self) -> FloatArray:
        """Parts by cycles by assets."""
        system, end = self.system, np.array([self.system.mfop])
        if not self._is_exact:
            return np.concatenate([run.tally.part_failure for run in self._runs], axis=2).swapaxes(0, 1)
        hazards = (
            self._hazards
            if system.is_series
            else [system.hazards(part, self.policy, end)[:, 0] for part in range(len(system.parts))]
        )
        return np.array(
            [np.broadcast_to(-mean_of_draws(np.expm1(-each)), (system.cycles, system.shape[0])) for each in hazards]
        )


def cycles_of(system: System, policy: Policy, engine: Engine) -> Cycles:
    """The least that tells whether a policy meets a goal."""
    return Forecast(system, policy, engine, with_causes=False).cycles


def mean_hazard(hazards: FloatArray) -> FloatArray:
    """-ln of the mean, over the draws, of the chance of lasting."""
    failing = -mean_of_draws(np.expm1(-hazards))
    return hazard_of(failing, mean_of_draws(np.exp(-hazards))) if failing.max(initial=0) >= 0.5 else -np.log1p(-failing)


def _exact_cycles(system: System, hazards: list[FloatArray], engine: Engine) -> Cycles:
    """Each figure is found under each draw, and then averaged.

    Modules with different kinds of part have independent draws, so the mean of their product is the product of their
    means, with less noise. Parts of one name share their draws.
    """
    if system.is_series:
        hazards = [
            reduce(np.add, (hazards[part] for part in system.parts_of(name))) for name in range(len(system.names))
        ]
    zeros = np.zeros((system.cycles, *system.shape))
    total = reduce(operator.iadd, hazards, zeros.copy())
    draws = np.exp(-total)
    if system.shape[1] == 1:
        each = total[..., 0]
        through = each.cumsum(axis=0)
    else:
        each = reduce(np.add, map(mean_hazard, hazards), zeros[..., 0])
        through = reduce(np.add, (mean_hazard(_running_total(own)) for own in hazards), zeros[..., 0])
    mfops, reliability = (
        band(np.exp(-mean), own[..., 1:], engine.confidence)
        for mean, own in ((each, draws), (through, draws.cumprod(axis=0)))
    )
    return Cycles("exact", mfops, reliability, zeros[..., 0], draws, -np.expm1(-each), zeros[..., 0] > 0)


def _running_total(values: FloatArray) -> FloatArray:
    """Along the first axis. NumPy's own is slow where the rows are long."""
    if values[0].size < 500:
        return values.cumsum(axis=0)
    totals = values.copy()
    for row in range(1, len(totals)):
        totals[row] += totals[row - 1]
    return totals


def _simulated_cycles(runs: list[Simulated], engine: Engine) -> Cycles:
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
    return Cycles(
        "simulated", Band(1 - worst, 1 - risk.upper, 1 - risk.lower), reliability, error, draws, worst, bounded
    )


def _bounded(shares: Band, trials: FloatArray, engine: Engine) -> Band:
    """Where few histories were counted, the limits hold those of the count too."""
    seen = shares.estimate * trials
    least, most = count_bounds(seen, trials, engine.confidence)
    lower, upper = np.minimum(shares.lower, least), np.maximum(shares.upper, most)
    return Band(
        shares.estimate,
        np.where(seen < FEW_STOPS, lower, shares.lower),
        np.where(seen < FEW_STOPS, upper, shares.upper),
    )


def _simulated_phases(runs: list[Simulated], engine: Engine) -> tuple[Band, FloatArray]:
    stopped, histories = (
        np.stack([run.tally.stopped for run in runs], axis=1),
        np.array([[run.histories] for run in runs]),
    )
    reaching = np.maximum(1 - stopped.cumsum(axis=0) + stopped, 1e-12)
    failing = without_noise(np.minimum(stopped / reaching, 1), reaching * histories)
    trials, mean = np.maximum((reaching * histories).sum(axis=-1), 1), failing[..., 0]
    error = np.sqrt(np.maximum(mean * (1 - mean), 1 / trials) / trials)
    return _bounded(band_at_mean(failing, engine.confidence), trials, engine), error


def _simulated_causes(runs: list[Simulated], engine: Engine) -> Causes:
    totals = np.stack([run.tally.causes.sum(axis=0).mean(axis=-1) for run in runs], axis=-1)
    shares = [without_noise(np.minimum(run.tally.causes[:, :, 0].sum(axis=0), 1), run.histories) for run in runs]
    histories = np.array([run.histories * run.tally.success.shape[1] for run in runs])
    probability = _bounded(band_at_mean(np.stack(shares, axis=1), engine.confidence), histories, engine)
    error = np.sqrt(np.maximum(probability.estimate * (1 - probability.estimate), 1 / histories) / histories)
    history = np.stack([run.tally.causes[:, :, 0].mean(axis=-1).cumsum(axis=0) for run in runs], axis=-1)
    return Causes("simulated", probability, totals[:, 1], totals[:, 2], error, np.minimum(history, 1))
