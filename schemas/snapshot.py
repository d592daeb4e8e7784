"""What the records said at one date: the input of every fit, forecast and back-test."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from typing import TypeVar, cast

import pandas as pd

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
    """Each frame has its columns even when it is empty, and its rows in an order set by their values alone."""

    as_of: datetime | None
    """The date asked for, or the latest record; None where no record has a date."""

    lives: pd.DataFrame
    """As the table `intervals`, excluded lives too; `logged` is false for a row of a lives file. `position`
    is null where the logbook names none.

    A life with an `unrecorded_start` began before its position's first record. One whose end was `unscheduled`
    ended in a failure record, whether or not a fault was found.

    An installed part has one `running` row. Its age is `duration`, which is 0 for a part fitted at the asset's highest
    clock (such rows are neither published nor fitted). If that row is `excluded`, the age is unknown and `duration`
    less `entry` is the least it can be. `entry` is 0 and `after` is NaN where they play no part.
    """

    shares: pd.DataFrame
    """Indexed by interval_id, a column for each bin in order. A life with no binned usage has no row."""

    bin_usage: pd.DataFrame
    """As `shares`, in usage."""

    covariates: pd.DataFrame
    """Indexed by interval_id, a column for each covariate (`mean_weight`, `sd_weight`, ...); NaN where unknown."""

    factors: pd.DataFrame
    """As `covariates`, with each life's level of each factor."""

    events: pd.DataFrame
    """The logbook: asset, component, position, serial, action, time, clock (NaN where it has none), severity,
    relevant, man_hours, count and whether it was `counted`, failure_mode, downtime, no_fault_found, and whether it is
    in the `observed` period."""

    assets: pd.DataFrame
    """As the table `assets`."""

    arrivals: pd.DataFrame
    """The registered assets that are yet to enter service: asset, in_service and out_of_service."""

    vacancies: pd.DataFrame
    """The positions whose part was removed with no other fitted: asset, component, position, and if it is `empty`."""

    clocks: pd.DataFrame
    """Times at which an asset's clock is known: asset, time, clock, and whether it is `stepped` between them."""

    asset_covariates: pd.DataFrame
    """Indexed by asset: the covariates that are the asset's own, and so hold for any part that is fitted to it."""

    asset_factors: pd.DataFrame
    """As `asset_covariates`, for factors."""

    tests: pd.DataFrame
    """product_name, product_type, serial, lot, passed, count, age (NaN where dates give it), delivery_date, date (of
    the test, else of the inspection), and a column `extra_column(name)` for each covariate and `factor_column(name)`
    for each factor."""

    recent: pd.DataFrame
    """Recent usage, indexed by asset: `usage`, `bin:NAME` (usage in each bin) and `mean_`/`sd_` of each stress."""

    types: pd.DataFrame
    """All usage by aircraft type, indexed by type, with the columns of `recent`. Empty unless a scenario has a mix."""

    def tables(self) -> Tables:
        frames = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        # The key's column gets a name that no bin or covariate can have.
        stored = {
            f"_{name}": frame.reset_index(names="") if name in _INDEXES else frame for name, frame in frames.items()
        }
        return stored | {"_as_of": pd.DataFrame({"as_of": pd.Series([self.as_of], dtype="datetime64[us]")})}

    @classmethod
    def from_tables(cls, tables: Tables) -> "Snapshot":
        if "_vacancies" not in tables:
            raise FleetlifeError("The records have not been turned into lives yet. Run the transform flow first.")
        frames = {field.name: tables[f"_{field.name}"] for field in fields(cls)[1:]}
        frames |= {name: frames[name].set_index("").rename_axis(key) for name, key in _INDEXES.items()}
        as_of = tables["_as_of"]["as_of"][0]
        return cls(None if pd.isna(as_of) else as_of.to_pydatetime(), **frames)

    def derived(self, name: str, work_out: Callable[[], Derived]) -> Derived:
        """Something that follows from the frames, worked out once."""
        if name not in self._derived:
            self._derived[name] = work_out()
        return cast(Derived, self._derived[name])

    @cached_property
    def _derived(self) -> dict[str, object]:
        return {}

    def fitted_lives(self) -> pd.DataFrame:
        """The lives that a fit may use."""
        return self.lives[self.lives["excluded"].isna() & (self.lives["duration"] > self.lives["entry"])]
