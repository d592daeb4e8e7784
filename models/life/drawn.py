"""Fitted lives as distributions, where they are not plain Weibulls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.distributions import Ages, Life, Lognormal, Weibull
from fleetlife.models.life.terms import FARTHEST, Baseline

Arrays = tuple[FloatArray, ...]
CLOSED_FORMS: dict[str, type[Life]] = {"weibull": Weibull, "lognormal": Lognormal}


def shaped(baseline: Baseline, size: FloatArray, values: Arrays, wear: Arrays) -> Life:
    if not wear and baseline.name in CLOSED_FORMS:
        return CLOSED_FORMS[baseline.name](size, values[0])
    return Shaped(size, values[0], values[1:], wear, baseline)


@dataclass(frozen=True)
class Shaped(Life):
    """Any baseline, whose values are `form` and `more`.

    `wear` is empty, or has a factor on the hazard, a factor on the shape, and the age at fitting over `size`.
    """

    more: Arrays
    wear: Arrays
    baseline: Baseline

    def hazard(self, age: Ages) -> FloatArray:
        if not self.wear:
            return self._own(age / self.size, 1.0)
        factor, steep, start = self.wear
        return factor * np.maximum(self._own(age / self.size + start, steep) - self._own(start, steep), 0)

    def age_at(self, hazard: Ages) -> FloatArray:
        factor, steep, start = self.wear or (1.0, 1.0, 0.0)
        total = np.clip(hazard / factor + (self._own(start, steep) if self.wear else 0), 1e-300, 1e250)
        with np.errstate(all="ignore"):
            x = np.minimum(self.baseline.inverse((self.form, *self.more), total) / steep, FARTHEST)
        return np.where(np.greater(hazard, 0), self.size * np.maximum(np.exp(x) - start, 0), 0)

    def _own(self, age: Ages, steep: Ages) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.baseline.curve((self.form, *self.more), np.log(age) * steep)[0]


@dataclass(frozen=True)
class Rivals(Life):
    """Draws from several baselines. `form` numbers each draw's among `families`, which say whether it has `wear`."""

    values: Arrays
    wear: Arrays
    families: tuple[tuple[Baseline, bool], ...]

    def hazard(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.hazard(at)], age)[0])

    def age_at(self, hazard: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.age_at(at)], hazard)[0])

    def remaining_mean(self, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_mean(at)], age)[0])

    def remaining_quantile(self, failing: float, age: Ages) -> FloatArray:
        return np.asarray(self._by_family(lambda life, at: [life.remaining_quantile(failing, at)], age)[0])

    def moments(self) -> tuple[FloatArray, FloatArray]:
        mean, spread = self._by_family(lambda life, _: life.moments(), 0.0, results=2)
        return mean, spread

    def _by_family(self, figures: Callable[[Life, Ages], Any], given: Ages, results: int = 1) -> FloatArray:
        shape = np.broadcast_shapes(np.shape(given), self.shape)
        found = np.empty((results, *shape))
        # Draws are nearly always the last axis, and then nothing need be spread to the full shape.
        last = bool(shape) and self.form.shape[-1:] == shape[-1:] and self.form.size == shape[-1]
        numbers = self.form.ravel() if last else np.broadcast_to(self.form, shape)
        for number, (baseline, worn) in enumerate(self.families):
            if not (chosen := numbers == number).any():
                continue
            places = np.flatnonzero(chosen) if last else chosen

            def own(array: Any, places: Any = places) -> Any:
                if not last:
                    return np.broadcast_to(array, shape)[places]
                return array.take(places, axis=-1) if np.shape(array)[-1:] == shape[-1:] else array

            values, wear = (tuple(map(own, each)) for each in (self.values, self.wear if worn else ()))
            for result, figure in zip(
                found, figures(shaped(baseline, own(self.size), values, wear), own(given)), strict=True
            ):
                result[..., places] = figure
        return found


@dataclass(frozen=True)
class Averaged(Life):
    """A part drawn at random from the rows of `lives`. `over_assets` averages a hazard over the assets' factors."""

    lives: Life
    over_assets: Callable[[FloatArray], FloatArray]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size.shape

    def hazard(self, age: Ages) -> FloatArray:
        hazards = self.over_assets(self.lives.hazard(age))
        least = hazards.min(axis=-2, keepdims=True)
        return np.asarray(least - np.log(np.exp(least - hazards).mean(axis=-2, keepdims=True)))
