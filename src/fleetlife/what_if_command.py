"""The command `what-if`: its arguments as settings, and its answer as rows."""

import tomllib
from typing import Any

import pandas as pd

from fleetlife.loaded import Answer
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.web.report.findings import Listing

_FORMATS = {"failures": ",.1f", "replacements": ",.1f", "cost": ",.0f", "availability": ".1%", "purchase": ",.0f"}


def parsed(argument: str) -> tuple[str, Any]:
    """A value is TOML. A shell takes quotes away, so words are text, alone or in a list."""
    key, equals, text = argument.partition("=")
    if not equals:
        raise FleetlifeError(f'"{argument}" has no value. Write it as KEY=VALUE, such as outlook.tempo=1.2')
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        is_list = text.startswith("[") and text.endswith("]")
        return key, [item.strip() for item in text[1:-1].split(",")] if is_list else text


def listing(answer: Answer, table: str | None, for_people: bool) -> Listing:
    if table is None:
        return _in_words(answer.changes) if for_people else _as_rows(answer.changes)
    if table not in answer.tables:
        names = list(answer.tables)
        raise FleetlifeError(f'A what-if has no table "{table}".{suggestion(table, names)} It has: {", ".join(names)}.')
    return _as_rows(answer.tables[table])


def _as_rows(frame: pd.DataFrame) -> Listing:
    days = {str(name): frame[name].dt.date for name in frame.select_dtypes("datetime")}
    cells = frame.assign(**days).astype(object).where(frame.notna(), None)
    return Listing("", list(frame.columns), list(cells.itertuples(index=False, name=None)))


def _in_words(changes: pd.DataFrame) -> Listing:
    rows: list[tuple[object, ...]] = []
    for row in changes.astype(object).where(changes.notna(), None).to_dict("records"):
        now, then = (_shown(row, name) for name in ("now", "then"))
        change, lower, upper = (_shown(row, name, "+") for name in ("change", "lower", "upper"))
        rows.append((row["measure"], now, then, change, f"{lower} to {upper}" if lower != upper else "", row["flags"]))
    return Listing("The coming year", ["measure", "now", "then", "change", "limits", "flags"], rows)


def _shown(row: dict[Any, Any], name: str, sign: str = "") -> str:
    return "not known" if row[name] is None else format(row[name], f"{sign}z{_FORMATS[row['measure']]}")
