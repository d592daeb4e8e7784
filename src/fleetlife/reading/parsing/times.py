"""Columns of dates and times."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.notes import Adjusted
from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask
from fleetlife.reading.parsing.dates import MICROSECONDS_A_DAY, Day, read_clock, read_day, years_on

TIMESTAMP = pa.timestamp("us")
UNIX_EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH = date(1899, 12, 30)
_AFTER_PLACEHOLDERS = (date(1974, 1, 1) - UNIX_EPOCH).days * MICROSECONDS_A_DAY
_BEFORE_PLACEHOLDERS = (date(2099, 1, 1) - UNIX_EPOCH).days * MICROSECONDS_A_DAY
"""No placeholder lies between these two, so a column within them can be cast with no further look."""
PLACEHOLDERS = (
    date(1753, 1, 1),
    date(1800, 1, 1),
    *(date(1899, 12, day) for day in (30, 31)),
    *(date(year, 1, 1) for year in (1900, 1901, 1904, 1970)),
)
"""What databases and spreadsheets write for no date. Each is real only in a column with other dates near it."""
PLACEHOLDER_REASON = "is what programs write where there is no date. Put the real date in its place."
NO_DATE = r"^(-?infinity|0+|0+[-/. ]0+[-/. ]0+|0001-01-01|0?1[/.]0?1[/.]0001|0?[01][/.]0?[01][/.]1900|1900-01-00|9+)$"
_WHOLE_DATE = r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|\d{5,8}|\d\d? ?[a-z]{3} ?\d{2,4}"
_REWRITTEN = (
    (r"[\s\x{a0}\x{202f}]+", " "),
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?)$", r"\1t\2"),
    (
        r"^(\d\d)(\d\d)(\d\d)(?:(z)|[a-y])? ?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ?(\d\d|\d{4})$",
        r"\1 \5 \6 \2:\3\4",
    ),
    (rf"^({_WHOLE_DATE})[ _](\d{{4}}(?:\d\d)?) ?(?:(z)|h|hrs?|l)?$", r"\1t\2\3"),
)
_SPLIT = r"(?s)^(?P<day>.*?)(?:(?:t|[\s,_]+)(?P<clock>\d\d?:\d\d.*)|t(?P<packed>\d{4,6}(?:[-+z].*)?))?$"
_SERIAL = r"^[1-7]\d{4}(?:[.,]\d+)?$"
_UNIX = r"^\d{9,10}(?:\.\d+)?$|^\d{12,13}$"
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
YEAR_ALONE = re.compile(r"(1[7-9]\d\d|20\d\d)(?:\.0)?")
MOST_COUNTS = 5000
"""So many of a column's bare numbers are enough to tell what they count."""


@dataclass(frozen=True)
class TimeFormat:
    """`all_midnight`: no cell has a time of day but 00:00, so the column holds dates.

    `counted`: bare numbers are serial days or Unix times, and not 21004 or 2101040830 for 4 January 2021.
    `swapped`: a spreadsheet took the day for the month in the cells that it converted. `real` are not placeholders.
    Serial days count from the `epoch`. A year alone is at its middle if `mid_year`, and else at its start.
    A year of two digits may lie so many `years_ahead`.
    """

    order: str
    all_midnight: bool
    counted: bool = True
    swapped: bool = False
    real: tuple[date, ...] = ()
    epoch: date = SPREADSHEET_EPOCH
    mid_year: bool = True
    years_ahead: int = 0


@dataclass
class TimeEvidence:
    """A column's distinct dates as text and in their order, some of its bare numbers, and whether any cell has a time
    of day, or is `typed`.
    """

    days: dict[str, None] = field(default_factory=dict)
    counts: set[str] = field(default_factory=set)
    timed: bool = False
    typed: bool = False


