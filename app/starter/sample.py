"""The first rows of a file, and what each column's values show it to be."""

import re
import tempfile
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetlife.reading.formats.choice import open_sheet
from fleetlife.reading.formats.sheet import Request, Sheet, StartAgainError
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import Distinct
from fleetlife.reading.parsing.numbers import NumberColumn, NumberEvidence
from fleetlife.reading.parsing.times import TimeColumn, TimeFormat
from fleetlife.reading.vocabulary import words as header_words
from fleetlife.schemas.tables import TEXT

MOST_ROWS = 50_000
MOST_CODES = 40
NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pa.Array

    @cached_property
    def words(self) -> str:
        return header_words(self.header)

    @cached_property
    def texts(self) -> "pd.Series[str]":
        """Missing where the cell is blank."""
        column = Distinct.of(self.cells)
        return pd.Series(column.texts.take(column.places), dtype=TEXT).mask(column.blank[column.places])

    @cached_property
    def counts(self) -> "pd.Series[int]":
        return self.texts.value_counts()

    @cached_property
    def numbers(self) -> "pd.Series[float] | None":
        column, evidence = NumberColumn(self.cells), NumberEvidence()
        column.observe(evidence)
        return self._if_nearly_all(column.parse(evidence.mark or ".", either=True).values)

    @cached_property
    def times(self) -> "pd.Series[pd.Timestamp] | None":
        """Numbers can be dates too, but only under a header that says so."""
        if self.numbers is not None and not re.search(r"date|time|day|month|\bdt\b|finish|start", self.words):
            return None
        column = TimeColumn(self.cells)
        readings = (
            column.parse(TimeFormat(order, False), date.today(), "UTC", None).values for order in ("dmy", "mdy")
        )
        return self._if_nearly_all(min(readings, key=lambda values: values.null_count))

    def _if_nearly_all(self, values: pa.Array) -> pd.Series | None:
        read = len(values) - values.null_count
        return values.to_pandas() if read and read >= NEARLY_ALL * self.texts.count() else None

    @property
    def is_unique(self) -> bool:
        return bool(len(self.counts) >= 0.98 * len(self.texts))

    @property
    def is_label(self) -> bool:
        """Whether it could identify or classify: it is not a date, a measurement or prose."""
        measured = self.numbers is not None and (self.numbers % 1 > 0).mean() > 0.5
        return self.times is None and not measured and not self.is_prose

    @property
    def is_code(self) -> bool:
        return self.is_label and len(self.counts) <= MOST_CODES

    @cached_property
    def is_prose(self) -> bool:
        varied = len(self.counts) > max(MOST_CODES, self.texts.count() / 5)
        return bool(varied and self.times is None and self.texts.str.count(" ").mean() >= 1.5)

    @property
    def is_identifier(self) -> bool:
        """By its header."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", self.header).lower()
        return bool(re.search(r"\b(id|no|nbr|number|row|line|index|key)\b|#|(num|[^aeiou]id)$", spaced))

    def share_in(self, other: "Column") -> float:
        """The share of its distinct values that the other has too."""
        return float(self.counts.index.isin(other.counts.index).mean()) if len(self.counts) else 0.0

    def matching(self, pattern: str) -> list[str]:
        return [code for code in self.counts.index[:MOST_CODES] if re.fullmatch(pattern, code.lower())]


@dataclass(frozen=True, eq=False)
class Sample:
    file: Path
    columns: list[Column]

    @classmethod
    def of(cls, file: Path) -> "Sample":
        with tempfile.TemporaryDirectory() as scratch:
            return cls(file, _first_rows(open_sheet(file, Path(scratch), Request())))

    @property
    def rows(self) -> int:
        return max((len(column.cells) for column in self.columns), default=0)


def only_rises(column: Column, within: list[Column], time: Column | None) -> bool:
    """Whether a number nearly always rises from one of an asset's rows to its next, more than chance would have it."""
    if column.numbers is None or not within or time is None or time.times is None:
        return False
    keys = [f"key {number}" for number in range(len(within))]
    rows = pd.DataFrame(
        {
            "value": column.numbers,
            "time": time.times,
            **{key: each.texts for key, each in zip(keys, within, strict=True)},
        }
    )
    steps = np.sign(rows.dropna().sort_values("time", kind="stable").groupby(keys)["value"].diff().dropna())
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return up >= max(4, len(steps) / 3) and down <= up / 20


def _first_rows(sheet: Sheet) -> list[Column]:
    numbers = [number for number, header in enumerate(sheet.headers) if header.strip()]
    try:
        chunk = next(sheet.chunks(numbers, Trace()), None)
    except StartAgainError:
        return _first_rows(sheet)
    return [
        Column(sheet.headers[number].strip(), chunk.cells[number][:MOST_ROWS] if chunk else pa.array([""]))
        for number in numbers
    ]
