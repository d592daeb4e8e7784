"""From a component's lives to its fits: solve the models that have a name, choose among all models, and pool draws."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import random_stream
from fleetlife.numerics.fits import NotFittedError, sentences, summarise_parameters
from fleetlife.numerics.sampling import FEW_DRAWS
from fleetlife.survival.choose.earlier import earlier_estimates
from fleetlife.survival.choose.search import LEAST_EFFECT_FAILURES, Search
from fleetlife.survival.choose.selection import select_and_weigh
from fleetlife.survival.fit.candidate import CandidateModel
from fleetlife.survival.fit.draws import draw
from fleetlife.survival.fit.sample import PosteriorSample
from fleetlife.survival.fit.solution import PROMISING, UNSUPPORTED, Solution
from fleetlife.survival.fit.solvers import (
    borrowed_shape,
    cumulative_damage,
    regression,
    repair_count,
    stress_bins,
    weibull,
)
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.result import Change, LifeFit, Rival, not_fitted, summarise, with_residual_test
from fleetlife.survival.terms.catalogue import TERMS
from fleetlife.survival.terms.effects.changes import DatedEffect, GivenChanges

SOLVERS: dict[str, Callable[[LifeData, LifeOptions, np.random.Generator], Solution]] = {
    "weibull": weibull.solve,
    "regression": regression.solve,
    "stress_bins": stress_bins.solve,
    "cumulative_damage": cumulative_damage.solve,
    "repair_count": repair_count.solve,
    "borrowed_shape": borrowed_shape.solve,
}
"""Any other model is a name of `TERMS`, or several joined by +."""
COMPOSED_DRAWS = 1000
"""The draws of a model that has no solver of its own. Its likelihood costs more, so it has half the usual number."""
LEAST_SHAPE_FAILURES = LEAST_EFFECT_FAILURES // 2
"""With fewer failures, which may by chance lie close together, a shape is borrowed if there is one to borrow."""


def is_model(name: str) -> bool:
    """Returns whether the name is a solver's, or joins known terms of which no two share a slot."""
    kinds = [TERMS.get(part) for part in name.split("+")]
    slots = [kind.slot or kind.name for kind in kinds if kind]
    return name in SOLVERS or len(set(slots)) == len(kinds)


def fit_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """Fits the named models, or searches all that the data allow, and marks one as selected if any is sound."""
    fitting = _Fitting(data, options, models, seed, subject)
    fits = {fit.model: fit for fit in fitting.fits}
    if selected := fitting.selected():
        fits[selected.model] = selected
    return tuple(with_residual_test(_with_verdict(fit, selected), data) for fit in fits.values())


def estimate_lives(
    data: LifeData, options: LifeOptions, models: Sequence[str] | None, seed: int, subject: str = ""
) -> tuple[LifeFit, ...]:
    """Fits the same models as `fit_lives`, for their parameters alone.

    Named models then need no selection, and some need no draws.
    """
    if models is None or any("+" in name for name in models):
        return fit_lives(data, options, models, seed, subject)
    return _Fitting(data, replace(options, draws=False), models, seed, subject).fits


