"""Columns of dates and times."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.notes import Adjusted
from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask
from fleetlife.reading.parsing.dates import MICROSECONDS_A_DAY, Day, read_clock, read_day, swap_day_and_month, years_on

Integers = np.typing.NDArray[np.int64]

TIMESTAMP = pa.timestamp("us")
UNIX_EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH = date(1899, 12, 30)
_AFTER_PLACEHOLDERS = (date(1974, 1, 1) - UNIX_EPOCH).days * MICROSECONDS_A_DAY
FAR_FUTURE_YEAR = 2099
"""From this year on, the first or last day of a year stands for no end."""
_BEFORE_PLACEHOLDERS = (date(FAR_FUTURE_YEAR, 1, 1) - UNIX_EPOCH).days * MICROSECONDS_A_DAY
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
LEAST_UNIX_MILLISECONDS = 1e11
"""A Unix time has up to ten digits in seconds, and twelve or more in milliseconds."""


@dataclass(frozen=True)
class TimeFormat:
    """How a column of times is to be read."""

    order: str
    all_midnight: bool
    """No cell has a time of day but 00:00, so the column holds dates."""
    counted: bool = True
    """Bare numbers are serial days or Unix times, and not 21004 or 2101040830 for 4 January 2021."""
    swapped: bool = False
    """A spreadsheet took the day for the month in the cells that it converted."""
    real: tuple[date, ...] = ()
    """Those of `PLACEHOLDERS` that are real dates in this column."""
    epoch: date = SPREADSHEET_EPOCH
    """The day from which serial days count."""
    mid_year: bool = True
    """A year alone is dated at its middle, and not at its start."""
    years_ahead: int = 0
    """How far in the future a year of two digits may lie."""


@dataclass
class TimeEvidence:
    """What a column's cells say of its format."""

    days: dict[str, None] = field(default_factory=dict)
    """The distinct dates as text, in the order in which they first appear."""
    counts: set[str] = field(default_factory=set)
    """Some of the bare numbers."""
    timed: bool = False
    """Whether any cell has a time of day."""
    typed: bool = False
    """Whether the file holds any cell as a date or a number, and not as text."""


