"""What the first screen is written with: the results, links and figures in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Link:
    text: str
    target: str

    @classmethod
    def to(cls, view: str, name: str, text: str | None = None) -> "Link":
        return cls(text or name, f"#{view}/{quote(name, safe='')}")


Line = Sequence[str | Link]


class Results:
    def __init__(self, db: DuckDBPyConnection) -> None:
        self.db = db
        [(self.name, self.unit, confidence)] = self.rows("SELECT name, unit, confidence FROM fleet")
        self.confidence = f"{100 * confidence:g}%"
        self._units = dict(self.rows("SELECT subject, unit FROM units"))

    def unit_of(self, subject: str) -> str:
        return str(self._units.get(subject, self.unit))

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.db.execute(query, parameters).fetchall()


def percent(chance: float) -> str:
    """Never rounded to a certainty that is not there."""
    return "over 99.9%" if chance > 0.999 else "under 0.1%" if chance < 0.001 else f"{chance:.1%}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def ranged(estimate: float, lower: float | None, upper: float | None, unit: str = "") -> str:
    limits = f"{figure(lower)} to {figure(upper)}" if lower is not None and upper is not None else None
    limits = limits or (f"at least {figure(lower)}" if lower is not None else "no limits")
    return f"{figure(estimate)}{' ' * bool(unit)}{unit} ({limits})"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[Line]) -> Line:
    return [piece for item in items for piece in (", ", *item)][1:]
