"""Ten million simulated readings, beside bare DuckDB loading them and grouping them by day."""

import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from commands import FLEETLIFE, measure, median, rebuild
from timing import report

import fleetlife

ASSETS, HOURS, SIGNALS, REPEATS = 200, 10_000, [f"s{number}" for number in range(5)], 3
BARE = """
import duckdb, sys, tempfile
with tempfile.TemporaryDirectory() as scratch, duckdb.connect(f"{scratch}/bare.duckdb") as db:
    db.execute(f"CREATE TABLE readings AS FROM read_csv('{sys.argv[1]}/inbox/readings/*')")
    db.execute("CREATE TABLE days AS SELECT asset, signal, time::DATE, avg(value), count(*) FROM readings GROUP BY ALL")
"""
SETTINGS = f"""
sources.log = {{ kind = "logbook", files = "inbox/log.csv" }}
sources.readings = {{ kind = "readings", files = "inbox/readings/*" }}
components.pump.signals = {SIGNALS}
"""


def write_fleet(root):
    """Only the first signal climbs before a failure."""
    (root / "inbox/readings").mkdir(parents=True)
    rng, start, hours, log = np.random.default_rng(1), pd.Timestamp("2020-01-01"), np.arange(1, HOURS + 1), []
    times = start + pd.to_timedelta(hours, "h")
    for number, assets in enumerate(np.split(np.arange(ASSETS), 10)):
        frames = []
        for asset in (f"A{each}" for each in assets):
            ends = np.ceil(4000 * rng.weibull(1.5, 30)).cumsum()
            log += [(asset, "pump", start, "install")]
            log += [(asset, "pump", start + pd.Timedelta(hours=end), "failure") for end in ends[ends < HOURS]]
            rise = np.clip(1 - (ends[np.searchsorted(ends, hours)] - hours) / 700, 0, 1)
            for signal in SIGNALS:
                values = (rng.normal(size=HOURS) + rise * (signal == "s0")).round(3)
                frames.append(pd.DataFrame({"asset": asset, "time": times, "signal": signal, "value": values}))
        duckdb.from_df(pd.concat(frames)).write_csv(str(root / f"inbox/readings/{number}.csv"))
    pd.DataFrame(log, columns=["asset", "component", "time", "action"]).to_csv(root / "inbox/log.csv", index=False)
    (root / "fleet.toml").write_text(SETTINGS)


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_fleet(root := Path(folder))
        runs = [(measure(sys.executable, "-c", BARE, root), measure(FLEETLIFE, "check", root)) for _ in range(REPEATS)]
        bare, ours = map(median, zip(*runs, strict=True))
        whole = rebuild(root)
        assert fleetlife.query(root, "SELECT signal FROM signal_effects WHERE kept")["signal"].tolist() == ["s0"]
        detail = f"{ours:.1f} s against {bare:.1f} s; a whole refresh with back-tests takes {whole.seconds:.0f} s"
        report("10M readings read and reduced by `check`, times bare DuckDB", ours / bare, 4, detail, at_most=True)
        report("10M readings, peak GB of a whole refresh", whole.gigabytes, 2, "all processes together", at_most=True)