class _Days(NamedTuple):
    """What is known of each of some dates. Flags are 0 or 1."""

    is_read: Integers
    start: Integers
    """Microseconds since 1970."""
    is_whole_month: Integers
    day_of_month: Integers
    is_placeholder: Integers
    is_year_alone: Integers
    is_swapped: Integers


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
        """Adds what this chunk shows to the evidence."""
        if self._iso is not None:
            evidence.timed |= bool((self._iso % MICROSECONDS_A_DAY).any())
            return
        evidence.days.update(dict.fromkeys(self._days.texts.filter(~self._numeric).to_pylist()))
        room = max(MOST_COUNTS - len(evidence.counts), 0)
        evidence.counts.update(self._days.texts.filter(self._numeric)[:room].to_pylist())
        clocks = map(read_clock, self._clocks.texts.to_pylist())
        if any(clock and clock.time for clock in clocks) or (self._counted % MICROSECONDS_A_DAY).any():
            evidence.timed = True

    def parse(self, format: TimeFormat, today: date, zone: str, period: str | None, bound: bool = False) -> Parsed:
        """Reads the column as local times in `zone`.

        `period` says which cells are dated at their end: "day" for days and months, "month" for months alone, or None
        for neither. A `bound` of service may be a year alone. It may be left open too, so there a placeholder is an
        empty cell.
        """
        end_of_day = MICROSECONDS_A_DAY - 1
        reason = "is not a date that can be read. Check its day, month and year, and write it as 2020-04-25."
        if self._iso is not None:
            is_end_of_day = format.all_midnight and period == "day"
            stamps = self._iso + (end_of_day if is_end_of_day else 0)
            return Parsed(pa.array(stamps, TIMESTAMP), np.zeros(len(stamps), bool), reason)
        days = self._read_days(format, years_on(today, format.years_ahead), bound)
        is_clock_read, has_clock, time, has_offset, offset = self._read_clocks()
        is_year_alone = days.is_year_alone > 0
        is_placeholder = days.is_placeholder > 0
        stamps = days.start + time
        is_timed = is_year_alone
        if not format.all_midnight:
            is_timed = is_timed | (days.start % MICROSECONDS_A_DAY > 0) | (has_clock > 0)
        is_zoned = is_timed & (has_offset > 0)
        if is_zoned.any():
            instants = pa.array((stamps - offset)[is_zoned], pa.timestamp("us", zone))
            stamps[is_zoned] = pc.local_timestamp(instants).cast(pa.int64()).to_numpy()
        if period is None:  # A month was read as its last day, and is moved to its first.
            stamps -= days.is_whole_month * (days.day_of_month - 1) * MICROSECONDS_A_DAY
        else:
            is_dated_at_end = ~is_timed & ((days.is_whole_month > 0) | (period == "day"))
            stamps += np.where(is_dated_at_end, end_of_day, 0)
        missing = ~(days.is_read & is_clock_read).astype(bool) | is_placeholder
        emptied = is_placeholder & bound
        unread = missing & ~self._column.blank & ~emptied
        parsed = self._column.spread(pa.array(stamps, TIMESTAMP, mask=missing), unread, reason)
        is_mid_year = is_year_alone & ~missing & format.mid_year
        swapped = days.is_swapped > 0
        changes = (
            Adjusted("placeholders", "stands for no date, and is taken as empty.", emptied),
            Adjusted("years", "is a year alone, and is taken as its middle.", is_mid_year),
            Adjusted("swapped_dates", "had its day and month swapped by a spreadsheet, which is undone.", swapped),
        )
        places = self._column.places
        adjusted = tuple(change._replace(rows=change.rows[places]) for change in changes if change.rows.any())
        return replace(parsed, adjusted=adjusted, placeholders=is_placeholder[places])

    def _read_clocks(self) -> Integers:
        """Returns five rows, with a column for each distinct cell.

        They say whether its time of day is readable, whether it has one, that time, whether it has an offset, and that.
        """
        table = []
        for text in self._clocks.texts.to_pylist():
            if clock := read_clock(text):
                table.append((True, True, clock.time, clock.offset is not None, clock.offset or 0))
            else:
                table.append((not text, False, 0, False, 0))
        return np.array(table, np.int64).reshape(-1, 5)[self._clocks.places].T

    def _read_days(self, format: TimeFormat, today: date, bound: bool) -> _Days:
        """Reads each distinct date once, and returns the date of each distinct cell."""
        table = np.zeros((len(_Days._fields), len(self._numeric)), np.int64)
        days = _Days(*table)
        counted = self._numeric & format.counted
        epoch_shift = self._serial * (format.epoch - SPREADSHEET_EPOCH).days * MICROSECONDS_A_DAY
        days.is_read[counted] = True
        days.start[counted] = (self._counted + epoch_shift)[counted]
        placeholders = set(PLACEHOLDERS) - set(format.real)
        for at, text in zip(np.flatnonzero(~counted), self._days.texts.filter(~counted).to_pylist(), strict=True):
            if bound and (year := YEAR_ALONE.fullmatch(text)):
                day = Day(date(int(year[1]), 1, 1))
                start = _middle_of_year(day.date.year) if format.mid_year else _microseconds(day.date)
                days.is_year_alone[at] = True
            else:
                written, time = _read_packed_or_plain(text, format.order, today)
                if written is None:
                    days.is_placeholder[at] = bool(re.match(NO_DATE, text))
                    continue
                day = written
                if format.swapped and ISO_DAY.fullmatch(text) and _can_be_swapped(day.date):
                    day = Day(swap_day_and_month(day.date))
                    days.is_swapped[at] = True
                start = _microseconds(day.date) + time
            days.is_read[at] = True
            days.start[at] = start
            days.is_whole_month[at] = day.whole_month
            days.day_of_month[at] = day.date.day
            days.is_placeholder[at] = day.date in placeholders or _is_far_end(day.date)
        return _Days(*table[:, self._days.places])


