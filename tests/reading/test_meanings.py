"""Values must bear out a header; later exports join earlier ones; and a row may hold several records. All invented."""

from datetime import date

import pandas as pd
import pytest
from exports import book, read_in, said, steps, taken, text
from workspaces import SOURCES, ingested_tables, write

JOBS = pd.DataFrame({"asset": "A", "component": "pump", "time": pd.date_range("2020-01-01", periods=20)})
ORDERS = JOBS.assign(action="failure", WO=range(100, 120), Total=5.0)
MAPPED = 'columns = { record_id = "WO", cost = "Total" }\n'


def test_prose_under_action_and_words_under_cost_are_not_those_fields(tmp_path):
    log = JOBS.assign(Action=[f"Swapped spacer {each}" for each in range(20)], Cost="high")
    rows, told = read_in(tmp_path, "logbook", 'defaults.action = "failure"', logbook=log)
    assert (len(rows), told) == (20, "")


def test_a_note_with_the_names_of_fields_is_no_header(tmp_path):
    log = text("Date,Problem", "2020-01-01,Tripped", "2020-02-01,the problem this time was the meter", "2020-03-01,Hot")
    settings = 'columns = { time = "Date", description = "Problem" }\n'
    settings += 'defaults = { asset = "A", component = "hoist", action = "failure" }'
    assert len(read_in(tmp_path, "logbook", settings, logbook=log)[0]) == 3


@pytest.mark.parametrize(("oldest", "century"), [(-28, 0), (20 - 100, -100)])
def test_a_two_digit_year_just_ahead_is_a_plan_unless_the_register_is_a_century_old(tmp_path, oldest, century):
    year = date.today().year
    lines = [f"A,30-Jun-{(year + 5) % 100:02},", f"B,30-Jun-{(year + oldest) % 100:02},30-Jun-{(year + 15) % 100:02}"]
    rows, _ = read_in(tmp_path, "assets", assets=text("asset,in_service,out_of_service", *lines))
    assert rows["in_service"].dt.year.tolist() == [year + 5 + century, year + oldest]
    assert rows["out_of_service"][1].year == year + 15


def test_an_export_with_a_column_fewer_or_renamed_joins_its_source(tmp_path):
    later = ORDERS[8:].drop(columns="Total").rename(columns={"WO": "Work Order", "time": "Raised"})
    settings = MAPPED + 'also_called = { WO = ["Work Order"], time = ["Raised"] }'
    rows, told = read_in(tmp_path, "logbook", settings, logbook_a=ORDERS[:12], logbook_b=later)
    assert (sorted(rows["record_id"].astype(int)), 'has no column "Total"' in told) == (list(range(100, 120)), True)


def test_a_mapping_that_is_nearly_a_header_is_still_refused(tmp_path):
    rows, told = read_in(tmp_path, "logbook", MAPPED, logbook=ORDERS.rename(columns={"Total": "Totals"}))
    assert (len(rows), 'Did you mean "Totals"' in told) == (0, True)


def test_two_sources_with_the_same_records_are_warned_of(tmp_path):
    other = '[sources.more]\nkind = "logbook"\nfiles = "inbox/more/*"\n'
    write(tmp_path, more=ORDERS[8:])
    assert "4 of the records of more are in the source logbook too" in said(taken(tmp_path, other, logbook=ORDERS[:12]))


def test_a_new_code_is_warned_of_once(tmp_path):
    log = ORDERS.assign(action=["failure"] * 18 + ["EM"] * 2)
    warnings = ingested_tables(write(tmp_path, SOURCES["logbook"], logbook=log), "logbook")[1]["warnings"]
    assert warnings[["kind", "line"]].to_numpy().tolist() == [["new_code", 20]]


def lives(durations, failed):
    serials = [f"S{each}" for each in range(len(durations))]
    return pd.DataFrame({"component": "pump", "Serial": serials, "duration": durations, "failed": failed})


def test_a_units_later_life_replaces_its_earlier_one_whatever_the_files_are_called(tmp_path):
    found = taken(
        tmp_path, lives_old=lives([50, 100, 100, 90], [1, 0, 0, 1]), lives_new=lives([50, 130, 200, 95], [1, 1, 0, 1])
    )
    assert sorted(found.intervals["duration"]) == [50, 95, 130, 200]
    assert steps(found) == {"logged": 5, "duplicate": -1, "corrected": -1, "fitted": 3}


def test_two_batches_that_name_their_specimens_alike_both_count(tmp_path):
    batches = {"lives_a": lives([50, 70, 90, 100], [1, 1, 1, 0]), "lives_b": lives([60, 65, 99, 120], [1, 1, 1, 0])}
    assert len(read_in(tmp_path, "lives", **batches)[0]) == 8


def test_lists_side_by_side_are_read_under_the_first_ones_headers(tmp_path):
    sheet = book(
        (
            "lives",
            [
                ["duration", "failed", None, "duration", "failed"],
                [1.125, 1, None, 5, 0],
                [None, None, None, "x", 1],
                [3, 0],
            ],
        )
    )
    settings = 'side_by_side = { pump = [1, 2], fan = [4, 5] }\ncolumns.component = "(list)"'
    rows, tables = ingested_tables(write(tmp_path, SOURCES["lives"] + settings, lives=sheet), "lives")
    found = rows[["component", "duration", "failed"]].to_numpy().tolist()
    assert found == [["pump", 1.125, True], ["pump", 3, False], ["fan", 5, False]]
    assert tables["quarantine"]["line"].tolist() == [3]
    assert tables["files"][["n_rows", "layout_lines"]].to_numpy().tolist() == [[4, 1]]


def test_several_parts_in_one_cell_each_fail_and_share_the_cost(tmp_path):
    log = ORDERS[:2].assign(component=["pump, hose and fan band", "hose"], Total=[90, 10])
    settings = MAPPED + 'split.component = [",", "and"]'
    rows, _ = read_in(tmp_path, "logbook", settings, logbook_a=log, logbook_b=log)
    assert sorted(rows[["component", "cost"]].to_numpy().tolist()) == [
        ["fan band", 30],
        ["hose", 10],
        ["hose", 30],
        ["pump", 30],
    ]
