"""Files that the page has taken out of the inbox. They are kept, so that they can be put back.

An entry is a file's path from the root, under a folder of its own. So two files of one name never meet.
"""

import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from fleetlife.setup.page.unsaved import SetupState
from fleetlife.storage.password import make_private_folder
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.forget import forget_removed


def entry_for(path: str) -> str:
    return f"{secrets.token_hex(4)}/{path}"


def paths_of(entries: Iterable[str]) -> list[str]:
    return [entry.partition("/")[2] for entry in entries]


def move_files(workspace: Workspace, old: SetupState, new: SetupState) -> None:
    """Makes the inbox as the `new` state has it. A refresh may have read a file whose adding is now undone."""
    aside = workspace.private / "removed"
    leaving = list((old.added - new.added) | (new.removed - old.removed))
    coming = list((new.added - old.added) | (old.removed - new.removed))
    if leaving and not workspace.private.is_dir():
        make_private_folder(workspace)
    for entry, path in zip(leaving, paths_of(leaving), strict=True):
        _move(workspace.root / path, aside / entry)
    forget_removed(workspace, paths_of(old.added - new.added))
    for entry, path in zip(coming, paths_of(coming), strict=True):
        _move(aside / entry, workspace.root / path)


def _move(file: Path, target: Path) -> None:
    if file.exists() and not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, target)
