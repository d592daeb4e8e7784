"""A plan's futures: each component simulated under each scenario, with the purchase that the plan makes."""

from dataclasses import dataclass, field
from functools import cached_property

from fleetlife.model.fleet import FEWEST_PATHS
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import IntArray
from fleetlife.outlook.availability import Availability
from fleetlife.outlook.budget import Budget, ComingWork
from fleetlife.outlook.flags import demand_flags
from fleetlife.outlook.fleet_futures import FleetFutures, FleetSimulation
from fleetlife.outlook.futures import KEPT_STOCKS, ComponentSimulation, Futures
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.purchase import Purchase
from fleetlife.outlook.supply import Supply
from fleetlife.records.scenarios import Scenario

SHARED_STOCKS = 3 * KEPT_STOCKS
"""A shared forecast keeps the stocks of its own search for a purchase, and those of the last two what-ifs."""
FEW_PARTS = 1_000_000
"""The jobs of so many parts, in all the paths together, take about 30 MB for each stock that is kept."""


@dataclass(frozen=True)
class Forecast:
    """Nothing is simulated until it is read, and nothing twice. `_simulations` has them by their inputs.

    One that `is_shared` keeps more of what it simulates, so that the plans `under` it need not do that again.
    """

    plan: Plan
    is_shared: bool = False
    _simulations: dict[str, ComponentSimulation] = field(default_factory=dict)
    _scenarios: dict[str, FleetSimulation] = field(default_factory=dict)

    @classmethod
    def for_what_ifs(cls, plan: Plan) -> "Forecast":
        """Returns a forecast that is shared, if its jobs are few enough to keep and quick to count."""
        plain = cls(plan)
        if plan.model.paths == FEWEST_PATHS:
            return plain
        parts = sum(supply.simulation.ample.parts.sum() for supply in plain.supplies)
        return cls(plan, is_shared=True) if parts < FEW_PARTS else plain

    def under(self, plan: Plan) -> "Forecast":
        """Another plan for the same model. It shares the simulations of the components that it leaves alone."""
        shared = {supply.simulation.key: supply.simulation for supply in self.supplies}
        return Forecast(plan, _simulations=shared)

    def simulation(self, installation: Installation) -> ComponentSimulation:
        plan = self.plan
        component = installation.component
        learnt = plan.model.components[component]
        simulation = ComponentSimulation(
            installation=installation.in_use(),
            level=learnt.level,
            timeline=plan.timeline,
            network=plan.sites.network(component, plan.lead_days(component)),
            paths=plan.model.paths,
            seed=plan.config.fleet.seed,
            is_small=plan.model.paths > FEWEST_PATHS,
            asset_sites=plan.sites.of_assets,
            keeps_jobs=plan.sites.have_queues or self.is_shared,
            kept_stocks=SHARED_STOCKS if self.is_shared else KEPT_STOCKS,
        )
        known = self._simulations.get(simulation.key)
        if known is None or (simulation.keeps_jobs and not known.keeps_jobs):
            self._simulations[simulation.key] = simulation
        return self._simulations[simulation.key]

    def under_scenario(self, scenario: Scenario) -> FleetSimulation:
        if scenario.name not in self._scenarios:
            simulations = [self.simulation(self.plan.installation(name, scenario)) for name in self.plan.components]
            self._scenarios[scenario.name] = FleetSimulation(self.plan, simulations, self._is_essential)
        return self._scenarios[scenario.name]

    def _is_essential(self, component: int) -> bool:
        return self.availability.is_essential(component)

    @cached_property
    def supplies(self) -> list[Supply]:
        """The supply of each component that is forecast, under scenario `current`."""
        config = self.plan.config
        sites = self.plan.sites
        supplies = []
        for simulation in self.under_scenario(self.plan.scenarios[0]).components:
            settings = config.component(name := simulation.installation.component)
            supply = Supply(
                simulation=simulation,
                shelves=None if settings.on_hand is None else sites.by_site(name, "on_hand", settings.on_hand),
                due_in=sites.by_site(name, "on_order", settings.on_order),
                price=settings.price,
                fill=config.outlook.fill,
                is_by_fill=config.readiness.is_by_fill,
            )
            supplies.append(supply)
        return supplies

    @cached_property
    def flags(self) -> list[str | None]:
        """What the demand of each of the `supplies` rests on."""
        return [
            demand_flags(supply.simulation, self.plan.model.components[supply.component]) for supply in self.supplies
        ]

    @property
    def is_stocked(self) -> bool:
        """Whether any stock is known."""
        return any(self.plan.config.component(name).on_hand is not None for name in self.plan.components)

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.plan, [supply.simulation for supply in self.supplies])

    @cached_property
    def purchase(self) -> Purchase:
        simulation = self.under_scenario(self.plan.scenarios[0])
        return Purchase(self.supplies, simulation, self.availability, self.plan.config.readiness)

    @property
    def bought(self) -> IntArray:
        return self.purchase.bought if self.is_stocked else self.purchase.nothing

    @cached_property
    def fleet_futures(self) -> FleetFutures:
        """The futures under scenario `current`, with what is moved and bought."""
        return self.purchase.futures(self.bought)

    @property
    def futures(self) -> list[Futures]:
        """Each component's part of the `fleet_futures`."""
        return self.fleet_futures.components

    @cached_property
    def budget(self) -> Budget:
        plan = self.plan
        parts = {name: futures.parts for name, futures in zip(plan.components, self.futures, strict=True)}
        return Budget.of(
            ComingWork.of(plan, parts, plan.timeline, plan.model.paths), plan.prices, plan.config.fleet.seed
        )

    @cached_property
    def scenario_futures(self) -> list[list[Futures]]:
        """The futures under each scenario. All have one purchase, since it is made before the scenario is known."""
        stocks = self.purchase.stocks(self.bought)
        return [self.under_scenario(scenario).with_stocks(stocks).components for scenario in self.plan.scenarios]

    @property
    def has_readiness(self) -> bool:
        """No availability is claimed while no stock and no job's hours are known."""
        has_hours = any(len(futures.site_hours.cells) for futures in self.futures) or self.plan.sites.have_queues
        is_known = self.is_stocked or has_hours or self.plan.model.other_downtime > 0
        return bool(self.futures) and is_known and bool(self.availability.served.any())
