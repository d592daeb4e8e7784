"""How headers, codes and column names are compared."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

EXTRA_PREFIX = "x_"
FACTOR_PREFIX = "f_"


@lru_cache(maxsize=8192)
def match_key(name: str) -> str:
    """Returns the form in which headers and codes are compared: no case, spaces, underscores or invisible marks."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name)).casefold()


def spelled_as(known: Iterable[str], names: Iterable[str]) -> list[str]:
    """Returns each name in the spelling of the known one that it matches, if any does."""
    spelling = {match_key(name): name for name in known}
    return [spelling.get(match_key(name), name) for name in names]


def extra_column(name: str) -> str:
    """Returns the warehouse column that holds a stress column, covariate or bin share. Quote it in SQL."""
    return EXTRA_PREFIX + match_key(name)


def factor_column(name: str) -> str:
    """Returns the warehouse column that holds a factor. Quote it in SQL."""
    return FACTOR_PREFIX + match_key(name)


def date_column(name: str) -> str:
    """Returns the warehouse column that holds a date which the settings name. Quote it in SQL."""
    return f"date:{match_key(name)}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the known name that is most like this one, if its similarity, from 0 to 1, reaches the cutoff."""
    by_key = {match_key(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(match_key(name), by_key, n=1, cutoff=cutoff)
    return by_key[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Returns a sentence to follow a message about an unknown name, led by a space; or nothing if no name is near."""
    close = nearest(name, known)
    return f' Did you mean "{close}"?' if close else ""
