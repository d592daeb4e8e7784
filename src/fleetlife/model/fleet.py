"""All that was learnt of a fleet. It knows nothing of scenarios, stock, prices, limits or intervals to come."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetlife.model.job_log import JobLog
from fleetlife.model.level import Level
from fleetlife.numerics.arrays import BoolArray, IntArray
from fleetlife.numerics.factors import Levels
from fleetlife.positions.kinds import PartKind
from fleetlife.records.clocks.service import Service
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import UsageProfile
from fleetlife.simulation.work import JobTime

FEWEST_PATHS = 400
"""With so many paths, ten lie beyond each 95% limit."""
MOST_PATHS = 4000
"""With so many, a 95% stock is right to 0.3 points."""
PATH_STEP = 200
"""The usual number of a life's draws, so that each has as many paths as another."""
SIMULATION_WORK = 1_000_000
"""Paths times a year's positions and events: what the simulator does in a few tenths of a second."""


@dataclass(frozen=True)
class ComponentModel:
    """All that was learnt of one component.

    `parts` has a row for each position, idle and empty ones too, and `asset_rows` has its asset's in the fleet.

    `level` is what the coming months do to all its parts. `counts_gap` is the coming year's failures by the life alone,
    over those by the monthly counts alone; 1 where the life stands alone. `recent_rate` is the last twelve months'
    failures for each unit of usage, and `recent_removals` all the parts that came off in them. The times are the logged
    downtime of a failure and of a scheduled job.
    """

    kind: PartKind
    parts: Installed
    asset_rows: IntArray
    level: Level
    counts_gap: float
    recent_rate: float
    recent_removals: float
    failure_time: JobTime | None
    scheduled_time: JobTime | None


@dataclass(frozen=True)
class Assets:
    """The fleet's assets, as columns.

    `services` has their usage to come, by the key of each clock. One that is `coming` is yet to enter service.

    `sites` are as the register writes them, and empty where it gives none. `site_lines` has a place of each.
    """

    names: Levels
    coming: BoolArray
    services: Mapping[str, Service]
    sites: Levels
    site_lines: Mapping[str, str]


@dataclass(frozen=True)
class FleetModel:
    """All that the simulator needs to know of a fleet.

    `today` is the day after the latest record, from 1970.

    `other_downtime` is the recent share of the assets' time that was lost to work which is not forecast.
    """

    today: float
    assets: Assets
    components: Mapping[str, ComponentModel]
    usage: UsageProfile
    other_downtime: float
    log: JobLog

    @property
    def paths(self) -> int:
        """The futures to simulate. No plan changes their number, so any two plans can be compared path by path."""
        load = sum(len(component.parts) + component.recent_removals for component in self.components.values())
        return int(np.clip(SIMULATION_WORK / max(load, 1) // PATH_STEP * PATH_STEP, FEWEST_PATHS, MOST_PATHS))
