"""Running the jobs whose inputs changed."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_limits

from fleetlife.analyses.job import Job, JobKey
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage import outcomes
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.attempt import Pending, described
from fleetlife.tasks.crew import Crew
from fleetlife.tasks.run import Run

log = logging.getLogger("fleetlife")

Executor = Callable[[Sequence[Pending]], Iterable[Outcome]]


def explain(key: JobKey, error: Exception) -> str:
    """The traceback of a fault that is not the user's goes to the log."""
    if not isinstance(error, FleetlifeError):
        log.error("%s failed", key, exc_info=error)
    return described(error)


def by_crew(crew: Crew, pending: Sequence[Pending]) -> Iterator[Outcome]:
    pool = ThreadPoolExecutor(crew.size)
    try:
        for found in pool.map(crew.attempt, crew.batches(pending)):
            yield from found
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_changed(run: Run, stage: str, jobs: Sequence[Job], execute: Executor) -> None:
    """Run the jobs whose inputs changed, and make the stage's stored outcomes those of `jobs`."""
    with open_warehouse(run.workspace) as db:
        done = {} if run.force else outcomes.fingerprints(db, run.stage(stage))
    pending = [Pending(job, signature) for job in jobs if (signature := fingerprint(job)) != done.get(str(job.key))]
    if jobs:
        run.progress(f"{stage.capitalize()}: {len(pending)} of {len(jobs)} changed")
    results = []
    if pending:
        # One BLAS thread: jobs already share the cores, and sums then do not depend on how many there are.
        with threadpool_limits(1):
            for outcome in execute(pending):
                results.append(outcome)
                run.advance(len(results), len(pending))
                if outcome.trace:
                    log.error("%s failed\n%s", outcome.job, outcome.trace)
    with open_warehouse(run.workspace) as db:
        unchanged = {str(job.key) for job in jobs} - {result.job for result in results}
        outcomes.store(db, run.stage(stage), results, keep=unchanged)
