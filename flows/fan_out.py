"""Running jobs as Prefect tasks: on threads, or on Dask."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Generic, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.jobs import Pending
from fleetlife.tasks.run import Run

WORKER_WAIT_SECONDS = 60
Content = TypeVar("Content")


class Sealed(Generic[Content]):
    """Keeps Prefect and Dask from walking every array inside in search of futures. Dask would unwrap `quote`."""

    def __init__(self, content: Content) -> None:
        self.content = content


class JobFailedError(Exception):
    """Makes a job's task run fail. The refresh goes on."""


@task(task_run_name="{key}", cache_policy=NO_CACHE, persist_result=False)
def job(key: str, pending: Sealed[Pending], code: str, process: int) -> Sealed[Outcome]:
    if code != code_signature():
        raise FleetlifeError("A Dask worker has another version of fleetlife. Install the same one on all of them.")
    if process != os.getpid():
        threadpool_limits(1)
    if (outcome := pending.content.attempt()).error:
        raise JobFailedError(outcome.error)
    return Sealed(outcome)


class Session:
    """A run, and the task runner that its steps share.

    That starts with the first job, so an idle run needs no cluster.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.failures: list[str] = []
        self._resources = ExitStack()

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Prefect sends a task's context, with its callers' arguments, to Dask workers. They get no workspace."""
        return str, ("session",)

    def execute(self, run: Run, pending: Sequence[Pending]) -> list[Outcome]:
        shared = {"code": code_signature(), "process": os.getpid()}
        futures = [
            self._runner.submit(job, {"key": str(each.job.key), "pending": Sealed(each), **shared}) for each in pending
        ]
        return [self._outcome(each, future) for each, future in zip(pending, futures, strict=True)]

    def _outcome(self, pending: Pending, future: PrefectFuture[Sealed[Outcome]]) -> Outcome:
        try:
            return future.result().content
        except JobFailedError as error:
            self.failures.append(f"The {pending.job.key} failed. {error}")
            return Outcome(str(pending.job.key), pending.fingerprint, error=str(error))

    def close(self) -> None:
        self._resources.close()

    @cached_property
    def _runner(self) -> TaskRunner[Any]:
        compute = self.run.config.compute
        workers = compute.workers or os.cpu_count()
        if compute.dask is None:
            return self._resources.enter_context(ThreadPoolTaskRunner(workers))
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
