"""Running jobs as Prefect tasks: in this machine's processes, or on Dask."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Generic, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import CachedResult
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.attempt import Pending, attempt_all
from fleetlife.tasks.pool import Pool
from fleetlife.tasks.run import Run

WORKER_WAIT_SECONDS = 60
"""A Dask cluster that has no worker after so long is taken to be down."""
Content = TypeVar("Content")
Attempt = Callable[[Sequence[Pending]], list[CachedResult]]


class Sealed(Generic[Content]):
    """Keeps Prefect and Dask from walking every array inside in search of futures. Dask would unwrap `quote`."""

    def __init__(self, content: Content) -> None:
        self.content = content


Future = PrefectFuture[Sealed[list[CachedResult]]]


class JobFailedError(Exception):
    """Makes a job's task run fail; the refresh goes on. Its arguments are the message and any traceback."""

    def __str__(self) -> str:
        return str(self.args[0])


@task(task_run_name="{key}", cache_policy=NO_CACHE, persist_result=False)
def jobs(
    key: str, batch: Sealed[Sequence[Pending]], attempt: Sealed[Attempt | None], code: str
) -> Sealed[list[CachedResult]]:
    """With no way to `attempt` them, this is a Dask worker. The task of one job fails with it."""
    if code != code_signature():
        raise FleetlifeError("A Dask worker has another version of fleetlife. Install the same one on all of them.")
    if attempt.content is None:
        threadpool_limits(1)
    outcomes = (attempt.content or attempt_all)(batch.content)
    if len(outcomes) == 1 and outcomes[0].error:
        raise JobFailedError(outcomes[0].error, outcomes[0].trace)
    return Sealed(outcomes)


@task(task_run_name="{key}", cache_policy=NO_CACHE, persist_result=False)
def failed_job(key: str, error: str) -> None:
    """A job that failed in a batch gets a task run of its own."""
    raise JobFailedError(error, None)


class RunnerSession:
    """A run, and the task runner that its steps share.

    That starts with the first job, so an idle run needs no cluster.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.failures: list[str] = []
        self._pool = Pool.of(run)
        self._resources = ExitStack()

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Prefect sends a task's context, with its callers' arguments, to Dask workers. They get no workspace."""
        return str, ("session",)

    def __call__(self, pending: Sequence[Pending]) -> Iterator[CachedResult]:
        """A task costs about as much as a small job, so many jobs are run in batches."""
        batches = self._pool.batches(pending)
        futures = deque(map(self._submit, batches))
        for batch in batches:
            outcomes = self._outcomes(batch, futures.popleft())
            if outcomes is None:
                outcomes = list(self._alone(batch, futures))
            for outcome in outcomes:
                if outcome.error:
                    self.failures.append(f"The {outcome.job} failed. {outcome.error}")
                    if len(batch) > 1:
                        failed_job(outcome.job, outcome.error, return_state=True)
                yield outcome

    def _submit(self, batch: Sequence[Pending]) -> Future:
        name = str(batch[0].job.key)
        if len(batch) > 1:
            name += f" and {len(batch) - 1} more"
        attempt = Sealed(None if self.run.stated.compute.dask else self._attempt)
        given = {"key": name, "batch": Sealed(batch), "attempt": attempt, "code": code_signature()}
        future: Future = self._runner.submit(jobs, given)
        return future

    def _outcomes(self, batch: Sequence[Pending], future: Future) -> list[CachedResult] | None:
        """Returns None if Dask gave the task up, because workers died while they had it."""
        try:
            return future.result().content
        except JobFailedError as error:
            return [CachedResult(str(batch[0].job.key), batch[0].fingerprint, {}, *error.args)]
        except Exception as error:
            if type(error).__name__ != "KilledWorker":  # Dask need not be installed.
                raise
        return None

    def _alone(self, batch: Sequence[Pending], others: Sequence[Future]) -> Iterator[CachedResult]:
        """Dask also blames the tasks that only waited on a worker that died. So each job is tried with no other."""
        for other in others:
            other.wait()
        for pending in batch:
            yield from self._outcomes([pending], self._submit([pending])) or [pending.ended()]

    def _attempt(self, batch: Sequence[Pending]) -> list[CachedResult]:
        return list(self._pool.attempt([batch]))

    def close(self) -> None:
        self._pool.close()
        self._resources.close()

    @cached_property
    def _runner(self) -> TaskRunner[Any]:
        compute = self.run.stated.compute
        workers = self._pool.size
        if compute.dask is None:
            return self._resources.enter_context(ThreadPoolTaskRunner(2 * workers))  # They only wait.
        try:
            from prefect_dask import DaskTaskRunner
        except ImportError:
            raise FleetlifeError(
                'compute.dask needs the extra "dask". Install it with: pip install ".[dask]"'
            ) from None
        local = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        runner = (
            DaskTaskRunner(cluster_kwargs=local) if compute.dask == "local" else DaskTaskRunner(address=compute.dask)
        )
        try:
            self._resources.enter_context(runner).client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except OSError as error:
            raise FleetlifeError(
                f"No Dask worker answers at {compute.dask} ({error}). Start the cluster, or take compute.dask out of "
                "fleet.toml."
            ) from None
        return runner