class TimeColumn:
    """One chunk of a column, split into days and times of day."""

    def __init__(self, cells: pa.Array) -> None:
        self._iso = _plain_iso(cells)
        if self._iso is not None:
            return
        self._column = Distinct.of(cells)
        texts = pc.utf8_lower(self._column.texts)
        for pattern, form in _REWRITTEN:
            texts = pc.replace_substring_regex(texts, pattern, form)
        parts = pc.extract_regex(texts, _SPLIT)
        self._days = Distinct.of(parts.field("day"))
        self._clocks = Distinct.of(pc.binary_join_element_wise(parts.field("clock"), parts.field("packed"), ""))
        self._serial, self._numeric, self._counted = _counted_times(self._days.texts)

    def observe(self, evidence: TimeEvidence) -> None:
        if self._iso is not None:
            evidence.timed |= bool((self._iso % MICROSECONDS_A_DAY).any())
            return
        evidence.days.update(dict.fromkeys(self._days.texts.filter(~self._numeric).to_pylist()))
        evidence.counts.update(
            self._days.texts.filter(self._numeric)[: max(MOST_COUNTS - len(evidence.counts), 0)].to_pylist()
        )
        clocks = map(read_clock, self._clocks.texts.to_pylist())
        evidence.timed |= any(clock and clock.time for clock in clocks) or bool(
            (self._counted % MICROSECONDS_A_DAY).any()
        )

    def parse(self, format: TimeFormat, today: date, zone: str, period: str | None, bound: bool = False) -> Parsed:
        """`period` is the longest that is dated at its end: "day" for days and months, "month", or None for neither.

        A `bound` of service may be a year alone. It may be left open too, so there a placeholder is an empty cell.
        """
        end_of_day = MICROSECONDS_A_DAY - 1
        reason = "is not a date that can be read. Check its day, month and year, and write it as 2020-04-25."
        if self._iso is not None:
            stamps = self._iso + end_of_day * (format.all_midnight and period == "day")
            return Parsed(pa.array(stamps, TIMESTAMP), np.zeros(len(stamps), bool), reason)
        table = self._day_table(format, years_on(today, format.years_ahead), bound)[:, self._days.places]
        day_read, starts, whole_month, month_length, stands_in, is_year, swapped = table
        clocks = [(text, read_clock(text)) for text in self._clocks.texts.to_pylist()]
        clock_table = [
            (1, 1, clock.time, clock.offset is not None, clock.offset or 0) if clock else (not text, 0, 0, 0, 0)
            for text, clock in clocks
        ]
        clock_read, timed, time, zoned, offset = np.array(clock_table, np.int64).reshape(-1, 5)[self._clocks.places].T
        stamps = starts + time
        timed = ((starts % MICROSECONDS_A_DAY > 0) | (timed > 0)) & (not format.all_midnight) | (is_year > 0)
        if (moved := timed & (zoned > 0)).any():
            instants = pa.array((stamps - offset)[moved], pa.timestamp("us", zone))
            stamps[moved] = pc.local_timestamp(instants).cast(pa.int64()).to_numpy()
        if period is None:
            stamps -= whole_month * (month_length - 1) * MICROSECONDS_A_DAY
        else:
            stamps += end_of_day * (~timed & ((whole_month > 0) | (period == "day")))
        missing = ~(day_read & clock_read).astype(bool) | (stands_in > 0)
        emptied = (stands_in > 0) & bound
        parsed = self._column.spread(
            pa.array(stamps, TIMESTAMP, mask=missing), missing & ~self._column.blank & ~emptied, reason
        )
        changes = (
            Adjusted("placeholders", "stands for no date, and is taken as empty.", emptied),
            Adjusted(
                "years", "is a year alone, and is taken as its middle.", (is_year > 0) & ~missing & format.mid_year
            ),
            Adjusted("swapped_dates", "had its day and month swapped by a spreadsheet, which is undone.", swapped > 0),
        )
        adjusted = (each._replace(rows=each.rows[self._column.places]) for each in changes if each.rows.any())
        return replace(parsed, adjusted=tuple(adjusted), placeholders=(stands_in > 0)[self._column.places])

    def _day_table(self, format: TimeFormat, today: date, bound: bool) -> np.typing.NDArray[np.int64]:
        """For each day: whether it is read, its microseconds, if it is a month, its day, and whether it is a
        placeholder, a year alone, or swapped.
        """
        table = np.zeros((7, len(self._numeric)), np.int64)
        counted = self._numeric & format.counted
        moved = self._serial * (format.epoch - SPREADSHEET_EPOCH).days * MICROSECONDS_A_DAY
        table[0, counted] = 1
        table[1, counted] = (self._counted + moved)[counted]
        unreal = set(PLACEHOLDERS) - set(format.real)
        for at, text in zip(np.flatnonzero(~counted), self._days.texts.filter(~counted).to_pylist(), strict=True):
            if bound and (year := YEAR_ALONE.fullmatch(text)):
                first = date(int(year[1]), 1, 1)
                start = ((first.replace(month=7, day=2) if format.mid_year else first) - UNIX_EPOCH).days
                start = start * MICROSECONDS_A_DAY + format.mid_year * MICROSECONDS_A_DAY // 2
                table[:6, at] = 1, start, 0, 1, first in unreal or _is_far_end(first), 1
                continue
            packed = re.fullmatch(r"(\d\d)(\d\d)(\d\d)(\d{4})", text)
            clock = read_clock(packed[4]) if packed else None
            day = (
                read_day("-".join(packed.groups()[:3]), "ymd", today)
                if packed and clock
                else read_day(text, format.order, today)
            )
            if day and format.swapped and ISO_DAY.fullmatch(text) and day.date.month != day.date.day <= 12:
                day = Day(date(day.date.year, day.date.day, day.date.month))
                table[6, at] = 1
            if day:
                start = (day.date - UNIX_EPOCH).days * MICROSECONDS_A_DAY + (clock.time if clock else 0)
                table[:5, at] = 1, start, day.whole_month, day.date.day, day.date in unreal or _is_far_end(day.date)
            else:
                table[4, at] = bool(re.match(NO_DATE, text))
        return table


