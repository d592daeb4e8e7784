"""Checking a result table with Pandera before it is published."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow
from pandera.errors import SchemaError

from fleetlife.schemas.results.table import Column, Table
from fleetlife.schemas.strictly import validate

_ARROW = {
    "TEXT": pyarrow.large_string(),
    "DOUBLE": pyarrow.float64(),
    "INTEGER": pyarrow.int32(),
    "BIGINT": pyarrow.int64(),
    "BOOLEAN": pyarrow.bool_(),
    "TIMESTAMP": pyarrow.timestamp("us"),
    "DATE": pyarrow.date32(),
}


class InvalidResultError(Exception):
    """A step made rows that its table does not allow. It is a fault of ours, never of the user's."""


def conform(rows: pd.DataFrame | pyarrow.Table, table: Table) -> pyarrow.Table:
    """The rows with the table's columns and types. NaN becomes NULL, as does a column that is left out."""
    names = rows.column_names if isinstance(rows, pyarrow.Table) else list(rows.columns)
    if unknown := set(names) - {column.name for column in table.columns}:
        raise InvalidResultError(f"{table.name} has no column {min(unknown)}")
    try:
        none = pyarrow.nulls(len(rows))
        return pyarrow.table(
            {each.name: _typed(rows[each.name] if each.name in names else none, each) for each in table.columns}
        )
    except pyarrow.ArrowException as error:
        raise InvalidResultError(f"{table.name}: {error}") from None


def checked(parts: Iterable[pd.DataFrame | pyarrow.Table], table: Table) -> pyarrow.Table:
    """Runs of Arrow tables that have the same columns are conformed together."""
    conformed = []
    for schema, alike in groupby(parts, lambda rows: rows.schema if isinstance(rows, pyarrow.Table) else None):
        conformed += [conform(rows, table) for rows in (alike if schema is None else [pyarrow.concat_tables(alike)])]
    rows = pyarrow.concat_tables(conformed).combine_chunks()
    try:
        # Pandera takes a millisecond for a column, so those that have no rule or no value are spared it.
        judged = tuple(
            each
            for each in table.columns
            if each.required or (_checks(each) and rows[each.name].null_count < len(rows))
        )
        validate(_schema(judged), rows.select([each.name for each in judged]).to_pandas(date_as_object=False))
    except SchemaError as error:
        raise InvalidResultError(f"{table.name}: {str(error)[:300]}") from None
    return rows


def _typed(values: pyarrow.Array, column: Column) -> pyarrow.Array:
    values = pyarrow.array(values, from_pandas=True) if isinstance(values, pd.Series) else values
    if values.null_count == len(values):
        return pyarrow.nulls(len(values), _ARROW[column.type])
    return values.cast(_ARROW[column.type])


@cache
def _schema(judged: tuple[Column, ...]) -> pa.DataFrameSchema:
    ordered: list[pa.Check] = []
    if {"lower", "upper"} <= {column.name for column in judged}:
        ordered.append(pa.Check(lambda rows: ~(rows["lower"] > rows["upper"]), name="lower <= upper", ignore_na=False))
    columns = {column.name: pa.Column(checks=_checks(column), nullable=not column.required) for column in judged}
    return pa.DataFrameSchema(columns, checks=ordered, strict=True, ordered=True)


@cache
def _checks(column: Column) -> list[pa.Check]:
    if column.allowed:
        return [pa.Check.isin(column.allowed)]
    if column.type not in ("DOUBLE", "INTEGER", "BIGINT"):
        return []
    largest = float(np.finfo(float).max)
    return [pa.Check.in_range(-largest if column.low is None else column.low, column.high or largest)]
