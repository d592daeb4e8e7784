"""Each rule of the reader acts on evidence, names its lines, and yields to a setting."""

import io
from datetime import date, datetime, timedelta
from decimal import Decimal

import duckdb
import pandas as pd
import pytest
from exports import book, changed, failed, said, taken, text
from marks import first_quick
from workspaces import SOURCES, ingested, write

import fleetlife
from fleetlife.reading.configuration import parse_config
from fleetlife.schemas.errors import ConfigError


def lines_of(found):
    return found.files[["n_lines", "n_rows", "left_out", "layout_lines"]].to_numpy().tolist()


def rows_of(root, kind, content, settings=""):
    return ingested(write(root, SOURCES[kind] + settings, **{kind: content}), kind)[0]


@pytest.mark.parametrize(
    "title", first_quick(1, [["Running hours", "2024-02-12"], ["Report", "7,2024-02-12"], ["101,2024-01-01"]])
)
def test_a_record_that_is_like_a_title_is_kept(tmp_path, title):
    usage = text(*title, "", "asset,time,amount", *(f"101,2024-01-0{day},8" for day in range(1, 6)))
    found = taken(tmp_path, usage=usage)
    assert (list(found.assets["clock"]), len(found.adjustments)) == ([40], 0)
    assert lines_of(found) == [[len(title) + 7, 5, 0, len(title) + 2]]


@pytest.mark.slow
def test_what_each_page_repeats_is_left_out_and_counted(tmp_path):
    pages = [(f"Lives of 3.4.2024,sheet {page}", "component,duration,note", "-----", f"p,{page},") for page in (1, 2)]
    lives = text(*pages[0], "", *pages[1], 'p,3,"two', 'lines"', "(3 rows)")
    found = taken(tmp_path, lives=lives)
    assert (failed(found), changed(found, "page_furniture")) == ([1, 2, 3], [3, 6, 7, 8, 12])
    assert lines_of(found) == [[12, 3, 5, 4]]
    assert len(taken(tmp_path, source='as_written = ["page_furniture"]', lives=lives).quarantine) == 5


@pytest.mark.slow
def test_records_above_the_header_are_named(tmp_path):
    found = taken(tmp_path, lives=text("p,1", "p,2", "component,duration", "p,3"))
    assert (changed(found, "above_header"), "2 rows above the header" in said(found)) == ([1, 2], True)
    lives = text("component,duration", "p,1", "component,duration,failed")
    assert failed(taken(tmp_path, source="header_line = 1", lives=lives)) == [1]


def test_a_sheet_that_is_not_read_is_named_and_counted(tmp_path):
    found = taken(tmp_path, lives=book(("Data", [["component", "duration"], ["p", 1]]), ("Notes", [["a"], ["b"]])))
    assert ('"Notes"' in found.adjustments["reason"].item(), lines_of(found)) == (True, [[4, 1, 2, 1]])


@pytest.mark.parametrize(
    ("footer", "is_total", "warns"),
    first_quick(
        1,
        [
            ("Total,60,1", True, False),
            ("Average,20,", True, False),
            ("Total,,", True, False),
            ("c Total,30,1", True, False),
            ("Total,61,1", False, True),
            ("SUM 4,61,1", False, False),
            ("Max,7,1", False, True),
        ],
    ),
)
def test_a_total_is_left_out_only_if_it_adds_up_or_is_hollow(tmp_path, footer, is_total, warns):
    lives = text("component,duration,failed", "a,10,1", "b,20,1", "c,30,1", footer)
    found = taken(tmp_path, lives=lives)
    assert (len(found.intervals), changed(found, "totals")) == (4 - is_total, [5] * is_total)
    assert ("look like totals" in said(found)) == warns
    assert taken(tmp_path, source='as_written = ["totals"]', lives=lives).files["n_rows"].item() == 4


def test_a_record_that_many_others_equal_is_no_maximum(tmp_path):
    found = taken(tmp_path, assets=text("asset,in_service", "Ann,2015", "Bob,2016", "Max,2016"))
    assert (len(found.assets), changed(found, "totals")) == (3, [])


