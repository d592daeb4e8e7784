"""What the command line prints."""

import csv
import io
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from pathlib import Path

from fleetlife.web.report.findings import Listing

FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """Users' text may hold codes that would drive the terminal, so those are shown as question marks."""
    return _CONTROL.sub("?", text)


def say(text: str, error: bool = False) -> None:
    print(plain(text), file=sys.stderr if error else sys.stdout, flush=True)


def show(listing: Listing, format: str) -> None:
    if format == "table":
        say(as_table(listing))
    else:
        print(as_csv(listing) if format == "csv" else as_json(listing))


def as_table(listing: Listing) -> str:
    """Aligned text. Rich takes seconds over thousands of rows, and wraps or cuts cells that a script may be reading."""
    rows = [listing.columns, *([_shown(cell) for cell in row] for row in listing.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    if listing.title:
        lines.insert(0, listing.title)
    if listing.more:
        lines.append(f"... and {listing.more} more")
    return "\n".join(lines)


def as_csv(listing: Listing) -> str:
    text = io.StringIO()
    rows = (
        [f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_START) else cell for cell in row]
        for row in listing.rows
    )
    csv.writer(text, lineterminator="\n").writerows([listing.columns, *rows])
    return text.getvalue().removesuffix("\n")


def as_json(listing: Listing) -> str:
    def plain(cell: object) -> object:
        return (
            None
            if isinstance(cell, float) and not math.isfinite(cell)
            else float(cell)
            if isinstance(cell, Decimal)
            else cell
        )

    return json.dumps(
        [dict(zip(listing.columns, map(plain, row), strict=True)) for row in listing.rows], default=str, indent=1
    )


def _shown(cell: object) -> str:
    return "" if cell is None else f"{cell:.7g}" if isinstance(cell, float) else " ".join(str(cell).splitlines())


@contextmanager
def library_noise_hidden() -> Iterator[Callable[[str], None]]:
    """Send all that libraries and their child processes print nowhere, unless FLEETLIFE_DEBUG is set.

    Gives a way to reach the terminal meanwhile.
    """
    streams = (sys.stdout, sys.stderr)
    for stream in streams:
        stream.flush()
    saved = [os.dup(1), os.dup(2)]
    terminal = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace")
    if not os.environ.get("FLEETLIFE_DEBUG"):
        # It stays open, since a library's logger may keep it. Windows' console streams fail once their descriptor is
        # NUL, so they are swapped as well.
        sys.stdout = sys.stderr = nowhere = Path(os.devnull).open("w", encoding="utf-8", errors="replace")  # noqa: SIM115
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    try:
        with terminal:
            if terminal.isatty():
                from fleetlife.bar import Bar

                with closing(Bar(terminal, plain)) as bar:
                    yield bar
            else:
                yield lambda message: print(plain(message), file=terminal, flush=True)
    finally:
        for descriptor, original in enumerate(saved, start=1):
            os.dup2(original, descriptor)
            os.close(original)
        sys.stdout, sys.stderr = streams
