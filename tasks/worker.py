"""Another process that attempts jobs. This file imports little, so one can start while the refresh is still loading."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

from fleetlife.schemas.config import Config
from fleetlife.storage import platforms
from fleetlife.storage.inbox import matching_files
from fleetlife.storage.workspace import Workspace

MOST_BY_DEFAULT = 8
LARGE_INBOX = 500_000


def crew_size(workers: int | None) -> int:
    return workers or min(platforms.usable_cores(), MOST_BY_DEFAULT)


def is_worth_starting(workspace: Workspace, config: Config) -> bool:
    """Whether there will probably be enough work for more than one process."""
    with suppress(OSError):
        files = (file for pattern in config.patterns for file in matching_files(workspace.root, pattern).values())
        return crew_size(config.compute.workers) > 1 and sum(file.stat().st_size for file in files) > LARGE_INBOX
    return False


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

    def ask(self, batch: object) -> Any:
        """The outcomes or, with no batch, its greeting. None if it has ended, or cannot be reached."""
        assert self._process.stdin
        assert self._process.stdout
        with suppress(Exception):
            if batch is not None:
                self._process.stdin.write(pickle.dumps(batch))
                self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        return None

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass
