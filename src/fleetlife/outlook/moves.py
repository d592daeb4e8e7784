"""What each component's moves between sites save in the coming year."""

import json

import numpy as np
import pandas as pd

from fleetlife.numerics.dates import HOURS_A_DAY
from fleetlife.numerics.fits import tails
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast

MOVES = "_moves"
"""A table for the list of actions. Its `saving` and limits are in the `measure`, and `on_hand` is JSON."""
LEAST_DAYS = 1.0
"""Moves that save less of an asset's time in a year are no action, and are left to `site_orders`."""


def moves(forecast: Forecast) -> pd.DataFrame:
    """Returns each component's moves, set beside the same purchase and futures with its spares left where they are."""
    plan = forecast.plan
    rows = []
    if len(plan.sites) == 1 or not forecast.has_readiness:
        return pd.DataFrame()
    availability = forecast.availability
    rate = plan.config.money.downtime_rate
    up = availability.in_year(forecast.fleet_futures).mean()
    served = plan.timeline.in_span(availability.served).sum()
    for number, (supply, bought) in enumerate(zip(forecast.supplies, forecast.bought.tolist(), strict=True)):
        move = supply.placing(bought).move
        if supply.shelves is None or not move.any():
            continue
        unmoved = supply.simulation.with_stock(supply.unmoved(bought))
        before, after = (
            availability.days_lost_to(number, forecast.futures, futures)
            for futures in (unmoved, forecast.futures[number])
        )
        # An asset that is down for some other reason gains nothing.
        days = (before - after) * min(up / max(1 - after.mean() / served, 1e-9), 1)
        if days.mean() < LEAST_DAYS:
            continue
        saving = days * HOURS_A_DAY * (rate or 1)
        lower, upper = np.quantile(saving, tails(plan.config.fleet.confidence))
        senders, receivers = (
            named(
                [f"{count:,} {word} {site}" for site, count in zip(plan.sites.names, counts, strict=True) if count > 0]
            )
            for word, counts in (("from", -move), ("to", move))
        )
        shelves = dict(zip(plan.sites.names, np.maximum(supply.shelves + move, 0).tolist(), strict=True))
        notes = "its limits are those of one year; the cost of moving is not counted"
        rows.append(
            {
                "component": supply.component,
                "advice": f"Move spares of {supply.component}: {senders}; {receivers}.",
                "measure": "money" if rate else "hours",
                "saving": saving.mean(),
                "lower": min(lower, saving.mean()),
                "upper": max(upper, saving.mean()),
                "on_hand": json.dumps({site: count for site, count in shelves.items() if count}),
                "flags": joined(notes, "the outlook already takes it to be done", forecast.flags[number]),
            }
        )
    return pd.DataFrame(rows)
