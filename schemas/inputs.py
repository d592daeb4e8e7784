"""The Pandera schema that judges each parsed row of a source."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.schemas.strictly import validate

SHARE_TOLERANCE = 0.01
LARGEST = {"number": 1e15, "integer": 1e9}
EMPTY = "is empty. Fill it in."
FUTURE = "is in the future. Correct the date."
BEFORE_DELIVERY = "is before the delivery date. Correct one of the two."

RuleKind = Literal["empty", "future_date", "test_before_delivery"]
Breaks = Callable[[pd.DataFrame], "pd.Series[Any]"]


@dataclass(frozen=True)
class Rule:
    """`reason` follows the cell's value. A broken rule drops the `voids` columns, or the row if there are none."""

    field: str
    reason: str
    breaks: Breaks
    voids: tuple[str, ...] = ()
    kind: RuleKind | None = None


def judge(
    rows: pd.DataFrame, layout: Layout, now: datetime, given: Collection[str]
) -> Iterator[tuple[Rule, np.typing.NDArray[np.bool_]]]:
    """Each rule that some row breaks, with the rows that do. A cell that could not be parsed is null here.

    A field that is not `given` has a constant of our own, which needs no judging.
    """
    rules = {str(number): rule for number, rule in enumerate(_rules(layout, now, given))}
    schema = pa.DataFrameSchema(checks=[_check(name, rule) for name, rule in rules.items()])
    try:
        validate(schema, rows, lazy=True)
    except SchemaErrors as failures:
        for failure in failures.schema_errors:
            if not isinstance(failure.check, pa.Check) or failure.check_output is None:
                raise
            yield rules[str(failure.check.name)], ~failure.check_output.to_numpy(dtype=bool)


def _check(name: str, rule: Rule) -> pa.Check:
    return pa.Check(lambda rows: ~rule.breaks(rows), name=name, ignore_na=False, n_failure_cases=1)


def _rules(layout: Layout, now: datetime, given: Collection[str]) -> Iterator[Rule]:
    for field in (field for field in layout.fields if field.name in given or (field.filled and field.absent is None)):
        yield from _field_rules(field, layout, now)
    yield from _ROW_RULES[layout.source.kind]
    if any(field.type == "censoring" and field.name in given for field in layout.fields):
        yield from _CENSORING_RULES
    if layout.shares:
        shares = list(layout.shares)
        names = {column_name(field): field.name for field in layout.fields}

        def unsound(rows: pd.DataFrame) -> "pd.Series[Any]":
            off = (rows[shares].sum(axis=1, min_count=1) - 1).abs() > SHARE_TOLERANCE + 1e-9
            return off | (rows[shares] < 0).any(axis=1)

        reason = "is among bin shares that are negative or do not sum to 1. Correct them; the life has no shares."
        yield Rule(names[shares[0]], reason, unsound, layout.shares)


def _field_rules(field: InputField, layout: Layout, now: datetime) -> Iterator[Rule]:
    column = column_name(field)

    def rule(reason: str, breaks: Callable[["pd.Series[Any]"], "pd.Series[Any]"], kind: RuleKind | None = None) -> Rule:
        return Rule(field.name, reason, lambda rows: breaks(rows[column]), (column,) if field.dispensable else (), kind)

    if field.filled:
        yield rule(EMPTY, lambda cells: cells.isna(), "empty")
    if field.type == "time" and not field.planned:
        # A month alone is dated at its end, and clocks elsewhere may be a day ahead.
        month_end = pd.Timestamp(now).normalize() + pd.offsets.MonthBegin() - pd.Timedelta(microseconds=1)
        yield rule(
            FUTURE,
            lambda cells: (cells > pd.Timestamp(now) + pd.Timedelta(days=2)) & (cells != month_end),
            "future_date",
        )
    if field.type not in LARGEST:
        return
    if field.name in layout.source.limits:
        low, high = layout.source.limits[field.name]
        remedy = f"Correct it, or widen sources.{layout.name}.limits.{field.name} in fleet.toml."
        yield rule(f"is outside {low:g} to {high:g}. {remedy}", lambda cells: (cells < low) | (cells > high))
    yield rule("is too large to be real. Correct it.", lambda cells: cells.abs() > LARGEST[field.type])
    if not field.extra:
        yield rule("is negative. Correct it.", lambda cells: cells < 0)
    if field.type == "integer":
        yield rule("is not a whole number. Correct it.", lambda cells: cells % 1 > 0)


def _undated(rows: pd.DataFrame) -> "pd.Series[Any]":
    return rows["age"].isna() & rows["test_date"].isna() & rows["inspection_date"].isna()


_CENSORING_RULES = (
    Rule(
        "after",
        "is empty, but the censoring is interval. Give the age after which it failed.",
        lambda rows: rows["censoring"].eq("interval") & rows["after"].isna(),
    ),
    Rule(
        "censoring",
        "contradicts the column that says whether it failed. Correct one of the two.",
        lambda rows: rows["censoring"].notna() & (rows["censoring"].eq("right") == rows["failed"].eq(True)),
    ),
)

_ROW_RULES: dict[str, tuple[Rule, ...]] = {
    "assets": (
        Rule(
            "out_of_service",
            "is before the asset entered service. Correct one of the two.",
            lambda rows: rows["out_of_service"] < rows["in_service"].dt.floor("D"),
        ),
    ),
    "usage": (
        Rule(
            "amount", "is empty. Give an amount or a meter.", lambda rows: rows["amount"].isna() & rows["meter"].isna()
        ),
    ),
    "logbook": (
        Rule("time", "is empty. Give a time or a meter.", lambda rows: rows["time"].isna() & rows["meter"].isna()),
    ),
    "tests": (
        Rule(
            "delivery_date",
            "is empty. Give it, or an age.",
            lambda rows: rows["age"].isna() & rows["delivery_date"].isna(),
        ),
        Rule("test_date", "is empty. Give it, an inspection date or an age.", _undated),
        Rule(
            "test_date",
            BEFORE_DELIVERY,
            lambda rows: rows["test_date"].dt.floor("D") < rows["delivery_date"].dt.floor("D"),
            kind="test_before_delivery",
        ),
        Rule(
            "inspection_date",
            BEFORE_DELIVERY,
            lambda rows: rows["test_date"].isna() & (rows["inspection_date"] < rows["delivery_date"].dt.floor("D")),
            kind="test_before_delivery",
        ),
    ),
    "lives": (
        Rule(
            "duration",
            "is zero. A life has a length: correct it, or delete the row.",
            lambda rows: rows["duration"] == 0,
        ),
        Rule(
            "entry",
            "is not less than the duration. Correct one of the two.",
            lambda rows: rows["entry"] >= rows["duration"],
        ),
        Rule(
            "after", "is more than the duration. Correct one of the two.", lambda rows: rows["after"] > rows["duration"]
        ),
        Rule(
            "after",
            "is given for a life that did not fail. Empty it, or mark the life as failed.",
            lambda rows: (rows["after"] > 0) & (rows["after"] < rows["duration"]) & rows["failed"].eq(False),
        ),
        Rule(
            "duration",
            "is the sum of the rows above, so it looks like a total. If it is a life, move the row up.",
            lambda rows: (
                (rows.index == len(rows) - 1)
                & (len(rows) > 4)
                & ((2 * rows["duration"] / rows["duration"].sum() - 1).abs() < 1e-7)
            ),
        ),
    ),
}
