"""One combination of terms, and values for it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.life.terms.effects.changes import Dated
from fleetlife.models.life.terms.term import Baseline, Effect, Frailty, Term

SLOTS = ("regression", "stress", "modification", "", "drift", "repairs")


@dataclass(frozen=True)
class Values:
    """ln scale under typical conditions, and a block for each term. All have a row for each point or draw."""

    log_scale: FloatArray
    blocks: tuple[FloatArray, ...]

    def take(self, rows: IntArray | slice) -> "Values":
        return Values(self.log_scale[rows], tuple(block[rows] for block in self.blocks))


@dataclass(frozen=True)
class Shifts:
    """What the effects make of each life, points by lives."""

    log_scale: FloatArray
    steep: FloatArray | None
    start: FloatArray | None
    log_factor: FloatArray | None


@dataclass(frozen=True)
class Form:
    """With `on_hazard`, changes with the date multiply the hazard and do not stretch time. For a Weibull these
    are one.
    """

    baseline: Baseline
    effects: tuple[Effect, ...] = ()
    frailty: Frailty | None = None
    on_hazard: bool = False

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "Form":
        """A later term takes the place of an earlier one with its slot or its key."""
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
        return self.on_hazard and isinstance(effect, Dated)

    def versions(self) -> list["Form"]:
        """It and, where that is another model, the same on the hazard."""
        differs = self.baseline.name != "weibull" and "fitted" in self.reads
        return [replace(self, on_hazard=each) for each in (False, True)[: 1 + differs]]

    def life_ratios(self, effect: Dated, values: Values) -> dict[str, FloatArray]:
        block = values.blocks[[each is effect for each in self.terms].index(True)]
        return effect.published(effect.life_ratios(block, self.baseline, values.blocks[0], self.on_hazard))

    def shifts(self, values: Values, columns: Sequence[FloatArray]) -> Shifts:
        log_scale, steep, start, factors = values.log_scale[:, None], None, None, []
        for effect, block, known in zip(self.effects, values.blocks[1:], columns, strict=False):
            if self.on_hazard and isinstance(effect, Dated):
                factors.append(effect.log_factor(block, known))
            else:
                log_scale = log_scale + effect.stretch(block, known)
            if effect.bends:
                steep, start = effect.steepen(block, known), effect.head_start(block, known)
        return Shifts(log_scale, steep, start, np.sum(factors, axis=0) if factors else None)

    def published(self, values: Values) -> dict[str, FloatArray]:
        named = self.baseline.published(np.exp(np.minimum(values.log_scale, 700)), list(values.blocks[0].T))
        for term, block in zip(self.terms[1:], values.blocks[1:], strict=True):
            assert isinstance(term, Effect | Frailty)
            shown = self.life_ratios(term, values) if isinstance(term, Dated) else term.published(block)
            for name, column in shown.items():
                named[f"{term.name}: {name}" if name in named else name] = column
        return named
