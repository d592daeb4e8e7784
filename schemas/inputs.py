"""The Pandera schema that judges each parsed row of a source."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from fleetlife.schemas.config.stress import SHARE_TOLERANCE
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.schemas.strictly import validate

LARGEST = {"number": 1e15, "integer": 1e9}
FEWEST_ROWS_WITH_TOTAL = 5
"""In a shorter table, the last life may well equal the sum of the others by chance."""
EMPTY = "is empty. Fill it in."
FUTURE = "is in the future. Correct the date."
BEFORE_DELIVERY = "is before the delivery date. Correct one of the two."

RuleKind = Literal["empty", "future_date", "test_before_delivery"]
Cells = np.typing.NDArray[Any]
Breaks = Callable[[pd.DataFrame], "pd.Series[Any] | Cells"]


@dataclass(frozen=True)
class RowRule:
    """A rule for rows. If it is broken, the `voids` columns are emptied or, if there are none, the row is dropped.

    In a message, `reason` follows the cell's value.
    """

    field: str
    reason: str
    breaks: Breaks
    voids: tuple[str, ...] = ()
    kind: RuleKind | None = None


def judge(
    rows: pd.DataFrame, layout: Layout, now: datetime, given: Collection[str]
) -> Iterator[tuple[RowRule, np.typing.NDArray[np.bool_]]]:
    """Yields each rule that some row breaks, with the rows that do. A cell that could not be parsed is null here.

    A field that is not `given` has a constant of our own, which needs no judging.
    """
    rules = list(_rules(layout, now, given))
    broken: list[tuple[RowRule, np.typing.NDArray[np.bool_]]] = []

    def keeps_every_rule(rows: pd.DataFrame) -> bool:
        """Checks all rules at once, since Pandera spends longer on a check than a rule does on thousands of rows."""
        breaches = ((rule, np.asarray(rule.breaks(rows), bool)) for rule in rules)
        broken.extend([(rule, breaking) for rule, breaking in breaches if breaking.any()])
        return not broken

    try:
        validate(pa.DataFrameSchema(checks=pa.Check(keeps_every_rule, ignore_na=False)), rows, lazy=True)
    except SchemaErrors:
        if not broken:
            raise
    yield from broken


def _rules(layout: Layout, now: datetime, given: Collection[str]) -> Iterator[RowRule]:
    if layout.source.kind == "lives" and any(field.bound for field in layout.fields):
        yield from _DATE_RULES
    for field in layout.fields:
        if field.name in given or (field.filled and field.absent is None):
            yield from _field_rules(field, layout, now)
    yield from _ROW_RULES[layout.source.kind]
    if layout.source.kind == "lives" and layout.allows("totals"):
        yield _TOTAL_RULE
    if any(field.type == "censoring" and field.name in given for field in layout.fields):
        yield from _CENSORING_RULES
    if layout.shares:
        shares = list(layout.shares)
        names = {column_name(field): field.name for field in layout.fields}

        def unsound(rows: pd.DataFrame) -> "pd.Series[Any]":
            off = (rows[shares].sum(axis=1, min_count=1) - 1).abs() > SHARE_TOLERANCE + 1e-9
            return off | (rows[shares] < 0).any(axis=1)

        reason = "is among bin shares that are negative or do not sum to 1. Correct them; the life has no shares."
        yield RowRule(names[shares[0]], reason, unsound, layout.shares)


def _field_rules(field: InputField, layout: Layout, now: datetime) -> Iterator[RowRule]:
    column = column_name(field)

    voids = (column,) if field.dispensable else ()

    def rule(reason: str, breaks: Callable[[Cells], Cells], kind: RuleKind | None = None) -> RowRule:
        return RowRule(field.name, reason, _on(column, breaks=breaks), voids, kind)

    if field.filled:
        yield RowRule(field.name, EMPTY, lambda rows: pd.isna(rows[column].array), voids, "empty")
    if field.type == "time" and not field.planned:
        # A month alone is dated at its end, and clocks elsewhere may be a day ahead.
        month_end = pd.Timestamp(now).normalize() + pd.offsets.MonthBegin() - pd.Timedelta(microseconds=1)
        latest = np.datetime64(now + timedelta(days=2))
        yield rule(FUTURE, lambda cells: (cells > latest) & (cells != month_end.to_datetime64()), "future_date")
    if field.type not in LARGEST:
        return
    if field.name in layout.source.limits:
        low, high = layout.source.limits[field.name]
        remedy = f"Correct it, or widen sources.{layout.name}.limits.{field.name} in fleet.toml."
        yield rule(f"is outside {low:g} to {high:g}. {remedy}", lambda cells: (cells < low) | (cells > high))
    yield rule("is too large to be real. Correct it.", lambda cells: np.abs(cells) > LARGEST[field.type])
    if not (field.extra or field.signed):
        yield rule("is negative. Correct it.", lambda cells: cells < 0)
    if field.type == "integer":
        yield rule("is not a whole number. Correct it.", lambda cells: cells > np.floor(cells))


def _on(*columns: str, breaks: Callable[..., Cells]) -> Breaks:
    """Makes a rule that works on the arrays of some columns, which spares pandas' cost for each operation."""
    return lambda rows: breaks(*(rows[name].to_numpy() for name in columns))


