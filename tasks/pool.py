"""The processes that jobs run in, since threads would take turns at Python's lock.

They are loky's. The pools of the standard library either fork a process that has threads, or run the caller's script
again in each worker.
"""

import os
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from threading import Lock
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from fleetlife.storage.inbox import matching_files
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.attempt import Batch, Pending, attempt_all, attempt_in_worker, prepare_worker
from fleetlife.tasks.run import Run

MOST_BY_DEFAULT = 8
BATCHES_A_WORKER, LARGEST_BATCH = 24, 16
SECONDS_ALONE = 3.0
"""Workers take about this long to start, so jobs run in the refresh's own process until they have taken as long."""
LARGE_INBOX = 500_000
"""Bytes. From so many there will be work enough, and the workers start while the files are read."""
WORKER_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e9"}
"""By default loky takes 300 MB of growth for a leak, and would start a new worker after any large job."""
ENDED = "Its process ended, as one does that needs more memory than there is. Free some, or split the workspace."

# loky replaces a worker whose memory has grown, and warns of that. No job is lost by it.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)


class Pool:
    """Outcomes do not depend on its size, or on where a job ran."""

    def __init__(self, size: int | None) -> None:
        self.size = size or min(int(loky.cpu_count()), MOST_BY_DEFAULT)
        self._executor: Any = None
        self._seconds_here = 0.0
        self._own_turn, self._changing = Lock(), Lock()
        # Only this process holds the sending end, so its workers see the pipe close however it ends.
        self._lifeline = Pipe(duplex=False)
        # One BLAS thread: jobs already share the cores, and sums then do not depend on how many there are.
        self._limits = threadpool_limits(1)

    @classmethod
    def of(cls, run: Run) -> "Pool":
        pool = cls(run.config.compute.workers)
        if pool.size > 1 and not run.config.compute.dask and _inbox_bytes(run) > LARGE_INBOX:
            pool.start()
        return pool

    def __call__(self, pending: Sequence[Pending]) -> Iterator[Outcome]:
        return self.attempt(self.batches(pending))

    def batches(self, pending: Sequence[Pending]) -> list[Batch]:
        size = min(max(len(pending) // (BATCHES_A_WORKER * self.size), 1), LARGEST_BATCH)
        return [pending[at : at + size] for at in range(0, len(pending), size)]

    def attempt(self, batches: Sequence[Batch]) -> Iterator[Outcome]:
        """In order. A worker that dies takes the whole pool with it, so the first batch left is then tried apart."""
        left = deque(batches)
        while left and (found := self._attempt_here(left[0])) is not None:
            left.popleft()
            yield from found
        while left:
            executor = self.start()
            try:
                futures = deque(executor.submit(attempt_in_worker, batch, code_signature()) for batch in left)
                while futures:
                    found = futures.popleft().result()
                    left.popleft()
                    yield from found
            except loky.BrokenProcessPool:
                self._discard(executor)
                yield from self._attempt_apart(left.popleft())

    def start(self) -> Any:
        with self._changing:
            self._executor = self._executor or self._new_executor(self.size)
            return self._executor

    def close(self) -> None:
        self._discard(self._executor)
        for end in self._lifeline:
            end.close()
        self._limits.restore_original_limits()

    def _attempt_here(self, batch: Batch) -> list[Outcome] | None:
        """None once there are workers, or it is time for them."""
        with self._own_turn:
            if self._executor or (self.size > 1 and self._seconds_here > SECONDS_ALONE):
                return None
            began, found = time.monotonic(), attempt_all(batch)
            self._seconds_here += time.monotonic() - began
            return found

    def _attempt_apart(self, batch: Batch) -> Iterator[Outcome]:
        """One job at a time in a worker of their own, so that only a job that ends its process fails."""
        executor = None
        try:
            for each in batch:
                executor = executor or self._new_executor(1)
                try:
                    yield from executor.submit(attempt_in_worker, [each], code_signature()).result()
                except loky.BrokenProcessPool:
                    executor = None
                    yield Outcome(str(each.job.key), each.fingerprint, error=ENDED)
        finally:
            if executor:
                executor.shutdown(kill_workers=True)

    def _new_executor(self, size: int) -> Any:
        with _current_folder_off_the_path():
            executor = loky.ProcessPoolExecutor(
                size, initializer=prepare_worker, initargs=self._lifeline[:1], env=WORKER_SETTINGS
            )
            executor.submit(int)  # Its first task starts its workers.
        return executor

    def _discard(self, executor: Any) -> None:
        with self._changing:
            if executor and executor is self._executor:
                self._executor, self._seconds_here = None, float("inf")
                executor.shutdown(kill_workers=True)


def _inbox_bytes(run: Run) -> int:
    with suppress(OSError):
        files = (file for each in run.config.patterns for file in matching_files(run.workspace.root, each).values())
        return sum(file.stat().st_size for file in files)
    return 0


@contextmanager
def _current_folder_off_the_path() -> Iterator[None]:
    """Else a new Python would import any `signal.py` that lay where the command was typed."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before
