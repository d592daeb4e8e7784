"""Whole commands, as processes, beside bare DuckDB."""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from commands import FLEETLIFE, measure, median, rebuild
from fleet_data import add_launches, write_fleet
from timing import HERE, report

import fleetlife

REPEATS = 3


def fleet_of(scratch, launches, assets, lives):
    root = scratch / f"{launches}-{assets}-{lives}"
    write_fleet(root, launches, assets, lives)
    return root


def whole_refresh(scratch):
    root, bare, full, more = fleet_of(scratch, 10_000_000, 200, 20_000), [], [], []
    for _ in range(REPEATS):
        bare.append(measure(sys.executable, HERE / "bare_duckdb.py", root))
        full.append(rebuild(root))
        query = (
            "SELECT sum(usage) FROM interval_bins JOIN intervals USING (interval_id) WHERE component = 'water_brake' "
            "AND excluded IS NULL GROUP BY bin ORDER BY bin"
        )
        assert fleetlife.query(root, query).iloc[:, 0].tolist() == json.loads(bare[-1].output)
        add_launches(root, 10_000_000, 200)
        more.append(measure(FLEETLIFE, "refresh", root, "--direct"))
        (root / "inbox/launches/new.csv").unlink()
    report(
        "10M launches, times bare DuckDB",
        median(full) / median(bare),
        3,
        f"{median(full):.1f} s against {median(bare):.1f} s",
        at_most=True,
    )
    report("10M launches, peak GB", max(run.gigabytes for run in full), 2, "resident", at_most=True)
    report(
        "0.1% new rows, share of a full refresh",
        median(more) / median(full),
        0.3,
        f"{median(more):.1f} s",
        at_most=True,
    )
    cost_of_the_lives(scratch)
    return median(full)


def cost_of_the_lives(scratch):
    """The same refresh with a tenth of the launches, old and new, and as many lives."""
    rebuild(root := fleet_of(scratch, 1_000_000, 200, 20_000))
    add_launches(root, 1_000_000, 200)
    print(f"     With 1M launches and as many lives: {measure(FLEETLIFE, 'refresh', root, '--direct').seconds:.1f} s")


def growth(scratch, full):
    small = fleet_of(scratch, 1_000_000, 200, 2000)
    report(
        "From 1M to 10M launches, times as long",
        full / median([rebuild(small) for _ in range(REPEATS)]),
        11,
        "lives grow alike",
        at_most=True,
    )
    few, many = (fleet_of(scratch, 5000 * assets, assets, 100 * assets) for assets in (50, 500))
    ratio = median([rebuild(many) for _ in range(REPEATS)]) / median([rebuild(few) for _ in range(REPEATS)])
    report("From 50 to 500 assets, times as long", ratio, 11, "launches and lives grow alike", at_most=True)
    return small


def quick_commands(root):
    for arguments in (["--help"], ["status", root], ["query", root, "FROM fits"], ["refresh", root]):
        pairs = [(measure(FLEETLIFE, *arguments), measure(sys.executable, "-c", "import duckdb")) for _ in range(9)]
        ours, bare = map(median, zip(*pairs, strict=True))
        report(
            f"fleetlife {arguments[0]} with nothing to do, times importing DuckDB",
            ours / bare,
            4,
            f"{ours:.2f} s",
            at_most=True,
        )


def large_forecast(scratch):
    """500 assets of a 20-part series system, with fitted stress effects, under current usage and five scenarios."""
    rng, root, parts = np.random.default_rng(1), scratch / "forecast", [f"part{number}" for number in range(20)]
    (root / "inbox").mkdir(parents=True)
    heavy = rng.random(4000)
    lives = {
        "component": parts * 200,
        "duration": 3000 * np.exp(-heavy) * rng.weibull(2, 4000),
        "light": 1 - heavy,
        "heavy": heavy,
    }
    pd.DataFrame(lives).to_csv(root / "inbox/lives.csv", index=False)
    assets, days = np.arange(500), pd.date_range("2020-01-01", periods=10)
    usage = {"asset": assets.repeat(10), "time": np.tile(days, 500), "amount": 60, "weight": rng.random(5000)}
    pd.DataFrame(usage).to_csv(root / "inbox/usage.csv", index=False)
    installs = {"asset": assets.repeat(20), "component": parts * 500, "time": rng.choice(days[:-1], 10_000)}
    pd.DataFrame(installs).assign(action="install").to_csv(root / "inbox/logbook.csv", index=False)
    kinds = ("lives", "usage", "logbook")
    config = "".join(f'sources.{kind} = {{ kind = "{kind}", files = "inbox/{kind}.csv" }}\n' for kind in kinds)
    config += 'stress.bins = [{ name = "light", when = [{ weight = [0, 0.5] }] }, { name = "heavy", when = [{}] }]\n'
    config += "".join(
        f"scenarios.s{n} = {{ probability = 0.2, bins = {{ light = {1 - n / 5}, heavy = {n / 5} }} }}\n"
        for n in range(5)
    )
    (root / "fleet.toml").write_text(config)
    rebuild(root)
    assert len(fleetlife.query(root, "FROM fits WHERE selected AND model <> 'weibull'")) == 20
    (root / "fleet.toml").write_text(f"{config}systems.big = {{ series = {parts}, mfop = 20 }}\n")
    print(
        "     Forecasting and publishing 500 assets x 5 scenarios x 20 parts: "
        f"{measure(FLEETLIFE, 'refresh', root, '--direct').seconds:.1f} s",
        flush=True,
    )


def launches():
    with tempfile.TemporaryDirectory() as folder:
        whole_refresh(Path(folder))


def main():
    with tempfile.TemporaryDirectory() as folder:
        quick_commands(growth(Path(folder), whole_refresh(Path(folder))))
        large_forecast(Path(folder))


def huge():
    """100M launches, once. It needs about 15 GB of disk."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        root, spilled = fleet_of(Path(folder), 100_000_000, 2000, 200_000), 0
        refresh = pool.submit(rebuild, root)
        while not wait([refresh], 0.2).done:
            with suppress(OSError):
                spilled = max(spilled, sum(file.stat().st_size for file in root.glob(".fleetlife/scratch/*spill/*")))
        run = refresh.result()
        detail = f"{run.seconds:.0f} s, with at most {spilled / 2**20:,.0f} MB spilled"
        report("100M launches, peak GB", run.gigabytes, 4, detail, at_most=True)
