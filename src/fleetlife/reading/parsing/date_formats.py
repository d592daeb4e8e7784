"""What a whole column of dates says of how it is to be read."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise

from fleetlife.reading.parsing.dates import ORDERS, read_clock, read_day, swap_day_and_month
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
_SAS_EPOCH = date(1960, 1, 1)
FEWEST_DATES_TO_COMPARE = 3
"""The span of fewer dates says nothing of their order."""
SCATTER_RATIO = 2.5
LEAST_SCATTERED_SPAN = 3 * _A_YEAR
"""Days of the month that are mistaken for years spread over decades. An order is in doubt if it gives a span that is
both this long and `SCATTER_RATIO` times the span with the year first."""
LONGEST_CREDIBLE_SPAN = 60 * _A_YEAR
FURTHEST_CREDIBLE_FUTURE = timedelta(31)
"""Scattered dates that span more than a working life, or run further ahead than this, are read with the year first."""
NEAR_A_PLACEHOLDER = 3 * _A_YEAR
"""A date such as 1970-01-01 is real if the column has another this close to it."""
STRAY_ORDINAL_SHARE = 0.02
"""A column of ordinal dates may hold this share of slips."""
FEWEST_TO_SUSPECT_ORDINALS = 8
"""A few serial days may all be valid ordinal dates by chance."""
SHARE_OF_DAYS_UP_TO_12 = 0.39
"""Twelve days of each month, of the 365 in a year."""
MOST_CHANCE_OF_SPLIT = 0.02
"""Dates are swapped back only if chance would split them at the 12th less often than this."""


def readings_of(evidence: TimeEvidence, today: date, declared: str | None) -> Readings:
    """Reads the column in each order that it could have.

    25/04/20 is taken to end with its year unless that scatters the dates. 20-04-25 may as well begin with it.
    """
    texts = sorted(evidence.days)
    if texts and declared is None and all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])|", text) for text in texts):
        return {"ym": _dates_of(texts, "ym", today)}
    days_by_text = {text: [read_day(text, order, today) for order in ORDERS] for text in texts}

    def among_first(count: int) -> Readings:
        telling = {text: days for text, days in days_by_text.items() if len(set(days[:count])) > 1}
        return {
            order: {text: day.date for text, days in telling.items() if (day := days[at])}
            for at, order in enumerate(ORDERS[:count])
        }

    in_every_order = among_first(len(ORDERS))
    year_first = in_every_order["ymd"]
    year_last = max(in_every_order["dmy"], in_every_order["mdy"], key=len)
    if declared is None and _scatters(year_last, year_first, today):
        is_too_late = max(year_last.values()) > today + FURTHEST_CREDIBLE_FUTURE
        if is_too_late or _span(year_last) > LONGEST_CREDIBLE_SPAN:
            return {"ymd": year_first}
    may_begin_with_year = any(map(_is_packed_or_dashed, texts)) and any(map(_SHORT.fullmatch, texts))
    return in_every_order if declared == "ymd" or may_begin_with_year else among_first(2)


def _is_packed_or_dashed(text: str) -> bool:
    return bool(re.fullmatch(r"\d{6}", text)) or ("-" in text and not any(map(str.isalpha, text)))


def _dates_of(texts: Iterable[str], order: str, today: date) -> dict[str, date]:
    """Returns the date of each text that can be read in this order."""
    return {text: day.date for text in texts if (day := read_day(text, order, today))}


def _span(dates: Mapping[str, date]) -> timedelta:
    return max(dates.values()) - min(dates.values())


def _scatters(year_last: Mapping[str, date], year_first: Mapping[str, date], today: date) -> bool:
    """Says whether the cells lie far closer together with the year first."""
    if len(year_last) < FEWEST_DATES_TO_COMPARE or len(year_first) < len(year_last):
        return False
    if max(year_first.values()) > today + _A_YEAR:
        return False
    return _span(year_last) > max(SCATTER_RATIO * _span(year_first), LEAST_SCATTERED_SPAN)


def best_orders(readings: Readings) -> list[str]:
    """Returns the orders in which the most cells can be read."""
    most = max(map(len, readings.values()))
    return [order for order, dates in readings.items() if len(dates) == most]


def settled_order(readings: Readings, declared: str | None) -> str | None:
    """Returns the order that the column itself settles, if any. A few stray cells do not overrule `declared`."""
    first, *rivals = best_orders(readings)
    if any(readings[order] != readings[first] for order in rivals) or not readings[first]:
        return None
    best = readings[first]
    if declared and len(best) - len(readings[declared]) <= STRAY_SHARE * len(best):
        return declared
    for dates in readings.values():
        against = len(dates.keys() - best.keys())
        in_favour = len(best.keys() - dates.keys())
        if against > max(1, STRAY_SHARE * in_favour):
            return None
    return first


def order_doubt(name: str, source: str, readings: Readings) -> str:
    """Returns the message that refuses a column whose order is not settled."""
    ranked = sorted(readings, key=lambda order: -len(readings[order]))[:2]
    first, second = (readings[order] for order in ranked)
    example = next((text for text in first if second.get(text, first[text]) != first[text]), next(iter(first)))
    return (
        f'The date order of {name} is ambiguous or mixed, as in "{example}". '
        f'Set date_order = "{ranked[0]}" or "{ranked[1]}" under sources.{source} in fleet.toml.'
    )


def time_format(evidence: TimeEvidence, order: str, source: Source, today: date) -> tuple[TimeFormat, list[str]]:
    """Returns the column's format, and a warning for each choice that could well be wrong."""
    declared = source.date_order
    dates = _dates_of(evidence.days, order, today)
    counted = declared == "serial" or (declared != "ordinal" and not _are_calendar_digits(evidence.counts, today))
    swapped = source.swapped_dates
    warnings = list[str]()
    if swapped is None:
        swapped, warnings = _half_converted(dates, evidence.typed)
    real = PLACEHOLDERS if "placeholders" in source.as_written else _real_placeholders(evidence, dates.values())
    epoch = SPREADSHEET_EPOCH
    if declared is None:
        warnings += _ordinal_warnings(evidence.counts, counted, today)
        warnings += _year_first_warnings(dates, order, today)
        if counted:
            epoch, epoch_warnings = _epoch(evidence.counts, today)
            warnings += epoch_warnings
    mid_year = "years" not in source.as_written
    return TimeFormat(order, not evidence.timed, counted, swapped, real, epoch, mid_year), warnings


