"""The parts to renew, beyond those that are due, so that the next cycle meets its goal.

Each step adds the part that closes most of the gap for the life that it throws away. Then any that are not needed are
dropped, the latest first.
"""

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray


def added_in_series(gains: FloatArray, waste: FloatArray, gap: FloatArray) -> BoolArray:
    """Returns which parts to add, as parts by cases.

    `gains` is the hazard that renewing each part takes off, and `gap` the hazard that each case must lose. In a series
    a part's gain does not depend on the others, so one sort makes most of the steps.
    """
    order = np.argsort(-gains / waste, axis=0, kind="stable")
    gains = np.take_along_axis(gains, order, axis=0)
    waste = np.take_along_axis(waste, order, axis=0)
    at_once = (gains > 0) & (gains.cumsum(axis=0) <= gap)
    added = at_once.copy()
    gap = gap - (gains * at_once).sum(axis=0)
    cases = np.flatnonzero(gap > 0)
    steps = []
    while len(cases):
        worth = np.where(added[:, cases], 0, np.minimum(gains[:, cases], gap[cases]) / waste[:, cases])
        parts = worth.argmax(axis=0)[worth.any(axis=0)]
        cases = cases[worth.any(axis=0)]
        added[parts, cases] = True
        gap[cases] = gap[cases] - gains[parts, cases]
        steps.append((parts, cases))
        cases = cases[gap[cases] > 0]
    # The gap is now negative by what there is to spare. A part that gains no more than that is dropped.
    ranks = np.flatnonzero((at_once & (gains <= -gap)).any(axis=1))
    first_steps = [(rank, np.flatnonzero(at_once[rank])) for rank in ranks]
    for parts, cases in reversed([*first_steps, *steps]):
        is_needless = gains[parts, cases] <= -gap[cases]
        added[parts, cases] = ~is_needless
        gap[cases] = gap[cases] + is_needless * gains[parts, cases]
    in_part_order = np.empty_like(added)
    np.put_along_axis(in_part_order, order, added, axis=0)
    return in_part_order
