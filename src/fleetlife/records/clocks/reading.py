"""Reading installed parts on each of their clocks."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fleetlife.records.clocks.ages import ClockAges, Clocked
from fleetlife.records.clocks.tempo import Calendars, no_pace
from fleetlife.records.columns import lives_on
from fleetlife.records.installed import Installed, running_rows
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError


def on_clocks(parts: Installed, calendars: Calendars, per: str) -> Installed:
    """Prepares the parts to be forecast in the clock `per`, within their life limits."""
    clocks = calendars.snapshot.named(calendars.config)
    settings = calendars.config.component(parts.component)
    part_clock = clocks.key(settings.clock)
    limits = clocks.limits(part_clock, settings.life_limit)
    wanted = [part_clock, *limits] if limits or part_clock != per else []
    readings = {clock: reading_on(clock, parts, calendars, per) for clock in wanted}
    return replace(parts, clocks=Clocked(part_clock, per, readings).limited(limits))


def on_every_clock(parts: Installed, calendars: Calendars) -> Installed:
    """Prepares the parts to be forecast in their own clock, with their ages on each other that converts to it."""
    part_clock = calendars.snapshot.clock_of.get(parts.component, MAIN)
    readings = {}
    for clock in (MAIN, *calendars.snapshot.others):
        with suppress(FleetlifeError):
            readings[clock] = reading_on(clock, parts, calendars, part_clock)
    return replace(parts, clocks=Clocked(part_clock, part_clock, readings))


def reading_on(clock: str, parts: Installed, calendars: Calendars, per: str) -> ClockAges:
    """Returns the parts' ages on one clock, and its pace in `per`. A part on no logged asset has the fleet's paces."""
    snapshot = calendars.snapshot
    name = parts.component
    part_clock = snapshot.clock_of.get(name, MAIN)
    pace = calendars.pace(clock, per, parts.asset)
    if clock == part_clock:
        return ClockAges(parts.age, parts.known, pace)
    if (parts.asset == "").all():
        return ClockAges(parts.age * pace / calendars.pace(part_clock, per, parts.asset), parts.known, pace)
    on_clock = snapshot.on(clock)
    lives = lives_on(on_clock, name)
    rows = running_rows(lives, parts.asset, parts.position)
    parts_on_clock = Installed.picked(name, lives, rows, parts.asset, parts.position, on_clock)
    return ClockAges(parts_on_clock.age, parts_on_clock.known | (parts.known & (parts.age == 0) & (rows < 0)), pace)


def on_one(parts: Installed, config: Config, per: str) -> Installed:
    """Prepares the parts to be forecast in the clock `per`, where there are no records to convert by."""
    clocks = config.clocks
    settings = config.component(parts.component)
    part_clock = clocks.key(settings.clock)
    limits = clocks.limits(part_clock, settings.life_limit)
    if others := {part_clock, *limits} - {per}:
        raise no_pace(clocks.name(min(others)), clocks.name(per))
    readings = (
        {part_clock: ClockAges(parts.age, parts.known, np.ones(len(parts)), limits[part_clock])} if limits else {}
    )
    return replace(parts, clocks=Clocked(part_clock, per, readings))
