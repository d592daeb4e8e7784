"""Rows of several exports are one record only where the exports show it."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from exports import book, changed, said, steps, taken, text
from marks import first_quick
from workspaces import all_tables, rebuilt, refreshed, write

from fleetlife.storage.versions import date_in_name

DEFAULTS = 'defaults = { component = "p", action = "failure" }\nrules = [{ when.status = "CAN", skip = true }]'


def orders(*rows):
    """Each is (number, asset, day from 2021, and any status)."""
    lines = (
        f"{number},{asset},{date(2021, 1, 1) + timedelta(day)},{''.join(status)}"
        for number, asset, day, *status in rows
    )
    return text("record_id,asset,time,status", *lines)


def counted(found):
    return found.files["accepted"].sum()


NORTH = [(1, "A", 10), (2, "B", 50), (3, "A", 90), (4, "B", 130)]


@pytest.mark.parametrize(
    "other",
    first_quick(
        1,
        [
            [(1, "C", 10), (2, "D", 50), (3, "C", 95), (4, "D", 135)],
            [(1, "A", 375), (2, "B", 415), (3, "A", 455), (4, "B", 495)],
            [(1, "B", 12), (2, "A", 52), (3, "A", 95), (4, "C", 135)],
        ],
    ),
    ids=["another site", "another year", "another shop"],
)
def test_exports_that_number_their_orders_alike_correct_nothing(tmp_path, other):
    found = taken(tmp_path, source=DEFAULTS, logbook_a=orders(*NORTH), logbook_b=orders(*other))
    assert (counted(found), len(found.adjustments)) == (8, 0)


@pytest.mark.parametrize("number", first_quick(1, ["0", "none", "?", "9999"]))
def test_a_number_that_stands_for_none_or_for_a_standing_order_corrects_nothing(tmp_path, number):
    first, second = ([(number, "A", start + day) for day in (10, 100)] for start in (0, 365))
    found = taken(tmp_path, source=DEFAULTS, logbook_a=orders(*first, *NORTH[1:]), logbook_b=orders(*second))
    assert counted(found) == 7


@pytest.mark.parametrize(("asset", "day"), first_quick(1, [("B", 55), ("A", 50), ("A", 53), ("B", 120)]))
def test_a_later_export_corrects_the_date_or_the_asset_of_an_order(tmp_path, asset, day):
    correction = (2, asset, day)
    files = {"logbook_old": orders(*NORTH), "logbook_new": orders(NORTH[0], correction, *NORTH[2:], (5, "A", 200))}
    found = taken(tmp_path, source=DEFAULTS, **files)
    assert (counted(found), changed(found, "versions"), changed(found, "duplicates")) == (5, [3], [2, 4, 5])
    assert counted(taken(tmp_path, source=f'{DEFAULTS}\nas_written = ["versions"]', **files)) == 6


def test_two_shops_whose_numbers_meet_on_one_asset_and_day_correct_nothing(tmp_path):
    header = "record_id,asset,component,action,time"
    first = text(header, "1,A,p,failure,2020-01-03", "2,B,p,failure,2020-03-03", "3,B,p,failure,2020-05-03")
    second = text(header, "1,A,q,failure,2020-01-03", "2,C,q,failure,2020-07-03", "3,C,q,failure,2020-09-03")
    assert counted(taken(tmp_path, logbook_a=first, logbook_b=second)) == 6


def test_orders_that_are_renumbered_in_an_overlap_count_once(tmp_path):
    later = [(1, "A", 90), (2, "B", 130), (3, "A", 170), (4, "B", 210)]
    found = taken(tmp_path, source=DEFAULTS, logbook_a=orders(*NORTH), logbook_b=orders(*later))
    assert (counted(found), steps(found)["duplicate"]) == (6, -2)


@pytest.mark.slow
def test_a_list_of_changes_wins_by_the_date_in_its_name_and_is_asked_about_without_one(tmp_path):
    cancelled = orders((2, "B", 50, "CAN"))
    files = {"logbook_all 2021-06-01": orders(*NORTH), "logbook_changed 2021-07-01": cancelled}
    found = taken(tmp_path / "dated", source=DEFAULTS, **files)
    assert (counted(found), "later version" in said(found)) == (3, False)
    found = taken(tmp_path / "bare", source=DEFAULTS, logbook_all=orders(*NORTH), logbook_changed=cancelled)
    assert (counted(found), "put the date of each export in its name" in said(found)) == (4, True)


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("inbox/orders 2024-03-05.csv", (2024, 3, 5)),
        ("inbox/wo_20240305083000.xlsx", (2024, 3, 5)),
        ("inbox/25.03.2024 list.csv", (2024, 3, 25)),
        ("inbox/register March 2024.csv", (2024, 3, 1)),
        ("inbox/2023/orders 2021 to 2022.csv", (2023, 1, 1)),
        ("inbox/site 4711.csv", None),
        ("inbox/plan 2099.csv", None),
    ],
)
def test_the_date_in_a_name(name, day):
    assert date_in_name(name) == (day and datetime(*day))


def test_a_planned_retirement_does_not_make_a_register_the_later(tmp_path):
    header = "asset,in_service,out_of_service"
    old = text(header, "A,2020-01-01,2025-06-30", "B,2020-01-01,")
    new = text(header, "A,2020-01-01,2022-06-30", "B,2020-01-01,2022-06-30")
    found = taken(tmp_path, assets_old=old, assets_new=new)
    assert list(found.assets["out_of_service"].dt.year) == [2022, 2022]


def test_a_register_with_fewer_columns_adds_to_the_other(tmp_path):
    files = {
        "assets_a": text("asset,in_service", "A,2020-01-01"),
        "assets_b": text("asset,out_of_service", "A,2022-06-30"),
    }
    asset = taken(tmp_path, **files).assets.iloc[0]
    assert (asset["in_service"].year, asset["out_of_service"].year) == (2020, 2022)


def shift(label, hours, header="shift"):
    days = (date(2024, 1, 1) + timedelta(day) for day in range(len(hours)))
    return [
        ["asset", "time", "amount", header],
        *(["A", day, each, label] for day, each in zip(days, hours, strict=True)),
    ]


@pytest.mark.parametrize(
    ("header", "labels", "clock"),
    first_quick(1, [("Shift", "12", 160), ("Shift", "11", 80), ("Exported by", "ab", 80)]),
)
def test_equal_rows_are_apart_where_a_column_labels_their_sheets(tmp_path, header, labels, clock):
    sheets = [(f"S{at}", shift(label, [8] * 10, header)) for at, label in enumerate(labels)]
    assert taken(tmp_path, usage=book(*sheets)).assets["clock"].item() == clock


@pytest.mark.parametrize(("header", "clock"), first_quick(1, [("Shift", 160), ("Planner", 80)]))
def test_equal_files_are_apart_only_where_a_column_parts_the_work(tmp_path, header, clock):
    files = {f"usage_{label}": book(("S", shift(label, [8] * 10, header))) for label in "ab"}
    assert taken(tmp_path, **files).assets["clock"].item() == clock


def test_a_sheet_of_all_the_shifts_repeats_the_others(tmp_path):
    day, night = shift("Day", [8] * 10), shift("Night", [8] * 10)
    found = taken(tmp_path, usage=book(("Day", day), ("Night", night), ("All", day + night[1:])))
    assert found.assets["clock"].item() == 160


def test_rows_that_are_equal_by_chance_all_count(tmp_path):
    hours = np.random.default_rng(1).integers(4, 9, (2, 30)).tolist()
    found = taken(tmp_path, usage=book(*((f"S{at}", shift(None, own)) for at, own in enumerate(hours))))
    assert (found.assets["clock"].item(), "all the equal rows count" in said(found)) == (np.sum(hours), True)


def lives(*durations, header="component,duration", tail=""):
    return text(header, *(f"p,{each}{tail}" for each in durations))


@pytest.mark.parametrize(
    ("second", "total"),
    first_quick(
        2,
        [
            (lives(*range(11, 21)), 10),
            (lives(*range(18, 31)), 20),
            (lives(12, 19, *range(31, 39)), 20),
            (lives(*range(11, 21), header="component,duration,failed", tail=",no"), 20),
        ],
    ),
    ids=["a copy", "a run", "by chance", "survivors"],
)
def test_lives_with_no_names_count_once_only_where_the_lists_overlap(tmp_path, second, total):
    files = {"lives_a": lives(*range(11, 21)), "lives_b": second}
    assert len(taken(tmp_path, **files).intervals) == total
    assert taken(tmp_path, source='as_written = ["duplicates"]', **files).files["duplicates"].sum() == 0


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_overlaps_are_judged_alike_whatever_the_order_of_arrival(tmp_path):
    def daily(first, last, odd=()):
        days = range(first, last)
        return text(
            "asset,time,amount", *(f"A,{date(2024, 1, 1) + timedelta(day)},{9 if day in odd else 8}" for day in days)
        )

    root = write(tmp_path / "fleet", '[sources.usage]\nkind = "usage"\nfiles = "inbox/usage/*"', usage_b=daily(0, 50))
    for files in ({"usage_c": daily(20, 70, range(35, 48))}, {"usage_a": daily(45, 47)}):
        refreshed(write(root, **files))
    assert all_tables(root / "results.duckdb") == all_tables(rebuilt(root, tmp_path / "again"))
