"""What to buy. Marginal analysis puts the spares in order of their worth, and the simulator judges each purchase."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetlife.decisions.marginal_analysis import MarginalAnalysis, losses_with
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.outlook.availability import Availability
from fleetlife.outlook.fleet_futures import FleetFutures, FleetSimulation, Stocks
from fleetlife.outlook.supply import Supply
from fleetlife.schemas.config.outlook import Readiness

NEARLY = 0.001
"""Where a goal is out of reach, the purchase is the cheapest that comes this near to the best there is."""
INTERPOLATIONS = 6
"""A search that has not ended after so many goes on by bisection, which is slower and sure."""


@dataclass(frozen=True)
class Purchase:
    """`_judged` has, for each purchase that was simulated, the share of the assets that marginal analysis takes to
    wait for nothing, and the availability that came.
    """

    supplies: Sequence[Supply]
    simulation: FleetSimulation
    availability: Availability
    aim: Readiness
    _judged: dict[bytes, tuple[float, float]] = field(default_factory=dict)

    @property
    def nothing(self) -> IntArray:
        return np.zeros(len(self.supplies), np.int64)

    @cached_property
    def bought(self) -> IntArray:
        if self.aim.is_by_fill:
            return np.array([max(supply.peak - supply.held, 0) for supply in self.supplies])
        budget = np.inf if self.aim.budget is None else self.aim.budget
        if self.aim.availability is not None and self.analysis.cost @ self.steps_to_goal <= budget:
            return self._parts(self.steps_to_goal)
        return self._parts(self.analysis.within(budget))

    @property
    def cost(self) -> float:
        """The cost of those parts bought that have a price."""
        return float(self.bought @ np.array([supply.price or 0.0 for supply in self.supplies]))

    def stocks(self, bought: IntArray) -> Stocks:
        """Returns each component's stock with this purchase, and the moves that go with it."""
        return tuple(supply.stock(count) for supply, count in zip(self.supplies, bought.tolist(), strict=True))

    def futures(self, bought: IntArray) -> FleetFutures:
        return self.simulation.with_stocks(self.stocks(bought))

    @cached_property
    def as_it_stands(self) -> FleetFutures:
        """The futures with nothing moved or bought."""
        return self.simulation.with_stocks(tuple(supply.unmoved() for supply in self.supplies))

    @property
    def availability_as_it_stands(self) -> float:
        if all(supply.unmoved() == supply.stock(0) for supply in self.supplies):
            return self.availability_with(self.nothing)
        return self.availability.once_arrived(self.as_it_stands)

    def availability_with(self, bought: IntArray) -> float:
        """Returns the simulated availability once this purchase has arrived."""
        if bought.tobytes() not in self._judged:
            grounding = self.availability.grounding
            ranked = float(grounding.up(losses_with([supply.shelf for supply in self.supplies], grounding, bought)))
            self._judged[bought.tobytes()] = ranked, self.availability.once_arrived(self.futures(bought))
        return self._judged[bought.tobytes()][1]

    @cached_property
    def best(self) -> float:
        """The availability with ample stock of all that can be bought."""
        stocks = tuple(supply.stock(0) if np.isnan(supply.shelf.price) else None for supply in self.supplies)
        return self.availability.once_arrived(self.simulation.with_stocks(stocks))

    @cached_property
    def analysis(self) -> MarginalAnalysis:
        return MarginalAnalysis.of([supply.shelf for supply in self.supplies], self.availability.grounding)

    def curve(self) -> FloatArray:
        """The availability before the first step of the analysis and after each.

        It passes through every purchase that was simulated, and follows the analysis between them.
        """
        self.availability_with(self.nothing)
        return self._curve_so_far()

    def _curve_so_far(self) -> FloatArray:
        """Until buying nothing has been simulated, the curve is taken to start from no availability at all."""
        start = [] if self.nothing.tobytes() in self._judged else [(0.0, 0.0)]
        end = (self.analysis.curve[1][-1], self.best)
        ranked, simulated = np.array(sorted([*start, *self._judged.values(), end])).T
        ranked, first = np.unique(ranked, return_index=True)
        return np.asarray(np.interp(self.analysis.curve[1], ranked, np.maximum.accumulate(simulated)[first]))

    @cached_property
    def steps_to_goal(self) -> BoolArray:
        """The cheapest steps that reach the goal in the simulation, or else that come near to the best."""
        assert self.aim.availability is not None
        goal = self.aim.availability if self.aim.availability <= self.best else self.best - NEARLY
        steps = np.arange(len(self.analysis.cost))
        analysis = self.analysis
        # Buying nothing is the slowest purchase to simulate, since most parts wait. So it too is tried only if needed.
        too_few = -1
        enough = len(steps)
        trials = 0
        while enough - too_few > 1:
            guess = np.searchsorted(self._curve_so_far(), goal) if trials < INTERPOLATIONS else (too_few + enough) // 2
            count = int(np.clip(guess, too_few + 1, enough - 1))
            trials = trials + 1
            is_enough = self.availability_with(self._parts(steps < count)) >= goal
            too_few, enough = (too_few, count) if is_enough else (count, enough)
        if not enough:
            return steps < 0
        # The goal lies within the last step, so other steps may reach it for less.
        cheaper = analysis.reaching(float(np.interp(goal, self._curve_so_far(), analysis.curve[1])))
        is_cheaper = analysis.cost @ cheaper < analysis.cost @ (steps < enough)
        return cheaper if is_cheaper and self.availability_with(self._parts(cheaper)) >= goal else steps < enough

    def _parts(self, steps: BoolArray) -> IntArray:
        return self.analysis.bought(steps, len(self.supplies))
