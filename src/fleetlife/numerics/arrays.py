"""Array types, batches, rows that are alike, and random streams."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Value = TypeVar("Value", bound=np.generic)

_MIXER = np.uint64(0x9E3779B97F4A7C15)
"""An odd multiplier that spreads the bits of a hash: 2^64 over the golden ratio."""
FEW_EDGES = 128
"""Past so many, a binary search is the quicker way to place a value. A count of them must also fit in a byte."""


def rows_of(array: NDArray[Value], rows: IntArray) -> NDArray[Value]:
    """Returns these rows of the array. An array of one row stands for all, and is left as it is."""
    return array[rows] if len(array) > 1 else array


def edges_below(edges: FloatArray, values: FloatArray) -> IntArray:
    """Returns `np.searchsorted(edges, values)`, for values along one axis.

    Its branches cannot be foreseen for values in no order, so comparing with each of a few edges takes a tenth as long.
    """
    if len(edges) > FEW_EDGES:
        return np.searchsorted(edges, values)
    at_or_above = (values <= edges[:, None]).view(np.uint8).sum(axis=0, dtype=np.uint8)
    return np.asarray(len(edges) - at_or_above.astype(np.int64))


def batches(length: int, size: int) -> Iterator[slice]:
    """Yields the slices that cover `length` entries, `size` at a time."""
    return (slice(first, first + size) for first in range(0, length, size))


def alike_rows(arrays: Sequence[NDArray[Any]]) -> tuple[IntArray, IntArray]:
    """Sorts rows into kinds that are equal in all the `arrays`, which hold numbers and have the same first axis.

    Returns the first row of each kind, and each row's kind. Kinds are numbered in the order in which they first come.
    `np.unique` along an axis would sort whole rows, which takes about ten times as long as sorting a hash of each.
    """
    rows = len(arrays[0])
    tables = [np.ascontiguousarray(array, float).reshape(rows, -1).view(np.uint64) for array in arrays]
    tables = [bits for bits in tables if (bits != bits[0]).any()]
    hashes = np.zeros(rows, np.uint64)
    for bits in tables:
        hashes ^= (bits ^ (bits >> np.uint64(32))) @ np.cumprod(np.full(bits.shape[1], _MIXER))
        hashes *= _MIXER
    _, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
    is_same = np.ones(rows, bool)  # A row that only shares its hash with the first stands alone.
    for bits in tables:
        is_same &= (bits == bits.take(firsts[places], axis=0)).all(axis=1)
    return np.unique(np.where(is_same, firsts[places], np.arange(rows)), return_inverse=True)


def text_hashes(texts: NDArray[np.str_]) -> NDArray[np.uint64]:
    """Returns a 64-bit hash of each text, whatever the width of the array. Numbers are far quicker to search."""
    letters = np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), texts.itemsize // 4)
    return np.asarray(letters @ np.cumprod(np.full(letters.shape[1], _MIXER)))


def stratified_uniforms(count: int, rng: np.random.Generator) -> FloatArray:
    """Returns the middles of `count` equal parts of (0, 1) in random order. They vary less than random numbers do."""
    return (rng.permutation(count) + 0.5) / count


def random_stream(seed: int, *labels: str | int) -> np.random.Generator:
    """Returns a generator that depends on the seed and the labels alone, never on the order in which work is done."""
    digest = hashlib.sha256(repr(labels).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
