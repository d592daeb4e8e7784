"""The spellings of units, and the factors between those of one kind."""

import math

from fleetlife.schemas.names import match_key

HOURS_AND_MINUTES = "h.mm"
"""The unit of paper logs, in which 1.30 is an hour and a half."""
CLOCK_TIME = "h:mm"
"""A span such as 1200:30. It is plain time, and so can be converted to any other unit of that."""
UNITS = {
    HOURS_AND_MINUTES: "hh.mm",
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour fh flighthours operatinghours std stunden",
    "days": "d day tage",
    "weeks": "wk wks week",
    "months": "mo mth mths month",
    "years": "y yr yrs year",
    "hertz": "hz",
    "cycles": "cyc cycle fc",
    "launches": "launch",
    "landings": "ldg ldgs landing",
    "miles": "mi mile",
    "km": "kms kilometres kilometers",
    "nm": "nmi",
    "m": "metres meters",
    "ft": "feet",
    "mm": "millimetres millimeters",
    "cm": "",
    "inches": "in inch",
    "32nds": "1/32in 32nd",
    "kg": "kgs",
    "lb": "lbs",
    "knots": "kt kts kn",
    "mph": "",
    "km/h": "kph",
    "°c": "c degc",
    "°f": "degf",
    "psi": "",
    "bar": "",
    "v": "volts",
    "pieces": "ea pc pcs",
    "dollars": "usd",
    "euros": "eur",
    "sterling": "gbp",
    "yen": "jpy",
    "rupees": "inr",
}
_UNIT_OF = {spelling: unit for unit, spellings in UNITS.items() for spelling in (unit, *spellings.split())}
HOURS: dict[str, float] = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1,
    "days": 24,
    "weeks": 168,
    "months": 730.5,
    "years": 8766,
}
_KINDS: tuple[dict[str, float], ...] = (
    HOURS | {HOURS_AND_MINUTES: 1, CLOCK_TIME: 1},
    {"m": 1, "km": 1000, "miles": 1609.344, "nm": 1852, "ft": 0.3048}
    | {"mm": 0.001, "cm": 0.01, "inches": 0.0254, "32nds": 0.0254 / 32},
)
_MULTIPLES = {"hundred": 100, "thousand": 1000, "million": 1_000_000}


def unit_of(text: str) -> str | None:
    return _UNIT_OF.get(match_key(text).rstrip("."))


def conversion(given: str, wanted: str) -> float | None:
    """Returns the factor from one unit to the other, or None if they do not measure the same thing."""
    given = unit_of(given) or match_key(given)
    wanted = unit_of(wanted) or match_key(wanted)
    if given == wanted:
        return 1.0
    return next((sizes[given] / sizes[wanted] for sizes in _KINDS if given in sizes and wanted in sizes), None)


def is_a_span(unit: str) -> bool:
    """Says whether the unit is a day or longer. Those count the calendar, and shorter ones mostly running or work."""
    return HOURS.get(unit_of(unit) or "", 0) >= HOURS["days"]


def hours_in(label: str) -> float:
    """Returns the hours in one unit of usage with this label; NaN if it is no time.

    A unit with no name is taken to be that of the repair times, as in the papers.
    """
    words = label.casefold().replace("_", " ").replace("-", " ").split()
    if not words or " ".join(words) in ("units", "time", "time units"):
        return 1.0
    sizes = [HOURS[unit] for word in (label, *words) if (unit := unit_of(word)) in HOURS]
    if not sizes or {"per", "a"} & set(words) or any(word[0].isdigit() for word in words):
        return math.nan
    return sizes[0] * math.prod(_MULTIPLES.get(word.rstrip("s"), 1) for word in words)