def _is_total(duration: Cells) -> Cells:
    """Marks the last row, if it is the sum of the others."""
    is_total = np.zeros(len(duration), bool)
    if len(duration) >= FEWEST_ROWS_WITH_TOTAL:
        total = np.nansum(duration)
        is_total[-1] = abs(2 * duration[-1] - total) < 1e-7 * abs(total)
    return is_total


def _is_dated(rows: pd.DataFrame) -> np.typing.NDArray[np.bool_]:
    return rows["started"].notna().to_numpy(bool) if "started" in rows else np.zeros(len(rows), bool)


def _undated(rows: pd.DataFrame) -> "pd.Series[Any]":
    return rows["age"].isna() & rows["test_date"].isna() & rows["inspection_date"].isna()


_TOTAL_RULE = RowRule(
    "duration",
    'is the sum of the rows above, so it looks like a total. If it is a life, add "totals" to as_written.',
    lambda rows: _is_total(rows["duration"].to_numpy()) & ~_is_dated(rows),
)

_DATE_RULES = (
    RowRule("started", EMPTY, lambda rows: rows["duration"].isna() & rows["started"].isna()),
    RowRule("ended", "is empty, but the life failed. Give the date.", lambda rows: rows["duration"].isna()),
    RowRule(
        "ended",
        "is not after the life started. Correct one of the two, or give their times of day.",
        lambda rows: rows["ended"] <= rows["started"],
    ),
)

_CENSORING_RULES = (
    RowRule(
        "after",
        "is empty, but the censoring is interval. Give the age after which it failed.",
        lambda rows: rows["censoring"].eq("interval") & rows["after"].isna(),
    ),
    RowRule(
        "censoring",
        "contradicts the column that says whether it failed. Correct one of the two.",
        lambda rows: rows["censoring"].notna() & (rows["censoring"].eq("right") == rows["failed"].eq(True)),
    ),
)

_UNPLACED = RowRule(
    "time", "is empty. Give a time or a meter.", lambda rows: rows["time"].isna() & rows["meter"].isna()
)

_ROW_RULES: dict[str, tuple[RowRule, ...]] = {
    "assets": (
        RowRule(
            "out_of_service",
            "is before the asset entered service. Correct one of the two.",
            lambda rows: rows["out_of_service"] < rows["in_service"].dt.floor("D"),
        ),
    ),
    "usage": (
        RowRule(
            "amount", "is empty. Give an amount or a meter.", lambda rows: rows["amount"].isna() & rows["meter"].isna()
        ),
    ),
    "logbook": (_UNPLACED,),
    "readings": (_UNPLACED,),
    "parts": (),
    "tests": (
        RowRule(
            "delivery_date",
            "is empty. Give it, or an age.",
            lambda rows: rows["age"].isna() & rows["delivery_date"].isna(),
        ),
        RowRule("test_date", "is empty. Give it, an inspection date or an age.", _undated),
        RowRule(
            "test_date",
            BEFORE_DELIVERY,
            lambda rows: rows["test_date"].dt.floor("D") < rows["delivery_date"].dt.floor("D"),
            kind="test_before_delivery",
        ),
        RowRule(
            "inspection_date",
            BEFORE_DELIVERY,
            lambda rows: rows["test_date"].isna() & (rows["inspection_date"] < rows["delivery_date"].dt.floor("D")),
            kind="test_before_delivery",
        ),
    ),
    "lives": (
        RowRule(
            "duration",
            "is zero. A life has a length: correct it, or delete the row.",
            lambda rows: (rows["duration"] == 0) & ~_is_dated(rows),
        ),
        RowRule(
            "entry",
            "is not less than the duration. Correct one of the two.",
            _on("entry", "duration", breaks=np.greater_equal),
        ),
        RowRule(
            "after", "is more than the duration. Correct one of the two.", _on("after", "duration", breaks=np.greater)
        ),
        RowRule(
            "after",
            "is given for a life that did not fail. Empty it, or mark the life as failed.",
            _on(
                "after",
                "duration",
                "failed",
                breaks=lambda after, end, failed: (after > 0) & (after < end) & (failed == 0),
            ),
        ),
    ),
}
