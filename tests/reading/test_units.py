"""A number carries its unit. All the exports are invented."""

import numpy as np
import pandas as pd
import pytest
from exports import read_in, text
from marks import first_quick
from workspaces import SOURCES, steps_said, write

from fleetlife.reading.measures import header_unit, look_like_minutes, pieces_in
from fleetlife.schemas.config.clocks import Clocks
from fleetlife.storage.ages import on_its_clock
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.run import begin

MILES = '[fleet]\nunit = "miles"\n'
MILE = 1.609344


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Lead Time (wks)", "weeks"),
        ("DowntimeMins", "minutes"),
        ("Km driven", "km"),
        ("Hours per day", "hours"),
        ("Hours/day", "hours"),
        ("Miles last 30 days", "miles"),
        *((header, None) for header in ("Usage per day", "Min Qty", "Std Time", "Month total", "Hours or miles")),
    ],
)
def test_a_header_names_its_unit_and_not_its_period(header, unit):
    assert header_unit(header) == unit


def test_a_catalogue_says_in_many_ways_how_many_pieces_a_price_is_for():
    written = ["EA", "1", "100", "C", "per 1,000", "M", "100 pcs", "box", "0"]
    assert list(map(pieces_in, written)) == [1, 1, 100, 100, 1000, 1000, 100, None, None]


@pytest.mark.parametrize(
    ("kind", "settings", "lines", "field", "values"),
    first_quick(
        5,
        [
            ("parts", 'columns.lead_days = "Lead Time (wks)"', ["component,Lead Time (wks)", "p,6"], "lead_days", [42]),
            ("parts", "", ["component,lead_days", "p,2 weeks", "q,5 days", "r,3"], "lead_days", [14, 5, 3]),
            ("parts", "", ["component,price,Per", "p,$50,100", "q,$7,EA"], "price", [0.5, 7]),
            (
                "usage",
                MILES,
                ["asset,time,meter,Unit", "A,2020-01-01,5,mi", "B,2020-01-01,8,km"],
                "meter",
                [5, 8 / MILE],
            ),
            ("lives", MILES, ["component,Duration (km),entry", "p,9,2"], "entry", [2 / MILE]),
            ("parts", 'columns.price = "Price/100"', ["component,Price/100", "p,50"], "price", [0.5]),
            ("assets", 'columns.price = "Cost ($000)"', ["asset,Cost ($000)", "A,50"], "price", [50_000]),
            ("lives", f'as_written = ["units"]\n{MILES}', ["component,Duration (km)", "p,9"], "duration", [9]),
            (
                "readings",
                'reading_units.value = "mm"',
                ["asset,time,value,UoM", "A,2020-01-01,5,mm", "B,2020-01-01,0.5,in"],
                "value",
                [5, 12.7],
            ),
        ],
    ),
)
def test_a_number_is_converted_from_the_unit_of_its_cell_row_or_header(tmp_path, kind, settings, lines, field, values):
    assert read_in(tmp_path, kind, settings, **{kind: text(*lines)})[0][field].tolist() == pytest.approx(values)


def test_a_day_is_not_taken_for_24_hours_of_running(tmp_path):
    rows, said = read_in(tmp_path, "lives", '[fleet]\nunit = "hours"', lives=text("component,Duration (days)", "p,2"))
    assert (rows["duration"][0], 'units.duration = "days"' in said) == (2, True)


def test_mixed_units_are_warned_of_where_there_is_none_to_convert_to_and_another_meter_is_a_bad_row(tmp_path):
    usage = text("asset,time,meter,Unit", "A,2020-01-01,5,mi", "B,2020-01-01,8,km", "B,2020-01-02,9,hrs")
    assert '"mi" (1), "km" (1)' in read_in(tmp_path, "usage", usage=usage)[1]
    rows, said = read_in(tmp_path, "usage", MILES)
    assert (len(rows), "cannot be converted to miles" in said) == (2, True)


def test_decimals_that_never_pass_59_are_warned_of_and_can_be_read_as_minutes(tmp_path):
    minutes = np.random.default_rng(1).integers(20, 200, 60)
    usage = pd.DataFrame({"asset": "A", "time": pd.date_range("2020-01-01", periods=60)})
    usage["amount"] = [f"{each // 60}.{each % 60:02}" for each in minutes]
    assert "may be minutes" in read_in(tmp_path, "usage", usage=usage)[1]
    rows, said = read_in(tmp_path, "usage", 'units.amount = "h.mm"\n[fleet]\nunit = "hours"')
    assert (rows["amount"].tolist(), said) == (pytest.approx(minutes / 60), "")


@pytest.mark.parametrize("step", [0.5, 0.25, 0.1, 0.01])
def test_true_decimals_do_not_look_like_minutes(step):
    rng = np.random.default_rng(2)
    assert not any(look_like_minutes((rng.uniform(0, 5, 30) // step * step).round(2)) for _ in range(300))


@pytest.mark.parametrize(
    ("unit", "clocks", "setting"),
    [
        ("months", Clocks("hours"), {"days": 365.25}),
        ("km", Clocks("miles"), {"miles": 12 / MILE}),
        ("ldg", Clocks("hours", ("landings",)), {"landings": 12}),
        ("hours", Clocks("units"), 12),
    ],
)
def test_a_life_limit_is_on_the_clock_that_has_its_unit(unit, clocks, setting):
    assert on_its_clock(12, unit, clocks) == pytest.approx(setting)


def test_a_catalogue_gives_each_limit_its_own_unit_and_running_hours_are_no_days(tmp_path):
    log = text("asset,component,action,time", "A,pump,failure,2020-01-01", "A,seal,failure,2020-01-01")
    parts = text("component,life_limit,UoM", "pump,2,years", "seal,500,hrs")
    config = SOURCES["logbook"] + '[sources.parts]\nkind = "parts"\nfiles = "inbox/parts/*"\n'
    steps_said(write(tmp_path, config, logbook=log, parts=parts), "ingest")
    settings = begin(Workspace(tmp_path)).config
    assert [settings.component(name).life_limit for name in ("pump", "seal")] == [{"days": 730.5}, None]
