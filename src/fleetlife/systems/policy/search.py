"""The best intervals found for a system with redundancy, in which parts' hazards do not add.

A policy is judged by one cycle in which every part is at its worst. A part that is renewed whenever it fails has its
chance of failing in each cycle from the renewal equation; one that is left failed carries its hazard since it was
replaced.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.chances import mean_hazard
from fleetlife.positions.renewal import cycle_failures
from fleetlife.systems.mfop.modules import Module, Moments, modules
from fleetlife.systems.policy.goal import LONGEST_INTERVAL, PolicyProblem, chosen
from fleetlife.systems.policy.program import ProgramSolution

RENEWAL_CYCLES = 2000
"""The renewal equation is solved in at most so many steps. A longer life takes several cycles to a step."""
SURELY_FAILED = 20.0
"""A part with this cumulative hazard has surely failed, and more would only lose digits."""
SOME_DRAWS = 40
"""The search needs only a rough mean over the draws, since its result is confirmed with them all."""


@dataclass(frozen=True)
class RedundantProblem:
    """The search for a policy where the system has redundancy."""

    problem: PolicyProblem

    @cached_property
    def _tables(self) -> FloatArray:
        """The hazard carried into the worst cycle, and that within it: each names by options."""
        problem = self.problem
        system = self.problem.system
        hidden = ~system.least_by_name(system.stops_alone[-1]).astype(bool)[:, None]
        if problem.goal.repair_failed:
            within = (
                np.where(hidden, self._renewing(installed), each)
                for installed, each in ((True, problem.kept), (False, problem.new))
            )
            return np.array([0 * problem.new, problem.worst(*within)])
        lengths = np.diff(np.minimum(problem.intervals, LONGEST_INTERVAL), prepend=0)
        before = ((each * lengths).cumsum(axis=1) - each for each in (problem.kept, problem.new))
        return np.array(
            [np.minimum(problem.worst(*before), SURELY_FAILED) * hidden, problem.worst(problem.kept, problem.new)]
        )

    def _renewing(self, installed: bool) -> FloatArray:
        """The hazard of each cycle, or of an earlier one if that is higher, where failures renew the part."""
        problem = self.problem
        system = self.problem.system.first_draws(SOME_DRAWS)
        rows = []
        for part, wear in zip(system.parts, system.cycle_wear, strict=True):
            # A long life is worked in strides of several cycles.
            lives = 4 * float(part.spare.age_at(3.0)[0, 0]) / max(wear, 1e-300)
            stride = int(np.clip(lives / RENEWAL_CYCLES, 1, LONGEST_INTERVAL / RENEWAL_CYCLES))
            life, age = (part.life, part.age) if installed else (part.spare, 0.0)
            chances = cycle_failures(
                life, age, part.repaired, stride * wear, int(np.clip(lives / stride, 8, RENEWAL_CYCLES))
            )
            hazards = mean_hazard(-np.log1p(-np.minimum(chances[1:, 0], 1 - 1e-12))) / stride
            rows.append(np.maximum.accumulate(hazards)[np.minimum((problem.intervals - 1) // stride, len(hazards) - 1)])
        unrenewed = np.maximum.accumulate(np.maximum(problem.kept, problem.new) if installed else problem.new, axis=1)
        return np.minimum(system.by_name(np.array(rows)), unrenewed)

    @cached_property
    def _worn(self) -> FloatArray:
        """Names by phases: the share of a cycle's wear by the end of each phase of its last mission."""
        system = self.problem.system
        ends = Moments.within(system, np.ones(1), range(system.missions - 1, system.missions)).time
        usage = np.array([system.usage(system.parts_of(name)[0], ends) for name in range(len(system.names))])
        return np.asarray(usage / np.maximum(usage[:, -1:], 1e-300))

    def module_risk(self, module: Module, choices: IntArray) -> FloatArray:
        """Returns a module's hazard in its worst cycle. `choices` is all names by cases."""
        names = np.array(module.names)
        last = len(module.trees) - 1
        carried, within = self._tables[:, names[:, None], choices[names]][:, :, None]
        worn = self._worn[names][..., None]
        if not carried.any():
            return module.cumulative_hazard(last, within * worn)
        ends = np.concatenate([carried + within * worn, np.maximum(carried - within * (1 - worn), 0)], axis=-1)
        after, before = module.cumulative_hazard(last, ends).reshape(2, -1)
        return np.asarray(after - before)

    def risk(self, choice: IntArray) -> float:
        return float(sum(self._around(each, choice)[0] for each in modules(self.problem.system)))

    def causes(self, choice: IntArray) -> FloatArray:
        """Returns, by name, how much of the worst cycle's hazard would go if it were new."""
        causes = np.zeros(len(choice))
        for module in modules(self.problem.system):
            risks = self._around(module, choice)
            causes[list(module.names)] = risks[0] - risks[1:]
        return causes

    def _around(self, module: Module, choice: IntArray) -> FloatArray:
        """The module's risk, and then that with each of its names new. A search changes one module at a time."""
        names = list(module.names)
        if (key := (names[0], choice[names].tobytes())) not in self._known:
            choices = np.tile(choice[:, None], 1 + len(names))
            choices[names, 1 + np.arange(len(names))] = 0
            self._known[key] = self.module_risk(module, choices)
        return self._known[key]

    @cached_property
    def _known(self) -> dict[tuple[int, bytes], FloatArray]:
        return {}

    def best(self, budget: float) -> ProgramSolution:
        """Returns the best choice that is found within the budget.

        Parts take turns to choose at a price on hazard, for many prices. The best that holds is then improved by
        trades.
        """
        problem = self.problem
        deadline = time.monotonic() + self.problem.goal.seconds
        cheapest = problem.costs.argmin(axis=1)
        safest = np.isfinite(problem.costs).argmax(axis=1)
        if self.risk(cheapest) <= budget:
            return ProgramSolution(cheapest, problem.cost(cheapest))
        if self.risk(safest) > budget:
            return ProgramSolution(None, -np.inf)
        walk = _LocalSearch(self, budget)
        choices = [walk.filled(safest)]
        for start in (safest, cheapest):
            low, high = np.log(problem.cost(safest) / budget) + np.array([-14.0, 4.0])
            if time.monotonic() >= deadline:
                break
            for _ in range(9):
                choice = walk.priced(start, np.exp(middle := (low + high) / 2))
                low, high = (middle, high) if self.risk(choice) > budget else (low, middle)
                choices += [walk.filled(choice)] if high == middle else []
        return ProgramSolution(walk.traded(min(choices, key=problem.cost), deadline), -np.inf)


