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
    """Sets a key, or with None takes it out with the tables left empty. Under `kept`, a name alone counts."""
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
    """`theirs`, with the changes that lead from `base` to `ours`; and the keys that both changed, where ours won."""
    clashes: list[Place] = []

    def merge(key: Place, old: Any, one: Any, other: Any) -> Any:
        if old == one or one == other:
            return other
        if old == other:
            return one
        if isinstance(one, dict) and isinstance(other, dict):
            old = old if isinstance(old, dict) else {}
            values = {name: merge((*key, name), old.get(name), one.get(name), other.get(name)) for name in other | one}
            return {name: value for name, value in values.items() if value is not None}
        if key[-1] == "rules":  # Each stands for itself, though their order counts.
            old = old or []
            one = one or []
            other = other or []
            return [each for each in one if each in other or each not in old] + [
                each for each in other if each not in old and each not in one
            ] or None
        clashes.append(key)
        return one

    return deepcopy(merge((), base, ours, theirs)), clashes


def settings_in(text: str) -> Settings:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        parse_config(text)  # Its error has the line and a remedy.
        raise


def read_text(file: Path) -> str | None:
    return read_config_text(file) if file.exists() else None


def rewrite(file: Path, old: str | None, new: str) -> None:
    """Write the text that was made from `old`, unless the file has changed in the meantime."""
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
