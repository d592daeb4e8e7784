"""How far past the ages seen a fitted hazard is believed, in each draw.

A hazard that goes on changing, one that levels off and a wave that passes all fit the record alike. The more a fleet's
level has drifted about a plain Weibull, the less a fitted rise can be told from one more drift, and the sooner the
draws stop following it. A bad quarter that is then forgotten says nothing against a lasting rise.
"""

from collections.abc import Iterator

import numpy as np

from fleetlife.model.record import LAST_AGE, MonthlyRecord
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.positions.placing import coming_cases
from fleetlife.records.installed import Installed
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.predict.levelling import age_of_change
from fleetlife.survival.predict.recent import AgeLimit

MOST_HAZARD_CHANGE = 0.09
"""The most change in ln hazard that a draw follows, times the square of the wandering. A level whose yearly steps are
of 0.75 allows 1.3-fold, one of 0.5 allows fourfold, and one of 0.3 as good as any."""
OLDEST_QUANTILE = 0.95
"""The ages seen end at this quantile of the lives', since a few parts say little of the hazard."""
MOST_FAILED_HAZARD = 1.5
"""A cumulative hazard that only a fifth of the parts outlast. If the ages seen reach it, little lies past them."""
LARGE_GROUP = 0.1
"""A level of a factor can have ages of its own if it has this share of the installed parts."""
YOUNGER_SHARE = 0.8
"""It has them if it was seen only to this share of the others' ages. A new batch may not wear out as the old one did.
"""


def age_limits(
    life: FittedLife, record: MonthlyRecord, parts: Installed, wandering: float, chances: FloatArray
) -> Iterator[AgeLimit]:
    """Yields the ages at which hazards level off.

    `chances` are uniform numbers, for the estimate and then each draw.
    """
    cases = coming_cases(parts, None)
    ages = record.stays[LAST_AGE]
    if not (len(ages) and parts.known.any()):
        return
    oldest_of_all = float(np.quantile(ages, OLDEST_QUANTILE))
    for factor, level, was_seen, is_installed in _groups(record.cases, cases, parts.known):
        oldest = float(np.quantile(ages[np.broadcast_to(was_seen, len(ages))], OLDEST_QUANTILE))
        if factor and oldest > YOUNGER_SHARE * oldest_of_all:
            continue
        eldest = np.argmax(parts.age * is_installed, keepdims=True)
        eldest_life = life.on_average_asset().at(cases.take(eldest))
        if eldest_life.cumulative_hazard(oldest)[0, 0] < MOST_FAILED_HAZARD:
            yield AgeLimit(
                age_of_change(eldest_life, oldest, chances * MOST_HAZARD_CHANGE / wandering**2), factor, level
            )


def _groups(
    recorded: Covariates, installed: Covariates, is_known: BoolArray
) -> Iterator[tuple[str, str, BoolArray, BoolArray]]:
    """Yields a factor, a level, which lives are of it, and which installed parts are.

    The first group is all the parts, and each large level of a factor follows.
    """
    yield "", "", np.ones(1, bool), is_known
    for factor in sorted(recorded.levels.keys() & installed.levels.keys()):
        of_installed = np.broadcast_to(installed.levels[factor], len(is_known))
        levels, counts = np.unique(of_installed[is_known], return_counts=True)
        for level in levels[counts >= LARGE_GROUP * len(of_installed)].tolist():
            if level and (was_seen := recorded.levels[factor] == level).any():
                yield factor, level, was_seen, is_known & (of_installed == level)
