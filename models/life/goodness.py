"""A check of a life model against its data, on Cox-Snell residuals."""

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Statistic
from fleetlife.models.life.data import LifeData
from fleetlife.models.life.member import Member, residuals

FAILURES_PER_CELL = 5
MOST_CELLS = 10


def residual_test(member: Member, data: LifeData) -> Statistic | None:
    """Failures seen against failures expected, in cells of cumulative hazard that each expect the same number.

    Estimation takes up to one more degree of freedom than is allowed for here, so the p-value errs high.
    """
    cells = min(data.failures // FAILURES_PER_CELL, MOST_CELLS)
    if cells < 3 or data.ranged.any():
        return None
    entry, end = _hazards(member, data)
    knots, change = np.concatenate([entry, end]), np.concatenate([data.count, -data.count])
    order = np.argsort(knots)
    expected = np.append(0, np.cumsum(np.cumsum(change[order])[:-1] * np.diff(knots[order])))
    edges = np.interp(np.arange(1, cells) / cells * expected[-1], expected, knots[order])
    seen = np.bincount(np.searchsorted(edges, end), data.count * data.failed, cells)
    statistic = float(((seen - expected[-1] / cells) ** 2).sum() / (expected[-1] / cells))
    return Statistic("residual_chi_squared", statistic, float(special.chdtrc(cells - 1, statistic)))


def _hazards(member: Member, data: LifeData) -> tuple[FloatArray, FloatArray]:
    """Each life's hazard at its entry and its end. Where assets differ, it is given the asset's earlier lives alone."""
    seen = residuals(member.form, member.values, data)
    if (frailty := member.form.frailty) is None:
        return seen.entry, seen.end
    numbers, values = data.asset_numbers[1], list(member.values.blocks[-1][0])
    # With no dates the order must not follow the lives' lengths, as that of a lives file does.
    shuffled = np.random.default_rng(0).random(len(numbers))
    order = np.lexsort((shuffled, shuffled if data.fitted is None else data.fitted, numbers))
    own = np.array([seen.observed, data.count * (seen.end - seen.entry)])[:, order]
    before = np.cumsum(own, axis=1) - own
    failures, run_up = np.empty(own.shape)
    failures[order], run_up[order] = before - before[:, np.searchsorted(numbers[order], numbers[order])]
    after = run_up + seen.end - seen.entry
    return 0 * after, frailty.evidence(values, failures, run_up) - frailty.evidence(values, failures, after)
