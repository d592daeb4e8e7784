"""The published model, held to answer the app's what-ifs."""

import json
import tomllib
from collections.abc import Sequence
from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

import pandas as pd

from fleetlife.app.settings import Edit, as_edits, controlled, in_words
from fleetlife.checks.what_ifs import saved_what_ifs
from fleetlife.loaded import Answer, Fleet, load
from fleetlife.outlook.what_ifs import WhatIf
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.published_model import read_model
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace

Rows = list[dict[str, Any]]
DRAWN = {
    "fleet_total": ["month", "cumulative", "cumulative_lower", "cumulative_upper"],
    "budget": ["month", "cumulative", "cumulative_lower", "cumulative_upper"],
    "orders": ["component", "buy", "cost"],
}
"""The columns of each table that the page draws beside today's, with the availability."""
MOST_KEPT = 256
"""The answers whose figures are kept. They are small, so a user can go back to any without waiting."""
MOST_KEPT_WHOLE = 2
"""The answers whose futures are kept, which are large: today's plan and the latest what-if."""


class WhatIfs:
    """The what-ifs of one run. Its model is loaded for the first of them."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = Lock()
        self._answer = lru_cache(MOST_KEPT_WHOLE)(self._work_out)
        self._changes = lru_cache(MOST_KEPT)(lambda edits: _rows(self._answer(edits).changes))
        self._tables = lru_cache(MOST_KEPT)(self._drawn)

    @cached_property
    def _fleet(self) -> Fleet:
        return load(self._workspace.root)

    @cached_property
    def in_force(self) -> list[Edit]:
        """The run's settings, with the catalogue's and the defaults. Empty if this code cannot read them."""
        try:
            with open_results(self._workspace) as results:
                config: Config = read_model(results, self._workspace, None).get(Config, Config())
        except FleetlifeError:
            config = Config()
        return controlled(config.model_dump(by_alias=True, exclude_none=True, warnings=False))

    def changes(self, edits: Sequence[Edit]) -> Rows:
        with self._lock:  # The answers share the simulations of today's plan.
            return self._changes(tuple(edits))

    def tables(self, edits: Sequence[Edit]) -> dict[str, dict[str, Rows]]:
        """Returns the rows of the charts, which the page asks for once it has shown the changes."""
        with self._lock:
            return {"then": self._tables(tuple(edits)), "now": self._tables(())}

    def _work_out(self, edits: tuple[Edit, ...]) -> Answer:
        changes: dict[Any, object] = {edit.key: edit.value for edit in edits}
        return in_words(lambda: self._fleet.what_if(changes), list(changes))

    def _drawn(self, edits: tuple[Edit, ...]) -> dict[str, Rows]:
        answer = self._answer(edits)
        tables = {name: _rows(answer.tables[name][columns]) for name, columns in DRAWN.items()}
        return tables | {"readiness": _rows(answer.availability())}


def _rows(frame: pd.DataFrame) -> Rows:
    rows: Rows = json.loads(frame.to_json(orient="records", date_format="iso"))
    return rows


def saved(config: Config) -> Rows:
    """Returns the saved what-ifs. Where `settings` equals that in the table `what_ifs`, the answer is there already."""
    return [
        {"name": name, "edits": as_edits(what_if.changes), "settings": str(what_if)}
        for name, what_if in saved_what_ifs(config).items()
    ]


def edits_of_action(setting: str) -> list[Edit]:
    try:
        return as_edits(WhatIf.of(tomllib.loads(setting), Config()).changes)
    except tomllib.TOMLDecodeError:
        raise FleetlifeError("That is no action of these results.") from None
