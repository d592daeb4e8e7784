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

MOST_RENEWAL_STEPS = 2000
"""The renewal equation is solved in at most so many steps. A longer life takes several cycles to a step."""
SURELY_FAILED = 20.0
"""A part with this cumulative hazard has surely failed, and more would only lose digits."""
SEARCH_DRAWS = 40
"""The search needs only a rough mean over the draws, since its result is confirmed with them all."""


@dataclass(frozen=True)
class RedundantProblem:
    """The search for a policy where the system has redundancy."""

    problem: PolicyProblem

    @cached_property
    def _tables(self) -> FloatArray:
        """The hazard carried into the worst cycle, and that within it: each names by options."""
        problem = self.problem
        is_hidden = ~problem.system.least_by_name(problem.system.stops_alone[-1]).astype(bool)[:, None]
        if problem.goal.repair_failed:
            kept = np.where(is_hidden, self._renewing(installed=True), problem.kept)
            new = np.where(is_hidden, self._renewing(installed=False), problem.new)
            return np.array([0 * problem.new, problem.worst(kept, new)])
        lengths = np.diff(np.minimum(problem.intervals, LONGEST_INTERVAL), prepend=0)
        before = ((hazards * lengths).cumsum(axis=1) - hazards for hazards in (problem.kept, problem.new))
        carried = np.minimum(problem.worst(*before), SURELY_FAILED) * is_hidden
        return np.array([carried, problem.worst(problem.kept, problem.new)])

    def _renewing(self, installed: bool) -> FloatArray:
        """Returns the hazard of each cycle, or of an earlier one if that is higher, where failures renew the part."""
        problem = self.problem
        system = self.problem.system.first_draws(SEARCH_DRAWS)
        rows = []
        for part, wear in zip(system.parts, system.cycle_wear, strict=True):
            # A long life is worked in strides of several cycles.
            cycles = 4 * float(part.spare.age_at(3.0)[0, 0]) / max(wear, 1e-300)
            stride = int(np.clip(cycles / MOST_RENEWAL_STEPS, 1, LONGEST_INTERVAL / MOST_RENEWAL_STEPS))
            life, age = (part.life, part.age) if installed else (part.spare, 0.0)
            steps = int(np.clip(cycles / stride, 8, MOST_RENEWAL_STEPS))
            chances = cycle_failures(life, age, part.repaired, stride * wear, steps)
            hazards = mean_hazard(-np.log1p(-np.minimum(chances[1:, 0], 1 - 1e-12))) / stride
            step_of_option = np.minimum((problem.intervals - 1) // stride, len(hazards) - 1)
            rows.append(np.maximum.accumulate(hazards)[step_of_option])
        unrenewed = np.maximum.accumulate(np.maximum(problem.kept, problem.new) if installed else problem.new, axis=1)
        return np.minimum(system.by_name(np.array(rows)), unrenewed)

    @cached_property
    def _worn(self) -> FloatArray:
        """The share of a cycle's wear by the end of each phase of its last mission, as names by phases."""
        system = self.problem.system
        ends = Moments.last_phase_ends(system).time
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
        """Returns the hazard of the worst cycle."""
        return float(sum(self._risks_if_renewed(module, choice)[0] for module in modules(self.problem.system)))

    def causes(self, choice: IntArray) -> FloatArray:
        """Returns, by name, how much of the worst cycle's hazard would go if it were new."""
        causes = np.zeros(len(choice))
        for module in modules(self.problem.system):
            risks = self._risks_if_renewed(module, choice)
            causes[list(module.names)] = risks[0] - risks[1:]
        return causes

    def _risks_if_renewed(self, module: Module, choice: IntArray) -> FloatArray:
        """Returns the module's risk, and then that with each of its names new.

        The results are kept, since a search changes one module at a time.
        """
        names = list(module.names)
        key = (names[0], choice[names].tobytes())
        if key not in self._known:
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
        search = _LocalSearch(self, budget)
        choices = [search.filled(safest)]
        for start in (safest, cheapest):
            low, high = np.log(problem.cost(safest) / budget) + np.array([-14.0, 4.0])
            if time.monotonic() >= deadline:
                break
            for _ in range(9):
                middle = (low + high) / 2
                choice = search.priced(start, np.exp(middle))
                if self.risk(choice) > budget:
                    low = middle
                else:
                    high = middle
                    choices.append(search.filled(choice))
        return ProgramSolution(search.traded(min(choices, key=problem.cost), deadline), -np.inf)


class _LocalSearch:
    """The moves of that search, each of which changes one name's interval at a time."""

    def __init__(self, solver: RedundantProblem, budget: float) -> None:
        self._solver = solver
        self._budget = budget
        self._costs = solver.problem.costs
        self._module = {name: module for module in modules(solver.problem.system) for name in module.names}
        self._known: dict[tuple[int, bytes], FloatArray] = {}
        self._options: dict[int, IntArray] = {}
        for name, costs in enumerate(self._costs):
            # No option past the cheapest is worth its hazard.
            options = np.flatnonzero(np.isfinite(costs[: costs.argmin() + 1]))
            if len(options) > 1 and name in self._module:
                self._options[name] = options

    def _risks(self, choice: IntArray, name: int) -> FloatArray:
        """Returns the risk of a name's module, with each of that name's options."""
        module = self._module[name]
        options = self._options[name]
        choices = np.tile(choice[:, None], len(options))
        choices[name] = options
        key = (name, choices[list(module.names), 0].tobytes())
        if key not in self._known:
            self._known[key] = self._solver.module_risk(module, choices)
        return self._known[key]

    def priced(self, start: IntArray, price: float) -> IntArray:
        """Lets each name in turn take the option of least cost plus priced hazard, for three rounds."""
        choice = start.copy()
        for _ in range(3):
            for name, options in self._options.items():
                choice[name] = options[(self._costs[name, options] + price * self._risks(choice, name)).argmin()]
        return choice

    def filled(self, start: IntArray, held: int | None = None) -> IntArray:
        """Spends what is left of the budget, greatest saving first. The name that is `held` keeps its option."""
        choice = start.copy()
        room = self._budget - self._solver.risk(start)
        while True:
            moves = []
            for name, options in self._options.items():
                risks = self._risks(choice, name)
                added = risks - risks[np.searchsorted(options, choice[name])]
                savings = np.where(added <= room, self._costs[name, choice[name]] - self._costs[name, options], 0)
                best = savings.argmax()
                moves.append((0 if name == held else savings[best], name, options[best], added[best]))
            saving, name, option, added_risk = max(moves)
            if saving <= 0:
                return choice
            choice[name] = option
            room = room - added_risk

    def traded(self, best: IntArray, deadline: float) -> IntArray:
        """Improves a choice by replacing one part sooner, where that saves more on the others than it costs."""
        improved = True
        while improved:
            improved = False
            for name, options in self._options.items():
                place = int(np.searchsorted(options, best[name]))
                nearby = (place - 1, place - 2, place - 4)
                far_sooner = (min(place * 3 // 4, 24), min(place // 2, 12), min(place // 4, 4))
                for sooner in {*nearby, *far_sooner}:
                    if time.monotonic() > deadline or not 0 <= sooner < place:
                        continue
                    trial = self.filled(np.where(np.arange(len(best)) == name, options[sooner], best), name)
                    if chosen(self._costs, trial).sum() < chosen(self._costs, best).sum() * (1 - 1e-9):
                        best = self.filled(trial)
                        improved = True
                        break
        return best
