"""Originals, kept under their SHA-256. Rows are read from this copy, which cannot change while it is read."""

import hashlib
import time
from pathlib import Path

from fleetlife.reading.formats.sheet import MAX_FILE_BYTES
from fleetlife.schemas.errors import RefusedError
from fleetlife.storage.files import replace_file
from fleetlife.storage.inbox import stamp
from fleetlife.storage.workspace import Workspace

COPY_ATTEMPTS = 3
"""A file that changes during each of so many copies is still being written."""


def is_whole(workspace: Workspace, sha256: str) -> bool:
    """Says whether the archive has that original, undamaged."""
    try:
        with (workspace.archive / sha256).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == sha256
    except FileNotFoundError:
        return False


def keep(workspace: Workspace, file: Path) -> tuple[str, str]:
    """Archives the file. Returns its hash, and the stamp that it had throughout."""
    workspace.archive.mkdir(parents=True, exist_ok=True)
    copy = workspace.scratch / "copy"
    for _ in range(COPY_ATTEMPTS):
        try:
            before = stamp(file)
            size = file.stat().st_size
            source = file.open("rb")
        except OSError as error:
            raise RefusedError(f"It cannot be opened: {error.strerror}. Check its permissions.") from None
        digest = hashlib.sha256()
        with source, copy.open("wb") as target:
            if size > MAX_FILE_BYTES:
                raise RefusedError(f"It has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}. Split it.")
            while target.tell() <= size and (block := source.read(2**22)):
                digest.update(block)
                target.write(block)
        if stamp(file) == before:
            if not is_whole(workspace, digest.hexdigest()):
                replace_file(copy, workspace.archive / digest.hexdigest())
            return digest.hexdigest(), before
        time.sleep(0.2)
    raise RefusedError("It is still being written. It will be read by the first refresh after it stops changing.")
