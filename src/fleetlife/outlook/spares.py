"""The table of the stock that lasts a lead time."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from fleetlife.outlook.demand import Demand, StockLevel
from fleetlife.outlook.failures import expected_picks
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.supply import Supply


def spares(forecast: Forecast) -> pd.DataFrame:
    return pd.DataFrame([row for number in range(len(forecast.supplies)) for row in _of_component(forecast, number)])


def _of_component(forecast: Forecast, number: int) -> Iterator[dict[str, object]]:
    plan = forecast.plan
    supply = forecast.supplies[number]
    demands = {
        scenario.name: forecast.under_scenario(scenario).components[number].demand for scenario in plan.scenarios
    }
    if (picks := expected_picks(plan.scenarios, plan.model.paths)) is not None:
        demands["expected"] = Demand.mixed(list(demands.values()), picks)
    for scenario, demand in demands.items():
        day, peak = demand.at_peak(supply.fill)
        yield {
            "component": supply.component,
            "scenario": scenario,
            "lead_days": supply.simulation.lead_days,
            **asdict(demand.from_today(supply.fill)),
            "peak_from": plan.timeline.today + pd.Timedelta(days=int(day)),
            "peak_demand": peak.demand,
            "peak_stock": peak.stock,
            "flags": forecast.flags[number],
            **(_other_ways(forecast, supply) if scenario == "current" else {}),
        }


def _other_ways(forecast: Forecast, supply: Supply) -> dict[str, float]:
    """The stock for going on as before, and that for following the list, whatever the plan is."""
    plan = forecast.plan
    figures = dict[str, float]()
    ways = {"usual": plan.unscheduled(supply.component, plan.scenarios[0])}
    if listed := plan.as_listed(ways["usual"]):
        ways["list"] = replace(ways["usual"], intervals=listed.intervals)
    for name, installation in ways.items():
        simulation = forecast.simulation(installation)
        parts = simulation.demand.parts[:, 0] if simulation is supply.simulation else simulation.demand_from_today()
        level = StockLevel.of(parts, supply.fill)
        figures |= {f"{name}_demand": level.demand, f"{name}_stock": level.stock}
    return figures
