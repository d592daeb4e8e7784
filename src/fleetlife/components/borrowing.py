"""Which components have too few failures for a shape of their own, and what the others' shapes say."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.records.columns import LifeColumns, lives_of
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.fit.solvers.borrowed_shape import LEAST_DONORS
from fleetlife.survival.fit.solvers.linear import WeibullLikelihood
from fleetlife.survival.lives.data import LifeData, ShapePrior

DONOR_FAILURES = 8
"""A component with so many failures knows its own shape to about a third, and lends it. One with fewer may borrow."""
LEAST_SPREAD = 0.25
"""A few donors may agree by chance, so their ln shapes are taken to have at least this deviation."""


def borrowed_shapes(snapshot: Snapshot, components: Mapping[str, LifeData]) -> dict[str, ShapePrior]:
    """Returns a prior for the shape of each component that has too few failures, from the others' shapes.

    A component borrows only if its lives of known age hold most of its usage and failures. Otherwise a constant rate,
    for which age is no matter, has more to go on.
    """

    def mostly_known(lives: LifeColumns, data: LifeData) -> bool:
        count = lives.count * (lives.duration > lives.entry)
        usage = count @ np.nan_to_num(lives.duration - lives.entry)
        return bool(
            2 * data.count @ (data.duration - data.entry) >= usage and 2 * data.failures >= count @ lives.failed
        )

    thin = [
        name
        for name, data in components.items()
        if data.n and data.failures < DONOR_FAILURES and mostly_known(lives_of(snapshot, name), data)
    ]
    if not thin:
        return {}
    donors = (WeibullLikelihood.plain(data, None) for data in components.values() if data.failures >= DONOR_FAILURES)
    prior = fleet_shape(np.array([donor.estimate[0] for donor in donors if donor.verified]))
    return dict.fromkeys(thin, prior) if prior else {}


def fleet_shape(log_shapes: FloatArray) -> ShapePrior | None:
    """Returns what other components' shapes say of one more, rounded so that small changes in them refit nothing."""
    count = len(log_shapes)
    if count < LEAST_DONORS:
        return None
    # The few-donor widening is that of Student's t, at 95%.
    widening = np.sqrt(1 + 1 / count) * special.stdtrit(count + 1, 0.975) / special.ndtri(0.975)
    spread = max(float(log_shapes.std(ddof=1)), LEAST_SPREAD) * float(widening)
    return ShapePrior(
        round(float(log_shapes.mean()), 2), round(spread, 2), "in the fleet's other components", given=False
    )
