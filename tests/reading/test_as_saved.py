"""Ordinary files that could be misread without a word."""

import io
import os
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import saved
from exports import book
from exports import text as lines_of
from marks import first_quick
from workspaces import SOURCES, cli_here, ingested_tables, transformed, write

import fleetlife


def text(*lines):
    return lines_of(*lines).encode()


def put(root, kind, settings="", **files):
    (root / "inbox" / kind).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (root / "inbox" / kind / name).write_bytes(content)
    return write(root, SOURCES[kind] + settings)


def taken_in(root, kind):
    rows, tables = ingested_tables(root, kind)
    return tables | {"rows": rows}


def read(root, kind, content, settings=""):
    """The accepted rows, and everything that was said."""
    found = taken_in(put(root, kind, settings, export=content), kind)
    said = [*found["files"]["reason"].dropna(), *found["quarantine"]["reason"], *found["warnings"]["message"]]
    return found["rows"], " ".join(said)


def warned(root):
    return " ".join(transformed(root, "warnings")["message"])


@pytest.mark.parametrize("seed", first_quick(2, range(int(os.environ.get("FLEETLIFE_EXPORTS", 18)))))
def test_one_fleet_in_any_mixture_of_forms_gives_the_same_lives(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows, lives = saved.fleet(rng)
    files, forms = {}, []
    for name, some in (("all", rows), ("again", rows[20:]))[: 1 + seed % 2]:
        headers, cells, form = saved.spelled(some, rng)
        writer = saved.WRITERS[seed % 9 if name == "all" else rng.integers(8)]
        files[name] = writer(headers, cells, rng)
        forms.append(f"{writer.__name__}: {form}")
    found = taken_in(put(tmp_path, "logbook", **files), "logbook")
    said = [*found["files"]["reason"].dropna(), *found["quarantine"]["reason"]]
    assert not said or all("date_order" in each or "decimal" in each for each in said), (forms, said)
    if "all" in set(found["files"].query("status == 'loaded'")["path"].str.removeprefix("inbox/logbook/")):
        assert sorted(transformed(tmp_path, "intervals").query("failed")["duration"]) == lives, forms
        assert set(found["rows"]["time"].dt.date) == {row[3].date() for row in rows}, forms


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    first_quick(
        1,
        [
            ("dead", 1, 0),
            ("Censored", 0, 1),
            ("Suspended?", "no", "yes"),
            ("Failed?", "Y", "N"),
            ("failed", "F", "S"),
            ("Category", "F", "C"),
            ("Status", "Failed", "Running"),
            ("event_observed", "True", "False"),
        ],
    ),
)
def test_the_usual_statuses_and_quantities_are_understood_by_a_source_and_by_init(tmp_path, header, failure, survivor):
    content = text(
        f"Component,Duration (hrs),{header},Qty.", f"p,10,{failure},1", f"p,15,{failure},1", f"p,20,{survivor},7"
    )
    rows, said = read(tmp_path / "mapped", "lives", content)
    assert (list(rows["failed"]), list(rows["count"]), said) == ([True, True, False], [1, 1, 7], "")
    (tmp_path / "lives.csv").write_bytes(content)
    cli_here("init", tmp_path / "drafted", tmp_path / "lives.csv")
    assert list(transformed(tmp_path / "drafted", "intervals").sort_values("duration")["failed"]) == [True, True, False]


@pytest.mark.parametrize(
    ("kind", "lines", "named", "silenced"),
    [
        ("lives", ["component,duration,status", "p,1,1", "p,2,2"], '"status" may be', "defaults.failed = true"),
        ("lives", ["component,duration,cens", "p,1,1", "p,2,0"], '"cens" may be', "defaults.failed = true"),
        ("lives", ["component,duration,ausfall", "p,1,yes", "p,2,no"], '"ausfall" may be', "defaults.failed = true"),
        ("lives", ["component,duration,n", "p,1,4"], '"n" may be', "defaults.count = 1"),
        ("usage", ["asset,time,Flight Hours", "A,2020-01-01,4"], '"Flight Hours" may be', "defaults.amount = 1"),
        ("lives", ["component,Duration (hours)", "p,1"], "is in hours", None),
    ],
)
def test_a_default_or_a_unit_that_may_be_wrong_is_warned_of(tmp_path, kind, lines, named, silenced):
    assert named in read(tmp_path, kind, text(*lines), '[fleet]\nunit = "miles"')[1]
    assert read(tmp_path, kind, text(*lines), silenced or "")[1] == ""


