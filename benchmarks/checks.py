"""Checks that a timed refresh gave the right answers."""

import duckdb
import numpy as np
from large_data import PIPE_SHAPE

import fleetlife

DATED = ("runs", "run_inputs", "fit_history", "parameter_history", "forecast_history", "forecast_ledger", "run_changes")


def digests(root):
    """Returns a hash of each table that does not depend on when the refresh ran."""
    with duckdb.connect(root / "results.duckdb", read_only=True) as db:
        names = [name for (name,) in db.sql("SHOW TABLES").fetchall() if name not in DATED]
        return {name: db.sql(f"SELECT sum(hash(*COLUMNS(*))) FROM {name}").fetchall() for name in names}


def check_back_tests(root):
    predicted, seen = fleetlife.query(root, "SELECT sum(failures), sum(observed) FROM backtest_months").iloc[0]
    assert abs(predicted - seen) < 0.1 * seen + 3 * seen**0.5, (predicted, seen)


def check_wide_fleet(root, truths):
    """`truths` has each component's true scale and shape."""
    query = "FROM life_summary WHERE is_selected AND measure = 'b10' AND repairs = 0"
    published = fleetlife.query(root, query).set_index("subject").reindex(truths.index)
    b10 = truths["scale"] * (-np.log(0.9)) ** (1 / truths["shape"])
    share_held = ((published["lower"] <= b10) & ~(published["upper"] < b10)).mean()
    assert share_held > 0.85, share_held
    check_back_tests(root)


def check_pipes(root):
    [shape] = fleetlife.query(root, "SELECT estimate FROM parameters WHERE is_selected AND parameter = 'shape'").iloc[0]
    assert abs(shape / PIPE_SHAPE - 1) < 0.2, shape
    check_back_tests(root)
