"""A fitted life as forecasts see it: a distribution for any conditions, once for each parameter draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.distributions import Life
from fleetlife.models.life.fit.sample import Member
from fleetlife.models.life.lives.cases import Cases
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.predict.distributions import Arrays, Averaged, Rivals, shaped
from fleetlife.models.life.terms.baselines.weibull import WeibullBaseline
from fleetlife.models.life.terms.effects.covariates import SEEN
from fleetlife.models.life.terms.form import Form, Values
from fleetlife.models.life.terms.term import Effect

AVERAGED_DRAWS, AVERAGED_KINDS = 600, 40
EVEN_STRIDE = 77
"""Steps of this many through the lives seen cover them evenly, however few are taken."""


@dataclass(frozen=True)
class FittedLife:
    """Its lives have the estimate first and then equally likely draws. The first member is the model's own.

    A repair count past `most_repairs` is taken as that highest.
    """

    model: str
    members: tuple[Member, ...]
    most_repairs: int = 0

    @classmethod
    def weibull(
        cls,
        model: str,
        log_scale: FloatArray,
        shape: FloatArray,
        effect: tuple[Effect, FloatArray] | None = None,
        most_repairs: int = 0,
    ) -> "FittedLife":
        effects, blocks = ((effect[0],), (effect[1],)) if effect else ((), ())
        values = Values(log_scale, (shape[:, None], *blocks))
        return cls(model, (Member(Form(WeibullBaseline(), effects), values, np.arange(len(shape))),), most_repairs)

    @property
    def form(self) -> Form:
        return self.members[0].form

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The fields of `Conditions` that make a difference."""
        return tuple(sorted({name for member in self.members for name in member.form.reads}))

    @cached_property
    def draws(self) -> int:
        return sum(len(member.places) for member in self.members) - 1

    def at(self, conditions: Sequence[Conditions] | Cases) -> Life:
        """A row for each part, or one for all where they are alike.

        What is unknown of a part, be it a covariate or its asset's own rate, differs from draw to draw.
        """
        cases = Cases.of(conditions).only(self.reads)
        if cases.size > 1 and cases.alike(self.reads):
            cases = cases.take(np.zeros(1, np.int64))
        data, found = self._lives_like(cases), []
        for member in self.members:
            more = member.guessed(data, member.places * EVEN_STRIDE)
            factor = member.factors(cases.asset.tolist()) if member.assets else None
            found.append(member.arrays(data, 0.0 if more is None else more * (member.places[:, None] > 0), factor))
        return self._joined(found)

    def over_fleet(self, cases: Sequence[Conditions]) -> list[Life]:
        """For each case, one row: a part on an asset drawn from the fleet, averaged over whatever the case leaves out.

        All have the same draws, which are fewer if any needs averaging.
        """
        data = self._lives_like(cases)
        if not any(member.assets or member.guessed(data, member.places) is not None for member in self.members):
            return [self.at([each]) for each in cases]
        few = self.thinned(AVERAGED_DRAWS)
        return [few._averaged(few._lives_like([each])) for each in cases]

    def _averaged(self, data: LifeData) -> Life:
        found = []
        for member in self.members:
            more = member.guessed(data, np.arange(SEEN)[:, None])
            if more is not None:
                ranked = more[np.argsort(more.mean(axis=(1, 2)), kind="stable"), :, 0]
                more = ranked.reshape(AVERAGED_KINDS, -1, ranked.shape[1]).mean(axis=1).T
            found.append(member.arrays(data, 0.0 if more is None else more))

        def over_assets(hazards: FloatArray) -> FloatArray:
            for member in self.members:
                if member.form.frailty:
                    values = list(member.values.blocks[-1].T)
                    hazards[..., member.places] = -member.form.frailty.evidence(
                        values, 0.0, hazards[..., member.places]
                    )
            return hazards

        lives = self._joined(found)
        return Averaged(lives.size[:1], lives.size[:1], lives, over_assets)

    def thinned(self, draws: int) -> "FittedLife":
        """With fewer draws, spread evenly from the shortest lives to the longest so that their limits are steady."""
        if self.draws <= draws:
            return self
        places = ((np.arange(draws) + 0.5) * self.draws / max(draws, 1)).astype(int)
        kept = np.zeros(self.draws + 1, bool)
        kept[0], kept[1 + self._ranked[places] if draws else []] = True, True
        numbers = kept.cumsum() - 1
        members = (
            member.take(some, numbers[member.places[some]])
            for member in self.members
            if len(some := np.flatnonzero(kept[member.places]))
        )
        return replace(self, members=tuple(members))

    @cached_property
    def _ranked(self) -> IntArray:
        return np.argsort(self.at([Conditions(repairs=self.most_repairs // 2)]).age_at(0.37)[0, 1:], kind="stable")

    def _lives_like(self, conditions: Sequence[Conditions] | Cases) -> LifeData:
        cases = Cases.of(conditions).only(self.reads)
        return replace(cases, repairs=np.minimum(cases.repairs, self.most_repairs)).as_lives()

    def _joined(self, found: Sequence[tuple[Arrays, Arrays]]) -> Life:
        """The members' arrays as one life of rows by draws."""

        def whole(pieces: Sequence[FloatArray | None]) -> FloatArray:
            table = np.ones((max(piece.shape[1] for piece in pieces if piece is not None), self.draws + 1))
            for member, piece in zip(self.members, pieces, strict=True):
                if piece is not None:
                    table[:, member.places] = piece.T
            return table

        (size, *values), wear = (tuple(map(whole, zip_longest(*each))) for each in zip(*found, strict=True))
        kinds = [(member.form.baseline, bool(worn)) for member, (_, worn) in zip(self.members, found, strict=True)]
        families = {(baseline.name, worn): (baseline, worn) for baseline, worn in kinds}
        if len(families) == 1:
            return shaped(self.form.baseline, size, tuple(values), wear)
        numbers = whole([np.full((1, 1), list(families).index((baseline.name, worn))) for baseline, worn in kinds])
        return Rivals(size, numbers, tuple(values), wear, tuple(families.values()))


def constant_rate(failures: float, usage: float, draws: int, rng: np.random.Generator) -> FittedLife:
    """For a part with no fit: an exponential life whose rate has Jeffreys' posterior, which exists with no failure."""
    counts = np.append(failures + 0.5, special.gammaincinv(failures + 0.5, (rng.permutation(draws) + 0.5) / draws))
    return FittedLife.weibull("constant_rate", -np.log(counts / usage), np.ones(draws + 1))
