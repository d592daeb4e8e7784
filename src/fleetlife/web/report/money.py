"""The first screen's answer on money: what to change, the coming year's budget, and how past budgets did."""

from collections.abc import Iterator

from fleetlife.web.report.words import Line, Link, Results, counted, figure

MOST_ACTIONS = 3


def to_change(results: Results) -> Iterator[Line]:
    actions = results.rows("SELECT action FROM actions ORDER BY rank")
    yield from ([action] for (action,) in actions[:MOST_ACTIONS])
    if len(actions) > MOST_ACTIONS:
        yield ["And ", Link(counted(len(actions) - MOST_ACTIONS, "more action"), "#money"), "."]
    if not actions and results.rows("FROM money_summary"):
        yield ["The record shows ", Link("no change", "#money"), " that is likely to pay."]
    yield from _budget(results)


def _budget(results: Results) -> Iterator[Line]:
    for cost, lower, upper, last_year, currency, flags in results.rows("""
        SELECT next_year, lower, upper, last_year, currency, flags FROM money_summary WHERE next_year IS NOT NULL"""):
        unit = f" {currency}" if currency else ""
        before = f" Last year cost {_amount(last_year)}." if last_year else ""
        doubt = f" {flags[0].upper()}{flags[1:]}." if flags else ""
        yield [
            "For the next year, ",
            Link(f"budget {_amount(cost)}{unit}", "#money"),
            f" ({_amount(lower)} to {_amount(upper)}).{before}{doubt}",
        ]


def budget_beside_last_year(results: Results) -> Iterator[Line]:
    [(dates, own_error, last_years_error, observed)] = results.rows("""
        SELECT count(*), sum(abs(cost - observed)), sum(abs(last_year - observed)), sum(observed)
        FROM backtest_budget WHERE last_year IS NOT NULL""")
    if dates and observed > 0:
        verdict = "did better, and was" if last_years_error < own_error else "was"
        yield [
            f"At {counted(dates, 'past date')}, the budget was out by {own_error / observed:.0%}. "
            f"The spending of the year before {verdict} out by {last_years_error / observed:.0%}."
        ]


def _amount(value: float) -> str:
    """To three digits, which is all that a forecast of money can bear."""
    return figure(float(f"{value:.3g}"))
