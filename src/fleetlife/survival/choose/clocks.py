"""Which of several clocks wears a part, judged on the same lives.

Likelihoods on two clocks are densities in different units. Both become densities of the failure's date when each is
multiplied by its clock's rate, which is taken as the mean over that life. With ages T on a clock and D on any one of
them, the log evidence that can be compared is therefore

    ln evidence(T) + the sum over the failures of ln(T / D).

Each clock has the same few models, so a wrong one cannot win by being fitted harder. Assets may differ in each, so a
clock does not win merely because it happens to even out differences that have another cause.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.survival.fit.candidate import fit_model
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.baselines.lognormal import LognormalBaseline
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.assets import AssetSpread
from fleetlife.survival.terms.spec import ModelSpec


def clock_scores(by_clock: Sequence[LifeData]) -> FloatArray:
    """The log evidence of each, up to a constant; -inf where nothing could be fitted. The rows are the same lives."""
    first = by_clock[0]
    used = [np.log(each.duration - each.entry)[first.failed].sum() for each in by_clock]
    return np.asarray(np.array([_evidence(each) for each in by_clock]) + used - used[0])


def _evidence(data: LifeData) -> float:
    lives = PreparedLives(data, None)
    scores = [-np.inf]
    for baseline in (WeibullBaseline(), LognormalBaseline()):
        if plain := fit_model(ModelSpec(baseline), lives):
            differing = len(data.asset_numbers[0]) > 1 and fit_model(
                ModelSpec(baseline, (), AssetSpread()), lives, plain
            )
            scores += [plain.score, *([differing.score] if differing else [])]
    return float(special.logsumexp(scores))