def test_a_frame_with_a_doubtful_status_warns():
    with pytest.warns(UserWarning, match='"status" may be the column for failed'):
        fleetlife.fit_lives(pd.DataFrame({"duration": [1, 2, 3], "status": [1, 2, 2]}))


def weekly(values, column="meter", assets=("A",)):
    days = [date(2021, 1, 4) + timedelta(7 * week) for week in range(len(values))]
    return text(
        f"asset,time,{column}",
        *(f"{each},{day},{value}" for each in assets for day, value in zip(days, values, strict=True)),
    )


def clock(root):
    return transformed(root, "assets")["clock"].max()


@pytest.mark.slow
def test_an_amount_that_only_rises_is_a_meter_unless_the_source_says_otherwise(tmp_path):
    rising = weekly(range(0, 2000, 100), "amount")
    assert (clock(put(tmp_path, "usage", a=rising)), "only ever rises" in warned(tmp_path)) == (1900, True)
    assert (clock(put(tmp_path, "usage", "cumulative = true")), "rises" in warned(tmp_path)) == (1900, False)
    assert clock(put(tmp_path, "usage", "cumulative = false")) == 19_000
    assert clock(put(tmp_path, "usage", a=weekly([5, 9, 7] * 9, "amount"))) == 189


@pytest.mark.parametrize(
    ("wrong", "last"),
    first_quick(
        2,
        [
            ({19: 29_000}, 2800),
            ({18: 28_000}, 2900),
            ({17: 27_000, 18: 28_000}, 2900),
            ({0: 10_000}, 2900),
            ({18: 280}, 2900),
        ],
    ),
)
def test_a_wild_meter_reading_is_passed_over(tmp_path, wrong, last):
    put(tmp_path, "usage", a=weekly([wrong.get(week, 1000 + 100 * week) for week in range(20)]))
    assert (clock(tmp_path), "passed over" in warned(tmp_path)) == (last, True)


@pytest.mark.slow
def test_a_busy_spell_is_no_wild_reading(tmp_path):
    steps = np.random.default_rng(1).gamma(0.7, 100, (30, 60)).round()
    put(tmp_path, "usage", **{f"u{at}": weekly(own.cumsum(), assets=[f"A{at}"]) for at, own in enumerate(steps)})
    assert (clock(tmp_path), "meter" in warned(tmp_path)) == (steps.sum(axis=1).max(), False)


def test_a_wild_meter_in_a_logbook_makes_no_life(tmp_path):
    rows, lives = saved.fleet(np.random.default_rng(1))
    rows[9][4] *= 10
    put(tmp_path, "logbook", a=saved.quoted(saved.HEADERS, rows, np.random.default_rng(1)))
    assert transformed(tmp_path, "intervals")["duration"].max() == max(lives)
    assert f"to {rows[9][4]}" in warned(tmp_path)