class _LocalSearch:
    """The moves of that search, each of which changes one name's interval at a time."""

    def __init__(self, solver: RedundantProblem, budget: float) -> None:
        self._solver = solver
        self._budget = budget
        self._costs = solver.problem.costs
        self._module = {name: each for each in modules(solver.problem.system) for name in each.names}
        self._known: dict[tuple[int, bytes], FloatArray] = {}
        # No option past the cheapest is worth its hazard.
        self._options = {
            name: options
            for name, row in enumerate(self._costs)
            if len(options := np.flatnonzero(np.isfinite(row[: row.argmin() + 1]))) > 1 and name in self._module
        }

    def _risks(self, choice: IntArray, name: int) -> FloatArray:
        """Returns the risk of a name's module, with each of that name's options."""
        module = self._module[name]
        options = self._options[name]
        choices = np.tile(choice[:, None], len(options))
        choices[name] = options
        if (key := (name, choices[list(module.names), 0].tobytes())) not in self._known:
            self._known[key] = self._solver.module_risk(module, choices)
        return self._known[key]

    def priced(self, start: IntArray, price: float) -> IntArray:
        choice = start.copy()
        for name, options in [*self._options.items()] * 3:
            choice[name] = options[(self._costs[name, options] + price * self._risks(choice, name)).argmin()]
        return choice

    def filled(self, start: IntArray, held: int | None = None) -> IntArray:
        """Spend what is left of the budget, greatest saving first."""
        choice = start.copy()
        room = self._budget - self._solver.risk(start)
        while True:
            moves = []
            for name, options in self._options.items():
                risks = self._risks(choice, name)
                added = risks - risks[np.searchsorted(options, choice[name])]
                savings = np.where(added <= room, self._costs[name, choice[name]] - self._costs[name, options], 0)
                moves.append((savings.max() * (name != held), name, options[savings.argmax()], added[savings.argmax()]))
            saving, name, option, more = max(moves)
            if saving <= 0:
                return choice
            choice[name] = option
            room = room - more

    def traded(self, best: IntArray, deadline: float) -> IntArray:
        """Replacing one part sooner can buy more than it costs from the others."""
        improved = True
        while improved:
            improved = False
            for name, options in self._options.items():
                place = int(np.searchsorted(options, best[name]))
                for sooner in {
                    place - 1,
                    place - 2,
                    place - 4,
                    min(place * 3 // 4, 24),
                    min(place // 2, 12),
                    min(place // 4, 4),
                }:
                    if time.monotonic() > deadline or not 0 <= sooner < place:
                        continue
                    trial = self.filled(np.where(np.arange(len(best)) == name, options[sooner], best), name)
                    if chosen(self._costs, trial).sum() < chosen(self._costs, best).sum() * (1 - 1e-9):
                        best = self.filled(trial)
                        improved = True
                        break
        return best
