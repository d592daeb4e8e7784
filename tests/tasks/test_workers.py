"""Jobs in several processes, and the work that a refresh is spared."""

import os
import pty
import subprocess
import sys
import threading
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from analysis import analysed
from processes import all_ended, running, wait_for
from slow_jobs import Nap, refresh_with, refresh_with_a_glutton
from workspaces import (
    COMMAND,
    FLEET,
    SOURCES,
    all_tables,
    fleet_logs,
    rebuilt,
    refreshed,
    rows,
    steps_said,
    write,
    write_fleet,
)

import fleetlife
from fleetlife.bar import AFTER_SECONDS
from fleetlife.flows.background import in_background
from fleetlife.storage.outcomes import _unpacked
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks import past_snapshots
from fleetlife.tasks.attempt import Pending
from fleetlife.tasks.pool import LARGE_INBOX, SECONDS_ALONE, Pool
from fleetlife.tasks.run import begin

pytestmark = pytest.mark.usefixtures("no_report")


def naps(count, seconds=0.2, **more):
    return [Pending(Nap(f"{seconds} {number}", seconds, **more), f"{seconds} {number}") for number in range(count)]


def processes_of(outcomes):
    return [_unpacked(each.packed["where"])["process"][0].as_py() for each in outcomes]


@pytest.mark.slow
def test_quick_jobs_start_no_process_and_slow_ones_do_and_come_back_in_order():
    with closing(Pool(2, starts_here=True)) as pool:
        assert set(processes_of(pool(naps(3, 0)))) == {os.getpid()}
        found = list(pool(naps(9, SECONDS_ALONE / 4)))
        elsewhere = wait_for(lambda: set(processes_of(pool(naps(2, 0)))) - {os.getpid()})
        workers = [psutil.Process(int(each)) for each in elsewhere]
    assert [each.fingerprint for each in found] == [each.fingerprint for each in naps(9, SECONDS_ALONE / 4)]
    assert workers
    assert all_ended(workers)


@pytest.mark.slow
def test_the_jobs_of_a_worker_that_dies_are_done_again_and_a_fault_brings_its_traceback():
    with closing(Pool(2)) as pool:
        pool.start()
        psutil.Process(int(processes_of(pool(naps(1, 0)))[0])).kill()
        assert [each.error for each in pool(naps(4))] == [None] * 4
        [failed] = pool(naps(1, -1))
    assert ("ValueError" in failed.error, "slow_jobs.py" in failed.trace) == (True, True)


@pytest.mark.slow
def test_a_job_that_ends_its_process_fails_alone():
    jobs = [*naps(50, 0.01), *naps(1, 0, is_killed=True), *naps(60, 0.02)]
    with closing(Pool(2)) as pool:
        pool.start()
        found = list(pool(jobs))
    assert [each.fingerprint for each in found] == [each.fingerprint for each in jobs]
    assert [(each.job, "memory" in each.error) for each in found if each.error] == [("nap 0 0", True)]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_job_that_killed_a_small_fleets_refresh_fails_alone_in_the_next(tmp_path, workers):
    root = write_fleet(tmp_path / "fleet", f"{FLEET}[compute]\nworkers = {workers}")
    assert refresh_with_a_glutton(root, "--direct").returncode < 0
    run = refresh_with_a_glutton(root, "--direct")
    assert (run.returncode, "The nap glutton failed. Its process ended" in run.stderr) == (3, True), run.stderr
    assert rows(root, "SELECT subject FROM fits WHERE selected ORDER BY 1") == [("brake",), ("piston",)]


def many_components(root, workers):
    """In a file so large that the workers start at once."""
    rng, padding = np.random.default_rng(1), "x" * (LARGE_INBOX // 1800)
    lives = pd.DataFrame({"component": np.arange(60).repeat(30), "duration": rng.weibull(2, 1800)})
    return write(root, f"{SOURCES['lives']}[compute]\nworkers = {workers}", lives=lives.assign(note=padding))


@pytest.mark.slow
def test_results_are_the_same_on_any_number_of_workers(tmp_path):
    three, one = (refreshed(many_components(tmp_path / str(workers), workers)) for workers in (3, 1))
    assert all_tables(three / "results.duckdb") == all_tables(one / "results.duckdb")


@pytest.mark.slow
def test_a_terminal_shows_a_bar_under_a_stage_that_takes_a_while(tmp_path):
    """The nap makes the stage long enough on a machine of any speed."""
    own, terminal = pty.openpty()
    refresh = refresh_with(Nap("long", AFTER_SECONDS + 2), write_fleet(tmp_path), "--direct", TERM="xterm")
    shown = b""
    with subprocess.Popen(**refresh, stdout=terminal, stderr=terminal):
        os.close(terminal)
        with suppress(OSError), os.fdopen(own, "rb", 0) as screen:
            while more := screen.read(2**16):
                shown += more
    assert "\u2501".encode() in shown.partition(b"Refit: 3 of 3 changed")[2]


@pytest.mark.slow
def test_workers_end_with_a_refresh_that_is_killed(tmp_path):
    with running([*COMMAND, "refresh", many_components(tmp_path, 2), "--direct"], tmp_path / "log") as refresh:
        workers = wait_for(lambda: len(found := psutil.Process(refresh.pid).children()) > 2 and found)
        refresh.kill()
        assert wait_for(lambda: all_ended(workers), 60)


@pytest.mark.slow
def test_a_worker_ends_in_the_middle_of_a_long_job_and_runs_no_script_again(tmp_path):
    """The script has no guard for its main part, and lies beside a file with the name of a standard module."""
    (script := tmp_path / "own/script.py").parent.mkdir()
    (tmp_path / "signal.py").write_text("raise SystemExit(9)")
    script.write_text(
        "from slow_jobs import Nap\nfrom fleetlife.tasks.attempt import Pending\n"
        "from fleetlife.tasks.pool import Pool\n"
        "print('run', flush=True)\n(pool := Pool(2)).start()\n"
        "list(pool.attempt([[Pending(Nap('a', 0, 'log'), ''), Pending(Nap('b', 600), '')]]))"
    )
    paths = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, env=paths, stdout=subprocess.PIPE) as refresh:
        try:
            wait_for((tmp_path / "log").exists)
            workers = psutil.Process(refresh.pid).children()
        finally:
            refresh.kill()
        assert wait_for(lambda: all_ended(workers), 60)
        assert refresh.stdout.read() == b"run\n"


