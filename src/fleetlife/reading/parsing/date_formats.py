"""What a whole column of dates says of how it is to be read."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise

from fleetlife.reading.parsing.dates import ORDERS, read_clock, read_day
from fleetlife.reading.parsing.times import (
    ISO_DAY,
    PLACEHOLDERS,
    SPREADSHEET_EPOCH,
    UNIX_EPOCH,
    YEAR_ALONE,
    TimeEvidence,
    TimeFormat,
)
from fleetlife.schemas.config.sources import Source

Readings = Mapping[str, Mapping[str, date]]
"""For each possible order, the dates that it gives to the cells whose meaning depends on the order."""

STRAY_SHARE = 0.1
"""Cells against a column's order are slips if they are at most this share of its dates."""
_SHORT = re.compile(r"\d\d([-/. ])\d\d?\1\d\d?|\d{6}")
_A_YEAR = timedelta(365)


def readings_of(seen: TimeEvidence, today: date, declared: str | None) -> Readings:
    """25/04/20 is taken to end with its year unless that scatters the dates; 20-04-25 may as well begin with it."""
    texts = sorted(seen.days)
    if texts and declared is None and all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])|", text) for text in texts):
        return {"ym": {text: day.date for text in texts if (day := read_day(text, "ym", today))}}
    readings = {text: [read_day(text, order, today) for order in ORDERS] for text in texts}
    packed = any(re.fullmatch(r"\d{6}", text) or ("-" in text and not any(map(str.isalpha, text))) for text in texts)

    def among(count: int) -> Readings:
        telling = {text: days for text, days in readings.items() if len(set(days[:count])) > 1}
        return {
            order: {text: day.date for text, days in telling.items() if (day := days[at])}
            for at, order in enumerate(ORDERS[:count])
        }

    every = among(3)
    usual = max(every["dmy"], every["mdy"], key=len)
    scattered = declared is None and _scatters(usual, every["ymd"], today)
    if scattered and (_span(usual) > 60 * _A_YEAR or max(usual.values()) > today + timedelta(31)):
        return {"ymd": every["ymd"]}
    return every if declared == "ymd" or (packed and any(map(_SHORT.fullmatch, texts))) else among(2)


def _span(dates: Mapping[str, date]) -> timedelta:
    return max(dates.values()) - min(dates.values())


def _scatters(usual: Mapping[str, date], year_first: Mapping[str, date], today: date) -> bool:
    """Whether the cells lie far closer together with the year first."""
    if len(usual) < 3 or len(year_first) < len(usual) or max(year_first.values()) > today + _A_YEAR:
        return False
    return _span(usual) > max(2.5 * _span(year_first), 3 * _A_YEAR)


def best_orders(readings: Readings) -> list[str]:
    most = max(map(len, readings.values()))
    return [order for order, dates in readings.items() if len(dates) == most]


def settled_order(readings: Readings, declared: str | None) -> str | None:
    """The order that the column itself settles. It overrules `declared` only by more than stray cells."""
    first, *others = best_orders(readings)
    if any(readings[order] != readings[first] for order in others) or not readings[first]:
        return None
    best = readings[first]
    if declared and len(best) - len(readings[declared]) <= STRAY_SHARE * len(best):
        return declared
    for dates in readings.values():
        against = len(dates.keys() - best.keys())
        unique = len(best.keys() - dates.keys())
        if against > max(1, STRAY_SHARE * unique):
            return None
    return first


def order_doubt(name: str, source: str, readings: Readings) -> str:
    ranked = sorted(readings, key=lambda order: -len(readings[order]))[:2]
    first, second = (readings[order] for order in ranked)
    example = next((text for text in first if second.get(text, first[text]) != first[text]), next(iter(first)))
    return (
        f'The date order of {name} is ambiguous or mixed, as in "{example}". '
        f'Set date_order = "{ranked[0]}" or "{ranked[1]}" under sources.{source} in fleet.toml.'
    )


def time_format(seen: TimeEvidence, order: str, source: Source, today: date) -> tuple[TimeFormat, list[str]]:
    """The format, and a sentence for each reading that could well be another."""
    declared = source.date_order
    dates = {text: day.date for text in seen.days if (day := read_day(text, order, today))}
    counted = declared == "serial" or (declared != "ordinal" and not _are_calendar_digits(seen.counts, today))
    swapped = source.swapped_dates
    said = list[str]()
    if swapped is None:
        swapped, said = _half_converted(dates, seen.typed)
    years = (date(int(year[1]), 1, 1) for year in map(YEAR_ALONE.fullmatch, seen.days) if year)
    others = {*dates.values(), *years} - set(PLACEHOLDERS)
    real = tuple(
        each
        for each in PLACEHOLDERS
        if "placeholders" in source.as_written or any(abs(other - each) < 3 * _A_YEAR for other in others)
    )
    epoch = SPREADSHEET_EPOCH
    if declared is None:
        said += _unsure(seen, dates, order, counted, today)
        if counted:
            epoch, doubts = _epoch(seen.counts, today)
            said += doubts
    return TimeFormat(order, not seen.timed, counted, swapped, real, epoch, "years" not in source.as_written), said


