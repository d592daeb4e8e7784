"""Array types and random streams."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def random_stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A generator that depends on the seed and the labels alone, never on the order in which work is done."""
    digest = hashlib.sha256(repr(labels).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
