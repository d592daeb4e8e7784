"""Which clock ages the parts."""

from fleetlife.schemas.config import Config
from fleetlife.sql.connection import Connection


def with_clock(config: Config, db: Connection) -> Config:
    """The settings with `fleet.clock` decided, and the unit to match."""
    clock = config.fleet.clock or ("calendar" if _has_only_dates(config, db) else "usage")
    settled = {"clock": clock, "unit": "days" if clock == "calendar" else config.fleet.unit}
    return config.model_copy(update={"fleet": config.fleet.model_copy(update=settled)})


def _has_only_dates(config: Config, db: Connection) -> bool:
    """A usage log that is refused, or has yet to arrive, must not turn an MFOP of 40 hours into one of 40 days."""
    kinds = {source.kind for source in config.sources.values()}
    [(dated, measured)] = db.sql("SELECT count(started), count(*) - count(started) FROM lives_rows").fetchall()
    if "usage" in kinds or not ("logbook" in kinds or dated):
        return False
    if "lives" in kinds and (measured or not dated or not config.fleet.could_be_days):
        return False
    if config.systems and not config.fleet.could_be_days:
        return False
    return not db.sql("FROM logbook_rows WHERE meter IS NOT NULL LIMIT 1").fetchall()
