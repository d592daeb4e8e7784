"""What the records said at one date: the input of every fit, forecast and back-test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar, cast

import pandas as pd

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN, Clocks
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.tables import Tables

Derived = TypeVar("Derived")
_INDEXES = {
    **dict.fromkeys(("shares", "bin_usage", "covariates", "factors"), "interval_id"),
    **dict.fromkeys(("recent", "asset_covariates", "asset_factors"), "asset"),
    "types": "type",
}


@dataclass(frozen=True)
class Snapshot:
    """Each frame has its columns even when it is empty, and its rows in an order set by their values alone.

    All usage in it is on one clock. The snapshot on the main clock holds those on the `others`.
    """

    unit: str
    """The name of its clock."""

    as_of: datetime | None
    """The date asked for, or the latest record; None where no record has a date."""

    lives: pd.DataFrame
    """The rows of the table `intervals`, excluded lives too; `logged` is false for a row of a lives file.

    `position` is null where the logbook names none. A life with an `unrecorded_start` began before its position's first
    record. One whose end was `unscheduled` ended in a failure record, whether or not a fault was found.

    An installed part has one `running` row. Its age is `duration`, which is 0 for a part fitted at the asset's highest
    clock (such rows are neither published nor fitted). If that row is `excluded`, the age is unknown and `duration`
    less `entry` is the least it can be. `entry` is 0 and `after` is NaN where they play no part.
    """

    shares: pd.DataFrame
    """Indexed by interval_id, a column for each bin in order. A life with no binned usage has no row."""

    bin_usage: pd.DataFrame
    """Each life's usage in each bin, with the rows and columns of `shares`."""

    covariates: pd.DataFrame
    """Indexed by interval_id, a column for each covariate (`mean_weight`, `sd_weight`, ...); NaN where unknown."""

    factors: pd.DataFrame
    """Each life's level of each factor, indexed as `covariates` is."""

    events: pd.DataFrame
    """The logbook: asset, component, position, serial, action, time, clock (NaN where it has none), severity,
    relevant, man_hours, count and whether it was `counted`, failure_mode, downtime, no_fault_found, and whether it is
    in the `observed` period."""

    work: pd.DataFrame
    """Every logged job, of any action, counted once, be it one that `events` lacks: asset, component, position, action,
    time (NaT where it has none), cost (NaN where none was logged), man_hours, downtime, count, relevant,
    no_fault_found, and whether it is in the `observed` period."""

    assets: pd.DataFrame
    """The rows of the table `assets`."""

    arrivals: pd.DataFrame
    """The registered assets that are yet to enter service: asset, in_service and out_of_service."""

    sites: pd.DataFrame
    """Each registered asset's latest site, if it has one: asset, site, and the `place` of that row in words. A past
    snapshot has none."""

    vacancies: pd.DataFrame
    """The positions whose part was removed with no other fitted: asset, component, position, and if it is `empty`."""

    clocks: pd.DataFrame
    """Times at which an asset's clock is known: asset, time, clock, and whether it is `stepped` between them."""

    asset_covariates: pd.DataFrame
    """Indexed by asset: the covariates that are the asset's own, and so hold for any part that is fitted to it."""

    asset_factors: pd.DataFrame
    """Each asset's level of each factor, indexed as `asset_covariates` is."""

    tests: pd.DataFrame
    """product_name, product_type, serial, lot, passed, count, age (NaN where dates give it), delivery_date, date (of
    the test, else of the inspection), and a column `extra_column(name)` for each covariate and `factor_column(name)`
    for each factor."""

    readings: pd.DataFrame
    """The readings of condition, for the components that name them and age by this clock: interval_id, component,
    signal (as a match key), age, time, value (NaN for an event), and the count of readings that the row stands for.
    """

    recent: pd.DataFrame
    """Recent usage, indexed by asset: `usage`, `bin:NAME` (usage in each bin) and `mean_`/`sd_` of each stress."""

    types: pd.DataFrame
    """All usage by aircraft type, indexed by type, with the columns of `recent`. Empty unless a scenario has a mix."""

    others: Mapping[str, "Snapshot"] = field(default_factory=dict)
    """The same records on each other clock, by its key."""

    clock_of: Mapping[str, str] = field(default_factory=dict)
    """The key of each component that ages by one of the `others`."""

    def tables(self) -> Tables:
        frames = {name: getattr(self, name) for name in self._frames()}
        # The key's column gets a name that no bin or covariate can have.
        stored = {
            f"_{name}": frame.reset_index(names="") if name in _INDEXES else frame for name, frame in frames.items()
        }
        as_of = pd.DataFrame({"as_of": pd.Series([self.as_of], dtype="datetime64[us]"), "unit": self.unit})
        return stored | {"_as_of": as_of}

    @classmethod
    def from_tables(cls, tables: Tables) -> "Snapshot":
        if "_work" not in tables:
            raise FleetlifeError("The records have not been turned into lives yet. Run the transform flow first.")
        frames: dict[str, Any] = {name: tables[f"_{name}"] for name in cls._frames()}
        frames |= {name: frames[name].set_index("").rename_axis(key) for name, key in _INDEXES.items()}
        as_of = tables["_as_of"]["as_of"][0]
        unit = tables["_as_of"]["unit"][0]
        return cls(unit, None if pd.isna(as_of) else as_of.to_pydatetime(), **frames)

    @classmethod
    def _frames(cls) -> list[str]:
        return [member.name for member in fields(cls) if member.type is pd.DataFrame]

    def beside(self, others: Mapping[str, "Snapshot"], config: Config) -> "Snapshot":
        """Returns this snapshot on the main clock, holding those on the other clocks."""
        keys = {name: self.named(config).key(part.clock) for name, part in config.components.items()}
        return replace(self, others=others, clock_of={name: key for name, key in keys.items() if key != MAIN})

    def named(self, config: Config) -> Clocks:
        """Returns the fleet's clocks, now that the records have shown whether the main one is the calendar."""
        return replace(config.clocks, unit=self.unit)

    def on(self, clock: str) -> "Snapshot":
        if clock != MAIN and clock not in self.others:
            raise FleetlifeError(f"The records have not been put on the clock {clock}. Run the transform flow first.")
        return self.others.get(clock, self)

    def of(self, component: str) -> "Snapshot":
        """Returns the snapshot on the clock that ages this component."""
        return self.on(self.clock_of.get(component, MAIN))

    def own_lives(self) -> pd.DataFrame:
        """Returns the `lives`, with each component's on the clock that ages it."""
        frames = [self.lives[~self.lives["component"].isin(self.clock_of)]]
        for name in self.clock_of:
            lives = self.of(name).lives
            frames.append(lives[lives["component"] == name])
        return pd.concat(frames)

    def derived(self, name: str, work_out: Callable[[], Derived]) -> Derived:
        """Returns something that follows from the frames. It is worked out once, and kept under this name."""
        if name not in self._derived:
            self._derived[name] = work_out()
        return cast(Derived, self._derived[name])

    @cached_property
    def _derived(self) -> dict[str, object]:
        return {}

    def fitted_lives(self) -> pd.DataFrame:
        """Returns the lives that a fit may use."""
        return self.lives[self.lives["excluded"].isna() & (self.lives["duration"] > self.lives["entry"])]
