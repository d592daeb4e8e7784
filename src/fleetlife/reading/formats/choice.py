"""Choosing the reader. The format is told by the content, never by the name."""

import re
import zipfile
import zlib
from functools import partial
from pathlib import Path, PurePosixPath

from fleetlife.reading.formats import markup, text
from fleetlife.reading.formats.delimited import open_delimited
from fleetlife.reading.formats.encoding import NOT_TEXT
from fleetlife.reading.formats.grid import sheet_of
from fleetlife.reading.formats.json_lines import open_json_lines
from fleetlife.reading.formats.parquet import open_parquet
from fleetlife.reading.formats.parts import joined
from fleetlife.reading.formats.sheet import MAX_MARKUP_BYTES, MAX_MEMBERS, Request, Sheet
from fleetlife.reading.formats.workbook import chosen_names, open_workbook
from fleetlife.reading.notes import Note
from fleetlife.schemas.errors import RefusedError

_DAMAGED_ZIP = "It is a zip file or workbook that is cut short, damaged or locked by a password. Save or copy it again."


def open_sheet(path: Path, scratch: Path, request: Request, inside: bool = False) -> Sheet:
    """Opens the file as a sheet, which needs `scratch` while it is read.

    A file `inside` an archive may not be packed.
    """
    if _head(path).startswith(b"\x1f\x8b"):
        if inside:
            raise RefusedError("It is packed twice. Unpack it.")
        path = text.gunzip(path, scratch / "unpacked")
    head = _head(path)
    if head.startswith(b"PAR1"):
        return open_parquet(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return open_workbook(path, request)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_package(path, scratch, request, inside)
    if head.startswith(b"%PDF"):
        raise RefusedError(NOT_TEXT)
    opening = head.replace(b"\0", b"").decode("ascii", errors="ignore").encode()  # Tags are ASCII, in any encoding.
    if re.match(rb"\s*<(\?xml|!doctype|!--|(html|head|body|table|meta|style|div|workbook)\b)", opening, re.I):
        return _open_markup(path, request, is_html=not re.search(rb"<(\w+:)?(Workbook|document)\b", opening))
    plain = path
    lines = text.plain_lines(path)
    if lines is None:
        plain = scratch / "text"
        lines = text.to_utf8(path, plain, request.encoding)
    if re.match(rb"\s*\[\s*\{", _head(plain)):
        raise RefusedError(
            "It is one JSON array. Save it as JSON Lines: an object on each line, with no commas between."
        )
    if _head(plain).lstrip().startswith(b"{"):
        return open_json_lines(plain)
    return open_delimited(plain, lines, request)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


def _open_markup(path: Path, request: Request, is_html: bool) -> Sheet:
    if path.stat().st_size > MAX_MARKUP_BYTES:
        raise RefusedError(f"It is HTML or XML of more than the limit of {MAX_MARKUP_BYTES:,} bytes. Save it as CSV.")
    with path.open("rb") as file:
        tables = markup.html_tables(file.read(), request.encoding) if is_html else markup.xml_tables(file)
    sheets = {
        name: sheet_of(partial(iter, tables[name]), max((line for line, _ in tables[name]), default=0), request)
        for name in chosen_names(list(tables), request)
    }
    if is_html:
        for sheet in sheets.values():
            sheet.separator = "\t"  # A page's cells are text, in the writer's locale.
    return joined(sheets, request, "table" if is_html else "sheet")


def _open_package(path: Path, scratch: Path, request: Request, inside: bool) -> Sheet:
    """Opens a zip file, which may be an Excel workbook, an OpenDocument one or an archive of tables."""
    try:
        with zipfile.ZipFile(path) as package:
            names = package.namelist()
            if "[Content_Types].xml" in names or "xl/workbook.xml" in names:
                return open_workbook(path, request)
            if {"mimetype", "content.xml"} <= set(names):
                limit = min(text.unpacked_limit(path), MAX_MARKUP_BYTES)
                with package.open("content.xml") as content:
                    return _open_markup(text.unpack(content, scratch / "content", limit), request, is_html=False)
            if inside:
                raise RefusedError("It is packed twice. Unpack it.")
            return _open_archive(package, text.unpacked_limit(path), scratch, request)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise RefusedError(_DAMAGED_ZIP) from None


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)


def _open_archive(package: zipfile.ZipFile, limit: int, scratch: Path, request: Request) -> Sheet:
    members = [member for member in package.infolist() if not member.is_dir() and not _is_hidden(member.filename)]
    members.sort(key=lambda member: member.filename)
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > limit:
        raise RefusedError(
            f"It unpacks to more than {limit:,} bytes or {MAX_MEMBERS:,} files, its limits. Split it, or unpack it."
        )
    sheets = {}
    notes = []
    for number, member in enumerate(members):
        folder = scratch / str(number)
        folder.mkdir()
        with package.open(member) as content:
            file = text.unpack(content, folder / "member", limit)
        try:
            sheet = open_sheet(file, folder, request, inside=True)
        except RefusedError as error:
            if str(error) != NOT_TEXT:
                raise RefusedError(f'In its file "{member.filename}": {error}') from None
            notes.append(Note("unread_part", f'Its file "{member.filename}" is no table, and is not read.'))
            continue
        if sheet.parts:
            raise RefusedError(f'Its file "{member.filename}" has several sheets to read. Unpack it.')
        name = member.filename
        while name in sheets:  # An archive may hold one name twice.
            name += "'"
        sheets[name] = sheet
    whole = joined(sheets, request, "file")
    whole.notes.extend(notes)
    whole.unread |= {note.message: 0 for note in notes}
    return whole
