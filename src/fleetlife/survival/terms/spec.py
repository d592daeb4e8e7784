"""One combination of terms, and values for it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.lives.spells import cut_at
from fleetlife.survival.terms.curves import Curves
from fleetlife.survival.terms.effects.changes import DatedEffect
from fleetlife.survival.terms.term import Baseline, Effect, Frailty, Term, by_column

SLOTS = ("regression", "candidates", "stress", "modification", "", "drift", "level", "repairs")
"""The order of a model's effects, by their slots. Any other comes last."""


@dataclass(frozen=True)
class Values:
    """ln scale under typical conditions, and a block for each term. All have a row for each point or draw."""

    log_scale: FloatArray
    blocks: tuple[FloatArray, ...]

    def take(self, rows: IntArray | slice) -> "Values":
        return Values(self.log_scale[rows], tuple(block[rows] for block in self.blocks))

    def followed_by(self, later: "Values") -> "Values":
        blocks = tuple(np.vstack(pair) for pair in zip(self.blocks, later.blocks, strict=True))
        return Values(np.append(self.log_scale, later.log_scale), blocks)


@dataclass(frozen=True)
class ModelSpec:
    """A life model: one baseline, any effects, and perhaps a frailty.

    With `on_hazard`, effects that can act in either way multiply the hazard. For a Weibull the ways are one.
    """

    baseline: Baseline
    effects: tuple[Effect, ...] = ()
    frailty: Frailty | None = None
    on_hazard: bool = False

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "ModelSpec":
        """Builds a model from terms. A later term takes the place of an earlier one with its slot or its key."""
        kept = list({term.slot or term.key: term for term in terms}.values())
        effects = [term for term in kept if isinstance(term, Effect)]
        effects.sort(key=lambda term: (SLOTS.index(term.slot) if term.slot in SLOTS else len(SLOTS), repr(term.key)))
        [baseline] = (term for term in kept if isinstance(term, Baseline))
        return cls(baseline, tuple(effects), next((term for term in kept if isinstance(term, Frailty)), None))

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return (self.baseline, *self.effects, *filter(None, [self.frailty]))

    @property
    def key(self) -> Hashable:
        return (*(term.key for term in self.terms), self.on_hazard)

    @property
    def name(self) -> str:
        return "+".join(dict.fromkeys(term.name for term in self.terms if term.name != "weibull")) or "weibull"

    @property
    def reads(self) -> set[str]:
        return {name for term in self.terms for name in term.fields}

    def multiplies(self, effect: Effect) -> bool:
        """Returns whether the effect multiplies the hazard. If not, it stretches time."""
        return effect.acts == "hazard" or (effect.acts == "either" and self.on_hazard)

    def versions(self) -> list["ModelSpec"]:
        """Returns this model and, where that differs, the same with its effects on the hazard."""
        differs = self.baseline.name != "weibull" and any(effect.acts == "either" for effect in self.effects)
        on_time = replace(self, on_hazard=False)
        return [on_time, replace(self, on_hazard=True)] if differs else [on_time]

    def life_ratios(self, effect: DatedEffect, values: Values) -> dict[str, FloatArray]:
        """Returns each of the effect's changes as a ratio of median lives, under its published name."""
        block = values.blocks[[term is effect for term in self.terms].index(True)]
        return effect.published(effect.life_ratios(block, self.baseline, values.blocks[0], self.on_hazard))

    @property
    def varying(self) -> list[Effect]:
        return [effect for effect in self.effects if effect.varies]

    def spells(self, data: LifeData) -> tuple[LifeData, IntArray]:
        """Returns the lives, cut wherever an effect changes, and the row of each spell's life."""
        if not self.varying:
            return data, np.arange(len(data.count))
        return cut_at(data, np.hstack([effect.cuts(data) for effect in self.varying]))

    def columns(self, data: LifeData) -> list[FloatArray]:
        return [effect.columns(data) for effect in self.effects]

    def curves(self, values: Values, columns: Sequence[FloatArray]) -> Curves:
        log_scale = values.log_scale[:, None]
        factors = []
        bent = dict[str, FloatArray]()
        for effect, block, known in zip(self.effects, values.blocks[1:], columns, strict=False):
            if self.multiplies(effect):
                factors.append(effect.log_factor(block, known))
            else:
                log_scale = log_scale + effect.log_stretch(block, known)
            bent |= effect.bent(block, known)
        log_factor = reduce(np.add, factors) if factors else None
        return Curves(self.baseline, by_column(values.blocks[0]), log_scale, log_factor, **bent)

    def cumulative_hazards(self, values: Values, data: LifeData) -> tuple[FloatArray, FloatArray]:
        """Returns the hazard from fitting to each life's entry, and to its end.

        Both are points by lives, on an average asset.
        """
        spells, life = self.spells(data)
        curves = self.curves(values, self.columns(spells))
        with np.errstate(all="ignore"):
            entry = np.minimum(curves.cumulative_hazard(spells.entry), 1e300)
            end = np.minimum(curves.cumulative_hazard(spells.likely_end), 1e300)
            at_fitting = 0.0 if curves.start is None else curves.cumulative_hazard(0 * spells.entry)
        firsts = np.flatnonzero(np.diff(life, prepend=-1))
        before = (entry - at_fitting)[:, firsts]
        return before, before + np.add.reduceat(end - entry, firsts, axis=1)

    def residuals(self, values: Values, data: LifeData) -> Residuals:
        """Returns the lives' residuals under the first row of the values."""
        [entry], [end] = self.cumulative_hazards(values.take(slice(1)), data)
        if self.frailty is None:
            return Residuals(data, entry, end)
        factors = self.frailty.mean(list(values.blocks[-1][0]), data.by_asset(data.failed), data.by_asset(end - entry))
        return Residuals(data, entry, end, factors[data.asset_numbers[1]])

    def published(self, values: Values) -> dict[str, FloatArray]:
        """Returns the parameters by name. A name that an earlier term has taken gets its own term's before it."""
        named = self.baseline.published(np.exp(np.minimum(values.log_scale, 700)), list(values.blocks[0].T))
        for term, block in zip(self.terms[1:], values.blocks[1:], strict=True):
            assert isinstance(term, Effect | Frailty)
            shown = self.life_ratios(term, values) if isinstance(term, DatedEffect) else term.published(block)
            for name, column in shown.items():
                named[f"{term.name}: {name}" if name in named else name] = column
        return named
