"""Files that arrive from the browser. Each batch waits in a hidden folder, and is taken whole or not at all."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from fastapi import Request

from fleetlife.reading.formats.sheet import MAX_FILE_BYTES
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.inbox import is_clutter

LONGEST_FILE_NAME = 200
"""File systems allow a name 255 bytes, and this leaves room for whatever is added to a name."""


class Uploads:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._batches: dict[str, list[Path]] = {}

    async def receive(self, name: str, request: Request, batch: str = "") -> None:
        try:
            name = _checked(name, request.headers.get("content-length", ""))
            file = Path(tempfile.mkdtemp(prefix=".incoming-", dir=self._root)) / name
            self._batches.setdefault(batch, []).append(file)
            with file.open("wb") as opened:
                async for block in request.stream():
                    opened.write(block)
        except BaseException:
            self._drop(batch)
            raise

    @contextmanager
    def taken(self, batch: str) -> Iterator[list[Path]]:
        try:
            yield list(self._batches.get(batch, ()))
        finally:
            self._drop(batch)

    def close(self) -> None:
        for batch in list(self._batches):
            self._drop(batch)

    def _drop(self, batch: str) -> None:
        for file in self._batches.pop(batch, ()):
            shutil.rmtree(file.parent, ignore_errors=True)


def _checked(name: str, size: str) -> str:
    """Returns the upload's name made safe for any file system. Raises if its name or its size will not do."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(name).name).strip(" .")
    nothing = "Nothing was added."
    if not name or is_clutter(name) or len(name.encode(errors="replace")) > LONGEST_FILE_NAME:
        shown = name[:LONGEST_FILE_NAME]
        raise FleetlifeError(f'A refresh would pass over a file called "{shown}". Give it another name. {nothing}')
    if not size.isdecimal() or int(size) > MAX_FILE_BYTES:
        raise FleetlifeError(f"{name} is larger than the limit of {MAX_FILE_BYTES:,} bytes. Split it. {nothing}")
    return name
