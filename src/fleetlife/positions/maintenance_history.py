"""What the logbook shows of how a component is kept: its scheduled work, its other removals, and the parts used."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.positions.observed_policy import ObservedPolicy
from fleetlife.positions.upkeep import PartsUsed, Upkeep
from fleetlife.records.clocks.service import work_dates
from fleetlife.records.columns import LifeColumns, event_numbers, lives_of
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.predict.nonparametric import kaplan_meier

LEAST_SCHEDULED = 5
"""Fewer scheduled replacements may be one-offs, and are not taken for a policy."""
MOST_OLDEST = 5
"""The oldest age seen is one that so many parts reached, so that one which was overlooked does not set it."""
LIVES_FOR_EACH = 20
"""In a short record fewer need have reached it: one for each so many lives."""
FEW_KEPT = 0.3
"""If scheduled work would leave no more than this share of the parts in by the oldest age, it has cut them short."""
LEAST_ON_CONDITION = 15
"""Fewer removals cannot show whether their ages are spread or bunched."""
MOST_WEAR_VARIATION = 0.7
"""Ages at wear-out have a coefficient of variation under this. Those of random removals have about 1."""
BUNCHES = 3
"""A fleet may have used a few intervals, so up to so many bunches of ages are looked for."""
BUNCH_WIDTH = 0.05
"""The width of a bunch in ln age, since work is seldom done on the very day."""
MOST_BUNCHED = 0.5
"""Removals follow intervals if over this share of them lie in the bunches."""


@dataclass(frozen=True)
class MaintenanceHistory:
    """How one component has been maintained.

    `repairs_go_on` says whether a position's next life, after a failure, is as a rule that of a repaired part.
    `usual_life` is the median age at failure.
    """

    upkeep: Upkeep = field(default_factory=Upkeep)
    observed_policy: ObservedPolicy = field(default_factory=ObservedPolicy)
    repairs_go_on: bool = False
    usual_life: float = 0.0


def maintenance_history(snapshot: Snapshot, config: Config, component: str) -> MaintenanceHistory:
    """Returns what the logbook shows of one component. It is worked out once for each snapshot."""
    snapshot = snapshot.of(component)

    def work_out() -> MaintenanceHistory:
        all_lives = lives_of(snapshot, component)
        lives = all_lives.where(all_lives.logged)
        scheduled = _scheduled(lives, snapshot)
        observed_policy = _observed_policy(lives, scheduled)
        oldest = oldest_age(all_lives.duration, all_lives)
        jobs = snapshot.derived("jobs", lambda: _jobs(snapshot))
        failures, planned, others = (jobs.get((component, why), _Jobs()) for why in ("failure", "scheduled", "other"))
        watched = np.nansum(lives.duration - lives.entry) + unrecorded(snapshot, config, component).usage.sum()
        upkeep = Upkeep(
            *_parts_used(failures, planned, others),
            others=float(len(others.count)) if watched else 0.0,
            watched=float(watched or np.inf),
            oldest=oldest,
            cut_short=bool(observed_policy.kept_through(np.zeros(()), np.array(oldest * 1.001)) < FEW_KEPT),
            with_failures=planned.share_done_with(failures),
        )
        ages = lives.duration[lives.failed & lives.usable]
        is_on_condition = config.component(component).on_condition
        if is_on_condition is None:
            is_on_condition = not len(observed_policy.dates) and _on_condition(lives, scheduled)
        return MaintenanceHistory(
            upkeep,
            replace(observed_policy, on_condition=is_on_condition),
            repairs_go_on=bool(lives.history.any(axis=1).sum() > lives.failed.sum() / 2),
            usual_life=float(np.median(ages)) if len(ages) else 0.0,
        )

    return snapshot.derived(f"habits {component} {config.component(component).on_condition}", work_out)


def oldest_age(ages: FloatArray, lives: LifeColumns) -> float:
    """Returns the age that the oldest few lives have reached. `ages` has one for each of the lives."""
    ages = ages[lives.usable]
    count = lives.count[lives.usable]
    if not len(ages):
        return np.inf
    order = np.argsort(-ages)
    reaching = np.clip(count.sum() // LIVES_FOR_EACH, 1, MOST_OLDEST)
    return float(ages[order[np.searchsorted(np.cumsum(count[order]), reaching)]])


@dataclass(frozen=True)
class _Jobs:
    """The jobs of one component and kind.

    Each has a `count`, or NaN where it gave none, and the number of its `event`.
    """

    count: FloatArray = field(default_factory=lambda: np.empty(0))
    event: IntArray = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def is_counted(self) -> bool:
        return bool(np.isfinite(self.count).any())

    @property
    def parts(self) -> FloatArray:
        """The parts that each job used. A job with no count used one."""
        return np.nan_to_num(self.count, nan=1)

    def share_done_with(self, others: "_Jobs") -> float:
        """Returns the share of these jobs that were in the same event as one of the others."""
        return float(np.isin(self.event, others.event).mean()) if len(self.event) else 0.0

    def parts_used(self) -> PartsUsed:
        if not len(self.count):
            return PartsUsed()
        event = np.unique(self.event, return_inverse=True)[1]
        parts = np.bincount(event, self.parts).astype(float)
        return PartsUsed.seen(parts, jobs=len(event) / len(parts))


def _jobs(snapshot: Snapshot) -> dict[Hashable, _Jobs]:
    """Returns the jobs by component and why the part came off. Each other removal is an event of its own."""
    events = snapshot.events[snapshot.events["observed"] & snapshot.events["action"].isin(["failure", "preventive"])]
    is_failure = events["relevant"] & ~events["no_fault_found"]
    why = np.where(events["action"] == "failure", np.where(is_failure, "failure", "other"), "scheduled")
    count = events["count"].where(events["counted"]).to_numpy(float, na_value=np.nan)
    event = np.where(why == "other", np.arange(len(why)), event_numbers(events))
    kinds = events.groupby([events["component"], why]).indices
    return {key: _Jobs(count[rows], event[rows]) for key, rows in kinds.items()}


def _parts_used(failures: _Jobs, scheduled: _Jobs, others: _Jobs) -> tuple[PartsUsed, PartsUsed, PartsUsed]:
    """Returns the parts that each kind of job uses.

    If no job of a kind has a count, it uses what the other kinds do. Failures on record count as they are logged.
    """
    counted = [jobs.parts for jobs in (failures, scheduled, others) if jobs.is_counted]

    def used(jobs: _Jobs) -> PartsUsed:
        return PartsUsed.seen(np.concatenate(counted), 1.0) if counted and not jobs.is_counted else jobs.parts_used()

    at_failure = failures.parts_used() if len(failures.count) else used(failures)
    return at_failure, used(scheduled), used(others)


def _scheduled(lives: LifeColumns, snapshot: Snapshot) -> BoolArray:
    """Marks the lives that ended with a sound part coming off by choice. An asset's retirement is no such end."""
    retired: Mapping[Hashable, float] = snapshot.derived(
        "retired", lambda: snapshot.assets.query("retired").set_index("asset")["clock"].to_dict()
    )
    scheduled = lives.usable & ~lives.failed & ~lives.unscheduled & ~lives.running
    ends = np.array([retired.get(asset, np.nan) for asset in lives.asset[scheduled].tolist()], float)
    scheduled[scheduled] = ~(lives.end_usage[scheduled] >= ends)
    return scheduled


