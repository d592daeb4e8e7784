"""Holding back a value that is far beyond the rest of its source, until it is corrected or confirmed.

It is judged against all the source's files, since a slip in this month's three rows shows only beside the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from fleetlife import sql
from fleetlife.schemas.fields import Kind
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.schemas.names import match_key
from fleetlife.sql.connection import Connection

LEAPS: dict[Kind, dict[str, int]] = {
    "usage": {"amount": 30},
    "logbook": {"count": 100, "man_hours": 1000, "downtime": 1000, "cost": 1000},
    "lives": {"duration": 1000},
}
"""How many times the next largest a value must be. Even in a tail as heavy as 1/x, the largest is so by a chance of one
in that many. Usage is bounded by the day, while costs and waits do have such tails."""
_SIZES = {"count": "coalesce(count, 1)"}
_INSTEAD = {"amount": ("amount", "0"), "duration": ("count", "0")}
"""The column that is changed and its value, where it is not that the field is emptied."""


@dataclass(frozen=True)
class _Test:
    """A search for outliers in one field. `query` gives the file_id, line, value and `why` of each row to hold back."""

    field: str
    column: str
    query: str


def release_outliers(db: Connection, layout: Layout, scope: str) -> None:
    """Puts the held values back, so that all of them are judged afresh."""
    table = f"{layout.source.kind}_rows"
    held = db.execute(f"SELECT DISTINCT name FROM held_values WHERE {scope}").fetchall()
    for (name,) in held:
        db.execute(
            f"""UPDATE {table} AS rows SET {sql.identifier(name)} = held.value
            FROM (FROM held_values WHERE {scope} AND name = ?) AS held
            WHERE rows.file_id = held.file_id AND rows.line = held.line""",
            [name],
        )
    if held:
        db.execute(
            "DELETE FROM dropped_failures WHERE (file_id, line) IN (SELECT (file_id, line) FROM held_values "
            f"WHERE {scope})"
        )
        db.execute(f"DELETE FROM held_values WHERE {scope}; DELETE FROM quarantined WHERE kind = 'outlier' AND {scope}")


def hold_outliers(db: Connection, layout: Layout, scope: str) -> None:
    """Holds back the outliers of each field, unless the source's `limits` say which of its values are real."""
    if not layout.allows("outliers"):
        return
    table = f"{layout.source.kind}_rows"
    for test in _tests(layout, table, scope):
        if test.field in layout.source.limits:
            continue
        outliers = db.sql(test.query).to_arrow_table()
        if not len(outliers):
            continue
        name, instead = _INSTEAD.get(test.field, (test.column, "NULL"))
        remedy = (
            f"It is left out. Correct it or, if it is real, give the field's range as "
            f"sources.{layout.name}.limits.{test.field} = [LOW, HIGH] in fleet.toml."
        )
        db.register("outliers", outliers)
        db.execute(
            sql.read("outliers/hold").format(
                table=table,
                column=sql.identifier(name),
                instead=instead,
                name=sql.literal(name),
                field=sql.literal(test.field),
                remedy=sql.literal(remedy),
            )
        )
        if layout.source.kind == "lives":
            db.execute(sql.read("outliers/held_failures"))
        db.unregister("outliers")


def _tests(layout: Layout, table: str, scope: str) -> Iterator[_Test]:
    kind = layout.source.kind
    for name, leap in LEAPS.get(kind, {}).items():
        query = sql.read("outliers/beyond_the_rest").format(
            rows=f"{table} WHERE {scope}",
            value=_SIZES.get(name, name),
            group="component" if kind == "lives" else "''",
            leap=leap,
            opens=str(kind == "usage"),
            time="time" if kind == "usage" else "NULL",
        )
        yield _Test(name, name, query)
    if kind != "readings":
        return
    measured = [field for field in layout.fields if field.extra or field.name == "value"]
    for field in measured:
        for reading, limit in layout.wear_limits.items():
            if field.extra and match_key(field.name) != reading:
                continue
            named = (
                "true"
                if field.extra
                else f"regexp_replace(lower(coalesce(signal, 'value')), '[\\s_]', '', 'g') = {sql.literal(reading)}"
            )
            value = sql.identifier(column_name(field))
            query = sql.read("outliers/false_wear").format(
                rows=f"{table} WHERE {scope} AND {named}", value=value, limit=limit
            )
            yield _Test(field.name, column_name(field), query)
