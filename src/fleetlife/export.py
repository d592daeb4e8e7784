"""`export`: result tables as files. Text never becomes a formula."""

import codecs
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import xlsxwriter

from fleetlife.api import querying
from fleetlife.icalendar_file import write_calendar
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.schemas.results import ANSWERS
from fleetlife.sql import identifier
from fleetlife.sql.connection import Connection
from fleetlife.storage.workspace import Workspace
from fleetlife.terminal import FORMULA_START

SHEET_ROWS = 1_048_575


def export_tables(workspace: Workspace, as_of: date | None, target: Path, format: str, wanted: Sequence[str]) -> str:
    with querying(workspace, as_of) as results:
        known = [name for (name,) in results.sql("SHOW TABLES").fetchall()]
        if unknown := [name for name in wanted if name not in known]:
            raise FleetlifeError(
                f'There is no table "{unknown[0]}".{suggestion(unknown[0], known)} SHOW TABLES lists them.'
            )
        if format == "ics":
            return _export_calendar(results, target, wanted, known)
        answers = [name for name in ANSWERS if name in known and not wanted]
        names = list(dict.fromkeys(wanted or [*answers, *known]))
        tables = ((name, results.sql(f"FROM {identifier(name)}").to_arrow_table()) for name in names)
        if format == "xlsx":
            target = target if target.suffix.lower() == ".xlsx" else target / "results.xlsx"
            target.parent.mkdir(parents=True, exist_ok=True)
            _write_workbook(tables, target)
        else:
            target.mkdir(parents=True, exist_ok=True)
            for name, rows in tables:
                (_write_csv if format == "csv" else pyarrow.parquet.write_table)(rows, target / f"{name}.{format}")
    return f"Wrote {len(names)} tables to {target}" + f"\nStart with these: {', '.join(answers)}" * bool(answers)


def _export_calendar(results: Connection, target: Path, wanted: Sequence[str], known: Sequence[str]) -> str:
    if set(wanted) - {"due"}:
        raise FleetlifeError("A calendar holds only the table due. Leave --table out, or choose another format.")
    if "due" not in known:
        raise FleetlifeError("These results are from an earlier version, which gave no dates. Refresh first.")
    target = target if target.suffix.lower() == ".ics" else target / "due.ics"
    target.parent.mkdir(parents=True, exist_ok=True)
    return f"Wrote {write_calendar(results, target):,} dates to {target}"


def _write_csv(rows: pa.Table, file: Path) -> None:
    """A leading apostrophe is the only way for CSV to keep a spreadsheet from running a cell."""
    risky = f"^([{''.join(sorted(FORMULA_START, key='-'.__eq__))}])"
    columns = [
        pc.replace_substring_regex(cells, risky, r"'\1") if pa.types.is_string(cells.type) else cells
        for cells in rows.columns
    ]
    with file.open("wb") as output:
        output.write(codecs.BOM_UTF8)  # Without the mark, Excel reads the file in the machine's code page.
        pyarrow.csv.write_csv(pa.table(columns, names=rows.column_names), output)


def _write_workbook(tables: Iterator[tuple[str, pa.Table]], file: Path) -> None:
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with file.open("wb") as output, xlsxwriter.Workbook(output, options) as book:
        for name, rows in tables:
            for page, start in enumerate(range(0, max(len(rows), 1), SHEET_ROWS), start=1):
                sheet = book.add_worksheet(name if page == 1 else f"{name} {page}")
                sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, rows.num_columns - 1, 18)
                sheet.write_row(0, 0, rows.column_names)
                for number, cells in enumerate(
                    zip(*rows.slice(start, SHEET_ROWS).to_pydict().values(), strict=True), start=1
                ):
                    sheet.write_row(number, 0, cells)