@dataclass(frozen=True)
class _Fitting:
    """The fits of one component's lives. Each is made when it is first needed."""

    data: LifeData
    options: LifeOptions
    models: Sequence[str] | None
    seed: int
    subject: str

    @cached_property
    def fits(self) -> tuple[LifeFit, ...]:
        """The fits of the models that are named, or else of those that are always published."""
        return (*self._solved, *(fit for fit, _ in self._composed))

    def selected(self) -> LifeFit | None:
        """Returns the selected fit, with its rivals' draws pooled into its life. It is None if no fit is sound."""
        sound = [fit for fit in self.fits if fit.status == "ok"]
        is_searched = self.models is None and (sound or (self.options.family and self.data.failures > 2))
        has_choice = is_searched or len(sound) > 1 or self._composed
        ranked = self._ranked() if self.data.failures > 1 and has_choice else []
        if not ranked:
            return self._with_earlier_estimates(replace(sound[-1], selected=True), None) if sound else None
        winner = ranked[0][0]
        return self._with_earlier_estimates(self._pooled(ranked), winner)

    def _pooled(self, ranked: Sequence[tuple[CandidateModel, float]]) -> LifeFit:
        """Returns the first model's fit, with draws from each of the models in proportion to its weight."""
        winner = ranked[0][0]
        fit = self._sound_fits.get(winner.spec.key) or self._summary(winner)
        assert fit.life
        edges = np.round(np.cumsum([0, *(weight for _, weight in ranked)]) * self.options.sample).astype(int)
        counts = np.diff(edges).tolist()
        rival_samples = [self._sample(rival, count) for (rival, _), count in zip(ranked[1:], counts[1:], strict=True)]
        rivals = self._rivals(ranked)
        carried = ", ".join(f"{rival.model} ({rival.weight:.0%})" for rival in rivals[1:])
        return replace(
            fit,
            selected=True,
            reason=sentences(fit.reason, carried and f"Its limits and forecasts also carry {carried}."),
            life=fit.life.pooled(rival_samples, counts, max(int(self.data.repairs.max()), 0), self._rng),
            rivals=rivals,
            changes=self._changes(fit.life.samples[0]),
        )

    def _rivals(self, ranked: Sequence[tuple[CandidateModel, float]]) -> tuple[Rival, ...]:
        """Returns the models as they are published. Versions of one name add their weights."""
        rivals = dict[str, Rival]()
        for candidate, weight in ranked:
            fit = self._sound_fits.get(candidate.spec.key)
            name = fit.model if fit else candidate.spec.name
            rival = rivals.get(name, Rival(name, 0.0, candidate.mode.log_likelihood))
            rivals[name] = replace(rival, weight=rival.weight + weight)
        return tuple(rivals.values())

    def _with_earlier_estimates(self, fit: LifeFit, candidate: CandidateModel | None) -> LifeFit:
        """Adds the estimates as of past dates and that of the baseline alone, against which forecasts are checked."""
        if fit.life is None or self.data.watched is None or self.data.failures < LEAST_EFFECT_FAILURES:
            return fit
        candidate = candidate or self._search.scored(fit.life.spec)
        earlier = tuple(earlier_estimates(candidate)) if candidate else ()
        plain = self._search.plain
        estimate = PosteriorSample(plain.spec, plain.values, np.zeros(1, np.int64)) if plain else None
        return replace(fit, life=replace(fit.life, earlier=earlier, plain=estimate))

    @cached_property
    def _solved(self) -> list[LifeFit]:
        """The fits of the models that have a solver."""
        if self.models is not None:
            return [self._solve(name) for name in SOLVERS if name in self.models]
        fits = [self._solve(name) for name in _published_for(self.data)]
        prior = self.options.shape_prior
        if prior and (
            prior.given or self.data.failures < LEAST_SHAPE_FAILURES or all(fit.status != "ok" for fit in fits)
        ):
            fits.append(self._solve("borrowed_shape"))
        return fits

    def _solve(self, name: str) -> LifeFit:
        """Fits a model by its solver.

        Each subject has its own random stream, so a system's parts have independent draws.
        """
        options = replace(self.options, screen=self.options.screen and self.models is None)
        rng = random_stream(self.seed, name, self.subject)
        try:
            solution = SOLVERS[name](self.data, options, rng)
            is_unpromising = self.models is None and solution.p_value >= PROMISING
            if is_unpromising and options.screen:
                return not_fitted(name, self.data, UNSUPPORTED)
            has_profile = solution.profile.get("shape", {}).get("std_error") is not None
            if has_profile and not options.draws:
                count = 0
            elif is_unpromising:
                count = min(FEW_DRAWS, options.sample)
            else:
                count = options.sample
            return summarise(solution, count, options.confidence, rng)
        except NotFittedError as error:
            return not_fitted(name, self.data, str(error))
        except np.linalg.LinAlgError:
            reason = "The data leave a parameter undetermined. Use fewer bins or covariates, or hold the shape."
            return not_fitted(name, self.data, reason)

    @cached_property
    def _composed(self) -> list[tuple[LifeFit, CandidateModel | None]]:
        """The fits of the named models that have no solver, and so are composed of terms."""
        composed: list[tuple[LifeFit, CandidateModel | None]] = []
        for name in dict.fromkeys(self.models or ()):
            if name in SOLVERS:
                continue
            try:
                if self.data.failures < 2:
                    raise NotFittedError("It needs at least two failures.")
                candidate = self._search.named(name)
                composed.append((self._summary(candidate, name), candidate))
            except NotFittedError as error:
                composed.append((not_fitted(name, self.data, str(error)), None))
        return composed

    @cached_property
    def _search(self) -> Search:
        sound = [fit for fit in self._solved if fit.life and fit.status == "ok"]
        offered = {fit.model: fit.life.spec.effects[0] for fit in sound if fit.life and fit.life.spec.effects}
        return Search(self.data, self.options, offered)

    @cached_property
    def _sound_fits(self) -> dict[Hashable, LifeFit]:
        """The sound fits by their models' keys. A candidate that is among them takes its draws from that fit."""
        return {fit.life.spec.key: fit for fit in self.fits if fit.life and fit.status == "ok"}

    @cached_property
    def _candidates(self) -> list[CandidateModel]:
        if self.models is None:
            return self._search.run()
        composed = {candidate.spec.key: candidate for _, candidate in self._composed if candidate}
        specs = [fit.life.spec for fit in self._sound_fits.values() if fit.life]
        candidates = [composed.get(spec.key) or self._search.scored(spec) for spec in specs]
        return [candidate for candidate in candidates if candidate]

    def _ranked(self) -> list[tuple[CandidateModel, float]]:
        """Returns the selected model and then its rivals, with their weights. A doubtful fit's model is left out."""
        unsound = {fit.model for fit in self.fits if fit.status == "doubtful"}
        sound = [
            candidate
            for candidate in self._candidates
            if candidate.spec.key in self._sound_fits or candidate.spec.name not in unsound
        ]
        named = {part for name in self.models or () for part in name.split("+")}
        return select_and_weigh(sound, self._search.baseline, named) if sound else []

    @cached_property
    def _rng(self) -> np.random.Generator:
        return random_stream(self.seed, "forms", self.subject)

    def _summary(self, candidate: CandidateModel, name: str | None = None) -> LifeFit:
        solution = replace(candidate.solution(self._search.plain or candidate), model=name or candidate.spec.name)
        return summarise(solution, min(COMPOSED_DRAWS, self.options.sample), self.options.confidence, self._rng)

    def _sample(self, candidate: CandidateModel, count: int) -> PosteriorSample:
        fit = self._sound_fits.get(candidate.spec.key)
        if fit and fit.life:
            return fit.life.samples[0]
        return draw(candidate.solution(), count, self._rng).sample

    def _changes(self, selected: PosteriorSample) -> tuple[Change, ...]:
        """Returns the selected model's changes.

        If it has none that were given, those come from the best model that has.
        """
        changes = self._changes_of(selected)
        given = [
            candidate
            for candidate in self._candidates
            if any(isinstance(term, GivenChanges) for term in candidate.spec.effects)
        ]
        if given and not any(change.given for change in changes):
            sample = self._sample(max(given, key=lambda candidate: candidate.score), COMPOSED_DRAWS)
            changes += [change for change in self._changes_of(sample) if change.given]
        return tuple(changes)

    def _changes_of(self, sample: PosteriorSample) -> list[Change]:
        changes = []
        for effect in sample.spec.effects:
            if not isinstance(effect, DatedEffect):
                continue
            ratios = summarise_parameters(sample.spec.life_ratios(effect, sample.values), self.options.confidence)[0]
            changes += [
                Change(date, effect.name, ratio) for date, ratio in zip(effect.dates.tolist(), ratios, strict=True)
            ]
        return changes


