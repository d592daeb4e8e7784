"""One run on a workspace: its lock, its settings and its log."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property
from typing import Protocol, TypeVar, cast, runtime_checkable

from fleetlife.checks.settings import model_problems
from fleetlife.checks.what_ifs import changed_config, saved_what_ifs
from fleetlife.reading.configuration import parse_config, read_config_text, require_none
from fleetlife.schemas.config import Config
from fleetlife.storage.inbox import stamp
from fleetlife.storage.outcomes import discard_if_damaged
from fleetlife.storage.part_settings import Catalogue, has_catalogue
from fleetlife.storage.stamp import input_stamp, now
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.memory import release_freed_memory

Loaded = TypeVar("Loaded")


@runtime_checkable
class Meter(Protocol):
    """Progress that can also show how far the work of its last message has come."""

    def advance(self, done: int, total: int) -> None: ...


def quietly(message: str) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Run:
    """A run with `as_of` is a look back: it has outcomes and results of its own, and adds nothing to the history.

    `stated` has the settings of `fleet.toml` alone. `inputs` is the stamp of those and the inbox before anything was
    read.
    """

    workspace: Workspace
    stated: Config
    config_text: str = ""
    inputs: str = ""
    force: bool = False
    as_of: date | None = None
    progress: Callable[[str], None] = quietly
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:16])
    started_at: datetime = field(default_factory=now)
    _loaded: dict[str, object] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def config(self) -> Config:
        """The settings with those of the catalogue of parts.

        So nothing may ask for them until the files have been ingested.
        """
        if not has_catalogue(self.stated):
            return self.stated
        with open_warehouse(self.workspace) as db:
            config = Catalogue.read(db, self.stated).merged()
        require_none((place, f"with the catalogue of parts, {fault}") for place, fault in model_problems(config))
        return config

    @property
    def cutoff(self) -> datetime | None:
        latest = self.as_of or self.stated.fleet.as_of
        if isinstance(latest, datetime):
            return latest.replace(tzinfo=None)
        return datetime.combine(latest, time.max) if latest else None

    def loaded(self, name: str, load: Callable[[], Loaded]) -> Loaded:
        """What an earlier step stored and several later ones read, loaded once."""
        if name not in self._loaded:
            self._loaded[name] = load()
        return cast(Loaded, self._loaded[name])

    def drop_loaded(self) -> None:
        self._loaded.clear()
        release_freed_memory()

    def advance(self, done: int, total: int) -> None:
        if isinstance(self.progress, Meter):
            self.progress.advance(done, total)

    def stage(self, name: str) -> str:
        return f"as-of {name}" if self.as_of else name


def checked_config(text: str) -> Config:
    config = parse_config(text)
    require_none(model_problems(config), text)
    for name, what_if in saved_what_ifs(config).items():
        changed_config(what_if, config, text, ("what_ifs", name))
    return config


def begin(
    workspace: Workspace, force: bool = False, as_of: date | None = None, progress: Callable[[str], None] = quietly
) -> Run:
    before = stamp(workspace.config_file)
    text = read_config_text(workspace.config_file)
    config = checked_config(text)
    discard_if_damaged(workspace, progress)
    inputs = input_stamp(workspace, config.patterns)
    # Only asking a database shows whether it has changed.
    asks = any(source.database for source in config.sources.values())
    inputs = inputs if stamp(workspace.config_file) == before and not asks else ""
    return Run(workspace, config, text, inputs, force, as_of, progress)
