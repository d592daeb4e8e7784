"""The words that headers and cells use for units, statuses and quantities."""

import re

from fleetlife.schemas.names import match_key

UNITS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour fh flighthours operatinghours std stunden",
    "days": "d day tage",
    "weeks": "wk wks week",
    "months": "mo mth mths month",
    "years": "y yr yrs year",
    "cycles": "cyc cycle fc",
    "launches": "launch",
    "landings": "ldg ldgs landing",
    "miles": "mi mile",
    "km": "kms kilometres kilometers",
    "nm": "nmi",
    "m": "metres meters",
    "ft": "feet",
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
}
_UNIT_OF = {spelling: unit for unit, others in UNITS.items() for spelling in (unit, *others.split())}
HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168, "months": 730.5, "years": 8766}

# Whole headers, as `words` gives them.
FAILED = (
    r"(is |has |did )?(fail|failed|failure|dead|died|death|broken|event|(event |failure )?observed)( flag| ind| "
    r"indicator)?"
)
SURVIVED = (
    r"(is |right )?(censored|suspended|suspension|survived|survivor|alive|(still )?running)( flag| ind| indicator)?"
)
STATUS = r".*\b(status|state|outcome|result|category|condition|type|f s|cens|censor|delta|flag)\b.*"
QUANTITY = r"qty|quantity|freq|frequency|in state|of (units|items|parts|lives|tests)"
MAYBE_QUANTITY = rf".*\b({QUANTITY}|count|units|cases|pieces)\b.*|n|number|num"
MAYBE_USAGE = (
    r".*\b(amount|usage|hours?|hrs|fh|cycles?|launches|landings|sorties|starts|distance|miles|mileage|km|duration|"
    r"qty|quantity|count|counter|\w*meter|odo|hobbs|reading|runtime|smu|smr)\b.*"
)
UNIT_NAMES = (
    "(.* )?(serial|s n|sn)",
    "unit|specimen|sample|tail|vehicle|machine|equipment|tag|id",
    "site|plant|base|location",
)
"""What tells one unit from another, best first."""

# Cells, as `match_key` gives them.
FAILED_CELLS = ("fail", "failed", "failure", "dead", "died", "broken")
SURVIVED_CELLS = ("suspended", "suspension", "censored", "survived", "alive", "running", "inservice")
TRUE_CELLS, FALSE_CELLS = ("yes", "y", "true", "1", "1.0"), ("no", "n", "false", "0", "0.0")


def unit_of(text: str) -> str | None:
    return _UNIT_OF.get(match_key(text).rstrip("."))


def split_header(header: str) -> tuple[str, str | None]:
    """A key for the header without its punctuation, anything in brackets or a unit at its end; and that unit."""
    notes = re.findall(r"[(\[](.*?)[)\]]", header)
    found = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", header))
    if len(found) > 1 and len(found[-1]) > 1 and unit_of(found[-1]):
        notes.append(found.pop())
        found = found[:-1] if len(found) > 1 and found[-1].lower() == "in" else found
    return match_key("".join(found)), next(filter(None, map(unit_of, notes)), None)


def words(header: str) -> str:
    """In lower case, less any unit in brackets and the words that only mark an identifier."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", re.sub(r"[(\[].*?[)\]]", " ", header))
    found = re.findall(r"[^\W_]+", spaced.lower())
    glued = (
        r"(asset|equip|equipment|machine|vehicle|unit|wo|order|job|serial|part|pipe|main|tail)(num|no|nbr|id|number)"
    )
    found = [match[1] if (match := re.fullmatch(glued, word)) else word for word in found]
    return " ".join([word for word in found if word not in ("no", "number", "num", "nbr", "id")] or found)


def status_codes(header: str, cells: set[str]) -> dict[str, list[str]] | None:
    """The `values` with which a column of these cells says whether a life failed; None if that is not clear."""
    name, told = words(header), cells - {*FAILED_CELLS, *SURVIVED_CELLS}
    if not cells or re.match(r"\W*(no|not|non)\b", header, re.I):
        return None
    if "f" in told and told <= {"f", "s", "c"} and len(cells) > 1:
        return {"true": ["F"], "false": ["S", "C"]}
    if told <= {*TRUE_CELLS, *FALSE_CELLS} and re.fullmatch(SURVIVED, name):
        return {"true": list(FALSE_CELLS), "false": list(TRUE_CELLS)}
    return {} if not told or (told <= {*TRUE_CELLS, *FALSE_CELLS} and re.fullmatch(FAILED, name)) else None
