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
    date: date
    whole_month: bool = False


class Clock(NamedTuple):
    """Microseconds since midnight, and east of UTC where an offset is given."""

    time: int
    offset: int | None


def years_on(today: date, years: int) -> date:
    """The day that stands for today when two-digit years may lie so far ahead."""
    return date(today.year + years, 1, 1) if years else today


@lru_cache(maxsize=2**17)
def read_day(text: str, order: str, today: date) -> Day | None:
    """The day that lower-case `text` names. `order` matters only where all its parts are short numbers."""
    text = _WEEKDAY.sub("", text)
    if re.search(r"[^\w\s./,-]|_", text):
        return None
    parts = re.findall(r"[0-9]+|[^\W\d]+", text)
    if ordinal := re.fullmatch(r"((?:19|20)[0-9]{2}|[0-9]{2})[-/]?([0-3][0-9]{2})", text):
        first = _assemble({"y": ordinal[1], "m": "1", "d": "1"}, today)
        day = first.date + timedelta(int(ordinal[2]) - 1) if first else None
        return Day(day) if first and day and day.year == first.date.year else None
    if re.fullmatch("[0-9]{8}", text):
        if re.match("(1[7-9]|20)..(0[1-9]|1[0-2])", text) or order == "ymd":
            return _assemble({"y": text[:4], "m": text[4:6], "d": text[6:]}, today)
        parts = [text[:2], text[2:4], text[4:]]
    elif re.fullmatch("[0-9]{6}", text):
        parts = [text[:4], text[4:]] if order == "ym" else [text[:2], text[2:4], text[4:]]
    words = [index for index, part in enumerate(parts) if not (part.isascii() and part.isdigit())]
    if len(parts) not in (2, 3) or len(words) > 1 or any(parts[index] not in _MONTHS for index in words):
        return None
    if len(parts) == 2:
        year_first = words == [1] or (not words and len(parts[0]) == 4)
        roles = "ym" if year_first else "my"
        if len(parts[not year_first]) != 4 and words != [0]:
            return None
    elif len(parts[0]) == 4 and words != [0]:
        roles = "ymd"
    elif words:
        roles = "mdy" if words == [0] else "ymd" if order == "ymd" and len(parts[2]) < 4 else "dmy"
    else:
        roles = "ymd" if order == "ym" else order
    return _assemble(dict(zip(roles, parts, strict=True)), today)


def _assemble(parts: dict[str, str], today: date) -> Day | None:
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
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, fraction, half, utc, sign, east_hours, east_minutes = match.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    time = timedelta(hours=hours, minutes=int(minute), seconds=float(f"{second or 0}.{fraction or 0}"))
    east = timedelta(hours=int(east_hours or 0), minutes=int(east_minutes or 0)) * (-1 if sign == "-" else 1)
    if time > timedelta(days=1) or max(int(minute), int(second or 0)) > 59 or (half and int(hour) > 12):
        return None
    if abs(east) > timedelta(hours=14):
        return None
    return Clock(time // timedelta.resolution, east // timedelta.resolution if utc or sign else None)
