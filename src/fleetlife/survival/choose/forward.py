"""A screen of forms by how they would have forecast the latest failures.

With many failures every model is wrong by a wide margin of evidence, and the one that follows the past most closely
may be the worst just beyond it, where forecasts are made.
"""

import numpy as np

from fleetlife.survival.fit.candidate import Candidate
from fleetlife.survival.fit.climb import climb
from fleetlife.survival.fit.layout import Lives
from fleetlife.survival.fit.summed import surface_of
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.spells import ages_at, cut_at
from fleetlife.survival.terms.effects.changes import FoundChange
from fleetlife.survival.terms.term import Baseline, Term

LEAST_FAILURES, HELD_BACK = 300, 1 / 6
CLEARLY_WORSE, FAR_WORSE = 3.0, 15.0
"""In the log-likelihood of what was held back."""


class ForwardCheck:
    """Fits a form to the record before the latest failures, and scores it on the rest."""

    def __init__(self, lives: Lives) -> None:
        earlier = _earlier(lives.data)
        self._before, self._skills = None if earlier is None else lives.on(earlier), dict[Candidate, float]()
        self.failed = set[str]()
        """The names of the terms that made a form forecast far worse."""

    def passes(self, candidate: Candidate, parent: Candidate) -> bool:
        """A term of which the earlier record says nothing, such as a recent batch, does no worse and so passes.

        So do the user's own columns and dates. They tell parts apart, and a wave in the latest failures of all parts
        would otherwise be held against them. So does the first step in life that is found at a date: a bad batch that
        has passed takes two, and either alone forecasts badly.
        """
        added = [term for term in candidate.form.terms if term.name not in {each.name for each in parent.form.terms}]
        if self._before is None or (added and all(map(_tells_parts_apart, added))):
            return True
        loss = self._skill(parent, self._before) - self._skill(candidate, self._before)
        if loss > FAR_WORSE:
            self.failed |= {term.name for term in added}
        return not loss > CLEARLY_WORSE

    def _skill(self, candidate: Candidate, before: Lives) -> float:
        if candidate not in self._skills:
            self._skills[candidate] = np.nan
            peak = climb(surface_of(candidate.form, before), candidate.peak.point, candidate.peak.precision)
            if peak.reached:
                with np.errstate(all="ignore"):
                    whole = candidate.surface.log_likelihood(peak.point[None])[0]
                self._skills[candidate] = float(whole - peak.log_likelihood)
        return self._skills[candidate]


def _tells_parts_apart(term: Term) -> bool:
    return term.name == FoundChange.name or (term.odds >= 1 and not isinstance(term, Baseline))


def _earlier(data: LifeData) -> LifeData | None:
    """The lives as they stood before the failures that are held back; None where there are too few, or no dates."""
    if data.failures < LEAST_FAILURES or data.watched is None or data.ranged.any():
        return None
    ends = np.nan_to_num(data.watched[:, 1], nan=-np.inf)
    date = np.quantile(ends, 1 - HELD_BACK, weights=data.count * data.failed, method="inverted_cdf")
    spells, _ = cut_at(data, ages_at(data, np.array([date])))
    assert spells.watched is not None
    earlier = spells.where(~(spells.watched.mean(axis=1) > date))
    return earlier if data.failures / 2 < earlier.failures < data.failures * (1 - HELD_BACK / 2) else None
