"""The choice among forms, and the pooling of the selected one with its rivals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.models.fits import NotFittedError, described, sentences
from fleetlife.models.life.choose.search import Search, best_supported, weighed
from fleetlife.models.life.fit import posterior
from fleetlife.models.life.fit.candidate import Candidate, fit_form
from fleetlife.models.life.fit.likelihood import Lives
from fleetlife.models.life.fit.sample import Member
from fleetlife.models.life.lives.data import LifeData, LifeOptions
from fleetlife.models.life.result import SIGNIFICANCE, Change, LifeFit, Rival, not_fitted
from fleetlife.models.life.terms.baselines.weibull import WeibullBaseline
from fleetlife.models.life.terms.catalogue import TERMS, TESTED
from fleetlife.models.life.terms.effects.changes import Dated, GivenChanges
from fleetlife.models.life.terms.form import Form
from fleetlife.models.life.terms.term import Baseline, Term

NO_MODE = "No mode of its posterior could be found. Use a simpler model."


def baseline_of(options: LifeOptions) -> Baseline:
    if options.family not in (None, "weibull"):
        baseline = TERMS[options.family]()
        assert isinstance(baseline, Baseline)
        return baseline
    if options.shape is not None:
        return WeibullBaseline((float(np.log(options.shape)), 0.0))
    prior = options.shape_prior
    return WeibullBaseline((prior.mean, prior.deviation)) if prior and prior.given else WeibullBaseline()


class Contest:
    """`fits` are the models with a method of their own. A form that is one of them takes its draws from that fit."""

    def __init__(self, data: LifeData, options: LifeOptions, fits: Sequence[LifeFit], rng: np.random.Generator) -> None:
        self.data, self.options, self.rng = data, options, rng
        self.lives, self.baseline = Lives(data, options.shape), baseline_of(options)
        self.known = {fit.life.form.key: fit for fit in fits if fit.life and fit.status == "ok"}
        self.tested = {fit.model: fit.life.form.effects for fit in self.known.values() if fit.life}
        self.plain = fit_form(Form(self.baseline), self.lives)

    def searched(self, best: LifeFit | None) -> tuple[list[LifeFit], LifeFit | None]:
        """Any fit that is not among the known ones, and the selected fit. `best` has the effect that passed its
        test.
        """
        kept = self.tested[best.model] if best else ()
        root = fit_form(Form(self.baseline, kept), self.lives, self.plain) if kept else self.plain
        if root is None or self.plain is None or (best is None and self.data.failures < 3):
            return [], best
        hinted = [fit for fit in self.known.values() if fit.model != "repair_count" or fit.p_value < SIGNIFICANCE]
        optional = [
            term for fit in hinted for term in self.tested[fit.model] if term.slot not in {each.slot for each in kept}
        ]
        held = self.options.family is not None or self.baseline != WeibullBaseline()
        candidates = Search(root, optional, held).run()
        selected = self._pooled(candidates, best_supported(candidates, root.form))
        return ([] if selected.model in self.tested else [selected]), selected

    def each_of(self, names: Sequence[str]) -> tuple[list[LifeFit], list[Candidate]]:
        """A fit for each name, and the candidates behind those that could be fitted."""
        fits, candidates = [], []
        for name in names:
            try:
                candidates.append(candidate := self._named(name))
            except NotFittedError as error:
                fits.append(not_fitted(name, self.data, str(error)))
            else:
                self.known[candidate.form.key] = fit = replace(self._fit(candidate), model=name)
                fits.append(fit)
        return fits, candidates

    def among(self, names: Sequence[str], best: LifeFit | None) -> tuple[list[LifeFit], LifeFit | None]:
        """A fit for each name, and the best supported of these and the known ones."""
        fits, candidates = self.each_of(names)
        if (
            best
            and best.life
            and (rival := fit_form(Form.of([*best.life.form.terms[1:], self._own(best)]), self.lives))
        ):
            candidates.append(rival)
        if not candidates:
            return fits, best
        return fits, self._pooled(candidates, best_supported(candidates, Form(self.baseline)))

    def _own(self, fit: LifeFit) -> Baseline:
        assert fit.life
        return self.baseline if fit.life.form.baseline.name == self.baseline.name else fit.life.form.baseline

    def _named(self, name: str) -> Candidate:
        candidate = self.plain
        for kind in (TERMS[part] for part in name.split("+")):
            if candidate is None:
                break
            offers = self._tested(kind.name) if kind in TESTED else kind.offers(candidate.residuals())
            if not offers:
                raise NotFittedError(f"It needs {kind.needs}.")
            forms = [form for term in offers for form in Form.of([*candidate.form.terms, term]).versions()]
            found = [fit_form(form, self.lives, candidate) for form in forms]
            candidate = max(filter(None, found), key=lambda each: each.score, default=None)
        if candidate is None:
            raise NotFittedError(NO_MODE)
        return candidate

    def _tested(self, name: str) -> Sequence[Term]:
        if name not in self.tested:
            raise NotFittedError(
                f'It needs a sound fit of {name} alone. Add "{name}" to the models, and see its reason.'
            )
        return self.tested[name]

    def _fit(self, candidate: Candidate) -> LifeFit:
        known = self.known.get(candidate.form.key)
        return known or posterior.summarise(candidate, self.plain or candidate, self.options.confidence, self.rng)

    def _member(self, candidate: Candidate, count: int) -> Member:
        known = self.known.get(candidate.form.key)
        return known.life.members[0] if known and known.life else posterior.draw_member(candidate, count, self.rng)

    def _pooled(self, candidates: Sequence[Candidate], selected: Candidate) -> LifeFit:
        fit, ranked = self._fit(selected), weighed(candidates, selected)
        assert fit.life
        own, counts = (
            fit.life.members[0],
            posterior.shares_of_draws([weight for _, weight in ranked], self.options.sample),
        )
        members = [own, *(self._member(each, count) for (each, _), count in zip(ranked[1:], counts[1:], strict=True))]
        rivals: dict[str, Rival] = {}
        for candidate, weight in ranked:
            name = known.model if (known := self.known.get(candidate.form.key)) else candidate.form.name
            earlier = rivals.get(name, Rival(name, 0.0, candidate.log_likelihood))
            rivals[name] = replace(earlier, weight=earlier.weight + weight)
        others = ", ".join(f"{each.model} ({each.weight:.0%})" for each in list(rivals.values())[1:])
        most = max(int(self.data.repairs.max()), 0)
        return replace(
            fit,
            reason=sentences(fit.reason, others and f"Its limits and forecasts also carry {others}."),
            life=posterior.pooled(fit.life, members, counts, most, self.rng) if len(members) > 1 else fit.life,
            rivals=tuple(rivals.values()),
            changes=self._changes(candidates, own),
        )

    def _changes(self, candidates: Sequence[Candidate], own: Member) -> tuple[Change, ...]:
        """Those of the selected model; and the given ones, if it has none, from the best form that has them."""
        found = self._changes_of(own)
        given = [each for each in candidates if any(isinstance(term, GivenChanges) for term in each.form.effects)]
        if given and not any(change.given for change in found):
            member = self._member(max(given, key=lambda each: each.score), posterior.OWN_DRAWS)
            found += [change for change in self._changes_of(member) if change.given]
        return tuple(found)

    def _changes_of(self, member: Member) -> list[Change]:
        found = []
        for effect in member.form.effects:
            if isinstance(effect, Dated):
                named = member.form.life_ratios(effect, member.values)
                ratios = described(named, self.options.confidence)[0]
                pairs = zip(effect.dates.tolist(), ratios, strict=True)
                found += [Change(date, effect.name, ratio) for date, ratio in pairs]
        return found
