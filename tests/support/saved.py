"""One small fleet, written in random mixtures of the forms in which exports arrive."""

import csv
import io
import zipfile
from datetime import datetime, timedelta
from html import escape
from itertools import groupby

import openpyxl

HEADERS = ["asset", "component", "action", "time", "meter", "remarks"]
REMARKS = ["seal leak", "", '"', '12" pipe', "ok, replaced", '"as found']
DATES = {
    "iso": "%Y-%m-%d",
    "european": "%d.%m.%Y",
    "american": "%m/%d/%Y %H:%M",
    "ordinal": "%y%j",
    "long ordinal": "%Y-%j",
    "compact": "%Y%m%d%H%M",
    "short compact": "%y%m%d%H%M",
    "day first compact": "%d%m%Y",
    "year first": "%y/%m/%d",
    "group": "%d%H%MZ%b%y",
    "military": "%d %b %y %H%M",
}
NUMBERS = {
    "plain": str,
    "commas": "{:,}".format,
    "points": lambda value: f"{value:,}".replace(",", "."),
    "clock": "{}:00".format,
    "unit": "{:,} hrs".format,
    "spaces": lambda value: f"{value:,},0".replace(",", " ", value > 999),
}


def fleet(rng):
    """Logbook rows, and the lengths of the lives that failed."""
    rows, lives = [], []
    for asset in ("T1", "T2", "T3", "T4"):
        meter, start = 0, datetime(2021, 1, 13, 8, 30)
        rows.append([asset, "pump", "install", start, 0, ""])
        for life in 10 * rng.integers(30, 95, 9):
            meter += int(life)
            rows.append([asset, "pump", "failure", start + timedelta(meter // 10), meter, str(rng.choice(REMARKS))])
            lives.append(float(life))
    return rows, sorted(lives)


def spelled(rows, rng):
    dates, numbers = str(rng.choice(list(DATES))), str(rng.choice(list(NUMBERS)))
    cells = [[*row[:3], f"{row[3]:{DATES[dates]}}", NUMBERS[numbers](row[4]), row[5]] for row in rows]
    headers = [[*HEADERS], ["Asset", "Component:", "ACTION", "Time", "Meter (hrs)", "Remarks"]][rng.integers(2)]
    return headers, cells, f"{dates} dates, {numbers} numbers"


def by_asset(rows):
    return [list(group) for _, group in groupby(rows, key=lambda row: row[0])]


def quoted(headers, rows, rng):
    text = io.StringIO()
    options = {"doublequote": False, "escapechar": "\\", "quoting": csv.QUOTE_ALL} if rng.random() < 0.4 else {}
    csv.writer(text, delimiter=str(rng.choice([",", ";", "\t"])), **options).writerows([headers, *rows])
    return text.getvalue().encode()


def unquoted(headers, rows, rng):
    subtotalled = [row for group in by_asset(rows) for row in (*group, [f"{group[0][0]} Total", "", "", "", "9", ""])]
    return "\n".join("\t".join(row) for row in [headers, *subtotalled, []]).encode()


def printed(headers, rows, rng):
    lines = []
    for page, group in enumerate(by_asset(rows), start=1):
        table = ["|" + "|".join(cell.ljust(16) for cell in row) + "|" for row in (headers, *group)]
        lines += [
            f"\f20.12.2024    List display    {page}",
            "-" * 103,
            table[0],
            "|" + "-" * 101 + "|",
            *table[1:],
            "-" * 103,
        ]
    return "\n".join(lines).encode()


def aligned(headers, rows, rng):
    lines = [" ".join(cell.ljust(18) for cell in row).rstrip() for row in (headers, ["-" * 18] * 6, *rows)]
    return "\n".join([*lines, "", f"({len(rows)} rows affected)", ""]).encode()


def web_page(headers, rows, rng):
    body = []
    for group in by_asset(rows):
        for at, row in enumerate(group):
            first = f"<td rowspan={len(group)}>{row[0]}" * (at == 0)
            body.append(f"<tr>{first}{''.join(f'<td>{escape(cell)}</td>' for cell in row[1:])}")
    return f"<html><table><tr><td>Logbook</table><table><tr><th>{'<th>'.join(headers)}{''.join(body)}</table>".encode()


def excel_xml(headers, rows, rng):
    def cells(row):
        return "".join(
            f'<Cell ss:Index="{at}"><Data>{escape(cell)}</Data></Cell>' for at, cell in enumerate(row, 1) if cell
        )

    table = "".join(f"<Row>{cells(row)}</Row>" for row in (headers, *rows))
    return (
        '<?xml version="1.0"?><Workbook xmlns:ss="s"><Worksheet '
        f'ss:Name="Log"><Table>{table}</Table></Worksheet></Workbook>'
    ).encode()


def open_document(headers, rows, rng):
    def cells(row):
        return "".join(f"<t:table-cell><x:p>{escape(cell)}</x:p></t:table-cell>" for cell in row)

    padding = '<t:table-cell t:number-columns-repeated="16000"/>'
    table = "".join(f"<t:table-row>{cells(row)}{padding}</t:table-row>" for row in (headers, *rows))
    blank = f'<t:table-row t:number-rows-repeated="1048000">{padding}</t:table-row>'
    root = '<o:document-content xmlns:o="o" xmlns:t="t" xmlns:x="x">'
    content = f'<?xml version="1.0"?>{root}<t:table t:name="Log">{table}{blank}</t:table></o:document-content>'
    return zipped({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def workbook(headers, rows, rng):
    """A sheet for each asset, whose name is written once in a merged cell, under a header of two rows."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Exported from the logbook"])
    for group in by_asset(rows):
        tab = book.create_sheet(group[0][0])
        for row in ([*headers[:3], "When", None, headers[5]], [None, None, None, *headers[3:5]], *group):
            tab.append(row)
        tab.merge_cells(start_row=3, end_row=2 + len(group), start_column=1, end_column=1)
    book.save(saved)
    return saved.getvalue()


def archive(headers, rows, rng):
    """Two exports that overlap, with a file that is no table."""
    halves = {"a.csv": quoted(headers, rows[:30], rng), "more/b.csv": quoted(headers, rows[10:], rng)}
    return zipped({**halves, "__MACOSX/._a.csv": b"\0\5", "readme.pdf": b"%PDF-1.4"})


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in members.items():
            package.writestr(name, content)
    return saved.getvalue()


WRITERS = (quoted, unquoted, printed, aligned, web_page, excel_xml, open_document, workbook, archive)
