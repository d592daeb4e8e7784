"""Unpacking and decoding: any text file becomes UTF-8 with plain line ends, within the limits."""

import gzip
import re
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from fleetlife.reading.formats.encoding import NOT_TEXT, encoding_of, sample_of
from fleetlife.reading.formats.sheet import MAX_LINE_CHARACTERS, MAX_PACKING_RATIO, MAX_UNPACKED_BYTES
from fleetlife.reading.parsing.cells import NUL
from fleetlife.schemas.errors import RefusedError

CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1e]")
MOST_CONTROLS = 10
"""Text has a stray control character here and there. A binary file has hundreds in its first 4,096 characters."""
CHARACTERS_SEARCHED_FOR_CONTROLS = 4096
_NUL_RUN = "\0" * 16
"""A stray NUL spoils one cell, but a run of them is a hole in the file."""
MOST_EMPTY_LINES = 16 * MAX_LINE_CHARACTERS
"""Empty lines are held in memory until text follows them, so a run of them must be bounded."""
LEAST_UNPACKED_LIMIT = 2**26
"""Any file may unpack to so many bytes, since a small one can pack very well and do no harm."""


def unpacked_limit(packed: Path) -> int:
    """Returns the most bytes to which this file may unpack."""
    return min(MAX_UNPACKED_BYTES, max(MAX_PACKING_RATIO * packed.stat().st_size, LEAST_UNPACKED_LIMIT))


def unpack(source: IO[bytes] | gzip.GzipFile, target: Path, limit: int) -> Path:
    with target.open("wb") as output:
        while block := source.read(2**20):
            output.write(block)
            if output.tell() > limit:
                raise RefusedError(f"It unpacks to more than {limit:,} bytes, its limit. Split it, or unpack it.")
    return target


def gunzip(packed: Path, target: Path) -> Path:
    try:
        with gzip.open(packed) as source:
            return unpack(source, target, unpacked_limit(packed))
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise RefusedError("The gzip file is cut short or damaged. Copy it again.") from None


def plain_lines(path: Path) -> int | None:
    """Counts the lines of a file that `to_utf8` would not change, being printable ASCII. Returns None for any other."""
    line_ends = 0
    last = b""
    with path.open("rb") as file:
        while block := file.read(MAX_LINE_CHARACTERS // 2):
            codes = np.frombuffer(block, np.int8)
            newlines = np.count_nonzero(codes == ord("\n"))
            tabs = np.count_nonzero(codes == ord("\t"))
            unprintable = np.count_nonzero(codes < ord(" "))  # As signed bytes, those beyond ASCII are negative.
            if not newlines or unprintable != newlines + tabs:
                return None
            line_ends += int(newlines)
            last = last[-1:] + block[-2:]
    return line_ends if last.endswith(b"\n") and not last.endswith(b"\n\n") else None


def _looks_binary(block: str) -> bool:
    controls = CONTROL.findall(block.rstrip("\0") or block, 0, CHARACTERS_SEARCHED_FOR_CONTROLS)
    return len(controls) > MOST_CONTROLS


def to_utf8(path: Path, target: Path, declared: str | None) -> int:
    """Writes the text to `target`, less any empty lines at its end. Returns the number of lines."""
    encoding = encoding_of(sample_of(path), declared)
    line_ends = 0
    open_line_length = 0  # The characters of the line that is not yet ended.
    tail = ""  # The line ends that are held back, in case nothing follows them.
    try:
        with path.open(encoding=encoding) as source, target.open("w", encoding="utf-8", newline="") as out:
            while block := source.read(MAX_LINE_CHARACTERS):
                if not line_ends and _looks_binary(block):
                    raise RefusedError(NOT_TEXT)
                hole = block.find(_NUL_RUN)
                if hole >= 0:
                    line = line_ends + block.count("\n", 0, hole) + 1
                    raise RefusedError(
                        f"Line {line:,} has a run of NUL bytes, as a copy that broke off leaves. Copy it again."
                    )
                block = block.replace("\0", NUL)
                first = block.find("\n")
                last = block.rfind("\n")
                if open_line_length + (len(block) if first < 0 else first) > MAX_LINE_CHARACTERS:
                    raise RefusedError(
                        f"Line {line_ends + 1:,} is longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                        "Check that the file is a table with a row on each line."
                    )
                open_line_length = open_line_length + len(block) if first < 0 else len(block) - last - 1
                line_ends += block.count("\n")
                body = block.rstrip("\n\x1a")  # Old exports end with Ctrl-Z.
                if body:
                    out.write(tail.replace("\x1a", ""))
                    out.write(body)
                tail = block[len(body) :] if body else tail + block
                if len(tail) > MOST_EMPTY_LINES:
                    raise RefusedError("It has millions of empty lines in a row. Export it again.")
            out.write("\n" if "\n" in tail else "")
    except UnicodeError:
        raise RefusedError(
            f"It is not whole text after line {line_ends + 1:,}: it may be binary, cut short, or partly in another "
            "code page. Save it as UTF-8, or set the source's `encoding`."
        ) from None
    return line_ends - tail.count("\n") + 1
