"""Running the jobs whose inputs changed."""

import logging
from collections.abc import Iterable, Sequence
from typing import Protocol

from fleetlife.analyses.job import Job, JobKey
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage import outcomes
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.platforms import release_freed_memory
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.attempt import Pending, described
from fleetlife.tasks.run import Run

log = logging.getLogger("fleetlife")


class Executor(Protocol):
    def __call__(self, pending: Sequence[Pending]) -> Iterable[Outcome]: ...

    def prepare(self) -> None:
        """There will probably be enough work for more than one process."""

    def ahead(self, pending: Sequence[Pending]) -> None:
        """These will be asked for later, and may be begun whenever a core is idle."""

    def close(self) -> None:
        """No more will be asked for."""


def explain(key: JobKey, error: Exception) -> str:
    """The traceback of a fault that is not the user's goes to the log."""
    if not isinstance(error, FleetlifeError):
        log.error("%s failed", key, exc_info=error)
    return described(error)


def changed(run: Run, stage: str, jobs: Sequence[Job]) -> list[Pending]:
    with open_warehouse(run.workspace) as db:
        done = {} if run.force else outcomes.fingerprints(db, run.stage(stage))
    return [Pending(job, signature) for job in jobs if (signature := fingerprint(job)) != done.get(str(job.key))]


def run_changed(run: Run, stage: str, jobs: Sequence[Job], execute: Executor) -> None:
    """Run the jobs whose inputs changed, and make the stage's stored outcomes those of `jobs`."""
    pending, results = changed(run, stage, jobs), []
    if jobs:
        run.progress(f"{stage.capitalize()}: {len(pending)} of {len(jobs)} changed")
    for outcome in execute(pending) if pending else ():
        results.append(outcome)
        run.advance(len(results), len(pending))
        if outcome.trace:
            log.error("%s failed\n%s", outcome.job, outcome.trace)
    with open_warehouse(run.workspace) as db:
        unchanged = {str(job.key) for job in jobs} - {result.job for result in results}
        outcomes.store(db, run.stage(stage), results, keep=unchanged)
    release_freed_memory()
