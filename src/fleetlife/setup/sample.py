"""The rows of one table as columns, and what each column's values show it to be."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.parts import PART_COLUMN
from fleetlife.reading.formats.sheet import Sheet
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import Distinct, as_text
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


@lru_cache(maxsize=2**14)
def plain_words(text: str) -> str:
    """The words of a header or a code, with no accents."""
    return words("".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)))


@dataclass(frozen=True, eq=False)
class SampleColumn:
    """One that has several `headers` is those columns joined. `title` is what the file calls a repeated header."""

    headers: tuple[str, ...]
    cells: pa.Array
    title: str = ""

    @property
    def header(self) -> str:
        return self.headers[0]

    def __str__(self) -> str:
        return " with ".join(f'"{" ".join(each.split())}"' for each in self.headers)

    @cached_property
    def words(self) -> str:
        return plain_words(self.title or self.header)

    @cached_property
    def texts(self) -> "pd.Series[str]":
        """The cells as text, and missing where they are blank."""
        column = Distinct.of(self.cells)
        return pd.Series(column.texts.take(column.places), dtype=TEXT).mask(column.blank[column.places])

    @cached_property
    def counts(self) -> "pd.Series[int]":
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
        return float(self.counts.sum() / max(len(self.cells), 1))

    @cached_property
    def numbers(self) -> "pd.Series[float] | None":
        if not _mostly_read(_numbers(self._probe)):
            return None
        return self._if_nearly_all(_numbers(self.cells), NEARLY_ALL)

    @cached_property
    def money(self) -> "pd.Series[float] | None":
        """The column's amounts. Some cells may well be words, such as TBD."""
        if not _mostly_read(_numbers(without_currency(self._probe)[0])):
            return None
        return self._if_nearly_all(_numbers(without_currency(self.cells)[0]), 0.7)

    @cached_property
    def currency(self) -> str | None:
        """The currency of most of its cells. A letter before a whole number is a tag, as in R12."""
        named = without_currency(self._probe)[1].drop_null()
        is_a_tag = self.looks(r"[a-z]+[- ]?\d+")
        return named[0].as_py() if 2 * len(named) > len(self._probe) and not is_a_tag else None

    @cached_property
    def times(self) -> "pd.Series[pd.Timestamp] | None":
        readings = self.time_readings
        return min(readings.values(), key=lambda each: each.isna().sum()) if readings else None

    @cached_property
    def time_readings(self) -> dict[str, "pd.Series[pd.Timestamp]"]:
        """The dates, by order of day and month. Numbers can be dates too, but only under a header that says so."""
        is_named = re.search(_OF_A_DATE, self.words) and not self.is_identifier
        if self.numbers is not None and not (is_named and self.numbers.median() > 20_000 and self._are_like_dates):
            return {}
        orders = [order for order in ("dmy", "mdy") if _mostly_read(_times(self._probe, order))]
        readings = {order: self._if_nearly_all(_times(self.cells, order), 0.7) for order in orders}
        return {order: times for order, times in readings.items() if times is not None}

    @property
    def _are_like_dates(self) -> bool:
        """Ages in hours spread far wider than the serial numbers of days do."""
        assert self.numbers is not None
        return bool(self.numbers.quantile(0.05) > 0.5 * self.numbers.quantile(0.95))

    @cached_property
    def _probe(self) -> pa.Array:
        step = max(int(self.texts.count()) // PROBE, 1)
        return pa.array(self.texts.dropna()[::step].tolist(), pa.string())

    def _if_nearly_all(self, values: pa.Array, share: float) -> pd.Series | None:
        read = len(values) - values.null_count
        return values.to_pandas() if read and read >= share * self.texts.count() else None

    def looks(self, pattern: str) -> bool:
        """Whether most of its cells are wholly of this pattern."""
        matched = pc.match_substring_regex(self._probe, f"^(?:{pattern})$", ignore_case=True)
        return bool(matched.true_count > 0.8 * len(matched))

    @cached_property
    def is_time_of_day(self) -> bool:
        return self.looks(r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?")

    @cached_property
    def is_year(self) -> bool:
        return self.looks(r"(18|19|20)\d\d(\.0)?")

    @property
    def is_unique(self) -> bool:
        return bool(len(self.counts) >= 0.98 * self.counts.sum() > 0)

    @cached_property
    def is_flag(self) -> bool:
        keys = set(map(match_key, self.counts.index[:5]))
        return bool(keys) and keys <= {*TRUE_CELLS, *FALSE_CELLS, "t", "f", "x"}

    @cached_property
    def is_label(self) -> bool:
        """Whether it could identify or classify: it is not a date or a measurement."""
        measured = self.numbers is not None and (self.numbers % 1 > 0).mean() > 0.2
        measured |= self.currency is not None
        return bool(len(self.counts)) and self.times is None and not measured and not self.is_time_of_day

    @property
    def is_code(self) -> bool:
        return self.is_label and len(self.counts) <= MOST_CODES and not self.is_prose

    @cached_property
    def is_prose(self) -> bool:
        varied = len(self.counts) > max(40, self.texts.count() / 5)
        return bool(varied and self.times is None and pc.mean(pc.count_substring(self._probe, " ")).as_py() >= 1.5)

    @cached_property
    def is_identifier(self) -> bool:
        """Whether its header says that it is an identifier."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", self.title or self.header).lower()
        named = r"\b(id|no|nr|nbr|n[uú]mero|number|row|rownames|index|key|unnamed)\b|#|(num|[^aeiou]id)$"
        return bool(re.search(named, spaced)) and not re.match(r"(no|number)\.? (of|in)\b", spaced)

    def matching(self, pattern: str) -> list[str]:
        return [code for code in self.counts.index[:MOST_CODES] if re.fullmatch(pattern, plain_words(code))]

    def share_of(self, codes: Sequence[str]) -> float:
        """The share of its filled cells that have these codes."""
        return float(self.counts[list(codes)].sum() / max(self.counts.sum(), 1))

    def joined(self, *others: "SampleColumn", mark: str = "/") -> "SampleColumn":
        parts = [pa.array(each.texts, pa.string(), from_pandas=True) for each in (self, *others)]
        cells = pc.binary_join_element_wise(*parts, mark)
        whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return SampleColumn((self.header, *(each.header for each in others)), whole, self.title)


@dataclass(frozen=True, eq=False)
class Sample:
    """`file` is the name of the first that it comes from, and `parts` are the names of its sheets."""

    file: str
    columns: list[SampleColumn]
    parts: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.file.partition(".")[0] or self.file

    @classmethod
    def of(cls, file: str, tables: Sequence[Mapping[str, Sheet]]) -> "Sample":
        """The parts of all the tables, stacked by header."""
        pieces: dict[str, list[pa.Array]] = {}
        names: dict[str, tuple[str, str]] = {}
        rows = 0
        for part, sheet in (each for table in tables for each in table.items()):
            named = _named(sheet.headers)
            for chunk in sheet.chunks(list(named), Trace()):
                cells = {named[at]: as_text(chunk.cells[at]) for at in named}
                if any(len(table) > 1 for table in tables):
                    cells[PART_COLUMN, "sheet"] = pa.repeat(part, len(chunk.lines))
                for (header, title), piece in cells.items():
                    names.setdefault(key := match_key(header), (header, title))
                    pieces[key] = [*_padded(pieces.get(key, []), rows), piece]
                rows += len(chunk.lines)
        stacked = {key: pa.concat_arrays(_padded(each, rows)) for key, each in pieces.items()}
        columns = [SampleColumn(names[key][:1], cells, names[key][1]) for key, cells in stacked.items()]
        return cls(file, columns, tuple(dict.fromkeys(part for table in tables for part in table)))

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def column(self, headers: str | int | Sequence[str | int]) -> SampleColumn | None:
        """The column with this header or number, or several that a field joins."""
        wanted = [headers] if isinstance(headers, str | int) else list(headers)
        if (key := tuple(map(str, wanted))) not in self._found:
            by_key = {match_key(f"column {at}"): each for at, each in enumerate(self.columns, start=1)}
            by_key |= {match_key(each.header): each for each in self.columns}
            keys = [match_key(f"column {each}" if isinstance(each, int) else each) for each in wanted]
            self._found[key] = _together([by_key[each] for each in keys]) if by_key.keys() >= set(keys) else None
        return self._found[key]

    @cached_property
    def _found(self) -> dict[tuple[str, ...], SampleColumn | None]:
        return {}


def are_values(headers: Sequence[str]) -> bool:
    """Whether a row that was taken for the header is a record: it has a date, or is mostly numbers."""
    cells = pa.array([each for each in headers if each.strip()], pa.string())
    are_numbers = _numbers(cells).is_valid()
    dates = pc.and_(_times(cells, "dmy").is_valid(), pc.match_substring_regex(cells, r"\d[-/.]\d+[-/.]\d"))
    return bool(dates.true_count == 1 or 2 * are_numbers.true_count >= len(cells))


def _together(columns: list[SampleColumn]) -> SampleColumn:
    first, *others = columns
    if not others:
        return first
    if first.times is not None:  # The time of day adds nothing to the evidence.
        return SampleColumn(tuple(each.header for each in columns), first.cells, first.title)
    return first.joined(*others, mark=" " if any(each.is_year for each in columns) else "/")


def _named(headers: Sequence[str]) -> dict[int, tuple[str, str]]:
    """A header that is empty or stands twice is known by its number."""
    keys = list(map(match_key, headers))
    return {
        at: (header.strip(), "")
        if keys[at] and keys.count(keys[at]) == 1
        else (f"column {at + 1}", header or "unnamed")
        for at, header in enumerate(headers)
    }


def _padded(pieces: list[pa.Array], rows: int) -> list[pa.Array]:
    return [*pieces, pa.nulls(rows - sum(map(len, pieces)), pa.string())]


def _mostly_read(values: pa.Array) -> bool:
    return bool(values.null_count < len(values) / 2)


def _numbers(cells: pa.Array) -> pa.Array:
    column = NumberColumn(cells)
    evidence = NumberEvidence()
    column.observe(evidence)
    return column.parse(evidence.mark or ".", either=True).values


def _times(cells: pa.Array, order: str) -> pa.Array:
    return TimeColumn(cells).parse(TimeFormat(order, False), date.today(), "UTC", None).values