@pytest.mark.slow
def test_past_snapshots_are_taken_again_only_if_their_own_records_changed(tmp_path, monkeypatch):
    usage, logbook = fleet_logs()
    root = refreshed(write_fleet(tmp_path / "fleet", FLEET.replace("dates = 0", "dates = 3\nmonths = 2")))
    dates = [date for (date,) in rows(root, "SELECT DISTINCT fitted_at FROM backtest_failures ORDER BY 1")]
    taken, take = [], past_snapshots.take_snapshot
    monkeypatch.setattr(
        past_snapshots, "take_snapshot", lambda *given, **more: taken.append(given[2]) or take(*given, **more)
    )
    later = usage[-3:].assign(time=usage["time"].max() + pd.Timedelta(days=1))
    steps_said(write(root, usage_later=later), "ingest", "transform", "backtest")
    assert taken == []
    between = (usage["time"] > dates[-2]) & (usage["time"] < dates[-1])
    write(root, usage=usage.assign(weight=usage["weight"].mask(between, 69)))
    steps_said(root, "ingest", "transform", "backtest")
    assert taken == [dates[-1]]
    refreshed(write(root, logbook=logbook.drop(index=2)))
    assert len(taken) == 1 + 3
    assert all_tables(root / "results.duckdb") == all_tables(rebuilt(root, tmp_path / "rebuilt"))


def test_three_failures_that_lie_close_together_borrow_their_shape(tmp_path):
    rng = np.random.default_rng(2)
    others = pd.DataFrame({"component": np.arange(5).repeat(40), "duration": rng.weibull(1.8, 200), "failed": True})
    thin = pd.DataFrame({"component": "thin", "duration": [0.98, 0.99, 1.0, *[0.97] * 50], "failed": np.arange(53) < 3})
    results = analysed(write(tmp_path, SOURCES["lives"], lives=pd.concat([others, thin])))
    query = "SELECT selected, estimate FROM parameters JOIN fits USING (subject, model) WHERE parameter = 'shape'"
    shapes = dict(rows(results, f"{query} AND subject = 'thin'"))
    assert shapes[True] < 4 < 50 < shapes[False]


def test_a_named_model_has_the_same_parameters_however_they_are_asked_for():
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"asset": np.arange(200) // 20, "duration": rng.weibull(2, 200)})
    alone, whole = (fleetlife.fit_lives(lives, models=["assets", "lognormal"]) for _ in range(2))
    assert len(whole.tables) > 3
    pd.testing.assert_frame_equal(alone.parameters, whole.parameters)


def test_an_error_ends_the_step_in_the_background_and_a_steps_messages_wait_their_turn(tmp_path):
    said, began = [], threading.Event()
    run = begin(Workspace(write_fleet(tmp_path)), progress=said.append)

    def brief(own):
        own.progress("behind")
        began.set()

    with in_background(brief, run, end_jobs=pytest.fail):
        began.wait()
        run.progress("in front")
    assert said == ["in front", "behind"]

    def endless(own):
        while True:
            own.advance(0, 1)

    with pytest.raises(ZeroDivisionError), in_background(endless, run, lambda: said.append("ended")):
        raise ZeroDivisionError
    assert said[2:] == ["ended"]


@pytest.mark.slow
def test_ctrl_c_ends_a_refresh_whose_back_test_is_in_a_long_job(tmp_path):
    run = begin(Workspace(write_fleet(tmp_path)))
    batch = [Pending(Nap("short", 0, str(tmp_path / "log")), ""), Pending(Nap("long", 600), "")]
    with closing(Pool(2)) as pool, pytest.raises(KeyboardInterrupt):
        workers = [psutil.Process(int(each)) for each in processes_of(pool(naps(1, 0)))]
        with in_background(lambda _: list(pool.attempt([batch])), run, pool.close):
            wait_for((tmp_path / "log").exists)
            raise KeyboardInterrupt
    assert all_ended(workers)


@pytest.mark.slow
def test_back_tests_beside_the_forecasts_give_the_tables_that_they_give_after_them(tmp_path):
    settings = FLEET.replace("dates = 0", "dates = 3\nmonths = 2") + "[compute]\nworkers = "
    one, two = (refreshed(write_fleet(tmp_path / workers, settings + workers)) for workers in "12")
    assert len(rows(two, "SELECT DISTINCT fitted_at FROM backtest_failures")) == 3
    assert all_tables(one / "results.duckdb") == all_tables(two / "results.duckdb")
