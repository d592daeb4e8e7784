"""The least that could be done with the same files: load them, and count each life's launches by bin with ASOF."""

import json
import sys
import tempfile

import duckdb

root = sys.argv[1]
with tempfile.TemporaryDirectory() as scratch, duckdb.connect(f"{scratch}/bare.duckdb") as db:
    db.execute(f"""
        SET enable_progress_bar = false;
        CREATE TABLE launches AS FROM read_csv('{root}/inbox/launches/*');
        CREATE TABLE logbook AS FROM read_csv('{root}/inbox/logbook/*');
        CREATE TABLE counts AS
        SELECT logbook.asset, logbook.time,
            CASE WHEN weight < 40000 THEN weight // 10000 ELSE if(weight < 50000, 4, 6) + (end_speed >= 135)::INT END AS
                bin,
            count(*) AS launches
        FROM launches ASOF JOIN (FROM logbook WHERE component = 'water_brake') AS logbook
            ON launches.asset = logbook.asset AND launches.time > logbook.time
        GROUP BY ALL""")
    print(
        json.dumps(
            [total for (total,) in db.sql("SELECT sum(launches) FROM counts GROUP BY bin ORDER BY bin").fetchall()]
        )
    )
