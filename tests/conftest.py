import os
import shutil

import pytest
from filelock import FileLock
from workspaces import cli, refreshed, write_fleet

from fleetlife.storage.platforms import reuse_freed_memory, tune_interpreter

os.environ.pop("PREFECT_API_URL", None)
# Tests already share the cores, and a second worker costs more to start than a small fleet does to refresh.
# Those that are about workers set compute.workers.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
reuse_freed_memory()
tune_interpreter()


def made_once(tmp_path_factory, name, make):
    """A folder that is made by the first test process to need it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            make(folder)
    return folder


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace, with what the command printed in output.txt. Tests only read it."""

    def make(folder):
        run = cli("demo", folder, "--direct")
        assert run.returncode == 0, run.stderr
        (folder / "output.txt").write_text(run.stdout + run.stderr)

    return made_once(tmp_path_factory, "demo", make)


@pytest.fixture
def fleet(tmp_path, tmp_path_factory):
    """A small workspace that has been refreshed, for the test to change."""
    original = made_once(tmp_path_factory, "fleet", lambda folder: refreshed(write_fleet(folder)))
    return refreshed(shutil.copytree(original, tmp_path / "fleet"))
