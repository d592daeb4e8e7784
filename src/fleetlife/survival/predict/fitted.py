"""A fitted life as forecasts see it: a distribution for any conditions, once for each parameter draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, stratified_uniforms
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.factors import Levels
from fleetlife.survival.fit.sample import Arrays, PosteriorSample
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.predict.distributions import FleetAverageLife, PooledLife, life_of_baseline
from fleetlife.survival.predict.recent import RecentAdjustment
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.changes import USUAL_SHAPE
from fleetlife.survival.terms.effects.covariates import SAMPLED_LIVES
from fleetlife.survival.terms.effects.virtual_age import VirtualAge
from fleetlife.survival.terms.spec import ModelSpec, Values

AVERAGED_DRAWS = 600
"""A life that is averaged over the fleet costs a row for each kind of part, so it keeps only so many draws."""
AVERAGED_KINDS = 40
"""The lives seen are gathered into so many kinds, from the shortest to the longest."""
EVEN_STRIDE = 77
"""Steps of this many through the lives seen cover them evenly, however few are taken."""
EARLIER_FAILURES = {"repairs", "history"}
"""The fields of `Conditions` by which a position's earlier failures bear on its next."""


@dataclass(frozen=True)
class FittedLife:
    """One component's life, as the estimate and then equally likely draws.

    The first sample is the selected model's, and the rest are its rivals'.

    A repair count past `most_repairs` is taken as that highest. `earlier` has the estimates of the selected model
    from the records up to some past dates, and `plain` that of the baseline alone from them all. A life that is to be
    forecast has what its `recent` record adds.
    """

    model: str
    samples: tuple[PosteriorSample, ...]
    most_repairs: int = 0
    earlier: tuple[tuple[float, Values], ...] = field(default=(), kw_only=True)
    plain: PosteriorSample | None = field(default=None, kw_only=True)
    recent: RecentAdjustment | None = field(default=None, kw_only=True)

    def pooled(
        self, rivals: Sequence[PosteriorSample], counts: Sequence[int], most_repairs: int, rng: np.random.Generator
    ) -> "FittedLife":
        """Returns a life with this estimate, and so many draws of this model and of each rival, in random order."""
        if not rivals:
            return self
        places = np.split(1 + rng.permutation(sum(counts)), np.cumsum(counts)[:-1])
        samples = [*self.samples, *rivals]
        rows = [1 + np.arange(count) % (len(sample.places) - 1) for sample, count in zip(samples, counts, strict=True)]
        rows[0] = np.append(0, rows[0])
        places[0] = np.append(0, places[0])
        return FittedLife(self.model, tuple(map(PosteriorSample.take, samples, rows, places)), most_repairs)

    @property
    def spec(self) -> ModelSpec:
        return self.samples[0].spec

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The fields of `Conditions` that make a difference."""
        names = {name for sample in self.samples for name in sample.spec.reads}
        return tuple(sorted(names | {"asset"} if self._has_recent_assets else names))

    @property
    def is_mostly_historical(self) -> bool:
        """Whether in most draws a part's life rests on its date, or on its position's earlier failures."""
        of_history = EARLIER_FAILURES | {"installed_on"}
        return sum(len(sample.places) for sample in self.samples if sample.spec.reads & of_history) > self.draws / 2

    @property
    def _has_recent_assets(self) -> bool:
        return self.recent is not None and self.recent.assets is not None

    @cached_property
    def draws(self) -> int:
        return sum(len(sample.places) for sample in self.samples) - 1

    def at(self, conditions: Sequence[Conditions] | Covariates) -> Life:
        """Returns the parts' life, with a row for each part, or one for all where they are alike.

        What is unknown of a part, be it a covariate or its asset's own rate, differs from draw to draw.
        """
        cases = Covariates.of(conditions).only(self.reads)
        if cases.size > 1 and cases.same(cases.take(np.zeros(1, np.int64)), self.reads):
            cases = cases.take(np.zeros(1, np.int64))
        data = self._lives_like(cases)
        by_sample = []
        for sample, of_assets in zip(self.samples, self._asset_factors(cases.asset), strict=True):
            factor = of_assets
            if self.recent:
                factor = self.recent.fleet_factors[sample.places] * (1.0 if of_assets is None else of_assets)
            guesses = sample.imputed(data, sample.places * EVEN_STRIDE)
            if guesses is not None:
                guesses = guesses * (sample.places[:, None] > 0)  # The estimate keeps the means.
            by_sample.append(sample.arrays(data, guesses, factor))
        life = self._joined(by_sample)
        return self.recent.levelled(life, cases) if self.recent else life

    def mean_asset_factors(self, assets: Levels) -> FloatArray:
        """Returns the mean of the factor that each draw puts on each of these assets, as assets by draws."""
        table = np.ones((len(assets), self.draws + 1))
        for sample, factor in zip(self.samples, self._asset_factors(assets, at_mean=True), strict=True):
            if factor is not None:
                table[:, sample.places] = factor.T
        return table

    def _asset_factors(self, assets: Levels, at_mean: bool = False) -> Iterator[FloatArray | None]:
        """Yields each sample's factors on the hazard, as its draws by these assets.

        The assets' recent records are set against the selected model. A rival that blames their repeated failures on
        the repairs would count those failures twice, so it keeps its own account of the assets.
        """
        by_record = self.recent.asset_factors(assets, at_mean) if self.recent else None
        for sample in self.samples:
            blames_repairs = bool(EARLIER_FAILURES & (sample.spec.reads - self.spec.reads))
            if by_record is not None and not blames_repairs:
                yield by_record[sample.places]
            else:
                yield sample.factors(assets, at_mean) if sample.assets else None

    def kept_by_repairs(self, cases: Covariates) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Returns the two shares of `VirtualAge.kept` by draw, and the virtual age that each part began with."""
        shares = np.zeros((2, 1, self.draws + 1))
        starts = np.zeros((1, self.draws + 1))
        for sample in self.samples:
            for term, block in zip(sample.spec.terms, sample.values.blocks, strict=True):
                if isinstance(term, VirtualAge):
                    starts = starts + np.zeros((len(cases.history), 1))
                    starts[:, sample.places] = term.bent(block, cases.history.T)["start"].T
                    shares[:, 0, sample.places] = term.kept(block)
        return shares[0], shares[1], starts

    def as_fitted(self) -> "FittedLife":
        """Returns the life without what its recent record adds."""
        return replace(self, recent=None) if self.recent else self

    def on_average_asset(self) -> "FittedLife":
        """Returns the life as it was fitted, with no asset's own factor."""
        return replace(self, samples=tuple(replace(sample, assets=None) for sample in self.samples), recent=None)

    def as_fitted_earlier(self) -> dict[float, "FittedLife"]:
        """Returns, by past date, the estimate of then on an average asset."""
        return {
            date: replace(self, samples=(PosteriorSample(self.spec, values, np.zeros(1, np.int64)),))
            for date, values in self.earlier
        }

    def over_fleet(self, cases: Sequence[Conditions]) -> list[Life]:
        """Returns each case's life on an asset drawn from the fleet, averaged over what the case leaves out.

        All have the same draws, which are fewer if any needs averaging.
        """
        data = self._lives_like(cases)
        if not any(sample.assets or sample.imputed(data, sample.places) is not None for sample in self.samples):
            return [self.at([case]) for case in cases]
        few = self.thinned(AVERAGED_DRAWS)
        return [few._averaged(few._lives_like([case])) for case in cases]

    def _averaged(self, data: LifeData) -> Life:
        """Returns the life of one case, averaged over the assets and over the fitted lives' covariates."""
        by_sample = []
        for sample in self.samples:
            guesses = sample.imputed(data, np.arange(SAMPLED_LIVES)[:, None])
            if guesses is not None:
                order = np.argsort((USUAL_SHAPE * guesses[0] - guesses[1]).mean(axis=(1, 2)), kind="stable")
                guesses = guesses[:, order].reshape(2, AVERAGED_KINDS, -1, len(sample.places)).mean(axis=2).mT
            by_sample.append(sample.arrays(data, guesses))

        def over_assets(hazards: FloatArray) -> FloatArray:
            for sample in self.samples:
                if sample.spec.frailty:
                    values = list(sample.values.blocks[-1].T)
                    of_sample = hazards[..., sample.places]
                    hazards[..., sample.places] = -sample.spec.frailty.evidence(values, 0.0, of_sample)
            return hazards

        lives = self._joined(by_sample)
        return FleetAverageLife(lives.scale[:1], lives, over_assets)

    def on_assets(self, assets: Sequence[str]) -> "FittedLife":
        """Returns the life with these assets' records alone, so that a job for a few does not carry a whole fleet's."""
        samples = (
            replace(sample, assets=sample.assets.among(assets)) if sample.assets else sample for sample in self.samples
        )
        recent = self.recent and replace(self.recent, assets=self.recent.assets and self.recent.assets.among(assets))
        return replace(self, samples=tuple(samples), recent=recent)

    def thinned(self, draws: int) -> "FittedLife":
        """Returns the life with fewer draws, spread evenly from short lives to long so that limits are steady."""
        if self.draws <= draws:
            return self
        places = ((np.arange(draws) + 0.5) * self.draws / max(draws, 1)).astype(int)
        kept = np.zeros(self.draws + 1, bool)
        kept[0] = True
        if draws:
            kept[1 + self.ranked[places]] = True
        return self._with_draws(kept)

    def without_suspected_changes(self) -> "FittedLife":
        """Drops the draws of rivals in which the life changed at some date, unless the selected model has that."""
        if "installed_on" in self.spec.reads:
            return self
        kept = np.ones(self.draws + 1, bool)
        for sample in self.samples[1:]:
            kept[sample.places] = "installed_on" not in sample.spec.reads
        return self if kept.all() else self._with_draws(kept)

    def _with_draws(self, kept: BoolArray) -> "FittedLife":
        numbers = kept.cumsum() - 1
        samples = []
        for sample in self.samples:
            rows = np.flatnonzero(kept[sample.places])
            if len(rows):
                samples.append(sample.take(rows, numbers[sample.places[rows]]))
        return replace(self, samples=tuple(samples), recent=self.recent and self.recent.where(kept))

    @cached_property
    def ranked(self) -> IntArray:
        """The draws from the shortest life to the longest, as fitted. So any `recent` record keeps the same ones."""
        typical = self.as_fitted().at([Conditions(repairs=self.most_repairs // 2)])
        return np.argsort(typical.age_at(0.37)[0, 1:], kind="stable")

    def _lives_like(self, conditions: Sequence[Conditions] | Covariates) -> LifeData:
        cases = Covariates.of(conditions).only(self.reads)
        return replace(cases, repairs=np.minimum(cases.repairs, self.most_repairs)).as_lives()

    def _joined(self, by_sample: Sequence[tuple[Arrays, Arrays]]) -> Life:
        """Returns the samples' arrays as one life of rows by draws."""

        def whole(pieces: Sequence[FloatArray | None]) -> FloatArray:
            table = np.ones((max(piece.shape[1] for piece in pieces if piece is not None), self.draws + 1))
            for sample, piece in zip(self.samples, pieces, strict=True):
                if piece is not None:
                    table[:, sample.places] = piece.T
            return table

        parameters_by_sample, adjustments_by_sample = zip(*by_sample, strict=True)
        scale, *values = map(whole, zip_longest(*parameters_by_sample))
        adjustments = tuple(map(whole, zip_longest(*adjustments_by_sample)))
        kinds = [
            (sample.spec.baseline, len(adjusted))
            for sample, adjusted in zip(self.samples, adjustments_by_sample, strict=True)
        ]
        families = {(baseline.name, adjusted): (baseline, adjusted) for baseline, adjusted in kinds}
        if len(families) == 1:
            return life_of_baseline(self.spec.baseline, scale, tuple(values), adjustments)
        numbers = whole(
            [np.full((1, 1), list(families).index((baseline.name, adjusted))) for baseline, adjusted in kinds]
        )
        return PooledLife(scale, numbers, tuple(values), adjustments, tuple(families.values()))


def constant_rate(failures: float, usage: float, draws: int, rng: np.random.Generator) -> FittedLife:
    """Returns an exponential life for a part with no fit. Its rate has Jeffreys' posterior, which needs no failure."""
    counts = np.append(failures + 0.5, special.gammaincinv(failures + 0.5, stratified_uniforms(draws, rng)))
    values = Values(-np.log(counts / usage), (np.ones((draws + 1, 1)),))
    return FittedLife("constant_rate", (PosteriorSample(ModelSpec(WeibullBaseline()), values, np.arange(draws + 1)),))
