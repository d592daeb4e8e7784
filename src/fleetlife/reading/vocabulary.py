"""The words that headers and cells use for statuses and quantities."""

import re

from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import unit_of

# Whole headers, as `words` gives them.
FAILED = (
    r"(is |has |did )?(fail|failed|failure|dead|died|death|broken|event|(event |failure )?observed)( flag| ind| "
    r"indicator)?"
)
SURVIVED = (
    r"(is |right )?(censored|suspended|suspension|survived|survivor|alive|(still )?running)( flag| ind| indicator)?"
)
STATUS = r".*\b(status|state|outcome|result|category|condition|type|f s|cens|censor|delta|flag)\b.*"
FREQUENCY = r"freq|frequency"
QUANTITY = rf"qty|quantity|{FREQUENCY}|in state|of (units|items|parts|lives|tests)"
MAYBE_QUANTITY = rf".*\b({QUANTITY}|count|units|cases|pieces)\b.*|n|number|num"
MAYBE_USAGE = (
    r".*\b(amount|usage|hours?|hrs|fh|cycles?|launches|landings|sorties|starts|distance|miles|mileage|km|duration|"
    r"qty|quantity|count|counter|\w*meter|odo|hobbs|reading|runtime|smu|smr)\b.*"
)
ONE_UNIT = r"(.* )?(serial|s n|sn)|specimen|sample|unit|tag"
UNIT_NAMES = (
    "(.* )?(serial|s n|sn)",
    "unit|specimen|sample|tail|vehicle|machine|equipment|tag|id",
    "site|plant|base|location",
)
"""What tells one unit from another, best first."""
OF_AN_EXPORT = (
    r".*\b(export\w*|extract\w*|report\w*|print\w*|load\w*|run|user|by|file\w*|source|sheet|batch|version|rev\w*|"
    r"status|state|date|time\w*|period|quarter|month|week|year|as of)\b.*"
)
"""What may differ between two exports of one record."""
OF_THE_WORK = r"(.* )?(shift|watch|crew|site|plant|base|depot|location|line|schicht|turno|standort)( name| code)?"
"""What parts the work itself, so that equal rows under two of its values are two records."""

# Cells, as `match_key` gives them.
FAILED_CELLS = ("fail", "failed", "failure", "dead", "died", "broken")
SURVIVED_CELLS = ("suspended", "suspension", "censored", "survived", "alive", "running", "inservice")
TRUE_CELLS = ("yes", "y", "true", "1", "1.0")
FALSE_CELLS = ("no", "n", "false", "0", "0.0")


def split_header(header: str) -> tuple[str, str | None]:
    """Returns the header's key, less punctuation, anything in brackets and a unit at its end; and that unit."""
    notes = re.findall(r"[(\[](.*?)[)\]]", header)
    header_words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", header))
    if len(header_words) > 1 and len(header_words[-1]) > 1 and unit_of(header_words[-1]):
        notes.append(header_words.pop())
        if len(header_words) > 1 and header_words[-1].lower() == "in":
            header_words.pop()
    return match_key("".join(header_words)), next(filter(None, map(unit_of, notes)), None)


def words(header: str) -> str:
    """Returns the header's words in lower case, less anything in brackets and words that only mark an identifier."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", re.sub(r"[(\[].*?[)\]]", " ", header))
    header_words = re.findall(r"[^\W_]+", spaced.lower())
    glued = (
        r"(asset|equip|equipment|machine|vehicle|unit|wo|order|job|serial|part|pipe|main|tail)(num|no|nbr|id|number)"
    )
    header_words = [match[1] if (match := re.fullmatch(glued, word)) else word for word in header_words]
    return " ".join([word for word in header_words if word not in ("no", "number", "num", "nbr", "id")] or header_words)


def could_be_counts(header: str, cells: set[str]) -> bool:
    """Says whether a column could give how many units each row stands for. Frequencies that are counts include a 1."""
    is_frequency = re.fullmatch(FREQUENCY, words(header))
    return split_header(header)[1] in (None, "pieces") and (not is_frequency or bool(cells & {"1", "1.0"}))


def status_codes(header: str, cells: set[str]) -> dict[str, list[str]] | None:
    """Returns the `values` with which these cells say whether a life failed, or None if that is not clear.

    The result is empty if the built-in codes are enough.
    """
    name = words(header)
    if not cells or re.match(r"\W*(no|not|non)\b", header, re.I):
        return None
    codes = cells - {*FAILED_CELLS, *SURVIVED_CELLS}
    if "f" in codes and codes <= {"f", "s", "c"} and len(cells) > 1:
        return {"true": ["F"], "false": ["S", "C"]}
    are_flags = codes <= {*TRUE_CELLS, *FALSE_CELLS}
    if are_flags and re.fullmatch(SURVIVED, name):
        return {"true": list(FALSE_CELLS), "false": list(TRUE_CELLS)}
    if not codes or (are_flags and re.fullmatch(FAILED, name)):
        return {}
    return None
