"""Exports are what a spreadsheet or a calendar expects, and one that fails costs nothing."""

import os
import re
import resource
import signal
from contextlib import chdir, contextmanager
from datetime import date, datetime
from unittest.mock import patch

import duckdb
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from icalendar import Calendar
from workspaces import cli_here, rows

from fleetlife.exports.sheets import write_workbook
from fleetlife.storage.files import write_text


def changed(root, statements):
    with duckdb.connect(root / "results.duckdb") as db:
        db.execute(statements)
    return root


@pytest.fixture
def dated(fleet):
    """The small fleet, with 300 parts that fall due."""
    return changed(
        fleet,
        """DELETE FROM due;
        INSERT INTO due (asset, component, due_date, reason, clock, remaining, hours)
        SELECT 'A' || n, 'pump', DATE '2030-12-31' - n::INT, 'life_limit', 'cycles', 2.5e6, 1234
        FROM range(300) AS numbers(n)""",
    )


@contextmanager
def files_limited_to(size):
    """A write past that size fails, as on a full disk. Python would cache a module cut short, so it caches none."""
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        with patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", ["due.xlsx", "due.ics", "due.csv", "due.parquet"])
def test_an_export_that_fails_part_way_leaves_the_earlier_file(dated, tmp_path, name):
    (folder := tmp_path / "out").mkdir()
    (folder / name).write_bytes(b"earlier")
    with files_limited_to(2000):
        run = cli_here("export", dated, folder / name, "--table", "due")
    assert (run.returncode, f"{name} could not be written" in run.stderr) == (1, True)
    assert contents(folder) == {name: b"earlier"}


def test_a_folder_of_tables_is_replaced_together_or_not_at_all(dated, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "fleet.csv").write_bytes(b"earlier")
    with files_limited_to(2000):
        assert cli_here("export", dated, folder, "--table", "fleet", "--table", "due").returncode == 1
    assert contents(folder) == {"fleet.csv": b"earlier"}


def test_a_first_draft_that_fails_leaves_no_half_of_a_file(tmp_path):
    (tmp_path / "lives.csv").write_text("component,duration\n" + "pump,12\n" * 1000)
    with files_limited_to(2000):
        assert cli_here("init", tmp_path / "new", tmp_path / "lives.csv").returncode == 1
    assert [file for file in (tmp_path / "new").rglob("*") if file.is_file()] == []


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (file := tmp_path / "file").touch(0o600)
    (link := tmp_path / "link").symlink_to(file)
    write_text(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize(("name", "read"), [("due.csv", pd.read_csv), ("due.parquet", pd.read_parquet)])
def test_one_table_goes_into_the_file_that_is_named(dated, tmp_path, name, read):
    cli_here("export", dated, tmp_path / f"my_{name}", "--table", "due").check_returncode()
    cli_here("export", dated, tmp_path / name).check_returncode()
    assert len(read(tmp_path / f"my_{name}")) == len(read(tmp_path / name)) == 300


def test_a_workbook_keeps_what_excel_would_lose_or_says_so(tmp_path):
    table = {
        "text": ["x" * 40_000, "\U0001f527" * 20_000, "<r>&</r>"],
        "day": [date(1899, 12, 1), date(1900, 3, 1), date(2024, 2, 29)],
        "midnight": [datetime(1850, 1, 1), datetime(2024, 1, 2), None],
        "time": [datetime(1850, 1, 1, 8), datetime(2024, 1, 2), None],
        "whole": [2**62 + 1, 7, None],
    }
    [note] = write_workbook([("odd", pa.table(table))], tmp_path / "a.xlsx")
    assert "In odd.text, 2 texts would not fit" in note
    _, first, second, third = openpyxl.load_workbook(tmp_path / "a.xlsx")["odd"].rows
    assert [cell.value for cell in first[1:]] == ["1899-12-01", "1850-01-01", "1850-01-01 08:00:00", str(2**62 + 1)]
    assert [cell.value for cell in second[1:]] == [datetime(1900, 3, 1), datetime(2024, 1, 2), datetime(2024, 1, 2), 7]
    assert [cell.number_format for cell in second[1:4]] == ["yyyy-mm-dd", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"]
    for row in (first, second):
        assert row[0].value.endswith("[cut short]")
        assert 32_760 < len(row[0].value.encode("utf-16-le")) / 2 <= 32_767
    assert third[0].value == "<r>&</r>"


def test_the_workbook_of_answers_has_no_empty_sheet_and_is_sorted_as_the_report_is(dated, tmp_path):
    cli_here("export", changed(dated, "DELETE FROM readiness"), tmp_path, "--answers").check_returncode()
    sheets = pd.read_excel(tmp_path / "answers.xlsx", sheet_name=None, engine="openpyxl")
    assert {"reconciliation", "component_summary", "part_risk", "due"} <= set(sheets)
    assert {"readiness", "fits"}.isdisjoint(sheets)
    assert sheets["due"]["due_date"].is_monotonic_increasing
    assert sheets["component_summary"]["next_year"].is_monotonic_decreasing
    assert all(own["risk"].is_monotonic_decreasing for _, own in sheets["part_risk"].groupby("days"))
    assert [(len(sheets["part_risk"]),)] == rows(dated, "SELECT count(*) FROM part_risk")


def calendar_of(root):
    cli_here("export", root, root / "a.ics").check_returncode()
    return (root / "a.ics").read_bytes()


def test_an_event_that_moves_keeps_its_identifier_and_has_a_higher_sequence(dated):
    before = Calendar.from_ical(calendar_of(dated)).walk("VEVENT")[0]
    changed(dated, "UPDATE due SET due_date = due_date + 3")
    changed(dated, "UPDATE runs SET finished_at = finished_at + INTERVAL 2 SECOND")
    after = Calendar.from_ical(calendar_of(dated)).walk("VEVENT")[0]
    assert (after["uid"], (after["dtstart"].dt - before["dtstart"].dt).days) == (before["uid"], 3)
    assert before["sequence"] < after["sequence"] < 2**31
    assert after["description"] == "2,500,000 cycles left at the latest record. About 1,234 hours of work."


def test_a_calendar_has_no_control_characters_and_always_a_component(dated):
    changed(dated, "UPDATE fleet SET name = 'North' || chr(10) || 'depot'; UPDATE due SET serial = 'S' || chr(27)")
    text = calendar_of(dated)
    assert b"X-WR-CALNAME:North depot: due" in text
    assert not re.search(rb"[\x00-\x1f\x7f]", text.replace(b"\r\n", b""))
    empty = Calendar.from_ical(calendar_of(changed(dated, "DELETE FROM due")))
    assert [each.name for each in empty.subcomponents] == ["VTIMEZONE"]


def test_a_query_keeps_to_the_memory_limit_and_spills_nothing_into_the_current_folder(shared_fleet, tmp_path):
    spills = """CREATE TEMP TABLE large AS SELECT random() FROM range(5000000);
        SELECT count(*) > 0 AS spilt, current_setting('memory_limit') AS memory FROM duckdb_temporary_files()"""
    with chdir(tmp_path), patch.dict(os.environ, FLEETLIFE_MEMORY_LIMIT="20MiB"):
        before = tmp_path.stat().st_mtime_ns
        assert rows(shared_fleet, spills) == [(True, "20.0 MiB")]
        run = cli_here("query", shared_fleet, "SELECT len(list(n::TEXT)) FROM range(5000000) AS numbers(n)")
    assert tmp_path.stat().st_mtime_ns == before
    assert (run.returncode, "Raise FLEETLIFE_MEMORY_LIMIT" in run.stderr) == (1, True)
