"""The long run of a position whose part is replaced at an age (Barlow and Proschan, 1965).

    cost for a unit of usage = (failure cost x failures + replacement cost x replacements) / usage, all for one cycle

A cycle runs from one new part to the next. If a failure brings a new part, it has F(T) failures and R(T) replacements,
and its usage is the integral of R to T. If a failure is only repaired, the cycle lasts to the replacement, and is
simulated.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Life
from fleetlife.positions.part import Repair

SPLINE_KNOTS = 64
"""The spline that integrates R has so many knots, and half as many again at quantiles, in case R is steep."""
SIMULATED_CYCLES = 24
"""So many are simulated for each position and draw. Their random numbers are stratified, so few are needed."""
MOST_REPAIRS = 120
"""The most repairs in one cycle. A part that is repaired more often has long since settled into its rate."""


@dataclass(frozen=True)
class ReplacementCycles:
    """The cycles of a part under replacement at any age.

    `at` takes ages to the failures, replacements and usage of a cycle: 3 by ages by positions by draws.

    At the `last_age` or later, no part is replaced.
    """

    at: Callable[[FloatArray], FloatArray]
    last_age: float

    def rates(self, ages: FloatArray, shares: FloatArray | None = None) -> FloatArray:
        """Returns the failures and the replacements for a unit of usage: 2 by policies by positions by draws.

        `ages` is policies by positions. With `shares`, they are one policy, whose parts have each age by such a chance.
        """
        distinct, places = np.unique(np.minimum(ages, self.last_age), return_inverse=True)
        figures = self.at(distinct)
        figures[1, distinct == self.last_age] = 0
        positions = np.arange(ages.shape[1]) % figures.shape[2]
        figures = figures[:, places.reshape(ages.shape), positions]
        if shares is not None:
            figures = np.tensordot(shares, figures, (0, 1))[:, None]
        return np.asarray(figures[:2] / figures[2])


def renewal_cycles(life: Life, last_age: float) -> ReplacementCycles:
    """Returns the cycles of a part that is new after each failure. The life is positions by draws.

    R x age is smooth in ln age, so a spline through a few knots integrates it.
    """
    typical = life.map_arrays(lambda array: array[:1, :1])
    quantiles = np.clip(
        typical.age_at(np.geomspace(1e-3, 20, SPLINE_KNOTS // 2)[:, None, None]).ravel(), None, last_age
    )
    first_age = min(quantiles[0], last_age * 1e-3) / 10
    knots = np.log(np.append(quantiles, np.geomspace(first_age, last_age, SPLINE_KNOTS)))
    knots = np.union1d(np.round(knots[knots < np.log(last_age) - 0.01], 2), [np.log(last_age)])
    ages = np.exp(knots)[:, None, None]
    usage = scipy.interpolate.CubicSpline(knots, np.exp(-life.cumulative_hazard(ages)) * ages).antiderivative()

    def at(wanted: FloatArray) -> FloatArray:
        wanted = np.maximum(wanted, ages[0].item())
        survival = np.exp(-life.cumulative_hazard(wanted[:, None, None]))
        used = ages[0] + usage(np.log(wanted))
        return np.array([1 - survival, survival, np.clip(used, ages[0], wanted[:, None, None])])

    return ReplacementCycles(at, last_age)


def repair_cycles(new: Life, repair: Repair, last_age: float, rng: np.random.Generator) -> ReplacementCycles:
    """Simulates the cycles of a part whose failures are repaired. Its age includes the virtual age of its repairs."""
    shape = (SIMULATED_CYCLES, *np.broadcast_shapes(new.array_shape, repair.life.array_shape, repair.of_usage.shape))
    start = np.zeros(shape)
    life = new
    starts = list[FloatArray]()
    ends = list[FloatArray]()
    oldest = np.zeros(shape)
    while len(starts) < MOST_REPAIRS and oldest.min() < last_age:
        # Every position and draw has the same evenly spread chances, so that they differ only by their lives.
        uniforms = (rng.permutation(SIMULATED_CYCLES) + rng.random()) / SIMULATED_CYCLES
        duration = np.minimum(life.age_at(-np.log1p(-uniforms)[:, None, None]), last_age)
        starts.append(start)
        ends.append(start + duration)
        oldest = np.maximum(oldest, ends[-1])
        start = np.minimum(repair.next_start(start, duration), last_age)
        life = repair.life.starting_at(start) if repair.of_usage.any() else repair.life
    began = np.array(starts)
    ended = np.array(ends)
    reached = np.maximum.accumulate(ended, axis=0)
    used_before = np.cumsum(ended - began, axis=0) - (ended - began)

    def of_age(age: float) -> list[FloatArray]:
        failures = (reached < age).sum(axis=0)
        last = np.minimum(failures, len(began) - 1)[None]
        start, end, used = (np.take_along_axis(table, last, axis=0)[0] for table in (began, ended, used_before))
        usage = used + np.maximum(np.minimum(end, age) - start, 0)
        return [failures.mean(axis=0), (failures < len(began)).mean(axis=0), usage.mean(axis=0)]

    return ReplacementCycles(lambda ages: np.array(list(map(of_age, ages))).swapaxes(0, 1), last_age)
