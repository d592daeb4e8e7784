"""Child processes that never outlive this one."""

import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from fleetlife.storage import platforms

STOP_SECONDS = 15
"""The time that a child has to end by itself, in which Prefect can record the state of its runs."""


class Child:
    """A Python module run in a group of its own, so that all that it starts can be ended with it.

    A second, idle process ends the group if this one dies without doing so.
    """

    def __init__(self, name: str, arguments: list[str], log: Path, variables: Mapping[str, str] | None = None) -> None:
        self.name = name
        self._arguments = arguments
        self._log = log
        self._variables = {"PYTHONIOENCODING": "utf-8", **(variables or {})}
        self._start()

    def _start(self) -> None:
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", *self._arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | self._variables,
                **platforms.apart(),
            )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", platforms.guard_script(), str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **platforms.apart(),
        )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self, patience: float = STOP_SECONDS) -> None:
        if self._guard.returncode is not None:
            return
        for gently, seconds in ((True, patience), (False, STOP_SECONDS)):
            platforms.end_family(self._process.pid, gently)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        self._guard.communicate(b"released")
