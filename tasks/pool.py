"""The processes that jobs run in, since threads would take turns at Python's lock."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from threading import Lock
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from fleetlife.storage.inbox import matching_files
from fleetlife.storage.outcomes import CachedResult
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.attempt import Batch, Pending, attempt_all, attempt_in_worker, prepare_worker
from fleetlife.tasks.processes import Lifeline
from fleetlife.tasks.run import Run

MOST_BY_DEFAULT = 8
"""Each worker takes memory, and few stages have jobs for more."""
BATCHES_A_WORKER, LARGEST_BATCH = 24, 16
"""Batches spare the cost of handing over each small job, and must be many enough to even out the workers."""
SECONDS_ALONE = 3.0
"""Workers take about this long to start."""
LARGE_INBOX = 500_000
"""From so many bytes there will be work enough, and the workers start while the files are read."""


class Pool:
    """Outcomes do not depend on its size, or on where a job ran.

    One that `starts_here` runs jobs in this process. Once they have taken `SECONDS_ALONE` it starts workers, unless its
    size is 1, and hands over when those are ready. That is quicker for a small fleet, but a job that is killed for
    memory takes the caller with it.
    """

    def __init__(self, size: int | None, starts_here: bool = False) -> None:
        cores = int(loky.cpu_count())
        # All are started at once, and each takes memory. Many more than the cores would gain nothing.
        self.size = min(size, max(cores, MOST_BY_DEFAULT)) if size else min(cores, MOST_BY_DEFAULT)
        self._executor: Any = None
        self._starts_here = starts_here
        self._seconds_here = 0.0
        self._workers_ready: Future[int] | None = None
        self._is_closed = False
        self._own_turn = Lock()
        self._changing = Lock()
        self._lifeline = Lifeline()
        # One BLAS thread: jobs already share the cores, and sums then do not depend on how many there are.
        self._limits = threadpool_limits(1)

    @classmethod
    def of(cls, run: Run, starts_here: bool = False) -> "Pool":
        pool = cls(run.stated.compute.workers, starts_here)
        if pool.size > 1 and not run.stated.compute.dask and not (starts_here and has_small_inbox(run)):
            pool._starts_here = False
            pool.start()
        return pool

    def __call__(self, pending: Sequence[Pending]) -> Iterator[CachedResult]:
        return self.attempt(self.batches(pending))

    def batches(self, pending: Sequence[Pending]) -> list[Batch]:
        size = min(max(len(pending) // (BATCHES_A_WORKER * self.size), 1), LARGEST_BATCH)
        return [pending[at : at + size] for at in range(0, len(pending), size)]

    def attempt(self, batches: Sequence[Batch]) -> Iterator[CachedResult]:
        """Yields the outcomes in order.

        A worker that dies takes the whole pool with it, so the first batch left is then tried apart.
        """
        left = deque(batches)
        while left and (done_here := self._attempt_here(left[0])) is not None:
            left.popleft()
            yield from done_here
        while left:
            executor = self.start()
            try:
                for outcomes in self._in_workers(executor, list(left)):
                    left.popleft()
                    yield from outcomes
            except loky.BrokenProcessPool:
                self._discard(executor)
                yield from self._attempt_apart(left.popleft())

    def _in_workers(self, executor: Any, batches: Sequence[Batch]) -> Iterator[list[CachedResult]]:
        """Only enough to keep the workers busy are handed over, so that another step's need not wait for all."""
        futures: deque[Future[list[CachedResult]]] = deque()
        unfinished: set[Future[list[CachedResult]]] = set()
        for batch in batches:
            if len(unfinished) > self.size:
                unfinished = wait(unfinished, return_when=FIRST_COMPLETED).not_done
            futures.append(executor.submit(attempt_in_worker, batch, code_signature()))
            unfinished.add(futures[-1])
            while futures and futures[0].done():
                yield futures.popleft().result()
        while futures:
            yield futures.popleft().result()

    def start(self) -> Any:
        with self._changing:
            if self._is_closed:
                raise CancelledError
            self._executor = self._executor or self._lifeline.executor(self.size, prepare_worker)
            return self._executor

    def close(self) -> None:
        self._is_closed = True
        self._discard(self._executor)
        self._lifeline.close()
        self._limits.restore_original_limits()

    def _attempt_here(self, batch: Batch) -> list[CachedResult] | None:
        """Returns None once the work is for the workers."""
        with self._own_turn:
            if not self._starts_here or (self._workers_ready and self._workers_ready.done()):
                return None
            if self.size > 1 and self._seconds_here > SECONDS_ALONE and not self._workers_ready:
                self._workers_ready = self.start().submit(int)
            began = time.monotonic()
            outcomes = attempt_all(batch)
            self._seconds_here += time.monotonic() - began
            return outcomes

    def _attempt_apart(self, batch: Batch) -> Iterator[CachedResult]:
        """One job at a time in a worker of their own, so that only a job that ends its process fails."""
        executor = None
        try:
            for pending in batch:
                executor = executor or self._lifeline.executor(1, prepare_worker)
                try:
                    yield from executor.submit(attempt_in_worker, [pending], code_signature()).result()
                except loky.BrokenProcessPool:
                    executor = None
                    yield pending.ended()
        finally:
            if executor:
                executor.shutdown(kill_workers=True)

    def _discard(self, executor: Any) -> None:
        with self._changing:
            if executor and executor is self._executor:
                self._executor = None
                self._starts_here = False
                executor.shutdown(kill_workers=True)


def has_small_inbox(run: Run) -> bool:
    with suppress(OSError):
        files = (
            file for pattern in run.stated.patterns for file in matching_files(run.workspace.root, pattern).values()
        )
        return sum(file.stat().st_size for file in files) <= LARGE_INBOX
    return True
