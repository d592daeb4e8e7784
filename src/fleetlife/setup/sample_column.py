"""One column of a table, and what its values show it to be."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct
from fleetlife.reading.parsing.money import without_currency
from fleetlife.reading.parsing.numbers import NumberColumn, NumberEvidence
from fleetlife.reading.parsing.times import TimeColumn, TimeFormat
from fleetlife.reading.rules import Matcher
from fleetlife.reading.vocabulary import FALSE_CELLS, TRUE_CELLS, words
from fleetlife.schemas.names import match_key
from fleetlife.schemas.tables import TEXT

MOST_CODES = 200
"""A column with more values holds names or text, and nobody could give each a meaning."""
NEARLY_ALL = 0.9
"""A real export has a slip or a note in up to one cell in ten."""
PROBE = 300
"""A column is parsed whole only if half of so many of its values can be."""
_OF_A_DATE = r"date|time|day|month|\bdt\b|finish|start|\bend\b|data|datum|fecha|period|created|reported"

LEAST_PARSED_SHARE = 0.7
"""A column holds dates, or money, if this share of its cells can be read so. The rest may be words such as TBD."""

EARLIEST_DAY_NUMBER = 20_000
"""A spreadsheet numbers days from 1900, so this is in 1954. Smaller numbers are not taken for dates."""

PATTERN_SHARE = 0.8
"""A column has the look of a pattern if more than this share of its cells match."""

UNIQUE_SHARE = 0.98
"""A column names each row once if it has so many values for each filled cell, which allows a few repeated rows."""

MEASURED_SHARE = 0.2
"""Numbers are measurements, and not names, if more than this share of them have decimals."""

FEWEST_PROSE_VALUES = 40
"""A column with no more values is a list of codes, however wordy they are."""

LEAST_PROSE_SPACES = 1.5
"""Free text has at least so many spaces in its average cell, which a person's or a part's name mostly lacks."""


@lru_cache(maxsize=2**14)
def plain_words(text: str) -> str:
    """Returns the words of a header or a code, with no accents."""
    return words(
        "".join(character for character in unicodedata.normalize("NFKD", text) if not unicodedata.combining(character))
    )


@dataclass(frozen=True, eq=False)
class SampleColumn:
    """One column of a sample, or several joined if it has several `headers`.

    A column whose header is blank or repeated goes by its number, and `title` is then what the file calls it.
    """

    headers: tuple[str, ...]
    cells: pa.Array
    title: str = ""

    @property
    def header(self) -> str:
        return self.headers[0]

    def __str__(self) -> str:
        return " with ".join(f'"{" ".join(header.split())}"' for header in self.headers)

    @cached_property
    def words(self) -> str:
        """The header in plain words, as the patterns of the vocabulary expect it."""
        return plain_words(self.title or self.header)

    @cached_property
    def texts(self) -> "pd.Series[str]":
        """The cells as text, and missing where they are blank."""
        column = Distinct.of(self.cells)
        return pd.Series(column.texts.take(column.places), dtype=TEXT).mask(column.blank[column.places])

    @cached_property
    def counts(self) -> "pd.Series[int]":
        """The number of rows with each value, the commonest first."""
        return self.texts.value_counts()

    @cached_property
    def values(self) -> frozenset[str]:
        return frozenset(self.counts.index.tolist())

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.cells)

    @cached_property
    def blanks(self) -> list[str]:
        """The ways in which its cells say nothing."""
        column = Distinct.of(self.cells)
        return sorted({"", *column.texts.filter(column.blank).to_pylist()})

    @cached_property
    def filled(self) -> float:
        """The share of its cells that are not blank."""
        return float(self.counts.sum() / max(len(self.cells), 1))

    @cached_property
    def numbers(self) -> "pd.Series[float] | None":
        """The cells as numbers, or None if it is not a column of numbers."""
        if not _mostly_read(parsed_numbers(self._probe)):
            return None
        return self._if_nearly_all(parsed_numbers(self.cells), NEARLY_ALL)

    @cached_property
    def money(self) -> "pd.Series[float] | None":
        """The column's amounts. Some cells may well be words, such as TBD."""
        if not _mostly_read(parsed_numbers(without_currency(self._probe)[0])):
            return None
        return self._if_nearly_all(parsed_numbers(without_currency(self.cells)[0]), LEAST_PARSED_SHARE)

    @cached_property
    def currency(self) -> str | None:
        """The currency of most of its cells. A letter before a whole number is a tag, as in R12."""
        named = without_currency(self._probe)[1].drop_null()
        is_a_tag = self.looks(r"[a-z]+[- ]?\d+")
        return named[0].as_py() if 2 * len(named) > len(self._probe) and not is_a_tag else None

    @cached_property
    def times(self) -> "pd.Series[pd.Timestamp] | None":
        """The cells as dates, in the order of day and month that reads the most. None if they are not dates."""
        readings = self.time_readings
        return min(readings.values(), key=lambda times: times.isna().sum()) if readings else None

    @cached_property
    def time_readings(self) -> dict[str, "pd.Series[pd.Timestamp]"]:
        """The dates, by order of day and month. Numbers can be dates too, but only under a header that says so."""
        is_named = re.search(_OF_A_DATE, self.words) and not self.is_identifier
        if self.numbers is not None and not (is_named and self._are_like_dates):
            return {}
        orders = [order for order in ("dmy", "mdy") if _mostly_read(parsed_times(self._probe, order))]
        readings = {order: self._if_nearly_all(parsed_times(self.cells, order), LEAST_PARSED_SHARE) for order in orders}
        return {order: times for order, times in readings.items() if times is not None}

    @property
    def _are_like_dates(self) -> bool:
        """Whether its numbers could be a spreadsheet's numbers of days. Ages in hours spread far wider than those."""
        assert self.numbers is not None
        is_narrow = self.numbers.quantile(0.05) > 0.5 * self.numbers.quantile(0.95)
        return bool(self.numbers.median() > EARLIEST_DAY_NUMBER and is_narrow)

    @cached_property
    def _probe(self) -> pa.Array:
        """About PROBE of its filled cells, evenly spaced."""
        step = max(int(self.texts.count()) // PROBE, 1)
        return pa.array(self.texts.dropna()[::step].tolist(), pa.string())

    def _if_nearly_all(self, values: pa.Array, share: float) -> pd.Series | None:
        """Returns the parsed values if at least this share of the filled cells gave one, and else None."""
        read = len(values) - values.null_count
        return values.to_pandas() if read and read >= share * self.texts.count() else None

    def looks(self, pattern: str) -> bool:
        """Returns whether most of its cells are wholly of this pattern."""
        matched = pc.match_substring_regex(self._probe, f"^(?:{pattern})$", ignore_case=True)
        return bool(matched.true_count > PATTERN_SHARE * len(matched))

    @cached_property
    def is_time_of_day(self) -> bool:
        return self.looks(r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?")

    @cached_property
    def is_year(self) -> bool:
        return self.looks(r"(18|19|20)\d\d(\.0)?")

    @property
    def is_unique(self) -> bool:
        return bool(not self.counts.empty and len(self.counts) >= UNIQUE_SHARE * self.counts.sum())

    @cached_property
    def is_flag(self) -> bool:
        keys = set(map(match_key, self.counts.index[:5]))
        return bool(keys) and keys <= {*TRUE_CELLS, *FALSE_CELLS, "t", "f", "x"}

    @cached_property
    def is_label(self) -> bool:
        """Whether it could identify or classify: it is not a date or a measurement."""
        has_decimals = self.numbers is not None and (self.numbers % 1 > 0).mean() > MEASURED_SHARE
        is_measured = has_decimals or self.currency is not None
        return bool(len(self.counts)) and self.times is None and not is_measured and not self.is_time_of_day

    @property
    def is_code(self) -> bool:
        return self.is_label and len(self.counts) <= MOST_CODES and not self.is_prose

    @cached_property
    def is_prose(self) -> bool:
        """Whether it is free text: many different values, of several words each."""
        is_varied = len(self.counts) > max(FEWEST_PROSE_VALUES, self.texts.count() / 5)
        if not is_varied or self.times is not None:
            return False
        return bool(pc.mean(pc.count_substring(self._probe, " ")).as_py() >= LEAST_PROSE_SPACES)

    @cached_property
    def is_identifier(self) -> bool:
        """Whether its header says that it is an identifier."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", self.title or self.header).lower()
        named = r"\b(id|no|nr|nbr|n[uú]mero|number|row|rownames|index|key|unnamed)\b|#|(num|[^aeiou]id)$"
        return bool(re.search(named, spaced)) and not re.match(r"(no|number)\.? (of|in)\b", spaced)

    def matching(self, pattern: str) -> list[str]:
        """Returns the codes whose plain words match the whole pattern."""
        return [code for code in self.counts.index[:MOST_CODES] if re.fullmatch(pattern, plain_words(code))]

    def share_of(self, codes: Sequence[str]) -> float:
        """Returns the share of its filled cells that have these codes."""
        return float(self.counts[list(codes)].sum() / max(self.counts.sum(), 1))

    def joined(self, *others: "SampleColumn", mark: str = "/") -> "SampleColumn":
        parts = [pa.array(column.texts, pa.string(), from_pandas=True) for column in (self, *others)]
        cells = pc.binary_join_element_wise(*parts, mark)
        whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return SampleColumn((self.header, *(column.header for column in others)), whole, self.title)


def _mostly_read(values: pa.Array) -> bool:
    return bool(values.null_count < len(values) / 2)


def parsed_numbers(cells: pa.Array) -> pa.Array:
    column = NumberColumn(cells)
    evidence = NumberEvidence()
    column.observe(evidence)
    return column.parse(evidence.mark or ".", either=True).values


def parsed_times(cells: pa.Array, order: str) -> pa.Array:
    return TimeColumn(cells).parse(TimeFormat(order, False), date.today(), "UTC", None).values
