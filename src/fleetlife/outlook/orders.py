"""The tables of what to buy, by when, and what that does for availability."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, grid
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.purchase import Purchase
from fleetlife.outlook.supply import Supply


def orders(forecast: Forecast) -> pd.DataFrame:
    rows = []
    for number, (supply, bought) in enumerate(zip(forecast.supplies, forecast.bought.tolist(), strict=True)):
        row = {
            "component": supply.component,
            "on_hand": supply.on_hand,
            "on_order": supply.on_order,
            "price": supply.price,
            "stock": supply.held + bought,
            "lead_days": supply.simulation.lead_days,
            "flags": joined(_lacks(supply), _overdue(supply), forecast.flags[number]),
        }
        if supply.on_hand is not None:
            row["backorders"] = forecast.futures[number].backorders.sum()
        if supply.on_hand is not None and (supply.price or forecast.purchase.aim.is_by_fill):
            row |= {"buy": bought, "cost": bought * supply.price if supply.price else None if bought else 0.0}
        if bought:
            row["order_by"] = forecast.plan.timeline.today + pd.Timedelta(days=supply.order_day(bought))
        rows.append(row)
    return pd.DataFrame(rows)


def site_orders(forecast: Forecast) -> pd.DataFrame:
    sites = forecast.plan.sites
    supplies = forecast.supplies
    if not (sites.are_named and supplies):
        return NO_ROWS
    placings = [supply.placing(count) for supply, count in zip(supplies, forecast.bought.tolist(), strict=True)]
    is_known = np.array([[supply.shelves is not None] for supply in supplies])
    is_buyable = is_known & np.array([[bool(supply.price) or supply.is_by_fill] for supply in supplies])
    return grid(
        {"component": forecast.plan.components, "site": sites.names},
        on_hand=np.array(
            [np.full(len(sites), np.nan) if supply.shelves is None else supply.shelves for supply in supplies]
        ),
        on_order=np.array([supply.due_in for supply in supplies]),
        move=np.where(is_known, [placing.move for placing in placings], np.nan),
        buy=np.where(is_buyable, [placing.buy for placing in placings], np.nan),
        stock=np.array([placing.stock for placing in placings]),
        backorders=np.where(is_known, [futures.backorders for futures in forecast.futures], np.nan),
        demand=np.array([supply.simulation.site_demand.in_lead.mean(axis=1) for supply in supplies]),
    )


def _lacks(supply: Supply) -> str | None:
    if supply.on_hand is None:
        return "its stock is not known, and is taken to be as under stock"
    return None if supply.price else "it has no price"


def _overdue(supply: Supply) -> str | None:
    intervals = supply.simulation.installation.intervals
    due = 0 if intervals is None else int((intervals.first <= 0).sum())
    used = supply.simulation.installation.kind.maintenance.upkeep.on_schedule.mean
    if supply.on_hand is None or due * used <= supply.on_hand:
        return None
    return f"{due} are due now and the shelf has {supply.on_hand}, so order for those too: they stay in until then"


def purchase_summary(forecast: Forecast) -> pd.DataFrame:
    if not (forecast.is_stocked and forecast.has_readiness):
        return NO_ROWS
    purchase = forecast.purchase
    goal = forecast.purchase.aim.availability
    before = purchase.availability_as_it_stands
    after = purchase.availability_with(purchase.bought)
    counts = zip(purchase.supplies, purchase.bought.tolist(), strict=True)
    moved = sum(int(supply.placing(count).move.clip(min=0).sum()) for supply, count in counts)
    moving = f"Moving {moved:,} of the spares between sites"
    note = f"With nothing bought, availability is {before:.1%}."
    if moved:
        note = f"{moving}, with nothing bought, takes availability from {before:.1%} to {after:.1%}."
    if purchase.bought.any():
        unpriced = sum(
            not supply.price for supply, count in zip(purchase.supplies, purchase.bought, strict=True) if count
        )
        more = f", and more for {unpriced} with no price," if unpriced else ""
        spending = f"{moving} and spending" if moved else "Spending"
        note = f"{spending} {purchase.cost:,.0f}{more} takes availability from {before:.1%} to {after:.1%}."
    if goal is not None:
        note += f" That meets the goal of {100 * goal:g}%." if after >= goal else f" {_why_short(purchase, goal)}"
    row = {
        "aim": "fill" if purchase.aim.is_by_fill else "budget" if goal is None else "availability",
        "cost": purchase.cost,
        "availability": after,
        "without_orders": before,
        "goal_met": None if goal is None else after >= goal,
        "note": note,
    }
    return pd.DataFrame([row])


def _why_short(purchase: Purchase, goal: float) -> str:
    missed = f"The goal of {100 * goal:g}% is missed"
    needed = purchase.analysis.cost @ purchase.steps_to_goal
    if purchase.best >= goal and needed > purchase.cost:
        return f"{missed} for the budget. It would cost {needed:,.0f}."
    working = purchase.availability.work_alone(purchase.simulation.with_stocks((None,) * len(purchase.supplies)))
    unbuyable = [supply.component for supply in purchase.supplies if np.isnan(supply.shelf.price)]
    if working < goal or not unbuyable:
        cause = (
            "the work and its queues leave" if purchase.simulation.plan.sites.have_queues else "the work alone leaves"
        )
        return f"{missed}, and no stock can reach it: {cause} {working:.1%}."
    return f"{missed}, since parts with no price or no stock figure cannot be bought: {named(unbuyable)}."


def spares_curve(forecast: Forecast) -> pd.DataFrame:
    if not (forecast.is_stocked and forecast.has_readiness):
        return NO_ROWS
    purchase = forecast.purchase
    names = np.array(forecast.plan.components, object)
    purchase.availability_with(purchase.bought)
    analysis = purchase.analysis
    steps = pd.DataFrame({"component": names[analysis.part], "buy": analysis.count}, np.arange(len(analysis.part)) + 1)
    steps["buy"] = steps.groupby("component")["buy"].cumsum()
    return pd.DataFrame({"cost": analysis.curve[0], "availability": purchase.curve()}).join(steps)


def stock_warnings(forecast: Forecast) -> Iterator[dict[str, str]]:
    config = forecast.plan.config
    is_chosen = not config.readiness.is_by_fill
    if is_chosen and not forecast.is_stocked:
        message = "[readiness] can choose no purchase. It needs an outlook, and on_hand for the parts in the logbook."
        yield {"kind": "unstocked", "message": message}
    if not forecast.is_stocked:
        return
    for name in forecast.plan.components:
        if config.component(name).on_hand is None:
            message = f"The stock of {name} is not known, so none is ordered. Give its on_hand, even if that is 0."
            yield {"kind": "unstocked", "subject": name, "message": message}
        elif not config.component(name).price:
            effect = "none is ordered" if is_chosen else "the cost of its order is not known"
            yield {"kind": "unpriced", "subject": name, "message": f"{name} has no price, so {effect}. Give it one."}
