"""Array types and random streams."""

import hashlib
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Value = TypeVar("Value", bound=np.generic)


def rows_of(array: NDArray[Value], rows: IntArray) -> NDArray[Value]:
    """An array of one row stands for all, and is left as it is."""
    return array[rows] if len(array) > 1 else array


def random_stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A generator that depends on the seed and the labels alone, never on the order in which work is done."""
    digest = hashlib.sha256(repr(labels).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
