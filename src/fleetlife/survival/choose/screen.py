"""A screen of models by how well they would have told which parts were to fail last.

With many failures every model is wrong by a wide margin of evidence, and the one that follows the past most closely may
be the worst just beyond it. How many fail is the level model's business, so each model is scored at its best level.
"""

from collections.abc import Iterable

import numpy as np

from fleetlife.survival.choose.earlier import as_of, refitted
from fleetlife.survival.fit.candidate import CandidateModel
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals

LEAST_SCREENED_FAILURES = 300
"""With fewer than fifty failures held back, the scores of two models differ mostly by chance."""
HELD_BACK = 1 / 6
"""The share of the failures that a model must foretell. The rest are nearly enough to fit it as it stands."""
ENOUGH_PASSED = 3
"""Once so many models have passed, those that are `FAR_BEHIND` are left unscreened, which saves their fits."""
FAR_BEHIND = 10.0
"""A model whose log evidence is so far behind the best has no weight in any case."""


class Screen:
    """Fits a model to the record before the latest failures, and scores it on the rest."""

    def __init__(self, lives: PreparedLives) -> None:
        earlier = _before_the_latest(lives.data)
        self._failures = lives.data.failures
        self._before = None if earlier is None else lives.on(earlier)
        self._scores = dict[CandidateModel, float]()

    def passed(self, candidates: Iterable[CandidateModel]) -> list[CandidateModel]:
        """Returns the candidates that are not clearly worse than the best of them.

        A term of which the earlier record says nothing, such as a recent batch, does no worse and so passes.
        """
        if self._before is None:
            return list(candidates)
        # Two sound models differ by chance by up to about 1 for each failure, and those differences add as errors do.
        margin = np.sqrt(self._failures - self._before.data.failures)
        ranked = sorted(candidates, key=lambda candidate: -candidate.score)
        passed = list[CandidateModel]()
        for count, candidate in enumerate(ranked):
            if len(passed) >= ENOUGH_PASSED and candidate.score < passed[0].score - FAR_BEHIND:
                return passed + ranked[count:]
            if candidate not in self._scores:
                self._scores[candidate] = _score(candidate, self._before)
            passed.append(candidate)
            passed = [model for model in passed if not self._scores[model] < self._best_like(model, ranked) - margin]
        return passed

    def _best_like(self, candidate: CandidateModel, among: Iterable[CandidateModel]) -> float:
        """Returns the best score so far among the models that have the same given terms as the candidate."""
        alike = (model for model in among if _given_terms(model) == _given_terms(candidate))
        return float(np.nanmax([-np.inf, *(self._scores.get(model, np.nan) for model in alike)]))


def _given_terms(candidate: CandidateModel) -> set[str]:
    """Returns the user's own columns and dates. The screen judges only what the search has added to them."""
    return {term.name for term in candidate.spec.effects if term.odds >= 1}


def _score(candidate: CandidateModel, before: PreparedLives) -> float:
    """Returns the log-likelihood of the failures held back, at the best level; NaN if the rest give no mode."""
    mode = refitted(candidate, before)
    likelihood = candidate.likelihood
    if not mode.reached:
        return np.nan
    values = likelihood.values(mode.point[None])
    whole = likelihood.lives.data
    with np.errstate(all="ignore"):
        held_back = likelihood.log_likelihood(mode.point[None])[0] - mode.log_likelihood
        in_all, earlier = (_hazard(candidate.spec.residuals(values, data)) for data in (whole, before.data))
        failures = whole.failures - before.data.failures
        expected = in_all - earlier
        return float(held_back + failures * np.log(failures / expected) + expected - failures)


def _hazard(residuals: Residuals) -> float:
    return float((residuals.data.count * residuals.factor) @ (residuals.end - residuals.entry))


def _before_the_latest(data: LifeData) -> LifeData | None:
    """Returns the lives as they stood before the failures that are held back; None with too few, or no dates."""
    if data.failures < LEAST_SCREENED_FAILURES or data.watched is None or data.interval_censored.any():
        return None
    ends = np.nan_to_num(data.watched[:, 1], nan=-np.inf)
    date = np.quantile(ends, 1 - HELD_BACK, weights=data.count * data.failed, method="inverted_cdf")
    earlier = as_of(data, float(date))
    return earlier if data.failures / 2 < earlier.failures < data.failures * (1 - HELD_BACK / 2) else None
