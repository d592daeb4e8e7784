"""The tables of how many assets will be up, and of what keeps the others down."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, grid
from fleetlife.model.downtime import DAY_HOURS
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.availability import working_share
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.futures import Futures
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED

MUCH_WAITING = 0.15
"""Past this share of the time, it matters that an asset's other parts are taken to age while it waits."""


def with_share_limits(shares: FloatArray, confidence: float) -> dict[str, FloatArray]:
    """From paths by months of availability."""
    mean, (lower, upper) = shares.mean(axis=0), np.quantile(shares, tails(confidence), axis=0)
    return {"availability": mean, "lower": np.minimum(lower, mean), "upper": np.maximum(upper, mean)}


def readiness(forecast: Forecast) -> pd.DataFrame:
    if not forecast.has_readiness:
        return NO_ROWS
    timeline, other = forecast.plan.timeline, forecast.plan.model.other_downtime
    served = timeline.by_month(forecast.availability.served)
    assets = served / np.diff(timeline.month_ends, prepend=0)
    working, up = _working_and_up(forecast, forecast.futures)
    figures = with_share_limits(up, forecast.plan.config.fleet.confidence)
    lost = _unscheduled_and_scheduled(timeline.by_month(forecast.availability.hours(forecast.futures)))
    lost = np.concatenate([lost / DAY_HOURS / np.maximum(served, 1e-9), np.full((1, *up.shape), other)])
    shares = (lost / np.maximum(lost.sum(axis=0), 1)).mean(axis=1)
    waiting = without_orders = np.full(len(served), np.nan)
    if forecast.is_stocked:
        waiting = (working - up).mean(axis=0)
        without_orders = _working_and_up(forecast, forecast.purchase.futures(forecast.purchase.nothing))[1].mean(axis=0)
    notes = list(_notes(forecast))
    runs_less = "so many wait that the fleet may run less, and fail less, than is assumed"
    rows = grid(
        {"month": timeline.months},
        **figures,
        assets_up=figures["availability"] * assets,
        assets=assets,
        **dict(zip(("failures", "scheduled", "other"), shares, strict=True)),
        waiting=waiting,
        without_orders=without_orders,
        flags=np.array([joined(*notes, runs_less if each > MUCH_WAITING else None) for each in waiting], object),
    )
    return rows[served > 0]


def readiness_losses(forecast: Forecast) -> pd.DataFrame:
    if not forecast.has_readiness:
        return NO_ROWS
    timeline, futures = forecast.plan.timeline, forecast.futures
    hours = np.array([_unscheduled_and_scheduled(each.hours).mean(axis=1) for each in futures])
    days = timeline.by_month(hours) / DAY_HOURS
    waiting = np.full(len(timeline.months), np.nan)
    if forecast.is_stocked:
        working, up = _working_and_up(forecast, futures)
        waiting = (working - up).mean(axis=0) * timeline.by_month(forecast.availability.served)
    return grid(
        {"component": forecast.plan.components, "month": timeline.months},
        failures=days[:, 0],
        scheduled=days[:, 1],
        waiting=waiting * forecast.availability.blame(futures),
    )


def _unscheduled_and_scheduled(by_kind: FloatArray) -> FloatArray:
    return np.array([by_kind[FAILURE] + by_kind[OTHER], by_kind[SCHEDULED]], float)


def _working_and_up(forecast: Forecast, futures: Sequence[Futures]) -> tuple[FloatArray, FloatArray]:
    """Paths by months: the share of the time that work leaves, and the share that work and waiting both do."""
    timeline, availability = forecast.plan.timeline, forecast.availability
    served, hours = timeline.by_month(availability.served), timeline.by_month(availability.hours(futures).sum(axis=0))
    working = working_share(hours, served, forecast.plan.model.other_downtime)
    waiting = timeline.by_month(availability.waiting_days(futures)) / np.maximum(served, 1e-9)
    return working, working * (1 - waiting.clip(0, 1))


def _notes(forecast: Forecast) -> Iterator[str]:
    supplies, is_stocked = forecast.supplies, forecast.is_stocked
    if empty := sum(int(each.simulation.installation.parts.empty.sum()) for each in supplies):
        yield f"{empty} positions are empty, and are taken to be filled as soon as there is a spare"
    if not is_stocked:
        yield "no stock is known, so waiting for parts is counted only as far as it was logged"
    components: dict[str, list[bool]] = {
        "any waiting in logged downtime counts twice, unless repair_time is set, for": [
            each.on_hand is not None and forecast.plan.uses_logged_downtime(each.component) for each in supplies
        ],
        "the hours of work are not known, and are left out, for": [
            bool(np.isnan(each.hours).any()) for each in forecast.futures
        ],
        "the stock is not known, and is taken to be enough, for": [
            is_stocked and each.on_hand is None for each in supplies
        ],
        "the demand is in doubt, as said by the flags in orders, for": [each is not None for each in forecast.flags],
    }
    for words, applies in components.items():
        if names := [each.component for each, holds in zip(supplies, applies, strict=True) if holds]:
            yield f"{words}: {named(names)}"
