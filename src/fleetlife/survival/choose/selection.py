"""The one rule of selection: posterior odds, with a margin for each further term."""

import math
from collections.abc import Collection, Hashable, Sequence

import numpy as np
from scipy import special

from fleetlife.survival.fit.candidate import CandidateModel
from fleetlife.survival.terms.term import SELECTION_MARGIN, Term

LEAST_WEIGHT = 0.02
"""A rival with less weight would hardly reach a 95% limit."""
MOST_RIVALS = 6
"""Each rival slows every forecast, and later ones have little weight."""


def select_and_weigh(
    candidates: Sequence[CandidateModel], plain: Term, named: Collection[str]
) -> list[tuple[CandidateModel, float]]:
    """Returns the selected model, and then the rivals that the data cannot rule out, with weights that sum to 1.

    Every term but the `plain` baseline must win by its margin. One that the user `named` starts at even odds,
    and needs no more than the usual margin.
    Versions of one model, such as a sudden change and a gradual one, count together.
    """
    scores = [
        candidate.score - sum(math.log(term.odds) for term in candidate.spec.terms if term.name in named)
        for candidate in candidates
    ]
    kinds = [_kind(candidate) for candidate in candidates]

    def standing(number: int) -> tuple[float, float]:
        """Returns the score of all the versions of a model less its margins, and then its own score to break ties."""
        together = np.logaddexp.reduce([score for at, score in enumerate(scores) if kinds[at] == kinds[number]])
        further = (term for term in candidates[number].spec.terms if term.key != plain.key)
        margins = sum(
            math.log(min(term.margin, SELECTION_MARGIN) if term.name in named else term.margin) for term in further
        )
        return float(together) - margins, scores[number]

    selected = max(range(len(candidates)), key=standing)
    weights = special.softmax(scores).tolist()
    rivals = sorted((number for number in range(len(candidates)) if number != selected), key=lambda at: -weights[at])
    kept = [selected, *(number for number in rivals[:MOST_RIVALS] if weights[number] >= LEAST_WEIGHT)]
    total = sum(weights[number] for number in kept)
    return [(candidates[number], weights[number] / total) for number in kept]


def _kind(candidate: CandidateModel) -> list[Hashable]:
    """Returns what all the versions of one model have in common."""
    return [term.reads or term.name for term in candidate.spec.terms]
