"""Frozen dataclasses of arrays and plain values, as JSON text with the arrays' bytes beside it, and back.

It is data and never a pickle. Reading it calls nothing but the constructors of this package's own dataclasses.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import BaseModel

SUBJECTS = (
    "backtests",
    "components",
    "model",
    "money",
    "numerics",
    "outlook",
    "positions",
    "records",
    "schemas",
    "simulation",
    "survival",
    "systems",
)
"""The folders whose classes may be built. None of them touches a file or a database."""
_ALIGNMENT = 8
"""Each array starts at a multiple of this many bytes, so that NumPy can read it in place."""


def encoded(value: object) -> tuple[str, bytes]:
    """Returns the value as JSON text, and the bytes of its arrays."""
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                raise TypeError("An array of objects cannot be stored.")
            start = len(arrays)
            arrays.extend(value.tobytes() + bytes(-value.nbytes % _ALIGNMENT))
            return {"array": start, "type": value.dtype.str, "shape": value.shape}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, BaseModel):
            return {"class": _name(value), "settings": plain(value.model_dump(by_alias=True, exclude_unset=True))}
        if is_dataclass(value):
            return {
                "class": _name(value),
                "fields": {field.name: plain(getattr(value, field.name)) for field in fields(value)},
            }
        if isinstance(value, Mapping):
            return {"pairs": [[plain(key), plain(item)] for key, item in value.items()]}
        if isinstance(value, date):
            return {type(value).__name__: value.isoformat()}
        if isinstance(value, list):
            return {"list": list(map(plain, value))}
        return list(map(plain, value)) if isinstance(value, tuple) else value

    return json.dumps(plain(value)), bytes(arrays)


def decoded(text: str, arrays: bytes) -> Any:
    """Rebuilds a value. Raises ValueError for anything that this version would not have written."""

    def built(value: Any) -> Any:
        match value:
            case {"array": start, "type": kind, "shape": shape}:
                return np.frombuffer(arrays, np.dtype(kind), int(np.prod(shape)), start).reshape(shape)
            case {"class": name, "fields": parts}:
                return _class(name)(**{key: built(item) for key, item in parts.items()})
            case {"class": name, "settings": settings}:
                return _class(name).model_validate(built(settings))
            case {"pairs": pairs}:
                return {built(key): built(item) for key, item in pairs}
            case {"date": day}:
                return date.fromisoformat(day)
            case {"datetime": time}:
                return datetime.fromisoformat(time)
            case {"list": items}:
                return list(map(built, items))
        return tuple(map(built, value)) if isinstance(value, list) else value

    try:
        return built(json.loads(text))
    except (AttributeError, ImportError, TypeError) as error:
        raise ValueError(str(error)) from None


def _name(value: object) -> str:
    return f"{type(value).__module__.removeprefix('fleetlife.')}.{type(value).__name__}"


@cache
def _class(name: str) -> Any:
    module, _, class_name = name.rpartition(".")
    if module.partition(".")[0] in SUBJECTS:
        kind = getattr(import_module(f"fleetlife.{module}"), class_name)
        is_own = isinstance(kind, type) and kind.__module__ == f"fleetlife.{module}"
        if is_own and (is_dataclass(kind) or issubclass(kind, BaseModel)):
            return kind
    raise ValueError(f"{name} is not a class that is stored")
