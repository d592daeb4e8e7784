"""A walk through the models: from the best so far, add, drop or swap one term, as far as the screens allow."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.choose.screen import Screen
from fleetlife.survival.fit.candidate import NO_MODE, CandidateModel, fit_model
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.solution import MANY_LIVES
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.catalogue import BASELINES, SOLVED, SOUGHT, TERMS, baseline_of
from fleetlife.survival.terms.effects.changes import DatedEffect
from fleetlife.survival.terms.spec import ModelSpec
from fleetlife.survival.terms.term import Baseline, Term

MOST_LEADERS = 8
"""The most models whose neighbours are tried, which bounds the time of a search."""
FEW_LEADERS = 2
"""The same where there are `MANY_LIVES`, which make each fit costly."""
CLOSE_BEHIND = 3.0
"""A model within this of the best log posterior, at odds of 1 to 20, is also taken a step further."""
DECISIVE = 10.0
"""In the first pass a term that the user did not give must gain this much, so that it is surely no stand-in for
another.
"""
HOPELESS = 30.0
"""A fit is given up once it cannot come within this of its parent's log posterior."""
FIRST_PASS = ("stress", "regression", "candidates", "modification", "baseline", "relapse", "assets", "")
"""The slots in the order in which the first pass fills them. The empty one is that of changes that are found."""
LEAST_EFFECT_FAILURES = 8
"""With fewer failures no effect is sought, since its posterior would be mostly its prior. Baselines need half as many.
"""


