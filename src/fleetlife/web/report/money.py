"""The first screen's answer on money: what to change, and how past budgets did."""

from collections.abc import Iterator

from fleetlife.web.report.words import Line, Link, Results, counted

MOST_SHOWN_ACTIONS = 3
"""The first screen has room for so many. The page on money has the rest."""


def to_change(results: Results) -> Iterator[Line]:
    actions = results.rows("SELECT kind, action, setting FROM actions ORDER BY rank")
    for kind, action, setting in actions[:MOST_SHOWN_ACTIONS]:
        if kind == "move_stock":  # The forecasts take it to be done, and the next stock list will show that it was.
            yield [f"{action} ", Link("See the moves", "#spares"), "."]
        else:
            yield [f"{action} ", Link.to("action", setting, "Try it", needs_app=True)]
    if len(actions) > MOST_SHOWN_ACTIONS:
        yield ["And ", Link(counted(len(actions) - MOST_SHOWN_ACTIONS, "more action"), "#money"), "."]
    if not actions and results.rows("FROM money_summary"):
        yield ["The record shows ", Link("no change", "#money"), " that is likely to pay."]


def budget_beside_last_year(results: Results) -> Iterator[Line]:
    for (flags,) in results.rows("SELECT flags FROM money_summary WHERE next_year IS NOT NULL AND flags IS NOT NULL"):
        yield ["Of ", Link("the budget", "#money"), f": {flags}."]
    [(dates, our_error, last_years_error, observed)] = results.rows("""
        SELECT count(*), sum(abs(cost - observed)), sum(abs(last_year - observed)), sum(observed)
        FROM backtest_budget WHERE last_year IS NOT NULL""")
    if dates and observed > 0:
        verdict = "did better, and was" if last_years_error < our_error else "was"
        yield [
            f"At {counted(dates, 'past date')}, the budget was out by {our_error / observed:.0%}. "
            f"The spending of the year before {verdict} out by {last_years_error / observed:.0%}."
        ]
