"""Nothing is guessed silently."""

from datetime import date, datetime, timedelta

import pytest
from workspaces import SOURCES, ingested, write

from fleetlife.reading.parsing.date_formats import _are_calendar_digits

END_OF_DAY = timedelta(days=1, microseconds=-1)


def read(root, kind, text, settings=""):
    return ingested(write(root, SOURCES[kind] + settings, **{kind: text}), kind)


def usage_at(*times):
    return "asset,time\n" + "".join(f"A,{time}\n" for time in times)


def test_one_order_holds_for_a_whole_column(tmp_path):
    rows, _, _ = read(tmp_path, "usage", usage_at("03/04/2020", "25/04/2020"))
    assert rows["time"].tolist() == [datetime(2020, 4, 3), datetime(2020, 4, 25)]


@pytest.mark.parametrize(
    "times",
    [
        ("03/04/2020", "05/06/2020"),
        ("25/04/2020", "26/04/2020", "04/27/2020", "04/28/2020", "03/04/2020"),
        ("20-04-25",),
    ],
)
def test_an_ambiguous_or_mixed_order_is_refused_with_its_setting(tmp_path, times):
    _, files, _ = read(tmp_path, "usage", usage_at(*times))
    assert files["status"][0] == "refused"
    assert "Set date_order" in files["reason"][0]


def test_the_setting_resolves_only_files_that_are_ambiguous(tmp_path):
    write(tmp_path, usage_b=usage_at("04/25/2020", "04/26/2020", "05/06/2020"))
    rows, _, _ = read(tmp_path, "usage", usage_at("03/04/2020"), 'date_order = "dmy"')
    assert sorted(rows["time"].dt.strftime("%m-%d")) == ["04-03", "04-25", "04-26", "05-06"]


def test_a_record_is_never_in_the_future(tmp_path):
    soon = datetime.now() + timedelta(days=60)
    rows, _, quarantine = read(tmp_path, "usage", usage_at("10/28/66", f"{soon:%m/%d/%y}", "2090-01-01", "02/30/20"))
    assert rows["time"].tolist() == [datetime(1966, 10, 28)]
    assert ["future" in reason for reason in quarantine["reason"]] == [True, True, False]


@pytest.mark.parametrize(
    ("times", "meant"),
    [
        (
            ["2020-02-03", "2020-02-04 00:00", "2020-02-05 06:00"],
            [datetime(2020, 2, 3) + END_OF_DAY, datetime(2020, 2, 4), datetime(2020, 2, 5, 6)],
        ),
        (["2020-02", "Mar 2020"], [datetime(2020, 2, 29) + END_OF_DAY, datetime(2020, 3, 31) + END_OF_DAY]),
        (
            ["2020-02-03 00:00:00", "2020-02-04 00:00:00"],
            [datetime(2020, 2, 3) + END_OF_DAY, datetime(2020, 2, 4) + END_OF_DAY],
        ),
    ],
)
def test_a_logbook_date_with_no_time_of_day_means_its_end(tmp_path, times, meant):
    rows, _, _ = read(tmp_path, "logbook", usage_at(*times), 'defaults = { component = "pump", action = "failure" }')
    assert rows["time"].tolist() == meant


def test_times_with_an_offset_move_to_the_fleets_zone(tmp_path):
    rows, _, _ = read(
        tmp_path,
        "usage",
        usage_at("2020-07-01T12:00:00Z", "2020-07-01 12:00"),
        '[fleet]\ntime_zone = "America/New_York"',
    )
    assert rows["time"].dt.hour.tolist() == [8, 12]


def test_a_date_and_a_time_in_two_columns_are_joined(tmp_path):
    rows, _, _ = read(tmp_path, "usage", "asset,day,at\nA,25.04.2020,7:05 pm\n", 'columns.time = ["day", "at"]')
    assert rows["time"].tolist() == [datetime(2020, 4, 25, 19, 5)]


