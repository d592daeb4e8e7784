"""The number of failures when each failed part is renewed: at once, or at the end of its cycle."""

import numpy as np
import scipy

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.distributions import Ages, Life

SETTLED_AFTER = 60
"""Past so many mean lives, failures come at their long-run rate."""
FEW_RENEWALS = 0.2
"""Below this hazard of a spare over the horizon, the fewest steps will do, and its moments are not needed."""
MOST_LATTICE_STEPS = 8192
"""The finest lattice, which bounds the time for a life with a very sharp peak."""
CURVE_STEPS = 1024
"""The steps of each lattice of `renewal_curve`, which serves one life and so can afford many."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def failure_moments(
    life: Life, age: Ages, spare: Life, horizon: Ages, fineness: int = 8
) -> tuple[FloatArray, FloatArray]:
    """Returns the mean and variance of the failures in `horizon`, starting with a part of this `life` and `age`.

    The spare's life is put on a lattice in a way that keeps its mean, which is what keeps shapes below 1 accurate.
    The renewal equation is then a division of Fourier transforms, damped so that nothing wraps round.
    """
    spare_hazard = spare.cumulative_hazard(horizon).max()
    if spare_hazard < FEW_RENEWALS:
        shape = np.broadcast_shapes(np.shape(horizon), np.shape(age), life.array_shape, spare.array_shape)
        steps = fineness if spare_hazard < FEW_RENEWALS / 10 else 4 * fineness
        return _on_steps(life, age, spare, np.broadcast_to(horizon, shape), steps)
    mean, spread = spare.moments()
    span = np.minimum(horizon, SETTLED_AFTER * (mean + spread**2 / mean))
    span = np.broadcast_to(span, np.broadcast_shapes(span.shape, np.shape(age), life.array_shape))
    # Life past the span matters only as a whole, so a long tail does not call for fine steps; a sharp peak does.
    detail = np.minimum(spread, spare.age_at(np.log(2)))
    needed = np.clip(1.5 * fineness * (span / detail).max(), 4 * fineness, MOST_LATTICE_STEPS)
    steps = 2 ** int(np.ceil(np.log2(needed)))
    count, variance = _on_steps(life, age, spare, span, steps)
    later = (horizon - span) / mean
    return count + later, variance + later * (spread / mean) ** 2


def rough_renewals(life: Life, usage: FloatArray, moments: tuple[FloatArray, FloatArray] | None) -> FloatArray:
    """Returns a rough count of the failures from a new part: its hazard or, given its `moments`, an asymptote.

    The renewal function tends to usage / mean + (variance / mean^2 - 1) / 2. That constant comes in with the chance of
    a first failure.
    """
    hazard = life.cumulative_hazard(usage)
    if moments is None:
        return hazard
    mean, spread = moments
    first = -np.expm1(-hazard)
    # A very long tail takes too long to reach its asymptote.
    constant = (np.minimum(spread / mean, 2) ** 2 - 1) / 2
    return np.asarray(np.maximum(first, usage / mean + first * constant))


def _on_steps(life: Life, age: Ages, spare: Life, span: FloatArray, steps: int) -> tuple[FloatArray, FloatArray]:
    """Returns the mean and variance of the failures within the span, from a lattice of so many steps."""
    column = (-1, *[1] * span.ndim)
    step = span / steps
    damping = (1e-5 ** (np.arange(steps + 1) / steps)).reshape(column)
    one_life = scipy.fft.rfft(on_lattice(spare, step, steps) * damping, 2 * steps, axis=0)
    first_by = -np.expm1(-life.hazard_over(age, np.arange(steps, -1, -1).reshape(column) * step)) / damping
    renewals = 1 / (1 - one_life)
    count, pairs = (
        (scipy.fft.irfft(transform, axis=0)[: steps + 1] * first_by).sum(axis=0)
        for transform in (renewals, one_life * renewals**2)
    )
    return np.maximum(count, 0), np.maximum(2 * pairs + count - count**2, 0)


def on_lattice(life: Life, step: FloatArray, steps: int) -> FloatArray:
    """Returns the life's probability at each whole number of steps.

    F is averaged over each step by Simpson's rule, and over the first, where it may be steep, by graded quadrature.
    """
    column = (-1, *[1] * step.ndim)
    halves = -np.expm1(-life.cumulative_hazard(np.arange(2 * steps + 3).reshape(column) / 2 * step))
    lattice = (halves[:-2:2] + 4 * halves[1::2] + halves[2::2]) / 6
    graded = (_NODES + 1) / 2
    in_first_step = -np.expm1(-life.cumulative_hazard(graded.reshape(column) ** 4 * step))
    lattice[0] = np.tensordot(2 * _WEIGHTS * graded**3, in_first_step, 1)
    return np.asarray(np.diff(lattice, axis=0, prepend=0))


def solve_renewal_equation(first: FloatArray, kernel: FloatArray) -> FloatArray:
    """Returns the solution u of u = first + kernel * u, where * is a convolution along the first axis."""
    size = len(first)
    damping = (1e-4 ** (np.arange(size) / size)).reshape(-1, *[1] * (first.ndim - 1))
    start, step = (scipy.fft.rfft(values * damping, 4 * size, axis=0) for values in (first, kernel))
    solution: FloatArray = first + np.maximum(scipy.fft.irfft(start * step / (1 - step), axis=0)[:size] / damping, 0)
    return solution


def renewal_curve(life: Life, spare: Life, horizons: FloatArray) -> FloatArray:
    """Returns the mean failures from one new part, in very many horizons.

    The first failure is exact, and the later ones are read off three lattices.
    """
    mean, spread = (moment.item() for moment in spare.moments())
    span = min(horizons.max(), SETTLED_AFTER * (mean + spread**2 / mean))
    life = life.map_arrays(np.ravel)
    spare = spare.map_arrays(np.ravel)
    later = np.zeros(len(horizons))
    for reach in (span, span / 12, span / 144):
        times = np.linspace(0, reach, CURVE_STEPS + 1)
        first = -np.expm1(-life.cumulative_hazard(times))
        rest = solve_renewal_equation(first, on_lattice(spare, times[1:2], CURVE_STEPS)[:, 0]) - first
        later = np.where((horizons <= reach) | (reach == span), np.interp(horizons, times, rest), later)
    first = -np.expm1(-life.cumulative_hazard(np.minimum(horizons, span)))
    return later + first + np.maximum(horizons - span, 0) / mean


def cycle_failures(life: Life, age: Ages, spare: Life, wear: float, cycles: int) -> FloatArray:
    """Returns the chance of a failure in each cycle, where a failed part waits for its cycle's end.

    The first row is for the start, and is 0.
    """
    ends = np.arange(cycles + 1).reshape(-1, *[1] * len(spare.array_shape)) * wear
    first, kernel = np.broadcast_arrays(
        -np.expm1(-life.hazard_over(age, ends)), -np.expm1(-spare.cumulative_hazard(ends))
    )
    return solve_renewal_equation(np.diff(first, axis=0, prepend=0), np.diff(kernel, axis=0, prepend=0))


def cycle_moments(life: Life, age: Ages, spare: Life, wear: float, cycles: IntArray) -> tuple[FloatArray, FloatArray]:
    """Returns the mean and variance of the failures in this many cycles, where each waits for its cycle's end."""
    most = int(cycles.max())
    first, fresh, _ = np.broadcast_arrays(
        cycle_failures(life, age, spare, wear, most), cycle_failures(spare, 0.0, spare, wear, most), cycles
    )
    left = np.broadcast_to(cycles - np.arange(len(first)).reshape(-1, *[1] * cycles.ndim), first.shape)
    first = first * (left >= 0)
    count = first.sum(axis=0)
    pairs = (first * np.take_along_axis(fresh.cumsum(axis=0), np.maximum(left, 0), 0)).sum(axis=0)
    return count, np.maximum(2 * pairs + count - count**2, 0)