class Search:
    """The search among one component's models.

    `offered` has the effect of each named model that was sound alone.
    """

    def __init__(self, data: LifeData, options: LifeOptions, offered: Mapping[str, Term]) -> None:
        self.lives = PreparedLives(data, options.shape)
        self.baseline = baseline_of(options)
        self.offered = offered
        self.baseline_held = options.family is not None or self.baseline != WeibullBaseline()
        self.plain = fit_model(ModelSpec(self.baseline), self.lives)
        self._fitted = dict[Hashable, CandidateModel]()
        self._tried = set[Hashable]()
        self._screen = Screen(self.lives)
        self._has_many_lives = len(data.count) > MANY_LIVES
        self._starts = dict[Hashable, FloatArray]()
        """With many lives a term's best values hardly move, so it starts from where it was last found."""

    def scored(self, spec: ModelSpec) -> CandidateModel | None:
        """Fits the terms of a published model again, on all the lives and under the priors that every model has."""
        baseline = self.baseline if spec.baseline.name == self.baseline.name else spec.baseline
        return fit_model(ModelSpec.of([*spec.terms, baseline]), self.lives, self.plain)

    def named(self, name: str) -> CandidateModel:
        """Returns the best version of the terms that the name joins by +, which are added in turn."""
        candidate = self.plain
        for part in name.split("+"):
            kind = TERMS[part]
            if candidate is None:
                break
            if kind in SOLVED and kind.name not in self.offered:
                remedy = f'Add "{kind.name}" to the models, and see its reason.'
                raise NotFittedError(f"It needs a sound fit of {kind.name} alone. {remedy}")
            offers = self._offers(kind, candidate.residuals())
            if not offers:
                raise NotFittedError(f"It needs {kind.needs}.")
            specs = [spec for term in offers for spec in ModelSpec.of([*candidate.spec.terms, term]).versions()]
            fitted = [fit_model(spec, self.lives, candidate) for spec in specs]
            candidate = max(filter(None, fitted), key=_score, default=None)
        if candidate is None:
            raise NotFittedError(NO_MODE)
        return candidate

    def run(self) -> list[CandidateModel]:
        """Returns every model that was fitted and that passed the screen."""
        if self.plain is None:
            return []
        self._fitted = {self.plain.spec.key: self.plain}
        self._tried = {_version_key(self.plain.spec)}
        start = self._first_pass(self.plain)
        expanded = set[Hashable]()
        if not self._has_many_lives:  # A term that was kept early may only have been standing in for a later one.
            self._fit(self._neighbours(start), start)
            expanded.add(_version_key(start.spec))
        most_leaders = FEW_LEADERS if self._has_many_lives else MOST_LEADERS
        while len(expanded) < most_leaders:
            leaders = _leaders(self._screen.passed(self._fitted.values()), self.plain)
            leader = next((model for model in leaders if _version_key(model.spec) not in expanded), None)
            if leader is None:
                break
            expanded.add(_version_key(leader.spec))
            self._fit(self._neighbours(leader), leader)
        return self._screen.passed(self._fitted.values())

    def _first_pass(self, plain: CandidateModel) -> CandidateModel:
        """Fills each slot in turn, keeping a term that the user gave if it gains at all, and others if they gain much.

        Returns the last model that was kept before any term that the user did not give.
        """
        current = given_only = plain
        for slot in FIRST_PASS:
            residuals = current.residuals()
            terms = current.spec.terms
            kinds = [kind for kind in (*SOLVED, *SOUGHT) if kind.slot == slot]
            offers = (
                self._terms(kinds, terms, residuals) if kinds else self._baselines(current.spec.baseline, residuals)
            )
            fitted = self._fit((ModelSpec.of([*terms, offer]) for offer in offers), current)
            best = max(self._screen.passed([current, *fitted]), key=_score, default=current)
            is_given = any(kind.odds >= 1 for kind in kinds)
            if best.score > current.score + (0 if is_given else DECISIVE):
                current = best
            if is_given and given_only.spec.terms is terms:
                given_only = current
        return given_only

    def _fit(self, specs: Iterable[ModelSpec], parent: CandidateModel) -> list[CandidateModel]:
        """Fits each version of these models that has not been tried, starting from the `parent`."""
        fitted = []
        for spec in (version for model in specs for version in _versions(model, parent.spec)):
            key = _version_key(spec)
            if key in self._tried:
                continue
            self._tried.add(key)
            candidate = fit_model(spec, self.lives, parent, parent.score - HOPELESS, self._starts)
            if candidate is None:
                continue
            if self._has_many_lives:
                self._starts |= candidate.working
            fitted.append(candidate)
            self._fitted[spec.key] = max(candidate, self._fitted.get(spec.key, candidate), key=_score)
        return fitted

    def _neighbours(self, best: CandidateModel) -> Iterator[ModelSpec]:
        """Yields the models that are one step from this one: another baseline, or a term added, dropped or swapped."""
        terms = best.spec.terms
        residuals = best.residuals()
        yield from (ModelSpec.of([*terms, baseline]) for baseline in self._baselines(best.spec.baseline, residuals))
        yield from (ModelSpec.of([*terms, term]) for term in self._terms([*SOLVED, *SOUGHT], terms, residuals))
        for old in terms[1:]:
            rest = [term for term in terms if term is not old]
            yield ModelSpec.of(rest)
            # If the model is hopeless without it, only a term of its own kind can take its place.
            is_needed = not any(spec.key in self._fitted for spec in ModelSpec.of(rest).versions())
            kinds = [kind for kind in (*SOLVED, *SOUGHT) if kind.slot == old.slot or not is_needed]
            yield from (ModelSpec.of([*rest, term]) for term in self._terms(kinds, rest, best.residuals(without=old)))

    def _terms(self, kinds: Sequence[type[Term]], beside: Sequence[Term], residuals: Residuals) -> Iterator[Term]:
        """Yields the terms that can be added, and that the user gave or a score test points to."""
        taken = {term.slot or term.key for term in beside}
        has_enough = residuals.data.failures >= LEAST_EFFECT_FAILURES
        for kind in kinds:
            if kind.slot in taken:
                continue
            for term in self._offers(kind, residuals):
                if term.key not in taken and (term.odds >= 1 or (has_enough and term.passes_score_test(residuals))):
                    yield term

    def _offers(self, kind: type[Term], residuals: Residuals) -> Sequence[Term]:
        if kind in SOLVED:
            return [self.offered[kind.name]] if kind.name in self.offered else []
        return kind.offers(residuals)

    def _baselines(self, current: Baseline, residuals: Residuals) -> Iterator[Baseline]:
        """Yields the other baselines that are worth a fit.

        The score tests look for departures from a Weibull, so beside another baseline the simple ones all get a try.
        """
        if self.baseline_held or residuals.data.failures < LEAST_EFFECT_FAILURES / 2:
            return
        for kind in BASELINES:
            if kind.name == current.name:
                continue
            for baseline in kind.offers(residuals):
                if baseline.passes_score_test(residuals) or (current.name != "weibull" and len(baseline.prior) == 1):
                    yield baseline


def _score(candidate: CandidateModel) -> float:
    return candidate.score


def _versions(spec: ModelSpec, parent: ModelSpec) -> list[ModelSpec]:
    """Returns the versions to try. Under the parent's baseline, its effects go on acting in the way that they did."""
    versions = spec.versions()
    is_settled = len(parent.versions()) > 1 and spec.baseline.key == parent.baseline.key
    return [version for version in versions if version.on_hazard == parent.on_hazard or not is_settled] or versions


def _version_key(spec: ModelSpec) -> Hashable:
    """Returns a key that also tells apart the dates of a model's changes, which `ModelSpec.key` does not."""
    return spec.key, tuple(tuple(term.dates) for term in spec.terms if isinstance(term, DatedEffect))


def _leaders(candidates: list[CandidateModel], plain: CandidateModel) -> list[CandidateModel]:
    """Returns the models worth a step further: the best with no effect of repairs, the best, and any close behind.

    A count of repairs can mimic both assets and dates, and would otherwise keep the two from being tried together.
    """
    ranked = sorted(candidates, key=lambda model: -model.score)
    without_repairs = next(
        (model for model in ranked if "repairs" not in (term.slot for term in model.spec.terms)), ranked[0]
    )
    floor = max(ranked[0].score - CLOSE_BEHIND, plain.score + 1)
    return [without_repairs, ranked[0], *(model for model in ranked[1:3] if model.score > floor)]
