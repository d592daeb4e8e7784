"""A model as it would have been fitted at earlier dates, so that its forecasts can be scored out of sample."""

from collections.abc import Iterator

import numpy as np

from fleetlife.numerics.laplace import PosteriorMode
from fleetlife.survival.fit.candidate import CandidateModel
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.mode import find_mode
from fleetlife.survival.fit.summed import likelihood_of
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.spells import ages_at, cut_at
from fleetlife.survival.terms.spec import Values

MONTHS_BACK = (6, 12, 24, 36)
"""The earlier dates: one within the last year, and then one a year for three years."""
LEAST_EARLIER_FAILURES = 5
"""A fit to fewer is mostly its prior, and says nothing of the model."""


def earlier_estimates(candidate: CandidateModel) -> Iterator[tuple[float, Values]]:
    """Yields the model's estimates as of some past dates, latest first.

    A date is a month's first, in days from 1970.
    """
    lives = candidate.likelihood.lives
    if lives.data.watched is None:
        return
    this_month = np.datetime64(int(np.nanmax(lives.data.watched)) + 1, "D").astype("datetime64[M]")
    for months in MONTHS_BACK:
        date = float((this_month - months).astype("datetime64[D]").astype(float))
        earlier = as_of(lives.data, date)
        if earlier.failures < LEAST_EARLIER_FAILURES:
            return
        mode = refitted(candidate, lives.on(earlier))
        if mode.reached:
            yield date, candidate.likelihood.values(mode.point[None])


def refitted(candidate: CandidateModel, lives: PreparedLives) -> PosteriorMode:
    """Returns the mode of the candidate's model on other lives, starting from its own."""
    return find_mode(likelihood_of(candidate.spec, lives), candidate.mode.point, candidate.mode.precision)


def as_of(data: LifeData, date: float) -> LifeData:
    """Returns the lives as they stood on that date. Those with no date are kept."""
    spells, _ = cut_at(data, ages_at(data, np.array([date])))
    assert spells.watched is not None
    return spells.where(~(spells.watched.mean(axis=1) > date))
