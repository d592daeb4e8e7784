"""A query as a source, on real SQLite and PostgreSQL."""

import sqlite3
from contextlib import closing
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import sqlalchemy
from analysis import analysed
from orders import pump_fleet
from postgres import postgres
from processes import wait_for
from workspaces import SOURCES, cli_here, ingested, refreshed, rows, value, write

import fleetlife
from fleetlife.reading import database as query_source

PASSWORD = "s3cr@t/Pass#word"
QUICK = "[backtest]\ndates = 0\n[outlook]\nmonths = 0\n"
LIVES = "SELECT asset, start_usage, duration, failed FROM intervals ORDER BY ALL"


def settings(query="SELECT * FROM orders WHERE component LIKE 'p%' AND asset <> ':none'"):
    return f'{QUICK}[sources.live]\nkind = "logbook"\ndatabase = "ORDERS_URL"\nquery = "{query}"\n'


@pytest.fixture(scope="module")
def server():
    with postgres(PASSWORD) as found:
        yield found


def address(port, password=PASSWORD):
    return f"postgresql://fleet:{quote(password, safe='')}@127.0.0.1:{port}/postgres"


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    """A way to fill the table, and ways to take the database away and bring it back."""
    if request.param == "sqlite":
        file, away = tmp_path / "a #1.db", tmp_path / "away"
        url, stop, start = f"sqlite:///{file}", lambda: file.rename(away), lambda: away.rename(file)
    else:
        port, stop, start = request.getfixturevalue("server")
        url = address(port)
    monkeypatch.setenv("ORDERS_URL", url)
    engine = sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sqlalchemy.NullPool)
    return lambda orders: orders.to_sql("orders", engine, if_exists="replace", index=False), stop, start


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_a_table_is_read_again_at_each_refresh_and_its_rows_outlast_its_faults(database, tmp_path, monkeypatch):
    fill, stop, start = database
    monkeypatch.setattr(query_source, "BATCH_ROWS", 7)
    root, orders = write(tmp_path / "fleet", settings()), pump_fleet(40)[1]
    fill(orders[:30])
    assert value(refreshed(root), "SELECT accepted FROM files") == 30
    assert not fleetlife.refresh(root).published
    fill(orders)
    lives = rows(analysed(write(tmp_path / "files", QUICK + SOURCES["logbook"], logbook=orders)), LIVES)
    assert rows(refreshed(root), LIVES) == lives
    assert len(pd.read_parquet(root / ".fleetlife/archive" / value(root, "SELECT sha256 FROM files"))) == len(orders)

    stop()
    run = cli_here("refresh", root, "--direct")
    start()
    assert (run.returncode, "cannot be reached" in run.stderr, rows(root, LIVES)) == (3, True, lives)
    fill(orders[:0])
    assert "now gives no rows" in fleetlife.refresh(root).problems[0]
    assert rows(root, LIVES) == lives
    fill(orders)
    assert rows(refreshed(root), "SELECT path, status FROM files") == [("database:live", "loaded")]


@pytest.mark.slow
def test_a_query_cannot_write(database, tmp_path):
    database[0](pump_fleet(10)[1])
    assert (
        "query failed"
        in ingested(write(tmp_path, settings("DELETE FROM orders RETURNING *")), "logbook")[1]["reason"][0]
    )
    assert len(ingested(write(tmp_path, settings()), "logbook")[0]) == len(pump_fleet(10)[1])


