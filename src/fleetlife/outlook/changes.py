"""A what-if's answer: the coming year under another plan, beside the present one, path by path."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast
from fleetlife.simulation.events import FAILURE, SCHEDULED

MEASURES = ("failures", "replacements", "cost", "availability", "purchase")


def changes(now: Forecast, then: Forecast) -> pd.DataFrame:
    """The limits are those of the difference in one year. Both plans meet the same chance in each path."""
    rows = []
    uncosted = _uncosted(now, then)
    for measure, before, after in zip(MEASURES, _measures(now, uncosted), _measures(then, uncosted), strict=True):
        difference = after - before
        lower, upper = np.quantile(difference, tails(now.plan.config.fleet.confidence))
        change = after.mean() - before.mean()
        figures = {"now": before.mean(), "then": after.mean(), "change": change}
        limits = {"lower": np.minimum(lower, change), "upper": np.maximum(upper, change)}
        rows.append({"measure": measure, **figures, **limits, "flags": _flags(measure, now, then, uncosted)})
    return pd.DataFrame(rows).astype({"flags": object})


def _measures(forecast: Forecast, uncosted: list[str]) -> Iterator[FloatArray]:
    """Yields each of the `MEASURES` by path, with NaN where it is not known."""
    timeline = forecast.plan.timeline
    unknown = np.full(forecast.plan.model.paths, np.nan)
    for kind in (FAILURE, SCHEDULED):
        yield sum((timeline.in_span(component.parts[kind]) for component in forecast.futures), np.zeros(len(unknown)))
    costs = [cost for name, cost in forecast.budget.by_component.items() if name not in uncosted]
    yield np.sum(costs, axis=0) if costs else unknown
    yield forecast.availability.in_year(forecast.fleet_futures) if forecast.has_readiness else unknown
    is_priced = any(supply.price and supply.on_hand is not None for supply in forecast.supplies)
    yield np.full(len(unknown), forecast.purchase.cost) if is_priced else unknown


def _uncosted(now: Forecast, then: Forecast) -> list[str]:
    """A cost that only one side knows is counted on neither, since it would pass for a change."""
    return sorted({*now.budget.uncosted, *then.budget.uncosted})


def _flags(measure: str, now: Forecast, then: Forecast, uncosted: list[str]) -> str | None:
    if measure == "availability" and not (now.has_readiness and then.has_readiness):
        return "it needs assets in service, and the stock of a part or the hours of a job"
    if measure == "purchase":
        counts = (
            (supply, count) for side in (now, then) for supply, count in zip(side.supplies, side.bought, strict=True)
        )
        unpriced = sorted({supply.component for supply, count in counts if count and not supply.price})
        return f"parts with no price are bought too: {named(unpriced)}" if unpriced else None
    flagged = sorted(
        {name for side in (now, then) for name, flags in zip(side.plan.components, side.flags, strict=True) if flags}
    )
    notes = [f"it rests on forecasts that are flagged, for: {named(flagged)}" if flagged else None]
    if measure == "cost":
        notes.append(f"no cost or price is known, and none is counted, for: {named(uncosted)}" if uncosted else None)
    if measure == "availability":
        unknown = sorted(
            {supply.component for side in (now, then) for supply in side.supplies if supply.on_hand is None}
        )
        notes.append(f"the stock is not known, and is taken to be enough, for: {named(unknown)}" if unknown else None)
    return joined(*notes)
