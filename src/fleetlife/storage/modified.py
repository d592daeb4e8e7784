"""Which assets have had a modification, and when: from its settings, and the columns of the register that they name."""

from datetime import date

import pandas as pd

from fleetlife import sql
from fleetlife.reading.rules import expression
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.layout import column_name, fields_of
from fleetlife.schemas.names import match_key
from fleetlife.sql.connection import Connection


def modified_assets(db: Connection, name: str, config: Config, assets: list[str]) -> "pd.Series[pd.Timestamp]":
    """Returns the date on which each of these `assets` had the modification, if it has."""
    settings = config.modifications[name]
    columns = {match_key(field.name): sql.identifier(column_name(field)) for field in fields_of(config, "assets")}
    day = settings.from_
    tests = [
        f"regexp_matches(coalesce({columns[match_key(header)]}::TEXT, ''), {sql.literal(expression(patterns))}, 'i')"
        for header, patterns in settings.patterns.items()
    ]
    query = sql.read("transforms/modified").format(
        day=f"DATE '{day}'" if isinstance(day, date) else columns[match_key(day)], chosen=" AND ".join(["true", *tests])
    )
    listed = settings.assets if isinstance(settings.assets, list) else assets
    dates = db.execute(query, [listed]).df().set_index("asset")["day"].dropna().astype("datetime64[us]")
    if dates.empty:
        raise FleetlifeError(
            f"modifications.{name}: no asset has had it. Check its assets and its from against the register."
        )
    return dates
