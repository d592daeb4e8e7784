"""Telling the encoding of text."""

import codecs
import re

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has accented letters here and there. Runs of different ones are Cyrillic, Greek or East Asian text.
_NOT_WESTERN = re.compile(rb"([\x80-\xff])(?!\1)[\x80-\xff]{3}|.{0,12}\x83[@-~]\x83[@-~]")
WINDOWS = "fleetlife-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError) or _NOT_WESTERN.match(error.object, error.start):
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(WINDOWS, _as_cp1252)


def detect_encoding(head: bytes, declared: str | None = None) -> tuple[str, str]:
    """The codec and its error handler. Unmarked bytes that are not UTF-8 are read as `declared`, else as cp1252."""
    for mark, name in MARKS:
        if head.startswith(mark):
            return name, "strict"
    for name, zeros, others in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return name, "strict"
    if declared:
        try:
            if codecs.getincrementaldecoder("utf-8")().decode(head).isascii():
                return declared, "strict"
        except UnicodeDecodeError:
            return declared, "strict"
    return "utf-8", WINDOWS
