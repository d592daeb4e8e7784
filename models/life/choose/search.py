"""A walk through the forms: from the best so far, add, drop or swap one term, as far as the screens allow."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from fleetlife.models.fits import NotFittedError
from fleetlife.models.life.fit.candidate import NO_MODE, Candidate, fit_form
from fleetlife.models.life.fit.likelihood import Lives
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.lives.residuals import Residuals
from fleetlife.models.life.terms.baselines.weibull import WeibullBaseline
from fleetlife.models.life.terms.catalogue import BASELINES, SOLVED, SOUGHT, TERMS, baseline_of
from fleetlife.models.life.terms.effects.changes import Dated
from fleetlife.models.life.terms.form import Form
from fleetlife.models.life.terms.term import Baseline, Term

MOST_LEADERS, CLOSE_BEHIND = 8, 3.0
LEAST_FAILURES = 8
"""With fewer, no effect is sought. Rival baselines need half as many."""


class Search:
    """`offered` has the effect of each named model that was sound alone."""

    def __init__(self, data: LifeData, options: LifeOptions, offered: Mapping[str, Term]) -> None:
        self.lives, self.baseline, self.offered = Lives(data, options.shape), baseline_of(options), offered
        self.baseline_held = options.family is not None or self.baseline != WeibullBaseline()
        self.plain = fit_form(Form(self.baseline), self.lives)

    def scored(self, form: Form) -> Candidate | None:
        """A named model's form, on all the lives and under the priors that every form has."""
        baseline = self.baseline if form.baseline.name == self.baseline.name else form.baseline
        return fit_form(Form.of([*form.terms, baseline]), self.lives, self.plain)

    def named(self, name: str) -> Candidate:
        """The best version of these terms, added in turn."""
        candidate = self.plain
        for kind in (TERMS[part] for part in name.split("+")):
            if candidate is None:
                break
            if kind in SOLVED and kind.name not in self.offered:
                remedy = f'Add "{kind.name}" to the models, and see its reason.'
                raise NotFittedError(f"It needs a sound fit of {kind.name} alone. {remedy}")
            if not (offers := [self.offered[kind.name]] if kind in SOLVED else kind.offers(candidate.residuals())):
                raise NotFittedError(f"It needs {kind.needs}.")
            forms = [form for term in offers for form in Form.of([*candidate.form.terms, term]).versions()]
            found = [fit_form(form, self.lives, candidate) for form in forms]
            candidate = max(filter(None, found), key=lambda each: each.score, default=None)
        if candidate is None:
            raise NotFittedError(NO_MODE)
        return candidate

    def run(self) -> list[Candidate]:
        """Every form that was fitted. Stress and covariates are tried first, since the user gave them."""
        if self.plain is None:
            return []
        found: dict[Hashable, Candidate] = {self.plain.form.key: self.plain}
        tried, done = {_version(self.plain.form)}, set[Hashable]()

        def fit(forms: Iterable[Form], parent: Candidate) -> None:
            for form in (version for each in forms for version in each.versions()):
                if (version := _version(form)) not in tried:
                    tried.add(version)
                    candidate = fit_form(form, self.lives, parent)
                    if candidate and (form.key not in found or candidate.score > found[form.key].score):
                        found[form.key] = candidate

        fit((Form.of([self.baseline, term]) for term in self.offered.values() if term.odds >= 1), self.plain)
        while len(done) < MOST_LEADERS:
            leaders = _leaders(list(found.values()), self.plain)
            if (leader := next((each for each in leaders if _version(each.form) not in done), None)) is None:
                break
            done.add(_version(leader.form))
            fit(self._neighbours(leader), leader)
        return list(found.values())

    def _neighbours(self, best: Candidate) -> Iterator[Form]:
        terms, seen = best.form.terms, best.residuals()
        yield from (Form.of([*terms, baseline]) for baseline in self._baselines(best.form.baseline, seen))
        yield from self._added(terms, seen)
        for old in terms[1:]:
            rest = [term for term in terms if term is not old]
            yield Form.of(rest)
            yield from self._added(rest, best.residuals(without=old))

    def _added(self, terms: Sequence[Term], seen: Residuals) -> Iterator[Form]:
        taken = {term.slot or term.key for term in terms}
        sought = [term for kind in SOUGHT if kind.slot not in taken for term in kind.offers(seen)]
        enough = seen.data.failures >= LEAST_FAILURES
        for term in (*self.offered.values(), *sought):
            if (term.slot or term.key) not in taken and (term.odds >= 1 or (enough and term.hinted(seen))):
                yield Form.of([*terms, term])

    def _baselines(self, own: Baseline, seen: Residuals) -> Iterator[Baseline]:
        """The screens look for departures from a Weibull, so beside another baseline the simple ones all get a try."""
        if self.baseline_held or seen.data.failures < LEAST_FAILURES / 2:
            return
        for baseline in (each for kind in BASELINES if kind.name != own.name for each in kind.offers(seen)):
            if baseline.hinted(seen) or (own.name != "weibull" and len(baseline.prior) == 1):
                yield baseline


def _version(form: Form) -> Hashable:
    return form.key, tuple(tuple(term.dates) for term in form.terms if isinstance(term, Dated))


def _leaders(found: list[Candidate], plain: Candidate) -> list[Candidate]:
    """Those worth a step further: the best that has no effect of repairs, the best, and any close behind it.

    A count of repairs can mimic both assets and dates, and would otherwise keep the two from being tried together.
    """
    ranked = sorted(found, key=lambda each: -each.score)
    innocent = next(each for each in ranked if "repairs" not in (term.slot for term in each.form.terms))
    floor = max(ranked[0].score - CLOSE_BEHIND, plain.score + 1)
    return [innocent, ranked[0], *(each for each in ranked[1:3] if each.score > floor)]
