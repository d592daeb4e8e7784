"""Running the jobs whose inputs changed."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Protocol

import pandas as pd

from fleetlife.analyses.job import Job, JobKey
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import Outcome, open_outcomes
from fleetlife.storage.platforms import release_freed_memory
from fleetlife.tasks.attempt import Pending, described
from fleetlife.tasks.run import Run

log = logging.getLogger("fleetlife")
_PLAN = "the plan"


class Executor(Protocol):
    def __call__(self, pending: Sequence[Pending]) -> Iterable[Outcome]: ...

    def ahead(self, pending: Sequence[Pending]) -> None:
        """These will be asked for later, and may be begun whenever a core is idle."""

    def close(self) -> None:
        """No more will be asked for."""


def explain(key: JobKey, error: Exception) -> str:
    """The traceback of a fault that is not the user's goes to the log."""
    if not isinstance(error, FleetlifeError):
        log.error("%s failed", key, exc_info=error)
    return described(error)


class Work:
    """What is to become of one stage: the stored outcomes to keep, and the jobs to run. Any others are dropped."""

    def __init__(self, run: Run, stage: str) -> None:
        self.run, self._stage = run, stage
        self.pending: list[Pending] = []
        self._kept: set[str] = set()
        self._plan: list[Outcome] = []
        with open_outcomes(run.workspace) as outcomes:
            stored = [] if run.force else outcomes.jobs(run.stage(stage))
        self._done = {each.job: each.fingerprint for each in stored if each.error is None}
        self._all_succeeded = len(self._done) == len(stored)

    @classmethod
    def of(cls, run: Run, stage: str, jobs: Iterable[Job]) -> "Work":
        work = cls(run, stage)
        for job in jobs:
            work.add(job)
        return work

    def keeps(self, key: JobKey, signature: str) -> bool:
        """Keep a job's outcome if it came of these inputs."""
        if is_same := self._done.get(str(key)) == signature:
            self._kept.add(str(key))
        return is_same

    def keeps_all(self, signature: str) -> bool:
        """Keep every outcome if the whole stage was planned from these inputs, and no job failed."""
        self._plan = [Outcome(_PLAN, signature)]
        if is_same := self._all_succeeded and self._done.get(_PLAN) == signature:
            self._kept = self._done.keys() - {_PLAN}
        return is_same

    def add(self, job: Job, signature: str | None = None) -> None:
        """A `signature` is of all that the job was planned from. By default it is of the job itself."""
        if not self.keeps(job.key, signature := signature or fingerprint(job)):
            self.pending.append(Pending(job, signature))

    def do(self, execute: Executor) -> None:
        if total := len(self.pending) + len(self._kept):
            self.run.progress(f"{self._stage.capitalize()}: {len(self.pending)} of {total} changed")
        with open_outcomes(self.run.workspace) as outcomes:
            outcomes.store(self.run.stage(self._stage), chain(self._results(execute), self._plan), self._kept)
        self._kept.update(str(each.job.key) for each in self.pending)
        self.pending = []
        release_freed_memory()

    def _results(self, execute: Executor) -> Iterator[Outcome]:
        for number, outcome in enumerate(execute(self.pending) if self.pending else (), start=1):
            self.run.advance(number, len(self.pending))
            if outcome.trace:
                log.error("%s failed\n%s", outcome.job, outcome.trace)
            yield outcome


def run_changed(run: Run, stage: str, jobs: Iterable[Job], execute: Executor) -> None:
    """Run the jobs whose inputs changed, and make the stage's stored outcomes those of `jobs`."""
    Work.of(run, stage, jobs).do(execute)


def stored_table(run: Run, stage: str, name: str) -> pd.DataFrame:
    with open_outcomes(run.workspace) as outcomes:
        return outcomes.table(run.stage(stage), name)
