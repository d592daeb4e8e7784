"""A local search for a cheap policy, for systems in which parts' hazards do not simply add."""

from collections.abc import Sequence

import numpy as np

from fleetlife.models.arrays import IntArray
from fleetlife.models.policy.goal import Problem
from fleetlife.models.system.system import NEVER, Policy

CONFIRMATIONS = 12


def search(problem: Problem, starts: Sequence[Policy], trials: int) -> Policy | None:
    """The cheapest policy found that meets the goal on fresh random numbers too. Every start is a candidate."""
    sound = [start for start in starts if problem.worst(start) >= problem.goal.mfops]
    if not sound:
        return None
    best = min(sound, key=lambda start: problem.cost(start.every))
    walk = _Walk(problem.for_search(), trials)
    for every in walk.from_(best.every)[:CONFIRMATIONS]:
        if (
            problem.cost(every) < problem.cost(best.every)
            and problem.worst(problem.policy(every)) >= problem.goal.mfops
        ):
            return problem.policy(every)
    return best


class _Walk:
    def __init__(self, problem: Problem, trials: int) -> None:
        self._problem, self._trials = problem, trials
        self._meets: dict[tuple[int, ...], bool] = {}

    def from_(self, start: IntArray) -> list[IntArray]:
        """The policies that met the goal on the way, cheapest first."""
        problem, best = self._problem, self._descend(start, None)
        improved = True
        while improved and len(self._meets) < self._trials:
            improved = False
            # Replacing one part sooner can buy more than it costs from the others.
            for name in np.flatnonzero(problem.ageing & (best > 1)):
                sooner = best.copy()
                sooner[name] = min(best[name] - 1, max(round(0.75 * min(best[name], problem.system.cycles)), 1))
                trial = self._descend(sooner, int(name))
                if problem.cost(trial) < problem.cost(best) - 1e-12 and self._passes(trial):
                    best, improved = self._descend(trial, None), True
        return sorted((np.array(every) for every, met in self._meets.items() if met), key=problem.cost)

    def _descend(self, every: IntArray, held: int | None) -> IntArray:
        """Take the greatest saving that keeps the goal, until none is left. A move that fails is not tried again."""
        failed: set[tuple[int, int]] = set()
        while True:
            moves = [move for move in self._moves(every) if move not in failed and move[0] != held]
            for name, interval in moves:
                trial = every.copy()
                trial[name] = interval
                if self._passes(trial):
                    every = trial
                    break
                failed.add((name, interval))
            else:
                return every
            if len(self._meets) >= self._trials:
                return every

    def _moves(self, every: IntArray) -> list[tuple[int, int]]:
        problem, savings = self._problem, {}
        for name, (now, costs) in enumerate(zip(every.tolist(), problem.costs, strict=True)):
            for interval in {
                now + 1,
                now + 2,
                round(1.5 * now),
                2 * now,
                NEVER,
                int(problem.intervals[costs.argmin()]),
            }:
                place = min(int(np.searchsorted(problem.intervals, interval)), len(costs) - 1)
                savings[name, int(problem.intervals[place])] = (
                    costs[np.searchsorted(problem.intervals, now)] - costs[place]
                )
        return sorted(
            (move for move, saving in savings.items() if saving > 1e-12), key=lambda move: (-savings[move], move)
        )

    def _passes(self, every: IntArray) -> bool:
        key = tuple(every.tolist())
        if key not in self._meets and len(self._meets) < self._trials:
            self._meets[key] = self._problem.worst(self._problem.policy(every)) >= self._problem.goal.mfops
        return self._meets.get(key, False)
