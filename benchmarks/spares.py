"""What choosing spares together saves over stocking each of 300 simulated parts to 95%, and the time that takes."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from commands import rebuild
from timing import report

import fleetlife

PARTS, ASSETS, DAYS = 300, 40, 1460
START = pd.Timestamp("2020-01-01")
SETTINGS = """
alerts.stale_days = 0
backtest.dates = 0
sources.log = { kind = "logbook", files = "inbox/log.csv" }
sources.parts = { kind = "parts", files = "inbox/parts.csv" }
"""


def write_fleet(root):
    """Lives differ some tenfold among the parts, and prices some hundredfold."""
    (root / "inbox").mkdir()
    rng, log, names = np.random.default_rng(1), [], [f"part{number:03}" for number in range(PARTS)]
    for name in names:
        scale, shape = 2500 * rng.lognormal(0, 0.6), rng.uniform(1, 2.5)
        for asset in (f"A{number}" for number in range(ASSETS)):
            ends = np.ceil(scale * rng.weibull(shape, 30)).cumsum()
            log += [(asset, name, 0, "install"), *((asset, name, end, "failure") for end in ends[ends <= DAYS])]
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    log.assign(time=START + pd.to_timedelta(log["time"], "D")).to_csv(root / "inbox/log.csv", index=False)
    prices, leads = np.ceil(2000 * rng.lognormal(0, 1.3, PARTS)), rng.integers(20, 120, PARTS)
    parts = pd.DataFrame({"component": names, "on_hand": 0, "price": prices, "lead_days": leads, "repair_time": 4})
    parts.to_csv(root / "inbox/parts.csv", index=False)
    (root / "fleet.toml").write_text(SETTINGS)


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_fleet(root := Path(folder))
        whole = rebuild(root)
        [(cost, up)] = fleetlife.query(root, "SELECT cost, availability FROM purchase").to_numpy()
        fleet = fleetlife.load(root)
        began = time.perf_counter()
        [chosen] = fleet.what_if({"readiness.availability": up}).tables["purchase"].to_dict("records")
        seconds = time.perf_counter() - began
        assert chosen["availability"] >= up - 1e-9
        detail = f"{chosen['cost']:,.0f} against {cost:,.0f}, both for an availability of {up:.3f}"
        report("The cost of 300 parts' spares, times stocking each to 95%", chosen["cost"] / cost, 1, detail, True)
        detail = f"{seconds:.1f} s of {whole.seconds:.0f} s"
        report("Choosing them in a what-if, times the refresh", seconds / whole.seconds, 0.1, detail, True)
