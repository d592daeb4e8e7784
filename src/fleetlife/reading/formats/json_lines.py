"""JSON Lines: an object on each line, whose keys are the headers."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from fleetlife.reading.formats.grid import head_of
from fleetlife.reading.formats.sheet import Chunk, Row, Sheet, Typed, check_width, chunks_of
from fleetlife.reading.notes import Trace
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.names import match_key

# Numbers stay as written, so that a long identifier loses no digit.
_DECODER = json.JSONDecoder(parse_float=Typed, parse_int=str, parse_constant=str)
_key = lru_cache(maxsize=4096)(match_key)


def open_json_lines(path: Path) -> Sheet:
    headers: dict[str, str] = {}
    lines = 0
    for line, record in _records(path):
        lines = line
        for name in record or ():
            headers.setdefault(_key(name), _text(name))
        check_width(len(headers))

    def rows() -> Iterator[Row]:
        for line, record in _records(path):
            if record is None:
                yield line, "The line is not a JSON object. Mend it, or delete it."
            elif any(_text(value).strip() for value in record.values()):
                cells = {_key(name): value for name, value in record.items()}
                yield line, [_text(cells.get(key)) for key in headers]

    def chunks(columns: Sequence[int], _: Trace) -> Iterator[Chunk]:
        return chunks_of(rows(), len(headers), columns)

    return Sheet(list(headers.values()), 1, lines, chunks, lambda: head_of(rows()))


def _records(path: Path) -> Iterator[tuple[int, dict[str, object] | None]]:
    """Yields each filled line's number and object. The object is None if the line holds anything else."""
    with path.open(encoding="utf-8", newline="\n") as file:
        for line, text in enumerate(file, start=1):
            if not text.strip():
                continue
            try:
                record = _DECODER.decode(text)
            except (ValueError, RecursionError):
                if not text.endswith("\n"):
                    raise RefusedError(
                        f"Line {line:,} is not whole JSON, so it looks cut short. Copy it again."
                    ) from None
                record = None
            yield line, record if isinstance(record, dict) else None


def _text(value: object) -> str:
    if isinstance(value, Typed):
        return value
    # JSON can spell half a character, which no database accepts.
    return "" if value is None else str(value).encode(errors="replace").decode()
