"""A what-if's answer: the coming year under another plan, beside the present one, path by path."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast
from fleetlife.simulation.events import FAILURE, SCHEDULED

MEASURES = ("failures", "replacements", "cost", "availability", "purchase")


@dataclass(frozen=True)
class ComingYear:
    """All that is compared of one plan. Each array is by path, and a measure that is not known is NaN.

    `costs` are by component. The tuples name the components that have no known cost, those that are bought and have no
    price, those whose demand is flagged, and those whose stock is not known.
    """

    failures: FloatArray
    replacements: FloatArray
    costs: Mapping[str, FloatArray]
    availability: FloatArray
    purchase: float
    uncosted: tuple[str, ...]
    unpriced: tuple[str, ...]
    flagged: tuple[str, ...]
    unstocked: tuple[str, ...]

    @classmethod
    def of(cls, forecast: Forecast) -> "ComingYear":
        plan = forecast.plan
        supplies = forecast.supplies

        def removed(kind: int) -> FloatArray:
            by_component = (plan.timeline.in_span(futures.parts[kind]) for futures in forecast.futures)
            return sum(by_component, np.zeros(plan.model.paths))

        availability = np.full(plan.model.paths, np.nan)
        if forecast.has_readiness:
            availability = forecast.availability.in_year(forecast.fleet_futures)
        is_priced = any(supply.price and supply.on_hand is not None for supply in supplies)
        bought = (supply for supply, count in zip(supplies, forecast.bought, strict=True) if count)
        return cls(
            failures=removed(FAILURE),
            replacements=removed(SCHEDULED),
            costs=forecast.budget.by_component,
            availability=availability,
            purchase=forecast.purchase.cost if is_priced else np.nan,
            uncosted=forecast.budget.uncosted,
            unpriced=tuple(supply.component for supply in bought if not supply.price),
            flagged=tuple(name for name, flags in zip(plan.components, forecast.flags, strict=True) if flags),
            unstocked=tuple(supply.component for supply in supplies if supply.on_hand is None),
        )

    def measures(self, uncosted: list[str]) -> Iterator[FloatArray]:
        """Yields each of the `MEASURES` by path. The costs of the `uncosted` components are left out."""
        costs = [cost for name, cost in self.costs.items() if name not in uncosted]
        yield self.failures
        yield self.replacements
        yield np.sum(costs, axis=0) if costs else np.full(len(self.failures), np.nan)
        yield self.availability
        yield np.full(len(self.failures), self.purchase)


def changes(now: ComingYear, then: ComingYear, confidence: float) -> pd.DataFrame:
    """The limits are those of the difference in one year. Both plans meet the same chance in each path."""
    rows = []
    # A cost that only one side knows is counted on neither, since it would pass for a change.
    uncosted = _of_either(now.uncosted, then.uncosted)
    for measure, before, after in zip(MEASURES, now.measures(uncosted), then.measures(uncosted), strict=True):
        lower, upper = np.quantile(after - before, tails(confidence))
        change = after.mean() - before.mean()
        figures = {"now": before.mean(), "then": after.mean(), "change": change}
        limits = {"lower": np.minimum(lower, change), "upper": np.maximum(upper, change)}
        rows.append({"measure": measure, **figures, **limits, "flags": _flags(measure, now, then)})
    return pd.DataFrame(rows).astype({"flags": object})


def _flags(measure: str, now: ComingYear, then: ComingYear) -> str | None:
    if measure == "availability" and np.isnan(now.availability + then.availability).all():
        return "it needs assets in service, and the stock of a part or the hours of a job"
    if measure == "purchase":
        return _note("parts with no price are bought too", now.unpriced, then.unpriced)
    notes = [_note("it rests on forecasts that are flagged, for", now.flagged, then.flagged)]
    if measure == "cost":
        notes.append(_note("no cost or price is known, and none is counted, for", now.uncosted, then.uncosted))
    if measure == "availability":
        notes.append(_note("the stock is not known, and is taken to be enough, for", now.unstocked, then.unstocked))
    return joined(*notes)


def _note(words: str, now: tuple[str, ...], then: tuple[str, ...]) -> str | None:
    return f"{words}: {named(_of_either(now, then))}" if now or then else None


def _of_either(now: tuple[str, ...], then: tuple[str, ...]) -> list[str]:
    return sorted({*now, *then})
