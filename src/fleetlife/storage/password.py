"""The password of a workspace's Prefect server. A workspace from before passwords has none until it is given one."""

import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from fleetlife.storage.files import replace_file
from fleetlife.storage.platforms import keep_to_owner
from fleetlife.storage.workspace import Workspace

FILE = "password"


def fresh_password() -> str:
    """Returns a password in Prefect's form, which starts with a user's name."""
    return f"fleetlife:{secrets.token_hex(16)}"


def read_password(workspace: Workspace) -> str | None:
    file = workspace.private / FILE
    if not file.exists():
        return None
    with suppress(OSError):  # A copy of the workspace may have lost the file's permissions.
        keep_to_owner(file)
    # An empty one would switch Prefect's check off.
    return file.read_text(encoding="utf-8").strip() or renew_password(workspace.private)


def renew_password(folder: Path) -> str:
    descriptor, name = tempfile.mkstemp(dir=folder)
    password = fresh_password()
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        keep_to_owner(Path(name))
        file.write(password)
    replace_file(Path(name), folder / FILE)
    return password


def make_private_folder(workspace: Workspace) -> None:
    """Makes the folder with its password in one step, so that no crash leaves a new workspace without one."""
    draft = workspace.private.with_name(f"{workspace.private.name}.{secrets.token_hex(4)}")
    draft.mkdir()
    try:
        renew_password(draft)
        draft.rename(workspace.private)
    except OSError:
        shutil.rmtree(draft, ignore_errors=True)
        if not workspace.private.is_dir():
            raise
