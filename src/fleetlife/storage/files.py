"""Writing a file so that a fault or a crash leaves either the old one or the new one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fleetlife.storage.platforms import sync_folder


def replace_file(finished: Path, target: Path) -> None:
    """Renames a finished file over the target, so that the change lasts through a power cut."""
    with finished.open("rb+") as file:
        os.fsync(file.fileno())
    finished.replace(target)
    sync_folder(target.parent)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Gives the block a hidden file to write, which takes the target's place if the block ends well.

    As with a plain write, a link is followed and the target keeps its permissions.
    """
    target = target.resolve()
    draft = target.with_name(f".fleetlife-{secrets.token_hex(8)}.tmp")
    try:
        yield draft
        with suppress(OSError):  # The target may be new, or on a disk that has no permissions.
            shutil.copymode(target, draft)
        replace_file(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")


def copy_file(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)