def _is_far_end(day: date) -> bool:
    return day.year >= 2099 and (day.month, day.day) in ((1, 1), (12, 31))


def within_first_year(start: Parsed, end: Parsed) -> Parsed:
    """Service that began in a year alone, and ended by its middle, began halfway to its end."""
    for years in (each.rows for each in start.adjusted if each.rule == "years"):
        first, last = (each.values.to_numpy(zero_copy_only=False) for each in (start, end))
        new_year = first.astype("datetime64[Y]").astype(first.dtype)
        first = np.where(years & (new_year < last) & (last <= first), new_year + (last - new_year) // 2, first)
        start = replace(start, values=pa.array(first, TIMESTAMP, from_pandas=True))
    return start


def with_clock(days: pa.Array, clocks: pa.Array) -> pa.Array:
    """A column of dates and one of times of day as one. A spreadsheet makes 0830 into 830, and 08:30 into 0.354."""
    whole = pc.match_substring_regex(days, f"(?i)^({_WHOLE_DATE})")
    days = pc.replace_substring_regex(days, r"[ T]0?0:00(:00(\.0+)?)?$", "")
    column = Distinct.of(clocks)

    def spelled(text: str) -> str:
        if re.fullmatch(r"0[.,]\d+", text):
            minutes, seconds = divmod(round(float(text.replace(",", ".")) * 86400), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if digits := re.fullmatch(r"(\d{1,6})(\.0)?", text):
            return ":".join(re.findall("..", digits[1].zfill(4 if len(digits[1]) <= 4 else 6)))
        return re.sub(r"^(1899-12-3[01]|1900-01-01)[ T]", "", text)

    read = pa.array(map(spelled, column.texts.to_pylist()), pa.string()).take(column.places)
    return pc.binary_join_element_wise(days, pc.if_else(whole, read, clocks), " ")


def _plain_iso(cells: pa.Array) -> np.typing.NDArray[np.int64] | None:
    """Microseconds, if every cell is an ISO date and time with no offset: the usual large file."""
    if len(cells) and not cells.null_count and pc.min(pc.binary_length(cells)).as_py() >= len("2020-01-01 00:00"):
        with suppress(pa.ArrowInvalid):
            stamps: np.typing.NDArray[np.int64] = cells.cast(TIMESTAMP).cast(pa.int64()).to_numpy()
            return stamps if _AFTER_PLACEHOLDERS <= stamps.min() <= stamps.max() < _BEFORE_PLACEHOLDERS else None
    return None


def _counted_times(texts: pa.Array) -> tuple[Mask, Mask, np.typing.NDArray[np.int64]]:
    """Which cells are spreadsheet serial days, which are those or Unix times, and their microseconds."""
    serial, unix = (as_mask(pc.match_substring_regex(texts, pattern)) for pattern in (_SERIAL, _UNIX))
    numbers = np.zeros(len(texts))
    numbers[serial | unix] = pc.replace_substring(texts.filter(serial | unix), ",", ".").cast(pa.float64()).to_numpy()
    seconds = np.where(
        serial,
        (numbers + (SPREADSHEET_EPOCH - UNIX_EPOCH).days) * 86400,
        np.where(numbers > 1e11, numbers / 1000, numbers),
    )
    return serial, serial | unix, np.round(seconds).astype(np.int64) * 1_000_000
