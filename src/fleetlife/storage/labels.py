"""Reading a workspace's labels, however a spreadsheet has saved them."""

import tempfile
from pathlib import Path

from fleetlife.reading.formats.choice import open_sheet
from fleetlife.reading.formats.sheet import Request
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import as_text
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError, RefusedError
from fleetlife.schemas.labels import LABELS_FILE, NO_PART, PART, TEXT, Labels
from fleetlife.schemas.names import match_key

MOST_LABELS = 5000
"""Learning from them takes memory by the square of their number."""
LONGEST_PART = 200
"""A longer label is a description in the wrong column."""
_REQUEST = Request(frozenset((TEXT, PART)), (frozenset([TEXT]), frozenset([PART])))


def labels_for(root: Path, config: Config) -> Labels:
    return read_labels(root) if config.names_parts_from_text else {}


def read_labels(root: Path) -> Labels:
    """Returns each text's part. A text's last label counts, and a row with no part is not labelled yet."""
    labels: dict[str, str | None] = {}
    for row in label_rows(root):
        # An apostrophe keeps a spreadsheet from running a cell.
        text, part = (row[name].removeprefix("'").strip() for name in (TEXT, PART))
        if text and part:
            labels.pop(text, None)
            labels[text] = None if match_key(part) in (NO_PART, "-") else part
    return labels


def label_rows(root: Path) -> list[dict[str, str]]:
    """Returns the rows of the labels' file by header, with any columns of the user's own."""
    if not (file := root / LABELS_FILE).exists():
        return []
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return _rows(file, Path(scratch))
    except RefusedError as error:
        raise ConfigError(f"{file} cannot be used. {error}") from None


def _rows(file: Path, scratch: Path) -> list[dict[str, str]]:
    sheet = open_sheet(file, scratch, _REQUEST)
    headers = [key if (key := match_key(header)) in (TEXT, PART) else header for header in sheet.headers]
    if (headers.count(TEXT), headers.count(PART)) != (1, 1):
        raise RefusedError(f'It needs one column "{TEXT}" and one column "{PART}". Correct its header.')
    rows: list[dict[str, str]] = []
    for chunk in sheet.chunks(range(len(headers)), Trace()):
        for row, fault in chunk.faults.items():
            raise RefusedError(f"Line {chunk.lines[row]}: {fault}")
        columns = (as_text(chunk.cells[at]).fill_null("").to_pylist() for at in range(len(headers)))
        for line, *cells in zip(chunk.lines, *columns, strict=True):
            rows.append(dict(zip(headers, cells, strict=True)))
            if len(rows[-1][PART]) > LONGEST_PART:
                raise RefusedError(f"Line {line}: its part has over {LONGEST_PART} characters. Shorten it.")
        if len(rows) > MOST_LABELS:
            raise RefusedError(f"It has more rows than the limit of {MOST_LABELS:,}. Take some out, or use rules.")
    return rows