def _epoch(counts: set[str], today: date) -> tuple[date, list[str]]:
    """Days since 1970 would be serial days of the 1950s or earlier, and those since 1960 of the 1960s."""
    days = [int(each[:5]) for each in counts if re.fullmatch(r"\d{5}([.,]\d+)?", each)]
    if not days or (latest := max(days)) > (today - date(1960, 1, 1)).days + 366:
        return SPREADSHEET_EPOCH, []
    serial = SPREADSHEET_EPOCH + timedelta(latest)
    remedy = 'Set date_order = "serial", or date_format = "days since {}".'
    if (unix := UNIX_EPOCH + timedelta(latest)) > today + _A_YEAR:
        said = f'"{latest}" is read as the serial day {serial}, though some tools count days from 1960.'
        return SPREADSHEET_EPOCH, [f"{said} {remedy.format('1960-01-01')}"]
    said = f'"{latest}" is read as {unix}, in days since 1970. As a serial day, the latest would be {serial}.'
    return UNIX_EPOCH, [f"{said} {remedy.format(UNIX_EPOCH)}"]


def emptied(seen: TimeEvidence, format: TimeFormat, today: date) -> list[str]:
    """A sentence for each placeholder, in a column where those count as empty and so are in no quarantine."""
    days = {day.date for text in seen.days if (day := read_day(text, format.order, today))}
    unreal = sorted(days & (set(PLACEHOLDERS) - set(format.real)))
    return [f'{day} is taken to stand for no date. If it is real, add "placeholders" to as_written.' for day in unreal]


def _are_calendar_digits(counts: set[str], today: date) -> bool:
    """Serial days and Unix times seldom all make a day of the year, or a date and a time."""
    if not counts or len({len(each) for each in counts}) > 1 or not all(map(str.isdigit, counts)):
        return False
    if len(min(counts)) == 10:
        days = [
            read_clock(each[6:]) and read_day(f"{each[:2]}-{each[2:4]}-{each[4:6]}", "ymd", today) for each in counts
        ]
        return all(days) and (len(counts) > 2 or min(counts) > "18")
    if len(min(counts)) != 5 or sum(read_day(each, "ymd", today) is None for each in counts) > len(counts) / 50:
        return False
    years = {int(each[:2]) for each in counts}
    this_year = today.year % 100
    future = int(max(counts)) > (today - date(1899, 12, 30)).days + 366
    return max(years) <= this_year + 1 or (future and min(years) > 70)


def _half_converted(dates: Mapping[str, date], typed: bool) -> tuple[bool, list[str]]:
    """A spreadsheet in the other locale converts just the dates whose day could be a month, and swaps the two.

    Typed dates are as they are, unless the order of the rows shows the swap too.
    """
    converted = [day for text, day in dates.items() if ISO_DAY.fullmatch(text)]
    left = [day for text, day in dates.items() if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d+", text)]
    moved = [day for day in converted if day.day != day.month]
    if not (moved and left) or max(day.day for day in converted) > 12 or min(day.day for day in left) <= 12:
        return False, []
    sure = 0.39 ** len(converted) * 0.61 ** len(left) < 0.02 and len(left) >= len(converted) / 4
    if sure and typed:
        restored = (
            date(day.year, day.day, day.month) if ISO_DAY.fullmatch(text) else day for text, day in dates.items()
        )
        sure = _mends_order(dates.values(), restored)
    seen = (
        f"dates with a day up to 12, such as {moved[0]}, were converted by a spreadsheet, and the others left as text"
    )
    if sure:
        return True, [f"the {seen}. It swapped day and month in those, and they are swapped back. Set swapped_dates."]
    return False, [
        f"only {seen}. They are taken as they are. If it swapped their day and month, set swapped_dates = true."
    ]


def _mends_order(written: Iterable[date], restored: Iterable[date]) -> bool:
    """Whether far more rows come into the order in which they mostly run, than fall out of it."""
    before, after = ([first < second for first, second in pairwise(dates)] for dates in (written, restored))
    usual = 2 * sum(after) >= len(after)
    changed = [now == usual for then, now in zip(before, after, strict=True) if then != now]
    return changed.count(True) >= 3 * changed.count(False) + 2


def _unsure(seen: TimeEvidence, dates: Mapping[str, date], order: str, counted: bool, today: date) -> Iterator[str]:
    example = min(seen.counts, default="")
    if len(example) == 5 and example.isdigit():
        day = read_day(example, "ymd", today)
        serial = date(1899, 12, 30) + timedelta(int(example))
        if not counted and day:
            yield (
                f'"{example}" is read as the ordinal date {day.date}, and not as the serial day {serial}. Set '
                'date_order = "ordinal" or "serial".'
            )
        elif (
            len({each[:2] for each in seen.counts}) > 1
            and len(seen.counts) > 7
            and all(read_day(each, "ymd", today) for each in seen.counts)
        ):
            yield (
                f'"{example}" is read as the serial day {serial}, though all could be ordinal dates. Set '
                'date_order = "ordinal" or "serial".'
            )
    short = {text: day for text, day in dates.items() if _SHORT.fullmatch(text)}
    year_first = {text: day.date for text in short if (day := read_day(text, "ymd", today))}
    if order in ("dmy", "mdy") and _scatters(short, year_first, today):
        text = min(year_first)
        yield (
            f'"{text}" is read as {short[text]}, though it may begin with its year. Set date_order = "{order}" or '
            '"ymd".'
        )
