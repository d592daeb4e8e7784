"""What the forecasts assume, from the settings of their run and the orders that it advises."""

from collections.abc import Iterator
from typing import Any

from fleetlife.web.report.words import Results, counted, figure

MOST_NAMED = 3


def assumed(results: Results) -> str | None:
    """One sentence, or None where nothing is forecast."""
    if not results.rows("FROM fleet_total LIMIT 1"):
        return None
    settings = results.settings
    outlook = settings.get("outlook", {})
    clauses = [_usage(outlook.get("tempo", 1)), *_assets(outlook), _replacing(settings), *_stock(results)]
    if improvements := settings.get("improvements"):
        clauses.append(f"the improvements to {_named(list(improvements))} are made")
    return f"The forecasts assume that {'; '.join(clauses[:-1])}; and {clauses[-1]}."


def _named(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def _usage(tempo: float | dict[str, float]) -> str:
    if isinstance(tempo, dict):
        return f"usage is {_named([f'{100 * each:g}% of the recent {clock}' for clock, each in tempo.items()])}"
    return "usage goes on as lately" if tempo == 1 else f"usage is {100 * tempo:g}% of what it was lately"


def _assets(outlook: dict[str, Any]) -> Iterator[str]:
    added = outlook.get("add_assets", 0)
    if count := added.get("count") if isinstance(added, dict) else added:
        yield f"the fleet gains {counted(int(count), 'asset')}"
    if retired := list(outlook.get("retire", ())):
        yield f"the fleet loses {_named(retired)}"
    if replaced := outlook.get("replace_assets"):
        yield f"new assets replace {_named(replaced)}"


def _replacing(settings: dict[str, Any]) -> str:
    policy = settings.get("outlook", {}).get("policy")
    usual = {None: "as the logbook shows", "none": "only when they fail", "list": "as the replacement lists say"}
    practice = f"parts are replaced {usual.get(policy, f'by the policy {policy}')}"
    with_own = [name for name, each in settings.get("components", {}).items() if "replace_at" in each]
    return f"{practice}, but for the interval set for {_named(with_own)}" if with_own else practice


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
