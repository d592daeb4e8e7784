"""A fitted life as forecasts see it: a distribution for any conditions, once for each parameter draw."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.distributions import Life
from fleetlife.models.life.baselines.weibull import WeibullBaseline
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.data import LifeData
from fleetlife.models.life.drawn import Arrays, Averaged, Rivals, shaped
from fleetlife.models.life.effects.covariates import SEEN
from fleetlife.models.life.form import Form, Values
from fleetlife.models.life.member import Member
from fleetlife.models.life.terms import Effect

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

    @property
    def draws(self) -> int:
        return sum(len(member.places) for member in self.members) - 1

    def at(self, conditions: Sequence[Conditions]) -> Life:
        """A row for each part, or one for all where they are alike.

        What is unknown of a part, be it a covariate or its asset's own rate, differs from draw to draw.
        """
        numbers: dict[Hashable, tuple[int, Conditions]] = {}
        places = [numbers.setdefault(each.key(self.reads), (len(numbers), each))[0] for each in conditions]
        distinct = [each for _, each in numbers.values()]
        data, found = self._lives_like(distinct), []
        for member in self.members:
            more = member.guessed(data, member.places * EVEN_STRIDE)
            factor = member.factors([each.asset or "" for each in distinct]) if member.assets else None
            found.append(member.arrays(data, 0.0 if more is None else more * (member.places[:, None] > 0), factor))
        life = self._joined(found)
        return life if len(numbers) in (1, len(places)) else life.each(lambda rows: rows[np.mod(places, len(rows))])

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
        ages = self.at([Conditions(repairs=self.most_repairs // 2)]).age_at(0.37)[0, 1:]
        ranked = np.argsort(ages, kind="stable")[((np.arange(draws) + 0.5) * self.draws / draws).astype(int)]
        kept = np.append(0, 1 + np.sort(ranked))
        rows = [np.flatnonzero(np.isin(member.places, kept)) for member in self.members]
        members = (
            member.take(some, np.searchsorted(kept, member.places[some]))
            for member, some in zip(self.members, rows, strict=True)
            if len(some)
        )
        return replace(self, members=tuple(members))

    def _lives_like(self, conditions: Sequence[Conditions]) -> LifeData:
        data = LifeData.like(conditions, self.reads)
        return replace(data, repairs=np.minimum(data.repairs, self.most_repairs))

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
