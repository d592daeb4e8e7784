"""The failures and replacements of many positions together, by simulation.

Each path takes one parameter draw for all the parts, so its counts carry both chance and the doubt that assets share.
"""

from dataclasses import dataclass, field

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, rows_of
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.numerics.distributions import Life
from fleetlife.positions.part import Part
from fleetlife.positions.practice import Intervals, Practice
from fleetlife.records.clocks.service import on_work_dates
from fleetlife.simulation.strata import Strata

MOST_RENEWALS = 400
"""A position that has had this many goes on at its pace so far."""
PARTS_AT_ONCE = 500
LEAST_STAY = 30
"""Days. A part that was fitted so lately is passed over by the yearly work."""
FAILURE, SCHEDULED, OTHER = range(3)
"""Why a part comes off. The same numbers say what is fitted: after a failure, and after either of the others."""
INSTALLED = -1


@dataclass(frozen=True)
class Positions:
    """The `part` has a row for each position, or one for all. `used` is the usage that counts towards a replacement.

    `usage` is positions by the ascending `days`, which count from `start`: what each has run up by then, evenly between
    one day and the next.
    """

    part: Part
    used: FloatArray
    usage: FloatArray
    days: FloatArray
    practice: Practice = field(default_factory=Practice)
    start: float = 0.0
    intervals: Intervals | None = None

    def first_failure(self) -> FloatArray:
        """Each position's chance of a failure by the last day, if its part is replaced at the median age for that."""
        part, usage = self.part, self.usage[:, -1:]
        kept = np.minimum(usage, self.practice.usage_left(self.used, np.array(0.5))[:, None])
        kept = np.minimum(kept, np.maximum(part.limit.left, 0))
        chances = -np.expm1(-part.life.hazard_over(part.age, kept) - part.spare.hazard(usage - kept))
        return np.asarray(chances[:, chances.shape[1] > 1 :].mean(axis=1))

    def passing(self, age: float) -> FloatArray:
        """Each position's chance, at the estimate, that its installed part is in use past this age by the last day."""
        part = self.part.each(lambda array: array[:, :1])
        more = np.maximum(age - part.likely_age, 0) + np.zeros(len(self.used))
        kept = self.practice.kept_through(self.used, more)
        if self.intervals:
            kept = np.where(np.isnan(self.intervals.every), kept, self.intervals.every > age)
        lasts = np.exp(-part.life.hazard_over(part.age, more[:, None]))[:, 0] if not part.keeps_age else 1.0
        return np.asarray((more < self.usage[:, -1]) * (more < part.limit.left[:, 0]) * kept * lasts)


@dataclass(frozen=True)
class Counts:
    """Paths by horizons: the parts that have come off so far, by failure, on schedule, and otherwise."""

    failures: FloatArray
    replacements: FloatArray
    others: FloatArray

    @property
    def demand(self) -> FloatArray:
        return self.failures + self.replacements + self.others

    def __add__(self, more: "Counts") -> "Counts":
        return Counts(self.failures + more.failures, self.replacements + more.replacements, self.others + more.others)


def simulate(positions: Positions, paths: int, rng: np.random.Generator, factors: FloatArray | None = None) -> Counts:
    """`factors` multiply every part's hazard, and are paths by the periods that end on the days.

    Each part's first event is stratified over the paths, which makes the means nearly exact.
    """
    part = positions.part
    draws = max(life.shape[-1] for life in (part.life, part.spare, part.repaired))
    columns = np.zeros(paths, np.int64) if draws == 1 else 1 + np.arange(paths) % (draws - 1)
    counts = np.zeros((3, paths, len(positions.days)))
    for start in range(0, len(positions.usage), PARTS_AT_ONCE):
        if len(rows := start + np.flatnonzero(positions.usage[start : start + PARTS_AT_ONCE, -1] > 0)):
            _Futures(positions, rows, columns, factors, rng).add_to(counts)
    return Counts(*counts.cumsum(axis=2))