@pytest.mark.parametrize(
    ("text", "settings", "durations"),
    [
        ("component;duration\na;1,234\na;2,345\n", "", None),
        ("component;duration\na;1.234\na;250\n", "", None),
        ("component;duration\na;1,234\n", 'decimal = ","', [1.234]),
        ("component;duration\na;1,234\n", 'decimal = "."', [1234]),
        ("component;duration\na;1.234\na;2,5\n", "", [1234, 2.5]),
        ("component;duration;entry\na;1.234;0,5\n", "", [1234]),
        ('component,duration\na,"1,234"\na,138\n', "", [1234, 138]),
    ],
)
def test_a_number_format_is_settled_by_the_file_or_the_setting_or_refused(tmp_path, text, settings, durations):
    rows, files, _ = read(tmp_path, "lives", text, settings)
    if durations:
        assert rows["duration"].tolist() == durations
    else:
        assert "Set decimal" in files["reason"][0]


def test_bad_lives_are_quarantined_with_their_lines_and_the_rest_load(tmp_path):
    text = (
        "component,duration,failed,entry\n"
        + "a,5,yes,\n" * 70
        + "a,0,yes,\na,-1,no,\na,5,,\na,inf,yes,\na,5,yes,6\n,5,yes,\n"
    )
    rows, files, quarantine = read(tmp_path, "lives", text)
    assert quarantine[["line", "field"]].to_numpy().tolist() == [
        [72, "duration"],
        [73, "duration"],
        [74, "failed"],
        [75, "duration"],
        [76, "entry"],
        [77, "component"],
    ]
    assert (len(rows), *files[["n_rows", "accepted", "dropped"]].iloc[0]) == (70, 76, 70, 6)


def test_an_empty_result_is_neither_a_pass_nor_a_failure(tmp_path):
    rows, _, quarantine = read(tmp_path, "tests", "product_name,age,result\nx,1,Pass\nx,2,\nx,3,FAIL\n")
    assert (rows["result"].tolist(), quarantine["line"].tolist()) == ([True, False], [3])


def test_fail_in_a_column_of_failures_means_that_it_failed(tmp_path):
    rows, _, quarantine = read(tmp_path, "lives", "component,duration,failed\na,1,fail\na,2,pass\na,3,F\n")
    assert (rows["failed"].tolist(), quarantine["value"].tolist()) == ([True, False], ["F"])


def test_an_impossible_weight_is_dropped_and_its_launch_kept(tmp_path):
    rows, files, quarantine = read(
        tmp_path, "usage", "asset,time,weight\nA,2020-01-01,5\nA,2020-01-02,999\n", "limits.weight = [1, 10]"
    )
    assert rows["x_weight"].isna().tolist() == [False, True]
    assert (files["accepted"][0], quarantine["effect"].tolist()) == (2, ["value_dropped"])


def test_an_unlabelled_total_and_a_rounded_identifier_are_caught(tmp_path):
    _, _, quarantine = read(tmp_path, "lives", "duration\n1\n2\n3\n4\n10\n", 'defaults.component = "a"')
    assert "total" in quarantine["reason"][0]
    _, _, quarantine = read(tmp_path / "ids", "usage", "asset,time\n1.23457E+19,2020-01-01\nA,2020-01-01\n")
    assert "rounded" in quarantine["reason"][0]


@pytest.mark.parametrize(("bad", "good", "status"), [(5, 1, "loaded"), (6, 54, "loaded"), (6, 53, "refused")])
def test_a_file_is_refused_when_more_than_a_tenth_and_five_rows_are_bad(tmp_path, bad, good, status):
    rows, files, _ = read(tmp_path, "usage", usage_at(*["soon"] * bad, *["2020-01-01"] * good))
    assert (files["status"][0], len(rows)) == (status, good * (status == "loaded"))


@pytest.mark.parametrize(
    ("today", "is_unix"), [(date(2025, 1, 1), False), (date(2027, 1, 2), False), (date(2027, 2, 1), True)]
)
def test_one_number_of_ten_digits_is_a_unix_time_once_that_time_can_have_come(today, is_unix):
    """It is 27 January 2027 as a Unix time, and also spells noon on 1 January 2018."""
    assert _are_calendar_digits({"1801011200"}, today) != is_unix


def test_two_packed_dates_are_not_unix_times_while_either_would_be_in_the_future():
    assert _are_calendar_digits({"1801011200", "1803050830"}, date(2027, 2, 1))
