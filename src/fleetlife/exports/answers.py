"""The order in which the report has the rows of each answer: what needs attention comes first."""

from fleetlife.sql import identifier

_ORDERS = {
    "reconciliation": """
        sum(least(failures, 0)) OVER (PARTITION BY component), max(failures) OVER (PARTITION BY component) DESC,
        component, rank""",
    "component_summary": "next_year DESC NULLS LAST, failures DESC, component",
    "part_risk": "days, risk DESC, asset, component, position",
    "due": "due_date NULLS LAST, asset, component, position",
    "orders": "order_by NULLS LAST, cost DESC, stock DESC, component",
}
"""Any other answer is published in that order already."""


def answer_query(name: str) -> str:
    whole = f"FROM {identifier(name)}"
    return f"{whole} ORDER BY {_ORDERS[name]}" if name in _ORDERS else whole
