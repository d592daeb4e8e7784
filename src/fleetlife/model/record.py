"""One component's past months: what was counted in each, and what its model expects of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from fleetlife.numerics.arrays import FloatArray, IntArray, batches
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.positions.kinds import PartKind, part_kind
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.columns import LifeColumns, components, days, event_numbers
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife

HOURS = ["man_hours", "downtime"]
COUNTED = ["removals", "failures", "scheduled", "no_fault_found", *HOURS]
ASSET_ROW, CLOCK_WHEN_NEW, FIRST_AGE, LAST_AGE = range(4)
"""The rows of an array of stays."""
LIVES_AT_ONCE = 10_000
"""So many lives by months are in memory at once."""
SAMPLED_PARTS = 200
"""So many parts stand for all, where the last year's hazard is worked out under every draw."""
LEAST_TRACKED_FAILURES = 12
"""Fewer cannot tell a level that wanders from chance."""
LEAST_TRACKED_MONTHS = 6
"""The level steps by quarters, so it needs two of them."""


def logged_lives(snapshot: Snapshot) -> Iterator[tuple[str, LifeColumns]]:
    for component, lives in components(snapshot).items():
        if lives.logged.any():
            yield component, lives.where(lives.logged)


def removals(snapshot: Snapshot) -> pd.DataFrame:
    """The dated events of the observed period, with their month and what each counts as."""
    events = snapshot.events[snapshot.events["observed"] & snapshot.events["time"].notna()]
    failed = events["action"] == "failure"
    sound = events["no_fault_found"]
    count = events["count"]
    counts_as_failure = failed & ~sound & events["relevant"]
    is_first = ~pd.Series(event_numbers(events), events.index).where(counts_as_failure).duplicated()
    return events.assign(
        month=events["time"].to_numpy("datetime64[M]").astype("datetime64[us]"),
        removals=count * (failed | sound),
        failures=count * counts_as_failure,
        events=(counts_as_failure & is_first).astype(int),
        scheduled=count * (events["action"] == "preventive"),
        no_fault_found=count * sound,
    )


MOST_HAZARD = 1e30
"""A given life may be far shorter than the recorded ones. Past this, the hazard's square would soon overflow."""


