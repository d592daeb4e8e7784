"""Which clock is the main one, and which others the records are put on."""

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import DAYS, MAIN
from fleetlife.sql.connection import Connection


def with_clock(config: Config, db: Connection) -> Config:
    """Returns the settings with `fleet.clock` decided, and the unit to match."""
    clock = config.fleet.clock or ("calendar" if _has_only_dates(config, db) else "usage")
    settled = {"clock": clock, "unit": "days" if clock == "calendar" else config.fleet.unit}
    return config.model_copy(update={"fleet": config.fleet.model_copy(update=settled)})


def ageing_clocks(config: Config) -> list[str]:
    """Returns the main clock, and then each that ages a part or measures a system."""
    keys = {config.system_clock(name) for name in config.systems}
    return _in_order(keys | {config.clocks.key(part.clock) for part in config.components.values()}, config)


def all_clocks(config: Config) -> list[str]:
    """Returns the ageing clocks, and those of limits and intervals.

    A fleet that lists any has the calendar too, so that all can be compared.
    """
    clocks = config.clocks
    keys = set(ageing_clocks(config))
    for part in config.components.values():
        part_clock = clocks.key(part.clock)
        keys |= {*clocks.limits(part_clock, part.life_limit), *part.intervals(clocks, part_clock)}
    return _in_order(keys | {clocks.key(DAYS), *clocks.counters} if config.fleet.clocks else keys, config)


def _in_order(keys: set[str], config: Config) -> list[str]:
    return [MAIN, *(key for key in (DAYS, *config.clocks.counters) if key in keys)]


def _has_only_dates(config: Config, db: Connection) -> bool:
    """Says whether the records can be put only on the calendar.

    The settings count as well as the rows. A usage log that is refused, or has yet to arrive, must not turn an MFOP of
    40 hours into one of 40 days.
    """
    counting = [name for name in config.sources if config.source_clock(name) == MAIN]
    kinds = {source.kind for name, source in config.sources.items() if name in counting or source.kind != "usage"}
    [(dated, measured)] = db.sql("SELECT count(started), count(*) - count(started) FROM lives_rows").fetchall()
    if "usage" in kinds or not ("logbook" in kinds or dated):
        return False
    if "lives" in kinds and (measured or not dated or not config.fleet.could_be_days):
        return False
    if config.systems and not config.fleet.could_be_days:
        return False
    metered = "FROM logbook_rows JOIN inbox_files USING (file_id) WHERE meter IS NOT NULL AND list_contains(?, source)"
    return not db.execute(f"{metered} LIMIT 1", [counting]).fetchall()
