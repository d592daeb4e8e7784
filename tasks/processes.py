"""Processes that end with the refresh, however it ends.

They are loky's. The pools of the standard library either fork a process that has threads, or run the caller's script
again in each worker.
"""

import os
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from threading import Lock, Thread
from typing import Any

import loky
from loky.backend.context import LokyContext

from fleetlife.storage.platforms import be_killed_first

SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e9"}
"""By default loky takes 300 MB of growth for a leak, and would start a new worker after any large job."""
_STARTING = Lock()

# loky replaces a worker whose memory has grown, and warns of that. No job is lost by it.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)


class Lifeline:
    """Only this process holds the sending end of a pipe, so those that it starts see the pipe close when it ends."""

    def __init__(self) -> None:
        self._ends = Pipe(duplex=False)

    def executor(self, size: int, prepare: Callable[[], object] = int) -> Any:
        with _STARTING, _current_folder_off_the_path():
            # scikit-learn brings another copy of loky, which takes over the default context once it is imported.
            executor = loky.ProcessPoolExecutor(
                size, context=LokyContext(), initializer=_begin, initargs=(self._ends[0], prepare), env=SETTINGS
            )
            executor.submit(int)  # Its first task starts its workers.
        return executor

    def close(self) -> None:
        for end in self._ends:
            end.close()


def _begin(lifeline: "Connection[None, None]", prepare: Callable[[], object]) -> None:
    Thread(target=_end_with_the_refresh, args=[lifeline], daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the refresh, which then ends its workers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # A solver may print.
    be_killed_first()
    prepare()


def _end_with_the_refresh(lifeline: "Connection[None, None]") -> None:
    """Ends this worker when the refresh ends, even in the middle of a job."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)


@contextmanager
def _current_folder_off_the_path() -> Iterator[None]:
    """Without this, a new Python would import any `signal.py` that lay where the command was typed."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before
