"""Timing whole commands, as processes."""

import os
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

FLEETLIFE = Path(sys.executable).with_name("fleetlife")
MOST_STOLEN = 0.03


@dataclass(frozen=True)
class Measured:
    """`seconds` leaves out the time for which the host took the cores.

    `gigabytes` is the peak of the resident memory of the process and its children together.
    """

    seconds: float
    gigabytes: float
    output: str


def stolen_seconds():
    """For which a virtual machine's cores have been lent to others."""
    return getattr(psutil.cpu_times(), "steal", 0)


def measure(*command, **options):
    with tempfile.TemporaryFile("w+") as output, ThreadPoolExecutor(1) as pool:
        began, peak, stolen = time.perf_counter(), 0, stolen_seconds()
        process = psutil.Popen(command, stdout=output, stderr=output, **options)
        ended = pool.submit(lambda: (process.wait(), time.perf_counter() - began))
        while not wait([ended], 0.2).done:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
        output.seek(0)
        (status, seconds), text = ended.result(), output.read()
    assert status == 0, text
    if (share := (stolen_seconds() - stolen) / seconds / os.cpu_count()) > MOST_STOLEN and seconds > 5:
        print(f"     The host took {share:.0%} of the cores from a run of {seconds:.0f} s.", flush=True)
    return Measured(seconds * (1 - share), peak / 1e9, text)


def rebuild(root, *command, **options):
    shutil.rmtree(root / ".fleetlife", ignore_errors=True)
    os.sync()
    return measure(*(command or [FLEETLIFE]), "refresh", root, "--direct", **options)


def median(runs):
    return statistics.median(run.seconds for run in runs)
