"""A header is a hint, which the values must bear out. All the exports are invented."""

import numpy as np
import pandas as pd
import pytest
from drafts import drafted, failures
from exports import book, text
from marks import first_quick
from workspaces import accounts

LOG = failures()
DAYS = (LOG["Date"] - pd.Timestamp("2020-01-01")).dt.days
PACES = 30 + 9 * LOG["Asset"].str[2:].astype(int)
RNG = np.random.default_rng(2)


@pytest.mark.parametrize(
    ("header", "values"),
    first_quick(
        1,
        [
            ("Total Cost", RNG.uniform(50, 900, len(LOG)).round(2)),
            ("Invoice", 7000 + 13 * LOG.index),
            ("Ref", 7000 + 13 * LOG.index + RNG.integers(-20, 20, len(LOG))),
            ("Mileage", RNG.integers(1, 900, len(LOG))),
        ],
    ),
)
def test_a_number_is_no_meter_unless_it_rises_at_each_assets_own_pace(tmp_path, header, values):
    draft = drafted(tmp_path, repairs=LOG.assign(**{header: values}))
    assert (draft.source["kind"], draft.settings["fleet"]["clock"]) == ("logbook", "calendar")
    assert "meter" not in draft.source["columns"]


@pytest.mark.slow
@pytest.mark.parametrize(("header", "is_asked"), [("Odometer", False), ("Stand", True)])
def test_a_number_that_rises_at_each_assets_own_pace_is_a_meter(tmp_path, header, is_asked):
    draft = drafted(tmp_path, repairs=LOG.assign(**{header: DAYS * PACES}))
    assert (draft.source["columns"]["meter"], "logbook meter" in draft.questions) == (header, is_asked)


@pytest.mark.slow
def test_the_asset_is_the_column_that_joins_the_register_and_never_a_flag(tmp_path):
    register = pd.DataFrame({"Main": ["Y", "N"] * 10, "KEY": [f"P-{at:02}" for at in range(20)], "Laid": "2020-01-01"})
    breaks = LOG.rename(columns={"Asset": "REF"}).assign(Unit=RNG.choice(["Y", "N"], len(LOG)))
    sources = drafted(tmp_path, breaks=breaks, pipes=register).settings["sources"]
    assert [sources[name]["columns"]["asset"] for name in ("logbook", "assets")] == ["REF", "KEY"]


@pytest.mark.slow
def test_row_numbers_join_nothing(tmp_path):
    readings = pd.DataFrame({"Id": range(1, 201), "Date": pd.date_range("2020-01-01", periods=200, freq="W")})
    draft = drafted(tmp_path, fuel=readings.assign(Odo=500 * readings["Id"]), repairs=LOG[:40].assign(Id=range(1, 41)))
    assert draft.source["columns"] == {"time": "Date", "meter": "Odo"}


@pytest.mark.slow
def test_miles_that_only_rise_within_a_vehicle_are_a_clock_and_not_lives(tmp_path):
    rows = pd.DataFrame({"vehicle": LOG["Asset"], "miles": DAYS * 10}).sort_values(["vehicle", "miles"])
    draft = drafted(tmp_path, trial=rows)
    assert "cumulative" in draft.questions["logbook kind"]
    assert accounts(draft.root).intervals["duration"].sum() == rows.groupby("vehicle")["miles"].max().sum()


def test_sorted_lives_with_survivors_are_lives(tmp_path):
    draft = drafted(tmp_path, fans=text("hours,failed", *(f"{100 * at},{at % 3 // 2}" for at in range(1, 30))))
    assert (draft.source["kind"], draft.questions) == ("lives", {})


@pytest.mark.slow
def test_of_a_start_and_a_stop_the_stop_is_the_clock(tmp_path):
    rows = (
        f"L{unit},{90 * at + unit * bool(at)},{90 * at + 90 + unit},{int(at < 3)}"
        for unit in range(9)
        for at in range(4)
    )
    assert drafted(tmp_path, grids=text("locomotive,day1,day2,status", *rows)).source["columns"]["meter"] == "day2"


@pytest.mark.slow
def test_one_row_for_each_unit_with_two_dates_and_a_flag_is_a_life(tmp_path):
    rows = (f"Z{at}9K,2020-01-{at + 1:02},2021-01-{at + 1:02},{at % 2}" for at in range(20))
    lives = accounts(drafted(tmp_path, drives=text("serial_number,min_date,max_date,failed", *rows)).root).intervals
    assert (lives["failed"].sum(), set(lives["duration"])) == (10, {366})


