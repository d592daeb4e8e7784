"""The page's unsaved work, kept in the workspace's private folder so that a restart loses none of it."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fleetlife.setup.document import Settings, spelled
from fleetlife.storage.files import write_text
from fleetlife.storage.password import make_private_folder
from fleetlife.storage.workspace import Workspace

SETS = ("answered", "done", "added", "removed")


@dataclass(frozen=True)
class SetupState:
    """All that the page can change.

    `answered` has the keys of the questions that are not to be asked. `done` are the user's own TO DOs that are to go.
    `added` and `removed` are the files that the page has put in the inbox or taken out, as `set_aside` names them.
    """

    settings: Settings
    answered: frozenset[str] = frozenset()
    done: frozenset[str] = frozenset()
    added: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()


def _file(workspace: Workspace) -> Path:
    return workspace.private / "unsaved.toml"


def has_unsaved(workspace: Workspace) -> bool:
    return _file(workspace).exists()


def keep_unsaved(workspace: Workspace, saved: SetupState, state: SetupState) -> None:
    """Writes the state, with the `saved` one that it was changed from. If they are equal, nothing is kept."""
    if state == saved:
        _file(workspace).unlink(missing_ok=True)
        return
    if not workspace.private.is_dir():
        make_private_folder(workspace)
    write_text(_file(workspace), f"saved = {_as_toml(saved)}\nstate = {_as_toml(state)}\n")


def _as_toml(state: SetupState) -> str:
    sets = {key: sorted(getattr(state, key)) for key in SETS}
    return spelled({"settings": state.settings} | sets)


def _from_toml(table: Settings) -> SetupState:
    return SetupState(table["settings"], *(frozenset(table[key]) for key in SETS))


def read_unsaved(workspace: Workspace) -> tuple[SetupState, SetupState] | None:
    """Returns the saved state and the unsaved one, or None if there is no unsaved work or it cannot be read."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = tomllib.loads(_file(workspace).read_text(encoding="utf-8"))
        return _from_toml(kept["saved"]), _from_toml(kept["state"])
    return None
