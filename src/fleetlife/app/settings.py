"""Changing `fleet.toml` from the app's forms.

An edit says what its key held when the page read it, and is made only if the key still holds that. So two tabs, or an
editor, can change different keys at once, and none can overwrite another's change.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from difflib import unified_diff
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from fleetlife.app.fields import FIELDS, field_at
from fleetlife.schemas.config.keys import leaves
from fleetlife.schemas.errors import ConfigError, FleetlifeError
from fleetlife.schemas.secrets import settings_without_secrets
from fleetlife.setup.document import Place, Settings, updated, value_at
from fleetlife.setup.merging import settings_in, with_value
from fleetlife.tasks.run import checked_config

Result = TypeVar("Result")


class Edit(BaseModel):
    """A change to one key.

    `text` is the new value as `fields.py` reads it. `was` is the old value as that shows it, if the page has read it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, str_max_length=20_000)
    key: Place = Field(min_length=2, max_length=6)
    text: str
    was: str | None = None

    @property
    def value(self) -> Any:
        return field_at(self.key).parsed(self.key, self.text)


def as_edits(values: Mapping[Place, Any]) -> list[Edit]:
    return [Edit(key=key, text=field_at(key).shown(value)) for key, value in values.items()]


def controlled(settings: Settings) -> list[Edit]:
    """Returns the values that these settings have for the keys that have a control."""
    values = {key: value_at(settings, key) for field in FIELDS for key in _keys(field.key, settings)}
    return as_edits({key: value for key, value in values.items() if value not in (None, [])})


def _keys(pattern: str, settings: Settings) -> Iterator[Place]:
    section, name, *rest = pattern.split(".")
    names = settings.get(section, {}) if name == "*" else [name]
    return ((section, item, *rest) for item in names)


def as_they_stand(text: str, edits: Sequence[Edit]) -> list[Edit]:
    """Returns the edits with what each key holds now, where the page has not said."""
    settings = settings_in(text)
    return [edit.model_copy(update={"was": held(settings, edit.key)}) if edit.was is None else edit for edit in edits]


def held(settings: Settings, key: Place) -> str:
    """Returns the key's value as its control shows it."""
    value = value_at(settings, key)
    return "" if value == [] else field_at(key).shown(value)


def edited(text: str, edits: Sequence[Edit]) -> str:
    """Returns the text of `fleet.toml` with these edits, which is sure to be valid."""
    settings = settings_in(text)
    for edit in edits:
        if (present := held(settings, edit.key)) not in (edit.was, edit.text):
            raise FleetlifeError(
                f"{field_at(edit.key).title(edit.key)} was changed to {present or 'its default'} in another tab or in "
                "fleet.toml since this page read it, so nothing was written. To put yours in its place, try again."
            )
    new = deepcopy(settings)
    for edit in edits:
        with_value(new, _whole(edit), edit.value, kept=("sites",))
    for site in set(new.get("sites", {})) - set(settings.get("sites", {})):
        new["sites"][site] = new["sites"][site] or {"ship_days": 0}  # A table with no key would not be written.
    return checked(updated(text, new), [edit.key for edit in edits])


def _whole(edit: Edit) -> Place:
    """Returns the key that the edit sets. Clearing a goal's chance takes out the whole goal."""
    return edit.key[:-1] if edit.key[-2:] == ("goal", "mfops") and edit.value is None else edit.key


def checked(text: str, keys: Sequence[Place]) -> str:
    in_words(lambda: checked_config(text), keys)
    return text


def in_words(work: Callable[[], Result], keys: Sequence[Place]) -> Result:
    """Does the work. An error in one of these keys names its label, and not a line that the user never saw."""
    try:
        return work()
    except ConfigError as error:
        message = str(error)
        for key in keys:
            place = rf"(?m)^(fleet\.toml(, line \d+)?|In the settings), {re.escape('.'.join(key))}[^:\n]*"
            field = field_at(key)
            title = field.title(key) + (", as a share of 1" if field.form == "percent" else "")
            message = re.sub(place, title.replace("\\", r"\\"), message)
        raise ConfigError(message) from None


def with_what_if(text: str, name: str, edits: Sequence[Edit]) -> str:
    """Returns the text of `fleet.toml` with these edits saved as a what-if. With no edits, it is taken out."""
    settings = settings_in(text)
    if edits and name in settings.get("what_ifs", {}):
        raise FleetlifeError(f'A what-if is already saved as "{name}". Choose another name, or remove that one.')
    saved: Settings = {}
    for edit in edits:
        with_value(saved, edit.key, edit.value)
    with_value(settings, ("what_ifs", name), saved if any(leaves(saved)) else None)
    return checked(updated(text, settings), [])


def difference(old: str, new: str) -> list[str]:
    """Returns the lines that change, each after its + or -, among their neighbours."""
    before = settings_without_secrets(old).splitlines()
    after = settings_without_secrets(new).splitlines()
    lines = list(unified_diff(before, after, lineterm="", n=2))[3:]  # Without the files' names and the first "@@".
    return [" \u2026" if line.startswith("@@") else line for line in lines]
