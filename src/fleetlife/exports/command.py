"""The command `export`: which tables go into which files. One that fails leaves the earlier files as they were."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from fleetlife.api import querying
from fleetlife.exports.answers import answer_query
from fleetlife.exports.calendars import CALENDARS, write_calendar
from fleetlife.exports.sheets import write_csv, write_workbook
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.schemas.results import ANSWERS
from fleetlife.sql import identifier
from fleetlife.sql.connection import Connection
from fleetlife.storage.files import replacing
from fleetlife.storage.workspace import Workspace
from fleetlife.web.report.words import counted

TABLE_WRITERS: dict[str, Callable[[pa.Table, Path], None]] = {"csv": write_csv, "parquet": pyarrow.parquet.write_table}
"""The formats that have a file for each table."""


@dataclass(frozen=True)
class ExportRequest:
    """What the user asked for. `target` is a file if it ends as `format` does, and otherwise a folder."""

    target: Path
    format: str
    tables: Sequence[str]

    @property
    def names_file(self) -> bool:
        return self.target.suffix.lower() == f".{self.format}" and not self.target.is_dir()

    def file(self, stem: str) -> Path:
        return self.target if self.names_file else self.target / f"{stem}.{self.format}"


def export_tables(workspace: Workspace, as_of: date | None, request: ExportRequest, answers_only: bool) -> str:
    """Write the files, and return what to tell the user."""
    if answers_only and (request.tables or request.format != "xlsx"):
        raise FleetlifeError("--answers writes one xlsx workbook of fixed tables. Leave out --table and --format.")
    with querying(workspace, as_of) as results:
        known = [name for (name,) in results.sql("SHOW TABLES").fetchall()]
        if unknown := [name for name in request.tables if name not in known]:
            raise FleetlifeError(
                f'There is no table "{unknown[0]}".{suggestion(unknown[0], known)} SHOW TABLES lists them.'
            )
        if answers_only:
            return export_answers(results, request.file("answers"))
        if request.format == "ics":
            return _export_calendar(results, request, known)
        leading = [name for name in ANSWERS if name in known]
        names = list(dict.fromkeys(request.tables or [*leading, *known]))
        if request.format == "xlsx":
            said = _export_workbook(results, {name: _whole(name) for name in names}, request.file("results"))
        elif request.names_file and len(only := _named(request, known) or names) == 1:
            return _export_files(results, {only[0]: request.target}, request.format, str(request.target))
        else:
            files = {name: request.target / f"{name}.{request.format}" for name in names}
            said = _export_files(results, files, request.format, f"the folder {request.target}")
    if request.tables or not leading:
        return said
    return f"{said}\nStart with these: {', '.join(leading)}. For a workbook of them alone, add --answers."


def export_answers(results: Connection, file: Path) -> str:
    """Write a workbook of the answers that have rows, each sorted as the report has it."""
    known = {name for (name,) in results.sql("SHOW TABLES").fetchall()}
    names = [name for name in ANSWERS if name in known and results.sql(f"{_whole(name)} LIMIT 1").fetchall()]
    if not names:
        raise FleetlifeError(f"These results have no rows in {', '.join(ANSWERS)}. Leave --answers out.")
    return _export_workbook(results, {name: answer_query(name) for name in names}, file)


def _named(request: ExportRequest, known: Sequence[str]) -> list[str]:
    """The tables that were asked for, or else the one that the file is named after."""
    named_after = [request.target.stem] if request.target.stem in known else []
    return list(dict.fromkeys(request.tables)) or named_after


def _whole(name: str) -> str:
    return f"FROM {identifier(name)}"


def _export_files(results: Connection, files: dict[str, Path], format: str, place: str) -> str:
    """No file is replaced until all are written, so that a full disk cannot leave the tables of two runs."""
    with ExitStack() as drafts:
        for name, file in files.items():
            TABLE_WRITERS[format](results.sql(_whole(name)).to_arrow_table(), drafts.enter_context(_draft(file)))
    return f"Wrote {counted(len(files), 'table')} to {place}"


def _export_workbook(results: Connection, queries: dict[str, str], file: Path) -> str:
    tables = ((name, results.sql(query).to_arrow_table()) for name, query in queries.items())
    with _draft(file) as draft:
        notes = write_workbook(tables, draft)
    return "\n".join([f"Wrote {counted(len(queries), 'table')} to {file}", *notes])


def _export_calendar(results: Connection, request: ExportRequest, known: Sequence[str]) -> str:
    if set(request.tables) - set(CALENDARS) or len(set(request.tables)) > 1:
        raise FleetlifeError(
            f"A calendar holds one table: {' or '.join(CALENDARS)}. Leave --table out, or choose another format."
        )
    table = next((name for name in _named(request, known) if name in CALENDARS), "due")
    if table not in known:
        raise FleetlifeError("These results are from an earlier version, which gave no dates. Refresh first.")
    with _draft(file := request.file(table)) as draft:
        count = write_calendar(results, table, draft)
    return f"Wrote {counted(count, 'date')} to {file}"


@contextmanager
def _draft(file: Path) -> Iterator[Path]:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as draft:
            yield draft
    except OSError as error:
        raise FleetlifeError(
            f"{file} could not be written: {error.strerror or error}. Any earlier file is as it was. Check the disk "
            "and its permissions, and that no other program has the file open."
        ) from None
