"""Fitted lives as distributions, where they are not plain Weibulls."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.distributions import Ages, Life, Lognormal, Weibull, log_age_at, log_ratio
from fleetlife.survival.fit.sample import Arrays
from fleetlife.survival.terms.term import FARTHEST, Baseline

CLOSED_FORMS: dict[str, type[Life]] = {"weibull": Weibull, "lognormal": Lognormal}


def shaped(baseline: Baseline, size: FloatArray, values: Arrays, wear: Arrays) -> Life:
    if not wear and baseline.name in CLOSED_FORMS:
        return CLOSED_FORMS[baseline.name](size, values[0])
    return Shaped(size, values[0], values[1:], wear, baseline)


@dataclass(frozen=True)
class Shaped(Life):
    """Any baseline, whose values are `form` and `more`.

    `wear` is empty, or has a factor on the hazard, a factor on the shape, and the age at fitting over `size`. With a
    relapse it also has its amount, its fade over `size`, and its shape.
    """

    more: Arrays
    wear: Arrays
    baseline: Baseline

    def hazard(self, age: Ages) -> FloatArray:
        if not self.wear:
            with np.errstate(all="ignore"):
                return self.baseline.curve((self.form, *self.more), log_ratio(age, self.size))[0]
        factor, steep, start, *fading = self.wear
        own: FloatArray = factor * np.maximum(self._own(age / self.size + start, steep) - self._at_start, 0)
        if not fading or not fading[0].any():
            return own
        amount, fade, shape = fading
        with np.errstate(over="ignore"):
            return np.asarray(own - amount * np.expm1(-((age / self.size / fade) ** shape)))

    def age_at(self, hazard: Ages) -> FloatArray:
        ages = self._age_without_relapse(hazard)
        if len(self.wear) <= 3 or not self.wear[3].any():
            return ages
        # A relapse adds between nothing and its whole amount, and most often one or the other. The rest need a search.
        soonest = self._age_without_relapse(hazard - self.wear[3])
        amount, fade, shape = self.wear[3:]
        with np.errstate(over="ignore"):
            is_fading = amount * np.exp(-((soonest / self.size / fade) ** shape)) > 1e-11 * hazard
        own = partial(_of_cells, cells=is_fading.shape, chosen=is_fading)
        some = self.each(own)
        found = np.broadcast_to(soonest, is_fading.shape).copy()
        if is_fading.any():
            latest = np.log(np.clip(own(ages), 1e-30 * some.size, None))
            found[is_fading] = np.exp(log_age_at(some.hazard, own(hazard), latest, 128.0))
        return np.where(np.greater(hazard, 0), np.minimum(found, ages), 0)

    def _age_without_relapse(self, hazard: Ages) -> FloatArray:
        factor, steep, start = self.wear[:3] or (1.0, 1.0, 0.0)
        total = np.clip(hazard / factor + self._at_start, 1e-300, 1e250)
        with np.errstate(all="ignore"):
            x = np.minimum(self.baseline.inverse((self.form, *self.more), total) / steep, FARTHEST)
        return np.where(np.greater(hazard, 0), self.size * np.maximum(np.exp(x) - start, 0), 0)

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, wear=_started(self.wear, age / self.size))

    @cached_property
    def _at_start(self) -> Ages:
        return self._own(self.wear[2], self.wear[1]) if self.wear and self.wear[2].any() else 0.0

    def _own(self, age: Ages, steep: Ages) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.baseline.curve((self.form, *self.more), np.log(age) * steep)[0]


@dataclass(frozen=True)
class Rivals(Life):
    """Draws from several baselines. `form` numbers each draw's among `families`, which say how much `wear` it has."""

    values: Arrays
    wear: Arrays
    families: tuple[tuple[Baseline, int], ...]

    def hazard(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.hazard(at)], age)[0])

    def age_at(self, hazard: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.age_at(at)], hazard)[0])

    def remaining_mean(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_mean(at)], age)[0])

    def remaining_quantile(self, failing: float, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_quantile(failing, at)], age)[0])

    def hazard_over(self, age: Ages, usage: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, *given: [life.hazard_over(*given)], age, usage)[0])

    def each(self, change: Callable[[FloatArray], FloatArray]) -> Any:
        """Where one draw is left, it is a life of that draw's family, which is far quicker."""
        changed = super().each(change)
        return changed._family(int(changed.form.item()), lambda array: array) if changed.form.size == 1 else changed

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, wear=_started(self.wear, age / self.size))

    def moments(self) -> tuple[FloatArray, FloatArray]:
        return self._moments[0], self._moments[1]

    @cached_property
    def _moments(self) -> FloatArray:
        return self._by_family(lambda life: life.moments(), results=2)

    def _by_family(self, figures: Callable[..., Any], *given: Ages, results: int = 1) -> FloatArray:
        shape = np.broadcast(*given, self._outline).shape
        found = np.empty((results, *shape))
        # Draws are nearly always the last axis, and then nothing need be spread to the full shape.
        if shape and self.form.shape[-1:] == shape[-1:] and self.form.size == shape[-1]:
            for places, life in self._by_draws:
                found[..., places] = figures(life, *(self._of_draws(each, places) for each in given))
            return found
        # Otherwise each family takes its own cells of the parameters, and any further axes of the ages whole.
        cells = shape[len(shape) - len(self.shape) :]
        for chosen, life in self._by_cells(cells):
            found[..., chosen] = figures(life, *(_of_cells(each, cells, chosen) for each in given))
        return found

    def _by_cells(self, cells: tuple[int, ...]) -> list[tuple[BoolArray, Life]]:
        if cells not in self._split:
            masks = (np.broadcast_to(self.form == number, cells) for number in range(len(self.families)))
            self._split[cells] = [
                (chosen, self._family(number, partial(_of_cells, cells=cells, chosen=chosen)))
                for number, chosen in enumerate(masks)
                if chosen.any()
            ]
        return self._split[cells]

    @cached_property
    def _split(self) -> dict[tuple[int, ...], list[tuple[BoolArray, Life]]]:
        return {}

    @cached_property
    def _outline(self) -> FloatArray:
        return np.broadcast_to(0.0, self.shape)

    @cached_property
    def _by_draws(self) -> list[tuple[IntArray, Life]]:
        places = (np.flatnonzero(self.form == number) for number in range(len(self.families)))
        used = ((number, some) for number, some in enumerate(places) if len(some))
        return [(some, self._family(number, partial(self._of_draws, places=some))) for number, some in used]

    def _of_draws(self, array: Any, places: IntArray) -> Any:
        return array.take(places, axis=-1) if np.shape(array)[-1:] == self.form.shape[-1:] else array

    def _family(self, number: int, own: Callable[[FloatArray], FloatArray]) -> Life:
        baseline, worn = self.families[number]
        return shaped(baseline, own(self.size), tuple(map(own, self.values)), tuple(map(own, self.wear[:worn])))


def _started(wear: Arrays, start: FloatArray) -> Arrays:
    return (*wear[:2], start, *wear[3:]) if wear else ()


def _of_cells(array: Any, cells: tuple[int, ...], chosen: BoolArray) -> Any:
    if np.shape(array) == cells:
        return array[chosen]
    return np.broadcast_to(array, (*np.shape(array)[: max(np.ndim(array) - len(cells), 0)], *cells))[..., chosen]


@dataclass(frozen=True)
class Averaged(Life):
    """A part drawn at random from the rows of `lives`. `over_assets` averages a hazard over the assets' factors."""

    lives: Life
    over_assets: Callable[[FloatArray], FloatArray]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.size.shape

    def hazard(self, age: Ages) -> FloatArray:
        hazards = self.over_assets(self.lives.hazard(age))
        least = hazards.min(axis=-2, keepdims=True)
        return np.asarray(least - np.log(np.exp(least - hazards).mean(axis=-2, keepdims=True)))
