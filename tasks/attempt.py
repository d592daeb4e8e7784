"""Attempting jobs, in the refresh's own process or in a worker."""

import os
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from threadpoolctl import threadpool_limits

from fleetlife.jobs.job import Job, Result
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import CachedResult
from fleetlife.storage.platforms import reuse_freed_memory, tune_interpreter
from fleetlife.storage.stamp import code_signature
from fleetlife.tasks.memory import release_freed_memory

LONG_BATCH = 2
"""A batch that takes more seconds than this may have left much memory behind."""
TOO_LARGE = "It needs more memory than there is. Free some, or split the workspace."
ENDED = "Its process ended, as one does that needs more memory than there is. Free some, or split the workspace."


@dataclass(frozen=True)
class Pending:
    job: Job
    fingerprint: str

    def attempt(self) -> CachedResult:
        """A job that fails stops no other: its outcome is the error."""
        try:
            result = Result.of(self.job.run())
            return CachedResult.of(str(self.job.key), self.fingerprint, result.tables, result.values)
        except MemoryError:
            return CachedResult(str(self.job.key), self.fingerprint, error=TOO_LARGE)
        except Exception as error:
            trace = None if isinstance(error, FleetlifeError) else traceback.format_exc()
            return CachedResult(str(self.job.key), self.fingerprint, error=described(error), trace=trace)

    def ended(self) -> CachedResult:
        return CachedResult(str(self.job.key), self.fingerprint, error=ENDED)


Batch = Sequence[Pending]


def described(error: Exception) -> str:
    """A user's mistake speaks for itself."""
    return str(error) if isinstance(error, FleetlifeError) else f"{type(error).__name__}: {error} (see .fleetlife/log)"


def attempt_all(batch: Batch) -> list[CachedResult]:
    began = time.monotonic()
    outcomes = [pending.attempt() for pending in batch]
    if time.monotonic() - began > LONG_BATCH:
        release_freed_memory()
    return outcomes


def attempt_in_worker(batch: Batch, code: str) -> list[CachedResult]:
    """`code` is the signature of the refresh's own."""
    if code != code_signature():
        raise FleetlifeError("fleetlife was upgraded during this refresh. The last results are whole. Refresh again.")
    return attempt_all(batch)


def prepare_worker() -> None:
    # Some builds of HiGHS print a debugging line that no option turns off.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    reuse_freed_memory()
    tune_interpreter()
    # The models leave SciPy's slower modules unloaded until they are used, but here there is time to spare.
    for module in ("fleetlife.components.job", "fleetlife.systems.jobs", "scipy.stats"):
        import_module(module)
    threadpool_limits(1)
