"""The one way in which work is kept between refreshes: an outcome is kept only if all its inputs are the same.

A job holds all its inputs, so it is known by its own content. Work that is costly even to plan is known by what it
would be planned from: the marks of earlier outcomes, and the settings in its scope, which are all that it is given.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Protocol, TypeVar

import pandas as pd

from fleetlife.jobs.job import Impossible, Job, JobKey
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.tables import Tables
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import CachedResult, open_cache, unpacked_values
from fleetlife.tasks.attempt import Pending, described
from fleetlife.tasks.memory import release_freed_memory
from fleetlife.tasks.run import Run

log = logging.getLogger("fleetlife")
PLAN = "the plan"
"""The outcome that stands for all of a stage's. It has no rows."""
EARLIER_VERSION = "The stored fits are from an earlier version. Run the refit flow, or a whole refresh."
Value = TypeVar("Value")


class Executor(Protocol):
    def __call__(self, pending: Sequence[Pending]) -> Iterable[CachedResult]: ...

    def close(self) -> None:
        """No more will be asked for."""


def explain(key: JobKey, error: Exception) -> str:
    """The traceback of a fault that is not the user's goes to the log."""
    if not isinstance(error, FleetlifeError):
        log.error("%s failed", key, exc_info=error)
    return described(error)


class Stage:
    """What is to become of one stage's stored outcomes: those to keep, and those to make. Any others are dropped.

    With `force`, none is kept.
    """

    def __init__(self, run: Run, name: str) -> None:
        self.run = run
        self._name = name
        with open_cache(run.workspace) as outcomes:
            stored = [] if run.force else outcomes.jobs(run.stage(name))
        self._stored = {outcome.job: outcome.fingerprint for outcome in stored if outcome.error is None}
        self._all_succeeded = len(self._stored) == len(stored)
        self._signatures: dict[str, str] = {}
        self._kept: set[str] = set()
        self._pending: list[Pending] = []
        self._made: list[CachedResult] = []

    def keeps(self, key: JobKey | str, *inputs: object) -> bool:
        """Keep an outcome if it came of these inputs. If not, `add` or `put` must make it."""
        self._signatures[str(key)] = fingerprint(self.run.cutoff, inputs)
        return self._keep(str(key))

    def keeps_all(self, *inputs: object) -> bool:
        """Keeps every outcome of the stage, if they came of these inputs and none of them failed."""
        is_same = self.keeps(PLAN, *inputs) and self._all_succeeded
        self._kept = self._stored.keys() - {PLAN} if is_same else set()
        self.put(PLAN, {})
        return is_same

    def keep_all_but(self, key: str) -> None:
        self._kept |= self._stored.keys() - {key}

    def mark(self, key: str) -> str:
        """The fingerprint that this outcome has, or will have."""
        return self._signatures[key]

    def add(self, job: Job) -> None:
        """It will be run, unless its outcome is kept."""
        if (key := str(job.key)) not in self._signatures:
            self._signatures[key] = fingerprint(job)
        if not self._keep(key):
            self._pending.append(Pending(job, self._signatures[key]))

    def put(self, key: str, tables: Tables, *values: object) -> None:
        """The outcome of work that the step did itself, since it needs the warehouse."""
        self._made.append(CachedResult.of(key, self._signatures[key], tables, values))

    def do(self, execute: Executor) -> None:
        """Run the jobs, and store the stage."""
        if total := len(self._pending) + len(self._kept):
            self.run.progress(f"{self._name.capitalize()}: {len(self._pending)} of {total} changed")
        release_freed_memory()  # Planning the jobs may have left much.
        self.store(self._outcomes(execute) if self._pending else ())
        self._pending = []
        release_freed_memory()

    def store(self, results: Iterable[CachedResult] = ()) -> None:
        with open_cache(self.run.workspace) as outcomes:
            outcomes.store(self.run.stage(self._name), chain(results, self._made), self._kept)

    def _keep(self, key: str) -> bool:
        if is_same := self._stored.get(key) == self._signatures[key]:
            self._kept.add(key)
        return is_same

    def _outcomes(self, execute: Executor) -> Iterator[CachedResult]:
        for number, outcome in enumerate(execute(self._pending), start=1):
            self.run.advance(number, len(self._pending))
            if outcome.trace:
                log.error("%s failed\n%s", outcome.job, outcome.trace)
            yield outcome


def run_changed(run: Run, name: str, jobs: Iterable[Job], execute: Executor) -> None:
    """Run the jobs whose inputs changed, and make the stage's stored outcomes those of `jobs`."""
    stage = Stage(run, name)
    for job in jobs:
        stage.add(job)
    stage.do(execute)


def stored_table(run: Run, stage: str, name: str) -> pd.DataFrame:
    with open_cache(run.workspace) as outcomes:
        return outcomes.table(run.stage(stage), name)


def stored_values(run: Run, stage: str, kind: type[Value]) -> list[Value]:
    """Returns the values of this class that the stage's jobs left."""
    with open_cache(run.workspace) as outcomes:
        packed = outcomes.packed(run.stage(stage), kind.__name__)
    try:
        return [value for blob in packed for value in unpacked_values(blob)]
    except ValueError:
        raise FleetlifeError(EARLIER_VERSION) from None


def stage_mark(run: Run, stage: str) -> dict[str, str]:
    """It changes with any of the stage's outcomes."""
    with open_cache(run.workspace) as outcomes:
        return outcomes.fingerprints(run.stage(stage))


def planned_jobs(key: JobKey, plan: Callable[[], Iterable[Job]]) -> list[Job]:
    """Jobs that cannot be set up stop no others."""
    try:
        return list(plan())
    except Exception as error:
        return [Impossible(key, explain(key, error))]
