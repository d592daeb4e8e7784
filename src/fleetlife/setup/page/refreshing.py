"""A refresh that the page started, in a process of its own so that its memory is given back."""

import subprocess
import sys
from pathlib import Path
from threading import Thread

MOST_LINES = 200


class Refreshing:
    def __init__(self, root: Path) -> None:
        self.lines: list[str] = []
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fleetlife", "refresh", str(root), "--direct"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()

    @property
    def status(self) -> int | None:
        """The command's exit status; None while it runs."""
        return None if self._listener.is_alive() else self._process.returncode

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()

    def _listen(self) -> None:
        with self._process:
            for line in self._process.stderr or ():
                self.lines = [*self.lines[1 - MOST_LINES :], line.rstrip()]
