"""A job that only takes time. It is here so that a worker can import it."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fleetlife.jobs.job import JobKey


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


WITH_A_FIRST_JOB = """
from slow_jobs import Nap
from fleetlife import cli
from fleetlife.tasks import refit
planned = refit._jobs
refit._jobs = lambda run: [{job!r}, *planned(run)]
cli.main()
"""


def refresh_with(job, *arguments, **variables):
    """Returns the arguments for `subprocess` of a refresh that has this job before its own."""
    variables |= {"PYTHONPATH": os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), *sys.path]))}
    command = [sys.executable, "-P", "-c", WITH_A_FIRST_JOB.format(job=job), "refresh", *arguments]
    return {"args": command, "env": os.environ | variables}


def refresh_with_a_glutton(*arguments, **variables):
    """The command, whose first job is killed wherever it runs."""
    glutton = Nap("glutton", 0, is_killed=True)
    return subprocess.run(**refresh_with(glutton, *arguments, **variables), capture_output=True, text=True)