@pytest.mark.slow
def test_each_sheet_is_an_asset_where_its_odometer_says_so(tmp_path):
    vans = LOG.assign(Mileage=DAYS * PACES).groupby("Asset")
    sheets = [(name, [["Date", "Mileage"], *own[["Date", "Mileage"]].to_numpy().tolist()]) for name, own in vans]
    assert drafted(tmp_path, repairs=book(*sheets)).source["columns"]["asset"] == "(sheet)"


@pytest.mark.slow
def test_a_workbook_may_hold_a_log_and_its_register(tmp_path):
    register = [["Asset", "Installed"], *([f"P-{at:02}", "2020-01-01"] for at in range(15))]
    sheets = [("Notes", [["Read me"], ["Ask first"]]), ("Pumps", register), ("Log", [[*LOG], *LOG.to_numpy().tolist()])]
    draft = drafted(tmp_path, failures=book(*sheets))
    found = accounts(draft.root)
    assert {each["kind"]: each["sheet"] for each in draft.settings["sources"].values()} == {
        "logbook": "Log",
        "assets": "Pumps",
    }
    assert (len(found.assets), found.intervals["failed"].sum()) == (15, len(LOG))


@pytest.mark.slow
def test_files_that_name_no_asset_are_one_each_only_if_they_cover_the_same_dates(tmp_path):
    by_van = {f"repairs_{at}": own[["Date"]] for at, (_, own) in enumerate(failures(3, scale=40).groupby("Asset"))}
    by_year = {f"repairs_{year}": own[["Date"]] for year, own in LOG.groupby(LOG["Date"].dt.year)}
    for name, files, assets in (("vans", by_van, 3), ("years", by_year, 1)):
        (tmp_path / name).mkdir()
        assert len(accounts(drafted(tmp_path / name, **files).root).assets) == assets


@pytest.mark.slow
def test_like_files_are_one_source_unless_their_names_give_other_parts(tmp_path):
    names = [*(f"part_{letter}" for letter in "abcdefghijklmn"), "part_a_2"]
    lives = {name: text("hours,failed", f"{at + 5},1", f"{at + 90},0") for at, name in enumerate(names)}
    sources = drafted(tmp_path, **lives).settings["sources"].values()
    assert [each["defaults"]["component"] for each in sources] == names[:-1]


def test_the_date_is_that_of_the_event_and_not_a_plan_or_the_assets_own(tmp_path):
    log = LOG.rename(columns={"Date": "Logged"}).assign(Clock="06:30")
    log.insert(1, "Purchase Date", pd.Timestamp("2015-01-01") + pd.to_timedelta(PACES, "D"))
    log.insert(1, "Due Date", LOG["Date"] + pd.Timedelta(days=90))
    assert drafted(tmp_path, repairs=log).source["columns"]["time"] == "Logged"


@pytest.mark.slow
def test_a_date_may_be_in_three_columns(tmp_path):
    log = LOG[["Asset"]].assign(Year=LOG["Date"].dt.year, Month=LOG["Date"].dt.month, Day=LOG["Date"].dt.day)
    assert accounts(drafted(tmp_path, repairs=log).root).files["last_time"].item().date() == LOG["Date"].max().date()


@pytest.mark.slow
def test_a_file_with_no_header_loses_no_row(tmp_path):
    draft = drafted(tmp_path, repairs=LOG.to_csv(index=False, header=False).replace("P-", "TRUCK"))
    assert accounts(draft.root).files["accepted"].item() == len(LOG)


def test_streets_are_no_parts(tmp_path):
    places = [f"{('Queen', 'King', 'Dundas')[at % 3]} and Street {at}" for at in LOG.index]
    assert drafted(tmp_path, repairs=LOG.assign(Location=places)).source["defaults"]["component"] == "whole asset"


def test_the_unit_of_a_downtime_is_read_from_its_dates(tmp_path):
    minutes = RNG.integers(20, 900, len(LOG))
    log = LOG.assign(Fixed=LOG["Date"] + pd.to_timedelta(minutes, "min"), Downtime=minutes)
    assert drafted(tmp_path, failures=log).source["units"] == {"downtime": "minutes"}
