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
LEAST_UNPACKED_LIMIT = 2**26
"""Any file may unpack to so many bytes, since a small one can pack very well and do no harm."""


def unpacked_limit(packed: Path) -> int:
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
    """The lines of a file that needs no rewriting: printable ASCII within the limits, ending as `to_utf8` would."""
    ends = 0
    last = b""
    with path.open("rb") as file:
        while block := file.read(MAX_LINE_CHARACTERS // 2):
            codes = np.frombuffer(block, np.int8)
            count = np.count_nonzero(codes == ord("\n"))
            if not count or np.count_nonzero(codes < ord(" ")) != count + np.count_nonzero(codes == ord("\t")):
                return None
            ends += int(count)
            last = last[-1:] + block[-2:]
    return ends if last.endswith(b"\n") and not last.endswith(b"\n\n") else None


def to_utf8(path: Path, target: Path, declared: str | None) -> int:
    """Write the text to `target`, less the empty lines at its end but one line end. Returns the lines it has."""
    encoding = encoding_of(sample_of(path), declared)
    ends = 0
    running = 0  # The characters of the line that is not yet ended.
    tail = ""  # The line ends that are held back, in case nothing follows them.
    try:
        with path.open(encoding=encoding) as source, target.open("w", encoding="utf-8", newline="") as out:
            while block := source.read(MAX_LINE_CHARACTERS):
                if not ends and len(CONTROL.findall(block.rstrip("\0") or block, 0, 4096)) > MOST_CONTROLS:
                    raise RefusedError(NOT_TEXT)
                if (hole := block.find("\0" * 16)) >= 0:
                    line = ends + block.count("\n", 0, hole) + 1
                    raise RefusedError(
                        f"Line {line:,} has a run of NUL bytes, as a copy that broke off leaves. Copy it again."
                    )
                block = block.replace("\0", NUL)
                first = block.find("\n")
                last = block.rfind("\n")
                if running + (len(block) if first < 0 else first) > MAX_LINE_CHARACTERS:
                    raise RefusedError(
                        f"Line {ends + 1:,} is longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                        "Check that the file is a table with a row on each line."
                    )
                running = running + len(block) if first < 0 else len(block) - last - 1
                ends += block.count("\n")
                body = block.rstrip("\n\x1a")  # Old exports end with Ctrl-Z.
                if body:
                    out.write(tail.replace("\x1a", ""))
                    out.write(body)
                tail = block[len(body) :] if body else tail + block
                if len(tail) > 16 * MAX_LINE_CHARACTERS:
                    raise RefusedError("It has millions of empty lines in a row. Export it again.")
            out.write("\n" if "\n" in tail else "")
    except UnicodeError:
        raise RefusedError(
            f"It is not whole text after line {ends + 1:,}: it may be binary, cut short, or partly in another "
            "code page. Save it as UTF-8, or set the source's `encoding`."
        ) from None
    return ends - tail.count("\n") + 1