def test_an_amount_that_is_merged_counts_once_for_each_asset(tmp_path):
    rows = [["asset", "time", "amount"], ["A", date(2024, 1, 1), 2.5], ["A", date(2024, 1, 1)], ["B", date(2024, 1, 1)]]
    found = taken(tmp_path, usage=book(("S", rows), merged=["C2:C4"]))
    assert (list(found.assets["clock"]), changed(found, "merged_cells")) == ([2.5, 2.5], [3, 4])


@pytest.mark.slow
def test_a_row_that_is_wholly_merged_is_the_row_above(tmp_path):
    rows = [["component", "duration", "fitter"], ["p", 10, "first"], [None, None, "second"], ["p", 10, "first"]]
    lives = book(("S", rows), merged=["A2:A3", "B2:B3"])
    found = taken(tmp_path, lives=lives)
    assert (failed(found), lines_of(found)) == ([10, 10], [[4, 2, 1, 1]])
    assert list(taken(tmp_path, source='as_written = ["merged_cells"]', lives=lives).quarantine["line"]) == [3]


@pytest.mark.parametrize(
    ("header", "cells", "lives"),
    first_quick(
        2,
        [
            ("Frequency (Hz)", (1, 5), 2),
            ("Frequency", (5, 10), 2),
            ("Freq", (1, 5), 6),
            ("Qty", (2, 5), 7),
            ("Specimen,Qty", ("a,2", "b,5"), 2),
        ],
    ),
)
def test_a_column_is_a_count_only_if_its_rows_can_be_groups(tmp_path, header, cells, lives):
    content = text(f"component,duration,{header}", *(f"p,{at},{cell}" for at, cell in enumerate(cells, start=1)))
    found = taken(tmp_path, lives=content)
    assert (found.intervals["count"].sum(), changed(found, "column_names")) == (lives, [1] * (lives > 2))
    assert taken(tmp_path, source='as_written = ["column_names"]', lives=content).intervals["count"].sum() == 2


@pytest.mark.slow
def test_a_mode_that_says_suspended_is_no_failure(tmp_path):
    lives = text("component,duration,failure_mode", "p,1,Wear", "p,2,Suspended")
    found = taken(tmp_path, lives=lives)
    assert (failed(found), changed(found, "column_names")) == ([1], [3])
    found = taken(tmp_path, source="defaults.failed = true", lives=lives)
    assert (failed(found), '"Suspended" are marked as failed' in said(found)) == ([1, 2], True)


def test_a_header_that_stands_twice_matters_only_if_it_is_needed(tmp_path):
    header = "asset,component,action,meter,Description,Description"
    assert len(rows_of(tmp_path, "logbook", text(header, "A,p,failure,1,x,y"))) == 1
    assert "column's number" in said(taken(tmp_path, lives=text("component,duration,duration", "p,1,2")))


def as_parquet(frame):
    frame.to_parquet(packed := io.BytesIO())
    return packed.getvalue()


@pytest.mark.parametrize("settings", first_quick(1, ["", 'decimal = ","']))
def test_typed_numbers_have_no_decimal_mark_to_guess(tmp_path, settings):
    numbers = [950, 12.25, 1.2, 1.234]
    decimals = pd.DataFrame({"component": "p", "duration": [Decimal(f"{each:.3f}") for each in numbers]})
    contents = [
        as_parquet(decimals),
        as_parquet(decimals.astype({"duration": "float32"})),
        book(("S", [["component", "duration"], *(["p", each] for each in numbers)])),
        text(*(f'{{"component": "p", "duration": {each}}}' for each in ("950", "12.250", "1.200", "1.234"))),
    ]
    for content in contents:
        assert list(rows_of(tmp_path, "lives", content, settings)["duration"]) == numbers


def test_a_frame_of_decimals_is_read_as_its_numbers():
    lives = pd.DataFrame({"duration": [Decimal("950"), Decimal("12.250"), Decimal("1.200")]})
    fits = fleetlife.fit_lives(lives, models=["weibull"], shape=1)
    assert fits.parameters.query("parameter == 'scale'")["estimate"].item() == pytest.approx(963.45 / 3)


