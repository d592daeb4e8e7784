"""What each job cost, from the cells to the snapshot. All the exports are invented."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from workspaces import SOURCES, accounts, ingested, snapshot_of, steps_said, transformed, write
from xlsxwriter import Workbook

from fleetlife.reading.parsing.money import MoneyColumn
from fleetlife.schemas.currencies import currency_in
from fleetlife.storage.inventory import input_problems
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.run import checked_config

LOG = SOURCES["logbook"]
HEADER = "record_id,asset,component,action,time,cost\n"


def money_steps(root):
    rows = transformed(root, "cost_reconciliation").set_index("step")["cost"]
    assert rows.drop("counted").sum() == pytest.approx(rows["counted"])
    assert snapshot_of(root).work["cost"].sum() == pytest.approx(rows["counted"])
    return rows.dropna().to_dict()


def told(root, kind):
    return " ".join(accounts(root).warnings.query("kind == @kind")["message"])


@pytest.mark.parametrize(
    ("cell", "mark", "amount", "currency"),
    [
        ("$1,308.70", ".", 1308.7, "$"),
        ("1.308,70\u00a0\u20ac", ",", 1308.7, "EUR"),
        ("CHF 1'308.70", ".", 1308.7, "CHF"),
        ("Rs.1,23,456", ".", 123456, "INR"),
        ("USD $12", ".", 12, "USD"),
        ("$12 CAD", ".", 12, "CAD"),
        ("R$ 1.200,50", ",", 1200.5, "BRL"),
        ("kr. 1 200,-", ",", 1200, "kr"),
        ("$.50", ".", 0.5, "$"),
        ("$ -", ".", 0, "$"),
        *((credit, ".", -45, "$") for credit in ("-$45", "$-45", "($45)", "$ (45.00)", "$45-", "$45.00 CR")),
        *((credit, ".", -45, None) for credit in ("\u221245", "45CR", "(45)")),
        ("45 DR", ".", 45, None),
        *((text, ".", None, None) for text in ("TBD", "1.5k", "12%", "2 hrs", "1:30", "(45", "10-20", "$5 \u20ac")),
    ],
)
def test_an_amount_is_read_as_accountants_write_it(cell, mark, amount, currency):
    parsed = MoneyColumn([pa.array([cell])], [None]).parse(mark, either=False)
    assert (parsed.values[0].as_py(), parsed.units[0].as_py(), parsed.unread[0]) == (amount, currency, amount is None)


def test_a_header_names_a_currency_and_a_word_does_not():
    headers = ["Cost (EUR)", "cost_usd", "Total \u00a3", "Cost (A$)", "R and R cost", "Cost per try"]
    assert list(map(currency_in, headers)) == ["EUR", "USD", "GBP", "AUD", None, None]


def test_columns_and_lines_add_up_and_a_bad_cell_loses_only_itself(tmp_path):
    orders = (
        "record_id,asset,component,action,time,Parts,Labour\n"
        "1,A,pump,failure,2020-01-01,$100,$20\n1,A,pump,failure,2020-01-02,($30),\n"
        "2,A,pump,inspection,2020-02-01,TBD,$7\n3,A,pump,failure,2020-03-01,,\n4,A,pump,failure,2020-04-01,?,\n"
    )
    root = write(tmp_path, LOG + 'columns.cost = ["Parts", "Labour"]', logbook=orders)
    assert snapshot_of(root).work.sort_values("time")["cost"].fillna(-1).tolist() == [90, 7, -1, -1]
    lost = accounts(root).quarantine
    assert (lost["line"].tolist(), set(lost["effect"]), lost["value"][0]) == ([4, 6], {"value_dropped"}, "TBD + $7")
    assert "2 costs cannot be read" in told(root, "uncounted_costs")


def test_every_amount_has_a_fate_and_work_after_retirement_counts(tmp_path):
    first = (
        "1,A,pump,failure,2020-01-01,1\n2,A,pump,failure,2020-02-01,2\n3,A,,failure,2020-02-02,4\n"
        "4,B,pump,inspection,2020-02-03,8\n"
    )
    second = (
        "1,A,pump,failure,2020-01-01,1\n2,A,pump,CANCELLED,2020-02-01,16\n5,A,pump,failure,2020-05-01,32\n"
        "6,B,pump,failure,2021-01-01,64\n"
    )
    config = (
        f'[fleet]\nas_of = 2020-12-31\n{SOURCES["assets"]}{LOG}rules = [{{ when.action = "CANCELLED", skip = true }}]'
    )
    register = 'asset,in_service,out_of_service,price\nA,2019-01-01,2020-04-01,"$50,000"\nB,2019-01-01,,\n'
    root = write(tmp_path, config, logbook_a=HEADER + first, logbook_b=HEADER + second, assets=register)
    assert money_steps(root) == {
        "logged": 128,
        "skipped": -16,
        "bad_row": -4,
        "duplicate": -1,
        "corrected": -2,
        "outside_period": -64,
        "counted": 41,
    }
    snapshot = snapshot_of(root)
    assert (len(snapshot.work), len(snapshot.events), snapshot.assets["price"].fillna(0).tolist()) == (3, 2, [5e4, 0])
    assert "Costs of 4 are in 1 rows in quarantine" in told(root, "uncounted_costs")


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_job_counts_once_at_the_cost_of_its_latest_export_that_has_one(tmp_path, seed, numbered):
    rng = np.random.default_rng(seed)
    jobs = pd.DataFrame({"asset": "A", "component": "pump", "action": "failure"}, index=range(40))
    jobs = jobs.assign(time=pd.date_range("2020-01-01", periods=40, freq="10D"), record_id=range(100, 140))
    jobs = jobs.drop(columns=[] if numbered else "record_id")
    exports, truth = {}, pd.Series(np.nan, jobs.index)
    spans = [(0, 20), (10, 28), (15, 34), (25, 40)]
    for at, (name, (first, last)) in enumerate(zip(rng.permutation(list("abcd")), spans, strict=True)):
        rows = jobs[first:last]
        if at != 2 + seed:
            truth[first:last] = rng.integers(100, 103, last - first)
            rows = rows.assign(cost=truth[first:last])
        exports[f"logbook_{name}"] = rows
    root = write(tmp_path, LOG, **exports)
    np.testing.assert_array_equal(snapshot_of(root).work.sort_values("time")["cost"], truth)
    assert money_steps(root)["logged"] == sum(rows.get("cost", truth[:0]).sum() for rows in exports.values())


def test_an_orders_total_on_each_of_its_lines_is_warned_of_and_can_count_once(tmp_path):
    lines = "".join(f"{n},A,{part},failure,2020-0{n}-01,{n}00\n" for n in (1, 2, 3) for part in ("pump", "seal"))
    assert 'cost_of = "order"' in told(write(tmp_path, LOG, logbook=HEADER + lines), "order_totals")
    write(tmp_path, LOG + 'cost_of = "order"')
    assert money_steps(tmp_path) == {"logged": 1200, "order_total": -600, "counted": 600}
    assert told(tmp_path, "order_totals") == ""


@pytest.mark.parametrize(
    "files",
    [
        {"logbook": HEADER + "1,A,pump,failure,2020-01-01,$10\n2,A,pump,failure,2020-02-01,20 \u20ac\n"},
        {
            "logbook": HEADER.replace("\n", ",Currency\n")
            + "1,A,pump,failure,2020-01-01,10,usd\n2,A,pump,failure,2020-02-01,20,Euro\n"
        },
        {
            "logbook_a": HEADER + "1,A,pump,failure,2020-01-01,$10\n",
            "logbook_b": HEADER.replace("cost", "Cost (EUR)") + "2,A,pump,failure,2020-02-01,20\n",
        },
    ],
)
def test_two_currencies_are_refused_by_name_until_there_is_a_rate(tmp_path, files):
    found = accounts(write(tmp_path, LOG, **files))
    [problem] = input_problems(found.files, found.warnings, checked_config(LOG))
    assert "euros (EUR, \u20ac) in 1 of the rows and dollars (USD, $)" in problem.message
    assert money_steps(tmp_path) == {"logged": 30, "currencies": -30, "counted": 0}
    assert len(snapshot_of(tmp_path).events) == 2
    assert money_steps(write(tmp_path, LOG + "exchange = { EUR = 1.5 }"))["counted"] == 40


def test_a_bare_dollar_sign_is_in_the_currency_of_its_row(tmp_path):
    rows = "1,A,pump,failure,2020-01-01,$10,CAD\n2,A,pump,failure,2020-02-01,20,CAD\n"
    assert money_steps(write(tmp_path, LOG, logbook=HEADER.replace("\n", ",currency\n") + rows))["counted"] == 30


def test_an_ambiguous_amount_does_not_refuse_the_failures(tmp_path):
    root = write(tmp_path, LOG, logbook=(HEADER + "1,A,pump,failure,2020-01-01,1.234\n").replace(",", ";"))
    assert money_steps(root)["counted"] == 1234
    assert "part thousands" in told(root, "number_reading")


def test_a_merged_cost_counts_once(tmp_path):
    write(tmp_path, LOG)
    (tmp_path / "inbox/logbook").mkdir(parents=True)
    with Workbook(tmp_path / "inbox/logbook/log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["asset", "component", "action", "time", "cost"])
        for row, asset in enumerate("AB", start=1):
            sheet.write_row(row, 0, [asset, "pump", "failure", "2020-01-01"])
        sheet.merge_range(1, 4, 2, 4, 99.125)
    assert money_steps(tmp_path)["counted"] == 99.125


def test_a_database_gives_typed_and_written_amounts(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "orders.db")) as db, db:
        db.execute("CREATE TABLE orders (asset, component, action, time, parts, labour)")
        rows = [("2020-01-01", 1.125, None), ("2020-02-01", -20, "$1,000.50")]
        db.executemany("INSERT INTO orders VALUES ('A', 'pump', 'failure', ?, ?, ?)", rows)
    monkeypatch.setenv("ORDERS_URL", "sqlite:///orders.db")
    source = '[sources.live]\nkind = "logbook"\ndatabase = "ORDERS_URL"\nquery = "SELECT * FROM orders"\n'
    rows, _, _ = ingested(write(tmp_path, source + 'columns.cost = ["parts", "labour"]'), "logbook")
    assert rows["cost"].tolist() == [1.125, 980.5]


def test_a_column_that_a_model_names_is_no_cost(tmp_path):
    config = f'{LOG}[components.pump]\nfactors = ["cost"]\n'
    rows, _, quarantine = ingested(
        write(tmp_path, config, logbook=HEADER + "1,A,pump,failure,2020-01-01,high\n"), "logbook"
    )
    assert (rows["f_cost"][0], rows["cost"].count(), len(quarantine)) == ("high", 0, 0)


def test_a_workspace_from_before_costs_gains_them_from_its_archive(tmp_path):
    steps_said(write(tmp_path, LOG, logbook=HEADER + "1,A,pump,failure,2020-01-01,$10\n"), "ingest")
    with open_warehouse(Workspace(tmp_path)) as db:
        db.execute("UPDATE logbook_rows SET cost = NULL; UPDATE inbox_files SET layout = 'of an earlier release'")
    shutil.rmtree(tmp_path / "inbox")
    assert ingested(tmp_path, "logbook")[0]["cost"].tolist() == [10]
