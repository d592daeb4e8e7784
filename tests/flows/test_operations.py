"""Secrets, kills, retries, changes of the clocks and addresses, held to what the other programs really do."""

import errno
import os
import sqlite3
import tomllib
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import PureWindowsPath

import duckdb
import pytest
from inboxes import Webhook, listening
from workspaces import FLEET, cli_here, refreshed, rows, write

import fleetlife
from fleetlife.flows.faults import worth_retrying
from fleetlife.flows.killed import tell_of_crash, tell_of_earlier_kill
from fleetlife.reading.database import sqlite_uri
from fleetlife.schemas.secrets import settings_without_secrets
from fleetlife.serving.lateness import first_missed
from fleetlife.storage.workspace import Workspace

SECRET_URLS = [
    '"https://hooks.example.com/run?api-version=1&sig=s3cret"',
    "'https://hooks.slack.com/services/T0/B0/s3cret'",
    '"slack://s3cret/s3cret/s3cret"',
    '"https://s3cret@hooks.example.com"',
    '"https://hooks.example.com/it\'s/\\"s3cret\\"#s3cret"',
    '"https\\u003a//hooks.example.com/s3cret"',
    '"""https://hooks.example.com/\\\n    s3cret"""',
]


@pytest.mark.parametrize("url", SECRET_URLS)
def test_hidden_settings_have_no_secret_and_are_otherwise_the_same(url):
    rest = "[fleet]\nname = \"O'Neil # 1\"  # It's \"ours\"\n[compute]\ndask = 'tcp://head:8786'\n"
    hidden = settings_without_secrets(f"{rest}[notify]\n# to = ['ntfy://s3cret']\nto = [{url}, 'FLEET_MAIL']\n")
    assert ("s3cret" in hidden, hidden.startswith(rest)) == (False, True)
    assert tomllib.loads(hidden)["notify"]["to"][1] == "FLEET_MAIL"
    assert settings_without_secrets(hidden) == hidden


@pytest.mark.parametrize(
    "settings",
    [
        b'[notify]\nto = "https://a.example/s3cret"',
        b'[notify]\nto = [["https://a.example/s3cret"]]',
        b'notify = "https://a.example/s3cret"',
        b'[notify]\nto = ["https://a.example/s3cret"]  # \x81\x8d\xff',
        b'[sources.a]\nkind = "logbook"\nquery = "q"\ndatabase = "postgresql://me:s3cret@a.example/b"',
    ],
)
def test_a_mistake_in_the_settings_is_named_without_their_secrets(tmp_path, settings):
    (tmp_path / "fleet.toml").write_bytes("# \u00e9\u00e8\u00e0\n".encode() + settings)
    run = cli_here("check", tmp_path)
    assert (run.returncode, "s3cret" in run.stdout + run.stderr) == (1, False)


@pytest.mark.slow
def test_no_secret_reaches_the_results_and_those_of_earlier_runs_are_hidden(fleet):
    with duckdb.connect(fleet / ".fleetlife/warehouse.duckdb") as db:
        db.execute("UPDATE runs SET config = config || ?", [f"[notify]\nto = [{SECRET_URLS[0]}]"])
    with listening(Webhook) as hook:
        url = f"http://{hook.place}/s3cret?token=s3cret"
        refreshed(write(fleet, f'{FLEET}[notify]\nto = ["{url}"]\n# TO DO: renew {url}\n'))
    assert [text.split("to = ")[1].split("\n")[0] for (text,) in rows(fleet, "SELECT config FROM runs")] == [
        '["https://hooks.example.com/***"]',
        f'["http://{hook.place}/***"]',
    ]
    for (table,) in rows(fleet, "SHOW TABLES"):
        assert rows(fleet, f"FROM {table} AS every WHERE contains(every::TEXT, 's3cret')") == []
    assert b"s3cret" not in (fleet / "report.html").read_bytes()


