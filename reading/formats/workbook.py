"""Excel workbooks, xlsx and xls. Formulas are never run: a cell gives its stored value."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetlife.reading.formats import sheet
from fleetlife.reading.formats.sheet import Row, Sheet
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key

DAMAGED = "It is cut short, locked by a password, or not an Excel workbook. Save it again as xlsx or CSV."
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")


def open_workbook(path: Path, choice: str | int | None, wanted: frozenset[str]) -> Sheet:
    try:
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                _check_size(path)
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        headers = {
            name: sheet.find_header(_rows(book.get_sheet_by_name(name)), wanted) for name in _names(book, choice)
        }
        scores = {name: sheet.header_score(cells, wanted)[0] for name, (_, cells) in headers.items() if cells}
        best = [name for name, score in scores.items() if score == max(scores.values())]
        if not best:
            raise RefusedError("It is empty. Export it again, or take it out of the inbox.")
        if len(best) > 1 and scores[best[0]]:
            raise RefusedError(
                f'The sheets {", ".join(best)} all have the columns. Set the source\'s sheet = "{best[0]}".'
            )
        chosen = book.get_sheet_by_name(best[0])
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise RefusedError(DAMAGED) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # The reader's Rust code, on a damaged file.
            raise RefusedError(DAMAGED) from None
        raise
    line, cells = headers[best[0]]
    return Sheet(
        cells,
        line,
        lambda columns: sheet.chunks_of((row for row in _rows(chosen) if row[0] > line), len(cells), columns),
    )


def _names(book: CalamineWorkbook, choice: str | int | None) -> list[str]:
    if choice is None:
        shown = (tab for tab in book.sheets_metadata if tab.visible == SheetVisibleEnum.Visible)
        return [tab.name for tab in shown if tab.typ == SheetTypeEnum.WorkSheet]
    for number, name in enumerate(book.sheet_names, start=1):
        if choice == number or (isinstance(choice, str) and match_key(choice) == match_key(name)):
            return [name]
    raise RefusedError(f'It has no sheet "{choice}". Set the source\'s sheet to one of: {", ".join(book.sheet_names)}.')


def _rows(tab: CalamineSheet) -> Iterator[Row]:
    if tab.end is None:
        return
    sheet.check_width(tab.width)
    for line, cells in enumerate(tab.iter_rows(), start=1):
        yield line, [_text(cell) for cell in cells]


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def _check_size(path: Path) -> None:
    """The reader holds a sheet as a full grid, so a small file with one far cell could take all the memory."""
    with zipfile.ZipFile(path) as package:
        if "xl/workbook.xml" not in package.namelist():
            raise RefusedError(DAMAGED)
        limit = min(sheet.MAX_WORKBOOK_BYTES, max(sheet.MAX_PACKING_RATIO * path.stat().st_size, 2**26))
        if sum(part.file_size for part in package.infolist()) > limit:
            raise RefusedError(f"It unpacks to more than {limit:,} bytes, its limit. Save it as CSV.")
        for part in package.infolist():
            rows, columns, rest = 0, 0, b""
            with package.open(part) as xml:
                while block := xml.read(2**22):
                    if cells := _FILLED_CELL.findall(rest + block):
                        rows = max(rows, *(int(row) for row in {cell[1][:12] for cell in cells}))
                        columns = max(columns, *map(_column_number, {cell[0] for cell in cells}))
                    rest = block[-500:]
                    if rows * columns > sheet.MAX_WORKBOOK_CELLS:
                        raise RefusedError(
                            f"A sheet spans {rows:,} rows by {columns:,} columns, and the limit is "
                            f"{sheet.MAX_WORKBOOK_CELLS:,} cells. Clear stray cells, or save it as CSV."
                        )


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))
