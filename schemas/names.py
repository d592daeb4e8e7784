"""How headers, codes and column names are compared."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

EXTRA_PREFIX, FACTOR_PREFIX = "x_", "f_"


@lru_cache(maxsize=8192)
def match_key(name: str) -> str:
    """The form in which two headers or codes are equal: no case, spaces, underscores or invisible marks."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name)).casefold()


def spelled_as(known: Iterable[str], names: Iterable[str]) -> list[str]:
    """Each name, in the spelling of the known one that it matches, if any does."""
    spelling = {match_key(name): name for name in known}
    return [spelling.get(match_key(name), name) for name in names]


def extra_column(name: str) -> str:
    """The warehouse column that holds a stress column, covariate or bin share. Quote it in SQL."""
    return EXTRA_PREFIX + match_key(name)


def factor_column(name: str) -> str:
    """The warehouse column that holds a factor. Quote it in SQL."""
    return FACTOR_PREFIX + match_key(name)


def date_column(name: str) -> str:
    """The warehouse column that holds a date which the settings name. Quote it in SQL."""
    return f"date:{match_key(name)}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_key = {match_key(other): other for other in known}
    close = difflib.get_close_matches(match_key(name), by_key, n=1, cutoff=cutoff)
    return by_key[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to follow a message about an unknown name, with its leading space; empty if nothing is near."""
    return f' Did you mean "{close}"?' if (close := nearest(name, known)) else ""
