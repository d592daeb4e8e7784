"""A large simulated workspace, written by DuckDB so that it takes seconds."""

from pathlib import Path

import duckdb

PARTS = ("water_brake", "tensioner", "launcher", "piston")
FILES = 10
SECONDS = 10 * 365 * 86400
CONFIG = """
[fleet]
name = "Simulated benchmark fleet"
unit = "launches"

[alerts]
stale_days = 0

[sources.launches]
kind = "usage"
files = "inbox/launches/*"
limits = {{ weight = [5000, 90000] }}

[sources.logbook]
kind = "logbook"
files = "inbox/logbook/*"

[stress]
bins = [
  {{ name = "b1", when = [{{ weight = [0, 20000] }}] }},
  {{ name = "b2", when = [{{ weight = [20000, 30000] }}] }},
  {{ name = "b3", when = [{{ weight = [30000, 40000] }}] }},
  {{ name = "b4", when = [{{ weight = [40000, 50000], end_speed = [0, 135] }}] }},
  {{ name = "b5", when = [{{ weight = [40000, 50000] }}] }},
  {{ name = "b6", when = [{{ weight = [50000, inf], end_speed = [0, 135] }}] }},
  {{ name = "b7", when = [{{ weight = [50000, inf] }}] }},
]

[systems.catapult]
series = ["water_brake", "tensioner", "launcher", "piston"]
mfop = {mfop}
"""


def write_launches(db, file: Path, first: int, last: int, launches: int, assets: int) -> None:
    db.execute(f"""
        COPY (
            SELECT TIMESTAMP '2010-01-01' + to_seconds(i * {SECONDS} // {launches}) AS time,
                printf('CVN%03d', hash(i) % {assets}) AS asset,
                ['F/A-18C', 'F/A-18E', 'E-2C', 'T-45'][(1 + hash(i, 1) % 4)::INT] AS type,
                12000 + hash(i, 2) % 54000 AS weight, 110 + hash(i, 3) % 50 AS end_speed
            FROM range({first}, {last}) AS numbers(i)
        ) TO '{file}'""")


def write_fleet(root: Path, launches: int, assets: int, lives: int) -> None:
    """Ten years of launches in ten files, and a logbook of Weibull lives of which a fifth end in preventive work."""
    for folder in ("launches", "logbook"):
        (root / "inbox" / folder).mkdir(parents=True)
    each = lives // (assets * len(PARTS))
    (root / "fleet.toml").write_text(CONFIG.format(mfop=max(launches // assets // each // 40, 1)))
    with duckdb.connect() as db:
        for number in range(FILES):
            span = (launches * number // FILES, launches * (number + 1) // FILES)
            write_launches(db, root / "inbox" / "launches" / f"{number:02d}.csv", *span, launches, assets)
        db.execute(f"""
            COPY (
                SELECT TIMESTAMP '2010-01-01' + to_seconds(elapsed::BIGINT) AS time, printf('CVN%03d', a) AS asset,
                    component, CASE WHEN k = 0 THEN 'install' WHEN hash(a, k) % 5 = 0 THEN 'preventive' ELSE 'failure'
                        END AS action
                FROM (
                    SELECT *, sum(if(k = 0, 0, sqrt(-ln((1 + hash(a, k, component) % 999999) / 1e6))))
                        OVER (PARTITION BY a, component ORDER BY k) * {SECONDS} / ({each} - 0.6) / 0.8862 AS elapsed
                    FROM range({assets}) AS assets(a), range({3 * each}) AS events(k),
                        unnest({list(PARTS)}) AS parts(component)
                )
                WHERE elapsed < {SECONDS} ORDER BY ALL
            ) TO '{root / "inbox" / "logbook" / "logbook.csv"}'""")


def add_launches(root: Path, launches: int, assets: int) -> None:
    """A tenth of a percent more, in a new file."""
    with duckdb.connect() as db:
        write_launches(db, root / "inbox" / "launches" / "new.csv", launches, launches * 1001 // 1000, launches, assets)
