"""A walk through the forms: from the best so far, add, drop or swap one term, as far as the screens allow."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.choose.screen import Screen
from fleetlife.survival.fit.candidate import NO_MODE, Candidate, fit_form
from fleetlife.survival.fit.layout import Lives
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.catalogue import BASELINES, SOLVED, SOUGHT, TERMS, baseline_of
from fleetlife.survival.terms.effects.changes import Dated
from fleetlife.survival.terms.form import Form
from fleetlife.survival.terms.term import Baseline, Term

MOST_LEADERS, FEW_LEADERS, MANY_LIVES = 8, 2, 5000
CLOSE_BEHIND, DECISIVE, HOPELESS = 3.0, 10.0, 30.0
"""Differences of score."""
FIRST_PASS = ("stress", "regression", "candidates", "modification", "baseline", "relapse", "assets", "")
LEAST_FAILURES = 8
"""With fewer, no effect is sought. Rival baselines need half as many."""


class Search:
    """`offered` has the effect of each named model that was sound alone."""

    def __init__(self, data: LifeData, options: LifeOptions, offered: Mapping[str, Term]) -> None:
        self.lives, self.baseline, self.offered = Lives(data, options.shape), baseline_of(options), offered
        self.baseline_held = options.family is not None or self.baseline != WeibullBaseline()
        self.plain = fit_form(Form(self.baseline), self.lives)
        self._found, self._tried = dict[Hashable, Candidate](), set[Hashable]()
        self._screen, self._has_many = Screen(self.lives), len(data.count) > MANY_LIVES
        self._starts = dict[Hashable, FloatArray]()
        """With many lives a term's best values hardly move, so it starts from where it was last found."""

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
            if not (offers := self._offers(kind, candidate.residuals())):
                raise NotFittedError(f"It needs {kind.needs}.")
            forms = [form for term in offers for form in Form.of([*candidate.form.terms, term]).versions()]
            found = [fit_form(form, self.lives, candidate) for form in forms]
            candidate = max(filter(None, found), key=_score, default=None)
        if candidate is None:
            raise NotFittedError(NO_MODE)
        return candidate

    def run(self) -> list[Candidate]:
        """Every form that was fitted. A first pass keeps each term that wins decisively, and the walk starts there."""
        if self.plain is None:
            return []
        current = start = self.plain
        self._found, self._tried = {current.form.key: current}, {_version(current.form)}
        for slot in FIRST_PASS:
            seen, terms = current.residuals(), current.form.terms
            kinds = [kind for kind in (*SOLVED, *SOUGHT) if kind.slot == slot]
            offers = self._terms(kinds, terms, seen) if kinds else self._baselines(current.form.baseline, seen)
            fitted = self._fit((Form.of([*terms, each]) for each in offers), current)
            best = max(self._screen.passed([current, *fitted]), key=_score, default=current)
            is_given = any(kind.odds >= 1 for kind in kinds)
            current = best if best.score > current.score + (0 if is_given else DECISIVE) else current
            start = current if is_given and start.form.terms is terms else start
        done = set[Hashable]()
        if not self._has_many:  # A term that was kept early may only have been standing in for a later one.
            self._fit(self._neighbours(start), start)
            done.add(_version(start.form))
        while len(done) < (FEW_LEADERS if self._has_many else MOST_LEADERS):
            leaders = _leaders(self._screen.passed(self._found.values()), self.plain)
            if (leader := next((each for each in leaders if _version(each.form) not in done), None)) is None:
                break
            done.add(_version(leader.form))
            self._fit(self._neighbours(leader), leader)
        return self._screen.passed(self._found.values())

    def _fit(self, forms: Iterable[Form], parent: Candidate) -> list[Candidate]:
        """Each version that has not been tried."""
        fitted = []
        for form in (version for each in forms for version in _versions(each, parent.form)):
            if (version := _version(form)) not in self._tried:
                self._tried.add(version)
                candidate = fit_form(form, self.lives, parent, parent.score - HOPELESS, self._starts)
                if candidate and self._has_many:
                    self._starts |= candidate.working
                if candidate:
                    fitted.append(candidate)
                    self._found[form.key] = max(candidate, self._found.get(form.key, candidate), key=_score)
        return fitted

    def _neighbours(self, best: Candidate) -> Iterator[Form]:
        terms, seen = best.form.terms, best.residuals()
        yield from (Form.of([*terms, baseline]) for baseline in self._baselines(best.form.baseline, seen))
        yield from (Form.of([*terms, term]) for term in self._terms([*SOLVED, *SOUGHT], terms, seen))
        for old in terms[1:]:
            rest = [term for term in terms if term is not old]
            yield Form.of(rest)
            # If the form is hopeless without it, only a term of its own kind can take its place.
            is_needed = not any(form.key in self._found for form in Form.of(rest).versions())
            kinds = [kind for kind in (*SOLVED, *SOUGHT) if kind.slot == old.slot or not is_needed]
            yield from (Form.of([*rest, term]) for term in self._terms(kinds, rest, best.residuals(without=old)))

    def _terms(self, kinds: Sequence[type[Term]], beside: Sequence[Term], seen: Residuals) -> Iterator[Term]:
        """Those that can be added, and that the user gave or the residuals hint at."""
        taken, enough = {term.slot or term.key for term in beside}, seen.data.failures >= LEAST_FAILURES
        for term in (term for kind in kinds if kind.slot not in taken for term in self._offers(kind, seen)):
            if term.key not in taken and (term.odds >= 1 or (enough and term.hinted(seen))):
                yield term

    def _offers(self, kind: type[Term], seen: Residuals) -> Sequence[Term]:
        if kind in SOLVED:
            return [self.offered[kind.name]] if kind.name in self.offered else []
        return kind.offers(seen)

    def _baselines(self, own: Baseline, seen: Residuals) -> Iterator[Baseline]:
        """The screens look for departures from a Weibull, so beside another baseline the simple ones all get a try."""
        if self.baseline_held or seen.data.failures < LEAST_FAILURES / 2:
            return
        for baseline in (each for kind in BASELINES if kind.name != own.name for each in kind.offers(seen)):
            if baseline.hinted(seen) or (own.name != "weibull" and len(baseline.prior) == 1):
                yield baseline


def _score(candidate: Candidate) -> float:
    return candidate.score


def _versions(form: Form, parent: Form) -> list[Form]:
    """Under the parent's baseline, its effects go on acting in the way that they did."""
    versions = form.versions()
    is_settled = len(parent.versions()) > 1 and form.baseline.key == parent.baseline.key
    return [each for each in versions if each.on_hazard == parent.on_hazard or not is_settled] or versions


def _version(form: Form) -> Hashable:
    return form.key, tuple(tuple(term.dates) for term in form.terms if isinstance(term, Dated))


def _leaders(found: list[Candidate], plain: Candidate) -> list[Candidate]:
    """Those worth a step further: the best that has no effect of repairs, the best, and any close behind it.

    A count of repairs can mimic both assets and dates, and would otherwise keep the two from being tried together.
    """
    ranked = sorted(found, key=lambda each: -each.score)
    innocent = next((each for each in ranked if "repairs" not in (term.slot for term in each.form.terms)), ranked[0])
    floor = max(ranked[0].score - CLOSE_BEHIND, plain.score + 1)
    return [innocent, ranked[0], *(each for each in ranked[1:3] if each.score > floor)]
