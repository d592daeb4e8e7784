"""Records the figures of every table that the installed fleetlife gives for the demo and two simulated fleets.

    python tests/recorded/record.py [FLEET [TABLE ...]]

With tables named, the rest of the record stays as it is. A record has a block of CSV for each table, with a line for
each component, subject or system in each scenario: its number of rows, and the mean of each number, flag and date.
This file imports nothing from tests/support, so that it also runs with an earlier release.
"""

import io
import re
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import fleetlife
from fleetlife.demo import workspace as demo

HERE = Path(__file__).parent
START = pd.Timestamp("2020-01-01")
SUBJECTS = ("component", "subject", "system", "kind")
"""A table's rows are grouped by the first of these that it has."""
DIVISIONS = ("scenario", "step", "measure")
OF_THE_RUN = ("runs", "run_inputs", "fit_history", "parameter_history", "forecast_history", "forecast_ledger")
MEANS = {
    "DOUBLE": "avg({})",
    "INTEGER": "avg({})",
    "BIGINT": "avg({})",
    "BOOLEAN": "avg({}::INTEGER)",
    "DATE": "strftime(make_timestamp(avg(epoch_us({}))::BIGINT), '%Y-%m-%d')",
    "TIMESTAMP": "strftime(make_timestamp(avg(epoch_us({}))::BIGINT), '%Y-%m-%d')",
}

STOCKED = """\
[alerts]
stale_days = 0
[backtest]
dates = 2
months = 6
[sources]
logbook = { kind = "logbook", files = "inbox/logbook.csv" }
parts = { kind = "parts", files = "inbox/parts.csv" }
[readiness]
budget = 60000
"""
FLOWN = """\
[fleet]
unit = "hours"
[alerts]
stale_days = 0
[backtest]
dates = 0
[sources]
usage = { kind = "usage", files = "inbox/usage.csv" }
logbook = { kind = "logbook", files = "inbox/logbook.csv" }
[outlook]
policy = "list"
[scenarios]
surge = { tempo = 1.5 }
[components]
pump = { models = ["weibull"], repair_time = 30, replace_time = 3 }
seal = { models = ["weibull"], repair_time = 8, replace_time = 2, life_limit = 1500 }
[systems.aircraft]
series = ["pump", "seal"]
mfop = 100
cycles = 6
goal.mfops = 0.85
[plans.away]
system = "aircraft"
send = 4
usage = 200
hours = 12
"""


def write_stocked(root):
    """Thirty trucks on the calendar for three years, with logged downtime, a thin store and a budget."""
    rng, days = np.random.default_rng(1), 1095
    lives = {"valve": (300, 1.5), "pump": (900, 2.5), "gearbox": (1200, 3.5), "radio": (700, 1.0)}
    events = []
    for asset in (f"T{number:02}" for number in range(30)):
        for part, (scale, shape) in lives.items():
            ends = np.ceil(scale * rng.weibull(shape, 40)).cumsum()
            events += [(asset, part, 0, "install", None), (asset, part, days, "inspection", None)]
            events += [(asset, part, end, "failure", rng.integers(8, 72)) for end in ends[ends < days]]
    logbook = pd.DataFrame(events, columns=["asset", "component", "time", "action", "downtime"])
    logbook["time"] = START + pd.to_timedelta(logbook["time"], "D")
    parts = pd.DataFrame(
        {
            "component": list(lives),
            "price": [200, 3000, 20_000, 1500],
            "lead_days": [45, 60, 90, 30],
            "on_hand": [2, 1, 0, 1],
        }
    )
    _write(root, STOCKED, logbook=logbook, parts=parts)


def write_flown(root):
    """Twelve aircraft at unlike tempos for two years, which follow a replacement list. One part has a life limit."""
    rng, dates = np.random.default_rng(2), pd.date_range(START, periods=730)
    usage, events = [], []
    for number in range(12):
        asset, hours = f"A{number:02}", rng.gamma(4, (2 + number / 4) / 4, len(dates)).round(1)
        usage.append(pd.DataFrame({"asset": asset, "time": dates + pd.Timedelta(hours=12), "amount": hours}))
        for part, scale, shape in (("pump", 700, 3.0), ("seal", 1100, 1.8)):
            days = np.searchsorted(hours.cumsum(), (scale * rng.weibull(shape, 20)).cumsum())
            events.append((asset, part, START, "install"))
            events += [(asset, part, dates[day] + pd.Timedelta(hours=18), "failure") for day in days[days < len(dates)]]
    logbook = pd.DataFrame(events, columns=["asset", "component", "time", "action"])
    _write(root, FLOWN, usage=pd.concat(usage), logbook=logbook)


def _write(root, settings, **exports):
    (root / "inbox").mkdir(parents=True)
    (root / "fleet.toml").write_text(settings, encoding="utf-8")
    for name, rows in exports.items():
        rows.to_csv(root / "inbox" / f"{name}.csv", index=False)


FLEETS = {"demo": demo.write_demo, "stocked": write_stocked, "flown": write_flown}


def figures(root, like=None):
    """A block of CSV for each table that has rows. Those of the record `like` are grouped as they are there."""
    blocks = {}
    with duckdb.connect() as db:
        db.execute(f"SET TimeZone = 'UTC'; ATTACH '{root / 'results.duckdb'}' AS results (READ_ONLY); USE results")
        for (table,) in db.sql("SHOW TABLES").fetchall():
            types = {name: type for name, type, *_ in db.sql(f"DESCRIBE {table}").fetchall()}
            keys = _keys_of(like[table]) if table in (like or ()) else _keys_for(table, types)
            if table not in OF_THE_RUN and (summary := _summary(db, table, types, keys))["rows"].sum():
                blocks[table] = summary.to_csv(index=False, float_format="%.7g", lineterminator="\n")
    return blocks


def _keys_for(table, types):
    subjects = ["kind"] if table in ("alerts", "warnings", "all_warnings") else SUBJECTS
    return [name for name in subjects if name in types][:1] + [name for name in DIVISIONS if name in types]


def _keys_of(block):
    header = block.partition("\n")[0].split(",")
    return header[: header.index("rows")]


def _summary(db, table, types, keys):
    columns = [f"coalesce({key}, '(none)') AS {key}" for key in keys] + ['count(*) AS "rows"']
    for name, type in types.items():
        if type in MEANS:
            columns.append(MEANS[type].format(f'"{name}"') + f' AS "{name}"')
    return db.sql(f"SELECT {', '.join(columns)} FROM {table} GROUP BY ALL ORDER BY ALL").df()


def recorded(fleet):
    text = (HERE / f"{fleet}.txt").read_text(encoding="utf-8")
    return dict(re.findall(r"^\[(\w+)\]\n((?:.+\n)+)", text, re.M))


def parsed(block):
    """By group, each figure as text."""
    lines = pd.read_csv(io.StringIO(block), dtype=str, keep_default_na=False)
    return {" ".join(line.pop(key) for key in _keys_of(block)): line for line in lines.to_dict("records")}


def record(fleet, tables):
    with tempfile.TemporaryDirectory() as scratch:
        FLEETS[fleet](root := Path(scratch, fleet))
        assert fleetlife.refresh(root).problems == ()
        blocks = figures(root)
    if tables:
        kept = {table: block for table, block in recorded(fleet).items() if table not in tables}
        blocks = kept | {table: block for table, block in blocks.items() if table in tables}
    text = "\n".join(f"[{table}]\n{block}" for table, block in sorted(blocks.items()))
    (HERE / f"{fleet}.txt").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:2] or FLEETS:
        record(name, sys.argv[2:])
