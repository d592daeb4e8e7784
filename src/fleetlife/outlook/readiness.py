"""The tables of how many assets will be up, and of what keeps the others down."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, grid
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.dates import HOURS_A_DAY
from fleetlife.numerics.fits import tails
from fleetlife.outlook.availability import working_share
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.fleet_futures import QUEUEING, SCHEDULED_WORK, UNSCHEDULED_WORK, VISITS, FleetFutures
from fleetlife.outlook.forecast import Forecast
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED

MUCH_WAITING = 0.15
"""Past this share of the time, it matters that an asset's other parts are taken to age while it waits."""


def with_share_limits(shares: FloatArray, confidence: float) -> dict[str, FloatArray]:
    """Returns the mean and the prediction limits of availability, which is given in paths by months."""
    mean = shares.mean(axis=0)
    (lower, upper) = np.quantile(shares, tails(confidence), axis=0)
    return {"availability": mean, "lower": np.minimum(lower, mean), "upper": np.maximum(upper, mean)}


def readiness(forecast: Forecast) -> pd.DataFrame:
    if not forecast.has_readiness:
        return NO_ROWS
    return _rows(forecast, np.ones((1, len(forecast.plan.sites))), [""]).drop(columns="site")


def site_readiness(forecast: Forecast) -> pd.DataFrame:
    sites = forecast.plan.sites
    return _rows(forecast, np.eye(len(sites)), sites.names) if sites.are_named and forecast.has_readiness else NO_ROWS


def monthly_availability(forecast: Forecast) -> pd.DataFrame:
    """Returns the fleet's availability alone. The rest of `readiness` takes a simulation with nothing bought."""
    if not forecast.has_readiness:
        return pd.DataFrame(columns=["month", "availability", "lower", "upper"])
    timeline = forecast.plan.timeline
    by_site = timeline.by_month(forecast.availability.served)
    _, up = _working_and_up(forecast, forecast.fleet_futures)
    of_fleet = _pooled(up, np.ones((1, len(by_site))), by_site)[:, 0]
    rows = grid({"month": timeline.months}, **with_share_limits(of_fleet, forecast.plan.config.fleet.confidence))
    has_assets: BoolArray = by_site.sum(axis=0) > 0
    return rows[has_assets]


def _pooled(shares: FloatArray, members: FloatArray, served: FloatArray) -> FloatArray:
    """Turns sites by anything by months into that by groups by months. A site weighs as its `served` days do."""
    weights = members[:, :, None] * served / np.maximum(members @ served, 1e-300)[:, None]
    return np.asarray(np.einsum("gsm,s...m->...gm", weights, shares, optimize=True)).clip(0, 1)


def _rows(forecast: Forecast, members: FloatArray, names: list[str]) -> pd.DataFrame:
    """Returns the rows of some groups of sites. `members` is groups by sites, with a 1 where a site is in a group."""
    timeline = forecast.plan.timeline
    futures = forecast.fleet_futures
    by_site = timeline.by_month(forecast.availability.served)
    served = members @ by_site
    pooled = partial(_pooled, members=members, served=by_site)
    working, up = _working_and_up(forecast, futures)
    figures = with_share_limits(pooled(up), forecast.plan.config.fleet.confidence)
    lost = timeline.by_month(futures.causes) / HOURS_A_DAY / np.maximum(by_site, 1e-9)[:, None]
    lost[:, VISITS] += forecast.plan.model.other_downtime
    # Where the work would take more than all the time, its causes share what there is.
    shares = pooled(lost * ((1 - working.mean(axis=1)) / np.maximum(lost.sum(axis=1), 1e-300))[:, None])
    waiting = without_orders = np.full(served.shape, np.nan)
    if forecast.is_stocked:
        waiting = pooled((working - up).mean(axis=1))
        without_orders = pooled(_working_and_up(forecast, forecast.purchase.as_it_stands)[1].mean(axis=1))
    notes = list(_notes(forecast))
    runs_less = "so many wait that the fleet may run less, and fail less, than is assumed"
    assets = served / np.diff(timeline.month_ends, prepend=0)
    rows = grid(
        {"site": names, "month": timeline.months},
        **figures,
        assets_up=figures["availability"] * assets,
        assets=assets,
        failures=shares[UNSCHEDULED_WORK],
        scheduled=shares[SCHEDULED_WORK],
        other=shares[VISITS],
        waiting=waiting,
        without_orders=without_orders,
        flags=np.array([joined(*notes), joined(*notes, runs_less)], object)[(waiting > MUCH_WAITING).astype(int)],
        queueing=shares[QUEUEING] if forecast.plan.sites.have_queues else np.nan,
    )
    return rows[served.ravel() > 0]


def readiness_losses(forecast: Forecast) -> pd.DataFrame:
    if not forecast.has_readiness:
        return NO_ROWS
    timeline = forecast.plan.timeline
    futures = forecast.futures
    hours = np.array([_unscheduled_and_scheduled(component.hours).mean(axis=1) for component in futures])
    days = timeline.by_month(hours) / HOURS_A_DAY
    waiting = np.full(len(timeline.months), np.nan)
    if forecast.is_stocked:
        working, up = _working_and_up(forecast, forecast.fleet_futures)
        waiting = ((working - up).mean(axis=1) * timeline.by_month(forecast.availability.served)).sum(axis=0)
    return grid(
        {"component": forecast.plan.components, "month": timeline.months},
        failures=days[:, 0],
        scheduled=days[:, 1],
        waiting=waiting * forecast.availability.blame(futures),
    )


def _unscheduled_and_scheduled(by_kind: FloatArray) -> FloatArray:
    return np.array([by_kind[FAILURE] + by_kind[OTHER], by_kind[SCHEDULED]], float)


def _working_and_up(forecast: Forecast, futures: FleetFutures) -> tuple[FloatArray, FloatArray]:
    """Sites by paths by months: the share of the time that the workshop leaves, and that which waiting for parts does
    as well.
    """
    timeline = forecast.plan.timeline
    availability = forecast.availability
    served = timeline.by_month(availability.served)[:, None]
    working = working_share(timeline.by_month(futures.hours), served, forecast.plan.model.other_downtime)
    waiting = timeline.by_month(availability.waiting_days(futures.components)) / np.maximum(served, 1e-9)
    return working, working * (1 - waiting.clip(0, 1))


def _notes(forecast: Forecast) -> Iterator[str]:
    supplies = forecast.supplies
    is_stocked = forecast.is_stocked
    have_queues = forecast.plan.sites.have_queues
    if empty := sum(int(supply.simulation.installation.parts.empty.sum()) for supply in supplies):
        yield f"{empty} positions are empty, and are taken to be filled as soon as there is a spare"
    if not is_stocked:
        yield "no stock is known, so waiting for parts is counted only as far as it was logged"
    components: dict[str, list[bool]] = {
        "any waiting in logged downtime counts twice, unless repair_time is set, for": [
            (supply.on_hand is not None or have_queues) and forecast.plan.uses_logged_downtime(supply.component)
            for supply in supplies
        ],
        "the hours of work are not known, and are left out, for": [
            bool(np.isnan(futures.hours).any()) for futures in forecast.futures
        ],
        "the stock is not known, and is taken to be enough, for": [
            is_stocked and supply.on_hand is None for supply in supplies
        ],
        "the demand is in doubt, as said by the flags in orders, for": [flags is not None for flags in forecast.flags],
    }
    for words, applies in components.items():
        if names := [supply.component for supply, holds in zip(supplies, applies, strict=True) if holds]:
            yield f"{words}: {named(names)}"
