"""Replacing a file so that a crash leaves either the old one or the new one."""

import os
from pathlib import Path

from fleetlife.storage.platforms import sync_folder


def replace_file(finished: Path, target: Path) -> None:
    with finished.open("rb+") as file:
        os.fsync(file.fileno())
    finished.replace(target)
    sync_folder(target.parent)


def write_text(target: Path, text: str, scratch: Path) -> None:
    """`scratch` is a folder on the same disk."""
    draft = scratch / f"{target.name}.{os.getpid()}.tmp"
    draft.write_text(text, encoding="utf-8")
    replace_file(draft, target)
