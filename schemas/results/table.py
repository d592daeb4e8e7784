"""The vocabulary in which a result table is declared once, for its DDL, its Pandera schema and its page in the docs."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    comment: str
    required: bool = False
    low: float | None = None
    high: float | None = None
    allowed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A published table. Its rows are sorted by `order`; a column that a step leaves out is NULL."""

    name: str
    comment: str
    columns: tuple[Column, ...]
    order: tuple[str, ...] = ()


def text(name: str, comment: str, *, required: bool = False, allowed: tuple[str, ...] = ()) -> Column:
    return Column(name, "TEXT", comment, required, allowed=allowed)


def number(name: str, comment: str, *, required: bool = False, low: float | None = None) -> Column:
    """A finite number. NaN is published as NULL, and infinity is refused."""
    return Column(name, "DOUBLE", comment, required, low)


def probability(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "DOUBLE", comment, required, 0, 1)


def integer(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "INTEGER", comment, required, 0)


def count(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "BIGINT", comment, required, 0)


def flag(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "BOOLEAN", comment, required)


def timestamp(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "TIMESTAMP", comment, required)


def day(name: str, comment: str, *, required: bool = False) -> Column:
    return Column(name, "DATE", comment, required)


def limits(of: Column, kind: Literal["confidence", "prediction"] = "confidence") -> tuple[Column, Column]:
    """The `lower` and `upper` columns of an estimate. Confidence is in a true value, and prediction of an outcome."""
    return (
        Column("lower", of.type, f"Lower {kind} limit of {of.name}.", low=of.low, high=of.high),
        Column("upper", of.type, f"Upper {kind} limit of {of.name}.", low=of.low, high=of.high),
    )
