"""Reading installed parts on each of their clocks."""

from dataclasses import replace

import numpy as np

from fleetlife.records.clocks.ages import Clocked, Reading
from fleetlife.records.clocks.tempo import Calendars, no_pace
from fleetlife.records.columns import lives_on
from fleetlife.records.installed import Installed, running_rows
from fleetlife.schemas.config import Config


def on_clocks(parts: Installed, calendars: Calendars, per: str) -> Installed:
    """To be forecast in the clock `per`. A part on no logged asset has the fleet's paces."""
    snapshot, name = calendars.snapshot, parts.component
    clocks, settings = snapshot.named(calendars.config), calendars.config.component(name)
    own = clocks.key(settings.clock)
    limits, readings = clocks.limits(own, settings.life_limit), dict[str, Reading]()
    for clock in dict.fromkeys([own, *limits] if limits or own != per else []):
        pace, age, known = calendars.pace(clock, per, parts.asset), parts.age, parts.known
        if clock != own and (parts.asset == "").all():
            age = parts.age * pace / readings[own].pace
        elif clock != own:
            other = snapshot.on(clock)
            lives = lives_on(other, name)
            rows = running_rows(lives, parts.asset, parts.position)
            there = Installed.picked(name, lives, rows, parts.asset, parts.position, other)
            age, known = there.age, there.known | (parts.known & (parts.age == 0) & (rows < 0))
        readings[clock] = Reading(age, known, pace, limits.get(clock, np.inf))
    return replace(parts, clocks=Clocked(own, per, readings))


def on_one(parts: Installed, config: Config, per: str) -> Installed:
    """As `on_clocks`, with no records to convert by."""
    clocks, settings = config.clocks, config.component(parts.component)
    limits = clocks.limits(own := clocks.key(settings.clock), settings.life_limit)
    if others := {own, *limits} - {per}:
        raise no_pace(clocks.name(min(others)), clocks.name(per))
    readings = {own: Reading(parts.age, parts.known, np.ones(len(parts)), limits[own])} if limits else {}
    return replace(parts, clocks=Clocked(own, per, readings))
