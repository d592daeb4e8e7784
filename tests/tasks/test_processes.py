"""The processes that jobs run in."""

import os
from contextlib import closing
from importlib import import_module

import psutil

from fleetlife.tasks.processes import Lifeline


def test_workers_are_started_by_our_own_loky_though_scikit_learn_has_brought_its_copy():
    import_module("joblib.externals.loky")
    with closing(Lifeline()) as lifeline:
        executor = lifeline.executor(1)
        command = psutil.Process(executor.submit(os.getpid).result()).cmdline()
        executor.shutdown(kill_workers=True)
    assert "loky.backend.popen_loky_posix" in command