@pytest.mark.slow
def test_exports_that_differ_in_form_count_once_and_those_that_disagree_say_so(tmp_path):
    times = [datetime(2021, 1, 4, 8, 30, 17) + timedelta(days=day // 2, seconds=20 * (day % 2)) for day in range(20)]
    old = text("asset,time,amount", *(f"A,{each:%m/%d/%Y %H:%M},5" for each in times[:16]), "B,01/30/2021 00:01,1")
    new = text("asset,time,amount,type", *(f"A,{each},5,jet" for each in times[6:]))
    assert (clock(put(tmp_path, "usage", old=old, new=new)), "disagree" in warned(tmp_path)) == (100, False)
    assert (
        clock(put(tmp_path, "usage", new=new.replace(b",5,", b",6,", 3))),
        "disagree on 3 rows" in warned(tmp_path),
    ) == (118, True)


@pytest.mark.slow
def test_equal_lives_of_different_units_all_count(tmp_path):
    north, south = (
        text("component,duration,Serial No", f"p,{own},{site}1", f"p,50,{site}2") for site, own in (("N", 7), ("S", 9))
    )
    assert len(transformed(put(tmp_path, "lives", north=north, south=south, copy=north), "intervals")) == 4
    bare = {name: text("component,duration", f"p,{own}", "p,50") for name, own in (("north", 7), ("south", 9))}
    assert "all the equal rows count" in warned(put(tmp_path / "bare", "lives", **bare))
    assert len(transformed(tmp_path / "bare", "intervals")) == 4


@pytest.mark.slow
def test_every_sheet_is_read_once_and_a_bad_row_names_its_own(tmp_path):
    first, second = [["p", 10], ["p", "?"]], [[30, "p"], [40, "p"]]
    sheets = [("2020", [["component", "duration"], *first]), ("2021", [["duration", "component"], *second])]
    everything = ("All", [["component", "duration"], ["p", 10], ["p", 30], ["p", 40]])
    found = taken_in(put(tmp_path, "lives", a=book(*sheets, everything, ("Notes", [["hello"]]))), "lives")
    assert sorted(transformed(tmp_path, "intervals")["duration"]) == [10, 30, 40]
    assert (found["quarantine"]["line"][0], found["quarantine"]["reason"][0][:14]) == (3, 'Sheet "2020": ')
    named = book(("pump", [["duration"], [10]]), ("fan", [["duration"], [10]]))
    assert list(read(tmp_path / "named", "lives", named, 'columns.component = "(sheet)"')[0]["component"]) == [
        "pump",
        "fan",
    ]


@pytest.mark.parametrize(("unit", "size"), [("hours", 1), ("days", 24)])
def test_cells_that_are_spans_of_time_take_the_fleets_unit(tmp_path, unit, size):
    hours, packed = [0.5, 30.25, 1200.5], io.BytesIO()
    spans = [timedelta(hours=each) for each in hours]
    pd.DataFrame({"component": "p", "duration": spans}).to_parquet(packed)
    for content in (packed.getvalue(), book(("S", [["component", "duration"], *(["p", each] for each in spans)]))):
        rows, said = read(tmp_path, "lives", content, f'[fleet]\nunit = "{unit}"')
        assert (list(rows["duration"] * size), said) == (pytest.approx(hours), "")


def test_subtotals_are_left_out_and_parts_with_such_names_are_not(tmp_path):
    lines = [
        "pump,1",
        "pump,2",
        "pump Total,3",
        "Max,4",
        "Max,5",
        "flow total,6",
        *["fan,7"] * 6,
        "Subtotal,42",
        "Average,5.45",
    ]
    rows, said = read(tmp_path, "lives", text("component,duration", *lines))
    assert (list(rows["duration"]), '"Max" look like totals' in said) == ([1, 2, 4, 5, 6, *[7] * 6], True)


@pytest.mark.parametrize(
    "remarks",
    [
        ['"', '"', "x"],
        ['"worn', "x", 'ok"'],
        [r'"a \"b\", c"', r'"d\""', "x"],
        ['"12" pipe, cracked"', "x", '"'],
        ['"two\nlines, with, many, commas, in, them"', r'"C:\"', '"a\n\n""b"""'],
    ],
)
def test_no_quote_swallows_a_row(tmp_path, remarks):
    lines = (f"A,p,failure,{meter},{remark},low" for meter, remark in enumerate(remarks, start=1))
    rows, said = read(tmp_path, "logbook", text("asset,component,action,meter,description,severity", *lines))
    assert (list(rows["meter"]), set(rows["severity"]), said) == ([1, 2, 3], {"low"}, "")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["950", "1.200", "12.345"], [950, 1200, 12345]),
        (["950", "1,200"], [950, 1200]),
        (["950.5", "1.200"], [950.5, 1.2]),
        (["950", "1.234"], "decimal"),
        (["1200:30", "0:45:00", "1,200:15", "2h 30m"], [1200.5, 0.75, 1200.25, 2.5]),
        (["1,200.5 hrs", "7h", "8", "\uff19"], [1200.5, 7, 8, 9]),
        (["12-", "3.5-"], [-12, -3.5]),
        (["10 km", "12 mi"], 'mixes units, as in "1'),
    ],
)
def test_numbers(tmp_path, separator, cells, expected):
    lines = [
        separator.join(["component", "duration", "x"]),
        *(separator.join(["p", "1", f'"{cell}"']) for cell in cells),
    ]
    rows, said = read(tmp_path, "lives", text(*lines), 'columns.x = "x"')
    assert expected in said if isinstance(expected, str) else (list(rows["x_x"]), said) == (expected, "")