def _real_placeholders(evidence: TimeEvidence, dates: Iterable[date]) -> tuple[date, ...]:
    """Returns the placeholders that have ordinary dates near them, and so are taken as real."""
    years = (date(int(year[1]), 1, 1) for year in map(YEAR_ALONE.fullmatch, evidence.days) if year)
    ordinary = {*dates, *years} - set(PLACEHOLDERS)
    return tuple(
        placeholder
        for placeholder in PLACEHOLDERS
        if any(abs(day - placeholder) < NEAR_A_PLACEHOLDER for day in ordinary)
    )


def _epoch(counts: set[str], today: date) -> tuple[date, list[str]]:
    """Chooses the day from which bare numbers count, with a warning if it is in doubt.

    Recent days since 1970 would be serial days of the 1950s or earlier, and those since 1960 would be of the 1960s.
    """
    days = [int(count[:5]) for count in counts if re.fullmatch(r"\d{5}([.,]\d+)?", count)]
    if not days or _is_in_the_future(max(days), _SAS_EPOCH, today):
        return SPREADSHEET_EPOCH, []
    latest = max(days)
    serial = SPREADSHEET_EPOCH + timedelta(latest)
    unix = UNIX_EPOCH + timedelta(latest)
    remedy = 'Set date_order = "serial", or date_format = "days since {}".'
    if unix > today + _A_YEAR:
        warning = f'"{latest}" is read as the serial day {serial}, though some tools count days from 1960.'
        return SPREADSHEET_EPOCH, [f"{warning} {remedy.format(_SAS_EPOCH)}"]
    warning = f'"{latest}" is read as {unix}, in days since 1970. As a serial day, the latest would be {serial}.'
    return UNIX_EPOCH, [f"{warning} {remedy.format(UNIX_EPOCH)}"]


def _is_in_the_future(days: int, epoch: date, today: date) -> bool:
    """Says whether so many days from the epoch end over a year from now."""
    return days > (today - epoch).days + 366


def placeholder_warnings(evidence: TimeEvidence, format: TimeFormat, today: date) -> list[str]:
    """Returns a warning for each placeholder, in a column where those count as empty and so are not quarantined."""
    days = set(_dates_of(evidence.days, format.order, today).values())
    unreal = sorted(days & (set(PLACEHOLDERS) - set(format.real)))
    return [f'{day} is taken to stand for no date. If it is real, add "placeholders" to as_written.' for day in unreal]


def _are_calendar_digits(counts: set[str], today: date) -> bool:
    """Says whether bare numbers spell dates. Serial days and Unix times seldom all make valid ones."""
    if not counts or len(set(map(len, counts))) > 1 or not all(map(str.isdigit, counts)):
        return False
    digits = len(min(counts))
    if digits == len("YYMMDDhhmm"):
        # One or two Unix times may spell a date by chance, but no record's is in the future.
        last_day_if_unix = UNIX_EPOCH + timedelta(seconds=int(max(counts)))
        are_telling = len(counts) > 2 or last_day_if_unix > today + timedelta(days=1)
        return are_telling and all(_is_packed_time(count, today) for count in counts)
    return digits == len("YYDDD") and _are_ordinal_dates(counts, today)


