"""The failures and scheduled replacements of many positions together, by simulation.

Each path takes one parameter draw for all the parts, so its counts carry both chance and the doubt that assets share.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.distributions import Life

MOST_RENEWALS = 400
"""A position that has had this many goes on at its pace so far."""
PARTS_AT_ONCE = 500


@dataclass(frozen=True)
class Practice:
    """When parts are replaced on schedule: by each of the `ages`, all but the share `kept` of them have been."""

    ages: FloatArray
    kept: FloatArray

    @classmethod
    def at(cls, age: float) -> "Practice":
        return cls(np.array([age]), np.zeros(1))

    def within(self, limit: float) -> "Practice":
        early = self.ages < limit
        return Practice(np.append(self.ages[early], limit), np.append(self.kept[early], 0))

    def spared(self, age: FloatArray, usage: FloatArray) -> FloatArray:
        """The chance that a part which has been kept to this age is not replaced within this much more."""
        kept = np.append(1, self.kept)
        so_far, by_then = (
            kept[np.searchsorted(self.ages, age, side="right")],
            kept[np.searchsorted(self.ages, age + usage)],
        )
        return np.asarray(by_then / np.maximum(so_far, 1e-300))

    def usage_left(self, age: FloatArray, uniform: FloatArray) -> FloatArray:
        """For a part that has been kept to this age. One that is past the last age at which any is kept is due now."""
        so_far = np.append(1, self.kept)[np.searchsorted(self.ages, age, side="right")]
        due = np.append(self.ages, np.inf)[np.searchsorted(-self.kept, -so_far * uniform)]
        return np.asarray(np.maximum(due - age, 0))


@dataclass(frozen=True)
class Positions:
    """Lives are positions by draws, or one row for all. A failed part is followed by `spare`, and any other by `fresh`.

    `age` is on the life's own axis, and `used` is the usage that counts towards a replacement. `tempo` is usage a day.
    """

    life: Life
    spare: Life
    fresh: Life
    age: FloatArray
    used: FloatArray
    tempo: FloatArray
    practice: Practice

    def first_failure(self, days: float) -> FloatArray:
        """Each position's chance of a failure within these days, if its part is replaced at the median age for that."""
        usage = days * self.tempo[:, None]
        kept = np.minimum(usage, self.practice.usage_left(self.used, np.array(0.5))[:, None])
        chances = -np.expm1(-self.life.hazard_over(self.age, kept) - self.fresh.hazard(usage - kept))
        return np.asarray(chances[:, chances.shape[1] > 1 :].mean(axis=1))


@dataclass(frozen=True)
class Counts:
    """Paths by horizons: the number so far."""

    failures: FloatArray
    replacements: FloatArray


def simulate(positions: Positions, days: FloatArray, paths: int, rng: np.random.Generator) -> Counts:
    """`days` ascend. Each part's first failure is stratified over the paths, which makes the means nearly exact."""
    draws = max(life.shape[-1] for life in (positions.life, positions.spare, positions.fresh))
    columns = np.zeros(paths, np.int64) if draws == 1 else 1 + np.arange(paths) % (draws - 1)
    counts = np.zeros((2, paths, len(days)))
    for start in range(0, len(positions.tempo), PARTS_AT_ONCE):
        rows = start + np.flatnonzero(positions.tempo[start : start + PARTS_AT_ONCE] > 0)
        _follow(positions, rows, columns, days, counts, rng)
    return Counts(*counts.cumsum(axis=2))


def _follow(
    positions: Positions,
    rows: IntArray,
    columns: IntArray,
    days: FloatArray,
    counts: FloatArray,
    rng: np.random.Generator,
) -> None:
    paths, tempo, practice = len(columns), positions.tempo, positions.practice
    strata = rng.permuted(np.broadcast_to(np.arange(paths, dtype=np.float32), (len(rows), paths)), axis=1)
    uniform = (strata + rng.random(len(rows))[:, None]) / paths
    life, age = (positions.life.each(lambda array: _rows(array, rows)), _rows(positions.age, rows))
    reach = days[-1] * tempo[rows, None]
    chance = -np.expm1(-life.hazard_over(age, reach))
    failing = uniform < chance[:, columns % chance.shape[1]]
    used, luck = positions.used[rows, None], rng.random(uniform.shape) if len(practice.ages) else uniform
    place, path = np.nonzero(failing | (luck >= practice.spared(used, reach)))
    row, due = rows[place], practice.usage_left(used[place, 0], luck[place, path])
    own, aged = _cases(positions.life, row, columns[path]), _cells(positions.age, row, columns[path])
    lasts = np.maximum(own.age_at(own.hazard(aged) - np.log1p(-uniform[place, path])) - aged, 0)
    day = np.zeros(len(row))
    for _ in range(MOST_RENEWALS):
        failed, day = lasts < due, day + np.minimum(lasts, due) / tempo[row]
        row, path, day, failed = (each[day <= days[-1]] for each in (row, path, day, failed))
        if not len(row):
            return
        cell = np.ravel_multi_index((~failed, path, np.searchsorted(days, day)), counts.shape)
        counts += np.bincount(cell, minlength=counts.size).reshape(counts.shape)
        spent, lasts = rng.standard_exponential(len(row)), np.empty(len(row))
        for follows, some in ((positions.spare, failed), (positions.fresh, ~failed)):
            if some.any():
                lasts[some] = _cases(follows, row[some], columns[path[some]]).age_at(spent[some])
        due = practice.usage_left(np.zeros(len(row)), rng.random(len(row)))
    later = np.diff(np.maximum(days - day[:, None], 0), prepend=0) * (MOST_RENEWALS / np.maximum(day, 1e-9))[:, None]
    np.add.at(counts, (np.where(failed, 0, 1), path), later.round())


def _rows(array: FloatArray, rows: IntArray) -> FloatArray:
    return array[rows] if len(array) > 1 else array


def _cells(array: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    return np.asarray(array[rows % array.shape[0], columns % array.shape[1]])


def _cases(life: Life, rows: IntArray, columns: IntArray) -> Life:
    return life.each(lambda array: _cells(array, rows, columns))


def quantiles(counts: FloatArray, levels: tuple[float, ...]) -> FloatArray:
    """For each level, the least count that at least that share of the paths stay within."""
    return np.asarray(np.quantile(counts, levels, axis=0, method="inverted_cdf"))
