"""Every number and date of `fleet.toml`, found from its schema, with the extremes that a user could type for it."""

import math
import warnings
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from datetime import date

from fleetlife.schemas.config import Config

with warnings.catch_warnings(action="ignore"):  # Pydantic warns of defaults, which are not used here.
    SCHEMA = Config.model_json_schema()
EXTREMES = {
    "integer": [-(10**20), -1, 0, 1, 2, 24, 100, 10**3, 10**6, 9_999_999, 10**9, 10**12, 10**15, 2**63, 10**20],
    "number": [
        *(-math.inf, -1e300, -1e15, -1e9, -1.0, 0.0, 5e-324, 1e-15, 1e-9, 0.01, 0.49),
        *(1 - 1e-16, 1.0, 10.0, 100.0, 1e9, 1e15, 1e300, math.inf),
    ],
    "date": [date(year, 12, 31) for year in (1, 1699, 1700, 1899, 2021, 2099, 2199, 2262, 9999)],
}
TYPICAL = {"integer": 1, "number": 0.5, "date": date(2020, 6, 1), "string": "pump", "boolean": True}


@dataclass(frozen=True)
class Setting:
    """`steps` lead to it from the top, each as a key and the schema of what is under that.

    The key "*" is any name, and a number is a place in a list.
    """

    steps: tuple[tuple[str | int, dict], ...]

    def __str__(self):
        return ".".join(str(key) for key, _ in self.steps)

    @property
    def values(self):
        """In rising order, with its own bounds."""
        schema = self.steps[-1][1]
        bounds = [schema[name] for name in ("minimum", "maximum") if name in schema]
        return sorted({*EXTREMES[_kind(schema)], *bounds})

    def put(self, value, document, names, tables):
        """A copy of the document with this value, and the keys that lead to it.

        What is missing on the way is made. A new entry takes its name from `names`, by the key above it. A new table
        is one of that key's `tables`, or else has a typical value for each key that it must have.
        """
        document = deepcopy(document)
        holder, path = document, []
        for (key, schema), (below, _) in zip(self.steps, [*self.steps[1:], (None, None)], strict=True):
            if key == "*":
                key = _having(holder, below, next(iter(holder), names.get(path[-1], "pump")))
            if isinstance(holder, list):
                holder += [None] * (key + 1 - len(holder))
            present = holder[key] if isinstance(holder, list) else holder.get(key)
            if below is None:
                holder[key] = value
            elif not isinstance(present, dict if isinstance(below, str) else list):
                choices = dict(enumerate(tables.get(key) or [_typical(schema)]))
                holder[key] = deepcopy(choices[_having(choices, below, 0)])
            holder, path = holder[key], [*path, key]
        return document, tuple(path)


def _having(tables, key, otherwise):
    """The name of the first of these tables that has the key."""
    return next((name for name, table in tables.items() if isinstance(table, dict) and key in table), otherwise)


def settings(schema=SCHEMA, steps=()) -> Iterator[Setting]:
    if _kind(schema) in EXTREMES:
        yield Setting(steps)
    below = [*schema.get("properties", {}).items(), *enumerate(schema.get("prefixItems", ()))]
    below += [(key, schema[word]) for key, word in (("*", "additionalProperties"), (0, "items")) if word in schema]
    for key, declared in below:
        for form in _forms(declared):
            yield from settings(form, (*steps, (key, form)))


def _forms(schema):
    if not isinstance(schema, dict):
        return []
    if "$ref" in schema:
        return [SCHEMA["$defs"][schema["$ref"].rpartition("/")[2]]]
    return [form for each in schema["anyOf"] for form in _forms(each)] if "anyOf" in schema else [schema]


def _kind(schema):
    return schema.get("format") or schema.get("type")


def _typical(declared):
    schema = _forms(declared)[0]
    if "enum" in schema:
        return schema["enum"][0]
    if _kind(schema) == "object":
        return {key: _typical(schema["properties"][key]) for key in schema.get("required", ())}
    if _kind(schema) == "array":
        return [_typical(each) for each in schema.get("prefixItems", ())]
    return TYPICAL[_kind(schema)]