@dataclass(frozen=True)
class MonthlyRecord:
    """One component's failures and exposure, month by month.

    `counts` is what is `COUNTED` by months. `events` counts the failures as a life model does: once, however many
    orders and parts each had. `failed` has a column for each of those: its row of the `assets`, and its month from 1,
    or 0 if it came before them all.

    `clocks` is assets by the months' edges, and `stays` has a column for each life of known age: its row of the clocks,
    the clock at which its age was 0, and its first and last age. `unaged` has the like for the time in which a
    position's age was not known, and `unaged_failed` has those of the `failed` that ended such a time. `kind` has the
    estimate alone, on an average asset.
    """

    months: np.typing.NDArray[np.datetime64]
    counts: FloatArray
    events: FloatArray
    assets: pd.Index
    failed: IntArray
    clocks: FloatArray
    stays: FloatArray
    unaged: FloatArray
    unaged_failed: IntArray
    kind: PartKind | None
    cases: Covariates

    @property
    def failures(self) -> FloatArray:
        return np.asarray(self.counts[COUNTED.index("failures")])

    @property
    def parts_an_event(self) -> float:
        return float(self.failures.sum() / self.events.sum()) if self.events.any() else 1.0

    @cached_property
    def usage(self) -> FloatArray:
        return self._usage_of(np.hstack([self.stays, self.unaged])).round(6)

    def _usage_of(self, stays: FloatArray) -> FloatArray:
        """Returns the usage of these stays, by month."""
        usage = np.zeros(len(self.months))
        for rows in batches(stays.shape[1], LIVES_AT_ONCE):
            usage += np.diff(stay_ages(self.clocks, stays[:, rows])).sum(axis=0)
        return usage

    @property
    def unaged_share(self) -> float:
        """The share of the usage in which a part's age was not known."""
        return float(self._usage_of(self.unaged).sum() / max(self.usage.sum(), 1e-300))

    @property
    def has_unaged_rate(self) -> bool:
        """Whether the parts of unknown age have failed at another rate than the life gives them."""
        return self.kind is not None and self.kind.unaged is not None

    @property
    def is_long(self) -> bool:
        return (
            self.kind is not None
            and self.events.sum() >= LEAST_TRACKED_FAILURES
            and (self.usage > 0).sum() >= LEAST_TRACKED_MONTHS
        )

    @property
    def renews_within_a_year(self) -> bool:
        """Whether most of the parts that came off in the last year had been fitted in it. A first year says nothing."""
        if len(self.months) < 2 * MONTHS_A_YEAR:
            return False
        year_ago, now = self.clocks[:, [-MONTHS_A_YEAR - 1, -1]][self.stays[ASSET_ROW].astype(int)].T
        fitted = self.stays[CLOCK_WHEN_NEW]
        removed = fitted + self.stays[LAST_AGE]
        came_off = (removed > year_ago) & (removed < now) & ~np.isclose(removed, now)
        return bool((fitted[came_off] > year_ago[came_off]).sum() > came_off.sum() / 2)

    def month_of(self, day: float) -> int:
        """The place of the first of the `months` that begins on this day from 1970, or later."""
        return int(np.searchsorted(self.months, np.datetime64(int(day), "D")))

    def recent_rate(self) -> float:
        """Failures for each unit of usage in the last twelve months; NaN if they had none."""
        usage = self.usage[-MONTHS_A_YEAR:]
        failures = self.failures[-MONTHS_A_YEAR:]
        return float(failures[usage > 0].sum() / usage.sum()) if usage.any() else np.nan

    def recent_removals(self) -> float:
        """The parts that came off in the last twelve months, for any reason."""
        kinds = [COUNTED.index("removals"), COUNTED.index("scheduled")]
        return float(self.counts[kinds, -MONTHS_A_YEAR:].sum())

    def observed_by_asset(self) -> FloatArray:
        """Returns the failures as assets by months, after a first column for all the time before those."""
        counts = np.zeros(self.clocks.shape, np.float32)
        np.add.at(counts, tuple(self.failed), 1)
        return counts

    def bearing_on_today(self) -> "MonthlyRecord":
        """Once every position's age is known, the time at unknown ages says nothing of the parts to come."""
        if self.kind is None or not self.unaged.size or np.diff(stay_ages(self.clocks[:, -2:], self.unaged)).any():
            return self
        counts = self.observed_by_asset()
        np.subtract.at(counts, tuple(self.unaged_failed), 1)
        places = np.array(np.nonzero(counts > 0))
        return replace(
            self,
            events=np.maximum(self.events - self._unaged_events, 0),
            failed=places.repeat(counts[counts > 0].astype(int), axis=1),
            unaged=self.unaged[:, :0],
            unaged_failed=self.unaged_failed[:, :0],
            kind=replace(self.kind, unaged=None),
        )

    @property
    def _unaged_events(self) -> FloatArray:
        return np.bincount(self.unaged_failed[1], minlength=len(self.months) + 1)[1:].astype(float)

    def expected_by_asset(self, life: FittedLife | None = None, cases: Covariates | None = None) -> FloatArray:
        """Returns the hazard that the parts met, laid out as `observed_by_asset` is.

        Another life or cases may be given.
        """
        if self.kind is None:
            return np.full(self.clocks.shape, np.nan)
        kind = replace(self.kind, source=life or self.kind.source)
        cases = cases or self.cases
        total = np.zeros(self.clocks.shape)
        for stays, is_aged in ((self.stays, True), (self.unaged, False)):
            for first in range(0, stays.shape[1], LIVES_AT_ONCE):
                rows = np.arange(first, min(first + LIVES_AT_ONCE, stays.shape[1]))
                ages = np.column_stack([stays[FIRST_AGE, rows], stay_ages(self.clocks, stays[:, rows])])
                hazards = kind.lives(cases.take(rows)).cumulative_hazard(ages) if is_aged else ages * kind.unaged_rate
                assets, places = np.unique(stays[ASSET_ROW, rows].astype(int), return_inverse=True)
                members = sparse.csr_array((np.ones(len(rows)), (places, rows - first)))
                total[assets] += members @ np.diff(np.minimum(hazards, MOST_HAZARD))
        return np.maximum(total, 0, out=total)

    def last_year_by_draw(self, life: FittedLife) -> FloatArray:
        """The hazard that parts of known age ran up in the last year under each draw, over that under the estimate.

        Each draw has the factors for the assets that it will be forecast with. The ratio is found from a sample of the
        parts, each picked in proportion to its hazard.
        """
        ages = stay_ages(self.clocks[:, [max(self.clocks.shape[1] - MONTHS_A_YEAR - 1, 0), -1]], self.stays)
        names = np.array(self.assets.tolist(), str)
        rows = np.flatnonzero(ages[:, 1] > ages[:, 0])
        if not len(rows):
            return np.ones(life.draws + 1)

        def hazards(life: FittedLife, rows: IntArray) -> FloatArray:
            on_average = life.on_average_asset().at(self.cases.take(rows))
            factors = life.mean_asset_factors(names[self.stays[ASSET_ROW, rows].astype(int)])
            return on_average.hazard_over(ages[rows, :1], np.diff(ages[rows])) * factors

        so_far = np.cumsum(hazards(life.thinned(0), rows)[:, 0])
        picks = rows[np.searchsorted(so_far, (np.arange(SAMPLED_PARTS) + 0.5) / SAMPLED_PARTS * so_far[-1])]
        picks, counts = np.unique(picks, return_counts=True)
        by_draw = np.maximum(hazards(life, picks), 1e-300)
        return np.asarray(counts @ (by_draw / by_draw[:, :1]) / SAMPLED_PARTS)

    def expected(self, cases: Covariates | None = None) -> FloatArray:
        """Returns the failures that the life expects of the whole fleet in each month."""
        return np.asarray(self.expected_by_asset(cases=cases)[:, 1:].sum(axis=0))

    def compared_unaged(self, factors: FloatArray) -> MonthlyCounts:
        """The failures at unknown ages, beside those of their constant rate on assets with these `factors`."""
        assert self.kind is not None
        usage = factors[self.unaged[ASSET_ROW].astype(int)] @ np.diff(stay_ages(self.clocks, self.unaged))
        return replace(self.compared(usage * self.kind.unaged_rate), observed=self._unaged_events)

    def compared(self, expected: FloatArray) -> MonthlyCounts:
        return MonthlyCounts(
            self.months.astype("datetime64[M]").astype(np.int64) % MONTHS_A_YEAR, self.events, expected
        )


