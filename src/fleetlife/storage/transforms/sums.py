"""Summing the usage. The sums of each month are kept, and made again only from the first month whose inputs changed.

They are in the warehouse's schema `sums`, which is no part of its format: any other code makes it afresh.
"""

from datetime import datetime

from fleetlife import sql
from fleetlife.sql.connection import Connection
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.transforms.meters import follow_meters
from fleetlife.storage.warehouse import transaction

ALL_TIME = "TIMESTAMP '-infinity'"


def run_transforms(db: Connection, folder: str, pieces: dict[str, str]) -> list[str]:
    """Runs a folder of SQL files in order, and returns the names of what they made.

    Each file `N_NAME.sql` becomes the temporary table NAME. `N_NAME.view.sql` becomes a view, and likewise a macro or a
    variable.
    """
    names = []
    for file, query in sql.folder(f"transforms/{folder}").items():
        name, _, kind = file.partition("_")[2].partition(".")
        body = query.format(**pieces)
        if kind == "variable":
            db.execute(f"SET VARIABLE {name} = (\n{body})")
        elif kind == "macro":
            db.execute(f"CREATE OR REPLACE TEMP MACRO {name}\n{body}")
        else:
            db.execute(f"CREATE OR REPLACE TEMP {kind or 'table'} {name} AS\n{body}")
        names.append(name)
    return names


def sum_usage(db: Connection, pieces: dict[str, str], keep: bool) -> None:
    """Runs the usage transforms. Without `keep`, as for a look back, the kept sums are neither read nor changed."""
    db.execute(sql.read("is_placeholder"))
    run_transforms(db, "records", pieces)
    follow_meters(db, int(pieces["grace_days"]))
    run_transforms(db, "usage", pieces)
    if keep:
        _renew_kept(db, pieces)
    else:
        run_transforms(db, "monthly", pieces | {"since": ALL_TIME})
    run_transforms(db, "running", pieces)


def drop_kept_sums(db: Connection) -> None:
    db.execute("DROP SCHEMA IF EXISTS sums CASCADE")


def _renew_kept(db: Connection, pieces: dict[str, str]) -> None:
    """Makes the monthly sums again from the first month whose inputs changed, and keeps them."""
    settings = fingerprint(pieces)
    query = sql.read("transforms/month_inputs").format(**pieces, settings=sql.literal(settings))
    inputs = set(db.execute(f"CREATE OR REPLACE TEMP TABLE inputs AS {query}; FROM inputs").fetchall())
    kept = _kept_inputs(db)
    reusable = bool(inputs & kept)
    since = f"TIMESTAMP '{min(inputs ^ kept, default=['infinity'])[0]}'" if reusable else ALL_TIME
    names = run_transforms(db, "monthly", pieces | {"since": since})
    with transaction(db):
        if not reusable:
            drop_kept_sums(db)
            db.execute("CREATE SCHEMA sums")
        db.execute("CREATE OR REPLACE TABLE sums.inputs AS FROM temp.inputs")
        for name in names:
            if reusable:
                db.execute(f"DELETE FROM sums.{name} WHERE month >= {since}; INSERT INTO sums.{name} FROM temp.{name}")
            else:
                db.execute(f"CREATE TABLE sums.{name} AS FROM temp.{name}")
    db.execute(f"{''.join(f'DROP TABLE temp.{name}; ' for name in names)} SET search_path = 'main,sums'")


def _kept_inputs(db: Connection) -> set[tuple[datetime, str]]:
    exists = db.execute("FROM duckdb_schemas() WHERE schema_name = 'sums'").fetchall()
    return set(db.execute("FROM sums.inputs").fetchall() if exists else ())
