"""Tables in markup, which lxml parses: HTML and Excel's XML, which exports often call .xls, and OpenDocument's.

Calamine can open ODS too, but it does not say which of its cells are merged, so a merged asset or date would be lost.
"""

import re
from collections.abc import Iterator, Mapping
from typing import IO, cast

from lxml import etree

from fleetlife.reading.formats.encoding import encoding_of
from fleetlife.reading.formats.sheet import MAX_WORKBOOK_CELLS, Row, Typed, check_width, merged
from fleetlife.schemas.errors import RefusedError

Element = etree._Element
Tables = dict[str, list[Row]]
DAMAGED = "Its table is cut short or damaged. Export it again, or save it as xlsx or CSV."


class _CellBudget:
    """The cells that all the tables of one file may still have. A few bytes of markup can repeat a row without end."""

    def __init__(self) -> None:
        self._left = MAX_WORKBOOK_CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise RefusedError(f"It has more than the limit of {MAX_WORKBOOK_CELLS:,} cells. Save it as CSV.")


class _Grid:
    """A table that is filled a cell at a time. A cell that spans rows is repeated in each."""

    def __init__(self, budget: _CellBudget) -> None:
        self.rows: list[Row] = []
        self.line = 0
        self.column = 0
        self._budget = budget
        self._cells: dict[int, str] = {}
        self._spans: dict[int, tuple[str, int]] = {}
        """By column, the text of a cell that spans rows, and the last line that it covers."""

    def begin_row(self, line: int = 0) -> None:
        self.end_row()
        self.line = line or self.line + 1
        self.column = 0
        self._spans = {at: (text, last) for at, (text, last) in self._spans.items() if last >= self.line}
        self._cells = {at: merged(text) for at, (text, _) in self._spans.items()}

    def end_row(self, times: int = 1) -> None:
        if self._cells:
            width = max(self._cells) + 1
            self._budget.spend(times * width)
            cells = [self._cells.get(at, "") for at in range(width)]
            self.rows += [(self.line + repeat, cells) for repeat in range(times)]
        self.line += times - 1
        self._cells = {}

    def skip_spans(self) -> None:
        while self.column in self._spans:
            self.column += 1

    def add(self, text: str, across: int = 1, down: int = 1, times: int = 1) -> None:
        """Adds a cell that spans so many columns `across` and rows `down`, and is repeated so many `times`."""
        if text or down > 1:
            check_width(self.column + across * times)
            self._cells |= dict.fromkeys(range(self.column, self.column + times), text)
        if down > 1:
            self._spans |= {self.column + at: ("" if at else text, self.line + down - 1) for at in range(across)}
        self.column += across * times


class _HtmlTables:
    """A target for lxml's parser. It follows the tags as they come, since an unclosed one would nest a tree's rows."""

    def __init__(self) -> None:
        self._budget = _CellBudget()
        self._finished: list[_Grid] = []
        self._unfinished: list[_Grid] = []
        self._cell: Mapping[str, str] | None = None
        self._text: list[str] = []
        self._is_hidden = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._is_hidden = tag in ("script", "style")
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table":
            self._unfinished.append(_Grid(self._budget))
        elif tag == "tr" and self._unfinished:
            self._unfinished[-1].begin_row()
        elif tag in ("td", "th") and self._unfinished:
            self._cell = attributes
            self._text = []
        elif tag in ("br", "p", "div"):
            self._text.append(" ")

    def end(self, tag: str) -> None:
        self._is_hidden = False
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table":
            self._unfinished[-1].end_row()
            self._finished.append(self._unfinished.pop())

    def data(self, text: str) -> None:
        if self._cell is not None and not self._is_hidden:
            self._text.append(text)

    def close(self) -> Tables:
        return {str(number): grid.rows for number, grid in enumerate(self._finished, start=1)}

    def _end_cell(self) -> None:
        if self._cell is not None:
            grid = self._unfinished[-1]
            grid.skip_spans()
            text = " ".join("".join(self._text).split())
            grid.add(text, _number(self._cell, "colspan"), _number(self._cell, "rowspan"))
        self._cell = None


