"""The files of a workspace as samples: those of each source, and those that no source reads."""

import filecmp
import glob
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath

from pydantic import ValidationError

from fleetlife.reading.formats.reshaping import reshaped
from fleetlife.reading.formats.sheet import Request, Sheet
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.names import match_key
from fleetlife.setup.document import Settings
from fleetlife.setup.sample import Sample
from fleetlife.setup.source import OF_THE_FILES
from fleetlife.setup.tables import HeldFiles
from fleetlife.storage.files import copy_file
from fleetlife.storage.inbox import matching_files, stamp
from fleetlife.tasks.asking import ask

MOST_FILES = 40
"""A source's sample is of its last so many files, since each is read and held in memory."""


class Inbox:
    """The files of one workspace, each read once and held for the drafts that are tried on it."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.held = HeldFiles()
        self._samples: dict[object, Sample] = {}
        self._replies: dict[tuple[str, str], Path] = {}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def files(self, source: Settings) -> dict[str, Path]:
        """Returns the source's files, by path from the root. A database is asked once, and its reply is the file."""
        format = _format(source)
        if format is None:
            return {}
        if format.files:
            return matching_files(self.root, format.files)
        return {"its database": self._reply(format)}

    def sample(self, source: Settings) -> Sample:
        """Returns the source's rows, from the table in each file that has most of its columns.

        Raises RefusedError if no file can be read.
        """
        format = _format(source)
        files = list(self.files(source).values())[-MOST_FILES:]
        if format is None or not files:
            raise RefusedError("It has no files." if format else "Its settings are not valid.")
        request = _request(source)
        tables = []
        refusal = None
        for file in files:
            try:
                file_tables = self.held.get(file, request).tables()
                tables.append(max(file_tables, key=lambda table: len(request.keys & _keys(table.values()))))
            except RefusedError as error:
                refusal = error
        if refusal and not tables:
            raise refusal
        parts = (id(part) for table in tables for part in table.values())
        key = (
            *((file, stamp(file)) for file in files),
            *parts,
            repr((format.also_called, format.side_by_side, format.split)),
        )
        if key not in self._samples:
            self._samples[key] = Sample.of(files[0].name if format.files else "the database", shaped(tables, source))
        return self._samples[key]

    def sheets(self, source: Settings) -> list[str]:
        """Returns the sheets of the source's latest file, if that is a workbook of several."""
        files = list(self.files(source).values())
        if not files:
            return []
        try:
            held = self.held.get(files[-1], _request(source | {"sheet": None}))
        except RefusedError:
            return []
        return list(held.parts) if held.is_workbook else []

    def unread(self, settings: Settings) -> list[str]:
        """Returns a pattern for each folder of the inbox that no source reads, and for each other unread file."""
        sources = [source for source in settings.get("sources", {}).values() if "files" in source]
        read = {path for source in sources for path in self.files(source)}
        folders_in_use = {PurePosixPath(path).parent for path in read} | {PurePosixPath("inbox")}
        patterns = []
        for path in matching_files(self.root, "inbox/**/*"):
            if path not in read:
                folder = PurePosixPath(path).parent
                patterns.append(glob.escape(path) if folder in folders_in_use else f"{glob.escape(str(folder))}/*")
        return list(dict.fromkeys(patterns))

    def inside(self, path: Path) -> Path:
        """Returns the path, unless a link leads it out of the workspace."""
        if not path.resolve().is_relative_to(self.root):
            raise FleetlifeError(f"{path} leads out of the workspace, so nothing is written there.")
        return path

    def copy(self, file: Path, folder: str) -> Path:
        """Copies the file into the folder, unless it is there already. A name that is taken gets a number before it."""
        place = self.root / folder
        self.inside(place).mkdir(parents=True, exist_ok=True)
        target = place / file.name
        number = 1
        while self.inside(target).exists() and not filecmp.cmp(file, target, shallow=False):
            number += 1
            target = place / f"{number}_{file.name}"
        if not target.exists():
            copy_file(file, target)
            self.held.share(file, target)
        return target

    def _reply(self, source: Source) -> Path:
        """Returns the file with the database's reply to the source's query, which is sent only once."""
        variable = source.database or ""
        query = source.query or ""
        if (variable, query) not in self._replies:
            self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix=".replies-", dir=self.root)
            reply = self._replies[variable, query] = Path(self._scratch.name) / f"{len(self._replies)}.parquet"
            try:
                ask(source, self.root, reply)
            except RefusedError as error:
                self.held.refuse(reply, error)
        return self._replies[variable, query]


def shaped(tables: Sequence[Mapping[str, Sheet]], source: Settings) -> list[dict[str, Sheet]]:
    """Returns the tables as the source's settings reshape them."""
    format = _format(source | {"files": "*", "database": None, "query": None})
    return [{name: reshaped(part, format) if format else part for name, part in table.items()} for table in tables]


def _format(source: Settings) -> Source | None:
    """Returns only the settings that say where a source's files are and how they are opened, or None if invalid.

    The source's other settings may still be unfinished.
    """
    try:
        return Source.model_validate(
            {"kind": "logbook", **{key: source[key] for key in OF_THE_FILES if source.get(key) is not None}}
        )
    except ValidationError:
        return None


def _request(source: Settings) -> Request:
    """Returns what a source asks of its files. Its format must be valid."""
    mapped = (headers if isinstance(headers, list) else [headers] for headers in source.get("columns", {}).values())
    keys = frozenset(match_key(str(header)) for headers in mapped for header in headers)
    goes_by_numbers = bool(keys) and all(re.fullmatch(r"(column)?\d+", key) for key in keys)
    has_header = source.get("header", not goes_by_numbers)
    as_written = frozenset(source.get("as_written", ()))
    return Request(
        keys, (), source.get("encoding"), source.get("sheet"), has_header, source.get("header_line"), as_written
    )


def _keys(parts: Iterable[Sheet]) -> set[str]:
    return {match_key(header) for part in parts for header in part.headers}
