"""Drawing a part's stay in a position: when it falls due, and when it comes off whether or not a spare is there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream, rows_of
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.records.clocks.service import month_starts, on_work_dates
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED
from fleetlife.simulation.lifetimes import MonthFactors, RunningParts, failure_day
from fleetlife.simulation.odometer import Odometer
from fleetlife.simulation.positions import Paths, Positions
from fleetlife.simulation.randomness import Keys, LatinHypercube, Purpose, derived, uniform

LEAST_STAY = 30
"""Days. A part that was fitted so lately is passed over by the yearly work."""


@dataclass
class Stays:
    """A stay is one part's time in the position of some `row`, in one `path`. Its `key` gives its random numbers.

    The part has the `age` on the day `began`, counted from the virtual age `start` that repairs had left it with. A
    spare is `needed` on the day that it falls due or must come off. It must come off on the day `ends`, for the reason
    `kind`.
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

    def take(self, rows: IntArray) -> "Stays":
        return Stays(*(column.take(rows) for column in vars(self).values()))

    def copy(self) -> "Stays":
        return Stays(*(column.copy() for column in vars(self).values()))

    def put(self, rows: IntArray, others: "Stays") -> None:
        for column, values in zip(vars(self).values(), vars(others).values(), strict=True):
            column[rows] = values


