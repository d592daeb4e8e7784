"""A job that only takes time. It is here so that a worker can import it."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fleetlife.analyses.job import JobKey


@dataclass(frozen=True)
class Nap:
    name: str
    seconds: float
    log: str = os.devnull
    is_killed: bool = False

    @property
    def key(self):
        return JobKey("nap", self.name)

    def run(self):
        if self.is_killed:  # As the system kills a process that takes too much memory.
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(self.seconds)
        with Path(self.log).open("a") as log:
            print(self.name, file=log)
        return {"where": pd.DataFrame({"process": [os.getpid()]})}
