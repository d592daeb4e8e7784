"""Lives that a model cannot tell apart, as one life with a count.

A large fleet has its parts fitted in batches and watched to one date, so most of its lives repeat a few.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, alike_rows
from fleetlife.survival.lives.data import LifeData


def merged(data: LifeData, columns: Sequence[FloatArray]) -> tuple[LifeData, IntArray]:
    """Merges the lives that have the same ages, dates, outcome and `columns`.

    Returns the merged lives, and each original life's row among them. In all else a merged life is the first of those
    that it stands for, so it has no asset.
    """
    watched = () if data.watched is None else data.watched.T
    modes = () if data.mode is None else [np.unique(data.mode, return_inverse=True)[1]]
    outcomes = (data.entry, data.duration, data.failed, data.after, data.last_bin, data.binned, *watched, *modes)
    firsts, numbers = alike_rows([*outcomes, *(row for table in columns for row in table)])
    return replace(data.take(firsts), count=np.bincount(numbers, data.count).astype(float), asset=None), numbers
