"""A walk through the forms: from the best so far, add, drop or swap one term, as far as the screens allow."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from scipy import special

from fleetlife.models.life.fit.candidate import Candidate, fit_form
from fleetlife.models.life.lives.residuals import Residuals
from fleetlife.models.life.terms.catalogue import BASELINES, SOUGHT
from fleetlife.models.life.terms.effects.changes import Dated
from fleetlife.models.life.terms.form import Form
from fleetlife.models.life.terms.term import Baseline, Term

MOST_LEADERS, CLOSE_BEHIND = 8, 3.0
LEAST_FAILURES = 8
"""With fewer, no effect is sought. Rival baselines need half as many."""
MARGINS = {"repair_count": math.log(15)} | dict.fromkeys(
    ("regression", "stress_bins", "cumulative_damage"), math.log(20)
)
MARGIN = math.log(2.5)
"""The posterior odds by which each further term must win to be selected. Repairs are credited last.

Stress and covariates start at even odds, since the user named them, and here they have already failed their own test.
"""
LEAST_WEIGHT = 0.02
MOST_RIVALS = 6


@dataclass(frozen=True)
class Search:
    """`root` has the terms that stay. `tested` are optional, and `held` keeps the baseline."""

    root: Candidate
    tested: Sequence[Term]
    held: bool

    def run(self) -> list[Candidate]:
        found: dict[Hashable, Candidate] = {self.root.form.key: self.root}
        tried, done = {_version(self.root.form)}, set[Hashable]()
        leaders = [self.root]
        while leaders and len(done) < MOST_LEADERS:
            leader = leaders[0]
            done.add(_version(leader.form))
            for form in (each for neighbour in self._neighbours(leader) for each in neighbour.versions()):
                if (version := _version(form)) in tried:
                    continue
                tried.add(version)
                candidate = fit_form(form, self.root.surface.lives, leader)
                if candidate and (form.key not in found or candidate.score > found[form.key].score):
                    found[form.key] = candidate
            leaders = [each for each in self._leaders(list(found.values())) if _version(each.form) not in done]
        return list(found.values())

    def _leaders(self, found: list[Candidate]) -> list[Candidate]:
        """Those worth a step further: the best that has no effect of repairs, the best, and any close behind it.

        A count of repairs can mimic both assets and dates, and would otherwise keep the two from being tried together.
        """
        ranked = sorted(found, key=lambda each: -each.score)
        innocent = next(each for each in ranked if "repairs" not in (term.slot for term in each.form.terms))
        floor = max(ranked[0].score - CLOSE_BEHIND, self.root.score + 1)
        return [innocent, ranked[0], *(each for each in ranked[1:3] if each.score > floor)]

    def _neighbours(self, best: Candidate) -> Iterator[Form]:
        terms, seen, kept = best.form.terms, best.residuals(), {term.key for term in self.root.form.terms}
        yield from (Form.of([*terms, baseline]) for baseline in self._baselines(best.form.baseline, seen))
        yield from self._added(terms, seen)
        for old in (term for term in terms[1:] if term.key not in kept):
            rest = [term for term in terms if term is not old]
            yield Form.of(rest)
            yield from self._added(rest, best.residuals(without=old))

    def _added(self, terms: Sequence[Term], seen: Residuals) -> Iterator[Form]:
        taken = {term.slot or term.key for term in terms}
        offered = [term for kind in SOUGHT if kind.slot not in taken for term in kind.offers(seen)]
        enough = seen.data.failures >= LEAST_FAILURES
        for term in (*self.tested, *(each for each in offered if each.odds >= 1 or (enough and each.hinted(seen)))):
            if (term.slot or term.key) not in taken:
                yield Form.of([*terms, term])

    def _baselines(self, own: Baseline, seen: Residuals) -> Iterator[Baseline]:
        """The screens look for departures from a Weibull, so beside another baseline the simple ones all get a try."""
        if self.held or seen.data.failures < LEAST_FAILURES / 2:
            return
        for baseline in (each for kind in BASELINES if kind.name != own.name for each in kind.offers(seen)):
            if baseline.hinted(seen) or (own.name != "weibull" and len(baseline.prior) == 1):
                yield baseline


def _version(form: Form) -> Hashable:
    return form.key, tuple(tuple(term.dates) for term in form.terms if isinstance(term, Dated))


def best_supported(candidates: Sequence[Candidate], root: Form) -> Candidate:
    """Versions of one model, such as a sudden change and a gradual one, count together."""
    usual = {term.key for term in root.terms}

    def standing(candidate: Candidate) -> tuple[float, float]:
        score: float = special.logsumexp([each.score for each in candidates if _kinds(each) == _kinds(candidate)])
        further = (term for term in candidate.form.terms if term.key not in usual)
        return score - sum(MARGINS.get(term.name, MARGIN) for term in further), candidate.score

    return max(candidates, key=standing)


def _kinds(candidate: Candidate) -> list[Hashable]:
    return [term.reads or term.name for term in candidate.form.terms]


def weighed(candidates: Sequence[Candidate], selected: Candidate) -> list[tuple[Candidate, float]]:
    """The selected one, and then the rivals that the data cannot rule out, with weights that sum to 1."""
    weights = special.softmax([each.score for each in candidates]).tolist()
    ranked = sorted(zip(candidates, weights, strict=True), key=lambda pair: (pair[0] is not selected, -pair[1]))
    kept = [ranked[0], *(pair for pair in ranked[1 : MOST_RIVALS + 1] if pair[1] >= LEAST_WEIGHT)]
    return [(candidate, weight / sum(each for _, each in kept)) for candidate, weight in kept]
