"""One block of simulated histories of one asset, cycle by cycle."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.system import Policy, System

MOST_BLOCK_CELLS = 2_000_000
"""Histories times parts in one block, which bounds its memory."""
PHASES = 256
"""The most phases of a mission. It is a power of two, so that a moment's phase is its low bits."""
STAGES = 3
"""A position holds its installed part, a spare, or a repaired part."""
Places = NDArray[np.int32]
PackedMoments = NDArray[np.unsignedinteger]
"""Mission x PHASES + phase. Trees are judged on these small integers several times faster than on times."""


@dataclass(frozen=True)
class HistoryShares:
    """Shares of a block's histories, which average across blocks. The last axis is the draws.

    `causes` is cycles by names by (probability, area, metric); `stopped` is by phase flown in the first cycle.
    """

    success: FloatArray
    stopped: FloatArray
    causes: FloatArray
    part_failure: FloatArray

    def plus(self, other: "HistoryShares") -> "HistoryShares":
        return HistoryShares(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


def cause_weights(probability: FloatArray, remaining: FloatArray) -> FloatArray:
    """Returns what a stop adds to the three figures of `StopCauses`, with `remaining` usage left in the horizon."""
    return np.array([probability, probability * remaining, probability * remaining**3 / 6])


class Simulator:
    """Simulates blocks of one asset's histories.

    A part's state is its place in a table of ages: the installed part's cycles, then a spare's, then a repaired part's.
    Each draw owns an equal run of the block's histories.
    """

    def __init__(self, system: System, policy: Policy, block: int, with_causes: bool) -> None:
        self._system = system
        self._policy = policy
        self._with_causes = with_causes
        self.draws = max(system.shape[1] - 1, 1)
        self.histories_a_draw = max(min(block, MOST_BLOCK_CELLS // len(system.parts)) // self.draws, 1)
        cycles = np.arange(system.cycles)
        self._lives = []
        self._ages = []
        self._hazards = []
        chances = []
        for position, wear in zip(system.parts, system.cycle_wear, strict=True):
            part = position.map_arrays(lambda array: np.broadcast_to(array[0, -self.draws :, None], (self.draws, 1)))
            lives = (part.life, part.spare, part.repaired)
            worn = cycles * wear + 0 * part.age  # It has a row for each draw.
            stages = list(zip(lives, (worn + part.age, worn, worn), strict=True))
            self._lives.append(lives[:1] if all(life is part.life for life in lives) else lives)
            self._ages.append(np.hstack([ages for _, ages in stages]).ravel())
            self._hazards.append(np.hstack([life.cumulative_hazard(ages) for life, ages in stages]).ravel())
            chances.append(np.hstack([-np.expm1(-life.hazard_over(ages, wear)) for life, ages in stages]).ravel())
        self._chances = np.array(chances, np.float32)
        self._draw = np.arange(self.draws).repeat(self.histories_a_draw)
        # Each history's place in the table when a spare has just been fitted.
        self._new_spare = (self._draw * STAGES * system.cycles + system.cycles).astype(np.int32)
        # The moment of a failure that does not come within the cycle.
        self._never = np.min_scalar_type((system.missions + 2) * PHASES).type(system.missions * PHASES)
        self._due = system.replaced(policy)[:, 0]

    def block(self, rng: np.random.Generator) -> HistoryShares:
        """Simulates one block. A part is `broken` if it failed in an earlier cycle and was left in place."""
        system = self._system
        size = len(self._draw)
        state = np.tile(self._new_spare - system.cycles, (len(system.parts), 1))
        broken = np.zeros(state.shape, bool)
        success = np.empty((system.cycles, self.draws))
        reached = np.ones(self.draws)
        causes = np.zeros((system.cycles, len(system.names), 3, self.draws))
        part_failure = np.empty((system.cycles, len(system.parts), 1))
        for cycle in range(system.cycles):
            state[self._due[cycle]] = self._new_spare
            broken[self._due[cycle]] = False
            # Every cycle takes the same random numbers whatever happens, so policies can be compared on common ones.
            uniform = rng.random(state.shape, np.float32)
            failed = np.empty(state.shape, bool)
            for part, chances in enumerate(self._chances):
                np.less(uniform[part], chances.take(state[part], mode="clip"), out=failed[part])
            part_failure[cycle, :, 0] = [np.count_nonzero(row) / size for row in failed & ~broken]
            moments, times = self._failures(state, uniform, failed, broken)
            stops = self._first_stop(moments)
            lost = np.flatnonzero(stops < self._never)
            mission, phase = (values.astype(np.int64) for values in np.divmod(stops[lost], PHASES))
            success[cycle] = 1 - np.bincount(self._draw[lost], minlength=self.draws) / self.histories_a_draw
            if cycle == 0:
                cells = (mission * len(system.trees) + phase) * self.draws + self._draw[lost]
                phases_flown = system.missions * len(system.trees)
                stopped = np.bincount(cells, minlength=phases_flown * self.draws) / self.histories_a_draw
            if self._with_causes:
                counts = self._causes(times, lost, mission, phase, system.cycles - cycle)
                causes[cycle] = counts * reached / self.histories_a_draw
            reached = reached * success[cycle]
            if cycle + 1 < system.cycles:
                state, broken = self._recover(state + 1, failed | broken, lost, rng.random(size))
        return HistoryShares(success, stopped.reshape(-1, self.draws), causes, part_failure)

    def _failures(
        self, state: Places, uniform: NDArray[np.float32], failed: BoolArray, broken: BoolArray
    ) -> tuple[PackedMoments, FloatArray]:
        """Returns the moment of each failure and, if causes are wanted, its time. Both are parts by histories."""
        system = self._system
        moments = np.full(state.shape, self._never)
        times = np.full(state.shape if self._with_causes else (0, 0), np.inf)
        for part, lives in enumerate(self._lives):
            histories = np.flatnonzero(failed[part])
            places = state[part].take(histories)
            hazard = self._hazards[part].take(places) - np.log1p(-uniform[part].take(histories))
            draw = places // (STAGES * system.cycles)
            usage = -self._ages[part].take(places)
            for stage, life in enumerate(lives):
                in_stage = slice(None) if len(lives) == 1 else places // system.cycles % STAGES == stage
                usage[in_stage] += life.take(draw[in_stage]).age_at(hazard[in_stage])
            time = np.minimum(system.time(part, np.maximum(usage, 0)), system.mfop * (1 - 1e-12))
            mission = np.floor(time / system.edges[-1])
            phase = system.edges[1:-1].searchsorted(time - mission * system.edges[-1], side="right")
            moments[part][histories] = mission * PHASES + phase
            if self._with_causes:
                times[part][histories] = time
        if not self._policy.repair_failed:
            moments[broken] = 0
            if self._with_causes:
                times[broken] = 0
        return moments, times

    def _first_stop(self, moments: PackedMoments) -> PackedMoments:
        """Returns the moment at which each history stops.

        A failed tree stops the system at its phase's next turn: in that mission if it is not yet past, and else in the
        next.
        """
        stops = np.full(moments.shape[1], self._never)
        for phase, tree in enumerate(self._system.trees):
            # The low bits round the moment up to the next one whose phase is this.
            turn = trees.lasts(tree, moments) + (PHASES - 1 - phase)
            turn |= PHASES - 1
            turn -= PHASES - 1 - phase
            np.minimum(stops, turn, out=stops)
        return stops

    def _causes(self, times: FloatArray, lost: IntArray, mission: IntArray, phase: IntArray, cycles: int) -> FloatArray:
        """Sums the `cause_weights` of the lost histories, by the names that caused their stops.

        A failed part is a cause if restoring it alone restores the system at the moment that it stopped.
        """
        system = self._system
        totals = np.zeros((len(system.names), 3, self.draws))
        for number in np.unique(phase):
            tree = system.trees[number]
            in_phase = phase == number
            failure_times = times.take(lost[in_phase], axis=1)
            draw = self._draw[lost[in_phase]]
            stop_time = np.maximum(
                trees.lasts(tree, failure_times), mission[in_phase] * system.edges[-1] + system.edges[number]
            )
            working = failure_times > stop_time
            weights = cause_weights(np.ones(len(stop_time)), cycles * system.mfop - stop_time)
            for name in range(len(system.names)):
                of_name = system.name_of == name
                suspects = np.flatnonzero(~working[of_name].all(axis=0))
                if len(suspects):
                    caused = suspects[trees.lasts(tree, working.take(suspects, axis=1) | of_name[:, None])]
                    totals[name] += [np.bincount(draw[caused], weight[caused], self.draws) for weight in weights]
        return totals

    def _recover(
        self, state: Places, failed: BoolArray, lost: IntArray, uniform: FloatArray
    ) -> tuple[Places, BoolArray]:
        """Returns the states after a recovery period, and which parts are left failed.

        A copy of a survivor of the same draw takes the place of each lost history, so that a block never runs short.
        """
        alive = np.ones(len(uniform), bool)
        alive[lost] = False
        survivors = alive.reshape(self.draws, -1).sum(axis=1)
        draw = self._draw[lost]
        orphans = lost[survivors[draw] == 0]
        lost = lost[survivors[draw] > 0]
        draw = self._draw[lost]
        first_survivor = np.cumsum(survivors) - survivors
        picked = first_survivor[draw] + (uniform[lost] * survivors[draw]).astype(int)
        source = np.flatnonzero(alive)[picked]
        state[:, lost] = state[:, source]
        failed[:, lost] = failed[:, source]
        # A draw with no survivor goes on from its own histories, repaired.
        renew = failed if self._policy.repair_failed else failed & np.isin(np.arange(len(uniform)), orphans)
        np.copyto(state, self._new_spare + self._system.cycles, where=renew)
        return state, failed & ~renew