@pytest.mark.slow
def test_typed_cells_keep_their_values(server, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", address(server[0]))
    query = (
        "SELECT 12345678901234567890::numeric AS asset, 'pump' AS component, 'failure' AS action, 1.250 AS meter, "
        "timestamptz '2020-04-25 13:30+02' AS time, false AS relevant, NULL AS serial, '{}'::json AS other"
    )
    found = ingested(write(tmp_path, settings(query)), "logbook")[0].iloc[0]
    assert found[["asset", "meter", "time", "relevant"]].tolist() == [
        "12345678901234567890",
        1.25,
        pd.Timestamp("2020-04-25 11:30"),
        False,
    ]


@pytest.mark.slow
def test_a_numeric_of_three_decimals_is_no_thousand_and_an_infinite_date_costs_one_row(server, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", address(server[0]))
    query = (
        "SELECT 'A' AS asset, 'pump' AS component, 'failure' AS action, meter::numeric(9, 3), time::timestamp "
        "FROM (VALUES (12.25, '2020-01-01'), (950, '2020-02-01'), (1.2, '2020-03-01'), (7, 'infinity'), "
        "(8, '0044-03-15 BC'), ('NaN', '2020-04-01')) AS rows (meter, time)"
    )
    for decimal in ("", 'decimal = ","'):
        found, _, quarantine = ingested(write(tmp_path, settings(query) + decimal), "logbook")
        assert found["meter"].fillna(-1).tolist() == [12.25, 950, 1.2, -1]
        assert quarantine[["line", "value"]].to_numpy().tolist() == [[4, "infinity"], [5, "0044-03-15 00:00:00 BC"]]


def test_a_column_of_sqlite_may_hold_numbers_and_text(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "orders.db")) as db, db:
        db.execute("CREATE TABLE orders (asset, component, action, meter)")
        db.executemany(
            "INSERT INTO orders VALUES ('A', 'pump', 'failure', ?)", [(1.234,), ("2,5",), (950,), ("1.200",)]
        )
    monkeypatch.setenv("ORDERS_URL", "sqlite:///orders.db")
    assert ingested(write(tmp_path, settings()), "logbook")[0]["meter"].tolist() == [1.234, 2.5, 950, 1200]


@pytest.mark.slow
def test_the_password_reaches_no_file_and_no_terminal(server, tmp_path, monkeypatch):
    port, printed = server[0], ""
    cases = [
        (address(port), "SELECT 'x' AS asset, 'y' AS component, 'failure' AS action, 5 AS meter"),
        (address(port), "SELECT nothing"),
        (address(port, PASSWORD + "!"), "SELECT 1"),
        (f"postgresql://fleet:{PASSWORD}@127.0.0.1:{port}/postgres", "SELECT 1"),
        (f"postgresql://fleet@127.0.0.1:{port}/postgres?password={quote(PASSWORD, safe='')}&nonsense=1", "SELECT 1"),
        (f"host=127.0.0.1 password={PASSWORD}", "SELECT 1"),
    ]
    for url, query in cases:
        monkeypatch.setenv("ORDERS_URL", url)
        printed += " ".join(fleetlife.refresh(write(tmp_path, settings(query))).problems)
    run = cli_here("refresh", write(tmp_path, settings().replace("ORDERS_URL", address(port))), "--direct")
    assert (run.returncode, "name of an environment variable" in run.stderr) == (1, True)
    assert ("authentication failed" in printed, "write @ as %40" in printed) == (True, True)
    write(tmp_path, settings())
    stored = b"".join(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())
    texts = [printed, run.stdout, run.stderr, str(rows(tmp_path, "FROM runs")), stored.decode("latin-1")]
    assert [piece for piece in ("s3cr", "Pass#", "Pass%23") for text in texts if piece in text] == []


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_a_locked_table_costs_its_time_limit_and_leaves_no_query_waiting(server, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", url := address(server[0]))
    engine = sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sqlalchemy.NullPool)
    pump_fleet(10)[1].to_sql("orders", engine, if_exists="replace", index=False)
    lives = rows(refreshed(write(tmp_path, settings())), LIVES)
    with engine.connect() as holder:
        holder.exec_driver_sql("LOCK TABLE orders")
        [problem] = fleetlife.refresh(write(tmp_path, settings() + "limit_seconds = 2")).problems
        assert wait_for(lambda: not holder.exec_driver_sql("SELECT 1 FROM pg_locks WHERE NOT granted").all(), 30)
    assert ("had not answered after 2 seconds" in problem, rows(tmp_path, LIVES)) == (True, lives)
    assert cli_here("status", tmp_path).returncode == 3


@pytest.mark.slow
def test_the_time_limit_needs_no_help_from_the_driver(tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", "sqlite://")
    endless = "WITH RECURSIVE each(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each) SELECT max(n) FROM each"
    files = ingested(write(tmp_path, settings(endless) + "limit_seconds = 1"), "logbook")[1]
    assert "had not answered" in files["reason"][0]


@pytest.mark.slow
@pytest.mark.parametrize("on_change", ["replace", "append"])
def test_the_archive_grows_with_the_changes_and_gives_every_reply_back(tmp_path, monkeypatch, on_change):
    monkeypatch.setenv("ORDERS_URL", "sqlite:///orders.db")
    rng, root = np.random.default_rng(1), write(tmp_path, settings() + f'on_change = "{on_change}"')
    orders = pd.DataFrame({"asset": "A", "component": "pump", "action": "failure", "meter": rng.random(20_000)})
    orders.loc[5:9, "meter"] = 0.5
    days, hashes = [orders[:-2], orders[:-1], orders], []
    if on_change == "replace":  # A row is corrected, some are deleted, and the table is put back as it was.
        days += [orders.assign(asset=["B", *"A" * 19_999]).drop(index=[7, 900]), orders[:-1]]
    for day in days:
        with closing(sqlite3.connect(root / "orders.db")) as db:
            day.to_sql("orders", db, if_exists="replace", index=False)
        found, files, _ = ingested(root, "logbook")
        assert len(found) == len(day)
        hashes += list(files["sha256"])
    sizes = [file.stat().st_size for file in (root / ".fleetlife/archive").iterdir()]
    assert sum(sizes) < 1.1 * max(sizes)
    for number, (day, sha256) in enumerate(zip(days, hashes, strict=True)):
        assert cli_here("original", root, sha256, tmp_path / f"{number}.parquet").returncode == 0
        back = pd.read_parquet(tmp_path / f"{number}.parquet")
        assert [list(back["asset"]), list(map(float, back["meter"]))] == [list(day["asset"]), list(day["meter"])]
    assert "does not have" in cli_here("original", root, "../lock", tmp_path / "none").stderr