def stay_ages(clocks: FloatArray, stays: FloatArray) -> FloatArray:
    """Returns the age of each stay's part at each of the months' edges, held within the stay."""
    row, new, entry, duration = stays[..., None]
    return np.asarray(np.clip(clocks[row[:, 0].astype(int)] - new, entry, duration))


def records(calendars: Calendars, fitted: Mapping[str, FittedLife]) -> dict[str, MonthlyRecord]:
    snapshot = calendars.snapshot
    if snapshot.events["time"].isna().all():
        return {}
    by_component = dict[str, MonthlyRecord]()
    for clock in {MAIN, *snapshot.clock_of.values()}:
        if calendar := calendars.on(clock):
            by_component |= _records(snapshot, calendars.config, fitted, calendar, clock)
    return dict(sorted(by_component.items()))


def _records(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], calendar: Calendar, clock: str
) -> dict[str, MonthlyRecord]:
    """Returns the records of the components that age by this clock."""
    months = calendar.months.to_numpy("datetime64[us]")
    clocks = calendar.clocks.to_numpy(float)
    rows = {asset: row for row, asset in enumerate(calendar.clocks.index)}
    jobs = removals(snapshot.on(clock))
    firsts = days(pd.Series(calendar.months))
    counts = _counts(jobs, calendar)
    failed = _failed(jobs, calendar)
    by_component = {}
    no_counts = np.where(np.isin([*COUNTED, "events"], HOURS), np.nan, 0)[:, None].repeat(len(months), axis=1)
    for name, lives in logged_lives(snapshot):
        if snapshot.clock_of.get(name, MAIN) != clock:
            continue
        place = np.array([rows.get(asset, -1) for asset in lives.asset.tolist()])
        stays = np.array([place, lives.end_usage - lives.duration, lives.entry, lives.duration])
        used = (lives.duration > lives.entry) & (place >= 0)
        silent = [rows[asset] for asset in unrecorded(snapshot, config, name).asset.tolist() if asset in rows]
        watched_from = np.minimum(np.fmax(clocks[silent, 0], calendar.observed_from[silent]), clocks[silent, -1])
        silent_stays = np.array([silent, np.zeros(len(silent)), watched_from, clocks[silent, -1]])
        unaged = np.hstack([stays[:, used & ~lives.known], silent_stays])
        try:
            kind = part_kind(name, snapshot, config, fitted).as_kept().thinned(0).on_average_asset()
        except FleetlifeError:
            kind = None
        known = np.flatnonzero(used & lives.known)
        cases = lives.cases().only(kind.reads if kind else ()).take(known)
        monthly = counts.get(name, no_counts)
        ended = used & ~lives.known & lives.failed & ~np.isnan(lives.watched[:, 1])
        by_component[name] = MonthlyRecord(
            months=months,
            counts=monthly[:-1],
            events=monthly[-1],
            assets=calendar.clocks.index,
            failed=failed.get(name, np.empty((2, 0), np.int64)),
            clocks=clocks,
            stays=stays[:, known],
            unaged=unaged,
            unaged_failed=np.array([place[ended], np.searchsorted(firsts, lives.watched[ended, 1], "right")]),
            kind=kind,
            cases=cases,
        )
    return by_component


def _failed(jobs: pd.DataFrame, calendar: Calendar) -> dict[str, IntArray]:
    """Returns each component's `MonthlyRecord.failed`."""
    jobs = jobs[jobs["events"] > 0]
    rows = calendar.known.names.get_indexer(pd.Index(jobs["asset"]))
    jobs = jobs[rows >= 0]
    places = np.array([rows[rows >= 0], calendar.months.searchsorted(jobs["month"], "right")])
    return {str(name): places[:, rows] for name, rows in jobs.groupby("component").indices.items()}


def _counts(jobs: pd.DataFrame, calendar: Calendar) -> dict[str, FloatArray]:
    """What is `COUNTED`, and then the events. Hours and downtime are NaN in a month in which none were logged."""
    sums = jobs.groupby(["component", "month"])[[*COUNTED, "events"]].sum(min_count=1)
    names = sums.index.unique("component")
    whole = sums.reindex(pd.MultiIndex.from_product([names, calendar.months])).fillna(
        dict.fromkeys(sums.columns.difference(HOURS), 0)
    )
    table = whole.astype(float).to_numpy().reshape(len(names), len(calendar.months), len(COUNTED) + 1)
    return {name: counts.T for name, counts in zip(names, table, strict=True)}
