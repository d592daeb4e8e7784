"""Lives cut into spells, within each of which the conditions are constant.

A spell is itself a life that is first seen at one age and suspended at a later one, unless it is the last of a life
that failed. So whatever works on lives works on spells.
"""

from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.lives.data import LifeData


def cut_at(data: LifeData, ages: FloatArray) -> tuple[LifeData, IntArray]:
    """Cuts the lives at `ages`, which is lives by cuts and has NaN for no cut.

    Returns the spells in order, and the row of each one's life. The interval in which a failure is known to lie stays
    whole.
    """
    last_cut = np.where(data.interval_censored, np.fmax(data.after, data.entry), data.duration)
    cuts = np.sort(np.clip(np.nan_to_num(ages), data.entry[:, None], last_cut[:, None]), axis=1)
    edges = np.column_stack([data.entry, cuts, data.duration])
    life, number = np.nonzero(np.diff(edges) > 0)
    whole = data.take(life)
    entry = edges[life, number]
    end = edges[life, number + 1]
    fails = whole.failed & (end == whole.duration)
    watched = None if whole.watched is None else dates_at(whole, np.column_stack([entry, end]))
    after = np.where(fails, whole.after, np.nan)
    return replace(whole, entry=entry, duration=end, failed=fails, after=after, watched=watched), life


def dates_at(data: LifeData, ages: FloatArray) -> FloatArray:
    """Returns the dates on which each life reached the ages in its row, if it aged evenly while it was watched."""
    assert data.watched is not None
    share = (ages - data.entry[:, None]) / (data.duration - data.entry)[:, None]
    return np.asarray(data.watched[:, :1] + share * np.diff(data.watched))


def ages_at(data: LifeData, dates: FloatArray) -> FloatArray:
    """Returns the age of each life on each date, as lives by dates. It is the inverse of `dates_at`."""
    assert data.watched is not None
    share = (dates - data.watched[:, :1]) / np.maximum(np.diff(data.watched), 1e-6)
    return np.asarray(data.entry[:, None] + share * (data.duration - data.entry)[:, None])
