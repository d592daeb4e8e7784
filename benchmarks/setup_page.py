"""How soon the counts of `fleetlife setup` follow a choice, on 100,000 simulated work orders.

As in a browser, the questions are asked for after each choice, and are still being worked out when the next is made.
"""

import re
import signal
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
from commands import FLEETLIFE
from timing import report, timed

ROWS = 100_000
PARTS = ["seal", "bearing", "motor", "valve", "belt", "hose", "filter", "sensor"]
CHOICES = [
    {"choice": "code", "field": "action", "code": "XQ", "meaning": "failure"},
    {"choice": "code", "field": "action", "code": "PM", "meaning": "skip"},
    {"choice": "column", "field": "asset", "headers": ["Site"]},
    {"choice": "column", "field": "asset", "headers": ["Site", "Equipment"]},
    {"choice": "column", "field": "time", "headers": ["Closed"]},
    {"choice": "keywords", "header": "Description", "parts": [{"name": each, "words": [each]} for each in PARTS[:5]]},
    {"choice": "column", "field": "meter", "headers": []},
    {"choice": "kind", "kind": "usage"},
    {"choice": "kind", "kind": "logbook"},
]


def orders():
    rng = np.random.default_rng(1)
    asset, day = rng.integers(0, 2000, ROWS), np.sort(rng.integers(0, 3650, ROWS))
    opened = pd.Timestamp("2015-01-01") + pd.to_timedelta(day, "D")
    return pd.DataFrame(
        {
            "WO": np.arange(ROWS) + 500_000,
            "Equipment": [f"E{each:04}" for each in asset],
            "Site": [f"S{each % 20}" for each in asset],
            "Reported": opened.strftime("%d/%m/%Y"),
            "Closed": (opened + pd.to_timedelta(rng.integers(0, 30, ROWS), "D")).strftime("%d/%m/%Y"),
            "Work Type": rng.choice(["CM", "PM", "INSP", "XQ"], ROWS),
            "Odometer": (day + 1) * (20 + asset % 50),
            "Description": [f"replace worn {part}, see note {at}" for at, part in enumerate(rng.choice(PARTS, ROWS))],
            "Total Cost": rng.uniform(20, 900, ROWS).round(2),
        }
    )


def by_pandas(file):
    rows = pd.read_csv(file) if file.suffix == ".csv" else pd.read_excel(file, engine="calamine")
    months = pd.to_datetime(rows["Reported"], format="%d/%m/%Y").dt.strftime("%Y-%m")
    return months[rows["Work Type"].isin(["CM", "XQ"])].value_counts().to_dict()


def by_the_page(file, root):
    """The seconds to the first counts and after each choice, and the months after the first choice."""
    with subprocess.Popen([FLEETLIFE, "setup", root, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        address, seconds, views = re.search(r"http[^\s#]+", server.stdout.readline())[0], [], []
        try:
            with httpx.Client(base_url=address, timeout=600, trust_env=False) as page, ThreadPoolExecutor() as pool:
                page.post("upload", params={"name": file.name}, content=file.read_bytes())
                for path, body in [("add", {}), *(("choose", {"source": "logbook", **each}) for each in CHOICES)]:
                    began = time.perf_counter()
                    views.append(page.post(path, json=body).raise_for_status().json())
                    seconds.append(time.perf_counter() - began)
                    pool.submit(page.get, "questions")
                    time.sleep(1)
        finally:
            server.send_signal(signal.SIGINT)
    return seconds[0], seconds[1:], dict(views[1]["months"])


def main():
    with tempfile.TemporaryDirectory() as scratch:
        rows = orders()
        rows.to_csv(Path(scratch) / "orders.csv", index=False)
        rows.to_excel(Path(scratch) / "orders.xlsx", index=False)
        for file in sorted(Path(scratch).iterdir()):
            peer, months = timed(lambda file=file: by_pandas(file), repeats=1)
            first, seconds, ours = by_the_page(file, Path(scratch) / file.suffix[1:])
            assert ours == months
            detail = (
                f"{max(seconds) / peer:.2g} times pandas' reading and counting; "
                f"the median is {np.median(seconds):.2f} s, and the first draft took {first:.1f} s"
            )
            report(
                f"Seconds to the counts after the slowest choice, {file.name}", max(seconds), 2, detail, at_most=True
            )
