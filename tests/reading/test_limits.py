"""A file that cannot be used is refused alone, clearly, and within a memory cap."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from workspaces import COMMAND, SOURCES, rows, write

pytestmark = pytest.mark.slow

GOOD = "component,duration\n" + "".join(f"pump,{number}\n" for number in range(1, 2000))
FRAME = pd.read_csv(io.StringIO(GOOD))


def workbook(far_cell=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["component", "duration"])
    book.active[far_cell or "A2"] = "pump"
    book.save(buffer)
    return buffer.getvalue()


def swollen_workbook():
    buffer = io.BytesIO(workbook())
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/padding.xml", b" " * 10**8)
    return buffer.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux reports it")
def test_each_unusable_file_is_refused_and_the_others_are_published(tmp_path):
    files = {
        "empty": (b"", "empty"),
        "binary": (np.random.default_rng(1).bytes(5000), "not a table|not whole"),
        "pdf": (b"%PDF-1.7 ...", "not a table"),
        "array": (b'[\n{"component": "pump", "duration": 1}]', "JSON Lines"),
        "cutrow": ("component,duration,count\npump,5,1\npump,1", "cut short"),
        "cutquote": ('component,duration\npump,5\npump,"6 and\nmore', "Line 3 opens a quote"),
        "cutgzip": (gzip.compress(GOOD.encode())[:-40], "cut short"),
        "cutjson": ('{"component": "pump", "duration": 1}\n{"compo', "cut short"),
        "cutparquet": (FRAME.to_parquet()[:-100], "cut short"),
        "cutxlsx": (workbook()[:-100], "cut short"),
        "cutxls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "cut short"),
        "cututf16": (GOOD.encode("utf-16")[:-1], "cut short"),
        "missing": ("component,durations\npump,5\n", "no column for duration"),
        "twice": ("component,duration,Duration\npump,5,6\n", "twice"),
        "longline": ("component,duration\n" + "x" * 3_000_000, "Line 2 is longer than the limit"),
        "wide": ("component,duration" + ",x" * 3000 + "\n", "3,002 columns"),
        "gzipbomb": (gzip.compress(b"pump,1\n" * 10**6, 9) * 1000, "unpacks to more"),
        "farcell": (workbook("XFD1048576"), "stray cells"),
        "xlsxbomb": (swollen_workbook(), "unpacks to more"),
        "huge": (b"", "the limit is"),
    }
    write(
        tmp_path,
        SOURCES["lives"],
        lives_good=GOOD,
        **{f"lives_{name}": content for name, (content, _) in files.items()},
    )
    os.truncate(tmp_path / "inbox/lives/huge.csv", 2**35)
    # A child's peak memory starts at its parent's, so a small process stands between.
    measure = (
        "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
        "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [COMMAND[0], "-c", measure, *COMMAND, "refresh", tmp_path, "--direct"]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    status, peak = map(int, said.split()[-2:])
    assert (status, "Traceback" in said) == (3, False)
    assert peak < 1_000_000
    reasons = dict(rows(tmp_path, "SELECT parse_filename(path, true), reason FROM files WHERE status = 'refused'"))
    assert {
        name: reasons.get(name)
        for name, (_, words) in files.items()
        if not any(word in reasons.get(name, "") for word in words.split("|"))
    } == {}
    assert rows(tmp_path, "SELECT n FROM fits WHERE selected") == [(1999,)]
