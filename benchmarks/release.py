"""The release that whole refreshes are timed beside."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from timing import HERE

RELEASE = "1593c4d"
PYTHON = (sys.executable, "-P", "-m", "fleetlife")


@contextmanager
def scratch_and_release():
    """A folder, and an environment in which the package is the release's, on today's libraries."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        installed = Path(folder, "release")
        source.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target", installed, source]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
        yield Path(folder), os.environ | {"PYTHONPATH": str(installed)}
