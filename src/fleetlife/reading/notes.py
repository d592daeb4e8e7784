"""What the reader of a file had to assume, which becomes a warning; and what it changed, which becomes a trace."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from fleetlife.schemas.judgements import Judgement

Kind = Literal[
    "defaulted",
    "date_reading",
    "number_reading",
    "open_bounds",
    "summary_rows",
    "unread_part",
    "units",
    "unused_column",
    "new_code",
    "missing_column",
]


class Note(NamedTuple):
    kind: Kind
    message: str
    line: int | None = None


class Adjusted(NamedTuple):
    """The rows of a chunk that a rule changed."""

    rule: Judgement
    reason: str
    rows: np.typing.NDArray[np.bool_]


class Trace:
    """The runs of lines that each rule changed, by its reason. `left_out` counts the lines that give no row."""

    def __init__(self) -> None:
        self._runs: defaultdict[tuple[Judgement, str], list[list[int]]] = defaultdict(list)
        self.left_out = 0

    def add(self, rule: Judgement, reason: str, first: int, last: int | None = None) -> None:
        runs = self._runs[rule, reason]
        last = last or first
        if runs and runs[-1][1] == first - 1:
            runs[-1][1] = last
        else:
            runs.append([first, last])

    def add_lines(self, rule: Judgement, reason: str, lines: np.typing.NDArray[np.int64]) -> None:
        starts_run = np.diff(lines, prepend=-1) != 1
        for first, last in zip(lines[starts_run].tolist(), lines[np.roll(starts_run, -1)].tolist(), strict=True):
            self.add(rule, reason, first, last)

    def leave_out(self, rule: Judgement, reason: str, line: int) -> None:
        self.add(rule, reason, line)
        self.left_out += 1

    def include(self, part: "Trace", offset: int) -> None:
        """Adds the trace of one part of a file, with its lines moved on by `offset`."""
        for rule, reason, first, last in part:
            self.add(rule, reason, first + offset, last + offset)
        self.left_out += part.left_out

    def __iter__(self) -> Iterator[tuple[Judgement, str, int, int]]:
        return ((rule, reason, first, last) for (rule, reason), runs in self._runs.items() for first, last in runs)
