"""What the forecasts assume, from the settings of their run and the orders that it advises."""

from collections.abc import Iterator
from typing import Any

from fleetlife.schemas.config.outlook import OutlookSettings
from fleetlife.web.report.words import Results, counted, figure, named


def assumed(results: Results) -> str | None:
    """Returns one sentence on what is assumed, or None where nothing is forecast."""
    if not results.rows("FROM fleet_total LIMIT 1"):
        return None
    settings = results.settings
    outlook = OutlookSettings.model_validate(settings.get("outlook", {}))
    clauses = [_usage(outlook.tempo), *_assets(outlook), *_leaving(results)]
    clauses += [_replacing(outlook.policy, settings), *_set_shelves(settings), *_stock(results)]
    if improvements := settings.get("improvements"):
        clauses.append(f"the improvements to {named(list(improvements))} are made")
    return f"The forecasts assume that {'; '.join(clauses[:-1])}; and {clauses[-1]}."


def _usage(tempo: float | dict[str, float]) -> str:
    if isinstance(tempo, dict):
        by_clock = [f"{100 * ratio:g}% of the recent {clock}" for clock, ratio in tempo.items()]
        return f"usage is {named(by_clock)}"
    return "usage stays as it is" if tempo == 1 else f"usage is {100 * tempo:g}% of today's"


def _assets(outlook: OutlookSettings) -> Iterator[str]:
    if outlook.added.count:
        yield f"the fleet gains {counted(outlook.added.count, 'asset')}"
    if outlook.retire:
        yield f"the fleet loses {named(list(outlook.retire))}"
    if outlook.replace_assets:
        yield f"new assets replace {named(outlook.replace_assets)}"


def _leaving(results: Results) -> Iterator[str]:
    within_a_year = f"NOT retired AND out_of_service::DATE <= {results.TODAY} + 365"
    for (count,) in results.rows(f"SELECT count(*) FROM assets WHERE {within_a_year} HAVING count(*) > 0"):
        yield f"the fleet loses {counted(count, 'asset')} within the year, as the register says"


def _replacing(policy: str | None, settings: dict[str, Any]) -> str:
    usual = {None: "as the logbook shows", "none": "only when they fail", "list": "as the replacement lists say"}
    practice = f"parts are replaced {usual.get(policy, f'by the policy {policy}')}"
    with_interval = [name for name, component in settings.get("components", {}).items() if "replace_at" in component]
    return f"{practice}, but for the interval set for {named(with_interval)}" if with_interval else practice


def _set_shelves(settings: dict[str, Any]) -> Iterator[str]:
    """Yields a reminder of the counts in the settings, which overrule the stock list and so can go stale unseen."""
    has_list = any(source.get("kind") == "parts" for source in settings.get("sources", {}).values())
    components = settings.get("components", {})
    counted_by_hand = [name for name, component in components.items() if {"on_hand", "on_order"} & component.keys()]
    if has_list and counted_by_hand:
        yield f"the stock of {named(counted_by_hand)} is as in the settings, whatever a stock list says"


def _stock(results: Results) -> Iterator[str]:
    [(known, unknown, bought, cost)] = results.rows(
        "SELECT count(on_hand), count(*) - count(on_hand), sum(buy), sum(cost) FROM orders"
    )
    [(moved,)] = results.rows("SELECT sum(move) FILTER (move > 0) FROM site_orders")
    if moved:
        yield f"{counted(moved, 'spare')} {'is' if moved == 1 else 'are'} moved between sites"
    if bought:
        yield f"a purchase of {figure(cost) if cost else counted(bought, 'spare')} is made"
    elif known:
        yield "no more stock is bought"
    if unknown:
        yield f"there are always enough spares{' of the parts with no stock figure' if known else ''}"
