"""One component's past months: what was counted in each, and what its model expects of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.positions.kinds import PartKind, part_kind
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.columns import LifeColumns, components, event_numbers
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.simulation.pattern import Months
from fleetlife.survival.lives.cases import Cases
from fleetlife.survival.predict.fitted import FittedLife

HOURS = ["man_hours", "downtime"]
COUNTED = ["removals", "failures", "scheduled", "no_fault_found", *HOURS]
LIVES_AT_ONCE = 10_000


def logged_lives(snapshot: Snapshot) -> Iterator[tuple[str, LifeColumns]]:
    for component, lives in components(snapshot).items():
        if lives.logged.any():
            yield component, lives.where(lives.logged)


def removals(snapshot: Snapshot) -> pd.DataFrame:
    """The dated events of the observed period, with their month and what each counts as."""
    events = snapshot.events[snapshot.events["observed"] & snapshot.events["time"].notna()]
    failed, sound, count = events["action"] == "failure", events["no_fault_found"], events["count"]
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


@dataclass(frozen=True)
class Record:
    """`counts` is what is `COUNTED` by months. `unaged` is each month's usage by parts of unknown age.

    `events` counts the failures as a life model does: once, however many orders and parts each had.

    `clocks` is assets by the months' edges, and `stays` has a column for each life of known age: its row of the clocks,
    the clock at which its age was 0, and its first and last age. `kind` has the estimate alone.
    """

    months: np.typing.NDArray[np.datetime64]
    counts: FloatArray
    events: FloatArray
    clocks: FloatArray
    stays: FloatArray
    unaged: FloatArray
    kind: PartKind | None
    cases: Cases

    @property
    def failures(self) -> FloatArray:
        return np.asarray(self.counts[COUNTED.index("failures")])

    @property
    def parts_an_event(self) -> float:
        return float(self.failures.sum() / self.events.sum()) if self.events.any() else 1.0

    def usage(self) -> FloatArray:
        return np.asarray((np.diff(stay_ages(self.clocks, self.stays)).sum(axis=0) + self.unaged).round(6))

    def recent_rate(self) -> float:
        """Failures for each unit of usage in the last twelve months; NaN if they had none."""
        usage, failures = self.usage()[-MONTHS_A_YEAR:], self.failures[-MONTHS_A_YEAR:]
        return float(failures[usage > 0].sum() / usage.sum()) if usage.any() else np.nan

    def recent_removals(self) -> float:
        """The parts that came off in the last twelve months, for any reason."""
        kinds = [COUNTED.index("removals"), COUNTED.index("scheduled")]
        return float(self.counts[kinds, -MONTHS_A_YEAR:].sum())

    def expected(self, cases: Cases) -> FloatArray:
        """The hazard that the parts ran up in each month, at today's level."""
        if self.kind is None:
            return np.full(len(self.unaged), np.nan)
        total = self.unaged * (self.kind.unaged_rate if self.unaged.any() else 0.0)
        for rows in (np.arange(at, min(at + LIVES_AT_ONCE, cases.size)) for at in range(0, cases.size, LIVES_AT_ONCE)):
            ages = stay_ages(self.clocks, self.stays[:, rows])
            total = total + np.diff(self.kind.lives(cases.take(rows)).hazard(ages)).sum(axis=0)
        return np.asarray(np.maximum(total, 0))

    def compared(self) -> Months:
        numbers = self.months.astype("datetime64[M]").astype(np.int64) % MONTHS_A_YEAR
        level: FloatArray = np.ones(len(numbers))
        if self.kind and isinstance(self.kind.source, FittedLife):
            level = self.kind.source.level_at(self.months.astype("datetime64[D]").astype(float) + 15)
        return Months(numbers, self.events, self.expected(self.cases), level)


def stay_ages(clocks: FloatArray, stays: FloatArray) -> FloatArray:
    """Stays by the months' edges."""
    row, new, entry, duration = stays[..., None]
    return np.asarray(np.clip(clocks[row[:, 0].astype(int)] - new, entry, duration))


def records(calendars: Calendars, fitted: Mapping[str, FittedLife]) -> dict[str, Record]:
    snapshot, found = calendars.snapshot, dict[str, Record]()
    for clock in {MAIN, *snapshot.clock_of.values()} if snapshot.events["time"].notna().any() else ():
        if calendar := calendars.on(clock):
            found |= _records(snapshot, calendars.config, fitted, calendar, clock)
    return dict(sorted(found.items()))


def _records(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], calendar: Calendar, clock: str
) -> dict[str, Record]:
    """Of the components that age by this clock."""
    months, clocks = calendar.months.to_numpy("datetime64[us]"), calendar.clocks.to_numpy(float)
    rows = {asset: row for row, asset in enumerate(calendar.clocks.index)}
    counts, found = _counts(snapshot.on(clock), calendar), {}
    none = np.where(np.isin([*COUNTED, "events"], HOURS), np.nan, 0)[:, None].repeat(len(months), axis=1)
    for name, every in logged_lives(snapshot):
        if snapshot.clock_of.get(name, MAIN) != clock:
            continue
        place = np.array([rows.get(asset, -1) for asset in every.asset.tolist()])
        stays = np.array([place, every.end_usage - every.duration, every.entry, every.duration])
        used = (every.duration > every.entry) & (place >= 0)
        silent = [rows[asset] for asset in unrecorded(snapshot, config, name).asset.tolist() if asset in rows]
        unaged = np.diff(stay_ages(clocks, stays[:, used & ~every.known])).sum(axis=0)
        unaged += calendar.watched_usage[silent].sum(axis=0)
        try:
            kind = part_kind(name, snapshot, config, fitted).as_kept().thinned(0)
        except FleetlifeError:
            kind = None
        known = np.flatnonzero(used & every.known)
        cases = every.cases().only(kind.reads if kind else ()).take(known)
        own = counts.get(name, none)
        found[name] = Record(months, own[:-1], own[-1], clocks, stays[:, known], unaged, kind, cases)
    return found


def _counts(snapshot: Snapshot, calendar: Calendar) -> dict[str, FloatArray]:
    """What is `COUNTED`, and then the events. Hours and downtime are NaN in a month in which none were logged."""
    sums = removals(snapshot).groupby(["component", "month"])[[*COUNTED, "events"]].sum(min_count=1)
    names = sums.index.unique("component")
    whole = sums.reindex(pd.MultiIndex.from_product([names, calendar.months])).fillna(
        dict.fromkeys(sums.columns.difference(HOURS), 0)
    )
    table = whole.astype(float).to_numpy().reshape(len(names), len(calendar.months), len(COUNTED) + 1)
    return {name: own.T for name, own in zip(names, table, strict=True)}
