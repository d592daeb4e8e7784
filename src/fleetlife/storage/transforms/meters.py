"""Judging the meters of the assets whose values somewhere fall or leap."""

import math

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.meter_values import NOTABLE, MeterValues

MOST_LOGGED_FAULTS = 0.25
MOST_READ_FAULTS = 0.45
TOLERATED_FAULTS = 3
"""If the faults pass both their share of a logbook's or usage log's values and this count, the values are of no one
meter, and are left as they are written."""
METER_VALUES_AT_ONCE = 500_000
"""So many meter values are followed together, which bounds the memory."""
_OF_A_REPEAT = {"leap": "kept", "new_meter": "carried", "rolled_over": "carried"}
_TABLE = """followed_meters (
    file_id INTEGER, line BIGINT, asset TEXT, time TIMESTAMP, meter DOUBLE, verdict TEXT, before DOUBLE, used DOUBLE,
    logged BOOLEAN, faults BIGINT
)"""


def follow_meters(db: Connection, slack_days: int) -> None:
    """Fills the temporary table `followed_meters` with the values that are not simply kept."""
    irregular = sql.read("transforms/irregular_meters").format(notable=NOTABLE)
    db.execute(f"CREATE OR REPLACE TEMP TABLE {_TABLE}; CREATE OR REPLACE TEMP TABLE irregular AS {irregular}")
    if not _follow(db, "irregular", slack_days):
        return
    # A logbook may give each part's own hours, or count from another start than the usage log. Then it is `apart`.
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE apart AS {_too_faulty("logged", MOST_LOGGED_FAULTS)}
        UNION SELECT asset FROM irregular WHERE (SELECT sum(faults) FROM followed_meters WHERE logged)
            > (SELECT greatest({MOST_LOGGED_FAULTS} * count(*), {2 * TOLERATED_FAULTS}) FROM meters WHERE logged);
        DELETE FROM followed_meters WHERE asset IN (FROM apart);
        INSERT INTO followed_meters BY NAME
        SELECT file_id, line, asset, time, meter, 'apart' AS verdict, meter AS used, logged
        FROM irregular WHERE logged AND asset IN (FROM apart)""")
    _follow(db, "(FROM irregular WHERE NOT logged AND asset IN (FROM apart))", slack_days)
    too_faulty = _too_faulty("NOT logged", MOST_READ_FAULTS)
    db.execute(f"DELETE FROM followed_meters WHERE NOT logged AND asset IN ({too_faulty}); DROP TABLE irregular")


def _too_faulty(of_log: str, share: float) -> str:
    """Returns SQL for the assets with too many faults among the values of one log."""
    return f"""
        SELECT asset FROM (SELECT asset, sum(faults) AS faults FROM followed_meters WHERE {of_log} GROUP BY asset)
        JOIN (SELECT asset, count(*) AS size FROM irregular WHERE {of_log} GROUP BY asset) USING (asset)
        WHERE faults > greatest({share} * size, {TOLERATED_FAULTS})"""


def _follow(db: Connection, rows: str, slack_days: int) -> int:
    """Judges the rows, and returns their number. It takes some assets at a time, since pandas is outside DuckDB's
    limit.
    """
    [(count,)] = db.sql(f"SELECT count(*) FROM {rows}").fetchall()
    shares = math.ceil(count / METER_VALUES_AT_ONCE)
    for share in range(shares):
        query = f"FROM {rows} WHERE hash(asset) % {shares} = {share} ORDER BY asset, time, meter, logged, line"
        judged = _judged(db.sql(query).df(), slack_days)
        db.register("found", judged)
        db.execute("INSERT INTO followed_meters BY NAME SELECT * EXCLUDE (day, rate, gap) FROM found")
        db.unregister("found")
    return int(count)


def _judged(rows: pd.DataFrame, slack_days: int) -> pd.DataFrame:
    """Returns the values that are not simply kept. A value that is repeated is judged once."""
    verdict = np.full(len(rows), None)
    before, used, faults = np.full((3, len(rows)), np.nan)
    days, meters, rates, gaps = (rows[name].to_numpy(float) for name in ("day", "meter", "rate", "gap"))
    logged = rows["logged"].to_numpy(bool)
    for of_asset in map(np.asarray, rows.groupby("asset").indices.values()):
        starts_run = np.diff(meters[of_asset], prepend=np.nan) != 0
        first = of_asset[starts_run]
        runs = starts_run.cumsum() - 1
        values = MeterValues(
            days[first], meters[first], logged[first], rates[of_asset[0]], gaps[of_asset[0]], slack_days
        )
        verdicts = values.verdicts()
        verdict[first] = verdicts.verdict
        verdict[of_asset[~starts_run]] = [_OF_A_REPEAT.get(word, word) for word in verdicts.verdict[runs[~starts_run]]]
        before[of_asset] = verdicts.before[runs]
        used[of_asset] = verdicts.used[runs]
        faults[of_asset] = verdicts.faults[runs] * starts_run
    return rows.assign(verdict=verdict, before=before, used=used, faults=faults)[pd.notna(verdict)]
