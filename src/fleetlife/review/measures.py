"""The measures that are compared from run to run. Each has a query in sql/history/figures, and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.schemas.config.scopes import Scope

DUE_DAYS = 365
"""A date that is further off is as good as none: it rests on a tempo that will not hold."""
_SUPPLY: Scope = (
    "readiness",
    *(f"outlook.{key}" for key in ("months", "fill", "lead_days")),
    *(f"components.*.{key}" for key in ("lead_days", "on_hand", "on_order", "price", "essential")),
)


@dataclass(frozen=True)
class Measure:
    """One kind of figure, and how a change in it is judged and shown.

    `harm` is a positive figure that grows as things get worse. A change is large if the harm changes `large` times.

    A change of `step` or less is too small to tell of, even if exact. `unread` has settings that cannot move it.
    """

    words: str
    harm: Callable[[FloatArray], FloatArray]
    large: float
    step: float
    shown: Callable[[float], str]
    unread: Scope = ()


def _odds_against(share: FloatArray) -> FloatArray:
    """Returns the odds against, with a point added to each side so that 99.9% and 99.7% are close."""
    return (1.01 - share) / (share + 0.01)


def _nearness(days: FloatArray) -> FloatArray:
    """Returns the inverse of the days to a date, with a month added so that a week and a fortnight are close."""
    return 1 / (days + 30)


def _amount(value: float) -> str:
    """Shows three significant digits, or all those of the whole number if it has more."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _percentage(share: float) -> str:
    return f"{min(share, 0.999):.1%}" if share < 1 else "100%"


# A quarter more failures upsets a budget, as does half as much again in stock or in time down. What is added to a
# count keeps a change of a few from being large. Chance alone moves a stock by one part, and a tempo a date by days.
MEASURES = {
    "failures": Measure("The coming year's failures", lambda count: count + 10, 1.25, 0.1, _amount),
    "monthly_failures": Measure("A month's failures", lambda count: count + 1, 1.25, 0.01, _amount),
    "cost": Measure("The coming year's cost", lambda cost: np.maximum(cost, cost.max() / 10), 1.25, 0, _amount),
    "availability": Measure("Availability over the outlook", _odds_against, 1.5, 0.001, _percentage),
    "stock": Measure("The stock for a lead time", lambda count: count + 2, 1.5, 1, _amount),
    "buy": Measure("The order", lambda count: count + 2, 1.5, 1, _amount),
    "purchase": Measure("The cost of the orders", lambda cost: np.maximum(cost, cost.max() / 10), 1.5, 0, _amount),
    "due_date": Measure("The due date", _nearness, 2, 7, _amount, _SUPPLY),
    "mfops": Measure("The next MFOPS", _odds_against, 2, 0.001, _percentage, (*_SUPPLY, "outlook")),
}