@dataclass
class _Cells:
    """Some positions, each in one path. Its part is `fitted` as after such an event, and has this `start` and `age`.

    Usages count from today: it is now `at` one, is `due` off on schedule at another, and comes off at `other` for some
    other reason. It fails once it has run up the hazard `endured`.
    """

    place: IntArray
    path: IntArray
    fitted: IntArray
    start: FloatArray
    age: FloatArray
    at: FloatArray
    due: FloatArray
    other: FloatArray
    endured: FloatArray
    events: FloatArray

    def where(self, keep: BoolArray) -> "_Cells":
        return _Cells(*(each[keep] for each in vars(self).values()))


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
        self.part, upkeep = positions.part, positions.part.upkeep
        self.parts_used = (upkeep.at_failure, upkeep.on_schedule, upkeep.otherwise)
        self.other_rates = upkeep.other_rates(len(columns)) * self.part.pace.mean() if upkeep.others else None
        self.highest = np.ones(len(columns)) if factors is None else factors.max(axis=1)
        usage, days = positions.usage[rows], positions.days
        # A further year is added, from which yearly work may be brought forward.
        self.days = np.array([0, *days, days[-1] + DAYS_A_YEAR])
        self.usage = np.column_stack([np.zeros(len(rows)), usage, usage[:, -1] * self.days[-1] / days[-1]])
        self._ordered = (2 * np.arange(len(rows))[:, None] + self.usage / self.usage[:, -1:]).ravel()

    def add_to(self, counts: FloatArray) -> None:
        cells = self._first()
        for _ in range(MOST_RENEWALS):
            ends = np.array([cells.at + self._lasts(cells), cells.due, cells.other])
            why, at = ends.argmin(axis=0), ends.min(axis=0)
            cells.age, cells.at = cells.age + at - cells.at, at
            going = at <= self.usage[cells.place, -2]
            if not going.any():
                return
            cells, why = cells.where(going), why[going]
            period, real = np.minimum(self._period(cells.place, cells.at), counts.shape[2] - 1), np.ones(len(why), bool)
            if self.factors is not None:
                drawn = self.rng.random(len(why)) * self.highest[cells.path]
                real = (why != FAILURE) | (drawn < self.factors[cells.path, period])
            for reason, used in enumerate(self.parts_used):
                own = np.flatnonzero(real & (why == reason))
                cell = cells.path[own] * counts.shape[2] + period[own]
                np.add.at(counts[reason].ravel(), cell, used.draw(len(own), self.rng))
            self._refit(cells, np.flatnonzero(real), why[real])
        # Counting the last event too would overstate the pace.
        pace = np.maximum(cells.events - 1, 0) / np.maximum(cells.at, 1e-9)
        later = np.maximum(self.usage[cells.place, :-1] - cells.at[:, None], 0) * pace[:, None]
        size = np.array([each.mean for each in self.parts_used])[why, None]
        np.add.at(counts, (why, cells.path), np.diff((later * size).round()))

    def _first(self) -> _Cells:
        """Those whose present part may come off."""
        own, part, rows, paths, rng = self.positions, self.part, self.rows, len(self.columns), self.rng
        life, used, end = part.life.each(lambda array: rows_of(array, rows)), own.used[rows], self.usage[:, -2]
        reach, allowed = self.usage[:, -1 if len(own.practice.dates) else -2], rows_of(part.limit.left, rows)[:, 0]
        first = np.full(len(rows), np.nan)
        if own.intervals:
            left = own.intervals.every - part.each(lambda array: array[:, :1]).likely_age
            first = np.where(np.isnan(own.intervals.first), left, own.intervals.first)[rows]
        failing, scheduling, otherwise = (Strata.of(len(rows), paths, rng) for _ in range(3))
        hazard = life.hazard_over(rows_of(part.age, rows), end[:, None])
        is_busy = np.repeat(((allowed <= reach) | (first <= end))[:, None], paths, axis=1)
        place, path = failing.below(-np.expm1(-hazard.max(axis=1) * self.highest.max()))
        fails = failing.hazard(place, path) < _cells(hazard, place, self.columns[path]) * self.highest[path]
        is_busy[place[fails], path[fails]] = True
        is_busy[scheduling.below(1 - own.practice.kept_through(used, reach))] = True
        if self.other_rates is not None:
            is_busy[otherwise.below(-np.expm1(-end * self.other_rates.max()))] = True
        place, path = np.divmod(np.flatnonzero(is_busy), paths)
        start, age = (_cells(each, rows[place], self.columns[path]) for each in (part.start, part.age))
        at, fitted, luck = np.zeros(len(place)), np.full(len(place), INSTALLED), 1 - scheduling.uniform(place, path)
        due = self._due(place, at, used[place], luck, first[place], allowed[place % len(allowed)])
        other = at + np.inf if self.other_rates is None else otherwise.hazard(place, path) / self.other_rates[path]
        return _Cells(place, path, fitted, start, age, at, due, other, failing.hazard(place, path), 0 * at)

    def _refit(self, cells: _Cells, own: IntArray, why: IntArray) -> None:
        """Puts the next part in these cells, and gives all the cells a new hazard to endure."""
        place, at, start = cells.place[own], cells.at[own], np.zeros(len(own))
        if self.part.after_failure and self.part.keeps_age:
            repair, columns = self.part.after_failure, self.columns[cells.path[own]]
            of_start, of_usage = (_cells(each, place, columns) for each in (repair.of_start, repair.of_usage))
            start = (of_start * cells.start[own] + of_usage * cells.age[own]) * (why == FAILURE)
        intervals = self.positions.intervals
        left = intervals.every[self.rows[place]] - start if intervals else np.full(len(own), np.nan)
        allowed = _cells(self.part.limit.new, self.rows[place], own)
        cells.due[own] = self._due(place, at, np.zeros(len(own)), self.rng.random(len(own)), left, allowed)
        cells.fitted[own], cells.start[own], cells.age[own] = why, start, 0
        cells.events[own] += 1
        if self.other_rates is not None:
            again = own[why == OTHER]
            cells.other[again] += self.rng.standard_exponential(len(again)) / self.other_rates[cells.path[again]]
        cells.endured = self.rng.standard_exponential(len(cells.place))

    def _lasts(self, cells: _Cells) -> FloatArray:
        lasts, part, fitted = np.empty(len(cells.place)), self.part, cells.fitted
        for life, some in (
            (part.life, fitted == INSTALLED),
            (part.repaired, fitted == FAILURE),
            (part.spare, fitted > FAILURE),
        ):
            if some.any():
                path, age = cells.path[some], cells.age[some]
                own = _cases(life, self.rows[cells.place[some]], self.columns[path])
                if part.keeps_age and fitted[some][0] == FAILURE:
                    own = own.starting_at(cells.start[some])
                hazard = cells.endured[some] / self.highest[path] + (own.hazard(age) if age.any() else 0)
                lasts[some] = np.maximum(own.age_at(hazard) - age, 0)
        return lasts

    def _due(
        self, place: IntArray, at: FloatArray, used: FloatArray, luck: FloatArray, left: FloatArray, allowed: FloatArray
    ) -> FloatArray:
        """The position's usage at which its part comes off on schedule.

        `left` is of its interval, if it has one, and `allowed` of its life limit.
        """
        practice, start, allowed = self.positions.practice, self.positions.start, np.maximum(allowed, 0)
        due = at + np.minimum(practice.usage_left(used, luck), allowed)
        if len(practice.dates) and (near := due < self.usage[place, -1]).any():
            place, now = place[near], self._day(place[near], at[near]) + LEAST_STAY * (at[near] > 0)
            day = on_work_dates(start + self._day(place, due[near]), start + now, practice.dates) - start
            period = np.clip(np.searchsorted(self.days, day) - 1, 0, len(self.days) - 2)
            share = (day - self.days[period]) / np.diff(self.days)[period]
            due[near] = self.usage[place, period] + share * np.diff(self.usage)[place, period]
        due = np.fmin(due, at + left) if practice.on_condition else np.where(np.isnan(left), due, at + left)
        return np.clip(due, at, at + allowed)

    def _period(self, place: IntArray, usage: FloatArray) -> IntArray:
        """In which each position reaches this usage; for none, the first in which it is used."""
        share = np.clip(usage / self.usage[place, -1], 1e-11, 1)
        return np.asarray(np.searchsorted(self._ordered, 2 * place + share) - place * len(self.days) - 1)

    def _day(self, place: IntArray, usage: FloatArray) -> FloatArray:
        period = self._period(place, usage)
        share = (usage - self.usage[place, period]) / np.diff(self.usage)[place, period]
        return np.asarray(self.days[period] + share * np.diff(self.days)[period])


def _cells(array: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    return np.asarray(array[rows % array.shape[0], columns % array.shape[1]])


def _cases(life: Life, rows: IntArray, columns: IntArray) -> Life:
    return life.each(lambda array: _cells(array, rows, columns))


def quantiles(counts: FloatArray, levels: tuple[float, ...]) -> FloatArray:
    """For each level, the least count that at least that share of the paths stay within."""
    return np.asarray(np.quantile(counts, levels, axis=0, method="inverted_cdf"))
