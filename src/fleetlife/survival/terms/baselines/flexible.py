"""A hazard that is a broken line on logarithmic paper, shrunk towards the Weibull's straight one.

Between two knots it is a Weibull's of its own shape, and the pieces join. Before the first knot and after the last it
goes on as it was. The values are the shapes of the pieces, and then ln of the slope of H where x is 0.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.baselines.weibull import LOG_SHAPE
from fleetlife.survival.terms.term import Baseline, Columns, Curve, Prior

LEAST_FLEXIBLE_FAILURES = 30
"""This gives each of three pieces about ten failures."""
FAILURES_FOR_MANY_KNOTS = 200
"""With so many, the outermost of five pieces still has sixteen."""
FEW_KNOTS = (0.3, 0.75)
"""The knots of three pieces, as shares of the failures that came earlier."""
MANY_KNOTS = (0.08, 0.35, 0.65, 0.9)
"""The same for five pieces."""
BEND_DEVIATION = 0.8
"""The prior deviation of the change in ln shape at a knot."""
FALLING = 0.1
"""An inner piece has the shape s - FALLING / s, which lets it go below zero where s is small."""
LEAST_FLEXIBLE_BEND = 2.5
"""The term is worth a fit past this bend, in standard errors. A true Weibull shows it about one time in twenty."""


@dataclass(frozen=True)
class Flexible(Baseline):
    """Weibull hazards that join at the `knots`, which are in ln age from the mean at failure."""

    knots: tuple[float, ...]

    name = "flexible"
    odds = 0.04
    prior_scales = (1.0, 0.4)
    shrunk = slice(1, None)
    needs = f"{LEAST_FLEXIBLE_FAILURES} failures, at ages that differ"
    meaning = "its failure rate changes with age in a way that no simple distribution follows"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        if residuals.data.failures < LEAST_FLEXIBLE_FAILURES:
            return []
        logs = np.log(residuals.data.duration)
        shares = MANY_KNOTS if residuals.data.failures >= FAILURES_FOR_MANY_KNOTS else FEW_KNOTS
        knots = np.unique(np.quantile(logs, shares, weights=residuals.observed, method="inverted_cdf"))
        return [cls(tuple((knots - np.average(logs, weights=residuals.observed)).tolist()))] if len(knots) > 1 else []

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the probability plot is clearly not straight."""
        return bool(np.hypot(*residuals.smooth_test) > LEAST_FLEXIBLE_BEND)

    @property
    def prior(self) -> Prior:
        """ln shape at the mean age, and its change at each knot."""
        return [LOG_SHAPE, *[(0.0, BEND_DEVIATION)] * len(self.knots)]

    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        walk = np.cumsum(working, axis=1)
        walk += working[:, :1] - walk[:, [np.searchsorted(self.knots, 0)]]
        shapes = np.exp(walk)
        # Between knots the hazard may fall as steeply as it can rise, which takes a shape below 0.
        inner = shapes[:, 1:-1] - FALLING / shapes[:, 1:-1]
        shapes[:, 1:-1] = np.where(np.abs(inner) < 1e-6, 1e-6, inner)
        at_centre = self.curve([*shapes.T, np.zeros(len(shapes))], np.zeros(1))[0]
        return np.column_stack([shapes, np.log(level / at_centre)]), np.zeros(len(shapes))

    def _pieces(self, values: Columns) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, FloatArray]]:
        """Yields each piece's first H, and its shape, height and base: H = base + exp(height + shape x) / shape."""
        shapes = values[: len(self.knots) + 1]
        rises = [(later - earlier) * knot for earlier, later, knot in zip(shapes, shapes[1:], self.knots, strict=False)]
        height = values[len(shapes)] + sum(rise for rise, knot in zip(rises, self.knots, strict=True) if knot < 0)
        base: FloatArray = np.zeros(())
        reached = base
        for number, shape in enumerate(shapes):
            if number:
                slope = np.exp(np.minimum(height + shapes[number - 1] * self.knots[number - 1], 600))
                reached = base + slope / shapes[number - 1]
                height = height - rises[number - 1]
                base = reached - slope / shape
            yield reached, shape, height, base

    def _chosen(self, values: Columns, is_beyond: Callable[[float, FloatArray], BoolArray]) -> list[FloatArray]:
        """Returns the shape, height and base of the last piece whose knot, or whose H there, is passed."""
        pieces = np.array(np.broadcast_arrays(*chain(*self._pieces(values))))
        reached, *tables = pieces.reshape(-1, 4, *pieces.shape[1:]).swapaxes(0, 1)
        passed = sum(np.int8(is_beyond(knot, at)) for knot, at in zip(self.knots, reached[1:], strict=True))
        cells = np.arange(reached[0].size).reshape(reached[0].shape) + passed * np.int64(reached[0].size)
        return [table.ravel().take(cells) for table in tables]

    def curve(self, values: Columns, x: FloatArray) -> Curve:
        shape, height, base = self._chosen(values, lambda knot, _: x > knot)
        log_slope = np.minimum(height + shape * x, 600)
        return base + np.exp(log_slope) / shape, log_slope

    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        shape, height, base = self._chosen(values, lambda _, reached: hazard > reached)
        return np.asarray((np.log((hazard - base) * shape) - height) / shape)

    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        """Returns each piece's shape, the age at which each later one begins, and the age that 63% fail by."""
        named = {f"shape_{number}": shape for number, shape in enumerate(values[: len(self.knots) + 1], start=1)}
        named |= {f"age_{number}": scale * np.exp(knot) for number, knot in enumerate(self.knots, start=2)}
        return named | {"scale": scale * np.exp(np.minimum(self.inverse(values, np.ones(1)), 600))}

    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        return [[np.log(shape), *[0.0] * len(self.knots)]]
