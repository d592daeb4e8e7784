import os

# Tests already share the cores. Libraries read these as they are imported, and idle threads of theirs would spin.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from pathlib import Path

import pytest
from filelock import FileLock
from processes import make_prefect_home
from workspaces import cli, copied, refreshed, without_report, write_fleet

from fleetlife.storage.platforms import reuse_freed_memory, tune_interpreter

os.environ.pop("PREFECT_API_URL", None)
# A second worker costs more to start than a small fleet does to refresh. Tests about workers set compute.workers.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
CHILDREN = Path(__file__).parent / "support/children"
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(CHILDREN), os.environ.get("PYTHONPATH")]))
reuse_freed_memory()
tune_interpreter()


def made_once(tmp_path_factory, name, make):
    """A folder that is made by the first test process to need it.

    Runs of pytest on the same code can share it, by naming an empty folder in FLEETLIFE_FIXTURES.
    """
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = Path(os.environ.get("FLEETLIFE_FIXTURES") or base) / name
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


@pytest.fixture(scope="session")
def shared_fleet(tmp_path_factory):
    """A small workspace that has been refreshed. Tests only read it."""
    return made_once(tmp_path_factory, "fleet", lambda folder: refreshed(write_fleet(folder)))


@pytest.fixture
def fleet(tmp_path, shared_fleet):
    """A copy of that, for the test to change."""
    return copied(shared_fleet, tmp_path / "fleet")


@pytest.fixture(scope="session")
def shared_pumps(tmp_path_factory):
    """A refreshed workspace of work orders, with costs and a shelf. Tests only read it."""
    from pumps import write_pumps

    return made_once(tmp_path_factory, "pumps", lambda folder: refreshed(write_pumps(folder)))


@pytest.fixture
def pumps(tmp_path, shared_pumps):
    return copied(shared_pumps, tmp_path / "pumps")


@pytest.fixture(scope="module")
def one_browser():
    """A module's tests share it. No more can, since its event loop would be in the way of Prefect's."""
    from browser import chromium

    with chromium():
        yield


@pytest.fixture
def no_report():
    """For tests of how a refresh is run, which never open its report."""
    with without_report():
        yield


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    """A server's empty database, for `with_prefect_database`. Making one takes longer than starting the server."""
    return made_once(tmp_path_factory, "prefect", make_prefect_home)
