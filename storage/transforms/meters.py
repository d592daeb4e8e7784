"""Judging the meters of the assets whose values somewhere fall or leap."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.meter_values import NOTABLE, MeterValues

MOST_LOGGED_FAULTS, MOST_READ_FAULTS, TOLERATED_FAULTS = 0.25, 0.45, 3
"""Past this share of a log's values, and this many, they are of no one meter, and are left as they are written."""
_OF_A_REPEAT = {"leap": "kept", "new_meter": "carried", "rolled_over": "carried"}
_TABLE = """followed_meters (
    file_id INTEGER, line BIGINT, asset TEXT, time TIMESTAMP, meter DOUBLE, verdict TEXT, before DOUBLE, used DOUBLE
)"""


def follow_meters(db: Connection, slack_days: int) -> None:
    """Fills the temporary table `followed_meters` with the values that are not simply kept."""
    db.execute(f"CREATE OR REPLACE TEMP TABLE {_TABLE}")
    rows = db.sql(sql.read("transforms/irregular_meters").format(notable=NOTABLE)).df()
    if rows.empty:
        return
    together = _judged(rows, slack_days)
    [(logged,)] = db.sql("SELECT count(*) FROM meters WHERE logged").fetchall()
    # A logbook may give each part's own hours, or count from another start than the usage log.
    everywhere = together.loc[together["logged"], "faults"].sum() > max(
        MOST_LOGGED_FAULTS * logged, 2 * TOLERATED_FAULTS
    )
    apart = _too_faulty(together, together["logged"], MOST_LOGGED_FAULTS) | everywhere
    readings = _judged(rows[apart & ~rows["logged"]], slack_days)
    found = pd.concat([together[~apart], readings, _as_written(rows[apart & rows["logged"]])])
    found = found[
        found["verdict"].notna() & (found["logged"] | ~_too_faulty(found, ~found["logged"], MOST_READ_FAULTS))
    ]
    db.register("found", found)
    db.execute("INSERT INTO followed_meters SELECT file_id, line, asset, time, meter, verdict, before, used FROM found")
    db.unregister("found")


def _as_written(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(verdict="apart", used=rows["meter"], faults=0)


def _too_faulty(rows: pd.DataFrame, of_log: "pd.Series[bool]", share: float) -> "pd.Series[bool]":
    """Whether each row's asset has too many faults among the values of one log."""
    faults, values = (each.groupby(rows["asset"]).transform("sum") for each in (rows["faults"] * of_log, of_log))
    return faults > np.maximum(share * values, TOLERATED_FAULTS)


def _judged(rows: pd.DataFrame, slack_days: int) -> pd.DataFrame:
    verdict, (before, used, faults) = np.full(len(rows), None), np.full((3, len(rows)), np.nan)
    for own, runs, values in _by_asset(rows, slack_days):
        found, opens = values.verdicts(), np.diff(runs, prepend=-1) > 0
        repeated = np.array([_OF_A_REPEAT.get(each, each) for each in found.verdict], object)
        verdict[own] = np.where(opens, found.verdict[runs], repeated[runs])
        before[own], used[own], faults[own] = found.before[runs], found.used[runs], found.faults[runs] * opens
    return rows.assign(verdict=verdict, before=before, used=used, faults=faults)


def _by_asset(
    rows: pd.DataFrame, slack_days: int
) -> Iterator[tuple[np.typing.NDArray[np.int64], np.typing.NDArray[np.int64], MeterValues]]:
    """An asset's rows, and the place of each among its values. A value that is repeated is judged once."""
    days, meters, rates, gaps = (rows[name].to_numpy(float) for name in ("day", "meter", "rate", "gap"))
    logged = rows["logged"].to_numpy(bool)
    for own in map(np.asarray, rows.groupby("asset").indices.values()):
        opens = np.diff(meters[own], prepend=np.nan) != 0
        first = own[opens]
        yield (
            own,
            opens.cumsum() - 1,
            MeterValues(days[first], meters[first], logged[first], rates[own[0]], gaps[own[0]], slack_days),
        )
