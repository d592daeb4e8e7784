"""Jobs in several processes, and the work that a refresh is spared."""

import os
import pickle
import pty
import subprocess
import sys
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from processes import all_ended, running, wait_for
from slow_jobs import Nap
from workspaces import COMMAND, FLEET, SOURCES, all_tables, fleet_logs, rebuilt, refreshed, rows, write, write_fleet

import fleetlife
from fleetlife.tasks import transform
from fleetlife.tasks.attempt import Pending
from fleetlife.tasks.crew import Crew


def naps(count, seconds=0.2, **more):
    return [Pending(Nap(f"{seconds} {number}", seconds, **more), f"{seconds} {number}") for number in range(count)]


def processes_of(outcomes):
    return [pa.ipc.open_stream(each.packed["where"]).read_all()["process"][0].as_py() for each in outcomes]


def hired(crew):
    """The other process, once it takes jobs."""
    [other] = wait_for(lambda: set(processes_of(crew(naps(6)))) - {os.getpid()})
    return psutil.Process(other)


def test_quick_jobs_start_no_process_and_slow_ones_do_and_come_back_in_order():
    with closing(Crew(2)) as crew:
        assert set(processes_of(crew(naps(1, 0)))) == {os.getpid()}
        worker = hired(crew)
        assert [each.fingerprint for each in crew(naps(9, 0.05))] == [f"0.05 {number}" for number in range(9)]
    assert all_ended([worker])


def test_the_jobs_of_a_worker_that_dies_are_done_here_and_a_fault_brings_its_traceback():
    with closing(Crew(2)) as crew:
        hired(crew).kill()
        assert processes_of(crew(naps(4))) == [os.getpid()] * 4
        [failed] = crew(naps(1, -1))
    assert ("ValueError" in failed.error, "slow_jobs.py" in failed.trace) == (True, True)


def test_jobs_begun_ahead_are_done_once(tmp_path):
    with closing(Crew(2)) as crew:
        hired(crew)
        crew.ahead(early := naps(8, 0.1, log=str(tmp_path / "log")))
        wait_for((tmp_path / "log").exists)
        assert len(list(crew(early))) == 8
    assert len((tmp_path / "log").read_text().split("\n")) == 8 + 1


def many_components(root, workers):
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"component": np.arange(60).repeat(30), "duration": rng.weibull(2, 1800)})
    return write(root, f"{SOURCES['lives']}[compute]\nworkers = {workers}", lives=lives)


def test_results_are_the_same_on_any_number_of_workers_and_a_terminal_shows_a_bar(tmp_path):
    own, terminal = pty.openpty()
    command, shown = [*COMMAND, "refresh", many_components(tmp_path / "three", 3), "--direct"], b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError), os.fdopen(own, "rb", 0) as screen:
            while more := screen.read(2**16):
                shown += more
    assert b"Refit: 60 of 60 changed" in shown
    assert "\u2501".encode() in shown
    alone = refreshed(many_components(tmp_path / "one", 1))
    assert all_tables(tmp_path / "three/results.duckdb") == all_tables(alone / "results.duckdb")


def test_workers_end_with_a_refresh_that_is_killed(tmp_path):
    with running([*COMMAND, "refresh", many_components(tmp_path, 2), "--direct"], tmp_path / "log") as refresh:
        workers = wait_for(psutil.Process(refresh.pid).children)
        refresh.kill()
        assert wait_for(lambda: all_ended(workers), 60)


def test_a_worker_ends_in_the_middle_of_a_long_job_when_its_input_closes(tmp_path):
    command = [sys.executable, "-m", "fleetlife.tasks.attempt"]
    batch = [*naps(1, 0, log=str(tmp_path / "log")), *naps(1, 600)]
    paths = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=paths) as worker:
        try:
            worker.stdin.write(pickle.dumps(batch))
            worker.stdin.flush()
            wait_for((tmp_path / "log").exists)
            worker.stdin.close()
            assert worker.wait(60) == 0
        finally:
            worker.kill()


def test_past_snapshots_are_taken_again_only_if_their_own_records_changed(tmp_path, monkeypatch):
    usage, logbook = fleet_logs()
    root = refreshed(write_fleet(tmp_path / "fleet", FLEET.replace("dates = 0", "dates = 3\nmonths = 2")))
    taken, take = [], transform.take_snapshot
    monkeypatch.setattr(
        transform, "take_snapshot", lambda *given, **more: taken.append(given[2]) or take(*given, **more)
    )
    later = usage[-3:].assign(time=usage["time"].max() + pd.Timedelta(days=1))
    refreshed(write(root, usage_later=later))
    assert taken == [None]
    dates = [date for (date,) in rows(root, "SELECT DISTINCT fitted_at FROM backtest_failures ORDER BY 1")]
    between = (usage["time"] > dates[-2]) & (usage["time"] < dates[-1])
    refreshed(write(root, usage=usage.assign(weight=usage["weight"].mask(between, 69))))
    assert taken == [None, None, dates[-1]]
    refreshed(write(root, logbook=logbook.drop(index=2)))
    assert len(taken) == 3 + 4
    assert all_tables(root / "results.duckdb") == all_tables(rebuilt(root, tmp_path / "rebuilt"))


def test_three_failures_that_lie_close_together_borrow_their_shape(tmp_path):
    rng = np.random.default_rng(2)
    others = pd.DataFrame({"component": np.arange(5).repeat(40), "duration": rng.weibull(1.8, 200), "failed": True})
    thin = pd.DataFrame({"component": "thin", "duration": [0.98, 0.99, 1.0, *[0.97] * 50], "failed": np.arange(53) < 3})
    refreshed(write(tmp_path, SOURCES["lives"], lives=pd.concat([others, thin])))
    query = "SELECT selected, estimate FROM parameters JOIN fits USING (subject, model) WHERE parameter = 'shape'"
    shapes = dict(rows(tmp_path, f"{query} AND subject = 'thin'"))
    assert shapes[True] < 4 < 50 < shapes[False]


def test_a_named_model_has_the_same_parameters_however_they_are_asked_for():
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"asset": np.arange(200) // 20, "duration": rng.weibull(2, 200)})
    alone, whole = (fleetlife.fit_lives(lives, models=["assets", "lognormal"]) for _ in range(2))
    assert len(whole.tables) > 3
    pd.testing.assert_frame_equal(alone.parameters, whole.parameters)
