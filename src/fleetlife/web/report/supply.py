"""The first screen's words on how many assets will be up, and what to order."""

from collections.abc import Iterator

from fleetlife.web.report.words import (
    MOST_IN_A_SENTENCE,
    Line,
    Link,
    Results,
    counted,
    figure,
    long_day,
    percent,
    usage_words,
)

NOTABLE_DIP = 0.02
"""A month whose availability is so far below the last month's is named. Less is within the usual limits."""


def will_be_up(results: Results) -> Iterator[Line]:
    months = results.rows("SELECT month, availability, lower, upper, assets, flags FROM readiness ORDER BY month")
    if not months:
        return
    month, up, lower, upper, assets, flags = months[-1]
    counts = f"{up * assets:,.1f} of {assets:,.0f} assets should be up ({lower * assets:,.1f} to {upper * assets:,.1f})"
    yield [f"In {month:%B %Y}, {counts}. That is an ", Link("availability", "#outlook"), f" of {percent(up)}."]
    worst_month, lowest, *_ = min(months, key=lambda row: row[1])
    if lowest < up - NOTABLE_DIP:
        yield [f"It is lowest in {worst_month:%B %Y}, at {percent(lowest)}."]
    for count, logged in results.rows("""
        SELECT count(*), avg(availability) FROM (FROM past_readiness ORDER BY month DESC LIMIT 12)
        HAVING count(*) > 0"""):
        yield [f"By the logged downtime, it was {percent(logged)} in the last {counted(count, 'month')}."]
    if flags:
        yield [f"{flags[0].upper()}{flags[1:]}."]


def to_order(results: Results) -> Iterator[Line]:
    purchase = results.rows("SELECT note FROM purchase")
    if not purchase:
        yield from _to_hold(results)
        return
    rows = results.rows("""
        SELECT component, buy, order_by, on_hand FROM orders WHERE buy > 0
        ORDER BY order_by, cost DESC NULLS FIRST, component""")
    for component, count, day, on_hand in rows[:MOST_IN_A_SENTENCE]:
        yield [Link.to("component", component), f": order {count:,} by {long_day(day)}. The shelf has {on_hand:,}."]
    if len(rows) > MOST_IN_A_SENTENCE:
        yield ["And ", Link(counted(len(rows) - MOST_IN_A_SENTENCE, "more component"), "#spares"), "."]
    note = purchase[0][0]
    yield [note if rows else f"Nothing is to be ordered. {note}"]
    if results.rows("FROM spares JOIN orders USING (component) WHERE list_stock > greatest(orders.stock, peak_stock)"):
        following = Link.to("action", 'outlook.policy = "list"', "Try it", needs_app=True)
        yield ["Following the replacement lists would take more. ", following]
    if undecided := results.rows("SELECT component FROM orders WHERE buy IS NULL"):
        yield [
            Link(counted(len(undecided), "component"), "#spares"),
            " cannot be ordered without a stock and a price.",
        ]


def _to_hold(results: Results) -> Iterator[Line]:
    rows = results.rows("""
        SELECT component, stock, lead_days, demand FROM spares
        WHERE scenario = 'current' AND stock > 0 ORDER BY stock DESC, demand DESC, component""")
    for component, stock, days, demand in rows[:MOST_IN_A_SENTENCE]:
        need = f"About {figure(round(demand, 1))} come off in {usage_words(days, 'days')}."
        yield [Link.to("component", component), f": keep {stock:,} on the shelf. {need}"]
    if len(rows) > MOST_IN_A_SENTENCE:
        yield ["And ", Link(counted(len(rows) - MOST_IN_A_SENTENCE, "more component"), "#spares"), "."]
    if rows:
        yield ["With each shelf's stock known, this would say how many to order."]
    elif results.rows("FROM spares LIMIT 1"):
        yield ["No component needs a spare held for its lead time."]
