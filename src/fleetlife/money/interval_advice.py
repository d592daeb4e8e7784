"""From every component's best age to the table `replacement_ages`, and the actions among them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import finite
from fleetlife.money.actions import LEAST_GAIN, Action, are_discoveries, rounded, setting
from fleetlife.money.intervals import BestAge


def interval_advice(ages: Sequence[BestAge]) -> tuple[pd.DataFrame, list[Action]]:
    chances = {best.component: best.saving.chance_of_none for best in ages if best.saving}
    is_believed = dict(zip(chances, are_discoveries(list(chances.values())).tolist(), strict=True))
    rows = []
    actions = []
    for best in ages:
        is_advised = best.is_worthwhile and is_believed[best.component]
        advice = best.why_not or (_change(best) if is_advised else _no_change(best))
        rows.append(_row(best, is_advised) | {"advice": advice})
        if is_advised:
            actions.append(_action(best, advice))
    return pd.DataFrame(rows), actions


def _row(best: BestAge, is_advised: bool) -> dict[str, object]:
    row: dict[str, object] = {"component": best.component, "unit": best.unit, "in_use": float(finite(best.age_in_use))}
    if (saving := best.saving) is None:
        return row | {"verdict": "unknown"}
    row |= {"measure": best.measure, "cost": best.cost, "flags": best.flags}
    if not is_advised:
        # A gain that is not believed is not shown, since the best of noisy estimates always has one.
        return row | {"verdict": "keep", "best_age": row["in_use"], "saving": 0.0}
    figures = {"saving": saving.mean, "lower": saving.lower, "upper": saving.upper}
    first_year = {"first_year": best.first_year, "overdue": best.overdue, "catch_up": best.catch_up}
    return row | figures | first_year | {"verdict": "change", "best_age": float(finite(best.age))}


def _change(best: BestAge) -> str:
    name = best.component
    now = f"{rounded(best.age_in_use)} {best.unit}"
    waste = "money" if best.measure == "money" else "time"
    if np.isinf(best.age):
        return f"Run {name} to failure. Replacing it at {now} wastes {waste}."
    age = f"{rounded(best.age)} {best.unit}" + (f", which is {best.bound}" if best.bound else "")
    if best.age > best.age_in_use:
        return f"Leave {name} in until {age}. Replacing it at {now} wastes {waste}."
    instead = f"at {now}" if np.isfinite(best.age_in_use) else "when it fails"
    overdue = f" {best.overdue:,} {'is' if best.overdue == 1 else 'are'} past that age now." if best.overdue else ""
    return f"Replace {name} at {age}, and not {instead}.{overdue}"


def _no_change(best: BestAge) -> str:
    assert best.saving
    is_close = best.saving.mean <= LEAST_GAIN * best.cost
    if np.isfinite(best.age_in_use):
        why = "No other age is worth the change." if is_close else "Another age may be better, but it is not yet clear."
        return f"Go on replacing {best.component} at {rounded(best.age_in_use)} {best.unit}. {why}"
    why = "No interval would pay." if is_close else "An interval may pay, but it is not yet clear."
    return f"Run {best.component} to failure. {why}"


def _action(best: BestAge, advice: str) -> Action:
    assert best.saving
    assert best.measure
    age = best.age if np.isfinite(best.age) else "never"
    return Action(
        kind="interval",
        advice=advice,
        saving=best.saving,
        measure=best.measure,
        setting=setting(["components", best.component, "replace_at"], age),
        first_year=best.first_year,
        component=best.component,
        flags=best.flags,
    )
