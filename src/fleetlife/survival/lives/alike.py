"""Lives that a model cannot tell apart, as one life with a count.

A large fleet has its parts fitted in batches and watched to one date, so most of its lives repeat a few.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.lives.data import LifeData

MIXER = np.uint64(0x9E3779B97F4A7C15)


def merged(data: LifeData, columns: Sequence[FloatArray]) -> tuple[LifeData, IntArray]:
    """One life for those with the same ages, dates, outcome and `columns`; and the number of each life's.

    In all else it is the first of them, so it has no asset.
    """
    watched = () if data.watched is None else data.watched.T
    modes = () if data.mode is None else [np.unique(data.mode, return_inverse=True)[1]]
    own = (data.entry, data.duration, data.failed, data.after, data.last_bin, data.binned, *watched, *modes)
    table = np.vstack([*own, *columns], dtype=float).view(np.uint64)
    # Sorting one hash is far quicker than sorting whole rows. Lives that it puts together wrongly are parted again.
    hashes = np.zeros(len(data.count), np.uint64)
    for bits in table:
        hashes = (hashes ^ bits ^ (bits >> np.uint64(32))) * MIXER
    _, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
    is_same = (table == table.take(firsts[places], axis=1)).all(axis=0)
    firsts, numbers = np.unique(np.where(is_same, firsts[places], np.arange(len(places))), return_inverse=True)
    return replace(data.take(firsts), count=np.bincount(numbers, data.count).astype(float), asset=None), numbers