def _published_for(data: LifeData) -> list[str]:
    """Returns the named models for which the lives have what is needed."""
    allowed = {
        "weibull": True,
        "regression": data.terms or data.named_factors,
        "stress_bins": len(data.bins) > 1 and data.binned.any(),
        "cumulative_damage": len(data.bins) > 1 and (data.last_bin >= 0).any(),
        "repair_count": len(np.unique(data.repairs[data.repairs >= 0])) > 1,
    }
    return [name for name, is_allowed in allowed.items() if is_allowed]


def _with_verdict(fit: LifeFit, selected: LifeFit | None) -> LifeFit:
    """Returns a sound fit with a reason that opens by saying why it was selected, or why not."""
    if fit.status != "ok" or selected is None or fit.life is None:
        return fit
    test = f" (against a plain Weibull, p = {fit.p_value:.2g})" if fit.p_value >= 0 else ""
    meanings = dict.fromkeys(term.meaning for term in fit.life.spec.terms if term.name != "weibull")
    if fit.selected:
        verdict = f"Selected: {'; '.join(meanings) or 'the data support no richer model'}{test}."
    elif fit.p_value >= PROMISING:
        verdict = f"Not selected: the data do not support it{test}."
    elif selected.model == "weibull":
        verdict = f"Not selected: the evidence for it is too slight beside the other explanations{test}."
    else:
        verdict = f"Not selected: {selected.model} is used."
    return replace(fit, reason=sentences(verdict, fit.reason))
