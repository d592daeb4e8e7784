"""The earlier lives of a part that was repaired and put back."""

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.lives.data import HISTORY


def histories(lives: pd.DataFrame) -> FloatArray:
    """Returns, for each life, the lengths of the unbroken run of failed lives before it, latest first.

    A run follows a serial, or else a position. Scheduled work ends it, and so does a change of an unserialled part.
    """
    table = np.zeros((len(lives), HISTORY))
    is_logged = lives["logged"].to_numpy(bool)
    table[is_logged] = _of_logged(lives[is_logged])
    return table


def _of_logged(lives: pd.DataFrame) -> FloatArray:
    serialled = lives["serial"].notna()
    keys = lives.assign(asset=lives["asset"].mask(serialled), position=lives["position"].mask(serialled))
    units = keys.groupby(["component", "serial", "asset", "position"], dropna=False).ngroup().to_numpy()
    durations = lives["duration"].fillna(0).to_numpy(float)
    repairs = lives["repairs"].to_numpy(float)
    order = np.lexsort(
        (lives["running"], np.where(serialled, durations, lives["end_usage"].to_numpy(float)), repairs, units)
    )
    # A serial's stays between two repairs are one life, which the last of them ends.
    ends = np.ones(len(order), bool)
    ends[:-1] = ~serialled.to_numpy()[order][:-1] | (np.diff(units[order]) != 0) | (np.diff(repairs[order]) != 0)
    whole = order[ends]
    place = np.arange(len(whole))
    lengths = durations[whole]
    follows_failure = lives["failed"].to_numpy(bool)[whole][:-1] & (np.diff(units[whole]) == 0)
    continues_run = np.append(False, follows_failure)[: len(whole)]
    run_start = np.maximum.accumulate(np.where(continues_run, 0, place))
    totals = np.append(0, np.cumsum(lengths))
    earlier = place[:, None] - np.arange(1, HISTORY + 1)
    table = np.where(earlier >= run_start[:, None], lengths[np.maximum(earlier, 0)], 0)
    # The last column adds up all the lives of the run that the others have no room for.
    table[:, -1] = totals[np.maximum(earlier[:, -1] + 1, run_start)] - totals[run_start]
    life_of_stay = np.empty(len(order), np.int64)
    life_of_stay[order] = np.cumsum(ends) - ends
    return table[life_of_stay]