class StaySampler:
    """Draws the stays of some positions."""

    def __init__(self, positions: Positions, paths: Paths) -> None:
        self.positions = positions
        self.paths = paths
        self.part = positions.part
        service = positions.service
        upkeep = positions.part.upkeep
        self.last_day = np.minimum(service.leaves, paths.days)
        self._odometer = Odometer(service, paths.days)
        self._draws = paths.draws(self.part)
        seed = random_stream(paths.seed, "stays", self.part.name).integers(2**63)
        self._keys = derived(positions.keys, int(seed))
        self._other_rates = upkeep.other_rates(paths.count) * self.part.pace.mean() if upkeep.others else None
        starts = month_starts(service.start, paths.days)[0]
        self._months = None if paths.factors is None else MonthFactors(starts, paths.factors[:, : len(starts) - 1])

    def installed(self, paths: IntArray) -> Stays:
        """Returns the stays of today's parts that may come off by the horizon. The others need not be followed."""
        return self._in_all_paths.copy() if len(paths) == self.paths.count else self._installed(paths)

    @cached_property
    def _in_all_paths(self) -> Stays:
        return self._installed(np.arange(self.paths.count))

    def _installed(self, paths: IntArray) -> Stays:
        positions = self.positions
        part = self.part
        purposes = (Purpose.FAILURE, Purpose.SCHEDULE, Purpose.OTHER_REMOVAL)
        of_failure, of_schedule, of_other_removal = (
            LatinHypercube.of(self._keys, purpose, self.paths.count) for purpose in purposes
        )
        row, column = np.nonzero(self._may_come_off(paths, of_failure, of_schedule, of_other_removal))
        path = paths[column]
        cells = _Cells(row, self._draws[path])
        began = positions.service.enters[row]
        age = cells(part.age)

        running = RunningParts(part.life.map_arrays(cells), row, path, began, age)
        failure_days = self._failure_day(running, of_failure.uniform(row, path))
        usage_to_limit = rows_of(self._usage_to_limit, row)
        interval = positions.intervals.first[row] if positions.intervals else None
        schedule_uniforms = of_schedule.uniform(row, path)
        due = self._due_day(row, began, began, positions.used[row], schedule_uniforms, interval, usage_to_limit)
        other_uniforms = None if self._other_rates is None else of_other_removal.uniform(row, path)
        ends, kind = self._end(row, path, began, failure_days, usage_to_limit, other_uniforms)
        key = derived(self._keys[row], path)
        return Stays(row, path, key, began, cells(part.start), age, np.minimum(due, ends), ends, kind)

    def following(self, ended: Stays, kind: IntArray, day: FloatArray) -> Stays:
        """Returns the stays of the parts that are fitted on these days, after those that `ended` in these ways."""
        part = self.part
        row = ended.row
        path = ended.path
        key = derived(ended.key, Purpose.NEXT_STAY)
        zeros = np.zeros(len(row))
        start = self._age_left_by_repair(ended, kind) if part.keeps_age else zeros
        failure_uniforms = uniform(key, Purpose.FAILURE)
        failure_days = np.empty(len(row))
        is_repaired = (kind == FAILURE) & (part.after_failure is not None)
        for life, has_life in ((part.spare, ~is_repaired), (part.repaired, is_repaired)):
            if has_life.any():
                at = slice(None) if has_life.all() else has_life
                lives = life.map_arrays(_Cells(row[at], self._draws[path[at]]))
                lives = lives.starting_at(start[at]) if part.keeps_age and has_life is is_repaired else lives
                running = RunningParts(lives, row[at], path[at], day[at], zeros[at])
                failure_days[at] = self._failure_day(running, failure_uniforms[at])

        usage_to_limit = rows_of(part.limit.new[:, 0], row)
        intervals = self.positions.intervals
        interval = intervals.every[row] - start if intervals else None
        schedule_uniforms = uniform(key, Purpose.SCHEDULE) if len(self.positions.observed_policy.ages) else zeros
        due = self._due_day(row, day, day + LEAST_STAY, zeros, schedule_uniforms, interval, usage_to_limit)
        other_uniforms = None if self._other_rates is None else uniform(key, Purpose.OTHER_REMOVAL)
        ends, kind = self._end(row, path, day, failure_days, usage_to_limit, other_uniforms)
        return Stays(row, path, key, day, start, zeros, np.minimum(due, ends), ends, kind)

    @cached_property
    def _usage_to_limit(self) -> FloatArray:
        """The usage that each installed part may still run. An empty position needs a part at once."""
        return np.where(self.part.empty > 0, 0, self.part.limit.left)[:, 0]

    @cached_property
    def _usage_to_horizon(self) -> FloatArray:
        return self.positions.service.usage_by(np.array([self.paths.days]))[:, 0]

    @cached_property
    def _hazard_to_horizon(self) -> FloatArray:
        """Positions by draws: what each installed part would run up by the horizon."""
        return self.part.life.hazard_over(self.part.age, self._usage_to_horizon[:, None])

    def _may_come_off(
        self, paths: IntArray, of_failure: LatinHypercube, of_schedule: LatinHypercube, of_other_removal: LatinHypercube
    ) -> np.ndarray:
        """Returns, in positions by these paths, whether the part can come off by the horizon.

        It errs towards yes, since it takes an event's cumulative hazard for its chance.
        """
        positions = self.positions
        usage = self._usage_to_horizon
        rows = np.arange(len(self.positions))[:, None]
        observed_policy = positions.observed_policy
        service = positions.service
        hazard = self._hazard_to_horizon[:, self._draws[paths] % self._hazard_to_horizon.shape[1]]
        highest_factor = 1.0 if self._months is None else self._months.factors[paths].max(axis=1)
        may_come_off = of_failure.uniform(rows, paths) < hazard * highest_factor
        reach = usage
        if len(observed_policy.dates):
            reach = self._odometer.usage_between(rows[:, 0], service.enters, self.last_day + DAYS_A_YEAR)
        may_come_off |= (self._usage_to_limit <= reach)[:, None]
        if positions.intervals:
            may_come_off |= (positions.intervals.first <= usage)[:, None]
        if len(observed_policy.ages):
            may_come_off |= (
                of_schedule.uniform(rows, paths) >= observed_policy.kept_through(positions.used, reach)[:, None]
            )
        if self._other_rates is not None:
            may_come_off |= of_other_removal.uniform(rows, paths) < usage[:, None] * self._other_rates[paths]
        return np.asarray(may_come_off & (usage > 0)[:, None])

    def _failure_day(self, parts: RunningParts, uniforms: FloatArray) -> FloatArray:
        hazard_threshold = -np.log1p(-uniforms)
        if not len(hazard_threshold):
            return hazard_threshold
        if self._months is None:
            return failure_day(parts, hazard_threshold, self._odometer)
        return self._months.failure_day(parts, hazard_threshold, self._odometer)

    def _age_left_by_repair(self, ended: Stays, kind: IntArray) -> FloatArray:
        """Returns the virtual age of each part that is fitted. It is 0 unless a failed part was repaired."""
        repair = self.part.after_failure
        cells = _Cells(ended.row, self._draws[ended.path])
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
        uniforms: FloatArray,
        interval: FloatArray | None,
        usage_to_limit: FloatArray,
    ) -> FloatArray:
        """Returns when each part falls due: by what is left of its `interval`, or else by the observed practice.

        Yearly work takes a part on one of its dates from the `earliest` on, and may so forestall a life limit.
        """
        observed_policy = self.positions.observed_policy
        today = self.positions.service.start
        due = np.full(len(row), np.inf)
        if len(observed_policy.ages):
            due = self._odometer.day_after(
                row, day, np.minimum(observed_policy.usage_left(used, uniforms), usage_to_limit)
            )
        if len(observed_policy.dates) and (near := due < self.paths.days + DAYS_A_YEAR).any():
            due[near] = on_work_dates(today + due[near], today + earliest[near], observed_policy.dates) - today
        if interval is None:
            return due
        by_interval = self._odometer.day_after(row, day, np.nan_to_num(interval, nan=np.inf, posinf=np.inf))
        return (
            np.minimum(due, by_interval)
            if observed_policy.on_condition
            else np.where(np.isnan(interval), due, by_interval)
        )

    def _end(
        self,
        row: IntArray,
        path: IntArray,
        day: FloatArray,
        failure_days: FloatArray,
        usage_to_limit: FloatArray,
        other_uniforms: FloatArray | None,
    ) -> tuple[FloatArray, IntArray]:
        """Returns the day and the kind of what comes first: failure, the life limit, or a removal with no fault."""
        ends = failure_days
        kind = np.full(len(row), FAILURE)
        if np.isfinite(usage_to_limit).any():
            limit = self._odometer.day_after(row, day, usage_to_limit)
            ends, kind = np.minimum(ends, limit), np.where(limit <= ends, SCHEDULED, kind)
        if other_uniforms is not None and self._other_rates is not None:
            other = self._odometer.day_after(row, day, -np.log1p(-other_uniforms) / self._other_rates[path])
            ends, kind = np.minimum(ends, other), np.where(other < ends, OTHER, kind)
        return ends, kind


class _Cells:
    """Picks some cells from arrays of positions by draws. A single row stands for all, and a few draws are reused."""

    def __init__(self, rows: IntArray, draws: IntArray) -> None:
        self._rows = rows
        self._draws = draws
        self._places = dict[tuple[int, ...], IntArray]()

    def __call__(self, array: FloatArray) -> FloatArray:
        if array.shape not in self._places:
            rows, draws = array.shape
            self._places[array.shape] = self._rows * (draws * (rows > 1)) + self._draws % draws
        return np.asarray(array.take(self._places[array.shape]))
