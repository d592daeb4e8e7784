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

CLOSED_FORMS: dict[str, Callable[[FloatArray, FloatArray], Life]] = {"weibull": Weibull, "lognormal": Lognormal}


def life_of_baseline(baseline: Baseline, size: FloatArray, values: Arrays, adjustments: Arrays) -> Life:
    if not adjustments and baseline.name in CLOSED_FORMS:
        return CLOSED_FORMS[baseline.name](size, values[0])
    return BaselineLife(size, values[0], values[1:], adjustments, baseline)


@dataclass(frozen=True)
class BaselineLife(Life):
    """Any baseline, whose values are `first_value` and `more_values`.

    `adjustments` is empty, or has a factor on the hazard, a factor on the shape, and the age at fitting over `scale`.
    With a relapse it also has its amount, its fade over `scale`, and its shape.
    """

    first_value: FloatArray
    more_values: Arrays
    adjustments: Arrays
    baseline: Baseline

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        if not self.adjustments:
            with np.errstate(all="ignore"):
                return self.baseline.curve((self.first_value, *self.more_values), log_ratio(age, self.scale))[0]
        factor, shape_factor, start, *fading = self.adjustments
        ageing: FloatArray = factor * np.maximum(
            self._of_baseline(age / self.scale + start, shape_factor) - self._at_start, 0
        )
        if not fading or not fading[0].any():
            return ageing
        amount, fade, shape = fading
        with np.errstate(over="ignore"):
            return np.asarray(ageing - amount * np.expm1(-((age / self.scale / fade) ** shape)))

    def age_at(self, hazard: Ages) -> FloatArray:
        ages = self._age_without_relapse(hazard)
        relapse = self.adjustments[3:]
        if not relapse or not relapse[0].any():
            return ages
        # A relapse adds between nothing and its whole amount, and most often one or the other. The rest need a search.
        amount, fade, shape = relapse
        soonest = self._age_without_relapse(hazard - amount)
        with np.errstate(over="ignore"):
            is_fading = amount * np.exp(-((soonest / self.scale / fade) ** shape)) > 1e-11 * hazard
        of_fading = partial(_of_cells, cells=is_fading.shape, chosen=is_fading)
        fading_life = self.map_arrays(of_fading)
        result = np.broadcast_to(soonest, is_fading.shape).copy()
        if is_fading.any():
            latest = np.log(np.clip(of_fading(ages), 1e-30 * fading_life.scale, None))
            result[is_fading] = np.exp(log_age_at(fading_life.cumulative_hazard, of_fading(hazard), latest, 128.0))
        return np.where(np.greater(hazard, 0), np.minimum(result, ages), 0)

    def _age_without_relapse(self, hazard: Ages) -> FloatArray:
        factor, shape_factor, start = self.adjustments[:3] or (1.0, 1.0, 0.0)
        total = np.clip(hazard / factor + self._at_start, 1e-300, 1e250)
        with np.errstate(all="ignore"):
            x = np.minimum(self.baseline.inverse((self.first_value, *self.more_values), total) / shape_factor, FARTHEST)
        return np.where(np.greater(hazard, 0), self.scale * np.maximum(np.exp(x) - start, 0), 0)

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, adjustments=_started(self.adjustments, age / self.scale))

    @cached_property
    def _at_start(self) -> Ages:
        """The baseline's hazard at the age at fitting."""
        if not self.adjustments:
            return 0.0
        _, shape_factor, start = self.adjustments[:3]
        return self._of_baseline(start, shape_factor) if start.any() else 0.0

    def _of_baseline(self, age: Ages, shape_factor: Ages) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.baseline.curve((self.first_value, *self.more_values), np.log(age) * shape_factor)[0]


