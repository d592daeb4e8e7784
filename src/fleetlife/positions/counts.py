"""How often a position fails, where each failure is put right at once.

Lives that start afresh follow the renewal equation. Where a repair leaves the part with some of its age, its stays are
simulated. What is summed is then the hazard that they ran up, which has the count's mean and far less noise.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.distributions import Ages, Life
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import failure_moments, renewal_curve

MOST_STAYS = 100
"""So many failures are simulated one by one. Later ones come at the pace of the last half of these."""
MOST_STAY_PATHS = 512
"""The paths that are simulated for one part. They are stratified, and give its rate to `SIMULATED_ERROR`."""
FEWEST_STAY_PATHS = 64
"""The paths for each of many parts and draws, whose errors largely cancel."""
STAY_CELLS = 8000
"""Between those two, paths times parts times draws is kept to this, which bounds the time."""
FAILURE_CURVE_KNOTS = 64
"""The usages at which failures are simulated. The curve is nearly straight in logarithms between them."""
SIMULATED_ERROR = 0.01
"""The share by which a rate of failures may be out, if it is simulated."""
LATTICE_ERROR = 1e-4
"""The same, if it is from the renewal equation."""


def failures_within(part: Part, installed: bool, usage: Ages, fineness: int = 8) -> tuple[FloatArray, FloatArray]:
    """Returns the mean and the variance of the failures within a usage, from the installed part or from a spare."""
    life, age = (part.life, part.age) if installed else (part.spare, 0.0)
    if not part.keeps_age:
        return failure_moments(life, age, part.repaired, usage, fineness)
    mean = np.zeros(())
    count = np.zeros(())
    ends = []
    for stay in _stays(part, installed, np.ndim(usage)):
        room = np.maximum(usage - stay.begins, 0)
        mean = mean + stay.life.hazard_over(stay.age, np.minimum(stay.lasts, room))
        count = count + (stay.lasts < room)
        ends.append(stay.begins + stay.lasts)
        if (ends[-1] >= usage).all():
            break
    later = np.maximum(usage - ends[-1], 0).mean(axis=0) * _late_rate(ends)
    return mean.mean(axis=0) + later, count.var(axis=0) + later


def failure_curve(part: Part, usages: FloatArray) -> FloatArray:
    """Returns the mean failures from a spare in very many usages, for one asset at the estimate.

    In the end they come at `failure_rate`, so that a very long interval costs what no interval does.
    """
    if not part.keeps_age:
        return renewal_curve(part.spare, part.repaired, usages)
    part = part.map_arrays(np.ravel)
    shortest = usages[usages > 0].min()
    settled = 2 * MOST_STAYS * part.spare.age_at(1.0).item()
    knots = np.geomspace(shortest, max(min(usages.max(), settled), 2 * shortest), FAILURE_CURVE_KNOTS)
    means = np.maximum(failures_within(part, False, knots)[0], 1e-300)
    within = np.exp(np.interp(np.log(np.maximum(usages, shortest)), np.log(knots), np.log(means)))
    beyond = np.maximum(usages - knots[-1], 0) * failure_rate(part)
    return np.asarray(np.where(usages > 0, within, 0) + beyond)


def failure_rate(part: Part) -> FloatArray:
    """Returns the failures for a unit of usage in the long run, with no scheduled work."""
    if not part.keeps_age:
        return 1 / part.repaired.mean()
    return _late_rate([stay.begins + stay.lasts for stay in _stays(part, installed=False)])


def rate_error(part: Part) -> float:
    """Returns the share by which two of a part's rates of failure must differ, for the difference to be real."""
    return SIMULATED_ERROR if part.keeps_age else LATTICE_ERROR


def rates_by_age(part: Part, interval: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Returns the failures and the replacements for a unit of usage, where a part comes off at an age of `interval`.

    That age includes what repairs have left it with. The run from one replacement to the next is simulated.
    """
    failures = np.zeros(())
    length = np.zeros(())
    is_running = np.ones((), bool)
    for stay in _stays(part, installed=False):
        room = np.maximum(interval - stay.start, 0)
        length = length + is_running * np.minimum(stay.lasts, room)
        is_running = is_running & (stay.lasts < room)
        failures = failures + is_running
        if not is_running.any():
            break
    return failures.sum(axis=0) / length.sum(axis=0), (~is_running).sum(axis=0) / length.sum(axis=0)


@dataclass(frozen=True)
class _Stay:
    """One part's time in the position, in every path. It `begins` at some usage, and `lasts` so much more.

    Its `age` counts from its `start`, which is the virtual age that repairs left it with.
    """

    life: Life
    age: Ages
    start: Ages
    begins: Ages
    lasts: FloatArray


def _stays(part: Part, installed: bool, axes: int = 0) -> Iterator[_Stay]:
    """Yields each stay in turn, up to its failure. The paths are a new first axis, before at least so many others."""
    repair = part.after_failure
    rng = random_stream(0, "stays")
    assert repair is not None
    shape = np.broadcast_shapes(part.life.array_shape, part.age.shape, repair.life.array_shape, repair.of_usage.shape)
    paths = int(np.clip(STAY_CELLS // np.prod(shape), FEWEST_STAY_PATHS, MOST_STAY_PATHS))
    life, age, start = (part.life, part.age, part.start) if installed else (part.spare, 0.0, 0.0)
    begins: Ages = 0.0
    for _ in range(MOST_STAYS):
        levels = (rng.permutation(paths) + rng.random()) / paths
        hazard_threshold = -np.log1p(-levels).reshape(-1, *[1] * max(len(shape), axes)) + np.zeros(shape)
        lasts = np.clip(life.age_at(life.cumulative_hazard(age) + hazard_threshold) - age, 0, 1e9 * part.spare.scale)
        yield _Stay(life, age, start, begins, lasts)
        start = repair.next_start(start, age + lasts)
        life = repair.life.starting_at(start)
        age = 0.0
        begins = begins + lasts


def _late_rate(ends: list[FloatArray]) -> FloatArray:
    """Returns the rate of failures in the later half of the stays, from the usage at which each ends."""
    half = len(ends) // 2
    return np.asarray((len(ends) - 1 - half) / np.maximum((ends[-1] - ends[half]).mean(axis=0), 1e-300))
