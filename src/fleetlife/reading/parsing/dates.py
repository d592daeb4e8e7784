"""One date or one time of day, from its text."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

ORDERS = ("dmy", "mdy", "ymd")
"""There is also "ym", for a column of nothing but six digits that are a year and a month."""
EARLIEST_YEAR = 1700
"""No asset is older, so an earlier year is a slip."""
PLANNED_YEARS = {"in_service": 10, "out_of_service": 35}
"""How far ahead a delivery is ordered, and a retirement planned."""
MICROSECONDS_A_DAY = 86_400_000_000
LARGEST_UTC_OFFSET = timedelta(hours=14)
"""No time zone lies further from UTC."""
_MONTH_NAMES = (
    "january januar janvier janv enero ene jän",
    "february februar février févr febrero",
    "march märz mär mrz mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet juil julio",
    "august août agosto ago",
    "september sept septembre septiembre",
    "october oktober okt octobre octubre",
    "november novembre noviembre",
    "december dezember dez décembre déc diciembre dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in (names[:3], *names.split())}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *|(?<=\d)(st|nd|rd|th)\b| of\b| at$")
_CLOCK = re.compile(
    r"(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? *(?:([ap])\.?m\.?)? *(z|utc|gmt)? *(?:([-+])(\d\d?):?(\d\d)?)?"
)


class Day(NamedTuple):
    """A date. If the text named only a month, this is its last day."""

    date: date
    whole_month: bool = False


class Clock(NamedTuple):
    """A time of day in microseconds since midnight, and any offset in microseconds east of UTC."""

    time: int
    offset: int | None


def years_on(today: date, years: int) -> date:
    """Returns the day to use as today when two-digit years may lie so many years ahead."""
    return date(today.year + years, 1, 1) if years else today


def swap_day_and_month(day: date) -> date:
    return date(day.year, day.day, day.month)


@lru_cache(maxsize=2**17)
def read_day(text: str, order: str, today: date) -> Day | None:
    """Returns the day that lower-case `text` names. `order` matters only where all its parts are short numbers."""
    text = _WEEKDAY.sub("", text)
    if re.search(r"[^\w\s./,-]|_", text):
        return None
    parts = re.findall(r"[0-9]+|[^\W\d]+", text)
    if ordinal := re.fullmatch(r"((?:19|20)[0-9]{2}|[0-9]{2})[-/]?([0-3][0-9]{2})", text):
        return _day_of_year(ordinal[1], int(ordinal[2]), today)
    if re.fullmatch("[0-9]{8}", text):
        if re.match("(1[7-9]|20)..(0[1-9]|1[0-2])", text) or order == "ymd":
            return _assemble({"y": text[:4], "m": text[4:6], "d": text[6:]}, today)
        parts = [text[:2], text[2:4], text[4:]]
    elif re.fullmatch("[0-9]{6}", text):
        parts = [text[:4], text[4:]] if order == "ym" else [text[:2], text[2:4], text[4:]]
    words = [index for index, part in enumerate(parts) if not (part.isascii() and part.isdigit())]
    if len(parts) not in (2, 3) or len(words) > 1 or any(parts[index] not in _MONTHS for index in words):
        return None
    roles = _roles(parts, words[0] if words else None, order)
    return _assemble(dict(zip(roles, parts, strict=True)), today) if roles else None


def _day_of_year(year: str, number: int, today: date) -> Day | None:
    new_year = _assemble({"y": year, "m": "1", "d": "1"}, today)
    if new_year is None:
        return None
    day = new_year.date + timedelta(number - 1)
    return Day(day) if day.year == new_year.date.year else None


def _roles(parts: list[str], month_name_at: int | None, order: str) -> str | None:
    """Returns a letter for each part of a date, such as "dmy", or None if two parts make no month of a year."""
    if month_name_at == 0:
        return "my" if len(parts) == 2 else "mdy"
    if len(parts[0]) == 4:
        return "ym" if len(parts) == 2 else "ymd"
    if len(parts) == 2:
        return "my" if month_name_at is None and len(parts[1]) == 4 else None
    if month_name_at is not None:
        return "ymd" if order == "ymd" and len(parts[2]) < 4 else "dmy"
    return "ymd" if order == "ym" else order


def _assemble(parts: dict[str, str], today: date) -> Day | None:
    """Makes a day of the texts under "y", "m" and perhaps "d". Returns None if there is no such day."""
    try:
        if len(parts["y"]) not in (2, 4):
            return None
        year = int(parts["y"])
        month = _MONTHS.get(parts["m"]) or int(parts["m"])
        if len(parts["y"]) == 2:
            # A record is never in the future, but one a little ahead is a slip to report, not a century old.
            year += 2000 if 2000 + year <= today.year + 1 else 1900
        day = date(year, month, int(parts["d"]) if "d" in parts else calendar.monthrange(year, month)[1])
    except (ValueError, OverflowError):
        return None
    return Day(day, "d" not in parts) if year >= EARLIEST_YEAR else None


@lru_cache(maxsize=2**17)
def read_clock(text: str) -> Clock | None:
    """Returns the time of day that lower-case `text` names, if it names one."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, fraction, am_or_pm, utc, sign, east_hours, east_minutes = match.groups()
    hours = int(hour)
    if int(minute) >= 60 or int(second or 0) >= 60 or (am_or_pm and hours > 12):
        return None
    if am_or_pm:
        hours = hours % 12 + (12 if am_or_pm == "p" else 0)
    time = timedelta(hours=hours, minutes=int(minute), seconds=float(f"{second or 0}.{fraction or 0}"))
    east = timedelta(hours=int(east_hours or 0), minutes=int(east_minutes or 0)) * (-1 if sign == "-" else 1)
    if time > timedelta(days=1) or abs(east) > LARGEST_UTC_OFFSET:
        return None
    return Clock(time // timedelta.resolution, east // timedelta.resolution if utc or sign else None)
