"""An ordinary file gives the same rows as a clean one."""

import gzip
import io
from datetime import datetime

import pandas as pd
import pytest
import xlwt
from workspaces import SOURCES, ingested, write

from fleetlife.reading.formats import sheet

CONFIG = SOURCES["logbook"] + 'values.action.failure = ["R&R"]\n'
CLEAN = pd.DataFrame(
    {
        "asset": ["0042", "12345678901234567890", "2020-01-02"],
        "time": pd.to_datetime(["2020-04-25 13:30", "2020-04-03 00:05", "1966-10-28 12:00"]),
        "component": ["frein à eau", "piston", "piston"],
        "action": ["R&R", "install", "preventive"],
        "meter": [1234.5, 12.0, 2500000.25],
        "description": ['said "bang"; twice, loudly', "two\nlines", "ok"],
    }
)
EXPECTED = CLEAN.assign(action=["failure", "install", "preventive"]).to_numpy().tolist()
CSV = CLEAN.to_csv(index=False)


def dated(form):
    return CLEAN.assign(time=CLEAN["time"].dt.strftime(form)).to_csv(index=False)


def workbook(sheets=None, **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as book:
        for name, frame in (sheets or {"log": CLEAN}).items():
            frame.to_excel(book, sheet_name=name, index=False, **options)
    return buffer.getvalue()


def old_workbook():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    tab = book.add_sheet("log")
    for row, cells in enumerate([CLEAN.columns, *CLEAN.to_numpy()]):
        for column, cell in enumerate(cells):
            tab.write(row, column, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm" if column == 1 else "General"))
    book.save(buffer)
    return buffer.getvalue()


ORDINARY = {
    "clean": CSV,
    **{encoding: CSV.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"separator {mark!r}": CLEAN.to_csv(index=False, sep=mark) for mark in ";\t| "},
    "windows line ends": CSV.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CSV.replace("\n", "\r"),
    "no last line end": CSV.rstrip(),
    "gzip": gzip.compress(CSV.encode("utf-16")),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "thousands": CLEAN.assign(meter=["1,234.5", "12", "2,500,000.25"]).to_csv(index=False),
    "european thousands": CLEAN.assign(meter=["1.234,5", "12", "2\u202f500\u202f000,25"]).to_csv(index=False, sep=";"),
    "titles": 'sep=,\nLogbook; by asset\n"Printed, today"\n\n' + CSV,
    "empty and totals rows": CSV.replace("\n1234567", "\n,,,,,\n\n1234567") + "Total,,,,2501246.75,\n\n",
    "case and padding": CSV.replace("asset,time", " ASSET ,Time\u00a0")
    .replace("R&R", " r & r ")
    .replace("install", "INSTALL"),
    "extra and reordered columns": CLEAN.assign(note="x").iloc[:, ::-1].to_csv(),
    "guarded identifiers": CSV.replace("0042", '"=""0042"""').replace("12345678901", "'12345678901"),
    "us dates": dated("%m/%d/%Y %I:%M %p"),
    "european dates": dated("%d.%m.%Y %H:%M:%S"),
    "two-digit years": dated("%m/%d/%y %H:%M"),
    "named months": dated("%d-%b-%y %H:%M"),
    "long dates": dated("%A, %B %d, %Y %H:%M"),
    "packed dates": dated("%Y%m%dT%H%M%S"),
    "offsets": CLEAN.assign(time=(CLEAN["time"] + pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%dT%H:%M:%S+02:00")).to_csv(
        index=False
    ),
    "serial dates": CLEAN.assign(time=(CLEAN["time"] - datetime(1899, 12, 30)) / pd.Timedelta(days=1)).to_csv(
        index=False
    ),
    "xlsx": workbook(),
    "xlsx with a margin and a second sheet": workbook(
        {"notes": pd.DataFrame({"read": ["me"]}), "log": CLEAN}, startrow=3, startcol=2
    ),
    "xls": old_workbook(),
    "parquet": CLEAN.to_parquet(),
    "json lines": CLEAN.to_json(orient="records", lines=True, date_format="iso").replace(
        '"12345678901234567890"', "12345678901234567890"
    ),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_gives_the_rows_of_a_clean_one(tmp_path, form):
    rows, files, _ = ingested(write(tmp_path, CONFIG, logbook=ORDINARY[form]), "logbook")
    assert files[["status", "n_rows", "accepted"]].to_numpy().tolist() == [["loaded", 3, 3]], files["reason"][0]
    assert rows[CLEAN.columns].to_numpy().tolist() == EXPECTED


def test_files_of_one_source_may_differ_and_their_rows_count_once(tmp_path):
    forms = ("us dates", "european dates", "decimal commas", "xlsx", "parquet")
    write(tmp_path, CONFIG, **{f"logbook_{number}": ORDINARY[form] for number, form in enumerate(forms)})
    for junk in (".hidden.csv", "~$log.xlsx", "Thumbs.db", "new.csv.part"):
        (tmp_path / "inbox/logbook" / junk).write_bytes(b"\0")
    _, files, _ = ingested(tmp_path, "logbook")
    assert files[["accepted", "duplicates"]].to_numpy().tolist() == [[3, 0], *[[0, 3]] * 4]


def test_a_sheet_can_be_chosen_where_two_have_the_columns(tmp_path):
    write(tmp_path, CONFIG, logbook=workbook({"old": CLEAN[:1], "new": CLEAN}))
    assert ingested(tmp_path, "logbook")[1][["accepted", "duplicates"]].to_numpy().tolist() == [[3, 1]]
    for choice, count in (('"NEW"', 3), ("1", 1)):
        assert len(ingested(write(tmp_path, f"{CONFIG}sheet = {choice}"), "logbook")[0]) == count


def test_another_code_page_is_read_once_it_is_named(tmp_path):
    rows = "component,duration\nポンプ故障,5\nポンプ故障,12\n"
    write(tmp_path, SOURCES["lives"], lives=rows.encode("cp932"), lives_unicode=rows.replace(",5", ",7"))
    assert len(ingested(tmp_path, "lives")[1]["reason"].dropna()) == 1
    lives = ingested(write(tmp_path, SOURCES["lives"] + 'encoding = "cp932"'), "lives")[0]
    assert (set(lives["component"]), set(lives["duration"])) == ({"ポンプ故障"}, {5, 7, 12})


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le"])
def test_an_accent_far_down_a_file_is_read(tmp_path, encoding):
    text = "component,duration,note\n" + f"pump,5,{'x' * 400}\n" * 4000 + "Lüfter,6,\n"
    lives = ingested(write(tmp_path, SOURCES["lives"], lives=text.encode(encoding)), "lives")[0]
    assert set(lives["component"]) == {"pump", "Lüfter"}


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (ORDINARY["titles"].replace("preventive", "???"), 9),
        (workbook({"log": CLEAN.replace("preventive", "???")}, startrow=3, startcol=1), 7),
        ("\n" + ORDINARY["json lines"].replace("preventive", "???"), 4),
    ],
    ids=["text", "xlsx", "json lines"],
)
def test_a_bad_row_has_the_line_that_an_editor_shows(tmp_path, content, line):
    _, _, quarantine = ingested(write(tmp_path, CONFIG, logbook=content), "logbook")
    assert quarantine[["line", "field", "value"]].to_numpy().tolist() == [[line, "action", "???"]]
    assert "sources.logbook.values.action" in quarantine["reason"][0]


def large(odd_line=""):
    lines = [f"A,2020-01-01 00:{number % 60:02d}:00,{number},note" for number in range(6000)]
    lines[5500] = "A,never,1,note"
    return "\n".join(["Title", "asset,time,amount,remark", *lines[:5000], *filter(None, [odd_line]), *lines[5000:], ""])


@pytest.mark.parametrize("remark", ["note", "", '"a, b"'])
def test_a_large_clean_file_is_never_read_line_by_line(tmp_path, monkeypatch, remark):
    monkeypatch.delattr(sheet, "chunks_of")
    monkeypatch.setattr(sheet, "CHUNK_ROWS", 2048)
    text = large().replace("note", remark)
    rows, _, quarantine = ingested(write(tmp_path / "odd [name]", SOURCES["usage"], usage=text), "usage")
    assert (len(rows), quarantine["line"].tolist()) == (5999, [5503])
    assert (rows["line"] - rows["amount"] == 3).all()


@pytest.mark.parametrize(
    ("odd_line", "accepted", "lines"),
    [
        (" ", 5999, [5504]),
        ("\n", 5999, [5505]),
        (",,,", 5999, [5504]),
        ('A,2020-01-01,1,"two\nlines"', 6000, [5505]),
        ("A,2020-01-01,1,5,note", 5999, [5003, 5504]),
        ("A,2020-01-01,1", 6000, [5504]),
    ],
)
def test_a_large_irregular_file_keeps_its_line_numbers(tmp_path, monkeypatch, odd_line, accepted, lines):
    monkeypatch.setattr(sheet, "CHUNK_ROWS", 2048)
    rows, _, quarantine = ingested(write(tmp_path, SOURCES["usage"], usage=large(odd_line)), "usage")
    assert (len(rows), quarantine["line"].tolist()) == (accepted, lines)


def test_a_date_order_that_shows_only_in_a_later_chunk_holds_for_the_first(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "CHUNK_ROWS", 10)
    rows, _, _ = ingested(
        write(tmp_path, SOURCES["usage"], usage="asset,time\n" + "A,03/04/2020\n" * 30 + "A,04/25/2020\n"), "usage"
    )
    assert (len(rows), rows["time"][0]) == (31, datetime(2020, 3, 4))


def test_a_wrong_separator_is_tried_on_the_top_of_a_file_alone(tmp_path):
    """Under it, a quoted first cell seems never to close."""
    lines = ['"component","duration"', *(f'"p",{at}' for at in range(1, 60_000))]
    assert len(ingested(write(tmp_path, SOURCES["lives"], lives="\n".join(lines) + "\n"), "lives")[0]) == 59_999