def test_a_kill_is_told_once_and_not_after_the_refresh_has_noted_its_end(fleet):
    workspace, mark = Workspace(fleet), fleet / ".fleetlife/running"
    with listening(Webhook) as hook:
        write(fleet, f'{FLEET}[notify]\nto = ["http://{hook.place}"]')
        tell_of_crash(workspace, datetime.now(UTC) - timedelta(hours=1), print)
        os.utime(workspace.state, (0, 0))
        mark.write_bytes(b"look back")
        tell_of_earlier_kill(workspace, print)
        assert hook.messages == []
        mark.write_bytes(b"")
        tell_of_earlier_kill(workspace, print)
        tell_of_crash(workspace, datetime.now(UTC), print)
    [(title, body)] = hook.messages
    assert (title, "It was killed" in body) == ("fleetlife, Fleet: the refresh failed", True)
    assert cli_here("status", fleet).returncode == 1


def raised(action):
    with pytest.raises((duckdb.Error, sqlite3.Error)) as caught:
        action()
    return caught.value


def test_a_database_s_passing_faults_are_retried_and_its_lasting_ones_are_not(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a")) as holder, closing(sqlite3.connect(tmp_path / "a", 0)) as other:
        holder.execute("BEGIN EXCLUSIVE")
        assert worth_retrying(raised(lambda: other.execute("CREATE TABLE t (x)")))
        assert not worth_retrying(raised(lambda: holder.execute("SELECT * FROM nothing")))
        holder.execute("PRAGMA max_page_count = 1")
        assert not worth_retrying(raised(lambda: holder.execute("CREATE TABLE t (x)")))
    assert not worth_retrying(raised(lambda: duckdb.connect(tmp_path / "no folder/a")))
    assert not worth_retrying(raised(lambda: duckdb.connect().execute("FROM nothing")))
    assert worth_retrying(sqlite3.OperationalError("disk I/O error"))
    for kind in (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException):
        assert worth_retrying(kind(f'Could not write file "a": {os.strerror(errno.ESTALE)}'))
        assert not worth_retrying(kind(f'Could not write file "a": {os.strerror(errno.ENOSPC)}'))
    assert not worth_retrying(fleetlife.FleetlifeError("disk I/O error"))


@pytest.mark.parametrize(
    ("cron", "kept_until", "now", "missed"),
    [
        ("30 2 * * *", "2025-03-29 01:30", "2025-03-30 01:25", None),  # Cron runs at 01:00, and Prefect at 01:30.
        ("30 2 * * *", "2025-03-30 01:00", "2025-03-30 09:00", None),
        ("30 2 * * *", "2025-03-29 01:30", "2025-03-30 01:50", "2025-03-30 01:30"),
        ("0 * * * *", "2025-10-26 00:00", "2025-10-26 01:40", None),  # Prefect passes over the repeated hour.
        ("0 * * * *", "2025-10-26 00:00", "2025-10-26 02:20", "2025-10-26 02:00"),
        ("0 5 LW * *", "2025-01-02 00:00", "2025-02-02 00:00", "2025-01-31 04:00"),  # Only cron can run this.
    ],
)
def test_a_run_is_missed_only_if_neither_cron_nor_prefect_would_still_start_it(cron, kept_until, now, missed):
    kept_until, now, missed = (each and datetime.fromisoformat(f"{each}Z") for each in (kept_until, now, missed))
    assert first_missed(cron, "Europe/Berlin", kept_until, now) == missed


def test_sqlite_opens_the_uri_of_a_file_on_a_windows_share(tmp_path):
    with closing(sqlite3.connect(file := tmp_path / "a #1.db")) as db:
        db.execute("CREATE TABLE orders (x)")
    # Linux reads //tmp/a as /tmp/a, so this share's path names the same file.
    with closing(sqlite3.connect(f"{sqlite_uri(PureWindowsPath(f'/{file}'))}?mode=ro", uri=True)) as db:
        assert db.execute("SELECT count(*) FROM orders").fetchall() == [(0,)]
    assert sqlite_uri(PureWindowsPath(r"C:\fleet\a.db")) == "file:///C:/fleet/a.db"