def _read_packed_or_plain(text: str, order: str, today: date) -> tuple[Day | None, int]:
    """Returns the day, and the microseconds since midnight if the text is packed as YYMMDDhhmm."""
    packed = re.fullmatch(r"(\d\d)(\d\d)(\d\d)(\d{4})", text)
    if packed and (clock := read_clock(packed[4])):
        return read_day("-".join(packed.groups()[:3]), "ymd", today), clock.time
    return read_day(text, order, today), 0


def _can_be_swapped(day: date) -> bool:
    return day.day <= 12 and day.day != day.month


def _microseconds(day: date) -> int:
    return (day - UNIX_EPOCH).days * MICROSECONDS_A_DAY


def _middle_of_year(year: int) -> int:
    return _microseconds(date(year, 7, 2)) + MICROSECONDS_A_DAY // 2


def _is_far_end(day: date) -> bool:
    return day.year >= FAR_FUTURE_YEAR and (day.month, day.day) in ((1, 1), (12, 31))


def within_first_year(start: Parsed, end: Parsed) -> Parsed:
    """Moves a start that is a year alone, if service ended by the middle of that year, to halfway to that end."""
    for change in start.adjusted:
        if change.rule != "years":
            continue
        first = start.values.to_numpy(zero_copy_only=False)
        last = end.values.to_numpy(zero_copy_only=False)
        new_year = first.astype("datetime64[Y]").astype(first.dtype)
        ends_too_soon = change.rows & (new_year < last) & (last <= first)
        first = np.where(ends_too_soon, new_year + (last - new_year) // 2, first)
        start = replace(start, values=pa.array(first, TIMESTAMP, from_pandas=True))
    return start


def with_clock(days: pa.Array, clocks: pa.Array) -> pa.Array:
    """Joins a column of dates and one of times of day. A spreadsheet makes 0830 into 830, and 08:30 into 0.354."""
    is_whole_date = pc.match_substring_regex(days, f"(?i)^({_WHOLE_DATE})")
    days = pc.replace_substring_regex(days, r"[ T]0?0:00(:00(\.0+)?)?$", "")
    column = Distinct.of(clocks)

    def spelled(text: str) -> str:
        if re.fullmatch(r"0[.,]\d+", text):
            minutes, seconds = divmod(round(float(text.replace(",", ".")) * 86400), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if digits := re.fullmatch(r"(\d{1,6})(\.0)?", text):
            form = "hhmm" if len(digits[1]) <= len("hhmm") else "hhmmss"
            return ":".join(re.findall("..", digits[1].zfill(len(form))))
        return re.sub(r"^(1899-12-3[01]|1900-01-01)[ T]", "", text)

    read = pa.array(map(spelled, column.texts.to_pylist()), pa.string()).take(column.places)
    return pc.binary_join_element_wise(days, pc.if_else(is_whole_date, read, clocks), " ")


def _plain_iso(cells: pa.Array) -> np.typing.NDArray[np.int64] | None:
    """Returns microseconds if every cell is an ISO date and time with no offset, as in the usual large file."""
    if len(cells) and not cells.null_count and pc.min(pc.binary_length(cells)).as_py() >= len("2020-01-01 00:00"):
        with suppress(pa.ArrowInvalid):
            stamps: np.typing.NDArray[np.int64] = cells.cast(TIMESTAMP).cast(pa.int64()).to_numpy()
            return stamps if _AFTER_PLACEHOLDERS <= stamps.min() <= stamps.max() < _BEFORE_PLACEHOLDERS else None
    return None


def _counted_times(texts: pa.Array) -> tuple[Mask, Mask, np.typing.NDArray[np.int64]]:
    """Returns which cells are spreadsheet serial days, which are those or Unix times, and their microseconds."""
    serial, unix = (as_mask(pc.match_substring_regex(texts, pattern)) for pattern in (_SERIAL, _UNIX))
    numbers = np.zeros(len(texts))
    numbers[serial | unix] = pc.replace_substring(texts.filter(serial | unix), ",", ".").cast(pa.float64()).to_numpy()
    seconds = np.where(
        serial,
        (numbers + (SPREADSHEET_EPOCH - UNIX_EPOCH).days) * 86400,
        np.where(numbers > LEAST_UNIX_MILLISECONDS, numbers / 1000, numbers),
    )
    return serial, serial | unix, np.round(seconds).astype(np.int64) * 1_000_000
