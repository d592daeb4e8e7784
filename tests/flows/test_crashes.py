"""Nothing is lost. FLEETLIFE_KILLS sets how many times a refresh is killed."""

import os
import random
import resource
import shutil
import subprocess
import sys
import time

import pytest
from processes import running, wait_for
from workspaces import COMMAND, FLEET, all_tables, cli, cli_here, fleet_logs, rebuilt, refreshed, value, write

from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report")]


def add_records(root):
    usage, logbook = fleet_logs(seed=2, days=2000, assets=("D", "E", "F"))
    return write(root, usage_new=usage, logbook_new=logbook)


def test_a_refresh_killed_at_any_moment_leaves_whole_results_and_the_next_recovers(fleet, tmp_path):
    old = all_tables(fleet / "results.duckdb")
    timed = shutil.copytree(add_records(fleet), tmp_path / "timed")
    began = time.monotonic()
    assert cli("refresh", timed, "--direct").returncode == 0
    length, new = time.monotonic() - began, all_tables(rebuilt(fleet, tmp_path / "rebuilt"))
    kills, rng = int(os.environ.get("FLEETLIFE_KILLS", "4")), random.Random(1)
    for number in range(kills):
        root = shutil.copytree(fleet, tmp_path / str(number))
        # Every fifth time, the refresh that is killed is the workspace's first.
        if number % 5 == 1:
            shutil.rmtree(root / ".fleetlife")
        with running([*COMMAND, "refresh", root, "--direct"], tmp_path / "log"):
            time.sleep(length * (0.15 + 0.85 * (number + rng.random()) / kills))
        assert all_tables(root / "results.duckdb") in (old, new)
        assert all_tables(refreshed(root) / "results.duckdb") == new
        shutil.rmtree(root)


def test_two_refreshes_at_once_publish_once(fleet, tmp_path):
    command = [*COMMAND, "refresh", add_records(fleet), "--direct"]
    with running(command, tmp_path / "log") as first, running(command, tmp_path / "log") as second:
        assert (first.wait(300), second.wait(300)) == (0, 0)
    assert "already current" in (tmp_path / "log").read_text()
    assert value(fleet, "SELECT count(*) FROM runs") == 2


def test_a_reader_blocks_no_refresh_and_keeps_its_own_run(fleet, tmp_path):
    script = (
        "import duckdb, sys\ndb = duckdb.connect(sys.argv[1], read_only=True)\nprint('open', "
        "flush=True)\ninput()\nprint(db.sql('SELECT count(*) FROM assets').fetchall())"
    )
    log = tmp_path / "log"
    with (
        running([sys.executable, "-c", script, fleet / "results.duckdb"], log, stdin=subprocess.PIPE) as reader,
        open_results(Workspace(fleet)) as held,
    ):
        wait_for(lambda: "open" in log.read_text())
        assert value(refreshed(add_records(fleet)), "SELECT count(*) FROM assets") == 6
        reader.communicate(b"\n")
        assert held.sql("SELECT count(*) FROM assets").fetchall() == [(3,)]
    assert "(3,)" in log.read_text()


def test_a_log_left_by_a_reader_that_wrote_is_not_replayed_into_new_results(fleet):
    script = "import duckdb, os, sys\ndb = duckdb.connect(sys.argv[1])\ndb.execute('DELETE FROM assets')\nos._exit(0)"
    subprocess.run([sys.executable, "-c", script, fleet / "results.duckdb"], check=True)
    assert (fleet / "results.duckdb.wal").exists()
    assert value(refreshed(add_records(fleet)), "SELECT count(*) FROM assets") == 6


def assert_fails_and_recovers(root, run, words, mend):
    assert (run.returncode, words in run.stderr, "Traceback" in run.stderr) == (1, True, False), run.stderr
    assert value(root, "SELECT count(*) FROM assets") == 3
    mend()
    assert value(refreshed(root), "SELECT count(*) FROM assets") == 6
    assert cli_here("status", root).returncode == 0


def test_a_full_disk_at_publishing_leaves_the_last_results(fleet, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    used = sum(file.stat().st_size for file in fleet.rglob("*"))
    room = f"size={used + (fleet / 'results.duckdb').stat().st_size * 3 // 4}"
    if subprocess.run(["mount", "-t", "tmpfs", "-o", room, "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("only root can make a small disk")
    try:
        root = add_records(shutil.copytree(fleet, disk / "fleet"))
        run = cli("refresh", root, "--direct")
        assert "Publishing" in run.stderr
        assert_fails_and_recovers(
            root,
            run,
            "Free some disk space",
            lambda: subprocess.run(["mount", "-o", "remount,size=200m", disk], check=True),
        )
    finally:
        subprocess.run(["umount", disk], check=True)


def test_a_write_that_fails_midway_leaves_the_last_results(fleet):
    run = cli(
        "refresh",
        add_records(fleet),
        "--direct",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20)),
    )
    assert_fails_and_recovers(fleet, run, "could not be written", lambda: None)


def test_a_broken_configuration_leaves_the_last_results_and_shows_in_status(fleet):
    run = cli_here("refresh", write(add_records(fleet), FLEET + "[oops"))
    assert cli_here("status", fleet).returncode == 1
    assert_fails_and_recovers(fleet, run, "not valid TOML", lambda: write(fleet, FLEET))
