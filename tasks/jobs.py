"""Running the jobs whose inputs changed."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from fleetlife.analyses.job import Job, JobKey
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage import outcomes
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.run import Run

log = logging.getLogger("fleetlife")


@dataclass(frozen=True)
class Pending:
    job: Job
    fingerprint: str

    def attempt(self) -> Outcome:
        """A job that fails stops no other: its outcome is the error."""
        try:
            return Outcome(str(self.job.key), self.fingerprint, self.job.run())
        except Exception as error:
            return Outcome(str(self.job.key), self.fingerprint, error=explain(self.job.key, error))


def explain(key: JobKey, error: Exception) -> str:
    """A user's mistake speaks for itself. The traceback of any other fault goes to the log."""
    if isinstance(error, FleetlifeError):
        return str(error)
    log.error("%s failed", key, exc_info=error)
    return f"{type(error).__name__}: {error} (see .fleetlife/log)"


Executor = Callable[[Run, Sequence[Pending]], Iterable[Outcome]]


def in_threads(run: Run, pending: Sequence[Pending]) -> list[Outcome]:
    pool = ThreadPoolExecutor(run.config.compute.workers or os.cpu_count())
    try:
        return list(pool.map(Pending.attempt, pending))
    finally:
        pool.shutdown(cancel_futures=True)


def run_changed(run: Run, stage: str, jobs: Sequence[Job], execute: Executor) -> None:
    """Run the jobs whose inputs changed, and make the stage's stored outcomes those of `jobs`."""
    with open_warehouse(run.workspace) as db:
        done = {} if run.force else outcomes.fingerprints(db, run.stage(stage))
    pending = [Pending(job, signature) for job in jobs if (signature := fingerprint(job)) != done.get(str(job.key))]
    if jobs:
        run.progress(f"{stage.capitalize()}: {len(pending)} of {len(jobs)} changed")
    # One BLAS thread: jobs already share the cores, and sums then do not depend on how many there are.
    with threadpool_limits(1):
        results = list(execute(run, pending)) if pending else []
    with open_warehouse(run.workspace) as db:
        unchanged = {str(job.key) for job in jobs} - {result.job for result in results}
        outcomes.store(db, run.stage(stage), results, keep=unchanged)
