"""A position of which only a share of the failures stop its system.

Any other failure is put right and the position goes on, as in the record that its life was fitted to. With F the first
part's distribution and f the density of each later one, the failures that no stop came before number

    N = F + (1 - share) f * N,        and the chance of a stop is share x N.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Ages, Life
from fleetlife.positions.part import Part, Repair
from fleetlife.positions.renewal import on_lattice, solve_renewal_equation
from fleetlife.positions.table import HAZARD_KNOTS, HazardTable, row_batches

LATTICE_STEPS = 96
"""The steps of each lattice. There is one for every asset and draw, so they are few."""
REACHES = (1.0, 1 / 8, 1 / 64)
"""Each lattice reaches its share of the span, and the finest that reaches a knot gives it."""
LOG_KNOTS = np.linspace(-11, 4, HAZARD_KNOTS)
"""The ages of the table's knots, as logarithms of their share of the span."""
LIVES_A_SPAN = 6
"""The lattices span so many lives, by when stops come at a steady rate."""
MOST_SPANNED_PERIODS = 2000
"""A very long life is spanned only for so many operating periods, so that the steps stay fine enough for one."""
LEAST_LASTING = 0.02
"""Where the chance of lasting falls below this share of that of passing one failure, the hazard goes on as it was."""
SLOPE_KNOTS = 7
"""The hazard then goes on at its slope over so many of the last knots."""


@dataclass(frozen=True)
class UntilStop(Life):
    """The usage from the age `since` to the first failure that stops the system.

    `row` is its row of the table, whose ages are in `span`s.
    """

    row: FloatArray
    since: FloatArray
    span: FloatArray
    table: HazardTable

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        return np.where(age > self.since, self.table.cumulative_hazard(self.row, (age - self.since) / self.span), 0.0)


def stopping_only(part: Part, share: FloatArray, period: float) -> Part:
    """Returns the position with lives that run to the first failure that stops the system.

    `share` has a column for each draw. `period` is about the usage between two recovery periods.
    """

    def until_stop(life: Life, age: FloatArray) -> Life:
        return _until_stop(life, age, part.repaired, share, period)

    new = np.zeros((1, 1))
    spare = until_stop(part.spare, new)
    return replace(
        part,
        life=spare if part.life is part.spare and not part.age.any() else until_stop(part.life, part.age),
        spare=spare,
        after_failure=part.after_failure and Repair(until_stop(part.repaired, new)),
        stopping=float(share[0, 0]),
        every_failure=part,
    )


def _until_stop(life: Life, age: FloatArray, later: Life, share: FloatArray, period: float) -> Life:
    if life.memoryless and later.memoryless and np.all(life.scale == later.scale):
        return replace(life, scale=life.scale / share)
    shape = np.broadcast_shapes(life.array_shape, age.shape, later.array_shape, share.shape)

    def flat(array: FloatArray) -> FloatArray:
        return np.broadcast_to(array, shape).ravel()

    span = np.minimum(LIVES_A_SPAN * later.age_at(1.0), MOST_SPANNED_PERIODS * period) + np.zeros(shape)
    first = life.map_arrays(flat)
    rest = later.map_arrays(flat)
    ages = flat(age)
    shares = flat(share)
    spans = flat(span)
    table = HazardTable.of(
        _table_rows(first.take(rows), ages[rows], rest.take(rows), shares[rows], spans[rows])
        for rows in row_batches(span.size)
    )
    return UntilStop(life.scale, np.arange(span.size, dtype=float).reshape(shape), age, span, table)


def _table_rows(
    life: Life, age: FloatArray, later: Life, share: FloatArray, span: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Returns the start, step and values of a `HazardTable`, with a row for each case.

    The first failure is exact, and the later ones are read off the lattices.
    """
    knots = np.exp(LOG_KNOTS)
    cases = np.arange(len(span))
    failures = -np.expm1(-life.hazard_over(age, knots[:, None] * span))
    later_failures = np.zeros(failures.shape)
    for reach in REACHES:
        step = reach * span / LATTICE_STEPS
        first = -np.expm1(-life.hazard_over(age, np.arange(LATTICE_STEPS + 1.0)[:, None] * step))
        rest = solve_renewal_equation(first, (1 - share) * on_lattice(later, step, LATTICE_STEPS)) - first
        place = knots[knots <= reach] / reach * LATTICE_STEPS
        left = np.minimum(place.astype(np.int64), LATTICE_STEPS - 1)
        later_failures[: len(place)] = rest[left] + (place - left)[:, None] * (rest[left + 1] - rest[left])
    stopped = share * (failures + later_failures)
    is_sound = (knots[:, None] <= 1) & (1 - stopped > LEAST_LASTING * (1 - share))
    hazards = -np.log1p(-np.where(is_sound, stopped, 0))
    last = np.maximum(np.logical_and.accumulate(is_sound).sum(axis=0) - 1, 0)
    earlier = np.maximum(last - SLOPE_KNOTS, 0)
    rise = hazards[last, cases] - hazards[earlier, cases]
    run = knots[last] - knots[earlier]
    first_slope = -np.log1p(-np.minimum(stopped[0], 1 - 1e-9)) / knots[0]
    slope = np.divide(rise, run, out=first_slope, where=run > 0)
    beyond = hazards[last, cases] + slope * (knots[:, None] - knots[last])
    hazards = np.where(np.arange(HAZARD_KNOTS)[:, None] <= last, hazards, beyond)
    logs = np.log(np.maximum(np.maximum.accumulate(hazards), 1e-100 * knots[:, None]))
    return np.full(len(span), LOG_KNOTS[0]), np.full(len(span), LOG_KNOTS[1] - LOG_KNOTS[0]), logs.T.copy()
