"""The simulation engine: blocks of histories on all cores, until the Monte Carlo error is small enough.

Each block has its own random stream and blocks are summed in order, so the number of workers changes nothing.
"""

import math
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields

import numpy as np

from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.systems.mfop.histories import HistoryShares, Simulator
from fleetlife.systems.mfop.system import Policy, System

FORECAST_DRAWS = 200
"""Parameter draws for simulation and for logged assets. All use the same ones, so that their figures agree."""
MOST_BLOCKS = 2000
"""A simulation ends here even if its error is still too large, and publishes that error."""
FEW_STOPS = 10
"""A figure that rests on fewer histories than this is published as a bound."""
SMALL_BLOCK = 20_000
"""The histories in a block. A small one wastes less where few histories are enough."""
LARGE_BLOCK = 80_000
"""Threads gain only on blocks as large as this."""
MOST_GROWTH = 4
"""One round multiplies the blocks by at most this, since the error that calls for more is itself an estimate."""


@dataclass(frozen=True)
class Effort:
    """How long a simulation runs.

    `workers` is the number of threads; None is one for each core.
    """

    seed: int = 1
    std_error: float = 0.001
    least_blocks: int = 3
    block: int = SMALL_BLOCK
    workers: int | None = None


@dataclass(frozen=True)
class Simulated:
    """The result of one asset's simulation.

    `histories` counts those of one draw. `std_error` is that of each cycle's success, averaged over the draws.
    """

    tally: HistoryShares
    histories: int
    std_error: FloatArray


def simulate(system: System, policy: Policy, effort: Effort, with_causes: bool = True) -> Simulated:
    """Simulates one asset, until each cycle's error is small enough."""
    simulator = Simulator(system.first_draws(FORECAST_DRAWS), policy, effort.block, with_causes)
    total: HistoryShares | None = None
    squares = np.zeros(system.cycles)
    done = 0
    wanted = effort.least_blocks
    while True:
        for tally in _blocks(simulator, effort, range(done, wanted)):
            total = tally if total is None else total.plus(tally)
            squares += tally.success.mean(axis=1) ** 2
        assert total is not None
        done = wanted
        success = total.success / wanted
        histories = done * simulator.histories_a_draw * simulator.draws
        binomial = np.maximum((success * (1 - success)).mean(axis=1), 1 / histories) / histories
        # Copies of one survivor share a past, which can add to the binomial error. The blocks' scatter shows how much.
        scatter = (squares / done - success.mean(axis=1) ** 2) / max(done - 1, 1)
        error = np.sqrt(binomial * max(scatter.sum() / binomial.sum(), 1))
        if error.max() <= effort.std_error or done >= MOST_BLOCKS:
            mean = HistoryShares(*(getattr(total, field.name) / done for field in fields(HistoryShares)))
            return Simulated(mean, done * simulator.histories_a_draw, error)
        growth = min((error.max() / effort.std_error) ** 2, MOST_GROWTH)
        wanted = min(max(math.ceil(done * growth), done + 1), MOST_BLOCKS)


def _blocks(simulator: Simulator, effort: Effort, numbers: range) -> Iterator[HistoryShares]:
    def block(number: int) -> HistoryShares:
        return simulator.block(random_stream(effort.seed, "block", number))

    workers = min(effort.workers or os.cpu_count() or 1, len(numbers))
    if workers == 1:
        yield from map(block, numbers)
        return
    with ThreadPoolExecutor(workers) as pool:
        for start in range(0, len(numbers), 4 * workers):  # A few at a time keeps memory flat.
            batch: Iterable[HistoryShares] = pool.map(block, numbers[start : start + 4 * workers])
            yield from batch


def without_noise(shares: FloatArray, histories: FloatArray | int) -> FloatArray:
    """Returns the mean over the last axis, then each draw's share less the scatter that simulation added."""
    mean = shares.mean(axis=-1, keepdims=True)
    if shares.shape[-1] == 1:
        return np.asarray(mean, float)
    noise = (shares * (1 - shares) / np.maximum(histories, 1)).mean(axis=-1, keepdims=True)
    real_share = np.maximum(1 - noise / np.maximum(shares.var(axis=-1, ddof=1, keepdims=True), 1e-300), 0)
    return np.concatenate([mean, mean + (shares - mean) * np.sqrt(real_share)], axis=-1)
