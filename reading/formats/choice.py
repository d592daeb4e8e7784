"""Choosing the reader. The format is told by the content, never by the name."""

import re
from pathlib import Path

from fleetlife.reading.formats import text
from fleetlife.reading.formats.delimited import open_delimited
from fleetlife.reading.formats.json_lines import open_json_lines
from fleetlife.reading.formats.parquet import open_parquet
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.formats.workbook import open_workbook
from fleetlife.schemas.errors import RefusedError


def open_sheet(
    path: Path, scratch: Path, wanted: frozenset[str], encoding: str | None = None, tab: str | int | None = None
) -> Sheet:
    """`wanted` holds the match keys of the headers sought. `scratch` must last as long as the sheet is read."""
    if _head(path).startswith(b"\x1f\x8b"):
        path = text.gunzip(path, scratch / "unpacked")
    head = _head(path)
    if head.startswith(b"PAR1"):
        return open_parquet(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(path, tab, wanted)
    if head.startswith(b"%PDF"):
        raise RefusedError(text.NOT_TEXT)
    plain = path
    if (lines := text.plain_lines(path)) is None:
        plain = scratch / "text"
        lines = text.to_utf8(path, plain, encoding)
    if re.match(rb"\s*\[\s*\{", _head(plain)):
        raise RefusedError(
            "It is one JSON array. Save it as JSON Lines: an object on each line, with no commas between."
        )
    if _head(plain).lstrip().startswith(b"{"):
        return open_json_lines(plain)
    return open_delimited(plain, lines, wanted)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)
