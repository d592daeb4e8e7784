"""What the first screen is written with: the results, links and figures in words."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import quote

from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Link:
    text: str
    target: str
    needs_app: bool = False

    @classmethod
    def to(cls, view: str, name: str, text: str | None = None, needs_app: bool = False) -> "Link":
        return cls(text or name, f"#{view}/{quote(name, safe='')}", needs_app)


Line = Sequence[str | Link]


MOST_IN_A_SENTENCE = 3
"""A sentence names so many things and counts the rest, so that it can be read at a glance."""
WHOLE_COUNTS_FROM = 10
"""An expected count is shown as a whole number from here, and to one decimal place below."""
DRAFTED_SYSTEM = "draft"
"""The name that `setup` gives to its first system, which has the parts that fail most."""
POLICY_WORDS = {"control_loop": "shortened to the goal", "best_effort": "nearest to the goal"}
_NAME = re.compile(r"(?<![\w./])\w+(?![\w/]|\.\w)")
"""A whole word that is no part of a path or of a key."""


class Results:
    """The published tables, with the names, units and settings that the words need."""

    TODAY = "(SELECT arg_max(as_of, finished_at)::DATE FROM runs)"

    def __init__(self, db: DuckDBPyConnection) -> None:
        self.db = db
        [(self.name, self.unit, confidence)] = self.rows("SELECT name, unit, confidence FROM fleet")
        self.confidence = f"{100 * confidence:g}%"
        self._units = dict(self.rows("SELECT subject, unit FROM units"))

    @cached_property
    def spoken(self) -> dict[str, str]:
        """How people say each word of a name that has underscores. Assets' names are codes, and stay as they are."""
        names = self.rows("""
            SELECT component FROM component_summary UNION SELECT component FROM reconciliation
            UNION SELECT subject FROM fits UNION SELECT system FROM systems UNION SELECT component FROM failure_causes
            UNION SELECT policy FROM system_summary UNION SELECT scenario FROM spares UNION SELECT name FROM what_ifs
            UNION SELECT plan FROM plan_summary UNION SELECT name FROM modifications
            UNION SELECT stress FROM stress_histograms UNION SELECT covariate FROM interval_covariates""")
        words = {word for (name,) in names for word in re.findall(r"\w+", name or "") if "_" in word.strip("_")}
        return {word: word.replace("_", " ") for word in sorted(words)} | POLICY_WORDS

    def in_words(self, text: str) -> str:
        """Returns the text with each name as it is spoken."""
        return _NAME.sub(lambda word: self.spoken.get(word[0], word[0]), text)

    def unit_of(self, subject: str) -> str:
        return str(self._units.get(subject, self.unit))

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings of the latest run, as `fleet.toml` stated them."""
        [(text,)] = self.rows("SELECT arg_max(config, finished_at) FROM runs")
        return tomllib.loads(text or "")

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.db.execute(query, parameters).fetchall()


def percent(chance: float) -> str:
    """Returns a chance as a percentage, which is never rounded to a certainty that is not there."""
    if chance > 0.999:
        return "over 99.9%"
    return "under 0.1%" if chance < 0.001 else f"{chance:.1%}"


def figure(value: float) -> str:
    """Returns a number to three significant digits, or as a whole number if that has more and is not huge."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def amount(value: float) -> str:
    """Returns a sum of money to three digits, which is all that a forecast of it can bear."""
    return figure(float(f"{value:.3g}"))


def long_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def ranged(estimate: float, lower: float | None, upper: float | None, unit: str = "") -> str:
    """Returns an estimate with its limits, such as "120 hours (90 to 160)"."""
    if lower is None:
        limits = "no limits"
    elif upper is None:
        limits = f"at least {figure(lower)}"
    else:
        limits = f"{figure(lower)} to {figure(upper)}"
    return f"{figure(estimate)} {unit} ({limits})" if unit else f"{figure(estimate)} ({limits})"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def system_words(system: str) -> str:
    return "main parts" if system == DRAFTED_SYSTEM else system


def usage_words(usage: float, unit: str) -> str:
    """Returns "40 launches", or "1 launch". A unit is stated in the plural."""
    singular = re.sub(r"(?<=ch|sh|ss)es$|(?<!s)s$", "", unit)
    return f"{usage:,.6g} {singular if usage == 1 else unit}"


def and_more(count: int) -> str:
    """Returns what follows the first `MOST_IN_A_SENTENCE` of so many things in a sentence."""
    return f" and {count - MOST_IN_A_SENTENCE:,} more" if count > MOST_IN_A_SENTENCE else ""


def named(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_IN_A_SENTENCE]) + and_more(len(names))


def listed(items: Iterable[Line]) -> Line:
    """Joins some pieces of a line with commas."""
    return [piece for item in items for piece in (", ", *item)][1:]
