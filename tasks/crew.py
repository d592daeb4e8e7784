"""The processes that jobs run in, since threads would take turns at Python's lock.

This process is one of them, so work starts at once and a small workspace never waits for another to load. The pools of
the standard library cannot do that; and they either fork a process that has threads, or run the caller's script again.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from fleetlife.storage import platforms
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.attempt import Pending, attempt_all

HIRE_AFTER = 0.5
"""Seconds for which jobs must have waited before another process is worth starting."""
MOST_BY_DEFAULT = 8
BATCHES_A_WORKER, LARGEST_BATCH = 24, 16


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fleetlife.tasks.attempt"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            **platforms.apart(),
        )

    def ask(self, batch: Sequence[Pending] | None) -> Any:
        """The outcomes or, with no batch, its greeting. None if it has ended."""
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
            if batch is not None:
                self._process.stdin.write(pickle.dumps(batch))
                self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        return None

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass


class Crew:
    """`attempt` may be called from `size` threads at once."""

    def __init__(self, size: int | None) -> None:
        self.size = size or min(platforms.usable_cores(), MOST_BY_DEFAULT)
        self._idle: SimpleQueue[Worker | None] = SimpleQueue()
        self._idle.put(None)
        self._workers: list[Worker] = []
        self._waited, self._closed, self._hiring = 0.0, False, threading.Lock()

    def batches(self, pending: Sequence[Pending]) -> list[Sequence[Pending]]:
        size = min(max(len(pending) // (BATCHES_A_WORKER * self.size), 1), LARGEST_BATCH)
        return [pending[at : at + size] for at in range(0, len(pending), size)]

    def attempt(self, batch: Sequence[Pending]) -> list[Outcome]:
        while worker := self._next():
            if (outcomes := worker.ask(batch)) is not None:
                self._idle.put(worker)
                return list(outcomes)
        try:
            return [] if self._closed else attempt_all(batch)
        finally:
            self._idle.put(None)

    def close(self) -> None:
        with self._hiring:
            self._closed = True
        for worker in self._workers:
            worker.close()

    def _next(self) -> Worker | None:
        """An idle worker, or None for this process."""
        while True:
            began = time.monotonic()
            try:
                return self._idle.get(timeout=0.1)
            except Empty:
                pass
            finally:
                self._note_wait(time.monotonic() - began)

    def _note_wait(self, seconds: float) -> None:
        with self._hiring:
            self._waited += seconds
            if self._waited > HIRE_AFTER and len(self._workers) < self.size - 1 and not self._closed:
                self._waited = 0.0
                with suppress(OSError):
                    self._workers.append(worker := Worker())
                    threading.Thread(target=self._welcome, args=[worker], daemon=True).start()

    def _welcome(self, worker: Worker) -> None:
        """One that has another version of the code, as after an upgrade, is given no work."""
        if worker.ask(None) == code_signature():
            self._idle.put(worker)
