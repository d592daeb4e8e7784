"""Attempting jobs, in this process or as a worker: `python -m fleetlife.tasks.attempt` answers batches on its input."""

import os
import pickle
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from queue import SimpleQueue
from threading import Thread

from threadpoolctl import threadpool_limits

from fleetlife.analyses.job import Job
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import Outcome
from fleetlife.storage.platforms import release_freed_memory, reuse_freed_memory, tune_interpreter
from fleetlife.storage.stamp import code_signature

LONG_BATCH = 2
"""Seconds, past which it may have left much memory behind."""


@dataclass(frozen=True)
class Pending:
    job: Job
    fingerprint: str

    def attempt(self) -> Outcome:
        """A job that fails stops no other: its outcome is the error."""
        try:
            return Outcome.of(str(self.job.key), self.fingerprint, self.job.run())
        except Exception as error:
            trace = None if isinstance(error, FleetlifeError) else traceback.format_exc()
            return Outcome(str(self.job.key), self.fingerprint, error=described(error), trace=trace)


def described(error: Exception) -> str:
    """A user's mistake speaks for itself."""
    return str(error) if isinstance(error, FleetlifeError) else f"{type(error).__name__}: {error} (see .fleetlife/log)"


def attempt_all(batch: Sequence[Pending]) -> list[Outcome]:
    began = time.monotonic()
    outcomes = [each.attempt() for each in batch]
    if time.monotonic() - began > LONG_BATCH:
        release_freed_memory()
    return outcomes


def work() -> None:
    reuse_freed_memory()
    tune_interpreter()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A solver that prints must not spoil a reply.
    # The models leave SciPy's optimisers unloaded until they are used, but here there is time to spare.
    for module in ("fleetlife.analyses.lives.job", "fleetlife.analyses.systems.jobs", "scipy.optimize"):
        import_module(module)
    threadpool_limits(1)
    batches = SimpleQueue[Sequence[Pending]]()
    Thread(target=_listen, args=[batches], daemon=True).start()
    reply: object = code_signature()
    with suppress(OSError):
        while True:
            replies.write(pickle.dumps(reply))
            replies.flush()
            reply = attempt_all(batches.get())
    os._exit(0)


def _listen(batches: SimpleQueue[Sequence[Pending]]) -> None:
    """The input closes when the parent ends in any way, and this process then ends too, even in the middle of a job."""
    try:
        with open(0, "rb", closefd=False) as requests:
            while True:
                batches.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    work()
