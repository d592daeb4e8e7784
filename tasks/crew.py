"""The processes that jobs run in, since threads would take turns at Python's lock.

This process is one of them, so work starts at once and a small workspace never waits for another to load. The pools of
the standard library cannot do that; and they either fork a process that has threads, or run the caller's script again.
"""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress

from threadpoolctl import threadpool_limits

from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.attempt import Pending, attempt_all
from fleetlife.tasks.worker import Worker, crew_size

HIRE_AFTER = 0.5
"""Seconds for which jobs must have waited before another process is worth starting."""
BATCHES_A_WORKER, LARGEST_BATCH = 24, 16

Batch = Sequence[Pending]
Order = tuple[Batch, Future[list[Outcome]]]


class Crew:
    """Each process has a thread here that hands it batches: first those that are awaited, then those begun `ahead`."""

    def __init__(self, size: int | None, started: Worker | None = None) -> None:
        self.size = crew_size(size)
        self._urgent: deque[Order] = deque()
        self._later: deque[Order] = deque()
        self._begun: dict[tuple[str, ...], Future[list[Outcome]]] = {}
        self._workers: list[Worker] = []
        self._changed, self._awaited, self._closed = threading.Condition(), 0, False
        # One BLAS thread: jobs already share the cores, and sums then do not depend on how many there are.
        self._limits = threadpool_limits(1)
        threading.Thread(target=self._serve, args=[None], daemon=True).start()
        if started and self.size > 1:
            self._take_on(started)

    def __call__(self, pending: Sequence[Pending]) -> Iterator[Outcome]:
        futures = deque(self.submit(batch) for batch in self.batches(pending))
        while futures:  # Each is let go once it is read.
            yield from futures.popleft().result()

    def batches(self, pending: Sequence[Pending]) -> list[Batch]:
        size = min(max(len(pending) // (BATCHES_A_WORKER * self.size), 1), LARGEST_BATCH)
        return [pending[at : at + size] for at in range(0, len(pending), size)]

    def submit(self, batch: Batch) -> Future[list[Outcome]]:
        with self._changed:
            future = self._begun.pop(_key(batch), None)
            if future is None or future.cancel():
                self._urgent.append((batch, future := Future()))
            self._awaited += 1
            future.add_done_callback(self._no_longer_awaited)
            self._changed.notify_all()
            if self._awaited == 2:
                timer = threading.Timer(HIRE_AFTER, lambda: self._hire(len(self._urgent)))
                timer.daemon = True
                timer.start()
        return future

    def ahead(self, pending: Sequence[Pending]) -> None:
        with self._changed:
            for batch in self.batches(pending):
                self._later.append((batch, self._begun.setdefault(_key(batch), Future())))
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for _, future in (*self._urgent, *self._later):
                future.cancel()
            self._changed.notify_all()
        for worker in self._workers:
            worker.close()
        self._limits.restore_original_limits()

    def _no_longer_awaited(self, _: object) -> None:
        with self._changed:
            self._awaited -= 1

    def _hire(self, more: int) -> None:
        with self._changed, suppress(OSError):
            for _ in range(0 if self._closed else min(more, self.size - 1 - len(self._workers))):
                self._take_on(Worker())

    def _take_on(self, worker: Worker) -> None:
        self._workers.append(worker)
        threading.Thread(target=self._serve, args=[worker], daemon=True).start()

    def _serve(self, worker: Worker | None) -> None:
        """A worker that has other code, as after an upgrade, gets no work. One that ends leaves its batch to the
        rest.
        """
        if worker and worker.ask(None) != code_signature():
            return
        while order := self._next(is_apart=worker is not None):
            batch, future = order
            if (outcomes := worker.ask(batch) if worker else attempt_all(batch)) is None:
                with self._changed:
                    self._urgent.appendleft(order)
                    self._changed.notify_all()
                    if self._closed:
                        future.set_exception(CancelledError())
                return
            future.set_result(outcomes)

    def _next(self, is_apart: bool) -> Order | None:
        """This process works ahead only while it would otherwise wait, or it would hold up the planning."""
        with self._changed:
            while not self._closed:
                if queue := self._urgent or (self._later if is_apart or self._awaited else None):
                    order = queue.popleft()
                    if order[1].running() or order[1].set_running_or_notify_cancel():
                        return order
                else:
                    self._changed.wait()
        return None


def _key(batch: Batch) -> tuple[str, ...]:
    return tuple(each.fingerprint for each in batch)
