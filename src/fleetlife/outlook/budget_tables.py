"""The table `budget`, and the coming year's figures that the other tables of money are made from."""

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, grid
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.budget import HEADINGS
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast

YEAR_COSTS = "_year_costs"
"""A table of each component's `next_year` with its limits and flags. The row with no component is the fleet's."""
FLAGGED_SHARE = 0.1
"""A smaller share of the budget is within the doubt of most forecasts, and draws no flag."""


def with_amount_limits(amounts: FloatArray, confidence: float, name: str, prefix: str = "") -> dict[str, FloatArray]:
    """Returns the mean and the prediction limits of amounts whose first axis is the paths."""
    lower, upper = np.quantile(amounts, tails(confidence), axis=0)
    return {name: amounts.mean(axis=0), f"{prefix}lower": lower, f"{prefix}upper": upper}


def budget(forecast: Forecast) -> pd.DataFrame:
    if not forecast.budget.by_component:
        return NO_ROWS
    timeline = forecast.plan.timeline
    confidence = forecast.plan.config.fleet.confidence
    by_heading = timeline.by_month(forecast.budget.by_heading)
    by_month = by_heading.sum(axis=0)
    return grid(
        {"month": timeline.months},
        **with_amount_limits(by_month, confidence, "cost"),
        **with_amount_limits(by_month.cumsum(axis=1), confidence, "cumulative", "cumulative_"),
        **dict(zip(HEADINGS, by_heading.mean(axis=1), strict=True)),
        flags=_flags(forecast),
    )


def year_costs(forecast: Forecast) -> pd.DataFrame:
    by_component = forecast.budget.by_component
    if not by_component:
        return NO_ROWS
    amounts = np.array([*by_component.values(), sum(by_component.values())]).T
    of_demand = dict(zip(forecast.plan.components, forecast.flags, strict=True))
    return grid(
        {"component": np.array([*by_component, None], object)},
        **with_amount_limits(amounts, forecast.plan.config.fleet.confidence, "next_year"),
        flags=np.array([*map(of_demand.get, by_component), _flags(forecast)], object),
    )


def _flags(forecast: Forecast) -> str | None:
    costs = {name: float(by_path.mean()) for name, by_path in forecast.budget.by_component.items()}
    flagged = [name for name, flags in zip(forecast.plan.components, forecast.flags, strict=True) if flags]
    flagged = sorted((name for name in flagged if name in costs), key=lambda name: -costs[name])
    share = sum(costs[name] for name in flagged) / max(sum(costs.values()), 1e-9)
    note = f"{share:.0%} of it rests on forecasts that are flagged, for: {named(flagged)}"
    return joined(forecast.budget.flags, note if share >= FLAGGED_SHARE else None)
