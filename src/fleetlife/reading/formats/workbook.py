"""Excel workbooks, xlsx and xls. Formulas are never run: a cell gives its stored value."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetlife.reading.formats import sheet
from fleetlife.reading.formats.grid import sheet_of
from fleetlife.reading.formats.parts import joined
from fleetlife.reading.formats.sheet import Request, Row, Sheet, Typed
from fleetlife.reading.formats.text import LEAST_UNPACKED_LIMIT
from fleetlife.reading.parsing.numbers import MOST_EXACT_DIGITS
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key

DAMAGED = "It is cut short, locked by a password, or not an Excel workbook. Save it again as xlsx or CSV."
_LEAST_INEXACT = 10.0**MOST_EXACT_DIGITS
"""A float as large as this may have lost digits, so it is not written out as a whole number."""
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")


def open_workbook(path: Path, request: Request) -> Sheet:
    try:
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                _check_size(path)
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        shown = (tab for tab in book.sheets_metadata if tab.visible == SheetVisibleEnum.Visible)
        usual = [tab.name for tab in shown if tab.typ == SheetTypeEnum.WorkSheet]
        names = chosen_names(usual if request.tab is None else book.sheet_names, request)
        tabs = {name: book.get_sheet_by_name(name) for name in names}
        sheets = {name: sheet_of(partial(_rows, tab), _lines(tab), request) for name, tab in tabs.items()}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise RefusedError(DAMAGED) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # The reader's Rust code, on a damaged file.
            raise RefusedError(DAMAGED) from None
        raise
    whole = joined(sheets, request, "sheet")
    if request.tab is None:
        hidden = (tab.name for tab in book.sheets_metadata if tab.visible != SheetVisibleEnum.Visible)
        whole.unread |= {f'Its sheet "{name}" is hidden, and is not opened.': 0 for name in hidden}
    return whole


def chosen_names(names: list[str], request: Request) -> list[str]:
    """Returns the name of the sheet that the source asks for, or all the names if it asks for none."""
    choice = request.tab
    if choice is None:
        return names
    for number, name in enumerate(names, start=1):
        if choice == number or (isinstance(choice, str) and match_key(choice) == match_key(name)):
            return [name]
    raise RefusedError(f'It has no sheet "{choice}". Set the source\'s sheet to one of: {", ".join(names)}.')


def _rows(tab: CalamineSheet) -> Iterator[Row]:
    """Yields the sheet's rows. A cell that is merged over several rows is in each of them."""
    if tab.end is None or tab.start is None:
        return
    sheet.check_width(tab.width)
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in tab.merged_cell_ranges or ():
        merged.setdefault(top, []).append((left - tab.start[1], bottom))
    spans: dict[int, tuple[str, int]] = {}
    for row, values in enumerate(tab.iter_rows()):
        cells = [_text(cell) for cell in values]
        spans = {at: span for at, span in spans.items() if span[1] >= row}
        for at, (text, _) in spans.items():
            cells[at] = sheet.merged(text)
        spans |= {at: (cells[at], bottom) for at, bottom in merged.get(row, ()) if 0 <= at < len(cells)}
        yield row + 1, cells


def _lines(tab: CalamineSheet) -> int:
    return tab.end[0] + 1 if tab.end else 0


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _LEAST_INEXACT:
        return Typed(int(cell))
    return Typed(cell)


def _check_size(path: Path) -> None:
    """Refuses a workbook too large to open. Calamine holds a full grid, so one far cell could take all the memory."""
    with zipfile.ZipFile(path) as package:
        if "xl/workbook.xml" not in package.namelist():
            raise RefusedError(DAMAGED)
        by_ratio = max(sheet.MAX_PACKING_RATIO * path.stat().st_size, LEAST_UNPACKED_LIMIT)
        limit = min(sheet.MAX_WORKBOOK_BYTES, by_ratio)
        if sum(part.file_size for part in package.infolist()) > limit:
            raise RefusedError(f"It unpacks to more than {limit:,} bytes, its limit. Save it as CSV.")
        for part in package.infolist():
            rows = 0
            columns = 0
            rest = b""
            with package.open(part) as xml:
                while block := xml.read(2**22):
                    if cells := _FILLED_CELL.findall(rest + block):
                        rows = max(rows, *(int(row) for row in {cell[1][:12] for cell in cells}))
                        columns = max(columns, *map(_column_number, {cell[0] for cell in cells}))
                    rest = block[-500:]  # A cell's tag may straddle two blocks.
                    if rows * columns > sheet.MAX_WORKBOOK_CELLS:
                        raise RefusedError(
                            f"A sheet spans {rows:,} rows by {columns:,} columns, and the limit is "
                            f"{sheet.MAX_WORKBOOK_CELLS:,} cells. Clear stray cells, or save it as CSV."
                        )


def _column_number(letters: bytes) -> int:
    return int(sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))))
