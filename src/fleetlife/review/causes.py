"""What differs between two runs, and so may have moved a figure: records, settings, models and the code."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fleetlife.schemas.config.keys import leaves
from fleetlife.schemas.config.scopes import FITS, FORECASTS, Scope, covers

MOST_NAMED_IN_CAUSE = 5
"""A cause names so many files or settings, and counts the rest."""
Key = tuple[str, ...]
_READ: Scope = (*FITS, *FORECASTS, "backtest")
"""All that a figure can rest on. So no word of `[notify]` is ever looked at."""


@dataclass(frozen=True)
class Basis:
    """What one run rested on. `files` has the path of each hash, and `models` the selected one of each component."""

    files: Mapping[str, str]
    config_text: str
    models: Mapping[str, str]
    code: str
    has_problems: bool


@dataclass(frozen=True)
class Causes:
    """What may have moved a figure from one run to the next."""

    before: Basis
    now: Basis

    def of(self, component: str | None, unread: Scope) -> str:
        """Returns the causes that bear on the figure of one component, or of them all.

        Components share a budget and their systems, so if it has no cause of its own, another's is given.
        """
        causes = [*self._bearing_on(component, unread)] or [*self._bearing_on(None, ())]
        if causes:
            return "; ".join(causes)
        if self.before.has_problems or self.now.has_problems:
            return "a step that failed in one of the two runs"
        return "the passing of time, since no file, setting or model changed"

    def _bearing_on(self, component: str | None, unread: Scope) -> Iterator[str]:
        yield from self._records
        keys = [key for key in self._keys if key[0] != "components" or component in (None, key[1])]
        if named := [".".join(key) for key in keys if not covers(unread, key)]:
            yield f"the {'setting' if len(named) == 1 else 'settings'} {_listed(named)}"
        if models := [change for name, change in self._models.items() if component in (None, name)]:
            yield f"a new model of {_listed(models)}"
        if self.before.code != self.now.code:
            yield "a new version of fleetlife"

    @cached_property
    def _records(self) -> list[str]:
        """The causes that are changes in the files. One that was only renamed brings nothing new."""
        before = self.before.files
        now = self.now.files
        new = {now[digest] for digest in now.keys() - before.keys()}
        gone = {before[digest] for digest in before.keys() - now.keys()} - new
        kinds = {"new records in": new, "records withdrawn with": gone}
        return [f"{words} {_listed(sorted(paths))}" for words, paths in kinds.items() if paths]

    @cached_property
    def _keys(self) -> list[Key]:
        """The keys of the settings that changed. Their values are never shown."""
        before, now = (dict(leaves(tomllib.loads(basis.config_text))) for basis in (self.before, self.now))
        return sorted(key for key in before | now if before.get(key) != now.get(key) and covers(_READ, key))

    @cached_property
    def _models(self) -> dict[str, str]:
        """The change of each component whose selected model is now another."""
        before = self.before.models
        now = self.now.models
        pairs = {name: (before.get(name, "none"), now.get(name, "none")) for name in sorted({*before, *now})}
        return {name: f"{name} ({old} to {new})" for name, (old, new) in pairs.items() if old != new}


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(names[:MOST_NAMED_IN_CAUSE])
    return f"{shown} and {len(names) - MOST_NAMED_IN_CAUSE:,} more" if len(names) > MOST_NAMED_IN_CAUSE else shown
