"""A hash of a value's content, by which unchanged work is recognised."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from pydantic import BaseModel

from fleetlife.storage.stamp import code_signature


def fingerprint(*values: object) -> str:
    """Covers the installed code too, so that an upgrade redoes everything that was derived."""
    digest = hashlib.sha256(code_signature().encode())
    for piece in _pieces(values):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, pd.DataFrame):
        yield repr(list(value.columns)).encode()
        yield pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes() if value.size else b""
    elif isinstance(value, BaseModel):
        yield repr(value).encode()
    elif dataclasses.is_dataclass(value):
        yield type(value).__qualname__.encode()
        yield from _pieces([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple | np.ndarray):
        yield b"[%d" % len(value)
        for item in value:
            yield from _pieces(item)
    else:
        yield repr(value).encode()
