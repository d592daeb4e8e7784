"""Drawing a part's stay in a position: when it falls due, and when it comes off whether or not a spare is there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream, rows_of
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.records.clocks.service import month_starts, on_work_dates
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED
from fleetlife.simulation.lifetimes import MonthFactors, Running, failure_day
from fleetlife.simulation.odometer import Odometer
from fleetlife.simulation.positions import Paths, Positions
from fleetlife.simulation.randomness import Keys, Purpose, Strata, derived, uniform

LEAST_STAY = 30
"""Days. A part that was fitted so lately is passed over by the yearly work."""


@dataclass
class Stays:
    """A part in the position of some `row`, in one `path`. Its random numbers come of its `key`.

    It has the `age` on the day `began`, counted from the age `start` that repairs had left it with. A spare is `needed`
    on the day that it falls due or must come off. It must come off on the day `ends`, for the reason `kind`.
    """

    row: IntArray
    path: IntArray
    key: Keys
    began: FloatArray
    start: FloatArray
    age: FloatArray
    needed: FloatArray
    ends: FloatArray
    kind: IntArray

    def take(self, some: IntArray) -> "Stays":
        return Stays(*(each.take(some) for each in vars(self).values()))

    def copy(self) -> "Stays":
        return Stays(*(each.copy() for each in vars(self).values()))

    def put(self, some: IntArray, others: "Stays") -> None:
        for column, values in zip(vars(self).values(), vars(others).values(), strict=True):
            column[some] = values


class StaySampler:
    """Draws the stays of some positions."""

    def __init__(self, positions: Positions, paths: Paths) -> None:
        self.positions, self.paths, self.part = positions, paths, positions.part
        service, upkeep = positions.service, positions.part.upkeep
        self.last_day = np.minimum(service.leaves, paths.days)
        self._odometer = Odometer(service, paths.days)
        self._draws = paths.draws(self.part)
        seed = random_stream(paths.seed, "stays", self.part.name).integers(2**63)
        self._keys = derived(positions.keys, int(seed))
        self._other_rates = upkeep.other_rates(paths.count) * self.part.pace.mean() if upkeep.others else None
        starts = month_starts(service.start, paths.days)[0]
        self._months = None if paths.factors is None else MonthFactors(starts, paths.factors[:, : len(starts) - 1])

    def installed(self, paths: IntArray) -> Stays:
        """Those of today's parts that may come off by the horizon. The others need not be followed."""
        return self._in_all_paths.copy() if len(paths) == self.paths.count else self._installed(paths)

    @cached_property
    def _in_all_paths(self) -> Stays:
        return self._installed(np.arange(self.paths.count))

    def _installed(self, paths: IntArray) -> Stays:
        positions, part = self.positions, self.part
        purposes = (Purpose.FAILURE, Purpose.SCHEDULE, Purpose.OTHER_REMOVAL)
        failing, scheduling, otherwise = (Strata.of(self._keys, each, self.paths.count) for each in purposes)
        row, column = np.nonzero(self._may_come_off(paths, failing, scheduling, otherwise))
        path = paths[column]
        cells = _Cells(row, self._draws[path])
        began, age = positions.service.enters[row], cells(part.age)

        fails = self._failure_day(Running(part.life.each(cells), row, path, began, age), failing.uniform(row, path))
        allowed = rows_of(self._allowed, row)
        interval = positions.intervals.first[row] if positions.intervals else None
        due = self._due_day(row, began, began, positions.used[row], scheduling.uniform(row, path), interval, allowed)
        other = None if self._other_rates is None else otherwise.uniform(row, path)
        ends, kind = self._end(row, path, began, fails, allowed, other)
        key = derived(self._keys[row], path)
        return Stays(row, path, key, began, cells(part.start), age, np.minimum(due, ends), ends, kind)

    def following(self, ended: Stays, kind: IntArray, day: FloatArray) -> Stays:
        """The parts that are fitted on these days, in place of those that came off for these reasons."""
        part, row, path = self.part, ended.row, ended.path
        key, new = derived(ended.key, Purpose.NEXT_STAY), np.zeros(len(row))
        start = self._age_left_by_repair(ended, kind) if part.keeps_age else new
        failing, fails = uniform(key, Purpose.FAILURE), np.empty(len(row))
        is_repaired = (kind == FAILURE) & (part.after_failure is not None)
        for life, some in ((part.spare, ~is_repaired), (part.repaired, is_repaired)):
            if some.any():
                at = slice(None) if some.all() else some
                lives = life.each(_Cells(row[at], self._draws[path[at]]))
                lives = lives.starting_at(start[at]) if part.keeps_age and some is is_repaired else lives
                fails[at] = self._failure_day(Running(lives, row[at], path[at], day[at], new[at]), failing[at])

        allowed, intervals = rows_of(part.limit.new[:, 0], row), self.positions.intervals
        interval = intervals.every[row] - start if intervals else None
        scheduling = uniform(key, Purpose.SCHEDULE) if len(self.positions.practice.ages) else new
        due = self._due_day(row, day, day + LEAST_STAY, new, scheduling, interval, allowed)
        other = None if self._other_rates is None else uniform(key, Purpose.OTHER_REMOVAL)
        ends, kind = self._end(row, path, day, fails, allowed, other)
        return Stays(row, path, key, day, start, new, np.minimum(due, ends), ends, kind)

    @cached_property
    def _allowed(self) -> FloatArray:
        """The usage that each installed part may still run. An empty position needs a part at once."""
        return np.where(self.part.empty > 0, 0, self.part.limit.left)[:, 0]

    @cached_property
    def _usage(self) -> FloatArray:
        return self.positions.service.usage_by(np.array([self.paths.days]))[:, 0]

    @cached_property
    def _hazard(self) -> FloatArray:
        """Positions by draws: what each installed part would run up by the horizon."""
        return self.part.life.hazard_over(self.part.age, self._usage[:, None])

    def _may_come_off(self, paths: IntArray, failing: Strata, scheduling: Strata, otherwise: Strata) -> np.ndarray:
        """Positions by these paths. It uses only bounds: the chance of an event is at most its hazard."""
        positions, usage, rows = self.positions, self._usage, np.arange(len(self.positions))[:, None]
        practice, service = positions.practice, positions.service
        hazard = self._hazard[:, self._draws[paths] % self._hazard.shape[1]]
        highest = 1.0 if self._months is None else self._months.factors[paths].max(axis=1)
        may = failing.uniform(rows, paths) < hazard * highest
        reach = usage
        if len(practice.dates):
            reach = self._odometer.usage_between(rows[:, 0], service.enters, self.last_day + DAYS_A_YEAR)
        may |= (self._allowed <= reach)[:, None]
        if positions.intervals:
            may |= (positions.intervals.first <= usage)[:, None]
        if len(practice.ages):
            may |= scheduling.uniform(rows, paths) >= practice.kept_through(positions.used, reach)[:, None]
        if self._other_rates is not None:
            may |= otherwise.uniform(rows, paths) < usage[:, None] * self._other_rates[paths]
        return np.asarray(may & (usage > 0)[:, None])

    def _failure_day(self, parts: Running, chance: FloatArray) -> FloatArray:
        threshold = -np.log1p(-chance)
        if not len(threshold):
            return threshold
        if self._months is None:
            return failure_day(parts, threshold, self._odometer)
        return self._months.failure_day(parts, threshold, self._odometer)

    def _age_left_by_repair(self, ended: Stays, kind: IntArray) -> FloatArray:
        repair, cells = self.part.after_failure, _Cells(ended.row, self._draws[ended.path])
        assert repair is not None
        failed_on = np.where(kind == FAILURE, ended.ends, ended.began)
        age = ended.age + self._odometer.usage_between(ended.row, ended.began, failed_on)
        return np.where(kind == FAILURE, cells(repair.of_start) * ended.start + cells(repair.of_usage) * age, 0)

    def _due_day(
        self,
        row: IntArray,
        day: FloatArray,
        earliest: FloatArray,
        used: FloatArray,
        chance: FloatArray,
        interval: FloatArray | None,
        allowed: FloatArray,
    ) -> FloatArray:
        """By what is left of its `interval`, or where that is NaN by the fleet's practice.

        Yearly work takes a part on one of its dates from the `earliest` on, and may so forestall a life limit.
        """
        practice, today = self.positions.practice, self.positions.service.start
        due = np.full(len(row), np.inf)
        if len(practice.ages):
            due = self._odometer.day_after(row, day, np.minimum(practice.usage_left(used, chance), allowed))
        if len(practice.dates) and (near := due < self.paths.days + DAYS_A_YEAR).any():
            due[near] = on_work_dates(today + due[near], today + earliest[near], practice.dates) - today
        if interval is None:
            return due
        by_interval = self._odometer.day_after(row, day, np.nan_to_num(interval, nan=np.inf, posinf=np.inf))
        return np.minimum(due, by_interval) if practice.on_condition else np.where(np.isnan(interval), due, by_interval)

    def _end(
        self,
        row: IntArray,
        path: IntArray,
        day: FloatArray,
        fails: FloatArray,
        allowed: FloatArray,
        other_chance: FloatArray | None,
    ) -> tuple[FloatArray, IntArray]:
        """The first of its failure, its life limit and its removal with no fault; and which that is."""
        ends, kind = fails, np.full(len(row), FAILURE)
        if np.isfinite(allowed).any():
            limit = self._odometer.day_after(row, day, allowed)
            ends, kind = np.minimum(ends, limit), np.where(limit <= ends, SCHEDULED, kind)
        if other_chance is not None and self._other_rates is not None:
            other = self._odometer.day_after(row, day, -np.log1p(-other_chance) / self._other_rates[path])
            ends, kind = np.minimum(ends, other), np.where(other < ends, OTHER, kind)
        return ends, kind


class _Cells:
    """Some cells of arrays that are positions by draws, where one row stands for all and few draws are reused."""

    def __init__(self, rows: IntArray, draws: IntArray) -> None:
        self._rows, self._draws = rows, draws
        self._places = dict[tuple[int, ...], IntArray]()

    def __call__(self, array: FloatArray) -> FloatArray:
        if array.shape not in self._places:
            rows, draws = array.shape
            self._places[array.shape] = self._rows * (draws * (rows > 1)) + self._draws % draws
        return np.asarray(array.take(self._places[array.shape]))
