"""The app in Chromium: a what-if on the demo, from the keystroke to the figures; and the tables of 100,000 assets."""

import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from commands import FLEETLIFE
from playwright.sync_api import sync_playwright
from timing import report

ASSETS = 100_000
WHAT_IFS = {
    "Interval of water brake": "500",
    "Shelf of water brake": "10",
    "Lead time of water brake": "30",
    "Budget for spares": "50,000",
    "Usage": "120",
    "Assets added": "2",
    "Bays": "1",
}
SETTINGS = """
alerts.stale_days = 0
backtest.dates = 0
sources.log = { kind = "logbook", files = "inbox/log.csv" }
components.pipe = { models = ["weibull"], life_limit = 3000 }
"""


def write_large_fleet(root):
    (root / "inbox").mkdir(parents=True)
    rng, names = np.random.default_rng(1), [f"M{number:06}" for number in range(ASSETS)]
    fitted = rng.integers(0, 2500, ASSETS)
    failed = fitted + np.ceil(4000 * rng.weibull(2, ASSETS))
    log = pd.concat(
        pd.DataFrame({"asset": names, "time": days, "component": "pipe", "action": action})
        for action, days in (("install", fitted), ("failure", failed))
    ).query("time < 2800")
    log["time"] = pd.Timestamp("2016-01-01") + pd.to_timedelta(log["time"], "D")
    log.to_csv(root / "inbox/log.csv", index=False)
    (root / "fleet.toml").write_text(SETTINGS)


@contextmanager
def served(root):
    command = [FLEETLIFE, "app", root, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)


def seconds_until(page, act, busy="[aria-busy=true]"):
    began = time.perf_counter()
    act()
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    page.wait_for_selector("#view[aria-busy]", state="attached")
    page.wait_for_function("busy => !document.querySelector(busy)", arg=busy)
    return time.perf_counter() - began


def what_ifs(page, root):
    subprocess.run([FLEETLIFE, "demo", root, "--direct"], check=True, capture_output=True)
    with served(root) as address:
        seconds_until(page, lambda: page.goto(f"{address}#what-if"))
        page.get_by_label("Part", exact=True).select_option(label="water brake")
        for label, text in WHAT_IFS.items():
            box = page.get_by_label(label, exact=True)
            seconds = seconds_until(page, partial(box.fill, text), "#outcomes[aria-busy=true]")
            detail = f"and {seconds_until(page, lambda: None):.2f} s more for the charts"
            report(f"Seconds to a what-if on the demo: {label}", seconds, 1, detail, at_most=True)
            seconds_until(page, partial(box.fill, ""))


def large_tables(page, root):
    """Beside the offline report of the same run, which has every row in the browser."""
    write_large_fleet(root)
    subprocess.run([FLEETLIFE, "refresh", root, "--direct"], check=True, capture_output=True)
    with served(root) as address:
        print(
            f"     The app's first page after a refresh takes {seconds_until(page, lambda: page.goto(address)):.1f} s."
        )
        times = {}
        for place in (address, (root / "report.html").as_uri()):
            page.goto("about:blank")
            steps = (
                partial(page.goto, f"{place}#assets"),
                page.get_by_role("button", name="Failures", exact=True).click,
                partial(page.get_by_role("searchbox", name="Search assets").fill, "M0999"),
                partial(page.goto, f"{place}#asset/M099900"),
            )
            times[place] = [seconds_until(page, step) for step in steps]
    ours, theirs = times.values()
    detail = "to open, sort, search and show one: " + ", ".join(f"{each:.2f} s" for each in ours)
    report(f"The list of {ASSETS:,} assets, times faster than the file", sum(theirs) / sum(ours), 2, detail)


def main():
    with (
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page(bypass_csp=True)
        page.set_default_timeout(600_000)
        what_ifs(page, Path(scratch) / "demo")
        large_tables(page, Path(scratch) / "large")
