"""Checking a what-if. A wrong key or value gets the message that it would in `fleet.toml`."""

from collections.abc import Iterable

from fleetlife.checks.settings import model_problems
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.what_ifs import Key, WhatIf
from fleetlife.reading.configuration import require_none, validated
from fleetlife.schemas.config import Config


def changed_config(what_if: WhatIf, config: Config, text: str = "", table: Key = ()) -> Config:
    """Returns the settings with the what-if applied, if they are valid.

    For a saved what-if, `text` is `fleet.toml` and `table` its place there, so that an error can name its line.
    """
    changed = validated(what_if.applied_to(config), text, table)
    _require_none([*what_if.needing_a_fit(), *model_problems(changed)], text, table)
    return changed


def planned(what_if: WhatIf, now: Plan, config: Config, text: str = "", table: Key = ()) -> Plan:
    """Checks a what-if, and returns its plan. `config` is the whole of the settings of the plan `now`."""
    changed = changed_config(what_if, config, text, table)
    _require_none(what_if.unanswerable(now, changed), text, table)
    return what_if.plan(now, changed)


def saved_what_ifs(config: Config) -> dict[str, WhatIf]:
    return {name: WhatIf.of(changes, config) for name, changes in config.what_ifs.items()}


def _require_none(problems: Iterable[tuple[tuple[str | int, ...], str]], text: str, table: Key) -> None:
    require_none((((*table, *place), message) for place, message in problems), text)
