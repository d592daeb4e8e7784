"""Timing, and calling the peers in their own environment."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def timed(work, repeats=5):
    """The median seconds after one run to warm up, and the answer."""
    answer, seconds = work(), []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), answer


def peer(name, **arrays):
    """Run one function of peers.py on these arrays."""
    python = os.environ.get("PEERS_PYTHON", HERE.parent / ".venv-peers/bin/python")
    with tempfile.TemporaryDirectory() as scratch:
        np.savez(f"{scratch}/data.npz", **arrays)
        run = subprocess.run([python, HERE / "peers.py", name, f"{scratch}/data.npz"], capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stderr)
    return json.loads(run.stdout.splitlines()[-1])


def report(work, ratio, target, detail, at_most=False):
    held = ratio <= target if at_most else ratio >= target
    print(
        f"{'ok  ' if held else 'MISS'} {work}: {ratio:.3g} (target {'at most' if at_most else 'at least'} "
        f"{target:g}); {detail}",
        flush=True,
    )
