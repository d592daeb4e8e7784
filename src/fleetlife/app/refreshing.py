"""The refreshes that the app starts, each in a process of its own so that its memory is given back."""

import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock, Thread

MOST_PROGRESS_LINES = 20
"""The last lines of a refresh that are kept, which is enough to hold the error of one that failed."""


@dataclass(frozen=True)
class Progress:
    """How a refresh stands: its exit `status`, which is None while it runs, and the last `lines` that it said."""

    status: int | None = None
    lines: tuple[str, ...] = ()


class Refreshing:
    """Runs one refresh at a time. One that is asked for meanwhile follows it, so as to read the new settings."""

    def __init__(self, root: Path) -> None:
        self.progress: Progress | None = None
        self._command = [sys.executable, "-P", "-m", "fleetlife.app.standby", "refresh", str(root), "--direct"]
        self._lock = Lock()
        self._process: subprocess.Popen[str] | None = None
        self._standby: subprocess.Popen[str] | None = None
        self._is_wanted_again = False

    def prepare(self) -> None:
        """Starts the next refresh's process, for when one is likely to be asked for."""
        with self._lock:
            self._standby = self._standby or self._new_process()

    def start(self) -> None:
        with self._lock:
            if self._process:
                self._is_wanted_again = True
            else:
                self._launch()

    def close(self) -> None:
        with self._lock:
            self._is_wanted_again = False
            if self._process:
                self._process.terminate()
                self._process.wait()
            if self._standby:
                self._standby.kill()
                self._standby.communicate()
                self._standby = None

    def _new_process(self) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )

    def _launch(self) -> None:
        standby = self._standby
        self._process = standby if standby and standby.poll() is None else self._new_process()
        self._standby = None
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as go_ahead:  # If it has just died, its status will say so.
            go_ahead.write("\n")
        self.progress = Progress()
        self._is_wanted_again = False
        Thread(target=self._listen, args=(self._process,), daemon=True).start()

    def _listen(self, process: subprocess.Popen[str]) -> None:
        lines: tuple[str, ...] = ()
        with process:
            for line in process.stderr or ():
                lines = (*lines[1 - MOST_PROGRESS_LINES :], line.rstrip())
                self.progress = Progress(None, lines)
        with self._lock:
            self._process = None
            if self._is_wanted_again:
                self._launch()
            else:
                self.progress = Progress(process.returncode, lines)
