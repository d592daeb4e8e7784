"""Reducing the readings to those of each life, on the clock that ages its part."""

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.layout import extra_names
from fleetlife.schemas.names import extra_column, match_key
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.sums import run_transforms

MANY_ROWS = 200_000
"""With more readings, those of a day with no work are averaged, which keeps a logger's export within memory."""
_NO_READINGS = """SELECT '' AS interval_id, '' AS component, '' AS signal, 0e0 AS age, NULL::TIMESTAMP AS time,
    0e0 AS value, 0e0 AS count LIMIT 0"""


def readings_of_lives(db: Connection, config: Config, pieces: dict[str, str], clock: str) -> pd.DataFrame:
    """Returns the readings of the lives that age on this clock. The snapshot's transforms must have run."""
    wanted: dict[tuple[str, str], float | None] = {}  # The wear limit, if any, by component and reading.
    for name, part in config.components.items():
        if config.clocks.key(part.clock) != clock:
            continue
        for key in map(match_key, part.readings):
            wanted[name, key] = part.wear.limit if part.wear and match_key(part.wear.reading) == key else None
    if wanted:
        keys = sorted({key for _, key in wanted})
        columns = {key: sql.identifier(extra_column(key)) for key in map(match_key, extra_names(config, "readings"))}
        sums = (
            f", struct_pack(key := {sql.literal(key)}, mean := avg({column}), size := count({column}))"
            for key, column in columns.items()
            if key in keys
        )
        rows = ", ".join(
            f"({sql.literal(name)}, {sql.literal(key)}, {limit is not None}, {'NULL' if limit is None else limit})"
            for (name, key), limit in wanted.items()
        )
        [(count,)] = db.sql(
            f"SELECT count(*) FROM readings_rows WHERE coalesce(time <= {pieces['cutoff']}, true)"
        ).fetchall()
        reading_pieces = {
            "reading_sums": "".join(sums),
            "reading_keys": sql.text_list(keys),
            "wanted_readings": f"[{rows}]::STRUCT(component TEXT, signal TEXT, is_wear BOOLEAN, wear_limit DOUBLE)[]",
            "are_many": str(count > MANY_ROWS),
            "known_clocks": "\n" + sql.read("transforms/clocks").format(**pieces),
        }
        run_transforms(db, "condition", pieces | reading_pieces)
    readings: pd.DataFrame = db.sql("FROM condition ORDER BY ALL" if wanted else _NO_READINGS).df()
    return readings
