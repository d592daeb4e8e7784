"""Columns of dates and times."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask
from fleetlife.reading.parsing.dates import EARLIEST_YEAR, MICROSECONDS_A_DAY, ORDERS, read_clock, read_day

TIMESTAMP = pa.timestamp("us")
_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH = (date(1899, 12, 30) - _EPOCH).days
_EARLIEST = (date(EARLIEST_YEAR, 1, 1) - _EPOCH).days * MICROSECONDS_A_DAY
_SPLIT = r"(?s)^(?P<day>.*?)(?:(?:t|[\s,_]+)(?P<clock>\d\d?:\d\d.*)|t(?P<packed>\d{4,6}(?:[-+z].*)?))?$"
_SERIAL = r"^[1-7]\d{4}(?:[.,]\d+)?$"
_UNIX = r"^\d{9,10}(?:\.\d+)?$|^\d{12,13}$"


@dataclass(frozen=True)
class TimeFormat:
    """`all_midnight`: no cell has a time of day but 00:00, so the column holds dates."""

    order: str
    all_midnight: bool


@dataclass
class TimeEvidence:
    """A column's distinct dates as text, and whether any cell has a time of day."""

    days: set[str] = field(default_factory=set)
    timed: bool = False

    def readings(self, today: date, declared: str | None) -> dict[str, dict[str, date]]:
        """For each possible order, the dates that it gives to the cells whose meaning depends on the order."""
        # 25/04/20 is taken to end with its year, but 20-04-25 may as well begin with it.
        year_first = declared == "ymd" or any("-" in text and not any(map(str.isalpha, text)) for text in self.days)
        orders = ORDERS if year_first else ORDERS[:2]
        found = {text: [read_day(text, order, today) for order in orders] for text in sorted(self.days)}
        return {
            order: {text: day.date for text, days in found.items() if len(set(days)) > 1 and (day := days[index])}
            for index, order in enumerate(orders)
        }


class TimeColumn:
    """One chunk of a column, split into days and times of day."""

    def __init__(self, cells: pa.Array) -> None:
        self._iso = _plain_iso(cells)
        if self._iso is not None:
            return
        self._column = Distinct.of(cells)
        texts = pc.utf8_lower(self._column.texts)
        texts = pc.replace_substring_regex(texts, r"[\s\x{a0}\x{202f}]+", " ")
        texts = pc.replace_substring_regex(texts, r"^(\d{8}) ?(\d{6})$", r"\1t\2")
        parts = pc.extract_regex(texts, _SPLIT)
        self._days = Distinct.of(parts.field("day"))
        self._clocks = Distinct.of(pc.binary_join_element_wise(parts.field("clock"), parts.field("packed"), ""))
        self._numeric, self._counted = _counted_times(texts)

    def observe(self, evidence: TimeEvidence) -> None:
        if self._iso is not None:
            evidence.timed |= bool((self._iso % MICROSECONDS_A_DAY).any())
            return
        evidence.days.update(self._days.texts.take(np.unique(self._days.places[~self._numeric])).to_pylist())
        clocks = map(read_clock, self._clocks.texts.to_pylist())
        evidence.timed |= any(clock and clock.time for clock in clocks) or bool(
            (self._counted % MICROSECONDS_A_DAY).any()
        )

    def parse(self, format: TimeFormat, today: date, zone: str, period: str | None) -> Parsed:
        """`period` is the longest that is dated at its end: "day" for days and months, "month", or None for neither."""
        end_of_day = MICROSECONDS_A_DAY - 1
        reason = "is not a date that can be read. Write it as 2020-04-25 or 2020-04-25 13:30."
        if self._iso is not None:
            stamps = self._iso + end_of_day * (format.all_midnight and period == "day")
            return Parsed(pa.array(stamps, TIMESTAMP), np.zeros(len(stamps), bool), reason)
        days = [read_day(text, format.order, today) for text in self._days.texts.to_pylist()]
        day_table = [
            (1, (day.date - _EPOCH).days, day.whole_month, day.date.day) if day else (0, 0, 0, 0) for day in days
        ]
        day_read, day, whole_month, month_length = np.array(day_table, np.int64).reshape(-1, 4)[self._days.places].T
        clocks = [(text, read_clock(text)) for text in self._clocks.texts.to_pylist()]
        clock_table = [
            (1, 1, clock.time, clock.offset is not None, clock.offset or 0) if clock else (not text, 0, 0, 0, 0)
            for text, clock in clocks
        ]
        clock_read, timed, time, zoned, offset = np.array(clock_table, np.int64).reshape(-1, 5)[self._clocks.places].T
        stamps = np.where(self._numeric, self._counted, day * MICROSECONDS_A_DAY + time)
        timed = np.where(self._numeric, self._counted % MICROSECONDS_A_DAY, timed).astype(bool) & (
            not format.all_midnight
        )
        if (moved := timed & (zoned > 0)).any():
            instants = pa.array((stamps - offset)[moved], pa.timestamp("us", zone))
            stamps[moved] = pc.local_timestamp(instants).cast(pa.int64()).to_numpy()
        if period is None:
            stamps -= whole_month * (month_length - 1) * MICROSECONDS_A_DAY
        else:
            stamps += end_of_day * (~timed & ((whole_month > 0) | (period == "day")))
        missing = ~(self._numeric | (day_read & clock_read).astype(bool))
        return self._column.spread(pa.array(stamps, TIMESTAMP, mask=missing), missing & ~self._column.blank, reason)


def _plain_iso(cells: pa.Array) -> np.typing.NDArray[np.int64] | None:
    """Microseconds, if every cell is an ISO date and time with no offset: the usual large file."""
    if len(cells) and not cells.null_count and pc.min(pc.binary_length(cells)).as_py() >= len("2020-01-01 00:00"):
        with suppress(pa.ArrowInvalid):
            stamps: np.typing.NDArray[np.int64] = cells.cast(TIMESTAMP).cast(pa.int64()).to_numpy()
            return stamps if stamps.min() >= _EARLIEST else None
    return None


def _counted_times(texts: pa.Array) -> tuple[Mask, np.typing.NDArray[np.int64]]:
    """Which cells are spreadsheet serial days or Unix times, and their microseconds."""
    serial, unix = (as_mask(pc.match_substring_regex(texts, pattern)) for pattern in (_SERIAL, _UNIX))
    numbers = np.zeros(len(texts))
    numbers[serial | unix] = pc.replace_substring(texts.filter(serial | unix), ",", ".").cast(pa.float64()).to_numpy()
    seconds = np.where(
        serial, (numbers + _SPREADSHEET_EPOCH) * 86400, np.where(numbers > 1e11, numbers / 1000, numbers)
    )
    return serial | unix, np.round(seconds).astype(np.int64) * 1_000_000
