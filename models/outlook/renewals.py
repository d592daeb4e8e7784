"""The failures and scheduled replacements of many positions together, by simulation.

Each path takes one parameter draw for all the parts, so its counts carry both chance and the doubt that assets share.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.distributions import Life
from fleetlife.models.outlook.service import DAYS_A_YEAR, on_work_dates

MOST_RENEWALS = 400
"""A position that has had this many goes on at its pace so far."""
PARTS_AT_ONCE = 500
LEAST_STAY = 30
"""Days. A part that was fitted so lately is passed over by the yearly work."""


@dataclass(frozen=True)
class Practice:
    """When parts are replaced on schedule: by each of the `ages`, all but the share `kept` of them have been.

    Where there are `dates` of the year, the work is moved to those, but never past the `limit` of age.
    """

    ages: FloatArray
    kept: FloatArray
    dates: FloatArray = field(default_factory=lambda: np.empty(0))
    limit: float = np.inf

    @classmethod
    def at(cls, age: float) -> "Practice":
        return cls(np.array([age]), np.zeros(1))

    def within(self, limit: float) -> "Practice":
        early = self.ages < limit
        return replace(self, ages=np.append(self.ages[early], limit), kept=np.append(self.kept[early], 0), limit=limit)

    def kept_through(self, age: FloatArray, usage: FloatArray) -> FloatArray:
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

    `age` is on the life's own axis, and `used` is the usage that counts towards a replacement. `usage` is positions by
    the ascending `days`, which count from `start`: what each has run up by then, evenly between one day and the next.
    """

    life: Life
    spare: Life
    fresh: Life
    age: FloatArray
    used: FloatArray
    usage: FloatArray
    days: FloatArray
    practice: Practice
    start: float = 0.0

    def first_failure(self) -> FloatArray:
        """Each position's chance of a failure by the last day, if its part is replaced at the median age for that."""
        usage = self.usage[:, -1:]
        kept = np.minimum(usage, self.practice.usage_left(self.used, np.array(0.5))[:, None])
        chances = -np.expm1(-self.life.hazard_over(self.age, kept) - self.fresh.hazard(usage - kept))
        return np.asarray(chances[:, chances.shape[1] > 1 :].mean(axis=1))


@dataclass(frozen=True)
class Counts:
    """Paths by horizons: the number so far."""

    failures: FloatArray
    replacements: FloatArray


def simulate(positions: Positions, paths: int, rng: np.random.Generator, factors: FloatArray | None = None) -> Counts:
    """`factors` multiply every part's hazard, and are paths by the periods that end on the days.

    Each part's first failure is stratified over the paths, which makes the means nearly exact.
    """
    draws = max(life.shape[-1] for life in (positions.life, positions.spare, positions.fresh))
    columns = np.zeros(paths, np.int64) if draws == 1 else 1 + np.arange(paths) % (draws - 1)
    counts = np.zeros((2, paths, len(positions.days)))
    for start in range(0, len(positions.usage), PARTS_AT_ONCE):
        if len(rows := start + np.flatnonzero(positions.usage[start : start + PARTS_AT_ONCE, -1] > 0)):
            _Futures(positions, rows, columns, factors, rng).add_to(counts)
    return Counts(*counts.cumsum(axis=2))