@pytest.mark.slow
def test_an_impossible_date_in_parquet_costs_its_row(tmp_path):
    values = "('2020-01-01'), ('infinity'), ('290000-01-01'), ('-infinity')"
    for kind in ("DATE", "TIMESTAMP"):
        duckdb.sql(f"SELECT 'A' AS asset, time::{kind} AS time FROM (VALUES {values}) AS rows (time)").write_parquet(
            str(tmp_path / "export")
        )
        found = taken(tmp_path, usage=(tmp_path / "export").read_bytes())
        assert (list(found.files["accepted"]), list(found.quarantine["line"])) == ([1], [2, 3, 4])


def test_typed_dates_are_swapped_only_where_the_order_of_the_rows_shows_it(tmp_path):
    def months(cells, settings=""):
        content = book(("S", [["asset", "time"], *(["A", each] for each in cells)]))
        return list(rows_of(tmp_path, "usage", content, settings)["time"].dt.month)

    firsts = [each for month in range(2, 8) for each in (date(2021, month, 1), f"15/{month:02}/2021")]
    assert months(firsts) == [2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7]
    assert months(firsts, "swapped_dates = true")[::2] == [1] * 6
    swapped = [each for month in range(2, 8) for each in (date(2021, 13 - month, month), f"15/{month:02}/2021")]
    assert months(swapped) == months(firsts)
    assert months(swapped, "swapped_dates = false")[::2] == [11, 10, 9, 8, 7, 6]


@pytest.mark.parametrize(
    ("pattern", "cell", "time"),
    first_quick(
        1,
        [
            ("%d/%m/%Y", "03/04/2020", "2020-04-03"),
            ("%Y-%d-%m %H.%M", "2020-03-04 13.30", "2020-04-03 13:30"),
            ("%m%d%y", "102866", "1966-10-28"),
            ("%b %Y", "Feb 2020", "2020-02-29 23:59:59.999999"),
            ("%d.%m.%Y %H:%M %z", "03.04.2020 01:00 +0200", "2020-04-02 23:00"),
            ("days since 1960-01-01", "22000.5", "2020-03-26 12:00"),
        ],
    ),
)
def test_a_date_format_reads_what_fits_it_and_guesses_at_nothing_else(tmp_path, pattern, cell, time):
    usage = text("asset,time", f"A,{cell}", "A,April 3rd 2020")
    found = taken(tmp_path, source=f'date_format = "{pattern}"', usage=usage)
    assert (found.assets["first_time"].item(), "does not fit" in said(found)) == (pd.Timestamp(time), True)


def test_a_date_format_may_be_that_of_the_first_of_two_columns(tmp_path):
    settings = 'date_format = "%m/%d/%y"\ncolumns.time = ["day", "at"]'
    rows = rows_of(tmp_path, "usage", text("asset,day,at", "A,03/04/20,0830"), settings)
    assert rows["time"].item() == datetime(2020, 3, 4, 8, 30)


@pytest.mark.slow
def test_days_that_would_all_be_of_the_1950s_are_days_since_1970(tmp_path):
    usage = text("asset,time", "A,18704", "A,19999")
    found = taken(tmp_path, usage=usage)
    assert (found.assets["first_time"].item(), "since 1970" in said(found)) == (datetime(2021, 3, 18), True)
    assert taken(tmp_path, source='date_order = "serial"', usage=usage).assets["first_time"].item().year == 1951


@pytest.mark.slow
def test_points_part_thousands_beside_dotted_dates_and_a_bare_zero(tmp_path):
    usage = text("asset\ttime\tmeter", "A\t14.01.2021\t0", "A\t29.03.2021\t1.200")
    found = taken(tmp_path, usage=usage)
    assert (found.assets["clock"].item(), changed(found, "decimal")) == (1200, [1])
    found = taken(tmp_path, usage=usage.replace(".01.", "/01/").replace(".03.", "/03/"))
    assert (found.assets["clock"].item(), "Set decimal" in said(found)) == (1.2, True)


