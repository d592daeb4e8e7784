"""A what-if: a change of the settings that need no new fit."""

import json
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetlife.outlook.plan import Plan
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.scopes import ADVICE, FORECASTS, PLAN, covers, within
from fleetlife.schemas.names import suggestion
from fleetlife.systems.structure import Structure

Key = tuple[str, ...]
_NAMED_SECTIONS = (
    "components",
    "scenarios",
    "systems",
    "plans",
    "products",
    "trends",
    "sources",
    "sites",
    "improvements",
    "what_ifs",
)
"""Those in which a name comes before the key."""
_KEY_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]*?))\s*(?:\.|$)""")


@dataclass(frozen=True)
class WhatIf:
    """`changes` has each key as its parts, with its new value. None gives a key its default."""

    changes: Mapping[Key, Any]

    @classmethod
    def of(cls, given: Mapping[str, Any], config: Config) -> "WhatIf":
        """A key may be dotted or lie in nested tables, as in `fleet.toml`, or be a tuple of its parts."""
        return cls(dict(_flattened((), given, config)))

    def __str__(self) -> str:
        return "; ".join(f"{'.'.join(key)} = {json.dumps(value, default=str)}" for key, value in self.changes.items())

    def applied_to(self, config: Config) -> dict[str, Any]:
        """The settings with these changes, as a document that is yet to be checked."""
        document = config.model_dump(by_alias=True, exclude_unset=True, exclude={"what_ifs"})
        for key, value in self.changes.items():
            table = document
            for part in key[:-1]:
                if not isinstance(table.get(part), dict):
                    table[part] = {}
                table = table[part]
            if value is None:
                table.pop(key[-1], None)
            else:
                table[key[-1]] = deepcopy(value)
        return document

    def needing_a_fit(self) -> Iterator[tuple[Key, str]]:
        for key in self.changes:
            if not covers(PLAN, key):
                yield (
                    key,
                    "a what-if cannot change it, since it needs a new fit or run. Set it in fleet.toml, and refresh",
                )

    def unanswerable(self, now: Plan, then: Config) -> Iterator[tuple[Key, str]]:
        """The changes that this model cannot answer, each with why."""
        components = now.model.components
        for key in self.changes:
            if key[0] == "components" and key[1] not in components:
                yield key[:2], f"no installed part has that name.{suggestion(key[1], components)}"
            elif key[0] == "scenarios" and then.has_mix and not now.config.has_mix:
                yield key, "a first mix needs the usage of each type, which a refresh sums. Set it in fleet.toml"
            elif then.outlook.policy not in (None, "none") and _moves_advice(key, then):
                yield (
                    key,
                    f"the policy {then.outlook.policy} would have to be found again. Set it in fleet.toml, and refresh",
                )

    def plan(self, now: Plan, then: Config) -> Plan:
        """Replacement lists that the changes would move are left out, since only a refresh makes them again."""
        is_moved = any(_moves_advice(key, then) for key in self.changes)
        return Plan(now.model, within(then, FORECASTS), replace(now.advice, lists={}) if is_moved else now.advice)


def _moves_advice(key: Key, config: Config) -> bool:
    """Whether a system's search for its intervals reads this key."""
    if not covers(ADVICE, key):
        return False
    if key[0] == "scenarios":
        return config.outlook.policy == "weighted"
    return any(system.goal and key[1] in Structure(system).components for system in config.systems.values())


def _flattened(table: Key, given: Mapping[Any, Any], config: Config) -> Iterator[tuple[Key, Any]]:
    """A table that is the value of one setting, such as `{ hours = 500 }`, takes the place of the old one whole."""
    for name, value in given.items():
        key = name if isinstance(name, tuple) else _joined_name((*table, *_parts(table, str(name), value)), config)
        is_new_site = key[0] == "sites" and len(key) == 2 and key[1] not in config.sites
        if is_new_site and value == {}:
            yield key, {}
        elif isinstance(value, Mapping) and len(key) < (3 if key[0] in _NAMED_SECTIONS else 2):
            yield from _flattened(key, value, config)
        else:
            yield key, value.item() if isinstance(value, np.generic) else value


def _parts(table: Key, name: str, value: object) -> list[str]:
    """The name of a site or an improvement may have dots of its own, as an asset's may."""
    is_a_name = table in (("sites",), ("improvements",)) and isinstance(value, Mapping)
    return [name] if is_a_name else _split(name)


def _split(key: str) -> list[str]:
    return ["".join(parts) for parts in _KEY_PART.findall(key)[:-1]] or [key]


def _joined_name(key: Key, config: Config) -> Key:
    """A component's name may have dots of its own, as "21.4 pump" has. What follows it is one of its keys."""
    if key[0] != "components" or len(key) < 3:
        return key
    settings = type(config.component("")).model_fields
    end = next((at for at in range(2, len(key)) if key[at] in settings), None)
    if end is None and ".".join(key[1:]) not in config.components:
        return key
    return ("components", ".".join(key[1:end]), *(key[end:] if end else ()))