def html_tables(content: bytes, declared: str | None) -> Tables:
    """Returns the tables of a web page, by number. A line is a row of its table."""
    if not declared and (charset := re.search(rb"charset\s*=\s*[\"']?([\w-]+)", content[:4096], re.I)):
        declared = charset[1].decode()
    page = content.decode(encoding_of(content, declared)).encode()
    parser = etree.HTMLParser(target=_HtmlTables(), encoding="utf-8", huge_tree=True)  # type: ignore[arg-type]
    tables = cast(Tables, etree.fromstring(page, parser))
    # lxml closes a table that is cut short, whose last rows would then be lost unseen.
    if len(re.findall(rb"</table\b", page, re.I)) < len(tables) or parser.error_log.filter_from_fatals():
        raise RefusedError(DAMAGED)
    if not tables:
        raise RefusedError("It is a web page with no table, such as a sign-in page or an error. Export it again.")
    return tables


def xml_tables(file: IO[bytes]) -> Tables:
    """Returns the sheets of a workbook in Excel's XML or OpenDocument's, by name."""
    budget = _CellBudget()
    grid = _Grid(budget)
    tables: Tables = {}
    for element in _rows_and_sheets(file):
        if _name(element) == "Row":
            _add_excel_row(grid, element)
        elif _name(element) == "table-row":
            _add_open_document_row(grid, element)
        else:
            name = _attribute(element, "Name") or _attribute(element, "name") or str(len(tables) + 1)
            tables[name] = grid.rows
            grid = _Grid(budget)
        element.clear()
    if not tables:
        raise RefusedError("It is XML, but no workbook. Save it as xlsx or CSV.")
    return tables


def _rows_and_sheets(file: IO[bytes]) -> Iterator[Element]:
    """Yields each row and each sheet as it ends. A document type could define entities that swell, so it is refused."""
    try:
        events = etree.iterparse(file, ("start", "end"), resolve_entities=False)
        _, root = next(events)
        if root.getroottree().docinfo.doctype:
            raise RefusedError("It is XML with a document type, which is not read. Save it as xlsx or CSV.")
        for event, element in events:
            if event == "end" and _name(element) in ("Row", "table-row", "Worksheet", "table"):
                yield element
    except etree.XMLSyntaxError:
        raise RefusedError(DAMAGED) from None


def _add_excel_row(grid: _Grid, row: Element) -> None:
    grid.begin_row(_number(row, "Index", 0))
    for cell in row.iterchildren("{*}Cell"):
        grid.skip_spans()
        grid.column = _number(cell, "Index", grid.column + 1) - 1
        text = ""
        for data in cell.iterchildren("{*}Data"):
            text = _text(data).strip()
            if _attribute(data, "Type") in ("Number", "DateTime"):
                text = Typed(text)
        grid.add(text, _number(cell, "MergeAcross", 0) + 1, _number(cell, "MergeDown", 0) + 1)
    grid.end_row()


def _add_open_document_row(grid: _Grid, row: Element) -> None:
    grid.begin_row()
    for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        shown = " ".join(_text(paragraph) for paragraph in cell.iterchildren("{*}p"))
        text = _stored_value(cell) or shown.strip()
        grid.add(text, down=_number(cell, "number-rows-spanned"), times=_number(cell, "number-columns-repeated"))
    grid.end_row(_number(row, "number-rows-repeated"))


def _stored_value(cell: Element) -> str:
    if span := re.fullmatch(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S", _attribute(cell, "time-value")):
        return f"{span[1]}:{span[2]:0>2}:{span[3]:0>2}"
    return Typed(_attribute(cell, "value") or _attribute(cell, "date-value") or _attribute(cell, "boolean-value"))


def _text(element: Element) -> str:
    """Returns all the text within the element. OpenDocument has an element for a run of spaces."""
    for space in element.iter("{*}s"):
        space.text = " "
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element | Mapping[str, str], name: str) -> str:
    """Returns the value of the attribute in any namespace, or the empty text."""
    return next((str(value) for key, value in element.items() if str(key).rpartition("}")[2] == name), "")


def _number(element: Element | Mapping[str, str], name: str, least: int = 1) -> int:
    """Returns the attribute as a whole number, or `least` if it is smaller or is no number."""
    digits = re.fullmatch(r"\s*(\d{1,9})\s*", _attribute(element, name))
    return max(int(digits[1]), least) if digits else least