def _observed_policy(lives: LifeColumns, scheduled: BoolArray) -> ObservedPolicy:
    """Estimates the ages of scheduled replacement by Kaplan-Meier, with such a replacement as the event."""
    if scheduled.sum() < LEAST_SCHEDULED:
        return ObservedPolicy()
    rows = lives.usable
    steps = kaplan_meier(LifeData.of(lives.duration[rows], scheduled[rows], entry=lives.entry[rows]), 0.5)
    # That the oldest part seen was replaced does not make its age a limit.
    return ObservedPolicy(
        steps.usage, np.maximum(steps.reliability.estimate, 1e-9), work_dates(lives.watched[scheduled, 1])
    )


def _on_condition(lives: LifeColumns, scheduled: BoolArray) -> bool:
    """Returns whether scheduled removals are many, are spread over the ages as wear-out is, and follow no interval."""
    ages = lives.duration[scheduled]
    days = np.diff(lives.watched[scheduled])[:, 0]
    if len(ages) < max(LEAST_ON_CONDITION, lives.failed.sum() / 2) or ages.std() > MOST_WEAR_VARIATION * ages.mean():
        return False
    return max(_bunched(ages), _bunched(days[days > 0])) < MOST_BUNCHED


def _bunched(values: FloatArray) -> float:
    """Returns the share that lie in the fullest bunches, less the one value that each bunch would have in any case."""
    if len(values) < LEAST_ON_CONDITION:
        return 0.0
    logs = np.sort(np.log(values))
    for _ in range(BUNCHES):
        if len(logs):
            ends = np.searchsorted(logs, logs + BUNCH_WIDTH)
            first = int((ends - np.arange(len(logs))).argmax())
            logs = np.delete(logs, slice(first, ends[first]))
    return 1 - len(logs) / (len(values) - BUNCHES)
