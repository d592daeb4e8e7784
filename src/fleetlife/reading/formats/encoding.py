"""Telling the encoding of text, which charset-normalizer does."""

from pathlib import Path

from charset_normalizer import from_bytes

from fleetlife.schemas.errors import RefusedError

WIDE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32")
"""Any table in these has zero bytes. Without that rule, a file in cp1252 can pass for Chinese text in UTF-16."""
WESTERN = "cp1252"
MOST_CHAOS = 100.0
"""No text is refused for its look. The library's own limit suits prose, and refuses a table full of £ or °."""
SAMPLE_BYTES = 2**20
"""The library holds what it is given in memory several times over."""
NOT_TEXT = (
    "It is not a table in a known format. It may be cut short, or in another code page. Save it as CSV in UTF-8, xlsx, "
    "xls, ODS, Parquet or JSON Lines, or set the source's `encoding`."
)


def encoding_of(content: bytes, declared: str | None = None) -> str:
    """Returns the codec of the text: one of Unicode's, or the `declared` code page, which is cp1252 by default."""
    allowed = ["utf_8", *(WIDE if b"\0" in content else ()), declared or WESTERN]
    matches = from_bytes(content, cp_isolation=allowed, threshold=MOST_CHAOS, preemptive_behaviour=False)
    # They come best first, by how like prose they look. But UTF-8's longer characters are never there by chance.
    match = max(matches, key=lambda match: match.encoding == "utf_8" and match.multi_byte_usage > 0, default=None)
    if match is None:
        raise RefusedError(NOT_TEXT)
    return "utf_8_sig" if match.encoding == "utf_8" else match.encoding


def sample_of(path: Path) -> bytes:
    """Returns a block that stands for a file of any size: the first that is not all ASCII, or else the last."""
    sample = b""
    with path.open("rb") as file:
        while sample.isascii() and (block := file.read(SAMPLE_BYTES)):
            sample = block
        # The sample ends on a whole character, whether those take one byte, two or four.
        while not sample[-1:].isascii() and len(sample) < 2 * SAMPLE_BYTES and (following := file.read(4)):
            sample += following
    return sample