class _Futures:
    """Some positions in every path. Only the cells in which something happens are followed, from event to event.

    Where the hazard varies by period, failures are drawn at each path's highest, and kept in proportion (thinning).
    """

    def __init__(
        self,
        positions: Positions,
        rows: IntArray,
        columns: IntArray,
        factors: FloatArray | None,
        rng: np.random.Generator,
    ) -> None:
        self.positions, self.rows, self.columns, self.factors, self.rng = positions, rows, columns, factors, rng
        self.highest = np.ones(len(columns)) if factors is None else factors.max(axis=1)
        usage, days = positions.usage[rows], positions.days
        # A further year is added, from which yearly work may be brought forward.
        self.days = np.array([0, *days, days[-1] + DAYS_A_YEAR])
        self.usage = np.column_stack([np.zeros(len(rows)), usage, usage[:, -1] * self.days[-1] / days[-1]])
        self._ordered = (2 * np.arange(len(rows))[:, None] + self.usage / self.usage[:, -1:]).ravel()

    def add_to(self, counts: FloatArray) -> None:
        own, end = self.positions, self.usage[:, -2]
        place, path, spent, due = self._first()
        age = _cells(own.age, self.rows[place], self.columns[path])
        kind, at, events = np.zeros(len(place), np.int64), np.zeros(len(place)), np.zeros(len(place))
        for _ in range(MOST_RENEWALS):
            lasts = self._lasts(kind, self.rows[place], path, age, spent / self.highest[path])
            failed, at, age = at + lasts < due, np.minimum(at + lasts, due), age + lasts
            going = at <= end[place]
            place, path, kind, failed = place[going], path[going], kind[going], failed[going]
            at, age, due, events = at[going], age[going], due[going], events[going]
            if not len(place):
                return
            period, real = np.minimum(self._period(place, at), counts.shape[2] - 1), np.ones(len(place), bool)
            if self.factors is not None:
                real = ~failed | (self.rng.random(len(place)) * self.highest[path] < self.factors[path, period])
            cell = np.ravel_multi_index((~failed, path, period), counts.shape)[real]
            counts += np.bincount(cell, minlength=counts.size).reshape(counts.shape)
            kind[real], age[real], events = np.where(failed[real], 1, 2), 0, events + real
            due[real] = self._due(place[real], at[real], np.zeros(len(cell)), self.rng.random(len(cell)))
            spent = self.rng.standard_exponential(len(place))
        pace = np.maximum(events - 1, 0) / np.maximum(at, 1e-9)  # Counting the last event too would overstate it.
        later = np.diff(np.maximum(self.usage[place, :-1] - at[:, None], 0)) * pace[:, None]
        np.add.at(counts, (np.where(failed, 0, 1), path), later.round())

    def _first(self) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """The cells whose present part may come off: its place, its path, the hazard it lasts, and when it is due."""
        own, rows, paths, rng = self.positions, self.rows, len(self.columns), self.rng
        strata = rng.permuted(np.broadcast_to(np.arange(paths, dtype=np.float32), (len(rows), paths)), axis=1)
        spent = -np.log1p(-(strata + rng.random(len(rows))[:, None]) / paths)
        life, used = own.life.each(lambda array: _rows(array, rows)), own.used[rows, None]
        hazard = life.hazard_over(_rows(own.age, rows), self.usage[:, -2:-1])
        failing = spent < hazard[:, self.columns % hazard.shape[1]] * self.highest
        luck = rng.random(spent.shape) if len(own.practice.ages) else np.zeros((1, 1))
        reach = self.usage[:, [-1 if len(own.practice.dates) else -2]]
        place, path = np.nonzero(failing | (luck >= own.practice.kept_through(used, reach)))
        due = self._due(place, np.zeros(len(place)), used[place, 0], _cells(luck, place, path))
        return place, path, spent[place, path], due

    def _lasts(self, kind: IntArray, row: IntArray, path: IntArray, age: FloatArray, hazard: FloatArray) -> FloatArray:
        lasts = np.empty(len(row))
        for number, life in enumerate((self.positions.life, self.positions.spare, self.positions.fresh)):
            if (some := kind == number).any():
                own, aged = _cases(life, row[some], self.columns[path[some]]), age[some]
                lasts[some] = np.maximum(own.age_at(hazard[some] + (own.hazard(aged) if aged.any() else 0)) - aged, 0)
        return lasts

    def _due(self, place: IntArray, at: FloatArray, used: FloatArray, luck: FloatArray) -> FloatArray:
        """The position's usage at which its part comes off on schedule."""
        practice, start = self.positions.practice, self.positions.start
        due = at + practice.usage_left(used, luck)
        if len(practice.dates) and (near := due < self.usage[place, -1]).any():
            place, now = place[near], self._day(place[near], at[near]) + LEAST_STAY * (at[near] > 0)
            day = on_work_dates(start + self._day(place, due[near]), start + now, practice.dates) - start
            period = np.clip(np.searchsorted(self.days, day) - 1, 0, len(self.days) - 2)
            share = (day - self.days[period]) / np.diff(self.days)[period]
            due[near] = self.usage[place, period] + share * np.diff(self.usage)[place, period]
            due = np.clip(due, at, at + np.maximum(practice.limit - used, 0))
        return due

    def _period(self, place: IntArray, usage: FloatArray) -> IntArray:
        """In which each position reaches this usage; for none, the first in which it is used."""
        share = np.clip(usage / self.usage[place, -1], 1e-11, 1)
        return np.asarray(np.searchsorted(self._ordered, 2 * place + share) - place * len(self.days) - 1)

    def _day(self, place: IntArray, usage: FloatArray) -> FloatArray:
        period = self._period(place, usage)
        share = (usage - self.usage[place, period]) / np.diff(self.usage)[place, period]
        return np.asarray(self.days[period] + share * np.diff(self.days)[period])


def _rows(array: FloatArray, rows: IntArray) -> FloatArray:
    return array[rows] if len(array) > 1 else array


def _cells(array: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    return np.asarray(array[rows % array.shape[0], columns % array.shape[1]])


def _cases(life: Life, rows: IntArray, columns: IntArray) -> Life:
    return life.each(lambda array: _cells(array, rows, columns))


def quantiles(counts: FloatArray, levels: tuple[float, ...]) -> FloatArray:
    """For each level, the least count that at least that share of the paths stay within."""
    return np.asarray(np.quantile(counts, levels, axis=0, method="inverted_cdf"))
