"""Tables in markup: HTML and Excel's XML, which exports often call .xls, and OpenDocument's."""

import re
from collections.abc import Iterator, Mapping
from html.parser import HTMLParser
from typing import IO
from xml.parsers import expat

from fleetlife.reading.formats.encoding import detect_encoding
from fleetlife.reading.formats.sheet import MAX_WORKBOOK_CELLS, Row, Typed, check_width, merged
from fleetlife.schemas.errors import RefusedError

Tables = dict[str, list[Row]]
DAMAGED = "Its table is cut short or damaged. Export it again, or save it as xlsx or CSV."


class _Grid:
    """Cells as they come. One that spans rows is repeated in each."""

    def __init__(self, budget: list[int]) -> None:
        self.rows: list[Row] = []
        self.line, self.column, self._budget = 0, 0, budget
        self._cells: dict[int, str] = {}
        self._spans: dict[int, tuple[str, int]] = {}

    def begin_row(self, line: int | None = None) -> None:
        self.end_row()
        self.line, self.column = line or self.line + 1, 0
        self._spans = {at: span for at, span in self._spans.items() if span[1] >= self.line}
        self._cells = {at: merged(text) for at, (text, _) in self._spans.items()}

    def end_row(self, times: int = 1) -> None:
        if self._cells:
            self._budget[0] -= times * (max(self._cells) + 1)
            if self._budget[0] < 0:
                raise RefusedError(f"It has more than the limit of {MAX_WORKBOOK_CELLS:,} cells. Save it as CSV.")
            cells = [self._cells.get(at, "") for at in range(max(self._cells) + 1)]
            self.rows += [(self.line + more, cells) for more in range(times)]
        self.line, self._cells = self.line + times - 1, {}

    def skip_spans(self) -> None:
        while self.column in self._spans:
            self.column += 1

    def add(self, text: str, across: int = 1, down: int = 1, times: int = 1) -> None:
        if text or down > 1:
            check_width(self.column + across * times)
            self._cells |= dict.fromkeys(range(self.column, self.column + times), text)
        if down > 1:
            self._spans |= {self.column + at: ("" if at else text, self.line + down - 1) for at in range(across)}
        self.column += across * times


def _number(attributes: Mapping[str, str | None], name: str, default: int = 1) -> int:
    found = re.fullmatch(r"\s*(\d{1,9})\s*", attributes.get(name) or "")
    return max(int(found[1]), default) if found else default


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.done: list[_Grid] = []
        self.open: list[_Grid] = []
        self._budget, self._text, self._hidden = [MAX_WORKBOOK_CELLS], list[str](), False
        self._cell: dict[str, str | None] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._hidden = tag in ("script", "style")
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table":
            self.open.append(_Grid(self._budget))
        elif tag == "tr" and self.open:
            self.open[-1].begin_row()
        elif tag in ("td", "th") and self.open:
            self._cell, self._text = dict(attrs), []
        elif tag in ("br", "p", "div"):
            self._text.append(" ")

    def handle_endtag(self, tag: str) -> None:
        self._hidden = False
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table" and self.open:
            self.open[-1].end_row()
            self.done.append(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self._cell is not None and not self._hidden:
            self._text.append(data)

    def _end_cell(self) -> None:
        if self._cell is not None and self.open:
            self.open[-1].skip_spans()
            self.open[-1].add(
                " ".join("".join(self._text).split()), _number(self._cell, "colspan"), _number(self._cell, "rowspan")
            )
        self._cell = None


def html_tables(content: bytes, declared: str | None) -> Tables:
    """A line is a row of its table."""
    named = re.search(rb"charset\s*=\s*[\"']?([\w-]+)", content[:4096], re.I)
    try:
        text = content.decode(*detect_encoding(content[: 2**16], declared or (named[1].decode() if named else None)))
    except (UnicodeError, LookupError):
        raise RefusedError("It is a web page in an unknown code page. Set the source's `encoding`.") from None
    parser = _Html()
    parser.feed(text)
    parser.close()
    if parser.open:
        raise RefusedError(DAMAGED)
    if not parser.done:
        raise RefusedError("It is a web page with no table, such as a sign-in page or an error. Export it again.")
    return {str(number): grid.rows for number, grid in enumerate(parser.done, start=1)}


def _events(file: IO[bytes]) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Starts, ends and text, with no prefixes. A document type could define entities that swell, so it is refused."""
    found: list[tuple[str, str, dict[str, str]]] = []

    def refuse(*_: object) -> None:
        raise RefusedError("It is XML with a document type, which is not read. Save it as xlsx or CSV.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        found.append(
            ("start", tag.rpartition(":")[2], {key.rpartition(":")[2]: each for key, each in attributes.items()})
        )

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, start
    parser.EndElementHandler = lambda tag: found.append(("end", tag.rpartition(":")[2], {}))
    parser.CharacterDataHandler = lambda text: found.append(("text", text, {}))
    try:
        while block := file.read(2**16):
            parser.Parse(block)
            yield from found
            found.clear()
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise error if isinstance(error, RefusedError) else RefusedError(DAMAGED) from None
    yield from found


def xml_tables(file: IO[bytes]) -> Tables:
    """Of a workbook in Excel's XML or OpenDocument's."""
    grids, budget = dict[str, _Grid](), [MAX_WORKBOOK_CELLS]
    grid, row, cell, text, in_text, in_note = (
        _Grid(budget),
        dict[str, str](),
        dict[str, str](),
        list[str](),
        False,
        False,
    )
    for event, name, attributes in _events(file):
        if name in ("Comment", "annotation") and event != "text":
            in_note = event == "start"
        elif in_note:
            continue
        elif event == "text":
            text += [name] * in_text
        elif name in ("Data", "p"):
            in_text = event == "start"
            cell = cell | {"Type": attributes["Type"]} if "Type" in attributes else cell
            text.append(" ")
        elif event == "start" and name in ("Worksheet", "table"):
            grid = grids[attributes.get("Name") or attributes.get("name") or str(len(grids) + 1)] = _Grid(budget)
        elif event == "start" and name in ("Row", "table-row"):
            grid.begin_row(_number(row := attributes, "Index", 0))
        elif name in ("Row", "table-row"):
            grid.end_row(_number(row, "number-rows-repeated"))
        elif event == "start" and name in ("Cell", "table-cell", "covered-table-cell"):
            cell, text = attributes, []
        elif event == "start" and name == "s":
            text.append(" ")
        elif name == "Cell":
            grid.skip_spans()
            grid.column = _number(cell, "Index", grid.column + 1) - 1
            value = (Typed if cell.get("Type") in ("Number", "DateTime") else str)("".join(text).strip())
            grid.add(value, _number(cell, "MergeAcross", 0) + 1, _number(cell, "MergeDown", 0) + 1)
        elif name in ("table-cell", "covered-table-cell"):
            value = _stored_value(cell) or "".join(text).strip()
            grid.add(value, down=_number(cell, "number-rows-spanned"), times=_number(cell, "number-columns-repeated"))
    if not grids:
        raise RefusedError("It is XML, but no workbook. Save it as xlsx or CSV.")
    return {name: each.rows for name, each in grids.items()}


def _stored_value(cell: Mapping[str, str]) -> str:
    if span := re.fullmatch(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S", cell.get("time-value", "")):
        return f"{span[1]}:{span[2]:0>2}:{span[3]:0>2}"
    return Typed(cell.get("value") or cell.get("date-value") or cell.get("boolean-value") or "")
