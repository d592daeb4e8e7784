"""One block of simulated histories of one asset, cycle by cycle."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.system import trees
from fleetlife.models.system.system import Policy, System

BLOCK = 20_000
Places = NDArray[np.int32]


@dataclass(frozen=True)
class Tally:
    """Shares of a block's histories, which average across blocks. The last axis is the draws.

    `causes` is cycles by names by (probability, area, metric); `stopped` is by phase flown in the first cycle.
    """

    success: FloatArray
    stopped: FloatArray
    causes: FloatArray
    part_failure: FloatArray

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


def stop_times(system: System, failures: FloatArray) -> FloatArray:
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


def cause_weights(probability: FloatArray, remaining: FloatArray) -> FloatArray:
    """What a stop adds to G, to the area under G, and to the metric, with `remaining` usage left in the horizon."""
    return np.array([probability, probability * remaining, probability * remaining**3 / 6])


class Simulator:
    """A part's state is its place in a table of ages: the installed part's cycles, then a spare's. Each draw owns an
    equal run of the block's histories."""

    def __init__(self, system: System, policy: Policy, with_causes: bool) -> None:
        self._system, self._policy, self._with_causes = system, policy, with_causes
        self.draws = max(system.shape[1] - 1, 1)
        self.each = max(BLOCK // self.draws, 1)
        cycles = np.arange(system.cycles)
        installed = np.arange(2 * system.cycles) < system.cycles
        self._lives, self._ages, self._spent, chances = [], [], [], []
        for part, step in zip(system.parts, system.cycle_wear, strict=True):
            part = part.each(lambda array: np.broadcast_to(array[0, -self.draws :, None], (self.draws, 1)))
            life = part.life.where(installed, part.spare).each(np.ravel)
            ages = (np.tile(cycles, 2) * step + part.age * installed).ravel()
            self._lives.append(life)
            self._ages.append(ages)
            self._spent.append(life.hazard(ages))
            chances.append(-np.expm1(-life.hazard_over(ages, step)))
        self._chances = np.array(chances, np.float32)
        self._draw = np.arange(self.draws).repeat(self.each)
        self._new = (self._draw * 2 * system.cycles + system.cycles).astype(np.int32)
        self._due = (policy.cycles_since(system.cycles) == 0)[:, 0, system.name_of]

    def block(self, rng: np.random.Generator) -> Tally:
        system, size = self._system, len(self._draw)
        state = np.tile(self._new - system.cycles, (len(system.parts), 1))
        broken = np.zeros(state.shape, bool)
        success, reached = np.empty((system.cycles, self.draws)), np.ones(self.draws)
        causes = np.zeros((system.cycles, len(system.names), 3, self.draws))
        part_failure = np.empty((system.cycles, len(system.parts), 1))
        for cycle in range(system.cycles):
            state[self._due[cycle]], broken[self._due[cycle]] = self._new, False
            # Every cycle takes the same random numbers whatever happens, so policies can be compared on common ones.
            luck, choice = rng.random(state.shape, np.float32), rng.random(size)
            failed = (
                np.array([chances.take(places) for chances, places in zip(self._chances, state, strict=True)]) > luck
            )
            part_failure[cycle, :, 0] = np.count_nonzero(failed & ~broken, axis=1) / size
            touched = np.flatnonzero((failed | broken).any(axis=0))
            times = self._failure_times(state, luck, failed, broken, touched)
            stops = stop_times(system, times)
            when = stops.min(axis=0)
            ended = np.flatnonzero(when < system.mfop * (1 - 1e-13))
            lost, when = touched[ended], when[ended]
            success[cycle] = 1 - np.bincount(self._draw[lost], minlength=self.draws) / self.each
            if cycle == 0 or self._with_causes:
                phase = stops.take(ended, axis=1).argmin(axis=0)
            if cycle == 0:
                stopped = self._by_phase_flown(lost, when, phase)
            if self._with_causes:
                weights = cause_weights(
                    reached[self._draw[lost]] / self.each, (system.cycles - cycle) * system.mfop - when
                )
                causes[cycle] = self._causes(times.take(ended, axis=1) > when, phase, self._draw[lost], weights)
            reached = reached * success[cycle]
            if cycle + 1 < system.cycles:
                state, broken = self._recover(state + 1, failed | broken, lost, choice)
        return Tally(success, stopped, causes, part_failure)

    def _failure_times(
        self, state: Places, luck: NDArray[np.float32], failed: BoolArray, broken: BoolArray, touched: IntArray
    ) -> FloatArray:
        times = np.full((len(state), len(touched)), np.inf)
        for part, life in enumerate(self._lives):
            columns = np.flatnonzero(failed[part].take(touched))
            histories = touched.take(columns)
            places = state[part].take(histories)
            hazard = self._spent[part].take(places) - np.log1p(-luck[part].take(histories))
            usage = type(life)(life.size.take(places), life.form.take(places)).age_at(hazard) - self._ages[part].take(
                places
            )
            times[part, columns] = np.clip(
                self._system.time(part, np.maximum(usage, 0)), 0, self._system.mfop * (1 - 1e-12)
            )
        if not self._policy.repair_failed:
            times[broken.take(touched, axis=1)] = 0
        return times

    def _by_phase_flown(self, lost: IntArray, when: FloatArray, phase: IntArray) -> FloatArray:
        system = self._system
        mission = np.minimum(np.floor((when - system.edges[phase]) / system.edges[-1] + 1e-9), system.missions - 1)
        cells = (mission.astype(int) * len(system.trees) + phase) * self.draws + self._draw[lost]
        return (
            np.bincount(cells, minlength=system.missions * len(system.trees) * self.draws).reshape(-1, self.draws)
            / self.each
        )

    def _causes(self, working: BoolArray, phase: IntArray, draw: IntArray, weights: FloatArray) -> FloatArray:
        """A failed part is a cause if restoring it alone restores the system at the moment that it stopped."""
        system = self._system
        totals = np.zeros((len(system.names), 3, self.draws))
        for number in np.unique(phase):
            here = np.flatnonzero(phase == number)
            for name in range(len(system.names)):
                own = system.name_of == name
                suspects = here[~working[own][:, here].all(axis=0)]
                if len(suspects):
                    caused = suspects[trees.lasts(system.trees[number], working.take(suspects, axis=1) | own[:, None])]
                    totals[name] += [np.bincount(draw[caused], weight[caused], self.draws) for weight in weights]
        return totals

    def _recover(
        self, state: Places, failed: BoolArray, lost: IntArray, choice: FloatArray
    ) -> tuple[Places, BoolArray]:
        """Put a copy of a survivor of the same draw in place of each lost history, so that none are ever short."""
        alive = np.ones(len(choice), bool)
        alive[lost] = False
        counts, draw = alive.reshape(self.draws, -1).sum(axis=1), self._draw[lost]
        orphans, lost = lost[counts[draw] == 0], lost[counts[draw] > 0]
        draw = self._draw[lost]
        source = np.flatnonzero(alive)[(np.cumsum(counts) - counts)[draw] + (choice[lost] * counts[draw]).astype(int)]
        state[:, lost], failed[:, lost] = state[:, source], failed[:, source]
        # A draw with no survivor goes on from its own histories, repaired.
        renew = failed if self._policy.repair_failed else failed & np.isin(np.arange(len(choice)), orphans)
        np.copyto(state, self._new, where=renew)
        return state, failed & ~renew
