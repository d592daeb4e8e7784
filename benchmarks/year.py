"""A year of daily refreshes of a small simulated fleet whose work orders are in a database."""

import os
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import fleetlife
from fleetlife.storage.replies import copy_original
from fleetlife.storage.workspace import Workspace

DAYS, EARLIER_DAYS, ASSETS, COMPARED = 365, 2000, 12, 9
START = pd.Timestamp("2015-01-01")
SETTINGS = """
alerts.stale_days = 0
backtest.dates = 0
components.pump.models = ["weibull"]
sources.orders = { kind = "logbook", database = "ORDERS_URL", query = "SELECT * FROM orders" }
"""


def orders():
    """Each asset is inspected on every fifth day."""
    rng, rows = np.random.default_rng(1), []
    for number in range(ASSETS):
        rows += [(0, number, "install"), *((day, number, "inspection") for day in range(number, 2400, 5))]
        rows += [(day, number, "failure") for day in np.ceil(150 * rng.weibull(2, 60)).cumsum()]
    found = pd.DataFrame(sorted(rows), columns=["day", "asset", "action"]).query("day < 2400")
    notes = [rng.bytes(30).hex() for _ in range(len(found))]
    return found.assign(component="pump", time=START + pd.to_timedelta(found["day"], "D"), description=notes)


def refresh_on(root, rows, day):
    with closing(sqlite3.connect(root / "orders.db")) as db:
        rows[rows["day"] <= EARLIER_DAYS + day].to_sql("orders", db, if_exists="replace", index=False)
    began = time.perf_counter()
    outcome = fleetlife.refresh(root)
    assert outcome.published and not outcome.problems, outcome
    return time.perf_counter() - began


def size(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file() and file.name != "orders.db")


def main():
    os.environ["ORDERS_URL"] = "sqlite:///orders.db"
    with tempfile.TemporaryDirectory() as folder:
        rows, root, fresh = orders(), Path(folder, "year"), Path(folder, "fresh")
        for each in (root, fresh):
            each.mkdir()
            (each / "fleet.toml").write_text(SETTINGS)
        for day in range(DAYS - COMPARED):
            refresh_on(root, rows, day)
            if day == COMPARED:
                before, archived = size(root), size(root / ".fleetlife/archive")
        # The first days are run again beside the last, so that both meet the machine in the same state.
        pairs = [
            (refresh_on(fresh, rows, day), refresh_on(root, rows, DAYS - COMPARED + day)) for day in range(COMPARED)
        ]
        first, last = map(statistics.median, zip(*pairs, strict=True))
        runs = fleetlife.query(root, "SELECT sha256 FROM run_inputs JOIN runs USING (run_id) ORDER BY started_at")
        assert len(runs) == DAYS
        copy_original(Workspace(root), runs["sha256"][0], Path(folder, "first.parquet"))
        assert list(pd.read_parquet(Path(folder, "first.parquet"))["description"]) == list(
            rows.loc[rows["day"] <= EARLIER_DAYS, "description"]
        )
        reply, days = (root / ".fleetlife/archive" / runs["sha256"].iloc[-1]).stat().st_size, DAYS - 1 - COMPARED
        report("The last refreshes of a year, times the first", last / first, 2, f"{last:.1f} s", at_most=True)
        grown, of_archive = (size(root) - before) / days, (size(root / ".fleetlife/archive") - archived) / days
        detail = f"{grown:,.0f} bytes a day, of which the archive takes {of_archive:,.0f}; a reply has {reply:,}"
        report("A day's growth of the workspace, times a reply", grown / reply, 0.25, detail, at_most=True)
