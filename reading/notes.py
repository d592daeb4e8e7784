"""What the reader of a file had to assume, which becomes a warning."""

from typing import Literal, NamedTuple

Kind = Literal["defaulted", "date_reading", "summary_rows", "unread_part", "units"]


class Note(NamedTuple):
    kind: Kind
    message: str
    line: int | None = None