@pytest.mark.parametrize(
    ("cells", "first", "words"),
    [
        (["21004", "22360"], "2021-01-04", "ordinal"),
        (["44200", "44600"], "2021-01-04", ""),
        (["2021004", "2021-360"], "2021-01-04", ""),
        (["202101040830"], "2021-01-04 08:30", ""),
        (["1501040830", "1502041230", "1603052359"], "2015-01-04 08:30", ""),
        (["1609749000", "1609759999"], "2021-01-04 08:30", ""),
        (["040830Z JAN 21"], "2021-01-04 08:30", ""),
        (["2021-01-04 0830"], "2021-01-04 08:30", ""),
        (["21/01/04", "21/03/29", "22/11/15"], "2021-01-04", ""),
        (["21/01/04", "21/03/12", "22/11/15"], "2004-01-21", "may begin with its year"),
        (["202101", "202102"], "2021-01-31 23:59:59.999999", ""),
        (["1887-05-01"], "1887-05-01", ""),
        (["1900-01-01", "1970-01-01 00:00:00", "9999-12-31", "2021-01-04"], "2021-01-04", "there is no date"),
        (["1899-12-30", "2099-12-31", "2021-01-04"], "2021-01-04", "Put the real date"),
        (["1970-01-01", "1970-02-01"], "1970-01-01", ""),
        (
            ["2021-04-01", "29/03/2021", "2021-02-08", "15/11/2021", "2021-05-06", "13/12/2021"],
            "2021-01-04",
            "swapped back",
        ),
    ],
)
def test_dates(tmp_path, cells, first, words):
    rows, said = read(tmp_path, "usage", text("asset,time", *(f"A,{cell}" for cell in cells)))
    assert (rows["time"][0], words in said, bool(said)) == (pd.Timestamp(first), True, bool(words))


def test_a_clock_column_that_a_spreadsheet_took_for_numbers(tmp_path):
    lines = ["A,2021-01-04,0830", "A,2021-01-04 00:00:00,830", "A,44200,0.3541667", "A,2021-01-04,5"]
    rows, _ = read(tmp_path, "usage", text("asset,day,at", *lines), 'columns.time = ["day", "at"]')
    assert list(rows["time"].dt.strftime("%d %H:%M")) == ["04 08:30"] * 3 + ["04 00:05"]


def test_an_asset_still_in_service_may_have_a_placeholder(tmp_path):
    rows, said = read(
        tmp_path,
        "assets",
        text("asset,in_service,out_of_service", "A,1895-03-01,9999-12-31", "B,2001-01-05,00.00.0000"),
    )
    assert (list(rows["in_service"].dt.year), rows["out_of_service"].count(), said) == ([1895, 2001], 0, "")


def test_a_placeholder_for_entering_service_is_warned_of(tmp_path):
    rows, said = read(tmp_path, "assets", text("asset,in_service", "A,1900-01-01", "B,2001-01-05"))
    assert (rows["in_service"].count(), "stand for no date" in said) == (1, True)


def test_logs_that_are_decades_apart_say_so(tmp_path):
    put(tmp_path, "usage", a=weekly([1, 2]))
    put(tmp_path, "logbook", SOURCES["usage"], a=text("asset,component,action,time", "A,p,failure,1957-07-03"))
    assert "read as 1957-07-03" in warned(tmp_path)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_file_with_no_header_is_read_by_column_number(tmp_path, separator):
    content = text(*(separator.join(["pump", "x", each]) for each in ("10", "20")))
    assert list(read(tmp_path, "lives", content, "columns = { component = 1, duration = 3 }")[0]["duration"]) == [
        10,
        20,
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text("component,duration", "p,1", "p,2\x005"), '"duration": "2\u24005" holds a NUL'),
        (text("component,duration", "p,1") + bytes(5000), "Line 3 has a run of NUL"),
        (text("component,duration", "p,1", '"""",2'), "is a ditto mark"),
        (text("component,duration", "p,abc"), 'None of its 1 rows is good. Line 2, "duration": "abc"'),
        (saved.zipped({"a.csv": bytes(2**26 + 1)}), "its limits"),
        (saved.zipped({"a.zip": saved.zipped({"a.csv": "component,duration"})}), "packed twice"),
        (saved.zipped({"a.csv": "component,duration\np,1\n"})[:60], "cut short"),
        (b"<html><body>Please sign in</body></html>", "no table"),
        (b"<html><table><tr><td>component<td>duration<tr><td>p<td>1", "cut short"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><Workbook></Workbook>', "document type"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_message_names_the_cause(tmp_path, content, words):
    assert words in read(tmp_path, "lives", content)[1]


def test_a_web_page_with_unclosed_tags_keeps_its_rows_in_order(tmp_path):
    rows = "".join(f"<font><tr><td><span>pump<td><b>{number}" for number in range(1, 3001))
    page = f"<table><tr><td><div>component<td>duration{rows}</table>"
    lives = taken_in(put(tmp_path, "lives", page=page.encode()), "lives")["rows"]
    assert lives["duration"].tolist() == list(range(1, 3001))


def test_settings_that_are_no_known_text_are_refused(tmp_path):
    (tmp_path / "fleet.toml").write_bytes('[fleet]\nunit = "故障時間、"\n\n'.encode("cp932"))
    with pytest.raises(fleetlife.FleetlifeError, match="code page"):
        fleetlife.refresh(tmp_path)
