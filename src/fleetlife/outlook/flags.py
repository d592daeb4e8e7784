"""What the forecasts of one component rest on, in words."""

from collections.abc import Sequence

import numpy as np

from fleetlife.model.fleet import ComponentModel
from fleetlife.model.installation import Installation
from fleetlife.outlook.futures import ComponentSimulation
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.simulation.events import FAILURE

MOST_NAMED = 5
"""A flag names so many and counts the rest, so that it fits a table's cell."""
MANY_PASS = 0.1
"""The share of the parts that must be likely to pass the ages seen, for a forecast to be flagged."""
WIDE_GAP = 1.5
"""The ratio of the life's total to the counts' past which the user is told of it."""
STEEP_RISE = 2.0
"""If such a forecast is over this many times what the recent rate gives, it rests mostly on ages never seen."""


def named(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def joined(*notes: str | None) -> str | None:
    return "; ".join(filter(None, notes)) or None


def demand_flags(simulation: ComponentSimulation, learnt: ComponentModel) -> str | None:
    installation = simulation.installation
    return installation.flags(
        _unknown_ages(installation), _disagreement(learnt.counts_gap), _untried_ages(simulation, learnt.recent_rate)
    )


def _disagreement(gap: float) -> str | None:
    if max(gap, 1 / gap) < WIDE_GAP:
        return None
    return f"its life gives {gap:.2g} times the failures that its recent months do, and the forecast lies between"


def _unknown_ages(installation: Installation) -> str | None:
    if not (unknown := int((~installation.parts.known & ~installation.parts.is_measured).sum())):
        return None
    shown = ", and have the rate that such parts have shown" if installation.kind.unaged else ""
    return f"{unknown} parts are of unknown age{shown}"


def _untried_ages(simulation: ComponentSimulation, recent_rate: float) -> str | None:
    """The record cannot say whether wear-out goes on or levels off, so the user is told what turns on that."""
    installation = simulation.installation
    timeline = simulation.timeline
    upkeep = installation.kind.maintenance.upkeep
    days = timeline.last_month_end
    if simulation.untried_share <= MANY_PASS:
        return None
    note = f"many parts will be older than {upkeep.oldest:.4g}, the oldest age seen"
    in_all, in_a_year = recent_rate * installation.service.usage_by(np.array([days, YEAR_DAYS])).sum(axis=0)
    failures = simulation.ample.parts[FAILURE][:, timeline.ends <= days].sum(axis=1).mean()
    if failures > STEEP_RISE * in_all > 0:
        note += f", and most of the forecast rests on that: at the recent rate, {in_a_year:,.0f} would fail in a year"
    return note
