"""One run's results as the app shows them: the page, and the large sets of rows that it asks for as it needs them."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import duckdb
from pydantic import BaseModel, Field

from fleetlife.app.what_ifs import WhatIfs
from fleetlife.exports.sheets import SHEET_ROWS
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.sql import identifier
from fleetlife.sql.connection import connect
from fleetlife.storage.inbox import stamp
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace
from fleetlife.web.report import data, page

MOST_SENT = 5000
"""A set that grows with the fleet, and has more rows than this, stays in DuckDB."""


class Asked(BaseModel):
    """A request for rows of the set of this `name`.

    They must have these `values`, lie `between` two bounds of a column, and have all these `words`, `within` the given
    columns or else any text. The first `most` are returned, sorted `by` a column.
    """

    name: str
    values: dict[str, str | float | bool | None] = {}
    between: tuple[str, str, str] | None = None
    words: list[str] = Field([], max_length=20)
    within: list[str] | None = None
    by: str | None = None
    descending: bool = False
    most: int = Field(SHEET_ROWS, ge=0, le=SHEET_ROWS)


class LoadedResults:
    """One run's page and its large sets of rows.

    It copies those sets and lets go of the file, which Windows could not otherwise replace.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.stamp = stamp(workspace.results())
        self.what_ifs = WhatIfs(workspace)
        self._held = connect()
        self._columns: dict[str, Mapping[str, str]] = {}
        try:
            with open_results(workspace) as results:
                self.page = page.for_app(results, data.packed(results, self._hold), workspace.root.name, self.stamp)
        except (FleetlifeError, duckdb.CatalogException, duckdb.BinderException):  # None yet, or an earlier release's.
            self.page = page.for_app(None, "", workspace.root.name, self.stamp)

    def _hold(self, name: str, rows: Any) -> bool:
        """Keeps the set in DuckDB if it is too large to send with the page, and returns whether it did."""
        if len(rows) <= MOST_SENT or "asset" not in rows.column_names:
            return False
        self._held.from_arrow(rows).create(name)
        held = self._held.table(name)
        self._columns[name] = dict(zip(held.columns, map(str, held.types), strict=True))
        return True

    def rows(self, asked: Asked) -> dict[str, object]:
        """Returns rows as the page's own sets have them, with the count of all that match and the columns that have
        values.
        """
        columns = self._columns.get(asked.name, {})
        named = {*asked.values, *(asked.within or ())}
        if asked.between:
            named.add(asked.between[0])
        if asked.by:
            named.add(asked.by)
        if not columns or not named <= set(columns):
            raise FleetlifeError("The page is out of date. Load it again.")
        tests, parameters = _tests(asked, columns)
        matching = f"FROM {identifier(asked.name)} WHERE {' AND '.join(tests)}"
        order = f"{identifier(asked.by)} {'DESC' if asked.descending else 'ASC'} NULLS LAST, " if asked.by else ""
        with closing(self._held.cursor()) as db:
            [(count, *filled)] = db.execute(f"SELECT count(*), count(COLUMNS(*)) {matching}", parameters).fetchall()
            rows = db.sql(f"{matching} ORDER BY {order}rowid LIMIT {asked.most}", params=parameters).to_arrow_table()
        filled_columns = [name for name, values in zip(columns, filled, strict=True) if values]
        return {"columns": data.by_columns(rows), "count": count, "filled": filled_columns}


def _tests(asked: Asked, columns: Mapping[str, str]) -> tuple[list[str], list[object]]:
    """Returns the SQL conditions that the rows must meet, and their parameters."""
    tests = ["true", *(f"{identifier(name)} IS NOT DISTINCT FROM ?" for name in asked.values)]
    parameters: list[object] = list(asked.values.values())
    if asked.between:
        tests.append(f"{identifier(asked.between[0])}::VARCHAR BETWEEN ? AND ?")
        parameters += asked.between[1:]
    searched = asked.within or [name for name, kind in columns.items() if kind == "VARCHAR"]
    text = f"replace(lower(concat_ws(' ', {', '.join(map(identifier, searched))})), '_', ' ')"
    for word in asked.words:
        tests.append(f"contains({text}, ?)")
        parameters.append(word)
    return tests, parameters
