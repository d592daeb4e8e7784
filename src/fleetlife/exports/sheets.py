"""Tables as CSV and xlsx, for a spreadsheet to open."""

import codecs
import tempfile
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fleetlife.terminal import FORMULA_START
from fleetlife.web.report.words import counted

# These four are Excel's own limits.
SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
LONGEST_TEXT = 32_767
"""Excel's limit for a cell, in UTF-16 units."""
FIRST_DAY = (1900, 3, 1)
"""Excel has no dates before 1900, and until this day it differs from other spreadsheets by one."""
LARGEST_WHOLE = 10**15
"""Excel keeps 15 digits."""
CUT_MARK = " [cut short]"
COLUMN_WIDTH = 18
"""In characters. Excel shows #### for a date and time in a narrower column."""
SHEET_BATCH_ROWS = 10_000
"""So many rows are fetched as Python objects at a time, which bounds the memory."""


def write_csv(rows: pa.Table, file: Path) -> None:
    """A leading apostrophe is the only way for CSV to keep a spreadsheet from running a cell."""
    risky = f"^([{''.join(sorted(FORMULA_START, key='-'.__eq__))}])"
    columns = [
        pc.replace_substring_regex(cells, risky, r"'\1") if pa.types.is_string(cells.type) else cells
        for cells in rows.columns
    ]
    with file.open("wb") as output:
        output.write(codecs.BOM_UTF8)  # Without the mark, Excel reads the file in the machine's code page.
        pyarrow.csv.write_csv(pa.table(columns, names=rows.column_names), output)


def write_workbook(tables: Iterable[tuple[str, pa.Table]], file: Path) -> list[str]:
    """Write a sheet for each table. Returns a sentence on each column that has texts too long for a cell."""
    notes: list[str] = []
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        for name, rows in tables:
            notes += _long_texts(name, rows)
            for page, start in enumerate(range(0, max(len(rows), 1), SHEET_ROWS), start=1):
                _add_sheet(book, name if page == 1 else f"{name} {page}", rows.slice(start, SHEET_ROWS))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return notes


def _add_sheet(book: Any, name: str, rows: pa.Table) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, rows.num_columns - 1, COLUMN_WIDTH)
    sheet.autofilter(0, 0, len(rows), rows.num_columns - 1)
    sheet.write_row(0, 0, rows.column_names, book.add_format({"bold": True}))
    formats = [_date_format(book, cells) for cells in rows.columns]
    batches = (zip(*batch.to_pydict().values(), strict=True) for batch in rows.to_batches(SHEET_BATCH_ROWS))
    for number, row in enumerate(chain.from_iterable(batches), start=1):
        for place, value in enumerate(map(_storable, row)):
            if isinstance(value, str):
                sheet.write_string(number, place, value)
            elif value is not None:
                sheet.write(number, place, value, formats[place])


def _date_format(book: Any, cells: pa.ChunkedArray) -> Any:
    """A column shows times of day only if it has some."""
    if not pa.types.is_temporal(cells.type):
        return None
    has_times = pc.any(pc.not_equal(cells, pc.floor_temporal(cells, unit="day"))).as_py()
    return book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss" if has_times else "yyyy-mm-dd"})


def _storable(value: object) -> object:
    """The value itself, or text where Excel would change it."""
    if isinstance(value, str) and _is_too_long(value):
        kept = value.encode("utf-16-le")[: 2 * (LONGEST_TEXT - len(CUT_MARK))]
        return kept.decode("utf-16-le", errors="ignore") + CUT_MARK
    if isinstance(value, date) and (value.year, value.month, value.day) < FIRST_DAY:
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, int) and abs(value) >= LARGEST_WHOLE:
        return str(value)
    return value


def _is_too_long(text: str) -> bool:
    return 2 * len(text) > LONGEST_TEXT and len(text.encode("utf-16-le")) > 2 * LONGEST_TEXT


def _long_texts(table: str, rows: pa.Table) -> Iterator[str]:
    for name, cells in zip(rows.column_names, rows.columns, strict=True):
        if pa.types.is_string(cells.type):
            long = cells.filter(pc.greater(pc.binary_length(cells), LONGEST_TEXT)).to_pylist()
            if count := sum(map(_is_too_long, long)):
                yield (
                    f"In {table}.{name}, {counted(count, 'text')} would not fit a cell's {LONGEST_TEXT:,} characters. "
                    f'Each ends with "{CUT_MARK.strip()}". CSV and Parquet keep them whole.'
                )
