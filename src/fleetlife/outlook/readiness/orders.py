"""What to buy of each component, and by when."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.decisions.grounding import Grounding
from fleetlife.decisions.purchase import Shelf, Trade, losses_with
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.outlook.readiness.need import Need, Waits, points_of
from fleetlife.outlook.spares import Lead
from fleetlife.schemas.config.outlook import Readiness
from fleetlife.schemas.tables import Tables

SMALL_CHANCE = 0.01
"""Under a budget or a goal, an order may wait while the shelf has no more than this chance of running out."""
NEARLY = 0.001
"""Where a goal is out of reach, the purchase is the cheapest that comes this near to the best there is."""


@dataclass(frozen=True)
class Stocked:
    """One component. `starts` are the days from which its need was looked at, as in `Lead`."""

    need: Need
    lead: Lead
    starts: FloatArray
    on_hand: int | None
    on_order: int
    price: float | None

    @property
    def waits(self) -> Waits:
        assert self.need.waits is not None
        return self.need.waits

    @property
    def held(self) -> int:
        """A stock that is not known is taken to be what it should be."""
        return self.need.peak if self.on_hand is None else self.on_hand + self.on_order

    def shelf(self) -> Shelf:
        price = self.price if self.price and self.on_hand is not None else np.nan
        return Shelf(self.waits.arrived, self.waits.per_job, self.held, price)

    def order_day(self, chance: float) -> float:
        """The last start before the first from which the shelf has over this chance of running out."""
        arrived = self.waits.arrived
        is_short = arrived.at(arrived.tails, self.held // self.waits.per_job) > chance
        return float(self.starts[max(int(is_short.argmax()) - 1, 0)] // 1)

    def sets(self, ends: FloatArray, bought: int, ordered: float) -> IntArray:
        """On the shelf or away, at the points of these months."""
        days = points_of(ends) - self.lead.days
        due_in = 0 if self.on_hand is None else self.on_order
        return np.asarray((self.held - due_in * (days < 0) + bought * (days >= ordered)) // self.waits.per_job)


@dataclass(frozen=True)
class Purchase:
    """`working` is the share of the time that work leaves, which no stock can raise."""

    parts: Sequence[Stocked]
    grounding: Grounding
    aim: Readiness
    working: float

    @property
    def is_by_fill(self) -> bool:
        return self.aim.budget is None and self.aim.availability is None

    @cached_property
    def trade(self) -> Trade:
        return Trade.of([each.shelf() for each in self.parts], self.grounding)

    @cached_property
    def bought(self) -> IntArray:
        if self.is_by_fill:
            return np.array([max(each.need.peak - each.held, 0) for each in self.parts])
        return self.trade.bought(self._steps(), len(self.parts))

    @cached_property
    def order_days(self) -> list[float]:
        return [each.order_day(1 - each.lead.fill if self.is_by_fill else SMALL_CHANCE) for each in self.parts]

    def _steps(self) -> BoolArray:
        trade, budget = self.trade, np.inf if self.aim.budget is None else self.aim.budget
        if self.aim.availability is not None:
            wanted, best = self.aim.availability / max(self.working, 1e-9), trade.curve[1][-1]
            steps = trade.reaching(wanted if wanted <= best else max(best - NEARLY, 1e-9))
            if trade.cost @ steps <= budget:
                return steps
        return trade.within(budget)

    def tables(self, today: pd.Timestamp) -> Tables:
        rows = []
        for each, bought, day in zip(self.parts, self.bought.tolist(), self.order_days, strict=True):
            waits, is_decided = each.waits, each.on_hand is not None and bool(each.price or self.is_by_fill)
            owed = waits.arrived.at(waits.arrived.owed, (each.held + bought) // waits.per_job).mean() * waits.per_job
            decided = {"buy": bought, "cost": bought * each.price if each.price else None if bought else 0.0}
            date = {"order_by": today + pd.Timedelta(days=day)} if bought else {}
            rows.append(order_row(each, bought) | {"backorders": owed} | (decided | date if is_decided else {}))
        return {"orders": pd.DataFrame(rows), "purchase": self._summary(), "spares_curve": self._curve()}

    def _curve(self) -> pd.DataFrame:
        trade, names = self.trade, np.array([each.need.component for each in self.parts], object)
        steps = pd.DataFrame({"component": names[trade.part], "buy": trade.count}, np.arange(len(trade.part)) + 1)
        steps["buy"] = steps.groupby("component")["buy"].cumsum()
        return pd.DataFrame({"cost": trade.curve[0], "availability": self.working * trade.curve[1]}).join(steps)

    def _summary(self) -> pd.DataFrame:
        shelves, goal = [each.shelf() for each in self.parts], self.aim.availability
        cost = float(self.bought @ np.array([each.price or 0.0 for each in self.parts]))
        up = self.working * float(self.grounding.up(losses_with(shelves, self.grounding, self.bought)))
        before, met = self.working * float(self.trade.curve[1][0]), None if goal is None else up >= goal - 1e-9
        unpriced = sum(not each.price for each, count in zip(self.parts, self.bought, strict=True) if count)
        note = f"With nothing bought, availability is {before:.1%}."
        if self.bought.any():
            more = f", and more for {unpriced} with no price," * bool(unpriced)
            note = f"Spending {cost:,.0f}{more} takes availability from {before:.1%} to {up:.1%}."
        if goal is not None:
            note += f" That meets the goal of {100 * goal:g}%." if met else f" {self._why_short(goal)}"
        aim = "fill" if self.is_by_fill else "budget" if goal is None else "availability"
        row = {"aim": aim, "cost": cost, "availability": up, "without_orders": before, "goal_met": met, "note": note}
        return pd.DataFrame([row])

    def _why_short(self, goal: float) -> str:
        missed, trade = f"The goal of {100 * goal:g}% is missed", self.trade
        if self.working * trade.curve[1][-1] >= goal:
            return f"{missed} for the budget. It would cost {trade.cost @ trade.reaching(goal / self.working):,.0f}."
        unbuyable = [each.need.component for each in self.parts if np.isnan(each.shelf().price)]
        if self.working < goal or not unbuyable:
            return f"{missed}, and no stock can reach it: the work alone leaves {self.working:.1%}."
        return f"{missed}, since parts with no price or no stock figure cannot be bought: {', '.join(unbuyable[:5])}."


def order_row(part: Stocked, bought: int = 0) -> dict[str, object]:
    """What can be said of any component."""
    missing = {
        "its stock is not known, and is taken to be as under stock": part.on_hand is None,
        "it has no price": part.on_hand is not None and not part.price,
    }
    return {
        "component": part.need.component,
        "on_hand": part.on_hand,
        "on_order": part.on_order,
        "price": part.price,
        "stock": part.held + bought,
        "lead_days": part.lead.days,
        "flags": "; ".join(filter(None, [*(words * holds for words, holds in missing.items()), part.need.flags]))
        or None,
    }
