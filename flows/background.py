"""Doing one step in a thread while others go on, so that no core waits for a step that has only one job left."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from threading import Lock

from fleetlife.tasks.run import Run


class _Abandoned(BaseException):
    """Ends the step in the background. It is no `Exception`, since a step goes on after those."""


class _HeldProgress:
    """Keeps a step's messages until it is the only one left, so that they come in the same order every time."""

    def __init__(self, run: Run) -> None:
        self.is_abandoned = False
        self._run = run
        self._held: list[str] | None = []
        self._lock = Lock()

    def __call__(self, message: str) -> None:
        self._end_if_abandoned()
        with self._lock:
            if self._held is None:
                self._run.progress(message)
            else:
                self._held.append(message)

    def advance(self, done: int, total: int) -> None:
        self._end_if_abandoned()
        if self._held is None:
            self._run.advance(done, total)

    def release(self) -> None:
        with self._lock:
            for message in self._held or ():
                self._run.progress(message)
            self._held = None

    def _end_if_abandoned(self) -> None:
        if self.is_abandoned:
            raise _Abandoned


@contextmanager
def in_background(step: Callable[[Run], object], run: Run, end_jobs: Callable[[], None]) -> Iterator[None]:
    """The step runs during the block, and has ended when the block is left.

    After an error or Ctrl-C it is abandoned: `end_jobs` stops those that it is waiting for.
    """
    progress = _HeldProgress(run)
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(step, replace(run, progress=progress))
        try:
            yield
            progress.release()
            done.result()
        except BaseException:
            progress.is_abandoned = True
            end_jobs()
            raise