def _is_packed_time(digits: str, today: date) -> bool:
    return bool(read_clock(digits[6:]) and read_day(f"{digits[:2]}-{digits[2:4]}-{digits[4:6]}", "ymd", today))


def _are_ordinal_dates(counts: set[str], today: date) -> bool:
    """Says whether numbers of five digits are a year and a day of it, as 21004 is 4 January 2021."""
    unreadable = sum(read_day(count, "ymd", today) is None for count in counts)
    if unreadable > STRAY_ORDINAL_SHARE * len(counts):
        return False
    years = {int(count[:2]) for count in counts}
    are_of_this_century = max(years) <= today.year % 100 + 1
    are_after_1970 = min(years) > UNIX_EPOCH.year % 100
    return are_of_this_century or (are_after_1970 and _is_in_the_future(int(max(counts)), SPREADSHEET_EPOCH, today))


def _half_converted(dates: Mapping[str, date], typed: bool) -> tuple[bool, list[str]]:
    """Says whether a spreadsheet has swapped the day and month of some dates, with a warning if it may have.

    A spreadsheet in another locale converts just the dates whose day could be a month, and swaps the two. Typed dates
    are taken as they are, unless the order of the rows shows the swap too.
    """
    converted = [day for text, day in dates.items() if ISO_DAY.fullmatch(text)]
    left = [day for text, day in dates.items() if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d+", text)]
    moved = [day for day in converted if day.day != day.month]
    if not (moved and left) or max(day.day for day in converted) > 12 or min(day.day for day in left) <= 12:
        return False, []
    chance = SHARE_OF_DAYS_UP_TO_12 ** len(converted) * (1 - SHARE_OF_DAYS_UP_TO_12) ** len(left)
    is_swapped = chance < MOST_CHANCE_OF_SPLIT and len(left) >= len(converted) / 4
    if is_swapped and typed:
        restored = (swap_day_and_month(day) if ISO_DAY.fullmatch(text) else day for text, day in dates.items())
        is_swapped = _mends_order(dates.values(), restored)
    sign = (
        f"dates with a day up to 12, such as {moved[0]}, were converted by a spreadsheet, and the others left as text"
    )
    if is_swapped:
        return True, [f"the {sign}. It swapped day and month in those, and they are swapped back. Set swapped_dates."]
    return False, [
        f"only {sign}. They are taken as they are. If it swapped their day and month, set swapped_dates = true."
    ]


def _mends_order(written: Iterable[date], restored: Iterable[date]) -> bool:
    """Says whether restoring the dates brings far more rows into their prevailing order than it takes out of it."""
    before, after = ([first < second for first, second in pairwise(dates)] for dates in (written, restored))
    is_ascending = 2 * sum(after) >= len(after)
    is_mended = [now == is_ascending for then, now in zip(before, after, strict=True) if then != now]
    return is_mended.count(True) >= 3 * is_mended.count(False) + 2


def _ordinal_warnings(counts: set[str], counted: bool, today: date) -> Iterator[str]:
    """Warns where numbers of five digits could be either serial days or ordinal dates."""
    example = min(counts, default="")
    if len(example) != len("YYDDD") or not example.isdigit():
        return
    day = read_day(example, "ymd", today)
    serial = SPREADSHEET_EPOCH + timedelta(int(example))
    remedy = 'Set date_order = "ordinal" or "serial".'
    are_telling = len(counts) >= FEWEST_TO_SUSPECT_ORDINALS and len({count[:2] for count in counts}) > 1
    if not counted and day:
        yield f'"{example}" is read as the ordinal date {day.date}, and not as the serial day {serial}. {remedy}'
    elif are_telling and all(read_day(count, "ymd", today) for count in counts):
        yield f'"{example}" is read as the serial day {serial}, though all could be ordinal dates. {remedy}'


def _year_first_warnings(dates: Mapping[str, date], order: str, today: date) -> Iterator[str]:
    """Warns where short dates are read with the year last, but would lie closer together with it first."""
    short = {text: day for text, day in dates.items() if _SHORT.fullmatch(text)}
    year_first = _dates_of(short, "ymd", today)
    if order in ("dmy", "mdy") and _scatters(short, year_first, today):
        text = min(year_first)
        yield (
            f'"{text}" is read as {short[text]}, though it may begin with its year. Set date_order = "{order}" or '
            '"ymd".'
        )
