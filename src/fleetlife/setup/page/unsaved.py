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
    """`answered` has the keys of the questions that are not to be asked. `done` are the user's own TO DOs that go.

    `added` and `removed` are the files that the page has put in the inbox or taken out, by their paths from the root.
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
    """`saved` is what the state was changed from."""
    if state == saved:
        _file(workspace).unlink(missing_ok=True)
        return
    if not workspace.private.is_dir():
        make_private_folder(workspace)
    lines = (
        f"{name} = {spelled({'settings': each.settings} | {key: sorted(getattr(each, key)) for key in SETS})}\n"
        for name, each in (("saved", saved), ("state", state))
    )
    write_text(_file(workspace), "".join(lines))


def read_unsaved(workspace: Workspace) -> tuple[SetupState, SetupState] | None:
    """The unsaved choices as they were kept. A file that cannot be read is as none."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = tomllib.loads(_file(workspace).read_text(encoding="utf-8"))
        saved, state = (
            SetupState(kept[name]["settings"], *(frozenset(kept[name][key]) for key in SETS))
            for name in ("saved", "state")
        )
        return saved, state
    return None
