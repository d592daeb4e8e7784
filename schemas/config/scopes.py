"""Which settings each step reads. A step is given those alone, and its kept work is known by them.

To read any other is an error. So a setting cannot be forgotten here without its step failing at once.
"""

from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel

Scope = tuple[str, ...]
"""Dotted keys, in which `*` is any name. A key stands for all that is under it."""
Settings = TypeVar("Settings", bound=BaseModel)


def _under(table: str, keys: str) -> Scope:
    return tuple(f"{table}.{key}" for key in keys.split())


RECORDS: Scope = (
    "sources",
    "stress",
    "trends",
    *_under("modifications.*", "from_ assets"),
    *_under("fleet", "unit clock clocks observed confidence as_of time_zone candidates coverage_days"),
    *_under("components.*", "clock unit covariates factors candidates new_at_start fitted_to wear signals"),
    *_under("products.*", "covariates factors age_unit"),
    *_under("systems.*", "series unit"),
)
"""What turns records into lives."""

FITS: Scope = (
    *RECORDS,
    "fleet.seed",
    *_under("components.*", "models shape shape_range family changes prior life on_condition"),
)
"""What a `FleetModel` is learnt by, today or at a past date."""

BACKTESTS: Scope = (*FITS, "systems.*.mfop")
REMOVALS: Scope = (*FITS, "components.*.parent", *_under("outlook", "alert_deviations prefix"))

ADVICE: Scope = ("scenarios", *_under("components.*", "life_limit repair_time replace_time failure_cost replace_cost"))
"""The part of the plan that the systems' policies and lists also rest on."""

PLAN: Scope = (
    *ADVICE,
    "readiness",
    "improvements",
    *_under("money", "currency labour_rate downtime_rate inflation"),
    "sites",
    "workshop",
    *_under("outlook", "months fill lead_days policy risk_days tempo add_assets retire replace_assets"),
    *_under("components.*", "replace_at lead_days on_hand on_order price essential repaired_on_site"),
)
"""What the fleet will do. None of it needs a new fit, so a what-if may change any of it."""

FORECASTS: Scope = (*PLAN, "systems", *_under("fleet", "confidence seed"), *_under("components.*", "unit wear"))

COSTS: Scope = (
    *RECORDS,
    "money",
    "modifications",
    "fleet.seed",
    "outlook.prefix",
    *_under("components.*", "parent price failure_cost replace_cost repair_time replace_time"),
)
"""What the record of the costs is read with."""

ANSWERS: Scope = ("money.currency", "modifications", "improvements", "outlook.replace_assets")


def within(settings: Settings, scope: Scope) -> Settings:
    """Returns a copy of the settings that lacks every key outside the scope."""
    narrowed: Settings = _narrowed(settings, [key.split(".") for key in scope])
    return narrowed


def covers(scope: Scope, key: Iterable[str]) -> bool:
    """Says whether this key, given as its parts, is in the scope or under one that is."""
    parts = list(key)
    patterns = (dotted.split(".") for dotted in scope)
    return any(
        len(pattern) <= len(parts) and all(wanted in ("*", part) for wanted, part in zip(pattern, parts, strict=False))
        for pattern in patterns
    )


def _narrowed(value: Any, keys: list[list[str]]) -> Any:
    if not all(keys):
        return value
    if isinstance(value, dict):
        return {name: _narrowed(member, [key[1:] for key in keys]) for name, member in value.items()}
    copy = value.model_copy()
    for name in type(value).model_fields:
        if below := [key[1:] for key in keys if key[0] == name]:
            vars(copy)[name] = _narrowed(getattr(value, name), below)
        else:
            vars(copy).pop(name, None)
    return copy