@dataclass(frozen=True)
class PooledLife(Life):
    """A life whose draws are from several baselines.

    `family` numbers each draw's among the `families`. Each of those is a baseline, and how many of the `adjustments` it
    has.
    """

    family: FloatArray
    values: Arrays
    adjustments: Arrays
    families: tuple[tuple[Baseline, int], ...]

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.cumulative_hazard(at)], age)[0])

    def age_at(self, hazard: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.age_at(at)], hazard)[0])

    def remaining_mean(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_mean(at)], age)[0])

    def remaining_quantile(self, failing: float, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_quantile(failing, at)], age)[0])

    def hazard_over(self, age: Ages, usage: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, *given: [life.hazard_over(*given)], age, usage)[0])

    def map_arrays(self, change: Callable[[FloatArray], FloatArray]) -> Any:
        """Applies `change` to every array. If one draw is left, it returns that family's life, which is far quicker."""
        changed = super().map_arrays(change)
        if changed.family.size == 1:
            return changed._family(int(changed.family.item()), lambda array: array)
        return changed

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, adjustments=_started(self.adjustments, age / self.scale))

    def moments(self) -> tuple[FloatArray, FloatArray]:
        return self._moments[0], self._moments[1]

    @cached_property
    def _moments(self) -> FloatArray:
        return self._by_family(lambda life: life.moments(), results=2)

    def _by_family(self, figures: Callable[..., Any], *given: Ages, results: int = 1) -> FloatArray:
        """Returns the `figures` of every draw, each worked out by the life of its own family."""
        shape = np.broadcast(*given, self._outline).shape
        table = np.empty((results, *shape))
        # Draws are nearly always the last axis, and then nothing need be spread to the full shape.
        if shape and self.family.shape[-1:] == shape[-1:] and self.family.size == shape[-1]:
            for places, life in self._by_draws:
                table[..., places] = figures(life, *(self._of_draws(ages, places) for ages in given))
            return table
        # Otherwise each family takes its own cells of the parameters, and any further axes of the ages whole.
        cells = shape[len(shape) - len(self.array_shape) :]
        for chosen, life in self._by_cells(cells):
            table[..., chosen] = figures(life, *(_of_cells(ages, cells, chosen) for ages in given))
        return table

    def _by_cells(self, cells: tuple[int, ...]) -> list[tuple[BoolArray, Life]]:
        """Returns, for each family that has any of the cells, a mask of them and their life."""
        if cells not in self._lives_by_cells:
            masks = (np.broadcast_to(self.family == number, cells) for number in range(len(self.families)))
            self._lives_by_cells[cells] = [
                (chosen, self._family(number, partial(_of_cells, cells=cells, chosen=chosen)))
                for number, chosen in enumerate(masks)
                if chosen.any()
            ]
        return self._lives_by_cells[cells]

    @cached_property
    def _lives_by_cells(self) -> dict[tuple[int, ...], list[tuple[BoolArray, Life]]]:
        return {}

    @cached_property
    def _outline(self) -> FloatArray:
        """An array with the parameters' shape that takes no memory, for broadcasting."""
        return np.broadcast_to(0.0, self.array_shape)

    @cached_property
    def _by_draws(self) -> list[tuple[IntArray, Life]]:
        """For each family that has draws, their places and their life."""
        families = []
        for number in range(len(self.families)):
            places = np.flatnonzero(self.family == number)
            if len(places):
                families.append((places, self._family(number, partial(self._of_draws, places=places))))
        return families

    def _of_draws(self, array: Any, places: IntArray) -> Any:
        return array.take(places, axis=-1) if np.shape(array)[-1:] == self.family.shape[-1:] else array

    def _family(self, number: int, select: Callable[[FloatArray], FloatArray]) -> Life:
        """Returns the life of one family, whose arrays `select` takes from the pooled ones."""
        baseline, adjusted = self.families[number]
        return life_of_baseline(
            baseline,
            select(self.scale),
            tuple(map(select, self.values)),
            tuple(map(select, self.adjustments[:adjusted])),
        )


def _started(adjustments: Arrays, start: FloatArray) -> Arrays:
    """Returns the adjustments with another age at fitting."""
    return (*adjustments[:2], start, *adjustments[3:]) if adjustments else ()


def _of_cells(array: Any, cells: tuple[int, ...], chosen: BoolArray) -> Any:
    """Returns the `chosen` cells of an array whose last axes broadcast to the shape `cells`."""
    if np.shape(array) == cells:
        return array[chosen]
    return np.broadcast_to(array, (*np.shape(array)[: max(np.ndim(array) - len(cells), 0)], *cells))[..., chosen]


@dataclass(frozen=True)
class FleetAverageLife(Life):
    """A part drawn at random from the rows of `lives`. `over_assets` averages a hazard over the assets' factors."""

    lives: Life
    over_assets: Callable[[FloatArray], FloatArray]

    @cached_property
    def array_shape(self) -> tuple[int, ...]:
        return self.scale.shape

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        hazards = self.over_assets(self.lives.cumulative_hazard(age))
        least = hazards.min(axis=-2, keepdims=True)
        return np.asarray(least - np.log(np.exp(least - hazards).mean(axis=-2, keepdims=True)))
