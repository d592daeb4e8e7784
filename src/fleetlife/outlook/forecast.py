"""A plan's futures: each component simulated under each scenario, with the purchase that the plan makes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetlife.model.fleet import FEWEST_PATHS
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import IntArray
from fleetlife.outlook.availability import Availability
from fleetlife.outlook.flags import demand_flags
from fleetlife.outlook.futures import ComponentSimulation, Futures
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.purchase import SMALL_CHANCE, Purchase, Supply
from fleetlife.records.scenarios import Outlook


@dataclass(frozen=True)
class Forecast:
    """Nothing is simulated until it is read, and nothing twice. `_simulations` has them by their inputs."""

    plan: Plan
    _simulations: dict[str, ComponentSimulation] = field(default_factory=dict)

    def under(self, plan: Plan) -> "Forecast":
        """Another plan for the same model. It shares the simulations of the components that it leaves alone."""
        shared = {each.simulation.key: each.simulation for each in self.supplies}
        return Forecast(plan, shared)

    def simulation(self, installation: Installation) -> ComponentSimulation:
        plan, component = self.plan, installation.component
        learnt = plan.model.components[component]
        simulation = ComponentSimulation(
            installation=installation.in_use(),
            level=learnt.level,
            timeline=plan.timeline,
            lead_days=plan.lead_days(component),
            paths=plan.model.paths,
            seed=plan.config.fleet.seed,
            is_small=plan.model.paths > FEWEST_PATHS,
        )
        return self._simulations.setdefault(simulation.key, simulation)

    def under_scenario(self, component: str, scenario: Outlook) -> ComponentSimulation:
        return self.simulation(self.plan.installation(component, scenario))

    @cached_property
    def supplies(self) -> list[Supply]:
        """Of each component that is forecast, under scenario `current`."""
        config, found = self.plan.config, []
        risk = 1 - config.outlook.fill if config.readiness.is_by_fill else SMALL_CHANCE
        for name in self.plan.components:
            simulation, settings = self.simulation(self.plan.installation(name)), config.component(name)
            found.append(
                Supply(simulation, settings.on_hand, settings.on_order, settings.price, config.outlook.fill, risk)
            )
        return found

    @cached_property
    def flags(self) -> list[str | None]:
        """What the demand of each of the `supplies` rests on."""
        return [demand_flags(each.simulation, self.plan.model.components[each.component]) for each in self.supplies]

    @property
    def is_stocked(self) -> bool:
        """Whether any stock is known."""
        return any(self.plan.config.component(name).on_hand is not None for name in self.plan.components)

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.plan, [each.simulation.installation for each in self.supplies])

    @cached_property
    def purchase(self) -> Purchase:
        return Purchase(self.supplies, self.availability, self.plan.config.readiness)

    @property
    def bought(self) -> IntArray:
        return self.purchase.bought if self.is_stocked else self.purchase.nothing

    @cached_property
    def futures(self) -> list[Futures]:
        """Of each component, under scenario `current`, with what is bought."""
        return self.purchase.futures(self.bought)

    @property
    def has_readiness(self) -> bool:
        """No availability is claimed while no stock and no job's hours are known."""
        has_hours = any(np.nansum(each.hours) for each in self.futures)
        is_known = self.is_stocked or has_hours or self.plan.model.other_downtime > 0
        return bool(self.futures) and is_known and bool(self.availability.served.any())
