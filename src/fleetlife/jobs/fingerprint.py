"""A hash of a value's content, by which unchanged work is recognised."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel


def content_hash(*values: object) -> str:
    digest = hashlib.sha256()
    _add(values, digest.update)
    return digest.hexdigest()


def _add(value: object, update: Callable[[bytes], None]) -> None:
    """Each piece says its own kind and length, so no two values give the same bytes."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        update(f"{value.dtype.str}{value.shape}".encode())
        update(value.tobytes())
    elif (
        isinstance(value, str | int | float | BaseModel)
        or value is None
        or (isinstance(value, tuple) and set(map(type, value)) == {str})
    ):
        update(f"{value!r},".encode(errors="backslashreplace"))
    elif isinstance(value, list | tuple | np.ndarray):
        update(b"[%d," % len(value))
        for item in value:
            _add(item, update)
    elif isinstance(value, pd.DataFrame):
        hashes = pd.util.hash_pandas_object(value, index=False).to_numpy() if value.size else None
        _add((list(value.columns), hashes), update)
    elif dataclasses.is_dataclass(value):
        kind: Any = type(value)
        update(kind.__qualname__.encode())
        _add([getattr(value, name) for name in _field_names(kind)], update)
    elif isinstance(value, Mapping):
        _add(list(value.items()), update)
    else:
        _add(repr(value), update)


@cache
def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]