def test_units_convert_a_field(tmp_path):
    orders = text("asset,component,action,meter,downtime", "A,p,failure,100,90", "A,p,failure,200,1:30")
    settings = 'units = { downtime = "minutes", meter = "mi" }\n[fleet]\nunit = "km"'
    rows = rows_of(tmp_path, "logbook", orders, settings)
    assert rows[["meter", "downtime"]].to_numpy().ravel() == pytest.approx([160.9344, 1.5, 321.8688, 1.5])
    found = taken(tmp_path, source='units.downtime = "minutes"', logbook=orders.replace("downtime", "downtime (h)"))
    assert "is in hours, but" in said(found)


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ('units.meter = "km"', "cannot be converted"),
        ('units.asset = "km"', "has no unit"),
        ('date_format = "%d.%m"', "with its year"),
        ('date_format = "dd.mm.yyyy"', "with its year"),
        ('as_written = ["everything"]', "totals"),
    ],
)
def test_an_unsound_setting_is_named(setting, told):
    with pytest.raises(ConfigError, match=told):
        parse_config(SOURCES["logbook"] + setting)


@pytest.mark.parametrize(
    ("rows", "ends"),
    first_quick(
        1,
        [
            ([*["NA,300"] * 3, "300,600", "600,NA"], [*[(0, 300, True)] * 3, (300, 600, True), (-1, 600, False)]),
            ([",300", "300,600"], [(-1, 300, True), (300, 600, True)]),
            (["-Inf,250", "300,600", "600,Inf"], [(0, 250, True), (300, 600, True), (-1, 600, False)]),
            ([",250", "300,600", "410,410"], [(0, 250, True), (-1, 410, True), (300, 600, True)]),
            ([",250", "300,600"], [(-1, 250, True), (300, 600, True)]),
        ],
    ),
)
def test_open_bounds_are_censored_where_the_other_rows_show_it(tmp_path, rows, ends):
    found = taken(tmp_path, source='defaults.component = "p"', lives=text("after,duration", *rows))
    lives = found.intervals.fillna({"after": -1}).sort_values(["duration", "failed"], ascending=[True, False])
    assert list(lives[["after", "duration", "failed"]].itertuples(index=False)) == ends
    assert "no lower bound" in said(found)


DATED = text(
    "component,started,ended",
    "p,2020-01-01,2020-01-31",
    "p,2020-02-01,",
    "p,2020-03-01,9999-12-31",
    "p,2020-03-01,2020-02-01",
    "p,2020,2020-03-01",
)


def test_a_life_runs_from_started_to_ended_or_else_to_the_end_of_its_source(tmp_path):
    found = taken(tmp_path, lives=DATED, lives_later=text("component,started,ended", "p,2020-03-01,2020-03-11"))
    assert (failed(found), sorted(found.intervals.query("not failed")["duration"])) == ([10, 30, 30], [10, 39])
    assert "is not after the life started" in found.quarantine["reason"].item()


def test_dated_lives_take_the_unit_and_the_period_of_the_fleet(tmp_path):
    settings = '[fleet]\nunit = "hours"\nobserved = { from = 2020-01-11, to = 2020-01-20 }'
    life = taken(tmp_path, settings, lives=DATED).intervals.iloc[0]
    assert (life["entry"], life["duration"], life["failed"]) == (240, 480, False)


def test_dates_beside_durations_are_not_read(tmp_path):
    assert failed(taken(tmp_path, lives=text("component,duration,started,ended", "p,5,01/02/2020,soon"))) == [5]


def test_a_frame_may_give_dates_for_its_lives():
    started = [datetime(2020, 1, 1) + timedelta(days) for days in (0, 10, 20, 50)]
    lives = pd.DataFrame({"started": started, "ended": [started[1], started[3], None, None]})
    fits = fleetlife.fit_lives(lives, models=["weibull"], shape=1)
    assert fits.parameters.query("parameter == 'scale'")["estimate"].item() == pytest.approx((10 + 40 + 30) / 2)
