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
    """Returns each clock's log evidence, up to a constant; -inf where nothing could be fitted.

    Every clock must have the same lives, in the same order.
    """
    first = by_clock[0]
    log_usage = [np.log(data.duration - data.entry)[first.failed].sum() for data in by_clock]
    return np.asarray(np.array([_evidence(data) for data in by_clock]) + log_usage - log_usage[0])


def _evidence(data: LifeData) -> float:
    lives = PreparedLives(data, None)
    scores = [-np.inf]
    for baseline in (WeibullBaseline(), LognormalBaseline()):
        plain = fit_model(ModelSpec(baseline), lives)
        if plain is None:
            continue
        scores.append(plain.score)
        if len(data.asset_numbers[0]) > 1:
            with_frailty = fit_model(ModelSpec(baseline, (), AssetSpread()), lives, plain)
            if with_frailty:
                scores.append(with_frailty.score)
    return float(special.logsumexp(scores))
