"""Finding the rows that are alike in some columns, and the columns that tell them apart."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetlife.reading.parsing.cells import Distinct

FEWEST_REPEATS = 3
"""Fewer rows may be alike by a slip, and any column would tell those apart."""
LEFT_BY_CHANCE = 0.05
"""A column of a dozen random values would leave one repeat in twelve, which is more than this share."""


def group_numbers(columns: Sequence[pa.Array]) -> np.typing.NDArray[np.int64]:
    """Numbers the rows, so that those that are alike in all the columns, padding aside, share a number."""
    codes = {}
    for at, column in enumerate(map(Distinct.of, columns)):
        codes[at] = column.texts.dictionary_encode().indices.to_numpy()[column.places]
    return np.asarray(pd.DataFrame(codes).groupby(list(codes), sort=False).ngroup(), np.int64)


def repeats(columns: Sequence[pa.Array]) -> int:
    """Counts the rows that are like an earlier one in all the columns."""
    groups = group_numbers(columns)
    return len(groups) - int(groups.max(initial=-1) + 1)


def telling_apart(keys: Sequence[pa.Array], columns: Mapping[str, pa.Array]) -> list[str]:
    """Returns the headers of the columns that tell apart nearly all the rows whose keys are alike."""
    if not keys or not columns or (repeated := repeats(keys)) < FEWEST_REPEATS:
        return []
    return [header for header, cells in columns.items() if repeats([*keys, cells]) <= LEFT_BY_CHANCE * repeated]
