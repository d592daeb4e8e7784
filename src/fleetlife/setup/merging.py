"""Putting one party's changes of the settings on top of another's, and writing `fleet.toml` with none lost."""

import tomllib
from collections.abc import Callable, Collection
from copy import deepcopy
from pathlib import Path
from threading import Lock
from typing import Any

from fleetlife.reading.configuration import parse_config, read_config_text
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.document import Place, Settings
from fleetlife.storage.files import write_text

_WRITING = Lock()


def with_value(settings: Settings, key: Place, value: Any, kept: Collection[str] = ()) -> None:
    """Sets a key in place. None takes it out, with the tables that are left empty.

    In a section that is `kept`, such as `sites`, a table stays even when empty, since its name alone means something.
    """
    name, *rest = key
    if rest:
        if not isinstance(settings.get(name), dict):
            settings[name] = {}
        with_value(settings[name], tuple(rest), value)
        if name in kept and len(key) > 2:
            settings[name].setdefault(rest[0], {})
        value = settings[name] or None
    if value is None:
        settings.pop(name, None)
    else:
        settings[name] = value


def merged(base: Settings, ours: Settings, theirs: Settings) -> tuple[Settings, list[Place]]:
    """Returns `theirs` with the changes that lead from `base` to `ours`, and the keys that both changed. Ours win."""
    clashes: list[Place] = []

    def merge(key: Place, old: Any, our_value: Any, their_value: Any) -> Any:
        if old == our_value or our_value == their_value:
            return their_value
        if their_value == old:
            return our_value
        if isinstance(our_value, dict) and isinstance(their_value, dict):
            old = old if isinstance(old, dict) else {}
            values = {
                name: merge((*key, name), old.get(name), our_value.get(name), their_value.get(name))
                for name in their_value | our_value
            }
            return {name: value for name, value in values.items() if value is not None}
        if key[-1] == "rules":
            return _merged_rules(old or [], our_value or [], their_value or []) or None
        clashes.append(key)
        return our_value

    return deepcopy(merge((), base, ours, theirs)), clashes


def _merged_rules(base: list[Settings], ours: list[Settings], theirs: list[Settings]) -> list[Settings]:
    """Returns our rules in their order, less those that they removed, and then those that they added."""
    kept = [rule for rule in ours if rule in theirs or rule not in base]
    added = [rule for rule in theirs if rule not in base and rule not in ours]
    return kept + added


def settings_in(text: str) -> Settings:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        parse_config(text)  # Its error has the line and a remedy.
        raise


def read_text(file: Path) -> str | None:
    return read_config_text(file) if file.exists() else None


def rewrite(file: Path, old: str | None, new: str) -> None:
    """Writes the text that was made from `old`, unless the file has changed in the meantime."""
    with _WRITING:
        if read_text(file) != old:
            raise FleetlifeError(
                "fleet.toml was changed by something else just now, so it is left as it is. Try again."
            )
        if new != old:
            write_text(file, new)


def change_file(file: Path, change: Callable[[str], str]) -> None:
    old = read_config_text(file)
    rewrite(file, old, change(old))
