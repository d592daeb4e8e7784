"""The question whether the lines of an order each have its total."""

from collections.abc import Iterator

import pandas as pd

from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.questions import Question

FEWEST_ORDERS = 3
"""The lines of fewer orders may cost the same by chance."""

MOSTLY_ALIKE = 0.8
"""The share of the orders with several lines that must have one amount on all. The warning order_totals uses it too."""


def about_order_totals(subject: Subject) -> Iterator[Question]:
    order = subject.mapping.columns.get("record_id")
    cost = subject.mapping.columns.get("cost")
    if not order or not cost:
        return
    lines = pd.DataFrame({"order": order.texts, "cost": cost.texts}).dropna().groupby("order")["cost"]
    alike = (lines.nunique() == 1)[lines.size() > 1]
    if alike.sum() >= max(FEWEST_ORDERS, MOSTLY_ALIKE * len(alike)):
        options = [
            subject.with_key("Its whole order, so it counts once", "cost_of", "order"),
            subject.with_key("That line alone, so the lines add up", "cost_of", "line"),
        ]
        why = f"In {alike.sum():,} of the {len(alike):,} orders that have several lines, all the lines have one amount."
        yield subject.ask("totals", f"What is a row's {cost} in FILE the cost of?", why, options)
