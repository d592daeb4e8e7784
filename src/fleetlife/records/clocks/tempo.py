"""Each asset's tempo on each clock, by which a figure on one clock is turned into one on another."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.records.clocks.calendar import Calendar
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot


@dataclass(frozen=True)
class Calendars:
    """The calendar of each clock, made when it is first asked for. `last` is as for `Calendar.of`."""

    snapshot: Snapshot
    config: Config
    last: datetime | None = None
    _made: dict[str, Calendar | None] = field(default_factory=dict)

    def on(self, clock: str) -> Calendar | None:
        if clock not in self._made:
            self._made[clock] = Calendar.of(self.snapshot.on(clock), self.config, self.last)
        return self._made[clock]

    def of(self, component: str) -> Calendar | None:
        return self.on(self.snapshot.clock_of.get(component, MAIN))

    def pace(self, clock: str, per: str, assets: Levels) -> FloatArray:
        """Returns how far `clock` runs on each asset for one unit of `per`, at its recent tempo.

        An asset that is idle or has no record on either, and the asset "", have the fleet's.
        """
        if clock == per:
            return np.ones(len(assets))
        tempos = pd.concat([self._tempo(clock), self._tempo(per)], axis=1)
        if not (tempos > 0).all(axis=1).any():
            tempos = pd.concat([self._whole_use(clock), self._whole_use(per)], axis=1)
        both = tempos[(tempos > 0).all(axis=1)]
        if not len(both):
            raise no_pace(self.snapshot.on(clock).unit, self.snapshot.on(per).unit)
        usage = both.iloc[:, 0]
        per_usage = both.iloc[:, 1]
        return (usage / per_usage).reindex(assets).fillna(usage.sum() / per_usage.sum()).to_numpy(float)

    def _tempo(self, clock: str) -> "pd.Series[float]":
        calendar = self.on(clock)
        return pd.Series(calendar.service.tempo, calendar.assets) if calendar else pd.Series(dtype=float)

    def _whole_use(self, clock: str) -> "pd.Series[float]":
        """Returns each asset's whole usage, for records with meters and no dates."""
        assets = self.snapshot.on(clock).assets.set_index("asset")
        return (assets["clock"] - assets["observed_from"]).astype(float)


def system_clock(name: str, snapshot: Snapshot, config: Config) -> str:
    """Returns the key of the clock of a system's MFOP. The records may have made the calendar the main clock."""
    return snapshot.named(config).key(config.system_clock(name))


def no_pace(clock: str, per: str) -> FleetlifeError:
    return FleetlifeError(
        f"It needs {clock} turned into {per}, and no asset has records of both. Add those, or keep to one clock."
    )
