"""A column that qualifies a row is never ignored in silence. All the exports are invented."""

import pandas as pd
import pytest
from exports import read_in, taken, text
from workspaces import SOURCES, snapshot_of, write

from fleetlife.reading.qualifiers import Qualifier, qualifier

ORDERS = pd.DataFrame({"asset": "A", "component": "pump", "action": "failure"}, index=range(400))
ORDERS["time"] = pd.date_range("2020-01-01", periods=400)
PADS = '[sources.readings]\nkind = "readings"\nfiles = "inbox/readings/*"\n[components.pad]\n'


@pytest.mark.parametrize(
    ("kind", "header", "counts", "found"),
    [
        ("logbook", "Cancelled", {"False": 9, "True": 1}, Qualifier("void", ("True",))),
        ("logbook", "IsActive", {"1": 9, "0": 1}, Qualifier("void", ("0",))),
        ("logbook", "Resolution", {"Fixed": 9, "Duplicate": 1}, Qualifier("void", ("Duplicate",))),
        ("logbook", "WO Status", {"Closed": 9, "90": 1}, Qualifier("status", ("90",))),
        ("logbook", "Rework", {"": 9, "x": 1}, Qualifier("flag", ("x",))),
        ("assets", "Disposition", {"Active": 9, "Sold": 1}, Qualifier("void", ("Sold",))),
        ("parts", "Bin", {"Shelf": 9, "Damaged": 1}, Qualifier("void", ("Damaged",))),
        ("parts", "Ccy", {"USD": 9, "EUR": 1}, Qualifier("units", ("USD", "EUR"))),
        ("logbook", "Status", {"Closed": 9, "In Progress": 1}, None),
        ("logbook", "Cancelled", {"No": 9}, None),
        ("logbook", "Country", {"USA": 9, "CAN": 1}, None),
        ("assets", "State", {"TX": 9, "CA": 1}, None),
        ("lives", "Coated", {"Y": 9, "N": 1}, None),
        ("parts", "UOM", {"EA": 9, "kg": 1}, None),
    ],
)
def test_what_a_column_of_few_values_says_of_its_rows(kind, header, counts, found):
    assert qualifier(kind, header, counts) == found


def test_a_status_far_down_the_file_is_warned_of_until_a_rule_names_it_and_then_a_new_code_is(tmp_path):
    orders = ORDERS.assign(Status=["Closed"] * 398 + ["Void", "Z9"])
    assert '"Status" has "Void" (1)' in read_in(tmp_path, "logbook", logbook=orders)[1]
    settings = 'rules = [{ when.Status = "void", skip = true }]\nknown_codes.Status = ["closed"]'
    rows, said = read_in(tmp_path, "logbook", settings)
    assert (len(rows), 'new code "Z9" (1)' in said, "Void" in said) == (399, True, False)
    assert read_in(tmp_path, "logbook", 'ignore = ["status"]')[1] == ""


def test_a_column_that_tells_apart_rows_that_are_added_up_is_warned_of(tmp_path):
    days = [f"A,2020-01-0{day},{day},{meter}" for day in range(1, 6) for meter in ("APU", "Main")]
    said = read_in(tmp_path, "usage", usage=text("asset,time,amount,Which", *days))[1]
    assert '"Which" tells apart rows that are added up' in said


def test_an_asset_that_is_sold_on_no_known_date_left_at_its_last_record(tmp_path):
    log = text("asset,component,action,time", "A,pump,failure,2020-03-01", "B,pump,failure,2020-09-01")
    register = text("asset,in_service,Status", "A,2020-01-01,Sold", "B,2020-01-01,Active", "C,2020-01-01,Sold")
    assert "forecast like any other" in read_in(tmp_path, "assets", assets=register)[1]
    rule = 'rules = [{ when.Status = "Sold", set.retired = true }]\n'
    found = taken(tmp_path, SOURCES["assets"] + rule, logbook=log).assets
    assert (found["retired"].tolist(), found["clock"].tolist()) == ([True, False, True], [60, 244, 0])


@pytest.mark.parametrize(("limit", "counted"), [(3, [9, 8, 7]), pytest.param(20, [10, 11, 9], marks=pytest.mark.slow)])
def test_of_wear_at_several_points_the_one_furthest_on_counts(tmp_path, limit, counted):
    pairs = {"02": (9, 10), "03": (11, 8), "04": (7, 9)}
    checks = [f"A,2020-{month}-01,{edge},{mm}" for month in pairs for edge, mm in zip("IO", pairs[month], strict=True)]
    config = f'{SOURCES["logbook"]}{PADS}wear = {{ reading = "thickness", limit = {limit} }}'
    log = text("asset,component,action,time", "A,pad,install,2020-01-01")
    write(tmp_path, config, logbook=log, readings=text("asset,time,Edge,thickness", *checks))
    assert snapshot_of(tmp_path).readings.sort_values("age")["value"].tolist() == counted
