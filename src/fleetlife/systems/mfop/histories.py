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
    """What a stop adds to G, to the area under G, and to the metric, with `remaining` usage left in the horizon."""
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
        self._spent = []
        chances = []
        for part, step in zip(system.parts, system.cycle_wear, strict=True):
            part = part.map_arrays(lambda array: np.broadcast_to(array[0, -self.draws :, None], (self.draws, 1)))
            lives = (part.life, part.spare, part.repaired)
            worn = cycles * step + 0 * part.age
            stages = list(zip(lives, (worn + part.age, worn, worn), strict=True))
            self._lives.append(lives[:1] if all(life is part.life for life in lives) else lives)
            self._ages.append(np.hstack([ages for _, ages in stages]).ravel())
            self._spent.append(np.hstack([life.cumulative_hazard(ages) for life, ages in stages]).ravel())
            chances.append(np.hstack([-np.expm1(-life.hazard_over(ages, step)) for life, ages in stages]).ravel())
        self._chances = np.array(chances, np.float32)
        self._draw = np.arange(self.draws).repeat(self.histories_a_draw)
        self._new = (self._draw * STAGES * system.cycles + system.cycles).astype(np.int32)
        self._never = np.min_scalar_type((system.missions + 2) * PHASES).type(system.missions * PHASES)
        self._due = system.replaced(policy)[:, 0]

    def block(self, rng: np.random.Generator) -> HistoryShares:
        system = self._system
        size = len(self._draw)
        state = np.tile(self._new - system.cycles, (len(system.parts), 1))
        broken = np.zeros(state.shape, bool)
        success = np.empty((system.cycles, self.draws))
        reached = np.ones(self.draws)
        causes = np.zeros((system.cycles, len(system.names), 3, self.draws))
        part_failure = np.empty((system.cycles, len(system.parts), 1))
        for cycle in range(system.cycles):
            state[self._due[cycle]] = self._new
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
                stopped = (
                    np.bincount(cells, minlength=system.missions * len(system.trees) * self.draws)
                    / self.histories_a_draw
                )
            if self._with_causes:
                causes[cycle] = (
                    self._causes(times, lost, mission, phase, system.cycles - cycle) * reached / self.histories_a_draw
                )
            reached = reached * success[cycle]
            if cycle + 1 < system.cycles:
                state, broken = self._recover(state + 1, failed | broken, lost, rng.random(size))
        return HistoryShares(success, stopped.reshape(-1, self.draws), causes, part_failure)

    def _failures(
        self, state: Places, uniform: NDArray[np.float32], failed: BoolArray, broken: BoolArray
    ) -> tuple[PackedMoments, FloatArray]:
        """Parts by histories: the moment of each failure and, if causes are wanted, its time."""
        system = self._system
        moments = np.full(state.shape, self._never)
        times = np.full(state.shape if self._with_causes else (0, 0), np.inf)
        for part, lives in enumerate(self._lives):
            histories = np.flatnonzero(failed[part])
            places = state[part].take(histories)
            hazard = self._spent[part].take(places) - np.log1p(-uniform[part].take(histories))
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
            times[broken if self._with_causes else ()] = 0
        return moments, times

    def _first_stop(self, moments: PackedMoments) -> PackedMoments:
        """Returns the moment at which each history stops.

        A failed tree stops the system at its phase's next turn: in that mission if it is not yet past, and else in the
        next.
        """
        stops = np.full(moments.shape[1], self._never)
        for phase, tree in enumerate(self._system.trees):
            turn = trees.lasts(tree, moments) + (PHASES - 1 - phase)
            turn |= PHASES - 1
            turn -= PHASES - 1 - phase
            np.minimum(stops, turn, out=stops)
        return stops

    def _causes(self, times: FloatArray, lost: IntArray, mission: IntArray, phase: IntArray, cycles: int) -> FloatArray:
        """A failed part is a cause if restoring it alone restores the system at the moment that it stopped."""
        system = self._system
        totals = np.zeros((len(system.names), 3, self.draws))
        for number in np.unique(phase):
            tree = system.trees[number]
            here = phase == number
            own_times = times.take(lost[here], axis=1)
            draw = self._draw[lost[here]]
            when = np.maximum(trees.lasts(tree, own_times), mission[here] * system.edges[-1] + system.edges[number])
            working = own_times > when
            weights = cause_weights(np.ones(len(when)), cycles * system.mfop - when)
            for name in range(len(system.names)):
                of_name = system.name_of == name
                if len(suspects := np.flatnonzero(~working[of_name].all(axis=0))):
                    caused = suspects[trees.lasts(tree, working.take(suspects, axis=1) | of_name[:, None])]
                    totals[name] += [np.bincount(draw[caused], weight[caused], self.draws) for weight in weights]
        return totals

    def _recover(
        self, state: Places, failed: BoolArray, lost: IntArray, choice: FloatArray
    ) -> tuple[Places, BoolArray]:
        """Put a copy of a survivor of the same draw in place of each lost history, so that none are ever short."""
        alive = np.ones(len(choice), bool)
        alive[lost] = False
        counts = alive.reshape(self.draws, -1).sum(axis=1)
        draw = self._draw[lost]
        orphans = lost[counts[draw] == 0]
        lost = lost[counts[draw] > 0]
        draw = self._draw[lost]
        source = np.flatnonzero(alive)[(np.cumsum(counts) - counts)[draw] + (choice[lost] * counts[draw]).astype(int)]
        state[:, lost] = state[:, source]
        failed[:, lost] = failed[:, source]
        # A draw with no survivor goes on from its own histories, repaired.
        renew = failed if self._policy.repair_failed else failed & np.isin(np.arange(len(choice)), orphans)
        np.copyto(state, self._new + self._system.cycles, where=renew)
        return state, failed & ~renew
